skip_without_core()

test_that("the report is a page at the level asked for, on which labels stay text", {
  file <- tempfile(fileext = ".html")
  expect_identical(expect_invisible(dcd_write_report(stress_fit, file, level = 0.83)), file)
  page <- paste(readLines(file, encoding = "UTF-8", warn = FALSE), collapse = "\n")
  expect_match(page, "the lowest mean stress is that of NA,")
  expect_match(page, "83% ", fixed = TRUE)
  expect_match(page, "Z\u00fcrich &lt;b&gt;", fixed = TRUE)
})

test_that("a report that cannot be written is an error", {
  nowhere <- file.path(tempfile(), "absent", "report.html")
  expect_error(dcd_write_report(stress_fit, nowhere), "report.html", class = "dcd_input_error")
  expect_error(dcd_write_report(stress_fit, 5), "path", class = "dcd_input_error")
})

test_that("a goal and a title open the page", {
  file <- tempfile(fileext = ".html")
  dcd_write_report(
    stress_fit, file, title = "Which <alloy>?", maximize = "stress", limits = ~ stress < 12,
    at = list(gap = 0.1), within = ~ oil == 10
  )
  page <- paste(readLines(file, encoding = "UTF-8", warn = FALSE), collapse = "\n")
  expect_match(page, "<h1>Which &lt;alloy&gt;?</h1>", fixed = TRUE)
  expect_match(page, "Choose alloy = a &quot;b&quot;, \\$x\\^2\\$, oil = 10, peak load = (50|49.9)")
})
