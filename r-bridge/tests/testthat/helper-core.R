skip_without_core <- local({
  is_there <- NULL
  function() {
    if (is.null(is_there)) is_there <<- rdcd:::has_core()
    testthat::skip_if_not(is_there, "no Python with the core, pydcd, was found")
  }
})
