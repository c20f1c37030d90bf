# Calls to the Python core. Arguments and results cross as serialised bytes, because reticulate's
# own conversions differ between its versions and those of numpy and pandas.

session <- new.env()

error_classes <- c(
  InputError = "dcd_input_error",
  ImpossibleDesignError = "dcd_impossible_error",
  UndecidedDesignError = "dcd_undecided_error",
  Interrupted = "dcd_interrupted_error"
)

core <- function() {
  if (is.null(session$core)) {
    unchosen <- !nzchar(Sys.getenv("RETICULATE_PYTHON")) && !reticulate::py_available()
    if (unchosen && reticulate::virtualenv_exists(environment_name)) {
      reticulate::use_virtualenv(environment_name, required = FALSE)
    }
    import <- function() with_own_libpython(reticulate::import("pydcd.r.rdcd"))
    session$core <- tryCatch(import(), error = function(e) {
      fail(paste0(
        "rdcd cannot load its Python core (", strsplit(conditionMessage(e), "\n")[[1]][1], ").\n",
        "Run install_pydcd(\"<path or git URL of the pydcd project>\") and restart R, or set ",
        "RETICULATE_PYTHON to a Python that has it."
      ), "dcd_setup_error")
    })
  }
  session$core
}

ask <- function(task, arguments) {
  functions <- list()
  stand_in <- function(scale) {
    if (!is.function(scale)) {
      return(scale)
    }
    functions[[length(functions) + 1]] <<- as_callback(scale)
    new_scale("quantile", position = length(functions))
  }
  for (name in intersect(names(arguments), c("quantitative", "bounds"))) {
    scales <- arguments[[name]]
    several <- is.list(scales) && !inherits(scales, "dcd_scale")
    arguments[name] <- list(if (several) lapply(scales, stand_in) else stand_in(scales))
  }
  for (name in names(arguments)) {
    if (holds_code(arguments[[name]])) {
      fail(paste0(name, ": a function or environment is not taken here. Give plain values."))
    }
  }
  reply <- unserialize(core()$serve(task, serialize(arguments, NULL, version = 2), functions))
  for (text in reply$warnings) {
    warning(warningCondition(text, class = "dcd_warning"))
  }
  if (!is.null(reply$error)) {
    error <- reply$error
    fail(error$message, error_classes[[error$kind]], alternatives = error$alternatives)
  }
  reply$value
}

holds_code <- function(value) {
  is.function(value) || is.environment(value) ||
    (is.list(value) && any(vapply(unclass(value), holds_code, logical(1))))
}

as_callback <- function(quantiles) {
  force(quantiles)
  function(bytes) {
    probabilities <- readBin(bytes, "double", length(bytes) / 8)
    values <- tryCatch(
      suppressWarnings(evaluate(quantiles, probabilities)),
      error = conditionMessage
    )
    serialize(values, NULL, version = 2)
  }
}

evaluate <- function(quantiles, probabilities) {
  values <- tryCatch(quantiles(probabilities), error = function(e) NULL)
  if (is.numeric(values) && length(values) == length(probabilities)) {
    return(as.numeric(values))
  }
  vapply(probabilities, quantiles, numeric(1), USE.NAMES = FALSE) # it takes one at a time
}

fail <- function(message, class = "dcd_input_error", ...) {
  stop(errorCondition(message, ..., class = c(class, "dcd_error")))
}

search_options <- function(effort, seed, workers, progress) {
  list(
    effort = effort,
    seed = if (is.null(seed)) sample.int(.Machine$integer.max, 1) else seed,
    workers = workers,
    progress = if (is.null(progress)) interactive() else progress
  )
}
