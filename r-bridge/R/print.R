#' Print and summarise a design
#'
#' Printing shows how the design was made, and needs no Python. The summary verifies its present
#' values, and measures them if they are intact. The summary of a study says where it stands: the
#' runs by status, how well each result can be predicted, and what to do next. That fits an
#' emulator, and so takes a few seconds.
#'
#' @param x,object A design from [dcd()], or its summary.
#' @param slices Whether to show each measure at its worst over the slices too. A slice is the runs
#'   at one level, or at one pair of levels. Small slices have poor values even in a good design.
#' @param ... Passed to the method for data frames.
#' @return `print()` returns `x` invisibly. `summary()` returns a list with `report`, from
#'   [dcd_verify()]; `measures`, from [dcd_measure()]; and for a study `status`, as lines of text.
#' @export
print.dcd <- function(x, ...) {
  record <- attr(x, "dcd")
  if (has_record(x)) {
    seed <- if (!is.null(record$seed)) paste0("; seed ", record$seed)
    writeLines(paste0("Made as ", record$headline, seed))
  }
  NextMethod()
  invisible(x)
}

#' @rdname print.dcd
#' @export
summary.dcd <- function(object, ...) {
  if (!has_record(object)) {
    return(NextMethod())
  }
  quietly <- function(code) suppressWarnings(code, "dcd_warning") # the report says the same
  if_intact <- function(code) tryCatch(quietly(code), dcd_input_error = function(e) NULL)
  status <- if_intact(ask("status", list(design = object)))
  report <- if (is.null(status)) quietly(dcd_verify(object)) else if_intact(dcd_verify(object))
  parts <- list(report = report, measures = if_intact(dcd_measure(object)), status = status)
  structure(parts, class = "summary.dcd")
}

#' @rdname print.dcd
#' @export
print.summary.dcd <- function(x, slices = FALSE, ...) {
  is_sound_study <- !is.null(x$status) && !isFALSE(x$report$ok)
  if (!is_sound_study) print(x$report)
  if (!is.null(x$measures) && (slices || !is_sound_study)) print_measures(x$measures, slices)
  for (line in x$status) {
    is_short <- nchar(line) <= getOption("width")
    indent <- 2 * startsWith(line, " ")
    writeLines(if (is_short) line else strwrap(line, indent = indent, exdent = 4))
  }
  invisible(x)
}

print_measures <- function(measures, slices) {
  overall <- unlist(measures[c("maxpro", "phi", "mindist", "discrepancy", "max_correlation")])
  cat("\nLevel combinations: ", measures$combinations, "\n", sep = "")
  print(signif(rbind(overall, `worst slice` = if (slices) unlist(measures$worst_slice)), 3))
  cat("Lower is better, except for mindist. ?dcd_measure explains these.\n")
}

#' @export
print.dcd_report <- function(x, ...) {
  writeLines(x$text)
  invisible(x)
}

#' @export
print.dcd_plan <- print.dcd_report
