skip_without_core()

# A matrix from its columns, each written as a word of digits.
from_words <- function(text) {
  do.call(cbind, lapply(strsplit(strsplit(text, " ")[[1]], ""), as.integer))
}

test_that("Examples 1 and 5 of the paper come out as printed", {
  d2 <- from_words("10674532 04265173 04625137 10234567")
  arrays <- dcd_case2(2, 3)
  unpermuted <- matrix(0:1, 4, 2, byrow = TRUE)
  design <- dcd_construction3(arrays$a, arrays$b, star = 1, w = unpermuted, expansion = d2 %% 2)
  parts <- lapply(dcd_structure(design), unname)
  expect_identical(parts$d1, from_words("01010101 01100110"))
  expect_identical(parts$d2, d2)
  expect_identical(parts$b, arrays$b)
  expect_identical(2L * parts$b + parts$c, d2 %/% 2L)
})

test_that("Construction 1 takes its permutations as R indexes them", {
  first <- from_words("012012012 012201120 021210102 000111222")
  arrays <- lapply(0:2, function(shift) (first + rep(c(0, 0, shift, 0), each = 9)) %% 3)
  v <- t(from_words("120 021 102"))
  w <- aperm(array(from_words("012 102 021 120 102 012 201 012 102"), c(3, 3, 3)))
  parts <- dcd_structure(dcd_construction1(3, 3, 3, 3, arrays = arrays, v = v, w = w))
  expect_equal(unname(parts$d1), do.call(rbind, arrays)[, 1:3])
  for (k in 1:3) {
    expect_identical(parts$b[, k], rep(v[k, ], each = 9))
    expect_identical(parts$c[, k], rep(c(t(w[k, , ])), each = 3))
  }
})

test_that("arrays from lhs go straight in", {
  skip_if_not_installed("lhs")
  sets <- singles_and_pairs(c("z1", "z2", "z3"))
  array <- lhs::createBose(3, 4)
  expect_true(is_coupled(dcd_construction1(3, 3, 2, 2, arrays = array), sets))
  expect_true(is_coupled(dcd_construction2(3, 3, 2, 2, array = as.data.frame(array)), sets))
  g <- lhs::createBush(5, 6)
  arrays <- dcd_case1(g, 3, split = 6:1)
  expect_equal(arrays$b, g[, 2:1])
  expect_true(is_coupled(dcd_construction3(arrays$a, arrays$b), sets))
})

test_that("R's seed decides the random choices", {
  draw <- function() {
    set.seed(1)
    dcd_construction2(3, 2, 2, blocks = 2)
  }
  expect_identical(draw(), draw())
})

test_that("the structure follows the frame's rows, which count from 1", {
  design <- dcd_construction1(3, 2, 2, blocks = 2, seed = 1)[18:1, ]
  expect_equal(unname(dcd_structure(design)$d2[, "x2"]), rank(design$x2) - 1)
  expect_identical(c(t(dcd_partition(design, 2))), order(design$x2))
  expect_identical(dim(dcd_partition(design, "x2")), c(2L, 9L))
  expect_null(dcd_structure(example_design(criterion = NULL))$b)
})

test_that("every pair of quantities is even on the grids", {
  design <- do.call(dcd_construction3, dcd_case2(3, 3))
  grids <- dcd_grids(design, columns = c(1, 2))
  expect_gt(nrow(grids), 0)
  for (row in seq_len(nrow(grids))) {
    counts <- table(floor(design$x1 * grids[row, 1]), floor(design$x2 * grids[row, 2]))
    expect_true(all(counts == 27 / prod(grids[row, ])))
  }
})

test_that("errors count columns from 1", {
  arrays <- dcd_case2(2, 3)
  expect_error(dcd_construction3(arrays$a, arrays$b, star = 0), "no column 0. Give 1 to 3")
  expect_error(dcd_partition(dcd_construction1(2, 1, 2), 0), "from 1 to 2")
  expect_error(dcd_construction1(2, 3, 1), class = "dcd_impossible_error")
})
