#' Predict from an emulator
#'
#' Columns and labels are matched by name. A warning names rows that are outside the study's ranges
#' or rules, or where runs have failed. `simulate()` gives joint draws: work anything out for each,
#' and its spread is the emulator's doubt about that.
#'
#' @param object An emulator from [dcd_fit()].
#' @param newdata A data frame with the study's inputs. By default the runs that were fitted. A row
#'   that lacks an input gets `NA`.
#' @param interval `"prediction"` for what a new run would return, or `"confidence"` for the mean of
#'   that. They differ only if the result is noisy.
#' @param level The share of cases that an interval should cover.
#' @param se.fit Whether to give the standard errors of the means too.
#' @param nsim The number of draws.
#' @param seed Makes the draws repeatable. By default it is drawn from R's random numbers.
#' @param noise Whether the draws are of new runs, or else of their means.
#' @param ... Not used.
#' @return `predict()` gives what [stats::predict.lm()] does: a named vector or, with an interval, a
#'   matrix with the columns `fit`, `lwr` and `upr`. With `se.fit`, that is the element `fit` of a
#'   list. For several results it gives a matrix with a column for each, or else a list by result.
#'   `simulate()` gives a data frame with a column for each draw, after `result` if there are
#'   several.
#' @export
predict.dcd_fit <- function(object, newdata = NULL,
                            interval = c("none", "confidence", "prediction"), level = 0.95,
                            se.fit = FALSE, ...) { # nolint: object_name_linter.
  chkDots(...)
  interval <- match.arg(interval)
  newdata <- as_rows(newdata)
  numbers <- ask_fit("predict", object, list(
    newdata = newdata, level = level, with_noise = interval != "confidence", with_sd = se.fit
  ))
  rows <- row_labels(object, newdata, length(numbers) / (3 + se.fit) / length(object$result))
  dim(numbers) <- c(length(rows), 3 + se.fit, length(object$result))
  if (is.null(newdata)) numbers <- numbers[rank(as.numeric(rows)), , , drop = FALSE]
  found <- lapply(seq_along(object$result), function(k) {
    column <- function(j) if (length(rows)) stats::setNames(numbers[, j, k], rows) else numeric()
    fit <- column(1)
    if (interval != "none") fit <- cbind(fit = fit, lwr = column(2), upr = column(3))
    if (se.fit) list(fit = fit, se.fit = column(4)) else fit
  })
  names(found) <- object$result
  if (length(found) == 1) {
    return(found[[1]])
  }
  if (interval == "none" && !se.fit) do.call(cbind, found) else found
}

#' @rdname predict.dcd_fit
#' @importFrom stats simulate
#' @export
simulate.dcd_fit <- function(object, nsim = 1, seed = NULL, newdata = NULL, noise = TRUE, ...) {
  chkDots(...)
  newdata <- as_rows(newdata)
  seed <- seed_or_drawn(seed)
  arguments <- list(newdata = newdata, count = nsim, noise = noise, seed = seed)
  draws <- as.data.frame(matrix(ask_fit("draws", object, arguments), ncol = nsim))
  names(draws) <- paste0("sim_", seq_len(nsim))
  rows <- row_labels(object, newdata, nrow(draws) / length(object$result))
  if (is.null(newdata)) { # the core gives each result's runs by number
    positions <- matrix(seq_len(nrow(draws)), length(rows))[rank(as.numeric(rows)), ]
    draws <- `row.names<-`(draws[c(positions), , drop = FALSE], NULL)
  }
  if (length(object$result) == 1) {
    row.names(draws) <- rows
  } else {
    draws <- cbind(result = rep(object$result, each = length(rows)), draws)
  }
  structure(draws, seed = seed)
}

# Without newdata, the rows are the runs of the first result.
row_labels <- function(fit, newdata, count) {
  rows <- if (is.null(newdata)) split_runs(fit)[[1]]$run else rownames(newdata)
  as.character(rows %||% seq_len(count))
}
