#' Which level is best, and by how much
#'
#' `dcd_means()` gives the mean result at each level of a factor, or each combination of several.
#' `dcd_compare()` gives the difference between each two levels. `dcd_effect()` gives the mean at
#' steps along a quantity, which shows where the best level changes.
#'
#' Each is an average over the other inputs as the study defines them, with their distributions,
#' shares and rules. A warning says if it rests on little: on a poor emulator, on a level without
#' results, or on places where runs have failed. Each interval holds by itself. They are not
#' adjusted for multiple comparisons.
#'
#' @param fit An emulator from [dcd_fit()].
#' @param factors The names of factors. With none, the answer is one mean.
#' @param factor,quantity The name of one factor, or of one quantity.
#' @param by The names of factors, at each of whose levels the answer is given.
#' @param at Values at which to fix other inputs: a named list, a named vector, or a data frame of
#'   one row.
#' @param within A constraint that narrows the region, as in [dcd_augment()].
#' @inheritParams predict.dcd_fit
#' @return A data frame that [plot()][plot.dcd_fit] can show. It has the inputs that were asked
#'   about, then `estimate`, `low` and `high`. `dcd_means()` adds `p_lowest` and `p_highest`, the
#'   chances that a row has the lowest true mean and the highest. In `dcd_compare()`, the estimate
#'   is the mean at the level `first` less that at the level `second`. If an input has one of these
#'   names, the answer's column gets the result's name in front, as in `stress_low`.
#' @examplesIf rdcd:::has_core()
#' study <- dcd_study(dcd(list(alloy = c("A", "B")), list(load = c(10, 50)), runs = 16, seed = 1))
#' study$stress <- ifelse(study$alloy == "A", 3 * sqrt(study$load), study$load / 2)
#' fit <- dcd_fit(study)
#' dcd_means(fit, "alloy")
#' dcd_compare(fit, "alloy", at = list(load = 45))
#' plot(dcd_effect(fit, "load", by = "alloy"))
#' @export
dcd_means <- function(fit, factors = NULL, at = NULL, level = 0.95, within = NULL) {
  reply <- ask_answer("means", fit, list(factors = factors), at, within, level)
  new_answer(reply, "dcd_means", fit, level, c(interval_roles, "p_lowest", "p_highest"))
}

#' @rdname dcd_means
#' @export
dcd_compare <- function(fit, factor, by = NULL, at = NULL, level = 0.95, within = NULL) {
  reply <- ask_answer("compare", fit, list(factor = factor, by = by), at, within, level)
  new_answer(reply, "dcd_compare", fit, level, c("first", "second", interval_roles))
}

#' @rdname dcd_means
#' @export
dcd_effect <- function(fit, quantity, by = NULL, at = NULL, level = 0.95, within = NULL) {
  reply <- ask_answer("effect", fit, list(quantity = quantity, by = by), at, within, level)
  new_answer(reply, "dcd_effect", fit, level, interval_roles)
}

#' Which inputs matter
#'
#' Sobol indices are shares of the result's variance, for factors and quantities alike. The
#' first-order index is what an input explains alone, and the total index adds its interactions.
#' Inputs that the study's rules tie to each other have one row, and a warning names them.
#'
#' @param fit,x An emulator from [dcd_fit()].
#' @param conf.int,conf.level As in broom. The intervals are always given.
#' @param ... Not used.
#' @inheritParams dcd_means
#' @return A data frame that [plot()][plot.dcd_fit] can show, with the most important input first.
#'   Its columns are `input`, `first_order` and `total`, and each index with `_low` and `_high`.
#' @examplesIf rdcd:::has_core()
#' study <- dcd_study(dcd(list(alloy = c("A", "B")), list(load = c(10, 50)), runs = 16, seed = 1))
#' study$stress <- sqrt(study$load) * ifelse(study$alloy == "A", 3, 2)
#' dcd_importance(dcd_fit(study))
#' @export
dcd_importance <- function(fit, level = 0.95, at = NULL, within = NULL) {
  reply <- ask_answer("importance", fit, list(), at, within, level)
  new_answer(reply, "dcd_importance", fit, level, utils::tail(names(reply$table), 6))
}

#' @rdname dcd_importance
#' @exportS3Method generics::tidy
# nolint start: object_name_linter.
tidy.dcd_fit <- function(x, level = 0.95, conf.int = TRUE, conf.level = level, ...) {
  # nolint end
  chkDots(...)
  dcd_importance(x, conf.level)
}

#' Write the answers as one page
#'
#' With a goal, as for [dcd_best()], the page opens with the choice. Then come the options against
#' all results, a few findings for each, the inputs, and how far to trust it. It needs no other file
#' and no network, so it can be mailed.
#'
#' @inheritParams dcd_best
#' @param path The HTML file to write.
#' @param title The page's heading.
#' @param by The factors whose other levels are the runners-up. By default the one that matters
#'   most.
#' @return `path`, invisibly.
#' @export
dcd_write_report <- function(fit, path, level = 0.95, title = NULL, minimize = NULL,
                             maximize = NULL, limits = NULL, uncertain = NULL, chance = 0.95,
                             by = NULL, at = NULL, within = NULL) {
  wishes <- list_wishes(minimize, maximize, limits, uncertain, at, within)
  others <- list(path = path, level = level, title = title, chance = chance, by = by)
  ask_fit("write_report", fit, c(wishes, others))
  invisible(path)
}

interval_roles <- c("estimate", "low", "high")

ask_answer <- function(task, fit, arguments, at, within, level) {
  scope <- list(at = as_point(at), within = as.list(c(within)), level = level)
  ask_fit(task, fit, c(arguments, scope))
}

as_point <- function(at) {
  if (!is.data.frame(at)) {
    return(at)
  }
  if (nrow(at) != 1) {
    fail(paste0("at: the data frame has ", nrow(at), " rows. Give one."))
  }
  lapply(at, identity)
}

# The last columns have these roles. Their names may differ, since they give way to the inputs'.
new_answer <- function(reply, class, fit, level, roles) {
  columns <- names(reply$table)
  is_several <- length(fit$result) > 1 && class != "dcd_chance"
  question <- list(
    result = fit$result,
    results = if (is_several) columns[1],
    level = level,
    inputs = utils::head(if (is_several) columns[-1] else columns, -length(roles)),
    columns = stats::setNames(utils::tail(columns, length(roles)), roles),
    is_log = isTRUE(reply$is_log)
  )
  structure(reply$table, question = question, class = c(class, "dcd_answer", "data.frame"))
}

# A data frame loses its attributes when columns are chosen, which subset() always does.
#' @export
`[.dcd_answer` <- function(x, ...) {
  part <- NextMethod()
  if (is.data.frame(part)) attr(part, "question") <- attr(x, "question")
  part
}
