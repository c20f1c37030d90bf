skip_without_core()

set.seed(1)

test_that("new points get the design's scale, by name", {
  design <- dcd(list(alloy = c("B", "A", "C")), list(t = c(10, 50), gap = log_range(1, 100)), 9)
  points <- data.frame(gap = c(10, 100), y = NA, alloy = factor(c("A", "B")), t = c(20, 50))
  inputs <- dcd_matrix(design, newdata = points)
  expect_equal(inputs[, ], cbind(t = c(0.25, 1), gap = c(0.5, 1), alloy = c(2, 1)))
  expect_equal(attr(inputs, "m"), 3)
  expect_identical(dim(dcd_matrix(design, newdata = points[1, ])), c(1L, 3L))
  expect_identical(dcd_matrix(design, "LVGP", "user", points)[, "t"], points$t)
  worked <- design$alloy != "C"
  expect_identical(dcd_matrix(design[worked, ])[, ], dcd_matrix(design)[worked, ])
  expect_equal(attr(dcd_matrix(design[worked, ]), "m"), 3)
  refused <- function(points, cause) {
    expect_error(dcd_matrix(design, newdata = points), cause, class = "dcd_input_error")
  }
  refused(transform(points, alloy = c("A", "D")), "row 2.*'D' is not a level")
  refused(transform(points, t = c(NA, 20)), "row 1.*missing")
  refused(points[-1], "no column 'gap'")
  expect_warning(dcd_matrix(design, newdata = transform(points, t = 60)), "with 't' outside")
})

test_that("a design survives lost last digits", {
  scales <- list(gap = log_range(1e-9, 1e9), t = c(-1, 1), z = qnorm, v = c(0.1, 1 / 3, 2))
  design <- dcd(c(2, 3), scales, 30, criterion = NULL, seed = 1)
  path <- tempfile(fileext = ".rds")
  for (ascii in c(TRUE, NA)) {
    # saveRDS() no longer takes NA, which asks for hexadecimal numbers.
    writeBin(serialize(design, NULL, ascii = ascii), path)
    expect_identical(dcd_load(path), design)
  }
  dput(design, path)
  for (copy in list(dget(path), transform(design, gap = gap * (1 + 4e-16)))) {
    expect_identical(dcd_load(dcd_save(copy, path)), design)
  }
  expect_error(dcd_save(transform(design, gap = gap * (1 + 1e-9)), path), "edited")
})

test_that("the record stays while the design's columns do", {
  design <- dcd(list(material = 2, shape = 2, oil = 2), 2, 21, exact = FALSE, seed = 1)
  with_fits <- design
  with_fits$fit <- rep(list(lm(x1 ~ x2, design)), 21)
  with_fits$curve <- matrix(0, 21, 3)
  with_fits$day <- as.POSIXlt("2024-01-01")
  kept <- list(
    design[, c(4, 5, 1:3)], design[21:1, 5:1], transform(design, y = x1), cbind(design, y = 21:1),
    cbind(y = 21:1, design), within(design, y <- x2), subset(design, TRUE, 5:1), with_fits,
    merge(design, data.frame(oil = 0:1, cost = 3:4)), dplyr::mutate(design, y = x1),
    dplyr::relocate(design, x2), dplyr::arrange(design, x1), dplyr::select(design, 5:1),
    dplyr::left_join(design, data.frame(oil = factor(0:1), cost = 3:4), by = "oil"),
    dplyr::mutate(with_fits, y = 1), dplyr::ungroup(dplyr::mutate(dplyr::rowwise(design), y = x1)),
    dplyr::arrange(dplyr::mutate(dplyr::group_by(design, oil), y = mean(x1)), x2)
  )
  means <- dplyr::summarise(dplyr::group_by(design, oil), y = mean(x1))
  expect_identical(means$y, as.vector(tapply(design$x1, design$oil, mean)))
  expect_false(inherits(means, "dcd"))
  for (frame in kept) expect_s3_class(frame, "dcd")
  others <- list(
    tibble::as_tibble(design), data.table::as.data.table(design), dplyr::group_by(design, oil),
    tibble::add_column(design, y = 1)
  )
  for (frame in c(kept, others)) {
    expect_true(dcd_verify(frame)$ok)
    expect_equal(dcd_measure(frame)$maxpro, dcd_measure(design)$maxpro)
  }
  expect_identical(dim(dcd_augment(with_fits, 3)$curve), c(24L, 3L))
  path <- tempfile(fileext = ".rds")
  saveRDS(with_fits, path)
  expect_match(capture_warnings(loaded <- dcd_load(path)), "'(fit|curve|day)' holds lists")
  expect_identical(as.list(loaded)[1:5], as.list(design)[1:5])
  expect_error(dcd_save(with_fits, path), "fit, curve", class = "dcd_input_error")
})

test_that("without its columns a design is a plain data frame", {
  design <- example_design(seed = 1)
  emptied <- design
  emptied$shape <- NULL
  plain <- list(
    design[3:4], emptied, dplyr::count(design, material), dplyr::rename(design, heat = 3),
    dplyr::select(design, -1), dplyr::distinct(design, material), setNames(design, letters[1:4])
  )
  pdf(NULL)
  on.exit(dev.off())
  for (frame in plain) {
    expect_identical(class(frame), "data.frame")
    expect_null(attr(frame, "dcd"))
    expect_s3_class(summary(frame), "table")
  }
  expect_silent(plot(design[3:4]))
  expect_silent(plot(structure(design[3:4], class = class(design)))) # as old files have it
})

test_that("labels keep R's spelling, and ordered factors their order", {
  numbers <- c(1e-4, 1e5, 0.001, 123456, 1 / 3, -2.5e-8, 1e15, 1200000)
  grade <- ordered(c("low", "high"), c("low", "high"))
  design <- dcd(list(tol = numbers, grade = grade), 1, 16, criterion = NULL)
  expect_identical(levels(design$tol), as.character(numbers))
  expect_identical(sum(design$tol == 1e-4), 2L)
  converted <- dcd_from_oa(expand.grid(grade = grade, b = 1:2), 1)
  reloaded <- dcd_load(dcd_save(design, tempfile(fileext = ".json")))
  for (frame in list(design, converted, reloaded, dcd_augment(design, 3))) {
    expect_identical(sort(unique(frame$grade)), grade)
  }
})

test_that("a table is checked against its design, and guesses are warnings", {
  design <- example_design(seed = 1)
  table <- data.frame(y = NA, lapply(design, function(x) if (is.numeric(x)) signif(x) else x))
  expect_true(dcd_verify(table[24:1, ], like = design)$ok)
  expect_true(dcd_verify(transform(table, y = sin(1:24)), ignore = "y")$ok)
  expect_equal(dcd_measure(table, like = design)$maxpro, dcd_measure(design)$maxpro)
  expect_warning(dcd_verify(table), "'y' is left out", class = "dcd_warning")
  table$pressure[7] <- 1
  expect_identical(dcd_verify(table, like = design)$failures$rows[[1]], 7L)
  array <- expand.grid(block = 1:2, shape = 1:3)
  expect_warning(dcd_from_oa(array, 1), "columns = c(\"block\", \"shape\")", fixed = TRUE)
})

test_that("plots take titles, colours and symbols", {
  design <- dcd(c(2, 3), 3, 12, seed = 1)
  drawn <- function(x, ...) {
    path <- tempfile(fileext = ".pdf")
    pdf(path, compress = FALSE, useKerning = FALSE)
    plot(x, ...)
    dev.off()
    readLines(path)
  }
  count <- function(text, lines) sum(grepl(text, lines, fixed = TRUE, useBytes = TRUE))
  for (type in c("projection", "slices", "pairs", "trace")) {
    lines <- drawn(design, type, main = "Top", xlab = "Across", col = "red", pch = "Q")
    for (text in c("(Top)", "(Across)", "1.000 0.000 0.000")) expect_gt(count(text, lines), 0)
    if (type != "trace") expect_gte(count("(Q)", lines), 12)
  }
  expect_identical(count("(Q)", drawn(design[1:5, ], pch = rep("Q", 5), col = 1:5)), 5L)
})

test_that("errors are in R's words", {
  calls <- alist(
    dcd(2, 1, jitter = "yes"), dcd(2, 1, criterion = "best"), dcd(2, 1, runs = NA),
    dcd(2, 1, effort = NULL), dcd(2, 1, runs = TRUE), dcd(2, 1, runs = c(4, 6)),
    dcd(2, list(t = function(p) -p)), dcd(2, list(t = NULL)), dcd(2, 1, workers = "all"),
    dcd(2, 1, progress = "yes"), dcd(list(a = list("x", NULL)), 1), dcd(c(2, 2, 2), 1),
    dcd("a", 1), dcd(2, 1, 30000, criterion = "maximin"), dcd(2, 1, shares = 1), dcd(NULL, NULL),
    dcd_optimize(dcd(2, 1), NULL), dcd_verify(cbind(iris, y = "a")),
    dcd_load(NULL), dcd_matrix(iris),
    dcd_augment(iris, 2), dcd_run_order(iris), dcd_from_oa(iris, 1), dcd(2, 1, coupling = NULL)
  )
  foreign <- "None|True|False|\\bnan\\b|SciPy|--[a-z]|\\[[0-9]|\\w=\\w"
  for (call in calls) {
    message <- tryCatch(suppressWarnings(eval(call)), dcd_error = conditionMessage)
    expect_type(message, "character")
    expect_false(grepl(foreign, message), message)
  }
})

test_that("the package has help, a vignette and a citation", {
  expect_length(utils::help("rdcd", package = "rdcd"), 1)
  expect_match(format(utils::citation("rdcd")[[1]], "text"), "2203.06335")
  source <- system.file("doc", utils::vignette("rdcd", "rdcd")$File, package = "rdcd")
  lines <- readLines(source)
  is_code <- cumsum(startsWith(lines, "```")) %% 2 == 1 & !grepl("^(```|knitr)", lines)
  pdf(NULL)
  on.exit(dev.off())
  study <- new.env()
  code <- parse(text = lines[is_code])
  said <- capture_warnings(capture.output(eval(code, study)))
  expect_match(said, "2 runs left out|No setting with alloy='B'|at an end of the range")
  expect_identical(nobs(study$fit), c(cost = 48L, stress = 48L))
  expect_near(study$choice$gap[1], exp((45 - 48 - 1) / 5), 0.02)
  done <- study$study[study$study$status == "done", ]
  expect_equal(done$stress, study$simulator(done))
  expect_equal(study$study$run[study$study$status != "done"], c(4, 17, 51))
})
