skip_without_core()

quick <- function(qualitative, quantitative, runs = 4, ...) {
  dcd(qualitative, quantitative, runs = runs, criterion = NULL, seed = 1, ...)
}

# From the low and the high 32 bits of each number.
integer64 <- function(...) {
  bytes <- writeBin(as.integer(c(...)), raw(), endian = "little")
  structure(readBin(bytes, "double", length(bytes) / 8, endian = "little"), class = "integer64")
}

test_that("bounds go by their names", {
  expected <- quick(2, list(a = c(0, 1), b = c(2, 5)))
  for (given in list(
    data.frame(max = c(1, 5), min = c(0, 2), row.names = c("a", "b")),
    data.frame(a = c(0, 1), b = c(2, 5)),
    list(a = c(low = 0, high = 1), b = list(max = 5, min = 2)),
    list(a = quantile(0:1, 0:1), b = c(2, 5))
  )) {
    expect_equal(quick(2, given)[c("a", "b")], expected[c("a", "b")], ignore_attr = TRUE)
  }
  unnamed <- data.frame(min = c(0, 2), max = c(1, 5))
  expect_equal(sort(quick(2, unnamed)$x2), c(2.375, 3.125, 3.875, 4.625))
  expect_error(quick(2, cbind(name = c("a", "b"), unnamed)), "dcd_read_inputs")
  expect_error(quick(2, list(x = list(min = 1, max = 3000, step = 300))), "'step'")
  expect_error(quick(2, list(x = c(mean = 5, sd = 10))), "'mean'")
})

test_that("a table() of shares goes by label", {
  shares <- list(set = table(rep(c("train", "test"), c(4, 1))))
  sets <- list(set = c("train", "test"))
  design <- suppressWarnings(quick(sets, 1, 10, shares = shares, exact = FALSE))
  expect_equal(sum(design$set == "train"), 8)
})

test_that("dates are ISO text, and no scale", {
  days <- as.Date(c("2024-01-01", "2024-03-01"))
  expect_equal(levels(quick(list(day = days), 1)$day), format(days))
  times <- as.POSIXct("2024-01-01 12:00:00", tz = "Europe/Paris") + c(0, 0.25)
  texts <- c("2024-01-01T12:00:00+01:00", "2024-01-01T12:00:00.250000+01:00")
  expect_equal(levels(quick(list(at = times), 1)$at), texts)
  expect_equal(levels(quick(list(at = as.POSIXlt(times)), 1)$at), texts)
  expect_equal(levels(dcd_from_oa(data.frame(at = rep(times, 2)), 1, criterion = NULL)$at), texts)
  expect_error(quick(2, list(x = days)), "dates and durations")
})

test_that("durations are numbers in their own unit, which is named", {
  hours <- as.difftime(c(1, 3), units = "hours")
  expect_warning(design <- quick(list(wait = hours), 1), "'wait'.* of hours")
  expect_equal(levels(design$wait), c("1", "3"))
  for (bounds in list(hours, list(hours[1], as.difftime(180, units = "mins")))) {
    expect_warning(design <- quick(2, list(x = bounds)), "'x'.* of hours")
    expect_equal(sort(design$x), c(1.25, 1.75, 2.25, 2.75))
  }
  scale <- log_range(as.difftime(1, units = "days"), as.difftime(384, units = "hours"))
  design <- suppressWarnings(quick(2, list(x = scale)))
  expect_equal(sort(design$x), 2^(1:4 - 0.5))
  table <- data.frame(z = design$z1, x = as.difftime(design$x, units = "days"))
  expect_true(dcd_verify(table, bounds = list(x = log_range(1, 16)))$ok)
})

test_that("bounds may be two vectors, or a matrix", {
  lower <- c(a = 0, b = 10, c = 100)
  upper <- c(a = 1, b = 20, c = 300)
  forms <- list(
    list(lower = lower, upper = rev(upper)), cbind(lower, upper), cbind(upper, lower),
    rbind(lower, upper), `colnames<-`(cbind(lower, upper), NULL),
    list(lower = lower[3], upper = upper[3])
  )
  for (bounds in forms) {
    expect_equal(sort(quick(2, bounds)$c), c(125, 175, 225, 275))
  }
  expect_equal(sort(quick(2, unname(cbind(lower, upper)))$x3), c(125, 175, 225, 275))
  said <- capture_warnings(quick(2, unname(rbind(lower, upper))))
  expect_match(said, "list(lower = ..., upper = ...)", fixed = TRUE, all = FALSE)
})

test_that("a distribution from a table of inputs need not be given again", {
  inputs <- dcd_read_inputs(data.frame(name = "w", distribution = "gamma", shape = 0.5, scale = 3))
  first <- quick(2, inputs$quantitative)
  design <- expect_silent(dcd_augment(first, 8, criterion = NULL, seed = 1))
  given <- dcd_augment(first, 8, quantitative = inputs$quantitative, criterion = NULL, seed = 1)
  expect_equal(design$w, given$w)
})

test_that("a table of inputs may have SciPy's loc and scale", {
  table <- data.frame(
    name = c("n", "u", "w", "l"), distribution = c("norm", "uniform", "weibull_min", "lognorm"),
    shape = c(NA, NA, 1.5, 0.5), loc = c(5, 10, -2, 1), scale = c(2, 40, 3, 4)
  )
  inputs <- dcd_read_inputs(table)$quantitative
  p <- c(0.1, 0.5, 0.9)
  expect_equal(inputs$n(p), qnorm(p, 5, 2))
  expect_equal(inputs$u, c(10, 50))
  expect_equal(inputs$w(p), qweibull(p, 1.5, 3) - 2)
  expect_equal(inputs$l(p), qlnorm(p, log(4), 0.5) + 1)
  first <- quick(2, inputs["w"])
  design <- expect_silent(dcd_augment(first, 8, criterion = NULL, seed = 1))
  given <- dcd_augment(first, 8, quantitative = inputs["w"], criterion = NULL, seed = 1)
  expect_equal(design$w, given$w)
})

test_that("integer64 is read as numbers", {
  big <- integer64(-1, -1, -64771072, 6)
  expect_equal(as.numeric(levels(quick(list(n = big), 1)$n)), c(-1, 3e10))
  expect_equal(sort(quick(2, list(x = big))$x), -1 + (1:4 - 0.5) / 4 * 30000000001)
})

test_that("compact forms in an .rds are read or refused by name", {
  path <- tempfile(fileext = ".rds")
  old <- options(scipen = 100)
  saveRDS(data.frame(n = as.character(c(1e5, 1e-5, 1e5, 1e-5))), path, compress = FALSE)
  options(old)
  expect_equal(levels(dcd_from_oa(path, 1, criterion = NULL)$n), c("100000", "0.00001"))
  bytes <- readBin(path, "raw", file.size(path))
  bytes[grepRaw("deferred_string", bytes)] <- charToRaw("r")
  writeBin(bytes, path)
  expect_error(dcd_from_oa(path, 1), "ALTREP class 'referred_string'")
})

test_that("dcd_augment says what is wrong", {
  frame <- data.frame(z = c("a", "b", "a", "b"), u = c(1, 3, 5, 7) / 8, v = c(5, 1, 3, 7) / 8)
  expect_error(
    dcd_augment(frame, 2, qualitative = list(z = c("a", "b")), quantitative = 2),
    "quantitative: .* does not say which columns"
  )
  expect_error(dcd_augment(quick(2, 1), 2, failed = c(FALSE, NA, TRUE, FALSE)), "entry 2 is NA")
  expect_error(dcd_augment(quick(2, 1), 2, failed = rep(NA, 4)), "entry 1 is NA")
  shuffled <- c(`3` = TRUE, `1` = FALSE, `2` = FALSE, `4` = FALSE)
  expect_error(dcd_augment(quick(2, 1), 2, failed = shuffled), "in another order")
})
