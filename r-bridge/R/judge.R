#' Verify a design
#'
#' Checks a design's present values against the definition of its coupling.
#'
#' @param design A data frame, a matrix, a file's path, or a list of two matrices: the factors'
#'   levels and the Latin hypercube.
#' @param qualitative The names of the factors' columns, or a named list of their labels. By
#'   default the design's own, else the columns whose values repeat.
#' @param bounds A named list of scales, as in [dcd()]. By default the design's own. A quantity
#'   without one is judged by its ranks.
#' @param coupling As in [dcd()], except `"best"`. By default the design's own, else 2.
#' @param max_lag Accept a Latin hypercube whose lag is at most this. By default a design's own
#'   claim is checked, and a plain table must be exact.
#' @param like The design that the table should hold, or the path of a saved one. It supplies the
#'   factors, scales and claim, whatever columns were added and however the rows were sorted. Runs
#'   that are missing, or changed by more than rounding, are failures.
#' @param ignore The names of columns to leave out, such as responses.
#' @param constraints,when As in [dcd()], besides a design's own. The runs that break one are named.
#'   A plain table with constraints need not be Latin, and its lag is judged only against `max_lag`.
#' @return A list of class `dcd_report`, with `ok`, for whether the claim holds; `exact`; `lag`;
#'   `failures`, a data frame that names the
#'   factors, levels, column and rows of each; `conditions`; `coupling`; and `basis`, which says
#'   how each quantity was cut into strata.
#' @examplesIf rdcd:::has_core()
#' design <- dcd(c(2, 3), 2, runs = 12, seed = 1)
#' dcd_verify(design)$ok
#' design$x1 <- sort(design$x1)
#' design$x2[1] <- 2
#' dcd_verify(design)
#' @export
dcd_verify <- function(design, qualitative = NULL, bounds = NULL, coupling = NULL,
                       max_lag = NULL, like = NULL, ignore = NULL, constraints = NULL,
                       when = NULL) {
  arguments <- list(
    design = design, qualitative = qualitative, bounds = bounds, coupling = coupling,
    max_lag = max_lag, like = like, ignore = ignore, constraints = constraints, when = when
  )
  structure(ask("verify", arguments), class = "dcd_report")
}

#' Measure how well a design fills space
#'
#' A quantity without bounds is placed by its ranks.
#'
#' @inheritParams dcd_verify
#' @return A list, for the points in the unit cube: `maxpro`, as MaxPro's `MaxProMeasure` with
#'   nominal factors; `phi`, Morris and Mitchell's criterion with power 15; `mindist`;
#'   `discrepancy`, the squared centred L2 one; `max_correlation`; `lag`; `combinations`, the
#'   number of different level combinations; and `worst_slice`, the first five at their worst over
#'   the slices. A slice is the runs at one level, or at one combination of coupled levels. Smaller
#'   is better, except for `mindist` and `combinations`.
#' @examplesIf rdcd:::has_core()
#' dcd_measure(dcd(c(2, 3), 2, runs = 12, seed = 1))$maxpro
#' @export
dcd_measure <- function(design, qualitative = NULL, bounds = NULL, coupling = NULL, like = NULL,
                        ignore = NULL) {
  ask("measure", list(
    design = design, qualitative = qualitative, bounds = bounds, coupling = coupling,
    like = like, ignore = ignore
  ))
}

#' Find out whether a design exists, and at which run sizes
#'
#' The answer holds for any number of quantities.
#'
#' @inheritParams dcd
#' @return A list of class `dcd_plan`, with `exists` (`FALSE` only when proved, `NA` when
#'   undecided); `smallest`, of which every run size is a multiple; `reason`; `coupling`; and
#'   `alternatives`, each a list of arguments for [dcd()].
#' @examplesIf rdcd:::has_core()
#' plan <- dcd_plan(c(2, 3, 3))
#' plan
#' do.call(dcd, c(plan$alternatives[[1]], quantitative = 1))
#' @export
dcd_plan <- function(qualitative, coupling = 2) {
  structure(ask("plan", list(qualitative = qualitative, coupling = coupling)), class = "dcd_plan")
}
