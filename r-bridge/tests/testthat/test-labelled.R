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
  expect_error(quick(2, data.frame(min = c(0, 2), max = c(1, 5))), "a row for each input")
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
  expect_error(quick(2, list(x = as.difftime(1:2, units = "days"))), "durations")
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
