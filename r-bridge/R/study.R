#' Add runs to a design
#'
#' The old runs keep their order and values. New ones restore balance, fill the gaps and keep the
#' lag of the whole low. Columns that were added, such as responses, are kept, with `NA` in the new
#' runs.
#'
#' @param design A design, any data frame of runs, or a file's path.
#' @param new_runs How many runs to add.
#' @param failed The positions of runs that failed, or a logical vector. They leave the design, and
#'   new runs keep away from them, in later calls too.
#' @param qualitative,quantitative As in [dcd()]. A plain data frame needs both. For a design they
#'   replace the entries that they name, to add a level or widen a range.
#' @param coupling,shares,forbid As in [dcd()]. By default the design's own.
#' @inheritParams dcd
#' @return A data frame of class `dcd`: the kept runs, then the new. `attr(, "dcd")$batch` gives
#'   each run's batch, in that order.
#' @examplesIf nzchar(Sys.getenv("RETICULATE_PYTHON")) || interactive()
#' design <- dcd(c(2, 3), 2, runs = 12, seed = 1)
#' design$y <- c(NA, 2:12)
#' dcd_augment(design, 7, failed = is.na(design$y))
#' @export
dcd_augment <- function(design, new_runs, failed = NULL, qualitative = NULL, quantitative = NULL,
                        coupling = NULL, shares = NULL, forbid = NULL, criterion = "maxpro",
                        effort = 1, jitter = FALSE, seed = NULL, workers = 1, progress = NULL) {
  runs <- design
  if (is.data.frame(design)) {
    own <- c(attr(design, "dcd")$columns, names(qualitative), names(quantitative))
    runs <- without_columns(design, if (length(own)) setdiff(names(design), own))
  }
  more <- ask("augment", c(
    list(design = runs, new_runs = new_runs, failed = failed),
    list(qualitative = qualitative, quantitative = quantitative),
    list(coupling = coupling, shares = shares, forbid = forbid, jitter = jitter),
    if (!missing(criterion)) list(criterion = criterion),
    search_options(effort, seed, workers, progress)
  ))
  if (!is.data.frame(design)) {
    return(more)
  }
  kept <- setdiff(seq_len(nrow(design)), if (is.logical(failed)) which(failed) else failed)
  with_added_columns(more, design, kept[seq_len(nrow(more))])
}

#' Put a design's runs in a good order
#'
#' A study that is stopped early then has level counts within 2 of one another, and points that fill
#' the space. After [dcd_augment()], only the newest runs are reordered. Added columns move with
#' their runs.
#'
#' @inheritParams dcd_optimize
#' @inherit dcd return
#' @examplesIf nzchar(Sys.getenv("RETICULATE_PYTHON")) || interactive()
#' head(dcd_run_order(dcd(c(2, 3), 2, runs = 24, seed = 1)))
#' @export
dcd_run_order <- function(design) {
  reply <- ask("run_order", list(design = design))
  with_added_columns(reply$design, design, reply$order)
}

added_columns <- function(frame, design) {
  setdiff(names(frame), c(names(design), attr(frame, "dcd")$columns))
}

# Each run of `design` gets the added columns of one row of `frame`, or NA.
with_added_columns <- function(design, frame, rows) {
  plain <- structure(unclass(frame), class = "data.frame")
  for (name in added_columns(frame, design)) {
    design[[name]] <- plain[as.integer(rows), name, drop = FALSE][[1]]
  }
  design
}

without_columns <- function(frame, dropped) {
  kept <- unclass(frame)
  kept[dropped] <- NULL
  structure(kept, class = class(frame))
}
