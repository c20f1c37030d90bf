#' Add runs of your own choice
#'
#' Adds rows as a new batch, such as a baseline or a repeat. Later batches keep away from them, and
#' [dcd_optimize()] does not move them. A row that lies outside a scale or breaks a rule is refused.
#'
#' @param design A design, a study, or the path of a saved one.
#' @param table A data frame, a named list of columns, or a file's path. A row gives all its inputs,
#'   and perhaps a status and results. Or it has the number of one of the study's runs in the column
#'   `run`: it is then a planned copy of that run, apart from any inputs that it gives.
#' @inherit dcd_study return
#' @examplesIf rdcd:::has_core()
#' design <- dcd(list(alloy = c("A", "B")), list(load = c(10, 50)), runs = 8, seed = 1)
#' study <- dcd_add_runs(design, list(alloy = "A", load = 30))
#' dcd_add_runs(study, list(run = 7))
#' @export
dcd_add_runs <- function(design, table) {
  continued(exchange("add_runs", list(design = design, table = as_rows(table))), design)
}

#' Make a study of someone's runs and results
#'
#' No run is added, and no value is changed. Runs that have a numeric result are done.
#'
#' @param table A data frame, a design from DoE.base, or a file's path. Columns called `run`,
#'   `batch` and `status` are read as a study's. Every other column that is no input is a result.
#' @param qualitative,quantitative As in [dcd()], or the names of columns. A column that is only
#'   named gets the levels that it has, or the range from its lowest value to its highest.
#' @inheritParams dcd
#' @inherit dcd_study return
#' @examplesIf rdcd:::has_core()
#' dcd_from_table(ToothGrowth, "supp", list(dose = c(0.5, 2)))
#' @export
dcd_from_table <- function(table, qualitative, quantitative, when = NULL) {
  ask("from_table", list(
    table = as_rows(table), qualitative = qualitative, quantitative = quantitative, when = when
  ))
}

as_rows <- function(table) {
  is_columns <- is.list(table) && !is.object(table) && !is.null(names(table))
  if (is_columns) data.frame(table, check.names = FALSE) else table
}

# A table of candidates keeps the names of its rows, which other tables leave behind.
as_candidates <- function(table) {
  table <- as_rows(table)
  if (!is.data.frame(table)) {
    return(with_home_folder(table))
  }
  structure(without_baggage(table), row.names = attr(table, "row.names"), dcd = NULL)
}
