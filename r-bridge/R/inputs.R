#' Read a table of inputs
#'
#' The table has a row for each input. Columns are found by their usual names, in any order and
#' case: `name`, `min`, `max`, `type`, `scale`, `step`, `values`, `value`, and `distribution` with
#' its parameters, which may be SciPy's `loc` and `scale`. A warning names the others. Without a
#' header, the columns are name, low and high. One error lists every bad row.
#'
#' @param source The path of a text file or a workbook, or a data frame. Its row names serve if no
#'   column names the inputs.
#' @return A list of `qualitative` and `quantitative`, which are arguments of [dcd()].
#' @examples
#' \dontrun{
#' inputs <- dcd_read_inputs("inputs.csv")
#' dcd(inputs$qualitative, inputs$quantitative, runs = 36)
#' }
#' @export
dcd_read_inputs <- function(source) {
  if (is.data.frame(source) && is.character(attr(source, "row.names"))) {
    source <- cbind(rownames = rownames(source), source)
  }
  entries <- ask("read_inputs", list(table = source))
  is_factor <- vapply(entries, function(entry) entry$kind %in% c("labels", "ordered"), logical(1))
  inputs <- lapply(entries, as_input)
  list(qualitative = inputs[is_factor], quantitative = inputs[!is_factor])
}

as_input <- function(entry) {
  switch(entry$kind,
    labels = entry$values,
    ordered = ordered(entry$values, levels = entry$values),
    constant = dcd_constant(entry$value),
    values = dcd_values(entry$values),
    integer = integer_range(entry$low, entry$high, log = entry$log),
    range = if (entry$log) log_range(entry$low, entry$high) else c(entry$low, entry$high),
    structure(quantile_function(entry), named = entry$named)
  )
}

quantile_function <- function(entry) {
  low <- if (is.null(entry$low)) 0 else entry$low
  high <- if (is.null(entry$high)) 1 else entry$high
  unshifted <- switch(entry$kind,
    normal = function(p) stats::qnorm(p, entry$mean, entry$sd),
    truncnormal = function(p) truncated_normal(p, low, high, entry$mean, entry$sd),
    lognormal = function(p) stats::qlnorm(p, entry$meanlog, entry$sdlog),
    triangular = function(p) triangular(p, low, high, entry$mode),
    beta = function(p) low + (high - low) * stats::qbeta(p, entry$alpha, entry$beta),
    gamma = function(p) stats::qgamma(p, entry$shape, scale = entry$scale),
    weibull = function(p) stats::qweibull(p, entry$shape, entry$scale)
  )
  function(p) (entry[["loc"]] %||% 0) + unshifted(p)
}

truncated_normal <- function(p, low, high, mean, sd) {
  # Probabilities near 1 lose their digits, so work in the nearer tail.
  is_lower <- low < mean
  ends <- stats::pnorm(c(low, high), mean, sd, lower.tail = is_lower)
  stats::qnorm(ends[1] + p * diff(ends), mean, sd, lower.tail = is_lower)
}

triangular <- function(p, low, high, mode) {
  width <- high - low
  rising <- low + sqrt(p * width * (mode - low))
  falling <- high - sqrt((1 - p) * width * (high - mode))
  ifelse(p * width < mode - low, rising, falling)
}
