# The forms in which results come back, as the core takes them: a table, paths, or several tables.

as_results <- function(table) {
  if (!is.list(table) || is.data.frame(table)) {
    return(table)
  }
  if (lists_paths(table)) {
    return(as.character(unlist(table)))
  }
  if (lists_columns(table)) {
    return(as_part(table))
  }
  check_parts(table)
  lapply(unname(table), function(part) if (!is.null(part)) as_part(part))
}

lists_paths <- function(table) {
  is_path <- function(entry) is.character(entry) && !is.object(entry) && is.null(names(entry))
  is.null(names(table)) && all(vapply(table, is_path, NA))
}

# Map() and split() name their entries too, but those entries are tables themselves.
lists_columns <- function(table) {
  is_part <- function(entry) is.list(entry) || "run" %in% names(entry)
  "run" %in% names(table) || (!is.null(names(table)) && !any(vapply(table, is_part, NA)))
}

check_parts <- function(parts) {
  is_error <- vapply(parts, inherits, NA, c("try-error", "condition"))
  if (any(is_error)) {
    fail(paste0(
      "table: these entries are errors, which do not say what run they are about: ",
      toString(which(is_error), 60), ". Catch an error in the job, and give ",
      "list(run = ..., status = \"failed\")."
    ))
  }
  is_null <- vapply(parts, is.null, NA)
  is_unnamed <- vapply(parts, function(part) is.null(names(part)), NA) & !is_null
  if (any(is_unnamed) || all(is_null)) {
    fail(paste0(
      "table: entry ", which.max(is_unnamed), " names no run and no result. Give a data frame or ",
      "a named list for each, such as list(run = 3, stress = 7.5)."
    ))
  }
  if (any(is_null)) {
    caution("table: these entries are NULL, and add nothing: ", toString(which(is_null), 60), ".")
  }
}

# A named list as a data frame. In that of one run, a longer vector is no column.
as_part <- function(part) {
  if (is.data.frame(part)) {
    return(part)
  }
  cells <- Filter(length, as.list(part))
  if (is.character(part)) { # c() has turned the numbers into text
    cells <- lapply(cells, utils::type.convert, as.is = TRUE)
  }
  count <- if ("run" %in% names(cells)) length(cells[["run"]]) else usual_length(cells)
  uneven <- Filter(function(cell) is.atomic(cell) && !length(cell) %in% c(1, count), cells)
  if (count > 1 && length(uneven)) {
    fail(sprintf(
      "table: %s has %d values for %d runs. Give one for each.",
      names(uneven)[1], length(uneven[[1]]), count
    ))
  }
  columns <- lapply(cells, function(cell) {
    if (inherits(cell, "POSIXlt")) cell <- as.POSIXct(cell)
    is_column <- is.atomic(cell) && length(cell) %in% c(1, count)
    if (is_column) rep(cell, length.out = count) else vector("list", count)
  })
  structure(columns, class = "data.frame", row.names = .set_row_names(count))
}

usual_length <- function(cells) {
  counts <- table(c(lengths(cells), if (!length(cells)) 1))
  as.integer(names(which.max(counts)))
}
