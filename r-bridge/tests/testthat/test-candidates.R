skip_without_core()

draws <- local({
  set.seed(1)
  rain <- rnorm(800)
  data.frame(rain, wind = rain + rnorm(800), site = c("north", "south"))
})
columns <- c("rain", "wind")

from_rows <- function(table, qualitative = list(policy = 3), quantitative = columns) {
  dcd(qualitative, quantitative, 24, exact = FALSE, candidates = table, effort = 0.2, seed = 1)
}

expect_rows <- function(study, table) {
  testthat::expect_false(anyDuplicated(study$candidate) > 0)
  for (name in columns) {
    testthat::expect_identical(study[[name]], unname(table[as.character(study$candidate), name]))
  }
}

test_that("runs are named by the rows' names, in any order of the table", {
  part <- draws[-(1:100), ]
  design <- from_rows(part)
  expect_named(design, c("policy", columns))
  design$y <- design$rain
  expect_rows(dcd_study(dcd_augment(design, 9, candidates = part[700:1, ])), part)
  expect_error(dcd_augment(design, 9), "Give the table again", class = "dcd_input_error")
  expect_error(dcd_augment(design, 9, candidates = draws), "not the table")
})

test_that("the candidate picks its own row of a sorted table", {
  sorted <- draws[order(draws$rain), ]
  study <- dcd_study(from_rows(sorted))
  expect_identical(study$rain, sorted[study$candidate, "rain"])
  more <- expect_silent(dcd_augment(dcd_study(from_rows(draws)), 6, candidates = sorted))
  expect_identical(more$rain, sorted[more$candidate, "rain"])
  expect_identical(more$rain, draws[more$candidate, "rain"])
})

test_that("a matrix, a tibble and a file are tables too", {
  cases <- as.matrix(draws[columns])
  rownames(cases) <- paste("case", 1:800)
  study <- dcd_study(from_rows(cases))
  expect_rows(study, cases)
  path <- tempfile(fileext = ".csv")
  write.csv(cases, path)
  expect_identical(dcd_augment(study, 3, candidates = path)$candidate[1:24], study$candidate)
  expect_error(from_rows(unname(cases)), "no names")
  skip_if_not_installed("tibble")
  expect_rows(dcd_study(from_rows(tibble::as_tibble(draws))), draws)
})

test_that("columns mix with free inputs, and the study survives saveRDS and plots", {
  study <- dcd_study(from_rows(
    draws, list(site = NULL, policy = 2), list(rain = NULL, wind = c(0, 9), price = c(0, 1))
  ))
  expect_identical(as.character(study$site), draws$site[study$candidate])
  expect_true(all(study$wind >= 0))
  path <- tempfile(fileext = ".rds")
  saveRDS(study, path)
  expect_rows(dcd_augment(readRDS(path), 4, candidates = draws), draws)
  pdf(NULL)
  on.exit(dev.off())
  expect_no_error(plot(study))
})
