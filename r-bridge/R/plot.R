failed_symbol <- 4
symbols <- c(16, 0, 17, 3, 5, 10, 8, 6, 15, 1, 2, 18)

#' Plot a design
#'
#' Runs are coloured by one factor and shaped by another. Where these are coupled, each mark occurs
#' once in every row and column of the darker grid. Under constraints the region is shown in light
#' grey instead, and a small one fills the picture. Failed runs are grey crosses, and blanks lie in
#' a strip before their axis. If the failures form a pattern that chance does not explain, it is
#' shaded red: [dcd_augment()] keeps new runs out of that region.
#'
#' @param x A design or some of its rows, with their values intact.
#' @param type `"projection"` for two quantities, as in the paper's Figure 1; `"slices"` for a
#'   panel for each slice, which is the runs at one level or level pair; `"pairs"` for up to eight
#'   quantities; `"trace"` for the course of the optimiser.
#' @param quantities The names of the quantities to show. By default the first ones.
#' @param by One or two factors' names. By default the first coupled pair.
#' @param ... Passed to [graphics::points()].
#' @param main,xlab,ylab The title and the axes' labels.
#' @param col,pch Colours and symbols: one for each level, recycled, or one for each run.
#' @return `x`, invisibly.
#' @examplesIf rdcd:::has_core()
#' design <- dcd(c(2, 3), 3, runs = 24, seed = 1)
#' plot(design)
#' plot(design, "slices", by = "z2")
#' @export
plot.dcd <- function(x, type = c("projection", "slices", "pairs", "trace"), quantities = NULL,
                     by = NULL, ..., main = NULL, xlab = NULL, ylab = NULL, col = NULL,
                     pch = NULL) {
  if (!has_record(x)) {
    return(NextMethod())
  }
  type <- match.arg(type)
  if (type == "trace") {
    course <- ask("trace", list(design = x))
    plot(
      course$moves, course$values, ...,
      type = "s", main = main, col = col %||% "#0072B2", xlab = xlab %||% "moves",
      ylab = ylab %||% paste("best", course$criterion, "value")
    )
    return(invisible(x))
  }
  most <- if (type == "pairs") 8 else 2
  scene <- ask("scene", list(design = x, quantities = quantities, by = by, most = most))
  scene <- styled(scene, main, list(xlab, ylab), col, pch)
  settings <- graphics::par(c("mfrow", "mar", "oma", "mgp", "cex"))
  outer <- type == "slices" || length(scene$axes) > 2
  if (outer) {
    on.exit(graphics::par(settings))
    if (type == "slices") draw_slices(scene, ...) else draw_pairs(scene, ...)
    graphics::mtext(scene$caption, outer = TRUE, cex = 0.7)
  } else {
    on.exit(graphics::par(settings["mar"])) # the user's own layout goes on
    graphics::par(mar = c(4, 4, 1 + heading_lines(scene), legend_lines(scene)))
    draw_panel(scene, scene$axes[[1]], scene$axes[[2]], fine = TRUE, ...)
    graphics::title(xlab = axis_label(scene, 1), ylab = axis_label(scene, 2))
    graphics::mtext(scene$caption, line = 0.3, cex = 0.8)
    draw_legend(scene, graphics::grconvertX(1.01, "npc"), graphics::grconvertY(1, "npc"))
  }
  graphics::title(main, line = heading_lines(scene) - 1.3, outer = outer)
  invisible(x)
}

`%||%` <- function(given, otherwise) {
  if (is.null(given)) otherwise else given
}

# Each run's colour and symbol, and each level's for the legend.
styled <- function(scene, main, labels, col, pch) {
  last <- length(scene$factors)
  marks <- function(given, usual, codes) {
    if (is.factor(given)) given <- as.integer(given)
    if (length(given) == sum(scene$shown) && length(given) > length(usual)) {
      return(list(runs = rep_len(given, length(codes))))
    }
    levels <- rep_len(given %||% usual, length(usual))
    list(levels = levels, runs = levels[codes])
  }
  scene$col <- marks(col, scene$colours, scene$codes[[1]])
  scene$pch <- marks(pch, symbol_of(seq_along(scene$factors[[last]]$labels)), scene$codes[[last]])
  if (length(scene$is_old)) { # else every run failed
    faint <- grDevices::adjustcolor(scene$col$runs, 0.35)
    scene$col$runs <- ifelse(scene$is_old, faint, grDevices::adjustcolor(scene$col$runs))
  }
  c(scene, list(main = main, labels = labels))
}

axis_label <- function(scene, side, axis = scene$axes[[side]]) {
  scene$labels[[side]] %||% axis$name
}

draw_slices <- function(scene, ...) {
  counts <- vapply(scene$factors, function(factor) length(factor$labels), integer(1))
  if (scene$window > 144) fail("by: there would be over 144 panels. Name one factor.")
  across <- if (length(counts) == 2) counts[2] else ceiling(sqrt(counts))
  shape <- c(ceiling(scene$window / across), across)
  graphics::par(mfrow = shape, mar = c(1.6, 1.6, 1.6, 0.4), mgp = c(2, 0.6, 0))
  graphics::par(oma = c(2, 2, heading_lines(scene), 0))
  cells <- rev(expand.grid(lapply(rev(counts), seq_len)))
  for (cell in seq_len(nrow(cells))) {
    draw_panel(scene, scene$axes[[1]], scene$axes[[2]], only = cells[cell, ], ...)
    labels <- Map(function(factor, level) factor$labels[level], scene$factors, cells[cell, ])
    graphics::title(paste(labels, collapse = ", "), font.main = 1, cex.main = 1)
  }
  for (side in 1:2) graphics::mtext(axis_label(scene, side), side, line = 0.6, outer = TRUE)
}

draw_pairs <- function(scene, ...) {
  count <- length(scene$axes) - 1
  graphics::par(mfrow = c(count, count), mar = rep(1.1, 4))
  graphics::par(oma = c(3, 3, 0.5 + heading_lines(scene), 0.5))
  for (row in seq_len(count)) {
    for (column in seq_len(count)) {
      if (column > row) {
        graphics::plot.new()
        if (row == 1 && column == count) draw_legend(scene, 0, 1)
        next
      }
      shown <- scene$axes[c(column, row + 1)]
      sides <- which(c(row == count, column == 1))
      draw_panel(scene, shown[[1]], shown[[2]], sides = sides, ...)
      for (side in sides) {
        graphics::mtext(axis_label(scene, side, shown[[side]]), side, line = 2.6, cex = 0.8)
      }
    }
  }
}

# `only` holds the levels of one slice.
draw_panel <- function(scene, across, up, only = NULL, fine = FALSE, sides = 1:2, ...) {
  graphics::plot.new()
  logs <- paste(c("x", "y")[c(across$log, up$log)], collapse = "")
  graphics::plot.window(
    range(across$start, across$edges), range(up$start, up$edges),
    log = logs, xaxs = "i", yaxs = "i"
  )
  if (fine) graphics::abline(v = grid_lines(across, 1), h = grid_lines(up, 1), col = "grey92")
  window <- scene$window
  if (scene$has_windows) {
    graphics::abline(v = grid_lines(across, window), h = grid_lines(up, window), col = "grey60")
  }
  in_panel <- function(codes) Reduce(`&`, Map(`==`, codes[seq_along(only)], only), TRUE)
  mark <- function(part, rows, ...) {
    graphics::points(placed(across, part)[rows], placed(up, part)[rows], ...)
  }
  chosen <- in_panel(scene$codes)
  in_region <- scene$point_pieces %in% scene$run_pieces[chosen]
  mark("region", in_region, col = scene$region_colour, pch = 16, cex = 0.9)
  if (length(across$avoided)) {
    mark("avoided", in_panel(scene$avoided_codes), col = scene$avoided_colour, pch = 16, cex = 1.2)
  }
  graphics::abline(v = blank_line(across), h = blank_line(up), col = "grey40", lty = "dotted")
  graphics::box()
  for (side in sides) draw_axis(list(across, up)[[side]], side)
  failed <- in_panel(scene$failed_codes) & scene$failed_shown
  mark("failed", failed, col = scene$failed_colour, pch = failed_symbol, lwd = 1.5)
  chosen <- chosen & scene$shown
  graphics::points(
    placed(across, "values")[chosen], placed(up, "values")[chosen],
    col = scene$col$runs[chosen], pch = scene$pch$runs[chosen], xpd = NA, ...
  )
}

placed <- function(axis, part) {
  positions <- axis[[part]]
  replace(positions, is.na(positions), axis$blank %||% NA)
}

blank_line <- function(axis) {
  if (!is.null(axis$blank)) axis$edges[1]
}

draw_axis <- function(axis, side) {
  if (length(axis$ticks)) {
    graphics::axis(side, axis$ticks, axis$tick_labels)
  } else if (is.null(axis$blank)) {
    graphics::axis(side)
  } else {
    ticks <- graphics::axTicks(side)
    graphics::axis(side, ticks[ticks >= axis$edges[1]]) # the strip of blanks has no values
  }
}

grid_lines <- function(axis, step) {
  strata <- (length(axis$edges) - 1) / step
  if (strata %% 1 == 0 && strata <= 64) axis$edges[seq(1, length(axis$edges), by = step)]
}

symbol_of <- function(level) {
  c(symbols, 65:90)[(level - 1) %% (length(symbols) + 26) + 1] # then capital letters
}

legend_entries <- function(scene) {
  entries <- lapply(seq_along(scene$factors), function(number) {
    factor <- scene$factors[[number]]
    levels <- seq_along(factor$labels)
    shapes <- if (number == length(scene$factors)) scene$pch$levels
    colours <- if (number == 1) scene$col$levels
    if (is.null(shapes) && is.null(colours)) {
      return(NULL) # the marks go by run, not by this factor
    }
    data.frame(
      label = c(factor$name, factor$labels),
      font = c(2, rep(1, length(levels))),
      colour = c(NA, grDevices::adjustcolor(colours %||% rep("grey40", length(levels)))),
      symbol = c(NA, shapes %||% rep(NA, length(levels))),
      line = c(NA, rep(if (is.null(shapes)) 1 else NA, length(levels)))
    )
  })
  do.call(rbind, entries)
}

heading_lines <- function(scene) {
  lines <- length(strsplit(scene$caption, "\n", fixed = TRUE)[[1]])
  (lines > 0) * max(2.5, 1.25 * lines) + 2 * !is.null(scene$main)
}

legend_lines <- function(scene) {
  widest <- max(graphics::strwidth(c("", legend_entries(scene)$label), "inches", font = 2))
  min(widest / graphics::par("csi") + 3, 14)
}

draw_legend <- function(scene, left, top) {
  entries <- legend_entries(scene)
  if (is.null(entries)) {
    return()
  }
  graphics::legend(
    left, top, entries$label,
    col = entries$colour, pch = entries$symbol, lty = entries$line, text.font = entries$font,
    lwd = 6, pt.lwd = 1, seg.len = 0.6, bty = "n", xpd = NA
  )
}
