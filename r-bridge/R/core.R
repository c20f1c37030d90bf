# Calls to the Python core. Arguments and results cross as serialised bytes, because reticulate's
# own conversions differ between its versions and those of numpy and pandas.

error_classes <- c(
  InputError = "dcd_input_error",
  ImpossibleDesignError = "dcd_impossible_error",
  UndecidedDesignError = "dcd_undecided_error",
  Interrupted = "dcd_interrupted_error"
)

table_arguments <- c(
  "design", "array", "table", "failed", "like", "newdata", "arrays", "a", "b_array", "g"
)

ask <- function(task, arguments) {
  exchange(task, arguments)$value
}

exchange <- function(task, arguments) {
  functions <- list()
  register <- function(callback) {
    functions[[length(functions) + 1]] <<- callback
    length(functions)
  }
  stand_in <- function(scale) {
    if (!is.function(scale)) {
      return(scale)
    }
    new_scale("quantile", position = register(as_callback(scale)), named = attr(scale, "named"))
  }
  for (name in intersect(names(arguments), c("quantitative", "bounds"))) {
    scales <- arguments[[name]]
    arguments[name] <- list(if (is_several(scales)) lapply(scales, stand_in) else stand_in(scales))
  }
  check_mask(arguments[["failed"]], arguments[["design"]])
  arguments <- with_plain_rules(arguments, register)
  arguments <- without_nested_columns(arguments, task)
  tables <- names(arguments) %in% table_arguments
  arguments[tables] <- lapply(arguments[tables], without_baggage)
  paths <- tables | names(arguments) == "path"
  arguments[paths] <- lapply(arguments[paths], with_home_folder)
  values <- !tables & names(arguments) != "candidates"
  arguments[values] <- lapply(arguments[values], with_compact_times)
  for (name in names(arguments)) {
    if (holds_code(arguments[[name]])) {
      fail(paste0(name, ": a function or environment is not taken here. Give plain values."))
    }
  }
  answer(unserialize(core()(task, serialize(arguments, NULL, version = 2), functions)))
}

# On Windows, R's ~ is the Documents folder and Python's is the one above it.
with_home_folder <- function(value) {
  is_path <- is.character(value) && is.null(dim(value)) && !anyNA(value)
  if (is_path) path.expand(value) else value
}

# A data frame crosses whole, since the core needs its rows' names.
is_several <- function(scales) {
  is.list(scales) && !inherits(scales, c("dcd_scale", "POSIXlt", "data.frame"))
}

# The core takes a mask by position, so its names must not say otherwise.
check_mask <- function(failed, design) {
  if (!is.logical(failed) || !is.data.frame(design)) {
    return()
  }
  if (anyNA(failed)) {
    fail(paste0(
      "failed: entry ", which(is.na(failed))[1], " is NA, so it is not known whether that run ",
      "failed. Give TRUE or FALSE for each run."
    ))
  }
  rows <- row.names(design)
  if (setequal(names(failed), rows) && !identical(names(failed), rows)) {
    fail(paste(
      "failed: its names are those of the design's rows, in another order. Give",
      "failed[row.names(design)], or the failed rows themselves as a data frame."
    ))
  }
}

answer <- function(reply) {
  for (text in reply$warnings) {
    caution(text)
  }
  if (!is.null(reply$error)) {
    error <- reply$error
    fail(error$message, error_classes[[error$kind]], alternatives = error$alternatives)
  }
  reply
}

# Fitted models in a list column, or the call that made a DoE.base design, need not cross.
without_baggage <- function(table) {
  if (!is.data.frame(table)) {
    return(if (is.list(table) && !is.object(table)) lapply(table, without_baggage) else table)
  }
  kept <- attributes(table)[c("names", "class", "dcd", "design.info")]
  used <- c("factor.names", "response.names", "replications", "wbreps", "repeat.only")
  if (is.list(kept$design.info)) kept$design.info <- kept$design.info[used]
  columns <- lapply(unclass(table), function(column) {
    if (inherits(column, "POSIXlt")) column <- as.POSIXct(column)
    if (inherits(column, "difftime")) {
      texts <- replace(trimws(format(column)), is.na(column), NA)
      column <- structure(texts, numbers = as.double(column))
    }
    if (is.atomic(column)) column else list()
  })
  attributes(columns) <- Filter(Negate(is.null), kept)
  columns
}

# A POSIXlt is a list of hours, minutes and so on, which the core would take for entries.
with_compact_times <- function(value) {
  if (inherits(value, "POSIXlt")) {
    return(as.POSIXct(value))
  }
  if (!is.list(value)) {
    return(value)
  }
  `attributes<-`(lapply(unclass(value), with_compact_times), attributes(value))
}

holds_code <- function(value) {
  is.function(value) || is.environment(value) ||
    (is.list(value) && any(vapply(unclass(value), holds_code, logical(1))))
}

fail <- function(message, class = "dcd_input_error", ...) {
  stop(errorCondition(message, ..., class = c(class, "dcd_error")))
}

caution <- function(...) {
  warning(warningCondition(paste0(...), class = "dcd_warning"))
}

search_options <- function(effort, seed, workers, progress) {
  list(
    effort = effort,
    seed = seed_or_drawn(seed),
    workers = workers,
    progress = if (is.null(progress)) interactive() else progress
  )
}

seed_or_drawn <- function(seed) {
  if (is.null(seed)) sample.int(.Machine$integer.max, 1) else seed
}
