"""The factors of an array that `from_oa` is given."""

from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from pydcd.common.arguments import whole_number
from pydcd.common.errors import InputError
from pydcd.common.limits import MAX_FACTORS
from pydcd.common.types import Ints
from pydcd.common.wording import by_language, first_position, listing, option
from pydcd.core.factors import Factor, as_list, check_distinct_names
from pydcd.io.columns import Column
from pydcd.io.table import Table
from pydcd.tables.column_kinds import looks_measured, why_no_input
from pydcd.tables.roles import factor_columns, omissions


def read_factors(
    table: Table, columns: Any, quantities: Collection[str]
) -> tuple[tuple[Factor, ...], Ints, list[Ints]]:
    """The chosen factors, their codes, and the codes of the array's other factors."""
    columns = None if columns is None else as_list(columns)
    try:
        available = factor_columns(table)
    except InputError:
        if columns is None or not all(isinstance(column, str) for column in columns):
            raise
        available = []  # names settle what could not be inferred
    chosen = available if columns is None else [_pick(table, available, c) for c in columns]
    if not 0 < len(chosen) <= MAX_FACTORS:
        raise InputError(
            f"{'columns' if columns is not None else table.source}: there are {len(chosen)} "
            f"factors. Give an orthogonal array, with 1 to {MAX_FACTORS} columns whose levels "
            "repeat, or name its factors in columns."
        )
    check_distinct_names((column.name for column in chosen), "columns")
    guesses = _describe_guesses(table, columns, available, chosen)
    table.warn_of_guesses([*guesses, *_describe_lost_values(table, chosen, quantities)])
    names = [_name_factor(table, column) for column in chosen]
    encoded = [table.encode(column, name) for column, name in zip(chosen, names, strict=True)]
    unchosen = [column for column in available if column not in chosen]
    spares = [table.encode(c)[1] for c in unchosen if c.distinct > 1 and not c.holes.any()]
    factors, codes = zip(*encoded, strict=True)
    return factors, np.column_stack(codes), spares


def _name_factor(table: Table, column: Column) -> str:
    return column.name if table.named else f"z{table.columns.index(column) + 1}"


def _describe_guesses(
    table: Table, columns: Any, available: list[Column], chosen: list[Column]
) -> Iterator[str]:
    def keeping(more: list[Column]) -> str:
        return option(
            "columns", [_name_factor(table, c) for c in table.columns if c in (*more, *chosen)]
        )

    if columns is None:
        yield from omissions(table, chosen, keeping)
    elif any(
        not isinstance(wanted, str) and table.columns.index(c) != available.index(c)
        for wanted, c in zip(columns, chosen, strict=True)
    ):
        names = listing(_name_factor(table, column) for column in available)
        yield (
            f"positions count the factors alone ({names}), "
            f"not every column, so they mean {keeping([])}"
        )
    if table.repeats > 1:
        yield (
            f"its {table.repeats} repeated measurements of each run (repeat.only) get different "
            "quantities, as separate runs"
        )


def _describe_lost_values(
    table: Table, chosen: list[Column], quantities: Collection[str]
) -> Iterator[str]:
    """A table that has quantities or responses may hold runs that were made already."""
    others = [column for column in table.columns if column not in chosen]
    replaced = [column.name for column in others if column.name in quantities]
    measured = [c for c in others if looks_measured(c, table) and not why_no_input(c, table)]
    dropped = [c.name for c in (*measured, *table.responses) if c.name not in replaced]
    if replaced:
        yield f"the values of {listing(map(repr, replaced))} are replaced by new ones"
    if dropped:
        yield f"the numbers in {listing(map(repr, dropped))} do not go with the new runs"
    if replaced or dropped:
        adopt = by_language(python="from_table", r="dcd_from_table()", shell="pydcd adopt")
        yield f"to keep the runs and results as they are, use {adopt}"


def _pick(table: Table, available: list[Column], wanted: Any) -> Column:
    if isinstance(wanted, str):
        by_name = {} if table.named else {f"z{j}": c for j, c in enumerate(table.columns, 1)}
        return by_name.get(wanted) or table.column(wanted, "columns")
    position = whole_number(wanted, "columns", minimum=None)
    if not 0 <= position < len(available):
        first = first_position()  # messages count as the caller does
        raise InputError(
            f"columns: there is no factor at position {position + first}. The array has "
            f"{len(available)}, so give {first} to {len(available) - 1 + first}."
        )
    return available[position]
