skip_without_core()

test_that("means are true, with factors in the user's labels and order", {
  means <- dcd_means(stress_fit, "alloy")
  expect_named(means, c("alloy", "estimate", "low", "high", "p_lowest", "p_highest"))
  expect_identical(means$alloy, factor(alloys, alloys))
  expect_near(means$estimate, offsets + 0.2 * 30 - 2, 0.02)
  expect_near(c(means$p_lowest, means$p_highest), c(0, 1, 0, 0, 0, 1), 0.01)
  cells <- dcd_means(stress_fit, c("oil", "alloy"))
  expect_identical(cells$oil, factor(rep(c(10, 2), each = 3), c(10, 2)))
  expect_near(cells$estimate, c(offsets + 1, offsets + 7), 0.02)
  expect_identical(dcd_means(wear_fit, "grade")$grade, graded$grade[1:12])
})

test_that("at is a list, a vector or one row", {
  forms <- list(
    list(alloy = "NA", `peak load` = 12.5),
    c(alloy = "NA", `peak load` = 12.5),
    data.frame(alloy = factor("NA", alloys), `peak load` = 12.5, check.names = FALSE)
  )
  for (at in forms) {
    expect_near(dcd_means(stress_fit, "oil", at)$estimate, c(0.1, 0.3) * 12.5 - 2, 0.02)
  }
  expect_near(dcd_means(stress_fit, "alloy", c(oil = 2, gap = 1))$estimate, offsets + 9, 0.02)
})

test_that("a difference is the first level less the second", {
  pairs <- dcd_compare(stress_fit, "alloy")
  expect_identical(pairs$first, factor(alloys[c(1, 1, 2)], alloys))
  expect_identical(pairs$second, factor(alloys[c(2, 3, 3)], alloys))
  expect_near(pairs$estimate, c(5, -4, -9), 0.02)
  within <- dcd_compare(stress_fit, "oil", by = "alloy", at = list(`peak load` = 45))
  expect_named(within, c("alloy", "first", "second", "estimate", "low", "high"))
  expect_near(within$estimate, rep(-9, 3), 0.02)
})

test_that("an effect is the true curve, in the user's units", {
  curves <- dcd_effect(stress_fit, "gap", by = "alloy", at = c(oil = 10))
  expect_equal(range(curves$gap), c(0.01, 1))
  expect_near(curves$estimate, offsets[curves$alloy] + 3 + 2 * log10(curves$gap), 0.02)
  expect_named(dcd_effect(wear_fit, "low"), c("low", "estimate", "wear_low", "high"))
})

test_that("importance has the true shares of the variance", {
  alone <- c(
    alloy = mean((offsets - mean(offsets))^2), oil = (0.1 * 30)^2,
    `peak load` = 0.2^2 * 40^2 / 12, gap = 2^2 * 2^2 / 12
  )
  together <- 0.1^2 * 40^2 / 12 # the oil changes the load's slope
  variance <- sum(alone) + together
  found <- dcd_importance(stress_fit)
  expect_identical(found$input, names(alone))
  expect_near(found$first_order, alone / variance, 0.01)
  expect_near(found$total, (alone + c(0, together, together, 0)) / variance, 0.01)
  expect_identical(generics::tidy(wear_fit, level = 0.5), dcd_importance(wear_fit, 0.5))
})

test_that("level sets the width of every answer's intervals", {
  widths <- function(level) {
    c(
      with(dcd_means(wear_fit, "grade", level = level), mean(high - low)),
      with(dcd_compare(wear_fit, "grade", level = level), mean(high - low)),
      with(dcd_effect(wear_fit, "low", level = level), mean(high - wear_low)),
      with(dcd_importance(wear_fit, level), mean(total_high - total_low))
    )
  }
  expect_near(widths(0.5) / widths(0.95), rep(qnorm(0.75) / qnorm(0.975), 4), 0.1)
})

test_that("answers behave as data frames", {
  means <- dcd_means(stress_fit, "alloy")
  plain <- data.frame(lapply(means, identity))
  for (verb in list(
    function(x) x[3:2, c("high", "alloy")],
    function(x) subset(x, estimate > 5),
    function(x) rbind(x, x),
    function(x) dplyr::select(dplyr::arrange(x, estimate), alloy, low),
    function(x) dplyr::summarise(dplyr::group_by(x, alloy), width = high - low)
  )) {
    expect_identical(capture.output(verb(means)), capture.output(verb(plain)))
  }
  expect_identical(means[, "low"], plain$low)
})

test_that("remarks are warnings, and bad questions are errors", {
  expect_warning(
    dcd_means(stress_fit, "oil", at = c(gap = 5)), "outside the study's range of gap",
    class = "dcd_warning"
  )
  refused <- function(call, text) expect_error(call, text, class = "dcd_input_error")
  refused(dcd_means(stressed, "oil"), "not an emulator")
  refused(dcd_means(stress_fit, "gap"), "'gap' is not a qualitative factor")
  refused(dcd_compare(stress_fit, c("alloy", "oil")), "name one factor")
  refused(dcd_effect(stress_fit, "oil"), "'oil' is not a quantity")
  refused(dcd_importance(stress_fit, level = 95), "not between 0 and 1")
  refused(dcd_means(stress_fit, "oil", at = 5), "names no input")
  refused(dcd_means(stress_fit, "oil", at = c(gap = "wide")), "'wide' is not a finite number")
  refused(dcd_means(stress_fit, "oil", at = data.frame(gap = c(0.1, 1))), "2 rows")
})
