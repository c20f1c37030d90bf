# Definition 1, on the ranks of a frame's numeric columns.
is_coupled <- function(design, sets) {
  quantities <- Filter(is.numeric, as.list(design))
  all(vapply(c(list(character()), sets), function(set) {
    slices <- if (length(set)) interaction(design[set]) else rep(1, nrow(design))
    count <- max(nlevels(slices), 1)
    all(vapply(quantities, function(values) {
      strata <- split((rank(values) - 1) %/% count, slices)
      all(vapply(strata, setequal, logical(1), seq_len(nrow(design) / count) - 1))
    }, logical(1)))
  }, logical(1)))
}

singles_and_pairs <- function(names) {
  c(as.list(names), utils::combn(names, 2, simplify = FALSE))
}

example_design <- function(...) {
  dcd(
    list(material = c("M2", "M1", "M3"), shape = c("thick", "thin")),
    list(temperature = c(300, 450), pressure = c(1, 5)),
    runs = 24, ...
  )
}
