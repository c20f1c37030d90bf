#' Fit an emulator
#'
#' An emulator is a fast statistical stand-in for the simulator. This one is an average of Gaussian
#' processes, and needs no tuning. Print it to see how good it is. It holds plain values only, so
#' [saveRDS()] keeps it.
#'
#' @param study A study or a design with results, any data frame of runs, or a file's path. The done
#'   runs that have the result are used, and a warning counts any others. Or a formula for `data`,
#'   such as `y ~ m + a`, `y ~ .` or `cbind(y, z) ~ .`, in which factors, text and logicals are the
#'   qualitative inputs.
#' @param result The result's name, or the names of several. It may be left out if the study has
#'   only one that is no id or exit code.
#' @param qualitative,quantitative The inputs of a plain data frame, as in [dcd_from_table()].
#' @param like The saved study that a table, such as a CSV, belongs to.
#' @param seed Splits the runs for cross-validation. Without one, a study always gives the same
#'   emulator.
#' @param bounds What the result cannot pass, such as `c(0, 1)`, with `NA` for an open end; or a
#'   list of such pairs, named by result. By default the runs decide: they may pile up at an
#'   extreme, or be counts, or `TRUE` and `FALSE`. `c(NA, NA)` lifts that.
#' @param workers Threads that fit several results side by side.
#' @param data The data frame whose columns a formula names.
#' @inheritParams dcd
#' @return An object of class `dcd_fit`, for [predict()][predict.dcd_fit] and [dcd_means()]. Its
#'   element `error` is the cross-validated root mean square error, over the result's standard
#'   deviation, and `noise` is the part of that which is the simulator's noise. With several
#'   results they are those of the worst, and `fit["cost"]` is the emulator of one.
#' @examplesIf rdcd:::has_core()
#' study <- dcd_study(dcd(list(alloy = c("A", "B")), list(load = c(10, 50)), runs = 16, seed = 1))
#' study$stress <- sqrt(study$load) * ifelse(study$alloy == "A", 3, 2)
#' fit <- dcd_fit(study)
#' fit
#' predict(fit, data.frame(alloy = "A", load = 25), interval = "prediction")
#' @export
dcd_fit <- function(study, result = NULL, qualitative = NULL, quantitative = NULL, like = NULL,
                    seed = NULL, progress = NULL, bounds = NULL, workers = 1, data = NULL) {
  if (inherits(study, "formula")) {
    if (is.null(data) && is.data.frame(result)) { # as in lm(y ~ ., runs)
      data <- result
      result <- NULL
    }
    if (length(c(result, qualitative, quantitative, like))) {
      fail("study: a formula names the result and the inputs itself. Give it with data alone.")
    }
    others <- list(seed = seed, progress = progress, bounds = bounds, workers = workers)
    return(do.call(dcd_fit, c(read_model_formula(study, data), others)))
  }
  if (!is.null(data)) fail("data: it goes with a formula. Give the table as the first argument.")
  reply <- ask("fit", list(
    design = study, result = result, qualitative = qualitative, quantitative = quantitative,
    like = like, seed = seed, progress = progress %||% interactive(), bounds = bounds,
    workers = workers
  ))
  new_fit(reply, list_table_runs(study))
}

#' @rdname dcd_fit
#' @param x An emulator of several results.
#' @param i The names of some of them.
#' @export
`[.dcd_fit` <- function(x, i) {
  is_results <- is.character(i) && length(i) && all(i %in% x$result)
  if (!is_results) {
    return(unclass(x)[i])
  }
  new_fit(ask_fit("select", x, list(results = i)), attr(x, "table_runs"))
}

#' How good an emulator is
#'
#' Each run is predicted from the others, by processes whose settings have not seen it either. That
#' is cross-validation. The residuals are those of these predictions, because an emulator passes
#' through or near the runs that it has seen. So are the fitted values, and the two add up to the
#' results.
#'
#' @param fit,object,x An emulator from [dcd_fit()].
#' @inheritParams predict.dcd_fit
#' @param ... Not used.
#' @return `dcd_cross_validation()` gives a data frame of `run`, `observed`, `estimate`, `low` and
#'   `high`, which [plot()][plot.dcd_fit] shows. `residuals()` and `fitted()` give a vector that is
#'   named by run, in the order of the table that was fitted. `nobs()` counts the runs, and
#'   `sigma()` is the residuals' root mean square.
#'   `glance()` gives one row with `error`, the root mean square error `sigma`, `r.squared`, `nobs`
#'   and `noise`, all cross-validated; `summary()` has the same, and the residuals.
#' @export
dcd_cross_validation <- function(fit, level = 0.95) {
  ask_fit("cross_validation", fit, list(level = level))
}

#' @rdname dcd_cross_validation
#' @export
residuals.dcd_fit <- function(object, ...) {
  by_run(object, function(runs) runs$observed - runs$estimate)
}

#' @rdname dcd_cross_validation
#' @importFrom stats fitted
#' @export
fitted.dcd_fit <- function(object, ...) {
  by_run(object, function(runs) runs$estimate)
}

#' @rdname dcd_cross_validation
#' @importFrom stats nobs
#' @export
nobs.dcd_fit <- function(object, ...) {
  vapply(split_runs(object), nrow, 1L)
}

#' @rdname dcd_cross_validation
#' @importFrom stats sigma
#' @export
sigma.dcd_fit <- function(object, ...) {
  vapply(split_runs(object), function(runs) sqrt(mean((runs$observed - runs$estimate)^2)), 1)
}

#' @rdname dcd_cross_validation
#' @exportS3Method generics::glance
glance.dcd_fit <- function(x, ...) { # nolint: object_name_linter.
  if (length(x$result) > 1) {
    rows <- lapply(x$result, function(name) glance.dcd_fit(x[name]))
    return(cbind(result = x$result, do.call(rbind, rows)))
  }
  if (is.null(x$noise)) x <- x[x$result] # the first format did not hold it
  data.frame(
    error = x$error, sigma = sigma(x), r.squared = 1 - x$error^2, nobs = nobs(x),
    noise = x$noise
  )
}

#' @rdname dcd_cross_validation
#' @export
summary.dcd_fit <- function(object, ...) {
  parts <- list(text = object$text, residuals = stats::residuals(object))
  structure(c(parts[1], glance.dcd_fit(object), parts[2]), class = "summary.dcd_fit")
}

#' @export
print.dcd_fit <- function(x, ...) {
  writeLines(strwrap(strsplit(x$text, "\n")[[1]]))
  invisible(x)
}

#' @export
print.summary.dcd_fit <- function(x, ...) {
  print.dcd_fit(x)
  misses <- as.matrix(x$residuals)
  for (j in seq_len(ncol(misses))) {
    of <- if (ncol(misses) > 1) c(" of ", x$result[j])
    cat("\nCross-validated residuals", of, ":\n", sep = "")
    print(signif(stats::quantile(misses[, j], na.rm = TRUE), 3))
    worst <- utils::head(names(sort(abs(misses[, j]), decreasing = TRUE)), 3)
    cat("\nThe runs that are predicted worst: ", toString(worst), "\n", sep = "")
  }
  invisible(x)
}

new_fit <- function(reply, table_runs) {
  structure(reply, table_runs = table_runs, class = "dcd_fit")
}

# The run in each row of a table, which may have been sorted.
list_table_runs <- function(study) {
  if (!has_record(study)) {
    return(if (is.data.frame(study)) study[["run"]])
  }
  reply <- tryCatch(
    suppressWarnings(exchange("study", list(design = study))),
    dcd_input_error = function(e) NULL # an edited design that is fitted as a plain table
  )
  reply$value[[1]][match(seq_len(nrow(study)), reply$rows)]
}

# As for lm(), figures for the fitted runs must line up with the rows of their table.
order_as_table <- function(fit, runs) {
  order(match(runs, attr(fit, "table_runs")), runs)
}

# Each result's own rows of the cross-validation.
split_runs <- function(fit) {
  runs <- fit$cross_validation
  runs <- runs[order_as_table(fit, runs$run), ]
  if (length(fit$result) == 1) list(runs) else split(runs, factor(runs$result, fit$result))
}

# A vector that is named by run or, for several results, a matrix with NA where a run lacks one.
by_run <- function(fit, figure) {
  vectors <- lapply(split_runs(fit), function(runs) stats::setNames(figure(runs), runs$run))
  if (length(vectors) == 1) {
    return(vectors[[1]])
  }
  runs <- unique(fit$cross_validation$run)
  runs <- as.character(runs[order_as_table(fit, runs)])
  vapply(vectors, function(x) stats::setNames(x[runs], runs), numeric(length(runs)))
}

ask_fit <- function(task, fit, arguments) {
  if (!inherits(fit, "dcd_fit")) {
    fail("fit: this is not an emulator. Make one with dcd_fit().")
  }
  ask(task, c(list(emulator = fit$document), arguments))
}
