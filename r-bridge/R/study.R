#' The table of a study, and its results
#'
#' `dcd_study()` shows every run, failed ones too. A run keeps its number, batch and results through
#' sorting, saving and [dcd_augment()]. `dcd_add_results()` puts results beside the runs that they
#' belong to. You may also assign to the study's columns: set `status` to `"failed"` for a run that
#' failed, since `NA` in a result never means that.
#'
#' @param design A design, a study, or the path of a saved one.
#' @param table Any of the runs, in any order: a data frame; a list of data frames or of named
#'   lists, as [lapply()] and its parallel kin return them; the paths of files; or a folder of them.
#'   Rows are matched by the column `run`, or else by all their inputs, which may be rounded.
#'   A column `status` may say `"done"`, `"failed"`, `"running"` or the like. Every other column is
#'   a result. Files may be JSON too. If any part is bad, or two disagree, nothing is added.
#' @param failed_if A condition on the table's columns, as a text or a formula such as
#'   `~ exit_code != 0`. The rows that meet it have failed.
#' @return A data frame of class `dcd`: `run`, `batch`, `status`, the inputs, and then the results.
#'   Every function here takes it as a design, and gives a study back.
#' @examplesIf rdcd:::has_core()
#' study <- dcd_study(dcd(c(2, 3), 2, runs = 12, seed = 1))
#' results <- data.frame(run = 12:1, y = c(NA, 11:1), status = c("failed", rep("done", 11)))
#' dcd_augment(dcd_add_results(study, results), 7)
#' @export
dcd_study <- function(design) {
  continued(exchange("study", list(design = design)), design)
}

#' @rdname dcd_study
#' @export
dcd_add_results <- function(design, table, failed_if = NULL) {
  arguments <- list(design = design, table = as_results(table))
  if (!is.null(failed_if)) arguments$failed_if <- rule_texts(failed_if, "failed_if")
  continued(exchange("add_results", arguments), design)
}

#' Add runs to a design
#'
#' The old runs keep their order and values. New ones restore balance, fill the gaps and keep the
#' lag of the whole low. Columns that were added, such as responses, are kept, with `NA` in the new
#' runs.
#'
#' @param design A design, any data frame of runs, or a file's path.
#' @param new_runs How many runs to add.
#' @param failed Runs that failed, besides those whose `status` says so: the rows themselves, their
#'   positions, or `TRUE` or `FALSE` for every row. New runs keep away from them, in later calls
#'   too. A study keeps them in its table, and a plain design leaves them out.
#' @param like The saved study that a table, such as a CSV, belongs to.
#' @param qualitative,quantitative As in [dcd()]. A plain data frame needs both. For a design they
#'   replace the entries that they name, to add a level or widen a range, and any other entry is a
#'   new input.
#' @param was The value that each new input had in the earlier runs, as `list(speed = 5)`.
#' @param coupling,shares,forbid As in [dcd()]. By default the design's own. Given rules
#'   replace those, with a warning, and `list()` lifts them.
#' @param constraints As in [dcd()], for the new runs. By default the design's own. Given ones
#'   replace those, and `list()` or `character()` lifts them. A design does not keep a function, so
#'   one that was made with a function is refused until this is given.
#' @param when As in [dcd()]. By default the design's own; a plain data frame with blanks needs it.
#' @param within Constraints for this batch alone, in the same forms. A function may be asked about
#'   millions of rows. If it is slow, as when it asks an emulator, filter some thousands of random
#'   points yourself, and give those as `candidates`.
#' @param candidates As in [dcd()]. A study that took its runs from a table needs that table again,
#'   in any row order. New runs take rows that no run has.
#' @param guided_by The names of numeric results. New runs then go where they improve an emulator
#'   of these most. `attr(, "dcd")$guided` has the fit's error, and the inputs that seem to matter.
#' @param avoid_failures Whether to keep new runs out of a pattern of failures that chance does not
#'   explain. A warning describes it.
#' @inheritParams dcd
#' @inheritSection dcd Constraints
#' @return A data frame of class `dcd`: the old runs, then the new. [dcd_study()] shows each
#'   run's number and batch.
#' @examplesIf rdcd:::has_core()
#' design <- dcd(c(2, 3), 2, runs = 12, seed = 1)
#' design$y <- c(NA, 2:12)
#' dcd_augment(design, 7, failed = is.na(design$y))
#' @export
dcd_augment <- function(design, new_runs, failed = NULL, qualitative = NULL, quantitative = NULL,
                        coupling = NULL, shares = NULL, forbid = NULL, criterion = "maxpro",
                        effort = 1, jitter = FALSE, seed = NULL, workers = 1, progress = NULL,
                        like = NULL, constraints = NULL, when = NULL, within = NULL,
                        guided_by = NULL, avoid_failures = TRUE, was = NULL, candidates = NULL) {
  reply <- exchange("augment", c(
    list(design = design, new_runs = new_runs, failed = failed, like = like),
    list(qualitative = qualitative, quantitative = quantitative),
    list(coupling = coupling, shares = shares, forbid = forbid, jitter = jitter),
    list(constraints = constraints, when = when, within = within),
    list(guided_by = guided_by, avoid_failures = avoid_failures),
    if (!is.null(was)) list(was = as.list(was)),
    if (!is.null(candidates)) list(candidates = as_candidates(candidates)),
    if (!missing(criterion)) list(criterion = criterion),
    search_options(effort, seed, workers, progress)
  ))
  continued(reply, design)
}

#' Put a design's runs in a good order
#'
#' A study that is stopped early then has level counts within 2 of one another, and points that fill
#' the space. After [dcd_augment()], only the newest runs are reordered. Added columns move with
#' their runs.
#'
#' @inheritParams dcd_optimize
#' @inherit dcd return
#' @examplesIf rdcd:::has_core()
#' head(dcd_run_order(dcd(c(2, 3), 2, runs = 24, seed = 1)))
#' @export
dcd_run_order <- function(design) {
  reply <- exchange("run_order", list(design = design))
  reply$value <- reply$value$design
  continued(reply, design)
}
