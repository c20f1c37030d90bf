skip_without_core()

# What a plot puts on a page of 7 inches: its texts, sizes and places in points, and its axes.
drawn <- function(x, ...) {
  file <- tempfile(fileext = ".pdf")
  pdf(file, compress = FALSE, useKerning = FALSE)
  before <- par(c("mar", "mfrow", "oma", "cex", "xpd", "las"))
  testthat::expect_identical(testthat::expect_invisible(plot(x, ...)), x)
  testthat::expect_identical(par(names(before)), before)
  axes <- par(c("usr", "xlog"))
  dev.off()
  lines <- iconv(readLines(file, warn = FALSE), "latin1", "UTF-8")
  pattern <- "Tf (\\S+) \\S+ \\S+ \\S+ (\\S+) (\\S+) Tm \\((.*)\\) Tj"
  texts <- strcapture(pattern, lines, data.frame(size = 0, x = 0, y = 0, text = ""))
  c(axes, na.omit(texts))
}

test_that("an emulator's plot has equal axes that hold every interval", {
  page <- drawn(wear_fit, level = 0.99, main = "Wear")
  runs <- dcd_cross_validation(wear_fit, 0.99)
  expect_equal(page$usr, rep(extendrange(c(runs$low, runs$high), f = 0.04), 2))
  expect_true(all(c("Wear", "observed wear") %in% page$text))
})

test_that("twelve long labels are whole, apart, on the page and in the order of the rows", {
  page <- drawn(dcd_means(wear_fit, "grade"))
  rows <- match(grades, page$text)
  expect_gte(min(page$size[rows]), 9)
  expect_gte(min(page$x[rows]), 0)
  expect_gte(min(-diff(page$y[rows])), max(page$size[rows]))
  key <- drawn(dcd_effect(wear_fit, "low", by = "grade"))
  rows <- vapply(month.name, grep, integer(1), key$text)
  expect_gte(min(key$size[rows]), 8)
  expect_gte(min(key$y[rows]), 0)
  expect_gte(min(-diff(key$y[rows])), 2 * max(key$size[rows]))
})

test_that("differences are shown beside zero", {
  page <- drawn(dcd_compare(stress_fit, "oil", by = "alloy", level = 0.9))
  expect_near(page$usr[1:2], extendrange(c(-6, 0), f = 0.04), 0.05)
  expect_true("NA: 10 minus 2" %in% page$text)
  expect_match(page$text, "difference in stress .*90% intervals", all = FALSE)
})

test_that("only a log scale gets a log axis, also for some of the rows", {
  curves <- dcd_effect(stress_fit, "gap", by = c("alloy", "oil"))
  expect_false(drawn(dcd_effect(stress_fit, "peak load"))$xlog)
  for (part in list(
    subset(curves, alloy == "NA" & oil == 2),
    dplyr::filter(curves, alloy == "NA", oil == 2),
    curves[curves$alloy == "NA" & curves$oil == 2, ][1, ]
  )) {
    page <- drawn(part)
    expect_true(page$xlog)
    expect_identical(grep(", (2|10)$", page$text, value = TRUE), "NA, 2")
  }
})

test_that("importance shows both indices, for the rows that are left", {
  page <- drawn(head(dcd_importance(stress_fit), 2), xlim = c(0, 1), xlab = "share")
  expect_true(all(c("alloy", "oil", "first order", "total", "share") %in% page$text))
  expect_false("gap" %in% page$text)
  expect_equal(page$usr[1:2], c(-0.04, 1.04))
})

test_that("without its columns an answer is plotted as a data frame, and without rows not at all", {
  means <- dcd_means(stress_fit, "alloy")
  pdf(NULL)
  on.exit(dev.off())
  plot(means[c("p_lowest", "estimate")])
  expect_equal(par("usr")[1:2], c(-0.04, 1.04))
  expect_error(plot(means[0, ]), "no rows", class = "dcd_input_error")
})
