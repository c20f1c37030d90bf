#' Plot an emulator or its answers
#'
#' An emulator's plot shows each run's prediction from the other runs against its observed result.
#' Means and differences are points with intervals, in the order of their rows. An effect is a curve
#' with a band for each level, on a log axis if the quantity has a log scale. Importance shows each
#' input's first-order and total index.
#'
#' Labels are wrapped and shrunk to fit the device. Choose some rows, or sort them, to show less or
#' another order. An answer that lacks a column of its plot is plotted as any data frame is.
#'
#' @param x An emulator from [dcd_fit()], or an answer from [dcd_means()], [dcd_compare()],
#'   [dcd_effect()], [dcd_importance()], [dcd_chance()] or [dcd_best()].
#' @inheritParams predict.dcd_fit
#' @param ... Titles and limits, such as `main`, `xlab` and `xlim`, for [graphics::plot.default()].
#' @return `x`, invisibly.
#' @examplesIf rdcd:::has_core()
#' study <- dcd_study(dcd(list(alloy = c("A", "B")), list(load = c(10, 50)), runs = 16, seed = 1))
#' study$stress <- sqrt(study$load) * ifelse(study$alloy == "A", 3, 2)
#' fit <- dcd_fit(study)
#' plot(fit)
#' plot(dcd_means(fit, "alloy"), main = "Stress by alloy")
#' @export
plot.dcd_fit <- function(x, level = 0.95, ...) {
  if (length(x$result) > 1) {
    fail(paste0("x: it has several results. Pick one, as fit[", deparse(x$result[1]), "]."))
  }
  runs <- dcd_cross_validation(x, level)
  limits <- range(runs[c("observed", interval_roles)])
  open_panel(
    list(...),
    xlim = limits, ylim = limits, xlab = paste("observed", x$result),
    ylab = with_level("predicted from the other runs", level)
  )
  graphics::abline(0, 1, col = "grey60")
  pale <- grDevices::adjustcolor(level_colours(1), 0.5)
  graphics::segments(runs$observed, runs$low, y1 = runs$high, col = pale)
  graphics::points(runs$observed, runs$estimate, pch = 16, col = level_colours(1))
  invisible(x)
}

#' @rdname plot.dcd_fit
#' @export
plot.dcd_means <- function(x, ...) {
  if (plot_rows(x, "mean %s", list(...))) invisible(x) else NextMethod()
}

#' @rdname plot.dcd_fit
#' @export
plot.dcd_chance <- function(x, ...) {
  if (plot_rows(x, "%s", list(...))) invisible(x) else NextMethod()
}

#' @rdname plot.dcd_fit
#' @export
plot.dcd_best <- function(x, ...) {
  if (plot_rows(x, "%s at the best setting", list(...))) invisible(x) else NextMethod()
}

#' @rdname plot.dcd_fit
#' @export
plot.dcd_compare <- function(x, ...) {
  parts <- plotted_parts(x, c("first", "second", interval_roles))
  if (is.null(parts)) {
    return(NextMethod())
  }
  labels <- paste(parts$values$first, "minus", parts$values$second)
  if (length(parts$inputs)) labels <- paste0(join_labels(parts$inputs), ": ", labels)
  xlab <- with_level(paste("difference in", parts$result), parts$level)
  draw_intervals(labels, list(parts$values), list(...), xlab, mark = 0)
  invisible(x)
}

#' @rdname plot.dcd_fit
#' @export
plot.dcd_effect <- function(x, ...) {
  parts <- plotted_parts(x, interval_roles)
  if (is.null(parts)) {
    return(NextMethod())
  }
  ylab <- with_level(paste("mean", parts$result), parts$level)
  draw_curves(parts$inputs[1], parts$inputs[-1], parts$values, list(...), ylab, parts$is_log)
  invisible(x)
}

#' @rdname plot.dcd_fit
#' @export
plot.dcd_importance <- function(x, ...) {
  ends <- c("", "_low", "_high")
  indices <- list(`first order` = paste0("first_order", ends), total = paste0("total", ends))
  parts <- plotted_parts(x, unlist(indices))
  if (is.null(parts)) {
    return(NextMethod())
  }
  series <- lapply(indices, function(roles) stats::setNames(parts$values[roles], interval_roles))
  xlab <- with_level(paste("share of the variance of", parts$result), parts$level)
  draw_intervals(join_labels(parts$inputs), series, list(...), xlab, mark = 0)
  invisible(x)
}

# A point and an interval for each row. It gives FALSE if the answer lacks a column for that.
plot_rows <- function(answer, label, titles) {
  parts <- plotted_parts(answer, interval_roles)
  if (!is.null(parts)) {
    labels <- if (length(parts$inputs)) join_labels(parts$inputs) else rep("all", nrow(answer))
    labels <- paste0(labels, ifelse(is.na(parts$values$estimate), " (cannot meet the limits)", ""))
    xlab <- with_level(sprintf(label, parts$result), parts$level)
    draw_intervals(labels, list(parts$values), titles, xlab, toString(names(parts$inputs)))
  }
  !is.null(parts)
}

# The question, with its inputs' columns and with values named by role; NULL if any has gone.
plotted_parts <- function(answer, roles) {
  parts <- attr(answer, "question")
  columns <- parts$columns[roles]
  if (is.null(parts) || !all(c(parts$inputs, columns) %in% names(answer))) {
    return(NULL)
  }
  if (!nrow(answer)) {
    fail("x: this answer has no rows, so there is nothing to plot.")
  }
  if (!is.null(parts$results)) {
    parts$result <- unique(answer[[parts$results]])
    if (length(parts$result) != 1) {
      fail("x: this answer has several results. Take the rows of one, or ask fit[name].")
    }
  }
  parts$inputs <- as.list(answer)[parts$inputs]
  parts$values <- stats::setNames(as.list(answer)[columns], roles)
  parts
}

with_level <- function(label, level) {
  paste0(label, " (", format(100 * level), "% intervals)")
}
