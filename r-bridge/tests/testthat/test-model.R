skip_without_core()

plain <- graded[c("grade", "low", "wear")]
line <- lm(wear ~ ., plain)

test_that("a formula gives the fit that names give", {
  for (fit in list(dcd_fit(wear ~ grade + low, data = graded), dcd_fit(wear ~ ., plain))) {
    expect_equal(predict(fit, plain), predict(wear_fit, plain))
  }
  expect_equal(dcd_fit(wear ~ . - note, data = graded)$error, wear_fit$error)
  expect_identical(dcd_fit(stress ~ ., data = stressed)$document, stress_fit$document)
  expect_match(dcd_fit(stress ~ alloy + `peak load`, data = stressed)$text, "in alloy, peak load,")
  both <- dcd_fit(cbind(wear, twice) ~ ., data = transform(plain, twice = 2 * wear))
  expect_identical(nobs(both), c(wear = 48L, twice = 48L))
  expect_equal(sigma(both)[["twice"]], 2 * sigma(wear_fit), tolerance = 0.01)
  expect_identical(generics::augment(both)$result, rep(c("wear", "twice"), each = 48))
})

test_that("a formula that asks for more than names is refused with the reason", {
  for (formula in c(wear ~ grade * low, wear ~ grade + I(low^2), log(wear) ~ ., wear ~ grade:low)) {
    expect_error(dcd_fit(formula, data = plain), "by itself", class = "dcd_input_error")
  }
  expect_error(dcd_fit(wear ~ high, data = plain), "no column 'high'")
  expect_error(dcd_fit(wear ~ grade, data = plain), "no numeric input")
  expect_error(dcd_fit(wear ~ 1, data = plain), "no numeric input")
  expect_error(dcd_fit(~ low, data = plain), "no result")
  expect_error(dcd_fit(wear ~ low), "needs the data frame")
})

test_that("rows with NA are left out as lm leaves them, but with a word", {
  plain$low[c(2, 7)] <- NA
  expect_warning(fit <- dcd_fit(wear ~ ., plain), "left out: 2, 7")
  expect_identical(names(fitted(fit)), names(fitted(lm(wear ~ ., plain))))
  expect_identical(which(is.na(generics::augment(fit, plain)$.fitted)), c(2L, 7L))
})

test_that("the usual accessors agree with lm's", {
  expect_equal(fitted(wear_fit) + residuals(wear_fit), fitted(line) + residuals(line))
  expect_identical(nobs(wear_fit), nobs(line))
  expect_equal(sigma(wear_fit), sqrt(mean(rstandard(line, type = "pred")^2)), tolerance = 0.3)
  expect_equal(generics::tidy(wear_fit, conf.level = 0.5), dcd_importance(wear_fit, level = 0.5))
})

test_that("predictions for gaps and for no rows have the shapes of lm's", {
  gaps <- plain[1:4, ]
  gaps$low[2] <- NA
  gaps$grade[3] <- NA
  for (rows in list(gaps, gaps[2, ], gaps[0, ], gaps[1, ])) {
    for (interval in c("none", "prediction")) {
      found <- predict(wear_fit, rows, interval = interval)
      expect_identical(is.na(found), is.na(predict(line, rows, interval = interval)))
    }
  }
  expect_equal(predict(wear_fit, gaps)[c(1, 4)], predict(wear_fit, plain)[c(1, 4)])
  expect_identical(is.na(simulate(wear_fit, 2, 1, gaps)$sim_2), c(FALSE, TRUE, TRUE, FALSE))
  gaps$low[4] <- 9
  expect_warning(predict(wear_fit, gaps), "first in row 4")
})

test_that("augment() has broom's columns", {
  runs <- generics::augment(wear_fit)
  expect_named(runs, c("run", "grade", "low", "wear", ".fitted", ".resid"))
  expect_equal(runs$.resid, unname(residuals(wear_fit)))
  expect_identical(generics::augment(wear_fit, graded)$note, graded$note)
  expect_error(generics::augment(wear_fit, graded[48:1, ]), "not the rows that were fitted")
  new <- generics::augment(
    wear_fit, newdata = plain[1:2, ], se_fit = TRUE, interval = "confidence", conf.level = 0.8
  )
  expect_named(new, c(names(plain), ".fitted", ".lower", ".upper", ".se.fit", ".resid"))
  ends <- predict(wear_fit, plain[1:2, ], "confidence", 0.8)
  expect_equal(new$.upper, unname(ends[, "upr"]))
})

test_that("a level that cannot meet the limits has NA in its other factors", {
  found <- suppressWarnings(
    dcd_best(stress_fit, maximize = "stress", limits = ~ stress < 4, by = "alloy")
  )
  expect_identical(is.na(found[3:1, ]$oil), c(TRUE, FALSE, FALSE))
})

test_that("a result from tapply() is a result, and a mean needs no factor", {
  study <- stressed[setdiff(names(stressed), "stress")]
  study$stress <- tapply(rep(stressed$stress, 2), rep(stressed$run, 2), mean)
  expect_equal(expect_silent(dcd_fit(study))$error, stress_fit$error)
  results <- data.frame(run = study$run)
  results$load <- tapply(study$gap, study$run, max)
  expect_equal(as.vector(dcd_add_results(stressed, results)$load), stressed$gap)
  mean <- dcd_means(stress_fit, at = list(gap = 0.1))
  expect_near(mean$estimate, mean(offsets) + 0.2 * 30 - 2, 0.02)
  expect_identical(mean$p_lowest, NA_real_)
})

test_that("figures for the fitted runs line up with a table that was sorted", {
  design <- dcd(list(m = c("A", "B")), list(a = c(0, 1)), runs = 12, seed = 1)
  design$y <- 3 * design$a + (design$m == "A")
  design$result <- -design$y
  own <- data.frame(run = c(5:12, 1:4), m = design$m, a = design$a, y = design$y)
  sorted <- list(design[order(design$a), ], dcd_study(design)[order(design$a), ])
  fits <- c(
    lapply(sorted, dcd_fit, "y"),
    list(dcd_fit(y ~ m + a, own), dcd_fit(own, "y", qualitative = "m", quantitative = "a"))
  )
  tables <- c(sorted, list(own, own))
  for (k in seq_along(fits)) {
    fit <- fits[[k]]
    found <- list(
      fitted(fit), predict(fit), simulate(fit, seed = 1)$sim_1, generics::augment(fit)$.fitted,
      generics::augment(fit, tables[[k]])$.fitted
    )
    for (figures in found) expect_equal(unname(figures), tables[[k]]$y, tolerance = 0.01)
  }
  both <- dcd_fit(sorted[[1]], c("y", "result"))
  expect_equal(unname(fitted(both["y"])), sorted[[1]]$y, tolerance = 0.01)
  expect_equal(simulate(both, seed = 1)$sim_1, c(fitted(both)), tolerance = 0.01)
  expect_identical(names(generics::augment(both))[1], ".result")
})
