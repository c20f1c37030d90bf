"""Which columns of a table are factors, quantities, or neither."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from pydcd.common.errors import InputError
from pydcd.common.wording import brief, listing
from pydcd.files.columns import Column
from pydcd.files.table import Table

# DoE.base, Minitab, JMP and Design-Expert write these beside the factors. Punctuation and case are
# dropped.
_GROUPING = re.compile("blocks?|pttype|centerpt|rep|replicate|replication|runno(instdorder|stdrp)?")
_COUNTER = re.compile(
    "run(s|number|id|order)?|std|(std|standard)?order|pattern|id|index|name|no|row(names?)?"
)
_ROW_NAMES = re.compile(r"\s*|X|\.\.\.1|Unnamed: 0|#")  # as R, readr and pandas read a missing name
_NOTES = re.compile("(note|remark|comment)s?")
_MISSING_MARKS = frozenset({"NA", "NaN", "nan", "#N/A", "*", "."})
_DATE_TEXT = r"\d{1,4}([-/.])\d\d?\1\d{1,4}([ T].*)?"
_DRESSED_NUMBER = re.compile(
    rf"(?!{_DATE_TEXT}\Z)" r"\W{0,3}\d[\d.,'\u2019_\s]*([eEdD][+-]?\d+)?\D{0,8}"
)
_DATE = re.compile(_DATE_TEXT)
_SAMPLED_CELLS = 1_000
AS_ROW_NAMES = "as row names"
_FOR_ITS_NAME, _AS_RESPONSE = "by name", "as responses, whose numbers do not repeat"


def bookkeeping(column: Column, table: Table) -> str | None:
    """Why a column is no part of the design: row names, a run order, blocks, notes, or nothing."""
    if not column.is_plain:
        return None
    if column.distinct == 0:
        return "as empty"
    if column.distinct == 1 and column.cells[column.holes.argmin()] in _MISSING_MARKS:
        return "as empty"
    # A real factor or quantity may be called "order" or "X". A counter is not fractional.
    fractional = (column.numbers != np.round(column.numbers)) & np.isfinite(column.numbers)
    counts_runs = column.distinct == table.runs and not fractional.any()
    if column is table.columns[0] and counts_runs and column.levels is None:
        is_text = table.runs > 3 and not column.is_numeric and not is_meant_as_numbers(column)
        if is_text or (table.named and _ROW_NAMES.fullmatch(column.name)):
            return AS_ROW_NAMES
    if not table.named:
        return None
    key = _key(column)
    if _NOTES.fullmatch(key):  # unless it is balanced like a factor
        counts = Counter(column.cells.tolist()).values()
        is_loose = column.holes.any() or len(set(counts)) > 1 or len(counts) in (1, table.runs)
        return _FOR_ITS_NAME if is_loose else None
    is_counter = _COUNTER.fullmatch(key) and (
        counts_runs
        or (key == "name" and column.distinct == table.runs)
        or (not fractional.any() and _names_combinations(column, table))
    )
    return (
        _FOR_ITS_NAME if is_counter or _GROUPING.fullmatch(key) or not column.name.strip() else None
    )


def looks_measured(column: Column, table: Table) -> bool:
    """Whether a column holds numbers too varied to be the levels of a factor."""
    filled = table.runs - int(column.holes.sum())
    # One hole must not make a small array's factor pass for a response, and be dropped.
    if not column.is_numeric or 2 * column.distinct <= filled + (filled == table.runs - 1):
        return False
    return column.distinct > 1 or filled < table.runs


def is_meant_as_numbers(column: Column) -> bool:
    """Whether most cells are numbers, be it with separators, units or a currency."""
    return column.is_numeric or not column.is_plain or _mostly(_DRESSED_NUMBER, column)


def holds_dates(column: Column) -> bool:
    """Whether most cells are dates."""
    return _mostly(_DATE, column)


def factor_columns(table: Table, remedy: Callable[[str], str] | None = None) -> list[Column]:
    """The columns that hold qualitative factors. `remedy` says how to leave one out."""
    if table.study is not None:
        return [
            table.column(name, "the design's factors") for name in table.study.inputs.factor_names
        ]
    if declares_factors(table):
        declared = (table.column(name, table.source) for name in table.factor_names or ())
        return [column for column in declared if not looks_measured(column, table)]
    found = []
    for column in table.columns:
        if bookkeeping(column, table) or looks_measured(column, table):
            continue
        if column.levels is None and column.distinct == table.runs > 3:
            run = int(np.isfinite(column.numbers).argmin())
            raise InputError(
                f"{table.locate(run, column)}: {brief(column.cells[run])} is not a number, and "
                "no cell of the column repeats as a factor's levels would. "
                + "Write plain numbers, without units or thousands separators. "
                * (not holds_dates(column))
                + (remedy(column.name) if remedy else "To leave it out, name the factors' columns.")
            )
        found.append(column)
    return found


def declares_factors(table: Table) -> bool:
    """Whether the table is a DoE.base object that says which its factors are."""
    return table.factor_names is not None and set(table.factor_names) <= set(table.names)


def omissions(
    table: Table, taken: Sequence[Column], keeping: Callable[[list[Column]], str]
) -> Iterator[str]:
    """A clause for the columns that were left out on a guess. `keeping` says how to keep some."""
    by_reason: dict[str, list[Column]] = {}
    for column in set(table.columns).difference(taken):
        if not declares_factors(table) or column.name in (table.factor_names or ()):
            reason = bookkeeping(column, table) or (
                _AS_RESPONSE if column.is_numeric else "as text"
            )
            if table.study is not None and column.name in table.study.inputs.quantity_names:
                reason = "as the old design's quantities"
            by_reason.setdefault(reason, []).append(column)
    for reason, columns in sorted(by_reason.items()):
        columns.sort(key=table.columns.index)
        names = listing(repr(c.name) if c.name.strip() else "the first column" for c in columns)
        doubtful = [c for c in columns if reason == _FOR_ITS_NAME and 1 < c.distinct < table.runs]
        way = (
            f" (to keep {'it' if len(columns) == 1 else 'factors'}: {keeping(doubtful)})"
            if doubtful
            else ""
        )
        yield f"{names} {'are' if columns[1:] else 'is'} left out {reason}{way}"


def _key(column: Column) -> str:
    return re.sub(r"[\W_]", "", column.name.lower())


def _names_combinations(column: Column, table: Table) -> bool:
    """Whether it has a value for each row of a replicated array, as JMP's Pattern does."""
    others = [
        other.cells.tolist()
        for other in table.columns
        if 1 < other.distinct < column.distinct and not _GROUPING.fullmatch(_key(other))
    ]
    cells = column.cells.tolist()
    return sum(len(set(zip(cells, other, strict=True))) == column.distinct for other in others) > 1


def _mostly(pattern: re.Pattern[str], column: Column) -> bool:
    texts = [str(cell) for cell in column.cells[~column.holes][:_SAMPLED_CELLS]]
    texts = [text for text in texts if text not in _MISSING_MARKS]
    found = [text for text in texts if pattern.fullmatch(text)]
    return column.levels is None and 2 * len(found) > len(texts)
