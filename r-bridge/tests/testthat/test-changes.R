skip_without_core()

first_study <- function() {
  scales <- list(a = c(0, 1), b = c(0, 1))
  study <- dcd_study(dcd(list(m = c("A", "B")), scales, runs = 12, effort = 0.05, seed = 1))
  study$y <- study$a + study$b
  study
}

test_that("a new input takes its earlier value from was", {
  study <- first_study()
  more <- function(study, ...) {
    dcd_augment(study, 12, quantitative = list(speed = c(5, 80)), effort = 0.05, seed = 1, ...)
  }
  expect_error(more(study), "was = list", class = "dcd_input_error")
  longer <- more(study, was = c(speed = 5))
  expect_equal(longer$speed[1:12], rep(5, 12))
  expect_equal(longer$y, c(study$y, rep(NA, 12)))
  expect_true(all(table(cut(longer$speed[13:24], c(5, 30, 55, 80)), longer$m[13:24]) > 0))
  study$speed <- 5
  expect_equal(more(study, was = list(speed = 5))$speed, longer$speed)
  oiled <- dcd_augment(
    longer, 6,
    qualitative = list(oil = c("no", "yes")), was = list(oil = factor("no")), effort = 0.05
  )
  expect_equal(as.vector(table(oiled$oil)), c(24, 6))
})

test_that("chosen runs join a study", {
  study <- dcd_add_runs(first_study(), list(m = "B", a = 0.5, b = 0.25))
  study <- dcd_add_runs(study, study[study$run == 7, ])
  expect_equal(study$a[13:14], c(0.5, study$a[7]))
  expect_equal(study$batch[12:14], 1:3)
  expect_equal(study$status[12:14], c("done", "planned", "planned"))
  expect_equal(dcd_load(dcd_save(study, tempfile(fileext = ".json")))$y, study$y)
})

test_that("a data frame becomes a study as it is", {
  study <- dcd_from_table(ToothGrowth, "supp", list(dose = c(0.5, 2)))
  expect_equal(as.list(study)[names(ToothGrowth)], as.list(ToothGrowth))
  expect_equal(unique(study$status), "done")
  expect_output(print(study), "Made as 60 runs")
  expect_warning(dcd_from_table(mtcars, NULL, c("wt", "hp")), "taken from the table")
})
