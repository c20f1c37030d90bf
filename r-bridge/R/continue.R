# A frame that goes on from another. The core says which row of that one each run was in.

# Added columns keep their classes, and rows their names.
continued <- function(reply, frame) {
  design <- reply$value
  if (!is.data.frame(frame)) {
    return(design)
  }
  rows <- reply$rows
  plain <- structure(unclass(frame), class = "data.frame")
  for (name in c(intersect(reply$unchanged, names(frame)), nested_columns(frame))) {
    column <- plain[rows, name, drop = FALSE][[1]]
    if (is.atomic(column) && is.null(attributes(column))) {
      recorded <- is.na(rows) & !is.na(design[[name]]) # of failed runs that the frame left out
      if (any(recorded)) column[recorded] <- design[[name]][recorded]
    }
    design[[name]] <- column
  }
  with_row_names(design, frame, rows)
}

with_row_names <- function(design, frame, rows) {
  if (.row_names_info(frame) < 0) {
    return(design)
  }
  own <- attr(frame, "row.names")
  kept <- own[rows]
  is_new <- is.na(rows)
  if (is.character(own)) {
    kept[is_new] <- utils::tail(make.unique(c(own, which(is_new))), sum(is_new))
  } else {
    kept[is_new] <- max(own) + seq_len(sum(is_new))
  }
  attr(design, "row.names") <- kept # nolint: object_name_linter.
  design
}

# Lists, matrices and other things that the core does not hold.
nested_columns <- function(frame) {
  if (!is.data.frame(frame)) {
    return(character())
  }
  is_nested <- function(column) {
    !inherits(column, "POSIXlt") &&
      (!is.atomic(column) || length(dim(column)) > 1 || is.complex(column) || is.raw(column))
  }
  names(Filter(is_nested, unclass(frame)))
}

without_nested_columns <- function(arguments, task) {
  if (task %in% c("augment", "fit") || (task != "verify" && has_record(arguments$design))) {
    nested <- nested_columns(arguments$design)
    if (length(nested)) arguments$design <- without_columns(arguments$design, nested)
  }
  arguments
}

without_columns <- function(frame, dropped) {
  kept <- unclass(frame)
  kept[dropped] <- NULL
  structure(kept, class = class(frame))
}
