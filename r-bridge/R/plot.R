symbols <- c(16, 0, 17, 3, 5, 4, 8, 6, 15, 1, 2, 18)

#' Plot a design
#'
#' Runs are coloured by one factor and shaped by another. Where these are coupled, each mark occurs
#' once in every row and column of the darker grid.
#'
#' @param x A design from [dcd()], with its values intact.
#' @param type `"projection"` for two quantities, as in the paper's Figure 1; `"slices"` for a
#'   panel for each level or level pair; `"pairs"` for up to eight quantities; `"trace"` for the
#'   course of the optimiser.
#' @param quantities The names of the quantities to show. By default the first ones.
#' @param by One or two factors' names. By default the first coupled pair.
#' @param ... Passed to [graphics::points()].
#' @return `x`, invisibly.
#' @examplesIf nzchar(Sys.getenv("RETICULATE_PYTHON")) || interactive()
#' design <- dcd(c(2, 3), 3, runs = 24, seed = 1)
#' plot(design)
#' plot(design, "slices", by = "z2")
#' @export
plot.dcd <- function(x, type = c("projection", "slices", "pairs", "trace"), quantities = NULL,
                     by = NULL, ...) {
  type <- match.arg(type)
  if (type == "trace") {
    course <- ask("trace", list(design = x))
    label <- paste("best", course$criterion, "value")
    plot(course$moves, course$values, type = "s", col = "#0072B2", xlab = "moves", ylab = label)
    return(invisible(x))
  }
  most <- if (type == "pairs") 8 else 2
  scene <- ask("scene", list(design = x, quantities = quantities, by = by, most = most))
  settings <- graphics::par(c("mfrow", "mar", "oma", "mgp", "cex"))
  if (type == "slices" || length(scene$axes) > 2) {
    on.exit(graphics::par(settings))
    if (type == "slices") draw_slices(scene, ...) else draw_pairs(scene, ...)
    graphics::mtext(scene$caption, outer = TRUE, cex = 0.7)
  } else {
    on.exit(graphics::par(settings["mar"])) # the user's own layout goes on
    graphics::par(mar = c(4, 4, 1 + caption_lines(scene), legend_lines(scene)))
    draw_panel(scene, scene$axes[[1]], scene$axes[[2]], fine = TRUE, ...)
    graphics::title(xlab = scene$axes[[1]]$name, ylab = scene$axes[[2]]$name)
    graphics::mtext(scene$caption, line = 0.3, cex = 0.8)
    draw_legend(scene, graphics::grconvertX(1.01, "npc"), graphics::grconvertY(1, "npc"))
  }
  invisible(x)
}

draw_slices <- function(scene, ...) {
  counts <- vapply(scene$factors, function(factor) length(factor$labels), integer(1))
  if (scene$window > 144) fail("by: there would be over 144 panels. Name one factor.")
  across <- if (length(counts) == 2) counts[2] else ceiling(sqrt(counts))
  shape <- c(ceiling(scene$window / across), across)
  graphics::par(mfrow = shape, mar = c(1.6, 1.6, 1.6, 0.4), mgp = c(2, 0.6, 0))
  graphics::par(oma = c(2, 2, caption_lines(scene), 0))
  cells <- rev(expand.grid(lapply(rev(counts), seq_len)))
  for (cell in seq_len(nrow(cells))) {
    chosen <- Reduce(`&`, Map(`==`, scene$codes, cells[cell, ]))
    draw_panel(scene, scene$axes[[1]], scene$axes[[2]], chosen = chosen, ...)
    labels <- Map(function(factor, level) factor$labels[level], scene$factors, cells[cell, ])
    graphics::title(paste(labels, collapse = ", "), font.main = 1, cex.main = 1)
  }
  graphics::mtext(c(scene$axes[[1]]$name, scene$axes[[2]]$name), 1:2, line = 0.6, outer = TRUE)
}

draw_pairs <- function(scene, ...) {
  count <- length(scene$axes) - 1
  graphics::par(mfrow = c(count, count), mar = rep(1.1, 4))
  graphics::par(oma = c(3, 3, 0.5 + caption_lines(scene), 0.5))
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
      for (side in sides) graphics::mtext(shown[[side]]$name, side, line = 2.6, cex = 0.8)
    }
  }
}

draw_panel <- function(scene, across, up, chosen = TRUE, fine = FALSE, sides = 1:2, ...) {
  graphics::plot.new()
  logs <- paste(c("x", "y")[c(across$log, up$log)], collapse = "")
  graphics::plot.window(range(across$edges), range(up$edges), log = logs, xaxs = "i", yaxs = "i")
  if (fine) graphics::abline(v = grid_lines(across, 1), h = grid_lines(up, 1), col = "grey92")
  window <- scene$window
  if (!nzchar(scene$caption)) {
    graphics::abline(v = grid_lines(across, window), h = grid_lines(up, window), col = "grey60")
  }
  graphics::box()
  for (side in sides) {
    shown <- list(across, up)[[side]]
    if (length(shown$ticks)) {
      graphics::axis(side, shown$ticks, shown$tick_labels)
    } else {
      graphics::axis(side)
    }
  }
  graphics::points(
    across$values[chosen], up$values[chosen],
    col = paste0(scene$colours[scene$codes[[1]]], ifelse(scene$is_old, "59", ""))[chosen],
    pch = symbol_of(scene$codes[[length(scene$codes)]])[chosen], xpd = NA, ...
  )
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
    shaped <- number == length(scene$factors)
    data.frame(
      label = c(factor$name, factor$labels),
      font = c(2, rep(1, length(levels))),
      colour = c(NA, if (number == 1) scene$colours else rep("grey40", length(levels))),
      symbol = c(NA, if (shaped) symbol_of(levels) else rep(NA, length(levels))),
      line = c(NA, rep(if (shaped) NA else 1, length(levels)))
    )
  })
  do.call(rbind, entries)
}

caption_lines <- function(scene) {
  if (nzchar(scene$caption)) 2.5 else 0
}

legend_lines <- function(scene) {
  widest <- max(graphics::strwidth(legend_entries(scene)$label, "inches", font = 2))
  min(widest / graphics::par("csi") + 3, 14)
}

draw_legend <- function(scene, left, top) {
  entries <- legend_entries(scene)
  graphics::legend(
    left, top, entries$label,
    col = entries$colour, pch = entries$symbol, lty = entries$line, text.font = entries$font,
    lwd = 6, pt.lwd = 1, seg.len = 0.6, bty = "n", xpd = NA
  )
}
