skip_without_core()

test_that("a table of inputs goes straight into dcd()", {
  table <- data.frame(
    type = c("categorical", "integer", "constant", "normal", "triangular"),
    min = c(NA, 8, NA, NA, 0),
    max = c(NA, 2980, NA, NA, 4),
    scale = c(NA, "log", NA, NA, NA),
    values = c("A|B", NA, "9.81", NA, NA),
    mean = c(NA, NA, NA, 355, NA),
    sd = c(NA, NA, NA, 20, NA),
    mode = c(NA, NA, NA, NA, 1),
    row.names = c("alloy", "rounds", "g", "yield", "wear")
  )
  inputs <- dcd_read_inputs(table)
  expect_equal(inputs$qualitative, list(alloy = c("A", "B")))
  expect_equal(inputs$quantitative$rounds, integer_range(8, 2980, log = TRUE))
  expect_equal(inputs$quantitative$wear(c(0, 0.25, 1)), c(0, 1, 4))
  runs <- dcd(inputs$qualitative, inputs$quantitative, runs = 8, criterion = NULL, seed = 1)
  expect_equal(runs$g, rep(9.81, 8))
  expect_equal(sort(runs$yield), qnorm((1:8 - 0.5) / 8, 355, 20))
  expect_lt(median(runs$rounds), 300)
})
