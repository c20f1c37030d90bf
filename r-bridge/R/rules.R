# Constraints and conditions as the core takes them: texts, and callbacks for functions.

# `register` keeps a callback for the core, and gives its position. A NULL argument is not sent.
with_plain_rules <- function(arguments, register) {
  for (name in intersect(names(arguments), c("constraints", "within"))) {
    given <- arguments[[name]]
    arguments[[name]] <- if (!is.null(given)) constraint_entries(given, name, register)
  }
  arguments[["when"]] <- if (!is.null(arguments[["when"]])) condition_texts(arguments[["when"]])
  arguments
}

constraint_entries <- function(given, argument, register) {
  entries <- if (is.list(given) || is.character(given)) as.list(given) else list(given)
  lapply(seq_along(entries), function(number) {
    entry <- entries[[number]]
    if (!is.function(entry)) {
      return(rule_texts(entry, argument))
    }
    name <- function_name(entry, names(entries)[number])
    list(name = name, position = register(as_constraint_callback(entry)))
  })
}

condition_texts <- function(given) {
  is_named <- length(names(given)) == length(given) && all(nzchar(names(given)))
  is_single <- function(entry) is.language(entry) || (is.character(entry) && length(entry) == 1)
  if (!(is.list(given) || is.character(given)) || !is_named || !all(vapply(given, is_single, NA))) {
    fail(paste(
      "when: give each quantity's name one text or one-sided formula, as in",
      "when = list(current = ~ joint == \"weld\")."
    ))
  }
  vapply(as.list(given), rule_texts, "", "when")
}

rule_texts <- function(entry, argument) {
  if (is.language(entry)) {
    return(formula_text(entry, argument))
  }
  if (!is.character(entry) || anyNA(entry)) {
    fail(paste0(
      argument, ": ", toString(deparse(entry, nlines = 1), width = 60), " is no rule. ",
      "Give a text such as \"a + b <= 1\", or a formula such as ~ a + b <= 1."
    ))
  }
  enc2utf8(as.vector(entry))
}

# Its name in the list, or else the beginning of its code.
function_name <- function(constraint, name) {
  if (length(name) && !is.na(name) && nzchar(name)) {
    return(name)
  }
  code <- paste(trimws(deparse(body(constraint), nlines = 5)), collapse = " ")
  paste0("`", toString(code, width = 40), "`")
}

# The callback gives a byte for each run, or a text that says what went wrong.
as_constraint_callback <- function(constraint) {
  force(constraint)
  checked <- 0
  function(layout, bytes) {
    runs <- frame_from_bytes(unserialize(layout), bytes)
    tryCatch(suppressWarnings({
      verdicts <- verdict_bytes(constraint(runs), runs)
      if (checked < 100) checked <<- checked + check_run_by_run(constraint, runs, verdicts)
      verdicts
    }), error = conditionMessage)
  }
}

# A function that was written for one run may take many without complaint, and yet be wrong.
# This gives the number of runs that it tried alone.
check_run_by_run <- function(constraint, runs, verdicts) {
  rows <- seq_len(min(nrow(runs), 50))
  for (row in rows) {
    alone <- tryCatch(constraint(runs[row, , drop = FALSE]), error = function(e) NULL)
    if (is.logical(alone) && isTRUE(alone != as.logical(verdicts[row]))) {
      stop(
        "it judges a run alone otherwise than among others; write & and | for && and ||, and ",
        "pmax() and pmin() for max() and min()"
      )
    }
  }
  length(rows)
}

frame_from_bytes <- function(layout, bytes) {
  cells <- readBin(bytes, "double", length(bytes) / 8)
  count <- length(cells) / length(layout)
  columns <- lapply(seq_along(layout), function(number) {
    column <- cells[seq.int((number - 1) * count + 1, length.out = count)]
    if (is.null(layout[[number]])) {
      return(if (anyNA(column)) replace(column, is.na(column), NA_real_) else column)
    }
    `attributes<-`(as.integer(column) + 1L, layout[[number]])
  })
  structure(columns, names = names(layout), class = "data.frame", row.names = .set_row_names(count))
}

verdict_bytes <- function(verdicts, runs) {
  if (!is.logical(verdicts) || length(verdicts) != nrow(runs)) {
    stop(sprintf(
      "it gave %s of length %d for %d runs", class(verdicts)[1], length(verdicts), nrow(runs)
    ))
  }
  if (anyNA(verdicts)) {
    stop(
      "it gave NA for ", sum(is.na(verdicts)), " of ", nrow(runs), " runs",
      if (anyNA(runs)) "; a blank is NA, so test for it with is.na()"
    )
  }
  as.raw(verdicts)
}
