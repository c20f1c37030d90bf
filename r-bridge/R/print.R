#' Print and summarise a design
#'
#' Printing shows how the design was made, and needs no Python. The summary verifies its present
#' values, and measures them if they are intact.
#'
#' @param x,object A design from [dcd()].
#' @param ... Passed to the method for data frames.
#' @return `print()` returns `x` invisibly. `summary()` returns a list with `report`, from
#'   [dcd_verify()], and `measures`, from [dcd_measure()].
#' @export
print.dcd <- function(x, ...) {
  record <- attr(x, "dcd")
  if (has_record(x)) {
    writeLines(paste0("Made as ", record$headline, "; seed ", record$seed))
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
  measures <- tryCatch(quietly(dcd_measure(object)), dcd_input_error = function(e) NULL)
  report <- quietly(dcd_verify(object))
  structure(list(report = report, measures = measures), class = "summary.dcd")
}

#' @export
print.summary.dcd <- function(x, ...) {
  print(x$report)
  if (!is.null(x$measures)) {
    worst <- unlist(x$measures$worst_slice)
    overall <- unlist(x$measures[c("maxpro", "phi", "mindist", "discrepancy", "max_correlation")])
    cat("\nLevel combinations: ", x$measures$combinations, "\n", sep = "")
    print(signif(rbind(overall = overall, `worst slice` = worst), 3))
  }
  invisible(x)
}

#' @export
print.dcd_report <- function(x, ...) {
  writeLines(x$text)
  invisible(x)
}

#' @export
print.dcd_plan <- print.dcd_report
