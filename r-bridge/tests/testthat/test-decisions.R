skip_without_core()

metals <- list(metal = c("steel", "alloy", "wood"))
plates <- dcd_study(dcd(metals, list(wall = c(1, 6), load = c(800, 1200)), runs = 36, seed = 1))
plates$cost <- plates$wall * c(3, 2.2, 0.5)[plates$metal]
plates$stress <- plates$load * c(1, 1.6, 30)[plates$metal] / plates$wall^2
plate_fit <- dcd_fit(plates, c("cost", "stress"), workers = 2)
new_plates <- data.frame(metal = "steel", wall = 2:3, load = 1000, row.names = c("thin", "thick"))

test_that("several results are predicted as a matrix, and one can be picked", {
  found <- predict(plate_fit, new_plates)
  expect_identical(dimnames(found), list(c("thin", "thick"), c("cost", "stress")))
  expect_near(found[, "stress"], 1000 / c(4, 9), 0.5)
  expect_identical(predict(plate_fit["cost"], new_plates), found[, "cost"])
  expect_named(predict(plate_fit, new_plates, "prediction"), c("cost", "stress"))
  expect_identical(colnames(residuals(plate_fit)), c("cost", "stress"))
  expect_identical(generics::glance(plate_fit)$result, c("cost", "stress"))
  expect_identical(names(dcd_means(plate_fit, "metal"))[1:2], c("result", "metal"))
  expect_output(print(summary(plate_fit)), "residuals of stress")
  expect_error(plot(dcd_means(plate_fit, "metal")), "several results")
})

test_that("draws and standard errors are shaped as those of lm, and agree with the intervals", {
  point <- data.frame(grade = grades[6], low = 0.5)
  draws <- simulate(wear_fit, 4000, seed = 1, newdata = point)
  expect_identical(names(draws)[1:2], names(simulate(lm(wear ~ low, graded), 2)))
  expect_identical(draws, simulate(wear_fit, 4000, seed = 1, newdata = point))
  ends <- predict(wear_fit, point, "prediction", level = 0.9)[1, c("lwr", "upr")]
  expect_near(quantile(unlist(draws), c(0.05, 0.95)), ends, 0.04)
  means <- unlist(simulate(wear_fit, 4000, 1, point, noise = FALSE))
  expect_equal(unname(predict(wear_fit, point, se.fit = TRUE)$se.fit), sd(means), tolerance = 0.1)
  both <- simulate(plate_fit, 2, 1, new_plates)
  expect_near(both$sim_2, c(6, 9, 250, 1000 / 9), 0.5)
})

test_that("the best setting meets its limit, and goes straight into a study", {
  expect_warning(
    found <- dcd_best(
      plate_fit,
      minimize = "cost", limits = ~ stress <= 100, uncertain = "load", by = "metal"
    ),
    "No setting with metal='wood'"
  )
  expect_identical(as.character(found$metal), c("alloy", "steel", "wood"))
  expect_near(found$wall[1:2], sqrt(1180 * c(1.6, 1) / 100), 0.01)
  expect_true(is.na(found$estimate[3]))
  expect_identical(attr(found, "uncertain"), "load")
  longer <- suppressWarnings(dcd_add_runs(plates, found))
  expect_identical(as.character(longer$status[37:38]), rep("planned", 2))
  expect_true(all(is.na(longer$stress[37:38])))
  grDevices::pdf(NULL)
  expect_identical(plot(found), found)
  grDevices::dev.off()
  batch <- dcd_suggest(plate_fit, 3, maximize = "stress", limits = list(~ cost < 4, "wall > 2"))
  expect_identical(nrow(dcd_add_runs(plates, batch)), 39L)
  expect_error(dcd_best(plate_fit, "cost", limits = ~ strain < 1), class = "dcd_input_error")
})

test_that("chances and quantiles follow the inputs, also within a part of the region", {
  at <- list(metal = "steel", wall = 2)
  found <- dcd_chance(plate_fit, ~ stress > 275, at = at)
  expect_near(found$estimate, 0.25, 0.01)
  narrowed <- dcd_chance(plate_fit, ~ stress > 275, at = at, within = ~ load > 1000)
  expect_near(narrowed$estimate, 0.5, 0.03)
  expect_near(quantile(plate_fit["stress"], c(0.25, 0.5), at = at)$estimate, c(225, 250), 1)
  expect_identical(dcd_importance(plate_fit["stress"], at = at)$input, "load")
  grDevices::pdf(NULL)
  expect_identical(plot(found), found)
  grDevices::dev.off()
})
