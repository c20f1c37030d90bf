# The panels in which answers are drawn: rows of intervals, and curves with bands.

widest_labels <- 0.55 # of the figure's width
widest_legend <- 0.3
line_spacing <- 1.25 # in heights of the font

# A row for each label. Each of `series` has an estimate, low and high for every row.
draw_intervals <- function(labels, series, given, xlab, heading = "", mark = NULL) {
  margins <- c(4.5, 0, 2 + 2.8 * !is.null(given[["main"]]), 1.5)
  shown <- fit_labels(labels, widest_labels, sum(margins[c(1, 3)]))
  margins[2] <- shown$lines + 1.5
  settings <- graphics::par(mar = margins)
  on.exit(graphics::par(settings))
  rows <- rev(seq_along(labels))
  ends <- unlist(lapply(series, `[`, interval_roles))
  open_panel(
    c(given[names(given) != "xlab"], xlab = ""),
    xlim = range(ends, mark, finite = TRUE), ylim = range(rows) + c(-0.5, 0.5), ylab = "",
    yaxt = "n", yaxs = "i"
  )
  draw_wide_label(given[["xlab"]] %||% xlab)
  graphics::abline(h = rows, col = "grey92")
  graphics::abline(v = mark, col = "grey40", lty = "dashed")
  left <- graphics::grconvertX(-0.02, "npc")
  graphics::text(left, rows, shown$text, adj = 1, cex = shown$cex, xpd = NA)
  graphics::mtext(heading, line = 0.3, adj = 0, font = 2, cex = graphics::par("cex"))
  colours <- level_colours(length(series))
  shapes <- c(16, 17)[seq_along(series)]
  for (number in seq_along(series)) {
    values <- series[[number]]
    heights <- rows - 0.3 * (number - mean(seq_along(series)))
    graphics::segments(values$low, heights, values$high, col = colours[number], lwd = 2)
    graphics::points(
      values$estimate, heights,
      col = colours[number], pch = shapes[number], cex = max(shown$cex, 0.7)
    )
  }
  if (length(series) > 1) {
    graphics::legend(
      "bottom", names(series),
      col = colours, pch = shapes, horiz = TRUE, inset = c(0, 1), bty = "n", xpd = NA
    )
  }
}

# A curve along the one column of `quantity`, for each combination of the columns of `by`.
draw_curves <- function(quantity, by, values, given, ylab, is_log) {
  steps <- quantity[[1]]
  codes <- lapply(unname(by), function(column) addNA(column, ifany = TRUE))
  groups <- if (length(by)) combine_levels(codes) else rep(1, length(steps))
  curves <- split(order(steps), groups[order(steps)])
  # Styles go by level, so that a level looks the same in a plot of some of the rows.
  numbers <- sort(unique(groups))
  count <- prod(vapply(codes, nlevels, integer(1)))
  colours <- level_colours(count)[numbers]
  dashes <- if (count > length(okabe_ito)) (numbers - 1) %% 4 + 1 else rep(1, length(numbers))
  margins <- c(4.5, 4.5, 1.5 + 2 * !is.null(given[["main"]]), 1.5)
  if (length(by)) {
    labels <- c(toString(names(by)), join_labels(by)[match(numbers, groups)])
    shown <- fit_labels(labels, widest_legend, sum(margins[c(1, 3)]))
    margins[4] <- shown$lines + 3.5
  }
  settings <- graphics::par(mar = margins)
  on.exit(graphics::par(settings))
  open_panel(
    given,
    xlim = range(steps), ylim = range(values), log = if (is_log) "x" else "",
    xlab = names(quantity), ylab = ylab
  )
  opacity <- min(0.2, 0.4 / sqrt(length(curves))) # many bands would hide the curves
  for (number in seq_along(curves)) {
    rows <- curves[[number]]
    graphics::polygon(
      steps[c(rows, rev(rows))], c(values$low[rows], rev(values$high[rows])),
      col = grDevices::adjustcolor(colours[number], opacity), border = NA
    )
  }
  for (number in seq_along(curves)) {
    rows <- curves[[number]]
    draw_curve(steps[rows], lapply(values, `[`, rows), colours[number], dashes[number])
  }
  if (length(by)) draw_key(shown, colours, dashes)
}

draw_curve <- function(steps, values, colour, dash) {
  graphics::lines(steps, values$estimate, col = colour, lty = dash, lwd = 2)
  if (length(steps) <= 10) { # the quantity may have no values between these
    graphics::segments(steps, values$low, y1 = values$high, col = colour)
    graphics::points(steps, values$estimate, col = colour, pch = 16)
  }
}

# legend() spaces wrapped labels unevenly. The first label is the heading.
draw_key <- function(shown, colours, dashes) {
  top <- graphics::grconvertY(1, "npc", "inches")
  heights <- top - shown$height * (seq_along(shown$text) - 0.5)
  heights <- graphics::grconvertY(heights, "inches")
  across <- graphics::grconvertX(1, "npc", "inches") + c(0.4, 2.4, 2.8) * line_height()
  across <- graphics::grconvertX(across, "inches")
  graphics::text(across[1], heights[1], shown$text[1], adj = 0, cex = shown$cex, font = 2, xpd = NA)
  graphics::text(across[3], heights[-1], shown$text[-1], adj = 0, cex = shown$cex, xpd = NA)
  graphics::segments(
    across[1], heights[-1], across[2],
    col = colours, lty = dashes, lwd = 2, xpd = NA
  )
}

# Long labels push the panel to the right, where a centred label would leave the figure.
draw_wide_label <- function(label) {
  half <- graphics::strwidth(label, "figure") / 2
  middle <- min(graphics::grconvertX(0.5, "npc", "nfc"), 0.99 - half)
  graphics::mtext(
    label, 1,
    line = graphics::par("mgp")[1], at = graphics::grconvertX(middle, "nfc"),
    cex = graphics::par("cex")
  )
}

# The wrapping that lets stacked labels be largest, in a share of the figure's width and in its
# height less some margin lines. It gives their text and cex, width in lines and height in inches.
fit_labels <- function(labels, share, margin_lines) {
  room <- graphics::par("fin") * c(share, 1) - c(0, margin_lines * line_height())
  font_height <- graphics::par("ps") * graphics::par("cex") / 72
  wrappings <- lapply(c(1000, 60, 45, 32, 24, 16), function(characters) {
    pieces <- strwrap(labels, characters, simplify = FALSE)
    text <- vapply(pieces, paste, character(1), collapse = "\n")
    width <- max(graphics::strwidth(text, "inches"))
    deepest <- max(lengths(pieces), 1)
    height <- (line_spacing * deepest + 0.4 * (deepest > 1)) * font_height
    cex <- max(0.2, min(1, room / c(width, height * length(labels))))
    lines <- min(cex * width, room[1]) / line_height()
    list(text = text, cex = cex, lines = lines, height = cex * height)
  })
  wrappings[[which.max(vapply(wrappings, `[[`, numeric(1), "cex"))]]
}

line_height <- function() {
  graphics::par("cin")[2] * graphics::par("cex") * graphics::par("mex")
}

# An empty panel, in which the user's settings replace the usual ones.
open_panel <- function(given, ...) {
  settings <- utils::modifyList(list(...), given)
  do.call(graphics::plot.default, c(list(x = NA, y = NA, type = "n"), settings), quote = TRUE)
}

join_labels <- function(columns) {
  do.call(paste, c(unname(columns), sep = ", "))
}

# A number for each combination. interaction() would merge those whose labels join alike.
combine_levels <- function(factors) {
  Reduce(function(codes, factor) (codes - 1) * nlevels(factor) + as.integer(factor), factors, 1)
}

# Safe for colour-blind readers, and in the order of the design's plots. Its yellow is too pale.
okabe_ito <- c("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#000000", "#D55E00", "#56B4E9")

# Past the last colour they repeat, and dashes tell the curves apart.
level_colours <- function(count) {
  rep_len(okabe_ito, count)
}
