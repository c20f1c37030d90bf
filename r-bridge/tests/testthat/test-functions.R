skip_without_core()

test_that("a quantile function that was written for one probability gives its own values", {
  for (quantiles in list(
    function(p) if (p > 0 && p < 0.5) qnorm(p) else 3 * qnorm(p),
    function(p) p + max(0, p - 0.5),
    function(p) qnorm(p) * (1 + (p[1] > 0.9))
  )) {
    design <- dcd(2, list(x = quantiles), 20, criterion = NULL)
    expect_equal(sort(design$x), vapply((1:20 - 0.5) / 20, quantiles, 0))
  }
})

test_that("one that works on vectors alone is still taken", {
  quantiles <- function(p) rowSums(cbind(p, p)[, 1:2])
  design <- dcd(2, list(x = quantiles), 4, criterion = NULL)
  expect_equal(sort(design$x), (1:4 - 0.5) / 2)
})

test_that("a constraint that was written for one run is refused", {
  rule <- function(runs) runs$x1 < 0.9 & max(runs$x1, runs$x2) > 0.8
  expect_error(dcd(2, 2, 8, exact = FALSE, constraints = rule), "pmax", class = "dcd_input_error")
})
