skip_without_core()

test_that("a design is a plain frame that meets the definition", {
  design <- example_design(seed = 1)
  expect_s3_class(design, "data.frame")
  expect_identical(levels(design$material), c("M2", "M1", "M3"))
  expect_equal(sort(design$temperature), 300 + 150 * (1:24 - 0.5) / 24)
  expect_true(is_coupled(design, singles_and_pairs(c("material", "shape"))))
  expect_identical(unserialize(serialize(design, NULL)), design)
})

test_that("set.seed decides the design, and a seed leaves R's generator alone", {
  set.seed(3)
  first <- example_design()
  expect_false(identical(example_design()$pressure, first$pressure))
  set.seed(3)
  expect_identical(example_design(), first)
  state <- .Random.seed
  expect_identical(example_design(seed = attr(first, "dcd")$seed, workers = 2), first)
  expect_identical(.Random.seed, state)
})

test_that("R's ways of giving factors are understood", {
  expect_named(dcd(3, 1, 6), c("z1", "x1"))
  expect_named(dcd(c(a = 2, b = 3), 1), c("a", "b", "x1"))
  awkward <- factor(1:3, labels = c("NA", "\u00e9", "`x`"))
  labels <- list(n = c(10, 2), on = c(TRUE, FALSE), f = awkward)
  design <- dcd(labels, list(`a b` = c(low = 0, high = 1)), 12, criterion = NULL)
  expect_identical(
    lapply(design[1:3], levels),
    list(n = c("10", "2"), on = c("TRUE", "FALSE"), f = c("NA", "\u00e9", "`x`"))
  )
  expect_true(dcd_verify(design)$ok)
})

test_that("scales give their quantiles", {
  scales <- list(
    a = log_range(1, 100), b = integer_range(1, 4), c = function(p) qnorm(p, 5),
    d = function(p) if (p < 0.5) p else 2 * p
  )
  design <- dcd(c(2, 2), scales, 8, seed = 1)
  centres <- (1:8 - 0.5) / 8
  expect_equal(sort(design$a), 100^centres)
  expect_identical(sort(design$b), rep(1:4, each = 2))
  expect_equal(sort(design$c), qnorm(centres, 5))
  expect_equal(max(design$d), 2 * centres[8])
  expect_true(dcd_verify(data.frame(as.list(design)), bounds = scales)$ok)
})

test_that("other couplings are built", {
  partial <- dcd(c(a = 2, b = 3, c = 3), 1, 18, coupling = list(c("b", "c")))
  expect_true(is_coupled(partial, list("a", "b", "c", c("b", "c"))))
  sliced <- dcd(c(2, 2, 2), 1, 16, coupling = "sliced")
  expect_true(is_coupled(sliced, list(c("z1", "z2", "z3"))))
  best <- dcd(c(2, 2, 2), 1, 16, coupling = "best")
  expect_length(attr(best, "dcd")$coupling, 5)
  expect_true(is_coupled(best, attr(best, "dcd")$coupling))
})

test_that("arrays keep their rows, and positions count from 1", {
  skip_if_not_installed("lhs")
  array <- lhs::createBose(4, 5)
  design <- dcd_from_oa(array, 1, columns = c(1, 2, 5))
  expect_identical(as.character(design$z5), as.character(array[, 5]))
  expect_true(is_coupled(design, singles_and_pairs(c("z1", "z2", "z5"))))
  error <- expect_error(dcd_from_oa(array, 1), class = "dcd_impossible_error")
  expect_length(dcd_from_oa(array, 1, columns = error$alternatives[[1]]$columns), 5)
  expect_error(dcd_from_oa(array, 1, columns = 0), "give 1 to 5", class = "dcd_input_error")
})

test_that("optimising keeps the factors and improves the criterion", {
  start <- example_design(criterion = NULL, seed = 1)[24:1, ]
  better <- dcd_optimize(start, "maximin", seed = 1)
  expect_identical(better$material, start$material)
  nearest <- function(design) min(dist(dcd_matrix(design)[, 1:2]))
  expect_gt(nearest(better), nearest(start))
  expect_equal(dcd_measure(better)$mindist, nearest(better))
})

test_that("bad input gives an R condition in R's words", {
  refused <- function(call, pattern) {
    error <- expect_error(call, pattern, class = "dcd_input_error")
    expect_false(grepl("Traceback|None", conditionMessage(error)))
  }
  refused(dcd(c(2, 2), 1, 27.5), "runs")
  refused(dcd(c(2, 2), 1, NA), "runs")
  refused(dcd(list(a = 1:2, a = 1:3), 1), "twice")
  refused(dcd(list(a = c("x", NA)), 1), "label")
  refused(dcd(list(a = "x"), 1), "labels")
  refused(dcd(2, list(x = c(2, 1))), "reversed")
  refused(dcd(2, list(x = log_range(0, 1))), "log range")
  refused(dcd(2, list(x = function(p) -p)), "monotone")
  refused(dcd(2, list(x = function(p) stop("no such table"))), "no such table")
  refused(dcd(2, 1, criterion = "best"), "criterion = NULL")
  refused(dcd(2, 1, workers = lapply), "workers")
  refused(install_pydcd("pydcd-doe"), "git URL")
  expect_warning(dcd(rep(2, 5), 1, 4, coupling = 1), "confounded", class = "dcd_warning")
})

test_that("a plan's alternatives build", {
  plan <- dcd_plan(list(a = c("x", "y"), b = 3, c = 3))
  expect_false(plan$exists)
  expect_identical(plan$smallest, NA_real_)
  expect_output(print(plan), "dcd(..., coupling = list(c(\"a\", \"b\")", fixed = TRUE)
  for (alternative in plan$alternatives) {
    design <- do.call(dcd, c(alternative, quantitative = 1))
    expect_true(is_coupled(design, attr(design, "dcd")$coupling))
  }
  expect_identical(dcd_plan(c(2, 3, 4))$smallest, 24)
})

test_that("any request gets a nearly coupled design, with shares and forbidden combinations", {
  factors <- list(alloy = c("A", "B", "C"), joint = c("bolt", "weld"), set = c("train", "test"))
  expect_error(dcd(factors, 2, 50), "dcd(..., runs = 50, exact = FALSE)", fixed = TRUE)
  build <- function(forbid) {
    shares <- list(set = c(test = 1, train = 4))
    dcd(factors, 2, 50, exact = FALSE, shares = shares, forbid = forbid, seed = 1)
  }
  design <- build(list(list(alloy = "C", joint = "weld")))
  expect_equal(as.vector(table(design$set)), c(40, 10))
  expect_false(any(design$alloy == "C" & design$joint == "weld"))
  expect_identical(build(data.frame(alloy = "C", joint = "weld")), design)
  expect_identical(build(list(c(alloy = "C", joint = "weld"))), design)
  expect_output(print(design), "nearly coupled")
  report <- dcd_verify(design)
  expect_true(report$ok && !report$exact && report$lag <= 1.5)
  plain <- data.frame(as.list(design))
  expect_false(dcd_verify(plain)$ok)
  expect_true(dcd_verify(plain, max_lag = 1.5)$ok)
  expect_equal(dcd_measure(plain)$lag, dcd_measure(design)$lag)
  expect_equal(dcd_from_oa(plain[1:3], 1, exact = FALSE)$alloy, design$alloy)
})

test_that("listed values, and no factor at all", {
  scales <- list(a = 1:30, b = seq(0, 1, 0.25), c = dcd_values(1, 4), d = c(1, 4))
  design <- dcd(list(), scales, 60, seed = 1)
  used <- lapply(design[1:3], function(x) sort(unique(x)))
  expect_equal(used, list(a = 1:30, b = 0:4 / 4, c = c(1, 4)))
  expect_length(unique(design$d), 60)
  expect_true(dcd_verify(design)$ok)
  expect_equal(sort(unique(dcd_matrix(design)[, "b"])), 0:4 / 4)
})

test_that("a study keeps its responses from batch to batch", {
  design <- dcd_run_order(example_design(seed = 1))
  design$y <- design$pressure
  design$y[c(2, 5)] <- NA
  more <- dcd_augment(design, 7, failed = is.na(design$y), seed = 1)
  expect_identical(dcd_augment(design, 7, failed = c(2, 5), seed = 1), more)
  for (same in list(more, dcd_run_order(more), dcd_optimize(more))) {
    expect_identical(same$y, c(design$pressure[-c(2, 5)], rep(NA, 7)))
    expect_identical(same$pressure[1:22], same$y[1:22])
  }
  expect_identical(attr(more, "dcd")$batch, rep(1:2, c(22, 7)))
  expect_true(dcd_verify(more)$ok)
  expect_identical(dcd_optimize(design)$pressure[-c(2, 5)], design$y[-c(2, 5)])
  plain <- data.frame(kind = c("u", "u", "v"), load = c(1, 2, 3), y = 4:6)
  wider <- dcd_augment(plain, 6, NULL, list(kind = c("u", "v", "w")), list(load = c(0, 9)))
  expect_equal(c(table(wider$kind), wider$y), c(3, 3, 3, 4:6, rep(NA, 6)), ignore_attr = TRUE)
})
