#' Scales for quantities
#'
#' `log_range()` spreads a positive quantity evenly on the log scale. `integer_range()` takes the
#' whole numbers between its bounds, both included, as equally often as the run size allows.
#' `dcd_values()` does so for listed numbers. A vector of three or more numbers, such as `1:30`,
#' means the same; two numbers mean a range, so list two values with `dcd_values()`.
#' `dcd_constant()` gives a column that never varies: it is carried everywhere, and never scored.
#'
#' @param low,high The bounds.
#' @param log Whether to spread the whole numbers evenly on the log scale.
#' @param value A number, a text or a logical value.
#' @param ... The numbers, as one vector or one by one.
#' @return A scale for the `quantitative` argument of [dcd()] or the `bounds` of [dcd_verify()].
#' @examples
#' list(tolerance = log_range(1e-6, 1e-2), layers = integer_range(1, 8))
#' @export
log_range <- function(low, high) {
  new_scale("log", low = low, high = high)
}

#' @rdname log_range
#' @export
integer_range <- function(low, high, log = FALSE) {
  new_scale("integer", low = low, high = high, log = log)
}

#' @rdname log_range
#' @export
dcd_values <- function(...) {
  new_scale("values", values = c(...))
}

#' @rdname log_range
#' @export
dcd_constant <- function(value) {
  new_scale("constant", value = value)
}

new_scale <- function(kind, ...) {
  structure(list(kind = kind, ...), class = "dcd_scale")
}

#' @export
print.dcd_scale <- function(x, ...) {
  range <- paste("range from", format(x$low), "to", format(x$high))
  text <- switch(x$kind,
    values = toString(x$values, 60),
    constant = format(x$value),
    range
  )
  cat("<", x$kind, " ", text, if (isTRUE(x$log)) ", log scale", ">\n", sep = "")
  invisible(x)
}
