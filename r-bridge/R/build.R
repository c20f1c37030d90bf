#' Build a doubly coupled design
#'
#' Builds a verified, space-filling design in which the quantities form a Latin hypercube overall,
#' at each level of each factor, and at each pair of levels of each two factors.
#'
#' @param qualitative A named list with each factor's labels or level count, or a vector of level
#'   counts, whose factors are named `z1`, `z2` and so on. `list()` gives a plain Latin hypercube.
#' @param quantitative A named list with each quantity's scale, or the number of quantities on
#'   (0, 1). A scale is `c(low, high)`, a [log_range()], an [integer_range()], [dcd_values()], or
#'   a quantile function such as `function(p) qnorm(p, 10, 2)`.
#' @param runs The run size, by default about ten for each factor and quantity. For an exact design,
#'   a multiple of the smallest that [dcd_plan()] gives.
#' @param coupling The sets of factors at whose level combinations the quantities form Latin
#'   hypercubes. A number couples all sets up to that size; `"sliced"` the one set of all factors;
#'   `"best"` each factor and as many pairs as can be found; and a list of character vectors each
#'   factor and the sets named.
#' @param criterion What to optimise: `"maxpro"`, `"maximin"`, `"sliced-maximin"`, `"discrepancy"`
#'   or `"correlation"`. `NULL` gives a random design. Choose `"sliced-maximin"` when each level or
#'   pair of levels will be analysed on its own; `"maximin"` is better for one emulator of all runs.
#' @param effort Scales the length of the search.
#' @param jitter Whether to place values at random within their strata instead of at the centres.
#' @param seed A whole number, which gives the same design as in Python. By default it is drawn
#'   from R's generator, so [set.seed()] works.
#' @param workers The number of threads for restarts, or -1 for all cores. It does not change
#'   the result.
#' @param progress Whether to show a progress bar. By default, in interactive use.
#' @param exact `FALSE` takes any factors and any run size. The design is then exact if a good one
#'   is found quickly, and otherwise nearly coupled, with a lag that says how nearly.
#' @param shares Unequal use of levels, as `list(set = c(train = 4, test = 1))`. Needs
#'   `exact = FALSE`.
#' @param forbid Level combinations that cannot be run, as
#'   `list(list(alloy = "C", joint = "weld"))` or as the rows of a data frame. Several labels stand
#'   for any of them. Needs `exact = FALSE`.
#' @param constraints What every run must meet: a text such as `"a + b <= 1"`, a one-sided formula
#'   such as `~ alloy != "C" | t <= 400`, a function, or a list of any of these. Needs
#'   `exact = FALSE`. See the section on constraints.
#' @param when Quantities that apply at some levels only, each with a text or formula about the
#'   factors, as `list(current = ~ joint == "weld")`. They are `NA` elsewhere.
#' @param candidates Joint draws or real cases: a data frame, a matrix with column names, or a
#'   file's path. Each run takes a row of its own, for the inputs that are columns of this table,
#'   and the rows represent it at every level. Such an input may be given by its name alone, in a
#'   character vector or as `NULL` in the list; a scale or a constraint filters the rows.
#'   [dcd_study()] has each row's name in the column `candidate`. Needs `exact = FALSE`.
#' @return A data frame of class `dcd`, with factors and then numeric columns. Its attribute
#'   `"dcd"` records how it was made. After an interrupt, it is the best design so far.
#' @section Constraints:
#' A formula is translated into text and never evaluated, so it names the design's columns only:
#' put a variable's value in with `bquote(~ a + b <= .(budget))`. It may use arithmetic,
#' comparisons, `&`, `|`, `!`, `%in%`, and `abs`, `sqrt`, `exp`, `log`, `log10`, `sin`, `cos`,
#' `tan`, `min` and `max`. An equality must be linear. Texts and formulas are saved with the design,
#' and bind later batches.
#'
#' A function gets a data frame of many runs, with factors as factors and `NA` for blanks, and gives
#' `TRUE` or `FALSE` for each row. It is slower, and cannot find as thin a region. The design keeps
#' only its name in the list, or the beginning of its code. So [dcd_augment()] and [dcd_optimize()]
#' need it again, [dcd_verify()] checks it only if given it, and plots leave it out of the region.
#' @section Conditions:
#' Errors have class `dcd_error` and one of `dcd_input_error`, `dcd_impossible_error` (proved),
#' `dcd_undecided_error`, `dcd_interrupted_error` and `dcd_setup_error`. Their element
#' `alternatives` lists arguments that work. Warnings have class `dcd_warning`.
#' @references Yang, Lin, Zhou and He, *Doubly Coupled Designs for Computer Experiments with both
#'   Qualitative and Quantitative Factors*, arXiv:2203.06335.
#' @examplesIf rdcd:::has_core()
#' design <- dcd(
#'   list(material = c("M1", "M2", "M3"), shape = c("thick", "medium", "thin")),
#'   list(temperature = c(300, 450), pressure = c(1, 5)),
#'   runs = 27, seed = 1
#' )
#' table(design$material, design$shape)
#'
#' # Any factors and any run size
#' summary(dcd(c(2, 2, 2), 3, runs = 50, exact = FALSE))
#'
#' # A mixture, with a quantity that one process lacks
#' dcd(
#'   list(process = c("cold", "hot")),
#'   list(a = c(0.1, 0.7), b = c(0.2, 0.8), c = c(0.1, 0.6), heat = c(400, 900)),
#'   runs = 12, exact = FALSE,
#'   constraints = ~ a + b + c == 1, when = list(heat = ~ process == "hot")
#' )
#' @export
dcd <- function(qualitative, quantitative, runs = NULL, coupling = 2, criterion = "maxpro",
                effort = 1, jitter = FALSE, seed = NULL, workers = 1, progress = NULL,
                exact = TRUE, shares = NULL, forbid = NULL, constraints = NULL, when = NULL,
                candidates = NULL) {
  ask("design", c(
    list(qualitative = qualitative, quantitative = quantitative, runs = runs),
    list(coupling = coupling, jitter = jitter, exact = exact, shares = shares, forbid = forbid),
    list(constraints = constraints, when = when),
    if (!is.null(candidates)) list(candidates = as_candidates(candidates)),
    if (!missing(criterion)) list(criterion = criterion), # only a default gives way at large sizes
    search_options(effort, seed, workers, progress)
  ))
}

#' Turn an orthogonal array into a doubly coupled design
#'
#' Keeps the rows, order, names and labels of the array's factors, and adds quantities.
#'
#' @param array A matrix, a data frame, a `design` or `oa` object from DoE.base, or a file's path.
#'   With `exact = FALSE` it need not be orthogonal. Block, run-order and response columns are
#'   left out; [dcd_from_table()] keeps runs that have been made.
#' @param columns The factors to keep, by name or by position among the factors alone: a block or
#'   run-order column does not count, so this can differ from `names(array)`. By default all. Pass
#'   the whole array even to use part of it, since its spare columns speed the search.
#' @inheritParams dcd
#' @inherit dcd return
#' @inheritSection dcd Constraints
#' @inheritSection dcd Conditions
#' @examplesIf rdcd:::has_core()
#' factorial <- expand.grid(alloy = c("A", "B", "C"), shape = c("rod", "tube"), oil = 1:4)
#' dcd_from_oa(factorial, list(load = c(10, 50)), columns = c("alloy", "shape"))
#' @export
dcd_from_oa <- function(array, quantitative, columns = NULL, coupling = 2, criterion = "maxpro",
                        effort = 1, jitter = FALSE, seed = NULL, workers = 1, progress = NULL,
                        exact = TRUE, constraints = NULL, when = NULL) {
  ask("from_oa", c(
    list(array = array, quantitative = quantitative, columns = columns),
    list(coupling = coupling, jitter = jitter, exact = exact),
    list(constraints = constraints, when = when),
    if (!missing(criterion)) list(criterion = criterion),
    search_options(effort, seed, workers, progress)
  ))
}

#' Improve a design
#'
#' Rearranges the quantities among the runs, keeping the factors and the coupling. The result is
#' never worse on the criterion. Only the planned runs of the newest batch change: never one with
#' a value in an added column, such as a response.
#'
#' @param design A design from [dcd()] or [dcd_from_oa()], in any row order, with its values intact.
#' @param criterion `"maxpro"`, `"maximin"`, `"sliced-maximin"`, `"discrepancy"`
#'   or `"correlation"`.
#' @param constraints The functions among the design's constraints, in their order, since it does
#'   not keep them. Constraints cannot be changed here.
#' @inheritParams dcd
#' @inherit dcd return
#' @examplesIf rdcd:::has_core()
#' dcd_optimize(dcd(c(2, 3), 2, runs = 12, criterion = NULL), "maximin")
#' @export
dcd_optimize <- function(design, criterion = "maxpro", effort = 1, seed = NULL, workers = 1,
                         progress = NULL, constraints = NULL) {
  reply <- exchange("optimize", c(
    list(design = design, criterion = criterion, constraints = constraints),
    search_options(effort, seed, workers, progress)
  ))
  continued(reply, design)
}
