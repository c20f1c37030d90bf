# A design keeps its record while its columns are there, and is else a plain data frame.

has_record <- function(x, record = attr(x, "dcd", exact = TRUE)) {
  is.list(record) && all(record$columns %in% names(x))
}

with_record_of <- function(result, source) {
  if (!is.data.frame(result)) {
    return(result)
  }
  record <- attr(source, "dcd", exact = TRUE)
  kept <- has_record(result, record)
  attr(result, "dcd") <- if (kept) record
  class(result) <- c(if (kept) "dcd", setdiff(class(result), "dcd"))
  result
}

#' @export
`[.dcd` <- function(x, ...) {
  with_record_of(NextMethod(), x)
}

#' @export
`[<-.dcd` <- function(x, ..., value) {
  with_record_of(NextMethod(), x)
}

#' @export
`[[<-.dcd` <- `[<-.dcd`

#' @export
`$<-.dcd` <- function(x, name, value) { # nolint: object_name_linter.
  with_record_of(NextMethod(), x)
}

#' @export
`names<-.dcd` <- function(x, value) {
  with_record_of(NextMethod(), x)
}

#' @export
transform.dcd <- function(`_data`, ...) { # nolint: object_name_linter.
  with_record_of(NextMethod(), `_data`)
}

#' @export
merge.dcd <- function(x, y, ...) {
  with_record_of(NextMethod(), x)
}

#' @export
cbind.dcd <- function(..., deparse.level = 1) { # nolint: object_name_linter.
  with_record_of(cbind.data.frame(...), Find(has_record, list(...)))
}

#' @exportS3Method dplyr::dplyr_reconstruct
dplyr_reconstruct.dcd <- function(data, template) { # nolint: object_name_linter.
  with_record_of(NextMethod(), template)
}

# Grouped frames are rebuilt without dplyr_reconstruct().

#' @exportS3Method dplyr::dplyr_row_slice
dplyr_row_slice.dcd <- function(data, i, ...) { # nolint: object_name_linter.
  with_record_of(NextMethod(), data)
}

#' @exportS3Method dplyr::dplyr_col_modify
dplyr_col_modify.dcd <- function(data, cols) { # nolint: object_name_linter.
  with_record_of(NextMethod(), data)
}

#' @exportS3Method dplyr::group_by
group_by.dcd <- function(.data, ...) { # nolint: object_name_linter.
  with_record_of(NextMethod(), .data)
}

#' @exportS3Method dplyr::rowwise
rowwise.dcd <- function(data, ...) { # nolint: object_name_linter.
  with_record_of(NextMethod(), data)
}

#' @exportS3Method dplyr::ungroup
ungroup.dcd <- function(x, ...) { # nolint: object_name_linter.
  with_record_of(NextMethod(), x)
}
