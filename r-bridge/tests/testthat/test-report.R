skip_without_core()

test_that("the report is a page at the level asked for, on which labels stay text", {
  file <- tempfile(fileext = ".html")
  expect_identical(expect_invisible(dcd_write_report(stress_fit, file, level = 0.83)), file)
  page <- paste(readLines(file, encoding = "UTF-8", warn = FALSE), collapse = "\n")
  expect_match(page, "NA.{0,20} gives the lowest mean")
  expect_match(page, "83% ", fixed = TRUE)
  expect_match(page, "Z\u00fcrich &lt;b&gt;", fixed = TRUE)
})

test_that("a report that cannot be written is an error", {
  nowhere <- file.path(tempfile(), "absent", "report.html")
  expect_error(dcd_write_report(stress_fit, nowhere), "report.html", class = "dcd_input_error")
  expect_error(dcd_write_report(stress_fit, 5), "path", class = "dcd_input_error")
})
