skip_without_core()

points <- data.frame(
  gap = c(0.02, 0.5), oil = c(2, 10), `peak load` = c(15, 42), alloy = alloys[3:2],
  row.names = c("near", "far"), check.names = FALSE
)

test_that("predictions are true, and shaped as those of lm", {
  line <- lm(stress ~ gap, stressed)
  expect_near(predict(stress_fit, points), true_stress(points), 0.02)
  expect_near(predict(stress_fit), stressed$stress, 0.01)
  for (interval in c("none", "confidence", "prediction")) {
    for (rows in list(points, points[2, ])) {
      expect_identical(
        attributes(predict(stress_fit, rows, interval = interval)),
        attributes(predict(line, rows, interval = interval))
      )
    }
  }
})

test_that("a plain table is fitted, and only prediction intervals hold its noise", {
  point <- data.frame(grade = grades[6], low = 0.5)
  half_width <- function(...) diff(predict(wear_fit, point, ...)[1, c("lwr", "upr")]) / 2
  expect_near(predict(wear_fit, point), 8, 0.4)
  expect_near(half_width("prediction"), 1.96 * 0.3 * sqrt(1 + 1 / 4), 0.25)
  expect_lt(half_width("confidence"), 0.7 * half_width("prediction"))
  expect_lt(half_width("prediction", level = 0.5), 0.5 * half_width("prediction"))
})

test_that("residuals and summaries are those of runs that were held out", {
  runs <- dcd_cross_validation(wear_fit, level = 0.5)
  expect_equal(runs$observed, graded$wear)
  expect_near(mean(runs$low < runs$observed & runs$observed < runs$high), 0.5, 0.2)
  expect_equal(residuals(wear_fit), setNames(graded$wear - runs$estimate, 1:48))
  found <- generics::glance(wear_fit)
  expect_identical(found$nobs, 48L)
  expect_near(found$sigma, 0.3 * sqrt(1 + 1 / 3), 0.1)
  expect_equal(found$error, found$sigma / sd(graded$wear), tolerance = 0.02)
  expect_output(print(stress_fit), "from 36 runs.*very good")
  worst <- which.max(abs(residuals(wear_fit)))
  expect_output(print(summary(wear_fit)), paste0("predicted worst: ", worst, ","))
})

test_that("a saved emulator gives the same answers in a new process", {
  file <- tempfile(fileext = ".rds")
  script <- tempfile(fileext = ".R")
  saveRDS(list(fit = stress_fit, points = points), file)
  writeLines(c(
    "library(rdcd)",
    "file <- commandArgs(TRUE)",
    "saveRDS(with(readRDS(file), list(predict(fit, points), dcd_means(fit, 'alloy'))), file)"
  ), script)
  expect_identical(system2(file.path(R.home("bin"), "Rscript"), shQuote(c(script, file))), 0L)
  expect_equal(readRDS(file), list(predict(stress_fit, points), dcd_means(stress_fit, "alloy")))
})

test_that("what cannot be fitted or predicted is named", {
  refused <- function(call, text) expect_error(call, text, class = "dcd_input_error")
  refused(dcd_fit(graded, "wear"), "which columns are inputs")
  refused(dcd_fit(stressed, "strain"), "strain")
  refused(predict(stress_fit, points[-1]), "no column 'gap'")
  refused(predict(wear_fit, data.frame(grade = "tin", low = 0.5)), "tin")
  expect_warning(
    predict(stress_fit, replace(points, "gap", c(0.1, 30))), "range of gap, first in row 2",
    class = "dcd_warning"
  )
})

test_that("bounds are found, stated or lifted, and a logical result gives chances", {
  runs <- data.frame(a = (1:30 - 0.5) / 30, b = (1:30 * 7) %% 30 / 30)
  fit_to <- function(y, ...) {
    dcd_fit(cbind(runs, y), "y", quantitative = list(a = c(0, 1), b = c(0, 1)), ...)
  }
  corners <- data.frame(a = c(0.1, 0.9), b = c(0.1, 0.9))
  floored <- fit_to(pmax(0, runs$a + runs$b - 1))
  expect_output(print(floored), "never to go below 0")
  expect_near(predict(floored, corners), c(0, 0.8), 0.01)
  expect_output(print(fit_to(runs$a, bounds = c(0, NA))), "never to go below 0\\.")
  expect_output(print(fit_to(runs$a, bounds = list(y = c(-Inf, 2)))), "never to go above 2")
  expect_false(grepl("never", fit_to(pmax(0, runs$a - 0.3), bounds = c(NA, NA))$text))
  expect_error(fit_to(runs$a, bounds = c(0.5, 1)), "Widen the bounds", class = "dcd_input_error")
  expect_near(predict(fit_to(runs$a + runs$b > 1), corners), c(0, 1), 0.02)
  expect_near(generics::glance(wear_fit)$noise * sd(graded$wear), 0.3, 0.08)
})
