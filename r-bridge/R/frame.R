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
  if (kept && !is.null(record$batch)) record$batch <- batch_of(result, source, record)
  attr(result, "dcd") <- if (kept) record
  class(result) <- c(if (kept) "dcd", setdiff(class(result), "dcd"))
  result
}

# The batches follow rows that were moved or dropped. A row that was edited has stayed in place.
batch_of <- function(result, source, record) {
  inputs <- function(frame) unname(unclass(frame)[record$columns])
  if (identical(inputs(result), inputs(source))) {
    return(record$batch)
  }
  keys <- function(frame) do.call(paste, c(inputs(frame), sep = "\r"))
  rows <- match(make.unique(keys(result)), make.unique(keys(source)))
  rows[is.na(rows)] <- match(keys(result), keys(source))[is.na(rows)]
  if (length(rows) == length(record$batch)) rows[is.na(rows)] <- which(is.na(rows))
  record$batch[rows]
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

#' @exportS3Method tibble::as_tibble
as_tibble.dcd <- function(x, ...) { # nolint: object_name_linter.
  with_record_of(NextMethod(), x)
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
