skip_without_core()

simulate <- function(runs) runs$temperature + 1000 * as.integer(runs$material)

test_that("results stay beside their runs through any chain of steps", {
  through_file <- function(study) {
    for (suffix in c(".json", ".xlsx", ".rds")) {
      study <- dcd_load(dcd_save(study, tempfile(fileext = suffix)))
    }
    saveRDS(study, path <- tempfile(fileext = ".rds"))
    readRDS(path)
  }
  for (seed in 1:4) {
    set.seed(seed)
    study <- dcd_study(example_design(effort = 0.02))
    batches <- rep(1, 24)
    failed <- done <- deleted <- integer()
    steps <- c("add", "record", "fail", "sort", "round", "delete", "save", "move")
    for (step in c("record", sample(rep(steps, 2)))) {
      waiting <- as.data.frame(study)[study$status == "planned", ]
      suppressWarnings(classes = "dcd_warning", switch(step,
        add = {
          study <- dcd_augment(study, 6, effort = 0.02)
          batches <- c(batches, rep(max(batches) + 1, 6))
        },
        record = {
          news <- waiting[sample(nrow(waiting), 5), ]
          done <- c(done, news$run)
          news$y <- simulate(news)
          study <- dcd_add_results(study, news[-sample(2, 1)])
        },
        fail = {
          failed <- c(failed, waiting$run[1])
          study$status[study$run == waiting$run[1]] <- "failed"
        },
        sort = study <- dplyr::arrange(tibble::as_tibble(study), pressure),
        round = study$temperature <- signif(study$temperature, 6),
        delete = {
          deleted <- c(deleted, waiting$run[1])
          study <- study[study$run != waiting$run[1], ]
        },
        save = study <- through_file(study),
        move = study <- dcd_run_order(dcd_optimize(study, effort = 0.02))
      ))
    }
    expect_setequal(study$run, setdiff(seq_along(batches), deleted))
    expect_equal(study$batch, batches[study$run])
    expect_setequal(study$run[study$status == "failed"], failed)
    expect_equal(study$y, ifelse(study$run %in% done, simulate(study), NA), tolerance = 1e-6)
  }
})

test_that("the core says which rows it kept, however the failures are given", {
  design <- example_design(seed = 1)
  design$y <- replace(simulate(design), 2, NA)
  design$day <- as.Date("2024-01-01") + 1:24
  rownames(design) <- paste0("case", 1:24)
  for (failed in list(lapply(design$y, is.na), design[2, ], 2)) {
    more <- dcd_augment(design, 3, failed = failed, effort = 0.02)
    expect_identical(more$y, c(simulate(more)[1:23], NA, NA, NA))
    expect_identical(more$day[1:23], design$day[-2])
    expect_identical(rownames(more)[1:23], rownames(design)[-2])
  }
  expect_identical(dcd_study(more)$status[2], "failed")
  expect_error(dcd_augment(design, 3, failed = c(TRUE, FALSE)), "2 entries")
  expect_error(dcd_augment(design, 3, failed = design$y > 0), "entry 2 is NA")
})

test_that("optimising keeps the newest batch's responses", {
  more <- dcd_augment(example_design(seed = 1), 12, criterion = NULL, seed = 1)
  more$y <- replace(simulate(more), 29:36, NA)
  better <- dcd_optimize(more, seed = 1)
  expect_identical(better$y, more$y)
  expect_identical(simulate(better)[1:28], more$y[1:28])
})

test_that("the batches and the record follow dplyr's verbs", {
  more <- dcd_augment(example_design(seed = 1), 6, effort = 0.02, seed = 1)
  more$own <- rep(1:2, c(24, 6))
  regrouped <- dplyr::ungroup(dplyr::group_by(tibble::as_tibble(more), shape))
  frames <- list(
    dplyr::arrange(more, pressure), dplyr::filter(more, pressure > 3), more[30:20, ], regrouped,
    dplyr::arrange(dplyr::group_by(more, shape), pressure), merge(more, data.frame(own = 2:1))
  )
  for (frame in frames) expect_identical(attr(frame, "dcd")$batch, frame$own)
  expect_identical(dcd_study(regrouped)$batch, more$own)
})

test_that("a status column of one's own drops rows only in dcd_augment", {
  design <- example_design(seed = 1)
  design$status <- c("Failed", rep("ok", 23))
  expect_identical(nrow(dcd_run_order(design)), 24L)
  expect_identical(dcd_augment(design, 2, effort = 0.02)$status, c(rep("ok", 23), NA, NA))
})

test_that("an empty list lifts the rules", {
  rule <- list(list(z1 = 1, z2 = 1))
  design <- dcd(c(3, 3), 1, 24, exact = FALSE, forbid = rule, seed = 1)
  expect_warning(more <- dcd_augment(design, 3, forbid = list(), seed = 1), "no longer holds")
  expect_true(any(more$z1 == 1 & more$z2 == 1))
})

test_that("files and folders of results are gathered, and a formula marks failures", {
  study <- dcd_study(example_design(effort = 0.02))
  dir.create(folder <- tempfile())
  files <- file.path(folder, c("a.csv", "b.csv"))
  write.csv(data.frame(run = 1, y = 7.5, state = "COMPLETED"), files[1], row.names = FALSE)
  write.csv2(data.frame(run = 2, state = "TIMEOUT"), files[2], row.names = FALSE)
  for (table in list(files, as.list(files), folder)) {
    for (condition in list(~ state != "COMPLETED", "state == 'TIMEOUT'")) {
      found <- dcd_add_results(study, table, failed_if = condition)
      expect_equal(as.character(found$status[1:3]), c("done", "failed", "planned"))
      expect_equal(found$y[1], 7.5)
    }
  }
  expect_error(dcd_add_results(study, character()), "no file of results")
  expect_warning(
    dcd_add_results(study, data.frame(run = 1:2, y = c(1, NaN))),
    'failed_if = "run in [2]"', fixed = TRUE
  )
})
