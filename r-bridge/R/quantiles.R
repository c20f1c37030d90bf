# A quantile function as the core calls it: with many probabilities at once.

most_checked <- 2000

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

# A function that was written for one probability may take a vector without complaint, and yet be
# wrong: max() sees all its elements, and before R 4.3, && sees only the first.
evaluate <- function(quantiles, probabilities) {
  one_by_one <- function(some) vapply(some, quantiles, numeric(1), USE.NAMES = FALSE)
  values <- tryCatch(with_strict_logic(quantiles(probabilities)), error = function(e) NULL)
  if (!is.numeric(values) || length(values) != length(probabilities)) {
    return(one_by_one(probabilities))
  }
  values <- as.numeric(values)
  steps <- seq(1, length(values), length.out = min(length(values), most_checked))
  checked <- order(probabilities)[round(steps)]
  singly <- tryCatch(one_by_one(probabilities[checked]), error = function(e) values[checked])
  if (agree(singly, values[checked])) {
    return(values)
  }
  is_random <- !identical(as.numeric(quantiles(probabilities)), values) # as with a simulated sample
  if (is_random) values else one_by_one(probabilities)
}

# && on a vector is then an error in every version of R.
with_strict_logic <- function(code) {
  name <- "_R_CHECK_LENGTH_1_LOGIC2_"
  set <- function(value) do.call(Sys.setenv, stats::setNames(list(value), name))
  before <- Sys.getenv(name, NA)
  on.exit(if (is.na(before)) Sys.unsetenv(name) else set(before))
  set("true")
  code
}

agree <- function(first, second) {
  is_near <- first == second | abs(first - second) <= 1e-9 * pmin(abs(first), abs(second))
  identical(is.na(first), is.na(second)) && all(is_near, na.rm = TRUE)
}
