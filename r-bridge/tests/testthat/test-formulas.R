expect_text <- function(x, text) testthat::expect_identical(formula_text(x, "constraints"), text)

test_that("formulas keep R's precedence, with no spare parentheses", {
  expect_text(~ a + b <= 1, "a + b <= 1")
  expect_text(quote((a < 1 | b < 1) && !(z == "A")), "(a < 1 or b < 1) and not z == 'A'")
  expect_text(~ !(on & off) || (a > 1 & b > 1), "not (on and off) or a > 1 and b > 1")
  expect_text(~ (a - b) - (a - b) / (a * b) > (a * b), "a - b - (a - b) / (a * b) > a * b")
  expect_text(~ -a^2 + (-a)^-b < (a^b)^2, "-a^2 + (-a)^-b < (a^b)^2")
  expect_text(~ (a < b) < 1, "(a < b) < 1")
  expect_text(~ a + b %in% 1, "a + (b in [1])")
  expect_text(bquote(.(-2)^a > 1), "(-2)^a > 1")
  expect_text(~ pmin(a, b, 1L) < max(log10(a), 2), "min(a, b, 1) < max(log10(a), 2)")
  expect_text(~on, "on")
})

test_that("lists, names, labels and numbers are spelled exactly", {
  expect_text(~ !z %in% c("A", "B"), "z not in ['A', 'B']")
  expect_text(~ n %in% c(-1:1, 5) & k %in% 3:2, "n in [-1, 0, 1, 5] and k in [3, 2]")
  expect_text(bquote(z %in% .(c("A", "B"))), "z in ['A', 'B']")
  expect_text(~ `flow rate` + or < x.1, "`flow rate` + `or` < x.1")
  expect_text(~ z == "it's\\\n\u00e9" | on == TRUE, "z == 'it\\'s\\\\\\n\u00e9' or on == TRUE")
  expect_text(bquote(a < .(0.1 + 0.2) + 0.1), "a < 0.30000000000000004 + 0.1")
  long <- paste(paste(rep("a", 2000), collapse = " + "), "< 1")
  expect_text(str2lang(long), long)
})

test_that("anything else is refused, and nothing is evaluated", {
  refused <- c(
    "y ~ a", "~ stop('evaluated')", "a$b < 1", "a %% 2 == 0", "log(a, 2) < 1", "a < NA", "a < Inf",
    "min(a, b, na.rm = TRUE) < 1", "min(a, ) < 1", "a %in% c()", "a %in% c(1, )", "a %in% 1:n",
    "a %in% 0.5:2", "a %in% 1:1e9", "a < 1:2", "a < NULL", "a < 1i", "base::abs(a) < 1", "1",
    paste0(strrep("-", 500), "a < 1")
  )
  for (text in refused) {
    expect_error(formula_text(str2lang(text), "when"), "^when: ", class = "dcd_input_error")
  }
})
