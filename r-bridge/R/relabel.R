#' Give a design other names, labels and scales
#'
#' The runs stay the same, and so do their results. Use this to put one of
#' [the paper's constructions][dcd_construction1] into real units, or to rename a factor or its
#' levels so that the design's rules and later batches know of it.
#'
#' It refuses what would change the meaning of a rule, or of a run that has been made: a new scale,
#' or a label that passes to another level.
#'
#' @param design A design, a study, or the path of a saved one. Its factors may have the new labels
#'   already, as after `levels(design$alloy) <- c("steel", "iron")`.
#' @param qualitative,quantitative As in [dcd()], with an entry for each input in the design's
#'   order, and labels in the order of its levels. A name alone, or `NULL` for its entry, keeps the
#'   labels or the scale. If only the design's own names are used, they are matched by name, and
#'   some may be left out.
#' @return A data frame of class `dcd`, in which each run keeps its place on every scale.
#' @examplesIf rdcd:::has_core()
#' dcd_relabel(
#'   dcd_construction1(s = 2, q = 2, p = 1, blocks = 2, seed = 1),
#'   list(alloy = c("steel", "iron"), joint = c("bolt", "weld")),
#'   list(load = c(10, 50))
#' )
#' @export
dcd_relabel <- function(design, qualitative = NULL, quantitative = NULL) {
  arguments <- list(design = design, qualitative = qualitative, quantitative = quantitative)
  continued(exchange("relabel", arguments), design)
}
