#' The runs or new data, with what the emulator says of them
#'
#' As for `lm` in broom. The fitted runs get their [cross-validated][dcd_cross_validation] values,
#' and new data gets [predictions][predict.dcd_fit].
#'
#' @param x An emulator from [dcd_fit()].
#' @param data The data that was fitted, to keep its other columns. Its rows are matched by its
#'   column `run`, or else by position. By default the fitted runs' inputs and result.
#' @param newdata Rows to predict, in place of `data`.
#' @param se_fit Whether to add `.se.fit`. It needs `newdata`, as does a confidence interval.
#' @param conf.level The share of cases that an interval should cover.
#' @inheritParams predict.dcd_fit
#' @return A data frame with `.fitted`, any `.lower`, `.upper` and `.se.fit`, and `.resid` where the
#'   result is known. Several results stand one below the other, after a column `result`, or
#'   `.result` if the data has one of that name.
#' @exportS3Method generics::augment
# nolint start: object_name_linter.
augment.dcd_fit <- function(x, data = NULL, newdata = NULL, se_fit = FALSE,
                            interval = c("none", "confidence", "prediction"), conf.level = 0.95,
                            ...) {
  # nolint end
  chkDots(...)
  interval <- match.arg(interval)
  if (is.null(newdata) && (se_fit || interval == "confidence")) {
    fail("newdata: se_fit and confidence intervals are for predictions. Give the rows as newdata.")
  }
  if (is.null(newdata)) data <- data %||% list_fitted_runs(x)
  parts <- lapply(x$result, function(name) {
    one <- if (length(x$result) > 1) x[name] else x
    rows <- as.data.frame(unclass(as_rows(newdata) %||% data), optional = TRUE)
    found <- if (is.null(newdata)) {
      match_held_out(one, rows, conf.level)
    } else {
      kind <- if (interval == "none") "prediction" else interval
      said <- stats::predict(one, rows, kind, conf.level, se.fit = TRUE)
      unname(cbind(said$fit, said$se.fit))
    }
    rows$.fitted <- found[, 1]
    if (interval != "none") rows[c(".lower", ".upper")] <- list(found[, 2], found[, 3])
    if (se_fit) rows$.se.fit <- found[, 4]
    if (any(x$result %in% names(rows))) rows$.resid <- (rows[[name]] %||% NA) - rows$.fitted
    if (length(x$result) > 1) with_result_name(rows, name) else rows
  })
  do.call(rbind, parts)
}

with_result_name <- function(rows, name) {
  heading <- if ("result" %in% names(rows)) ".result" else "result"
  cbind(stats::setNames(data.frame(rep(name, nrow(rows))), heading), rows)
}

list_fitted_runs <- function(fit) {
  found <- ask_fit("runs", fit, list())
  observed <- lapply(split_runs(fit), function(runs) runs$observed[match(found$run, runs$run)])
  names(observed) <- fit$result
  runs <- data.frame(run = found$run, found$inputs, observed, check.names = FALSE)
  `row.names<-`(runs[order_as_table(fit, found$run), ], NULL)
}

match_held_out <- function(fit, rows, level) {
  runs <- dcd_cross_validation(fit, level)
  for (numbers in list(rows[["run"]], attr(fit, "table_runs"), seq_len(nrow(rows)))) {
    found <- runs[match(numbers, runs$run), ]
    known <- !is.na(found$run)
    is_same <- all.equal(as.numeric(rows[[fit$result]][known]), found$observed[known])
    if (length(numbers) == nrow(rows) && any(known) && isTRUE(is_same)) {
      return(unname(as.matrix(found[c("estimate", "low", "high")])))
    }
  }
  fail("data: these are not the rows that were fitted, in their order. Give others as newdata.")
}
