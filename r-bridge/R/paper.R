#' The paper's constructions
#'
#' These build the designs of the paper's section 4, without optimising them. They are here to
#' reproduce and study it; for an experiment, [dcd()] gives a better design. [dcd_relabel()] puts
#' a construction into real units.
#'
#' Construction 1 stacks orthogonal arrays, and Construction 2 repeats one. Both give
#' `blocks * s^2` runs. Construction 3 starts from two arrays that meet Theorem 4, as
#' `dcd_case1()` and `dcd_case2()` give them.
#'
#' An array may be a matrix, a data frame or an object from DoE.base or lhs, in any row order and
#' with any coding of its levels. Permutations and other entries count from 0, as in the paper.
#' Columns count from 1. Choices that are not given are made at random.
#'
#' @param s,q,p The numbers of levels, of factors and of quantities.
#' @param blocks The number of arrays, which the paper calls lambda.
#' @param arrays A list with an orthogonal array for each block, or one for all. Each has `s^2`
#'   rows and more than `q` columns. Its first `q` are the factors, and it is sorted by its last.
#' @param array One such array.
#' @param v Step 2's permutations, as a matrix of `p` rows and `blocks` columns.
#' @param w The permutations of `0:(s - 1)`, as a matrix of `p` rows and `s` columns. In
#'   Construction 1, an array with the dimensions `p`, `blocks` and `s`.
#' @param a An orthogonal array with `q + 1` columns of `s` levels.
#' @param b The matrix B, with a row for each run and a column for each quantity.
#' @param star The column of `a` that does not become a factor.
#' @param expansion The choices of the level expansion: `d2 %% s`, as a matrix like `b`.
#' @param g An orthogonal array of strength 3, with `s^3` rows.
#' @param split An order of the columns of `g`. The first `q + 1` form `a`, and the rest `b`.
#' @param u The power of `s` that is the run size. `s` must be a prime power.
#' @inheritParams dcd
#' @return The constructions give a design as from [dcd()], with the factors `z1`, `z2` and so on,
#'   and the quantities `x1`, `x2` and so on between 0 and 1. The cases give a list of the matrices
#'   `a` and `b`.
#' @inherit dcd references
#' @examplesIf rdcd:::has_core()
#' dcd_construction1(s = 3, q = 3, p = 2, blocks = 2, seed = 1)
#'
#' arrays <- dcd_case2(s = 3, u = 3)
#' dcd_grids(dcd_construction3(arrays$a, arrays$b, seed = 1))
#' @export
dcd_construction1 <- function(s, q, p, blocks = 1, arrays = NULL, v = NULL, w = NULL,
                              expansion = NULL, seed = NULL) {
  ask("construction1", list(
    s = s, q = q, p = p, blocks = blocks, arrays = arrays, v = v, w = w, expansion = expansion,
    seed = seed_or_drawn(seed)
  ))
}

#' @rdname dcd_construction1
#' @export
dcd_construction2 <- function(s, q, p, blocks = 1, array = NULL, b = NULL, w = NULL,
                              expansion = NULL, seed = NULL) {
  ask("construction2", list(
    s = s, q = q, p = p, blocks = blocks, array = array, b = b, w = w, expansion = expansion,
    seed = seed_or_drawn(seed)
  ))
}

#' @rdname dcd_construction1
#' @export
dcd_construction3 <- function(a, b, star = NULL, w = NULL, expansion = NULL, seed = NULL) {
  ask("construction3", list(
    a = a, b_array = b, star = star, w = w, expansion = expansion, seed = seed_or_drawn(seed)
  ))
}

#' @rdname dcd_construction1
#' @export
dcd_case1 <- function(g, q, split = NULL, seed = NULL) {
  ask("case1", list(g = g, q = q, split = split, seed = seed_or_drawn(seed)))
}

#' @rdname dcd_construction1
#' @export
dcd_case2 <- function(s, u) {
  ask("case2", list(s = s, u = u))
}

#' The structure of a design, in the paper's terms
#'
#' Levels and strata count from 0, as in the paper. Rows and columns count from 1, and the rows are
#' those of the runs that did not fail, in the frame's present order.
#'
#' @param design A design. `dcd_partition()` and `dcd_grids()` take whatever [dcd_verify()] does.
#' @param column,columns Quantities, by name or by position among the quantities. By default,
#'   `dcd_grids()` takes all.
#' @param dimension 2 for pairs of quantities, or 3 for triples.
#' @param ... Passed to [dcd_verify()].
#' @return `dcd_structure()` gives a list of integer matrices: `d1`, the factors' levels; `d2`, the
#'   quantities' ranks; and Theorem 3's `b` and `c`, for which `d2 %/% s` is `s * b + c`. Those two
#'   are `NULL` unless all factors have `s` levels and every quantity has one run in each stratum.
#'
#'   `dcd_partition()` gives Theorem 2's partition of an exact design, as one quantity orders it.
#'   Each row of the matrix holds the rows of one block.
#'
#'   `dcd_grids()` gives a row for each of the finest grids on which every pair, or triple, of
#'   quantities has equally many runs in each cell. The row `9 3` is a grid of 9 by 3 cells.
#' @examplesIf rdcd:::has_core()
#' design <- dcd_construction1(s = 2, q = 2, p = 2, blocks = 2, seed = 1)
#' dcd_structure(design)
#' dcd_partition(design, "x2")
#' @export
dcd_structure <- function(design) {
  ask("structure", list(design = design))
}

#' @rdname dcd_structure
#' @export
dcd_partition <- function(design, column = 1, ...) {
  ask("partition", list(design = design, column = column, ...))
}

#' @rdname dcd_structure
#' @export
dcd_grids <- function(design, dimension = 2, columns = NULL, ...) {
  ask("grids", list(design = design, dimension = dimension, columns = columns, ...))
}
