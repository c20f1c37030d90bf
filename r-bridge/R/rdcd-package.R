#' Designs for computer experiments with qualitative and quantitative factors
#'
#' In a doubly coupled design the quantities form a Latin hypercube overall, at every level of every
#' factor, and at every pair of levels of every two factors. Where none exists, a nearly coupled one
#' does, and its lag says how nearly. `vignette("rdcd")` follows a study from start to end.
#'
#' @section Functions:
#' * Set up once with [install_pydcd()].
#' * Build with [dcd()] or [dcd_from_oa()], after [dcd_plan()] if you wish.
#' * Go on with [dcd_study()], [dcd_add_results()], [dcd_augment()], [dcd_run_order()] and
#'   [dcd_optimize()].
#' * Judge with [dcd_verify()], [dcd_measure()] and [plot.dcd()].
#' * Fit an emulator with [dcd_fit()], then [predict()][predict.dcd_fit] from it.
#' * Get answers with [dcd_means()], [dcd_compare()], [dcd_effect()] and [dcd_importance()], or all
#'   on one page with [dcd_write_report()].
#' * Choose a setting under limits with [dcd_best()], [dcd_suggest()] and [dcd_chance()].
#' * Reproduce the paper with [dcd_construction1()] and [dcd_structure()], and put a design into
#'   other terms with [dcd_relabel()].
#' * Hand over with [dcd_matrix()], [as_doe_design()] and [dcd_save()].
#'
#' @section A design is a data frame:
#' It keeps its record through subsetting, [transform()], [cbind()], [merge()] and dplyr's verbs,
#' for as long as it has the design's columns. Without them it is a plain data frame.
#' @inherit dcd references
#' @aliases rdcd
"_PACKAGE"
