skip_without_core()

test_that("a construction gets real units, and keeps its added columns", {
  design <- dcd_construction1(2, 2, 2, blocks = 2, seed = 1)
  real <- dcd_relabel(
    design, list(alloy = c("steel", "iron"), oil = c(5, 10)), list(load = c(10, 50), age = qnorm)
  )
  expect_identical(as.integer(real$alloy), as.integer(design$z1))
  expect_equal(real$load, 10 + 40 * design$x1)
  expect_equal(real$age, qnorm(design$x2))
  real$day <- as.Date("2030-01-01") + 1:8
  real$y <- 1:8
  renamed <- dcd_relabel(real[8:1, ], c("metal", "oil"))
  expect_identical(renamed$day, rev(real$day))
  expect_error(dcd_relabel(real, quantitative = list(load = c(0, 1))), "have been run")
})

test_that("after levels<-, the error's own advice works", {
  design <- dcd(
    list(m = c("A", "B")), list(a = c(0, 1), b = c(0, 1)), 8,
    when = list(b = ~ m == "B"), criterion = NULL
  )
  for (design in list(design, dcd_study(design))) {
    design$y <- 1:8
    levels(design$m) <- c("steel", "iron")
    expect_error(dcd_save(design, tempfile(fileext = ".json")), "dcd_relabel")
    advice <- tryCatch(dcd_augment(design, 4), dcd_input_error = conditionMessage)
    mended <- eval(str2lang(sub(".*(dcd_relabel.*\\)), and go on.*", "\\1", advice)))
    more <- dcd_augment(mended, 4, effort = 0.05)
    expect_identical(more$m[1:8], design$m)
    expect_identical(more$y, c(1:8, rep(NA, 4)))
    expect_identical(is.na(more$b), more$m == "steel")
  }
})
