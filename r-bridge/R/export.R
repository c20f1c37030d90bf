#' A design as the numeric matrix that another package wants
#'
#' Quantities come first, and then the factors with levels from 1.
#'
#' @param design A design, or some of its rows.
#' @param newdata Other points to put on the design's scale, such as those to predict at: a data
#'   frame with the design's columns, found by name. An unknown level is an error, and a value
#'   outside its range a warning.
#' @param package The package. The other arguments that its functions need become attributes:
#'   `p`, `q` and `m` for EzGP; `ind_qual` for LVGP; `p_nom` for MaxPro.
#' @param scale `"unit"` for quantities in the unit cube, or `"user"` for their own units, which
#'   MaxPro does not take.
#' @return A numeric matrix with a row for each run. Those of a study include its planned and
#'   failed runs, so take the done ones first.
#' @section Blanks:
#' A quantity is `NA` at the levels where `when` says that it does not apply, and none of these
#' packages takes `NA`. Put one constant in its place, in the design's matrix and in that of
#' `newdata` alike: on the unit scale, `inputs[is.na(inputs)] <- 0.5`, which keeps the attributes.
#' The factors still tell those runs apart. MaxPro's criterion is infinite for such ties, so use
#' [dcd_measure()] instead.
#' @examplesIf rdcd:::has_core()
#' inputs <- dcd_matrix(dcd(c(2, 3), 2, runs = 12, seed = 1), "LVGP")
#' attr(inputs, "ind_qual")
#'
#' design <- dcd(list(alloy = c("A", "B")), list(load = c(10, 50)), runs = 8, seed = 1)
#' dcd_matrix(design, newdata = data.frame(load = c(20, 35), alloy = "B"))
#' @export
dcd_matrix <- function(design, package = c("EzGP", "LVGP", "MaxPro"), scale = c("unit", "user"),
                       newdata = NULL) {
  package <- match.arg(package)
  scale <- match.arg(scale)
  if (package == "MaxPro" && scale == "user") {
    fail("scale: MaxPro takes quantities between 0 and 1 only. Use scale = \"unit\".")
  }
  parts <- ask("encode", list(design = design, newdata = newdata))
  columns <- c(parts[[scale]], parts$levels)
  inputs <- matrix(as.numeric(unlist(columns, use.names = FALSE)), ncol = length(columns))
  colnames(inputs) <- names(columns)
  quantities <- length(parts$unit)
  factors <- length(parts$levels)
  attributes(inputs) <- c(attributes(inputs), switch(package,
    EzGP = list(p = quantities, q = factors, m = as.integer(parts$counts)),
    LVGP = list(ind_qual = quantities + seq_len(factors)),
    MaxPro = list(p_nom = factors)
  ))
  inputs
}

#' A design as an object of DoE.base's class `design`
#'
#' DoE.base's `design.info()`, `summary()`, `export.design()`, `add.response()`, `qua.design()` and
#' `lm()` work on the result, and so do the functions here. Numeric results become its responses,
#' and failed runs are not in it. Other added columns are left out, and names are made syntactic,
#' each with a warning.
#'
#' @inheritParams dcd_optimize
#' @return A data frame of class `design`.
#' @examplesIf rdcd:::has_core()
#' attr(as_doe_design(dcd(c(2, 3), 2, runs = 12, seed = 1)), "design.info")$nruns
#' @export
as_doe_design <- function(design) {
  if (length(nested <- nested_columns(design))) {
    caution("These columns are left out: ", toString(nested), ".")
  }
  ask("doe_design", list(design = design))
}

#' Save and load designs
#'
#' `.json`, `.rds` and `.xlsx` files hold the whole design, and Python opens them too. `.csv`
#' files hold its table. Added columns are saved as results: numbers, text or logicals. A frame
#' with lists or matrices in it is refused, and needs [saveRDS()]. Loading verifies the design.
#'
#' @inheritParams dcd_optimize
#' @param path A file's path, whose suffix picks the format. Saving replaces an existing file.
#' @return `dcd_save()` returns `path` invisibly, and `dcd_load()` a design as from [dcd()].
#' @examplesIf rdcd:::has_core()
#' dcd_load(dcd_save(dcd(c(2, 3), 2, runs = 12), tempfile(fileext = ".json")))
#' @export
dcd_save <- function(design, path) {
  if (length(nested <- nested_columns(design))) {
    fail(paste0(
      "design: the file would not hold the lists or matrices in ", toString(nested), ". ",
      "Use saveRDS(), which keeps them."
    ))
  }
  ask("save", list(design = design, path = path))
  invisible(path)
}

#' @rdname dcd_save
#' @export
dcd_load <- function(path) {
  ask("load", list(path = path))
}
