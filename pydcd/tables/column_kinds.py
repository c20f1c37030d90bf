"""What a column looks like, by its name and its cells: row names, a run order, a response."""

import re
from collections import Counter
from collections.abc import Callable

import numpy as np

from pydcd.io.columns import Column
from pydcd.io.table import Table
from pydcd.io.text.numerals import looks_like_number

# DoE.base, Minitab, JMP and Design-Expert write these beside the factors. Punctuation and case are
# dropped.
_GROUPING = re.compile("blocks?|pttype|centerpt|rep|replicate|replication|runno(instdorder|stdrp)?")
_COUNTER = re.compile(
    "run(s|number|id|order)?|std|(std|standard)?order|pattern|id|index|name|no|row(names?)?"
)
_ROW_NAMES = re.compile(r"\s*|X|\.\.\.1|Unnamed: 0|#")  # as R, readr and pandas read a missing name
_IDENTIFIER = re.compile(
    r"(.*[\W_])?(id|pid|rc|code|exit|status|signal|seed|index|idx|no|number|attempts?|retries|node)"
    r"|(exit|return|error|status)(code|status)|retcode|errno"
    r"|(job|task|case|run|sample|array|candidate|point|trial|experiment|sim|simulation)"
    r"(id|no|number)?"
)
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
_NOTES = re.compile("(note|remark|comment)s?")
_MISSING_MARKS = frozenset({"NA", "NaN", "nan", "#N/A", "*", "."})
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}([ T].*)?")
_SAMPLED_CELLS = 1_000
AS_ROW_NAMES = "as row names"
FOR_ITS_NAME = "by name"


def why_no_input(column: Column, table: Table) -> str | None:
    """Why a column is no part of the design, in words that follow "is left out".

    Empty columns, row names, run orders, blocks and notes have a reason. Others give None.
    """
    if not column.is_plain:
        return None
    if _is_empty(column):
        return "as empty"
    if holds_row_names(column, table):
        return AS_ROW_NAMES
    if table.named and _is_named_as_bookkeeping(column, table):
        return FOR_ITS_NAME
    return None


def looks_measured(column: Column, table: Table) -> bool:
    """Whether a column holds numbers too varied to be the levels of a factor."""
    filled = table.runs - int(column.holes.sum())
    # One hole must not make a small array's factor pass for a response, and be dropped.
    cells = table.runs if filled == table.runs - 1 else filled
    if not column.is_numeric or 2 * column.distinct <= cells:
        return False
    return column.distinct > 1 or filled < table.runs


def is_id_or_constant(column: Column, table: Table) -> bool:
    """Whether a column that is no input is filled in before a run is made, as no result is."""
    if column.holes.any() or table.runs < 2 or _simplify_name(column) == "status":
        return False
    if column.distinct == 1:
        return not _is_empty(column)
    if column.distinct < table.runs or _has_fractions(column):
        return False
    is_named_so = _COUNTER.fullmatch(_simplify_name(column)) or is_named_as_id(column.name)
    counts_up = not column.is_numeric or np.ptp(column.numbers) == table.runs - 1
    return bool(is_named_so or (column is table.columns[0] and counts_up))


def is_named_as_id(name: str) -> bool:
    """Whether whole numbers under this heading would be ids, seeds or exit codes."""
    return _IDENTIFIER.fullmatch(_CAMEL_HUMP.sub("_", name).lower()) is not None


def is_meant_as_numbers(column: Column) -> bool:
    """Whether most cells are numbers, be it with separators, units or a currency."""
    if column.is_numeric or not column.is_plain:
        return True
    return _mostly_matches(looks_like_number, column) and not holds_dates(column)


def holds_dates(column: Column) -> bool:
    """Whether most cells are dates."""
    return _mostly_matches(_DATE.fullmatch, column)


def _is_empty(column: Column) -> bool:
    """Whether it holds nothing, or nothing but one mark for a missing value."""
    if column.distinct == 1:
        first_filled = column.holes.argmin()
        return column.cells[first_filled] in _MISSING_MARKS
    return column.distinct == 0


def holds_row_names(column: Column, table: Table) -> bool:
    """Whether it comes first, differs in every run, and is text or has no real heading."""
    if column is not table.columns[0] or column.levels is not None:
        return False
    if column.distinct != table.runs or _has_fractions(column):
        return False
    if table.runs > 3 and not is_meant_as_numbers(column):
        return True
    return is_unnamed_first_column(column, table)


def is_unnamed_first_column(column: Column, table: Table) -> bool:
    """Whether it comes first and has no real heading, as when R or pandas write row names."""
    has_no_heading = table.named and _ROW_NAMES.fullmatch(column.name) is not None
    return column is table.columns[0] and has_no_heading


def _is_named_as_bookkeeping(column: Column, table: Table) -> bool:
    """A real factor or quantity may be called "order" or "note", so the cells must agree."""
    key = _simplify_name(column)
    if _NOTES.fullmatch(key):
        return not _is_balanced_factor(column, table)
    if _COUNTER.fullmatch(key):
        return _counts_rows(column, table)
    return _GROUPING.fullmatch(key) is not None or not column.name.strip()


def _is_balanced_factor(column: Column, table: Table) -> bool:
    """Whether it has no holes, and several values that all repeat equally often."""
    counts = Counter(column.cells.tolist()).values()
    is_even = len(set(counts)) == 1
    return is_even and 1 < len(counts) < table.runs and not column.holes.any()


def _counts_rows(column: Column, table: Table) -> bool:
    """Whether its cells tell the runs apart, or the different rows of a replicated array."""
    if column.distinct == table.runs:
        return _simplify_name(column) == "name" or not _has_fractions(column)
    return not _has_fractions(column) and _names_combinations(column, table)


def _has_fractions(column: Column) -> bool:
    finite = column.numbers[np.isfinite(column.numbers)]
    return bool((finite != np.round(finite)).any())


def _simplify_name(column: Column) -> str:
    """The column's name in lower case, without spaces or punctuation."""
    return re.sub(r"[\W_]", "", column.name.lower())


def _names_combinations(column: Column, table: Table) -> bool:
    """Whether it has a value for each row of a replicated array, as JMP's Pattern does."""
    others = [
        other.cells.tolist()
        for other in table.columns
        if 1 < other.distinct < column.distinct and not _GROUPING.fullmatch(_simplify_name(other))
    ]
    cells = column.cells.tolist()
    # A column follows from this one if pairing the two gives no more values than this one has.
    pair_counts = [len(set(zip(cells, other, strict=True))) for other in others]
    return pair_counts.count(column.distinct) > 1


def _mostly_matches(matches: Callable[[str], object], column: Column) -> bool:
    texts = [str(cell) for cell in column.cells[~column.holes][:_SAMPLED_CELLS]]
    texts = [text for text in texts if text not in _MISSING_MARKS]
    found = [text for text in texts if matches(text)]
    return column.levels is None and 2 * len(found) > len(texts)
