#' Scales for quantities
#'
#' `log_range()` spreads a positive quantity evenly on the log scale. `integer_range()` takes the
#' whole numbers between its bounds, both included, as equally often as the run size allows.
#' `dcd_values()` does so for listed numbers. A vector of three or more numbers, such as `1:30`,
#' means the same; two numbers mean a range, so list two values with `dcd_values()`.
#'
#' @param low,high The bounds.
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
integer_range <- function(low, high) {
  new_scale("integer", low = low, high = high)
}

#' @rdname log_range
#' @export
dcd_values <- function(...) {
  new_scale("values", values = c(...))
}

new_scale <- function(kind, ...) {
  structure(list(kind = kind, ...), class = "dcd_scale")
}

#' @export
print.dcd_scale <- function(x, ...) {
  range <- paste("range from", format(x$low), "to", format(x$high))
  cat("<", x$kind, " ", if (x$kind == "values") toString(x$values, 60) else range, ">\n", sep = "")
  invisible(x)
}
