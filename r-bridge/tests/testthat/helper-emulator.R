# A simulator whose answers follow by hand. The load averages 30, log10(gap) averages -1, and the
# slopes average 0.2. The labels are out of alphabetical order, and hard to pass on as text.
alloys <- c("Z\u00fcrich <b>", "NA", "a \"b\", $x^2$")
offsets <- c(5, 0, 9)

true_stress <- function(runs) {
  slope <- ifelse(runs$oil == 10, 0.1, 0.3)
  offsets[match(runs$alloy, alloys)] + slope * runs$`peak load` + 2 * log10(runs$gap)
}

delayedAssign("stressed", {
  scales <- list(`peak load` = c(10, 50), gap = log_range(0.01, 1))
  study <- dcd_study(dcd(list(alloy = alloys, oil = c(10, 2)), scales, 36, effort = 0.1, seed = 1))
  study$stress <- true_stress(study)
  study
})
delayedAssign("stress_fit", dcd_fit(stressed))

# A plain table with noise, twelve long labels, and an input named like an answer's column.
grades <- paste("Precipitation hardened aluminium", month.name)
delayedAssign("graded", {
  set.seed(1)
  runs <- data.frame(grade = factor(rep(grades, 4), grades, ordered = TRUE), low = runif(48))
  transform(runs, wear = as.integer(grade) + 4 * low + rnorm(48, sd = 0.3), note = "fine")
})
delayedAssign("wear_fit", dcd_fit(graded, "wear", qualitative = "grade", quantitative = "low"))

expect_near <- function(found, truth, within) {
  testthat::expect_length(found, length(truth))
  testthat::expect_lt(max(abs(found - truth)), within)
}
