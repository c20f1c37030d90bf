# A whole study in R, from an orthogonal array to a choice. Run it with: Rscript r_study.R
# It needs DoE.base and rdcd, and writes study.rds and report.html into the working folder.

library(rdcd)

# Which alloy gives the longest life? DoE.base chooses the factors' levels.
array <- DoE.base::oa.design(
  factor.names = list(
    coating = c("none", "zinc"), shape = c("rod", "tube", "plate"), alloy = c("A", "B", "C", "D")
  ),
  nruns = 24, seed = 1
)

# rdcd adds the quantities, so that every level is tried evenly across both ranges.
ranges <- list(temperature = c(300, 450), pressure = c(1, 5))
study <- dcd_study(dcd_from_oa(array, ranges, seed = 1))

# Formulas stand in for the simulator. By them, alloy C lives 6 longer than A, on average.
simulate <- function(run) {
  strength <- c(A = 0, B = 2, C = 6, D = -3)[[as.character(run$alloy)]]
  ageing <- 20 * (run$temperature / 450)^2 + run$pressure^1.5
  life <- 80 + strength + 5 * (run$coating == "zinc") - ageing
  list(run = run$run, life = life, output = run$temperature * run$pressure / 100)
}

run_planned <- function(study) {
  planned <- study[study$status == "planned", ]
  dcd_add_results(study, lapply(split(planned, planned$run), simulate))
}

# The second batch goes where the results of the first say that it will teach most.
study <- run_planned(study)
study <- run_planned(dcd_augment(study, 12, guided_by = "life", seed = 1))
print(summary(study))

fit <- dcd_fit(study, c("life", "output"))
print(dcd_compare(fit["life"], "alloy"), digits = 3)

# The choice: the longest life at which the output is still 10. One more run confirms it.
choice <- dcd_best(fit, maximize = "life", limits = ~ output >= 10)
print(choice, digits = 3)
study <- run_planned(dcd_add_runs(study, choice))
print(tail(study, 1), digits = 3)
dcd_save(study, "study.rds")

fit <- dcd_fit(study, c("life", "output"))
dcd_write_report(fit, "report.html", maximize = "life", limits = ~ output >= 10)
