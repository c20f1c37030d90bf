library(rdcd)
factors <- list(alloy = c("A", "B"), joint = c("bolt", "weld"), coated = c("no", "yes"))
scales <- list(load = c(10, 50), gap = log_range(0.01, 1), layers = 1:4)
design <- dcd(factors, scales, runs = 30, exact = FALSE, seed = 1)
head(design, 3)
plot(design, main = "The first batch")

simulator <- function(runs) with(runs, load * (1 + (alloy == "B")) + 5 * log(gap) + layers)
job <- function(run) {
  if (run$run %in% c(4, 17)) {
    return(list(run = run$run, status = "failed"))
  }
  list(run = run$run, stress = simulator(run))
}

study <- dcd_study(design)
results <- lapply(split(study, study$run), job) # or parallel::mclapply()
study <- dcd_add_results(study, results)
summary(study)

study <- dcd_augment(study, 20, seed = 1)
planned <- study[study$status == "planned", ]
study <- dcd_add_results(study, data.frame(run = planned$run, stress = simulator(planned)))
table(batch = study$batch, study$status)
dcd_save(study, tempfile(fileext = ".rds")) # dcd_load() opens it again

fit <- dcd_fit(study, "stress")
fit
plot(fit)
points <- data.frame(alloy = "B", joint = "weld", coated = "no", load = 40, gap = 0.1, layers = 1:4)
predict(fit, points, interval = "prediction")

plot(dcd_importance(fit))

print(dcd_means(fit, "alloy"), digits = 3)
print(dcd_compare(fit, "alloy"), digits = 3)
print(dcd_compare(fit, "alloy", at = list(load = 15)), digits = 3)

plot(dcd_effect(fit, "load", by = "alloy"))

costing <- function(runs) with(runs, ifelse(alloy == "A", 12, 9) + layers - log(gap))
study$cost <- costing(study)
fit <- dcd_fit(study, c("cost", "stress"))
choice <- dcd_best(fit, minimize = "cost", limits = ~ stress < 45, uncertain = "load", by = "alloy")
print(choice[c("alloy", "gap", "layers", "estimate", "chance")], digits = 2)

study <- dcd_add_runs(study, transform(choice[1, ], load = 48))
round(simulator(study[study$status == "planned", ]), 1)

page <- dcd_write_report( # browseURL(page) shows it
  fit, tempfile(fileext = ".html"), title = "Which bracket?",
  minimize = "cost", limits = ~ stress < 45, uncertain = "load"
)
