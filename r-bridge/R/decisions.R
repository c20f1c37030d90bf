#' The best setting under limits
#'
#' `dcd_best()` finds the setting with the best mean result, among those at which a new run meets
#' all limits with the required chance. `dcd_suggest()` gives a batch of different runs that are
#' aimed at that goal. Both keep to the study's rules, and out of regions where runs fail, and both
#' tables go straight into [dcd_add_runs()]. Confirm a choice with one run.
#'
#' @inheritParams dcd_means
#' @param minimize,maximize The name of the result to lower, or to raise. With neither, the goal is
#'   the chance of meeting the limits.
#' @param limits Conditions on results and inputs: a formula such as `~ stress <= 250`, a text, or a
#'   list of them.
#' @param uncertain The names of the inputs that you cannot choose, which are averaged over. By
#'   default they are the quantities that have a distribution, and the columns of a table of
#'   candidates.
#' @param chance With which a new run must meet all the limits.
#' @param by The names of factors, to get the best at each of their levels.
#' @param runs The number of runs. Those that are still planned count as coming.
#' @param seed Varies the search. Without one, an emulator always gives the same batch.
#' @return `dcd_best()` gives a data frame that [plot()][plot.dcd_fit] can show: the chosen inputs;
#'   the goal's `estimate`, `low` and `high`; the `chance`; and each limited result's estimate. With
#'   `by` the best row comes first, and a level that cannot meet the limits comes last, with `NA`.
#'   Its attribute `uncertain` names the inputs that were averaged over. `dcd_suggest()` gives a
#'   data frame of all inputs.
#' @examplesIf rdcd:::has_core()
#' study <- dcd_study(dcd(list(alloy = c("A", "B")), list(wall = c(1, 5)), runs = 16, seed = 1))
#' study$cost <- study$wall * ifelse(study$alloy == "A", 3, 2)
#' study$stress <- ifelse(study$alloy == "A", 400, 700) / study$wall
#' fit <- dcd_fit(study, c("cost", "stress"))
#' dcd_best(fit, minimize = "cost", limits = ~ stress <= 200, by = "alloy")
#' dcd_add_runs(study, dcd_suggest(fit, 2, minimize = "cost", limits = ~ stress <= 200))
#' @export
dcd_best <- function(fit, minimize = NULL, maximize = NULL, limits = NULL, uncertain = NULL,
                     chance = 0.95, by = NULL, at = NULL, within = NULL, level = 0.95) {
  wishes <- list_wishes(minimize, maximize, limits, uncertain, at, within)
  reply <- ask_fit("best", fit, c(wishes, list(chance = chance, by = by, level = level)))
  columns <- names(reply$table)[reply$inputs + seq_along(interval_roles)]
  question <- list(
    result = reply$goal, level = level, inputs = reply$by,
    columns = stats::setNames(columns, interval_roles)
  )
  classes <- c("dcd_best", "dcd_answer", "data.frame")
  structure(reply$table, question = question, uncertain = reply$uncertain, class = classes)
}

#' @rdname dcd_best
#' @export
dcd_suggest <- function(fit, runs, minimize = NULL, maximize = NULL, limits = NULL,
                        uncertain = NULL, at = NULL, within = NULL, seed = NULL) {
  wishes <- list_wishes(minimize, maximize, limits, uncertain, at, within)
  ask_fit("suggest", fit, c(wishes, list(runs = runs, seed = seed)))
}

#' How often a limit is passed
#'
#' `dcd_chance()` gives the share of new runs that meet a condition, and `quantile()` the value that
#' a share of them stays below. The runs have inputs as the study defines them, and noise. A chance
#' too small to resolve is never given as zero: read its interval as a bound.
#'
#' @inheritParams dcd_means
#' @param fit,x An emulator from [dcd_fit()].
#' @param condition A formula such as `~ stress > 250` or a text, on results and inputs.
#' @param probs The shares.
#' @param ... Not used.
#' @return A data frame of the `by` factors, for quantiles `q`, and then `estimate`, `low` and
#'   `high`. [plot()][plot.dcd_fit] can show that of `dcd_chance()`.
#' @examplesIf rdcd:::has_core()
#' study <- dcd_study(dcd(list(alloy = c("A", "B")), list(load = c(10, 50)), runs = 16, seed = 1))
#' study$stress <- sqrt(study$load) * ifelse(study$alloy == "A", 3, 2.5)
#' fit <- dcd_fit(study)
#' dcd_chance(fit, ~ stress > 15, by = "alloy")
#' quantile(fit, 0.95)
#' @export
dcd_chance <- function(fit, condition, by = NULL, at = NULL, within = NULL, level = 0.95) {
  texts <- limit_texts(condition, "condition")
  reply <- ask_answer("chance", fit, list(condition = texts, by = by), at, within, level)
  answer <- new_answer(reply, "dcd_chance", fit, level, interval_roles)
  attr(answer, "question")$result <- paste("chance of", paste(texts, collapse = " and "))
  answer
}

#' @rdname dcd_chance
#' @importFrom stats quantile
#' @export
quantile.dcd_fit <- function(x, probs = c(0.05, 0.5, 0.95), by = NULL, at = NULL, within = NULL,
                             level = 0.95, ...) {
  chkDots(...)
  ask_answer("quantile", x, list(q = unname(probs), by = by), at, within, level)$table
}

list_wishes <- function(minimize, maximize, limits, uncertain, at, within) {
  list(
    minimize = minimize, maximize = maximize, limits = limit_texts(limits, "limits"),
    uncertain = uncertain, at = as_point(at), within = as.list(c(within))
  )
}

limit_texts <- function(given, argument) {
  entries <- if (is.list(given) || is.character(given)) as.list(given) else c(given)
  unlist(lapply(entries, rule_texts, argument), use.names = FALSE)
}
