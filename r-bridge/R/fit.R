#' Fit an emulator
#'
#' An emulator is a fast statistical stand-in for the simulator. This one is an average of Gaussian
#' processes, and needs no tuning. Print it to see how good it is. It holds plain values only, so
#' [saveRDS()] keeps it.
#'
#' @param study A study or a design with results, any data frame of runs, or a file's path. The done
#'   runs that have the result are used, and a warning counts any others.
#' @param result The result's name. It may be left out if the study has only one that is no id or
#'   exit code.
#' @param qualitative,quantitative The inputs of a plain data frame, as in [dcd_from_table()].
#' @param like The saved study that a table, such as a CSV, belongs to.
#' @param seed Splits the runs for cross-validation. Without one, a study always gives the same
#'   emulator.
#' @param bounds What the result cannot pass, such as `c(0, 1)`, with `NA` for an open end; or a
#'   list of such pairs, named by result. By default the runs decide: they may pile up at an
#'   extreme, or be counts, or `TRUE` and `FALSE`. `c(NA, NA)` lifts that.
#' @inheritParams dcd
#' @return An object of class `dcd_fit`, for [predict()][predict.dcd_fit] and [dcd_means()]. Its
#'   element `error` is the cross-validated root mean square error, over the result's standard
#'   deviation, and `noise` is the part of that which is the simulator's noise.
#' @examplesIf rdcd:::has_core()
#' study <- dcd_study(dcd(list(alloy = c("A", "B")), list(load = c(10, 50)), runs = 16, seed = 1))
#' study$stress <- sqrt(study$load) * ifelse(study$alloy == "A", 3, 2)
#' fit <- dcd_fit(study)
#' fit
#' predict(fit, data.frame(alloy = "A", load = 25), interval = "prediction")
#' @export
dcd_fit <- function(study, result = NULL, qualitative = NULL, quantitative = NULL, like = NULL,
                    seed = NULL, progress = NULL, bounds = NULL) {
  structure(ask("fit", list(
    design = study, result = result, qualitative = qualitative, quantitative = quantitative,
    like = like, seed = seed, progress = progress %||% interactive(), bounds = bounds
  )), class = "dcd_fit")
}

#' Predict from an emulator
#'
#' Columns and labels are matched by name. A warning names rows that are outside the study's ranges
#' or rules, or where runs have failed.
#'
#' @param object An emulator from [dcd_fit()].
#' @param newdata A data frame with the study's inputs. By default the runs that were fitted.
#' @param interval `"prediction"` for what a new run would return, or `"confidence"` for the mean of
#'   that. They differ only if the result is noisy.
#' @param level The share of cases that an interval should cover.
#' @param ... Not used.
#' @return As for [stats::predict.lm()]: a named vector or, with an interval, a matrix with the
#'   columns `fit`, `lwr` and `upr`.
#' @export
predict.dcd_fit <- function(object, newdata = NULL,
                            interval = c("none", "confidence", "prediction"), level = 0.95, ...) {
  chkDots(...)
  interval <- match.arg(interval)
  newdata <- as_rows(newdata)
  found <- ask_fit("predict", object, list(
    newdata = newdata, level = level, with_noise = interval != "confidence"
  ))
  found <- cbind(fit = found$estimate, lwr = found$low, upr = found$high)
  rownames(found) <- if (is.null(newdata)) object$cross_validation$run else rownames(newdata)
  if (interval == "none") stats::setNames(found[, "fit"], rownames(found)) else found
}

#' How good an emulator is
#'
#' Each run is predicted from the others, by processes whose settings have not seen it either. That
#' is cross-validation. The residuals are those of these predictions, because an emulator passes
#' through or near the runs that it has seen.
#'
#' @param fit,object,x An emulator from [dcd_fit()].
#' @inheritParams predict.dcd_fit
#' @param ... Not used.
#' @return `dcd_cross_validation()` gives a data frame of `run`, `observed`, `estimate`, `low` and
#'   `high`, which [plot()][plot.dcd_fit] shows. `residuals()` gives a vector that is named by run.
#'   `glance()` gives one row with `error`, the root mean square error `sigma`, `r.squared`, `nobs`
#'   and `noise`, all cross-validated; `summary()` has the same, and the residuals.
#' @export
dcd_cross_validation <- function(fit, level = 0.95) {
  ask_fit("cross_validation", fit, list(level = level))
}

#' @rdname dcd_cross_validation
#' @export
residuals.dcd_fit <- function(object, ...) {
  held_out <- object$cross_validation
  stats::setNames(held_out$observed - held_out$estimate, held_out$run)
}

#' @rdname dcd_cross_validation
#' @exportS3Method generics::glance
glance.dcd_fit <- function(x, ...) { # nolint: object_name_linter.
  misses <- stats::residuals(x)
  data.frame(
    error = x$error, sigma = sqrt(mean(misses^2)), r.squared = 1 - x$error^2, nobs = length(misses),
    noise = x$noise %||% ask_fit("noise", x, list()) # which a fit of format 1 does not hold
  )
}

#' @rdname dcd_cross_validation
#' @export
summary.dcd_fit <- function(object, ...) {
  parts <- c(object["text"], glance.dcd_fit(object), list(residuals = stats::residuals(object)))
  structure(parts, class = "summary.dcd_fit")
}

#' @export
print.dcd_fit <- function(x, ...) {
  writeLines(strwrap(strsplit(x$text, "\n")[[1]]))
  invisible(x)
}

#' @export
print.summary.dcd_fit <- function(x, ...) {
  print.dcd_fit(x)
  cat("\nCross-validated residuals:\n")
  print(signif(stats::quantile(x$residuals), 3))
  worst <- utils::head(names(sort(abs(x$residuals), decreasing = TRUE)), 3)
  cat("\nThe runs that are predicted worst: ", toString(worst), "\n", sep = "")
  invisible(x)
}

ask_fit <- function(task, fit, arguments) {
  if (!inherits(fit, "dcd_fit")) {
    fail("fit: this is not an emulator. Make one with dcd_fit().")
  }
  ask(task, c(list(emulator = fit$document), arguments))
}
