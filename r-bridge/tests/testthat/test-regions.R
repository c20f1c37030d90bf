skip_without_core()

in_region <- function(...) {
  dcd(
    list(joint = c("weld", "bolt"), grade = ordered(c(10, 2))),
    list(a = c(0, 1), b = c(0, 1), current = c(80, 200)),
    runs = 16, exact = FALSE, effort = 0.02, seed = 1, ...
  )
}
welded <- list(current = ~ joint == "weld")
more <- function(design, ...) dcd_augment(design, 8, effort = 0.02, seed = 1, ...)

test_that("texts and formulas mean the same, in any mixture", {
  texts <- c("a + b <= 1", "a > 0.1")
  design <- in_region(constraints = texts, when = c(current = "joint == 'weld'"))
  expect_true(with(design, all(a + b <= 1, a > 0.1)))
  mixed <- list(bquote(~ a + b <= .(1)), "a > 0.1")
  expect_identical(c(in_region(constraints = mixed, when = welded)), c(design))
  expect_false(dcd_verify(design, constraints = ~ a > 0.5)$ok)
  narrowed <- more(design, within = list(~ a < b, function(runs) runs$b < 0.6))[17:24, ]
  expect_true(with(narrowed, all(a > 0.1, a < b, b < 0.6, a + b <= 1)))
  for (nothing in list(list(), character())) {
    expect_warning(lifted <- more(design, constraints = nothing), "need not meet")
    expect_true(with(lifted, any(a + b > 1)))
  }
  array <- expand.grid(joint = c("weld", "bolt"), oil = 1:4)
  converted <- dcd_from_oa(
    array, list(a = c(0, 1), b = c(0, 1), current = c(1, 2)),
    exact = FALSE, effort = 0.02, constraints = ~ a < b, when = welded
  )
  expect_true(with(converted, all(a < b, is.na(current) == (joint == "bolt"))))
})

test_that("a function gets factors and NA, and must be given again", {
  seen <- NULL
  light <- function(runs) {
    seen <<- runs
    ifelse(is.na(runs$current), runs$a < runs$b, runs$joint == "weld" & runs$current < 150)
  }
  design <- in_region(constraints = list(light = light), when = welded, workers = 2)
  expect_identical(lapply(seen, attributes), lapply(design, attributes))
  expect_false(any(is.nan(seen$current)))
  expect_true(all(light(design)))
  expect_warning(dcd_verify(design), "function light")
  expect_true(dcd_verify(design, constraints = light)$ok)
  expect_error(more(design), "function light.*constraints = list\\(\\)", class = "dcd_input_error")
  expect_true(all(light(more(design, constraints = light))))
  expect_error(dcd_optimize(design), class = "dcd_input_error")
  expect_true(all(light(dcd_optimize(design, effort = 0.02, constraints = light))))
  expect_true(summary(design)$report$ok)
  expect_identical(nrow(dcd_run_order(design)), 16L)
})

test_that("bad rules and failing functions are input errors", {
  refused <- function(message, ...) expect_error(in_region(...), message, class = "dcd_input_error")
  refused("no such thing", constraints = function(runs) stop("no such thing"))
  refused("NA for .*is.na", constraints = function(runs) runs$current < 150, when = welded)
  refused("numeric of length", constraints = function(runs) runs$a)
  refused("logical of length 1 ", constraints = function(runs) TRUE)
  for (bad in list(1, NA_character_, list(NULL), list(list("a < b")), y ~ a, globalenv())) {
    refused("^constraints: ", constraints = bad)
  }
  unnamed <- list(~ joint == "weld", "joint == 'weld'", c(welded, "a"))
  for (bad in c(unnamed, list(list(a = isTRUE), list(a = NA_character_), c(welded, welded)))) {
    refused("^when: ", when = bad)
  }
})

test_that("blanks are NA throughout", {
  design <- in_region(when = welded)
  is_blank <- design$joint == "bolt"
  expect_identical(design$current[is_blank], rep(NA_real_, 8))
  for (scale in c("unit", "user")) {
    expect_identical(dcd_matrix(design, scale = scale)[is_blank, "current"], rep(NA_real_, 8))
  }
  point <- data.frame(joint = "bolt", grade = 2, a = 0.5, b = 0.5, current = NA)
  expect_identical(dcd_matrix(design, newdata = point)[[1, "current"]], NA_real_)
  expect_output(print(summary(design), slices = TRUE), "worst slice")
  expect_true(dcd_verify(design[16:1, ])$ok)
  plain <- data.frame(c(design))
  expect_true(dcd_verify(plain, when = welded, max_lag = 2)$ok)
  both <- more(
    plain,
    qualitative = lapply(plain[1:2], levels), when = welded,
    quantitative = list(a = c(0, 1), b = c(0, 1), current = c(80, 200))
  )
  expect_identical(is.na(both$current), both$joint == "bolt")
  plain$current[which(is_blank)[1]] <- 100
  expect_true("when" %in% dcd_verify(plain, when = welded, max_lag = 2)$failures$condition)
})

test_that("plots show the region, failed runs, blanks and a lost function", {
  drawn <- function(...) {
    pdf(path <- tempfile(), compress = FALSE, useKerning = FALSE)
    plot(...)
    dev.off()
    paste(readLines(path), collapse = "\n")
  }
  has <- function(text, page) grepl(text, page, fixed = TRUE, useBytes = TRUE)
  design <- in_region(constraints = list(~ a < b, function(runs) runs$a > 0.1), when = welded)
  study <- dcd_add_results(design, data.frame(run = 1:2, status = "failed"))
  for (type in c("projection", "slices", "pairs")) {
    page <- drawn(study, type, c("a", "current", if (type == "pairs") "b"))
    for (text in c("0.922 0.922 0.922 scn", "failed runs", "blank", "ignores 1 function")) {
      expect_true(has(text, page), label = text)
    }
  }
  expect_silent(drawn(study[3:6, ], quantities = "current"))
  expect_silent(drawn(dcd_add_results(design, data.frame(run = 1:16, status = "failed"))))
})
