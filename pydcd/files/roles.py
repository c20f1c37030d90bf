"""Which columns of a table are factors, quantities, or neither."""

import re
from collections import Counter

import numpy as np

from pydcd.common.errors import InputError
from pydcd.common.wording import brief
from pydcd.files.table import Column, Table

# DoE.base, Minitab and JMP write these beside the factors. Punctuation and case are dropped.
_GROUPING = re.compile("blocks?|pttype|centerpt|rep|replicate|replication|runno(instdorder|stdrp)?")
_COUNTER = re.compile(
    "run(s|number|id|order)?|(std|standard)?order|pattern|id|index|name|no|row(names?)?|unnamed0"
)
_NOTES = re.compile("(note|remark|comment)s?")
_MISSING_MARKS = frozenset({"NA", "NaN", "nan", "#N/A", "*", "."})


def is_bookkeeping(column: Column, table: Table) -> bool:
    """Whether a column is row names, a run order, blocks, notes, or an empty response."""
    if column.distinct == 0:
        return True
    if column.distinct == 1 and column.cells[column.holes.argmin()] in _MISSING_MARKS:
        return True
    if not table.named:
        return False
    key = re.sub(r"[\W_]", "", column.name.lower())
    if not column.name.strip() or _GROUPING.fullmatch(key):
        return True
    if _NOTES.fullmatch(key):  # unless it is balanced like a factor
        counts = Counter(column.cells.tolist()).values()
        return bool(column.holes.any()) or len(set(counts)) > 1 or len(counts) in (1, table.runs)
    if not _COUNTER.fullmatch(key):
        return False
    # A real factor or quantity may be called "order" or "index". A counter is all distinct
    # and not fractional.
    fractional = (column.numbers != np.round(column.numbers)) & np.isfinite(column.numbers)
    return column.distinct == table.runs and (key == "name" or not fractional.any())


def looks_measured(column: Column, table: Table) -> bool:
    """Whether a column holds numbers too varied to be the levels of a factor."""
    filled = table.runs - int(column.holes.sum())
    # One hole must not make a small array's factor pass for a response, and be dropped.
    if not column.is_numeric or 2 * column.distinct <= filled + (filled == table.runs - 1):
        return False
    return column.distinct > 1 or filled < table.runs


def factor_columns(table: Table) -> list[Column]:
    """The columns that hold qualitative factors."""
    if table.design is not None:
        return [table.column(name, "the design's factors") for name in table.design.qualitative]
    if table.factor_names is not None and set(table.factor_names) <= set(table.names):
        declared = (table.column(name, table.source) for name in table.factor_names)
        return [column for column in declared if not looks_measured(column, table)]
    found = []
    for column in table.columns:
        if is_bookkeeping(column, table) or looks_measured(column, table):
            continue
        if column.levels is None and column.distinct == table.runs > 3:
            if column is table.columns[0]:
                continue  # row names
            run = int(np.isfinite(column.numbers).argmin())
            raise InputError(
                f"{table.locate(run, column)}: {brief(column.cells[run])} is not a number, and "
                "no cell of the column repeats as a factor's levels would. Write plain numbers, "
                "or name the factors' columns."
            )
        found.append(column)
    return found
