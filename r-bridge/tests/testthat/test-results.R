skip_without_core()

test_that("verification judges the present values", {
  design <- example_design(seed = 1)
  design$yield <- 24:1
  expect_true(dcd_verify(design[sample(24), ])$ok)
  expect_warning(expect_false(dcd_verify(design[-1, ])$ok), "23 runs", class = "dcd_warning")
  design$pressure[7] <- 99
  report <- dcd_verify(design)
  expect_false(report$ok)
  expect_identical(report$failures$column, "pressure")
  expect_identical(report$failures$rows, list(7L))
  expect_error(dcd_measure(design), "edited", class = "dcd_input_error")
  expect_output(print(summary(design)), "NOT valid")
})

test_that("a pair of matrices is verified", {
  d1 <- cbind(c(0, 1, 0, 1), c(0, 1, 1, 0))
  expect_true(dcd_verify(list(d1, cbind(1:4)))$ok)
  expect_false(dcd_verify(list(d1, cbind(c(1, 3, 2, 4))))$ok)
})

test_that("a design survives saveRDS and a new process", {
  path <- tempfile(fileext = ".rds")
  saveRDS(example_design(seed = 1), path)
  code <- "cat(rdcd::dcd_verify(readRDS(commandArgs(TRUE)))$ok)"
  rscript <- file.path(R.home("bin"), "Rscript")
  expect_identical(system2(rscript, shQuote(c("-e", code, path)), stdout = TRUE), "TRUE")
})

test_that("files round-trip", {
  design <- example_design(seed = 1, jitter = TRUE)
  expect_identical(dcd_load(dcd_save(design, tempfile(fileext = ".json"))), design)
  expect_identical(readRDS(dcd_save(design, tempfile(fileext = ".rds"))), design)
  expect_equal(read.csv(dcd_save(design, tempfile(fileext = ".csv")))$pressure, design$pressure)
})

test_that("responses are never dropped without a word", {
  design <- example_design(seed = 1)
  design$yield <- 24:1
  path <- tempfile(fileext = ".rds")
  saveRDS(design, path)
  expect_equal(dcd_load(path)$yield, 24:1)
  for (suffix in c(".json", ".xlsx", ".rds")) {
    expect_equal(dcd_load(dcd_save(design, tempfile(fileext = suffix)))$yield, 24:1)
  }
})

test_that("matrices have each package's layout", {
  design <- example_design(seed = 1)
  inputs <- dcd_matrix(design, "EzGP")
  expect_identical(colnames(inputs), c("temperature", "pressure", "material", "shape"))
  expect_equal(inputs[, "pressure"], (design$pressure - 1) / 4)
  expect_equal(inputs[, "material"], as.integer(design$material))
  expect_equal(attributes(inputs)[c("p", "q", "m")], list(p = 2, q = 2, m = c(3, 2)))
  expect_equal(attr(dcd_matrix(design, "LVGP"), "ind_qual"), 3:4)
  expect_equal(dcd_matrix(design, "LVGP", "user")[, 1], design$temperature)
  expect_equal(attr(dcd_matrix(design, "MaxPro"), "p_nom"), 2)
})

test_that("a DoE.base design keeps the values and can be verified", {
  design <- dcd(list(`a b` = 2, c = 3), 2, 12, seed = 1)
  expect_warning(converted <- as_doe_design(design), "a.b", class = "dcd_warning")
  frame <- data.frame(as.list(design))
  expect_equal(attr(converted, "desnum"), model.matrix(~., frame)[, -1])
  expect_true(dcd_verify(converted)$ok)
})

test_that("methods show the design, and cope with a subset", {
  design <- example_design(seed = 1)
  expect_output(print(design), "doubly coupled")
  expect_false(any(grepl("worst slice", capture.output(summary(design)))))
  expect_output(print(summary(design), slices = TRUE), "worst slice")
  expect_s3_class(summary(design[3:4]), "table")
  expect_output(print(design[3:4]), "temperature")
})

test_that("each plot draws the user's names and restores the layout", {
  scales <- list(load = c(0, 9), b = log_range(1, 9), c = qnorm)
  design <- dcd(list(alloy = 5, shape = 5), scales, 50)
  for (type in c("projection", "slices", "pairs", "trace")) {
    path <- tempfile(fileext = ".pdf")
    pdf(path, compress = FALSE, useKerning = FALSE)
    before <- par(c("mfrow", "mar", "oma"))
    plot(design, type)
    expect_identical(par(names(before)), before)
    dev.off()
    label <- if (type == "trace") "(moves)" else "(load)"
    expect_true(any(grepl(label, readLines(path), fixed = TRUE, useBytes = TRUE)))
  }
  expect_error(plot(design, by = "load"), "alloy", class = "dcd_input_error")
})

test_that("a Python that R starts keeps its own library", {
  expect_silent(run(Sys.getenv("RETICULATE_PYTHON", "python3"), c("-c", "import ssl"), "no ssl"))
})

test_that("rpy2 is never imported", {
  example_design(criterion = NULL)
  expect_false(reticulate::py_eval("'rpy2' in __import__('sys').modules"))
})
