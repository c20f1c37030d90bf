# A model's formula as the arguments of dcd_fit(). It only names columns, and is never evaluated.

read_model_formula <- function(formula, data) {
  if (!is.data.frame(data)) fail("data: a formula needs the data frame whose columns it names.")
  if (length(formula) != 3) fail("study: the formula has no result. Write such as y ~ m + a.")
  left <- formula[[2]]
  is_several <- is.call(left) && identical(left[[1]], quote(cbind))
  results <- vapply(if (is_several) as.list(left)[-1] else list(left), column_name, "", data)
  own <- if (has_record(data)) attr(data, "dcd")$columns
  inputs <- list_terms(formula[[3]], data, own %||% setdiff(names(data), results))
  if (length(own) && setequal(inputs, own)) { # so that the study's scales and rules count
    return(list(study = data, result = unname(results)))
  }
  if (any(results %in% inputs)) fail("study: the formula has a result among its inputs.")
  is_factor <- !vapply(unclass(data)[inputs], is.numeric, NA)
  if (all(is_factor)) fail("study: the formula has no numeric input. An emulator needs one.")
  tracking <- intersect(c("run", "status"), if (length(own)) names(data))
  runs <- as.data.frame(unclass(data)[unique(c(tracking, inputs, results))], optional = TRUE)
  list(
    study = without_incomplete(runs, inputs), result = unname(results),
    qualitative = inputs[is_factor], quantitative = inputs[!is_factor]
  )
}

list_terms <- function(term, data, everything) {
  operator <- if (is.call(term)) deparse(term[[1]])[1] else ""
  if (operator %in% c("+", "-", "(")) {
    parts <- lapply(as.list(term)[-1], list_terms, data, everything)
    if (operator != "-") {
      return(unique(unlist(parts)))
    }
    return(setdiff(if (length(parts) == 2) parts[[1]], parts[[length(parts)]]))
  }
  if (identical(term, quote(.))) everything else if (!is.numeric(term)) column_name(term, data)
}

column_name <- function(term, data) {
  if (!is.name(term)) {
    fail(paste0(
      "study: the formula has ", deparse(term)[1], ". The emulator finds interactions, curves and ",
      "the result's scale by itself, so join plain names with +. Convert any column in the data."
    ))
  }
  name <- as.character(term)
  if (!name %in% names(data)) {
    fail(paste0("data: it has no column '", name, "'. Choose from ", toString(names(data)), "."))
  }
  name
}

# As lm() does, but with a word. The other rows keep their numbers.
without_incomplete <- function(runs, inputs) {
  is_complete <- stats::complete.cases(runs[inputs])
  if (all(is_complete)) {
    return(runs)
  }
  rows <- toString(which(!is_complete), width = 60)
  caution("data: rows with NA in an input are left out: ", rows, ".")
  if (!"run" %in% names(runs)) runs$run <- seq_len(nrow(runs))
  runs[is_complete, ]
}
