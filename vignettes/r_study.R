# A whole study in R, from an orthogonal array to a report. Run it with: Rscript r_study.R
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

# A formula stands in for the simulator. By it, alloy C lives 6 longer than A, on average.
simulate <- function(run) {
  strength <- c(A = 0, B = 2, C = 6, D = -3)[[as.character(run$alloy)]]
  ageing <- 20 * (run$temperature / 450)^2 + run$pressure^1.5
  list(run = run$run, life = 80 + strength + 5 * (run$coating == "zinc") - ageing)
}

run_planned <- function(study) {
  planned <- study[study$status == "planned", ]
  dcd_add_results(study, lapply(split(planned, planned$run), simulate))
}

# The second batch goes where the results of the first say that it will teach most.
study <- run_planned(study)
study <- run_planned(dcd_augment(study, 12, guided_by = "life", seed = 1))
print(summary(study))
dcd_save(study, "study.rds")

fit <- dcd_fit(study, "life")
differences <- dcd_compare(fit, "alloy")
print(differences, digits = 3)
dcd_write_report(fit, "report.html")
