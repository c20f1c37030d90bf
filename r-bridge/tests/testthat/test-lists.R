skip_without_core()

study <- dcd_study(dcd(list(m = c("A", "B")), list(a = c(0, 1)), 12, criterion = NULL, seed = 1))

test_that("results come as lapply() and its kin return them", {
  jobs <- list(
    function(run) list(run = run, y = run / 3),
    function(run) data.frame(y = run / 3, run),
    function(run) c(run = run, y = run / 3),
    function(run) c(as.list(study[run, c("m", "a")]), y = run / 3)
  )
  for (job in jobs) {
    expect_identical(dcd_add_results(study, lapply(12:1, job))$y, 1:12 / 3)
    expect_identical(dcd_add_results(study, Map(job, setNames(1:12, month.abb)))$y, 1:12 / 3)
  }
  by_level <- lapply(split(study, study$m), transform, y = run / 3)
  expect_identical(dcd_add_results(study, by_level)$y, 1:12 / 3)
  expect_identical(dcd_add_results(study, list(run = 1:12, y = 1:12 / 3))$y, 1:12 / 3)
})

test_that("the entries may differ, and each keeps its own types", {
  found <- dcd_add_results(study, list(
    list(run = 1, y = pi, ok = TRUE, note = NULL),
    list(run = 2, status = "failed", note = "no mesh"),
    data.frame(run = 3:4, y = c(1, 2), ok = c(TRUE, FALSE)),
    data.frame(run = integer(), y = numeric())
  ), failed_if = ~ ok == FALSE)
  expect_identical(found$status[1:5], c("done", "failed", "done", "failed", "planned"))
  expect_identical(found$y[1:3], c(pi, NA, 1))
})

test_that("nothing in a list is lost without a word", {
  good <- list(run = 1, y = 2)
  failure <- try(stop("no mesh"), silent = TRUE)
  expect_error(dcd_add_results(study, list(good, failure)), "are errors.*: 2")
  expect_error(dcd_add_results(study, list(2.5, 3.5)), "entry 1 names no run")
  expect_error(dcd_add_results(study, list(good, list(run = 1, y = 3))), "table\\[\\[2\\]\\]")
  expect_error(dcd_add_results(study, list(run = 1:3, y = 1:2)), "y has 2 values for 3 runs")
  by_inputs <- c(as.list(study[1, c("m", "a")]), y = 2, list(curve = 1:9))
  expect_warning(dcd_add_results(study, list(by_inputs)), "'curve'")
  expect_identical(dcd_add_results(study, list(c(run = 1, y = 2.5, status = "done")))$y[1], 2.5)
  expect_warning(dcd_add_results(study, list(good, NULL)), "NULL, and add nothing: 2")
  expect_warning(dcd_add_results(study, list(c(good, list(curve = 1:9)))), "'curve'")
})

test_that("the summary of a study says where it stands", {
  text <- function(study) gsub("\\s+", " ", paste(capture.output(summary(study)), collapse = " "))
  expect_match(text(study), "1 12 12 0 0 .*Next: run the 12 planned runs.*dcd_add_results")
  study$y <- 2 * study$a
  study$status[3] <- "failed"
  expect_match(text(study), "1 12 0 11 1 .*y: an emulator is very good.*dcd_write_report")
  expect_false(grepl("slice|pydcd ", text(study)))
  study$status <- "failed"
  expect_match(text(study), "every run failed")
})

test_that("numeric results become DoE.base's responses, and come back", {
  study$`peak y` <- c(NA, 2:12 / 3)
  study$note <- "fine"
  study$status[3] <- "failed"
  warnings <- capture_warnings(converted <- as_doe_design(study))
  expect_match(warnings, "left out: note", all = FALSE)
  expect_identical(attr(converted, "design.info")$response.names, "peak.y")
  expect_identical(converted$peak.y, study$`peak y`[-3])
  expect_identical(unname(attr(converted, "desnum")[, "peak.y"]), converted$peak.y)
  expect_identical(suppressWarnings(dcd_study(converted))$peak.y[4], 4 / 3)
})
