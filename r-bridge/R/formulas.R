# Formulas as text in the core's language of constraints. Nothing is evaluated.

# How tightly each form binds in that language, which is not always as in R.
formula_ranks <- c(
  or = 1, and = 2, not = 3, comparison = 4, sum = 5, product = 6, sign = 7, power = 8, atom = 9
)
formula_chains <- list(
  or = c("|", "||"), and = c("&", "&&"), sum = c("+", "-"), product = c("*", "/")
)
formula_comparisons <- c("<", "<=", ">", ">=", "==", "!=")
formula_functions <- c("abs", "sqrt", "exp", "log", "log10", "sin", "cos", "tan")
formula_extremes <- c("min", "max", "pmin", "pmax")
formula_keywords <- c("and", "or", "not", "in", "True", "False", "TRUE", "FALSE")
formula_max_depth <- 50
formula_max_range <- 5000

formula_text <- function(x, argument) {
  context <- list(argument = argument, depth = 0)
  if (is_call_of(x, "~", 2)) {
    refuse_formula(x, context, "has a left side. Give a one-sided formula, as in ~ a + b <= 1.")
  }
  if (!is.call(x) && !is.name(x)) {
    fail(paste0(argument, ": this is not a formula. Give one such as ~ a + b <= 1."))
  }
  term_text(if (is_call_of(x, "~", 1)) x[[2]] else x, "or", context)
}

# The text of `x`, in parentheses if it binds less tightly than the form `least`.
term_text <- function(x, least, context) {
  if (context$depth > formula_max_depth) {
    fail(paste0(
      context$argument, ": the formula is nested deeper than ", formula_max_depth,
      " levels. Write it more flatly."
    ))
  }
  context$depth <- context$depth + 1
  x <- without_parentheses(x)
  term <- if (is.call(x)) call_term(x, context) else leaf_term(x, context)
  loose <- formula_ranks[[term$form]] < formula_ranks[[least]]
  if (loose) paste0("(", term$text, ")") else term$text
}

new_term <- function(form, ...) {
  list(form = form, text = paste0(...))
}

call_term <- function(x, context) {
  for (form in names(formula_chains)) {
    if (is_call_of(x, formula_chains[[form]], 2)) {
      return(chain_term(x, form, context))
    }
  }
  if (is_call_of(x, formula_comparisons, 2)) {
    left <- term_text(x[[2]], "sum", context)
    new_term("comparison", left, " ", as.character(x[[1]]), " ", term_text(x[[3]], "sum", context))
  } else if (is_call_of(x, "%in%", 2)) {
    membership_term(x, " in ", context)
  } else if (is_call_of(x, "!", 1)) {
    negation_term(without_parentheses(x[[2]]), context)
  } else if (is_call_of(x, c("+", "-"), 1)) {
    new_term("sign", as.character(x[[1]]), term_text(x[[2]], "sign", context))
  } else if (is_call_of(x, "^", 2)) {
    new_term("power", term_text(x[[2]], "atom", context), "^", term_text(x[[3]], "sign", context))
  } else {
    function_term(x, context)
  }
}

# A loop, because R nests a sum of many terms too deeply for recursion.
chain_term <- function(x, form, context) {
  tighter <- names(formula_ranks)[formula_ranks[[form]] + 1]
  links <- character()
  while (is_call_of(x, formula_chains[[form]], 2)) {
    sign <- if (form %in% c("and", "or")) form else as.character(x[[1]])
    links <- c(paste(sign, term_text(x[[3]], tighter, context)), links)
    x <- x[[2]]
  }
  new_term(form, paste(c(term_text(x, form, context), links), collapse = " "))
}

negation_term <- function(x, context) {
  if (is_call_of(x, "%in%", 2)) {
    return(membership_term(x, " not in ", context))
  }
  new_term("not", "not ", term_text(x, "not", context))
}

membership_term <- function(x, word, context) {
  listed <- without_parentheses(x[[3]])
  items <- if (is_call_of(listed, "c")) as.list(listed)[-1] else list(listed)
  texts <- unlist(lapply(items, item_texts, context))
  if (length(texts) == 0) {
    refuse_formula(x, context, "lists nothing. Give at least one value.")
  }
  new_term("comparison", term_text(x[[2]], "sum", context), word, "[", toString(texts), "]")
}

item_texts <- function(x, context) {
  x <- without_parentheses(x)
  if (is_call_of(x, ":", 2)) {
    return(range_texts(x, context))
  }
  # A vector is found where it was put into the call, as by bquote().
  items <- if (is.atomic(x) && !is.object(x)) as.list(x) else list(x)
  vapply(items, term_text, "", "sum", context)
}

range_texts <- function(x, context) {
  ends <- c(whole_literal(x[[2]]), whole_literal(x[[3]]))
  if (anyNA(ends) || abs(diff(ends)) >= formula_max_range) {
    refuse_formula(x, context, "is not a short range of whole numbers. Use inequalities.")
  }
  vapply(seq(ends[1], ends[2]), number_text, "")
}

whole_literal <- function(x) {
  x <- without_parentheses(x)
  if (is_call_of(x, "-", 1)) {
    return(0 - whole_literal(x[[2]]))
  }
  if (is_literal(x) && is.numeric(x) && x == round(x)) as.double(x) else NA
}

function_term <- function(x, context) {
  known <- is_call_of(x, formula_functions, 1) || (is_call_of(x, formula_extremes) && length(x) > 2)
  if (!known || any(nzchar(names(x)))) {
    refuse_formula(x, context, paste0(
      "cannot be translated. Use arithmetic, comparisons, & | ! %in%, min or max of two or more ",
      "values, and ", toString(formula_functions), " of one.",
      if (context$argument %in% c("constraints", "within")) " Or give a function."
    ))
  }
  arguments <- vapply(as.list(x)[-1], term_text, "", "or", context)
  new_term("atom", sub("^p", "", as.character(x[[1]])), "(", toString(arguments), ")")
}

leaf_term <- function(x, context) {
  if (is.name(x)) {
    return(new_term("atom", name_text(enc2utf8(as.character(x)))))
  }
  if (!is_literal(x)) {
    refuse_formula(x, context, "is not a value. Give one finite number, text, TRUE or FALSE.")
  }
  if (is.character(x)) {
    return(new_term("atom", quoted_text(x, "'")))
  }
  text <- if (is.logical(x)) as.character(x) else number_text(x)
  new_term(if (startsWith(text, "-")) "sign" else "atom", text)
}

is_literal <- function(x) {
  plain <- typeof(x) %in% c("logical", "integer", "double", "character") && !is.object(x)
  plain && length(x) == 1 && !is.na(x) && !is.infinite(x)
}

name_text <- function(name) {
  plain <- grepl("^(?![.][0-9])[\\p{L}.][\\p{L}0-9._]*\\z", name, perl = TRUE)
  if (plain && !name %in% formula_keywords) name else quoted_text(name, "`")
}

quoted_text <- function(text, quote) {
  text <- enc2utf8(text)
  plain <- c("\\", quote, "\n", "\r", "\t")
  escaped <- paste0("\\", c("\\", quote, "n", "r", "t"))
  for (i in seq_along(plain)) {
    text <- gsub(plain[i], escaped[i], text, fixed = TRUE)
  }
  paste0(quote, text, quote)
}

number_text <- function(x) {
  short <- sprintf("%.15g", as.double(x))
  if (as.double(short) == x) short else sprintf("%.17g", x)
}

without_parentheses <- function(x) {
  while (is_call_of(x, "(", 1)) {
    x <- x[[2]]
  }
  x
}

# False also for a call with an empty argument, such as c(1, ), which R could not pass on.
is_call_of <- function(x, functions, count = length(x) - 1) {
  named <- is.call(x) && is.name(x[[1]]) && as.character(x[[1]]) %in% functions
  named && length(x) == count + 1 && !any(vapply(as.list(x), is_empty_name, NA))
}

is_empty_name <- function(x) {
  is.name(x) && !nzchar(as.character(x))
}

refuse_formula <- function(x, context, reason) {
  shown <- toString(deparse(x, nlines = 1), width = 60)
  fail(paste0(context$argument, ": ", shown, " ", reason))
}
