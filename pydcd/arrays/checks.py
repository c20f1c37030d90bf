"""Strength and resolvability of arrays in any row order and level coding."""

import numpy as np

from pydcd.common.errors import InputError, UndecidedDesignError
from pydcd.common.types import Ints
from pydcd.core.coupling import Coupling, unbalanced_set
from pydcd.core.requests import (
    TableLike,
)
from pydcd.files.reading import as_table
from pydcd.files.roles import factor_columns, omissions
from pydcd.layout.orders import decide_rows


def coded(array: TableLike, argument: str = "array") -> Ints:
    """An array, frame, path or R object as levels from 0."""
    table = as_table(array, argument)
    columns = factor_columns(table) if table.named else table.columns
    if not columns:
        raise InputError(f"{table.source}: no column holds levels. Give an orthogonal array.")
    table.warn_of_guesses(omissions(table, columns, lambda _: "give it another name"))
    zeros = np.zeros(table.runs, dtype=np.int64)
    constant = [column.distinct == 1 and not column.holes.any() for column in columns]
    return np.column_stack(
        [zeros if flat else table.encode(c)[1] for c, flat in zip(columns, constant, strict=True)]
    )


def level_counts(rows: Ints) -> list[int]:
    """Each coded column's number of levels."""
    return [int(top) + 1 for top in rows.max(axis=0)]


def strength(array: TableLike) -> int:
    """The largest t for which every t columns hold each level combination equally often.

    Examples
    --------
    >>> strength([[0, 0, 0], [0, 1, 1], [1, 0, 1], [1, 1, 0]])
    2
    """
    rows = coded(array)
    found = 0
    while found < rows.shape[1] and unbalanced_set(rows, found + 1) is None:
        found += 1
    return found


def is_completely_resolvable(array: TableLike) -> bool:
    """Whether the rows of an s-level array split into groups of s that hold every level.

    Raises
    ------
    UndecidedDesignError
        If the search for the groups spends its budget.

    Examples
    --------
    >>> is_completely_resolvable([[0, 0], [0, 1], [1, 0], [1, 1]])
    True
    """
    rows = coded(array)
    levels = level_counts(rows)
    if len(set(levels)) > 1 or levels[0] < 2:
        raise InputError(
            f"array: the level counts are {levels}. Give columns of s >= 2 levels each."
        )
    verdict = decide_rows(rows, Coupling.of_order(levels, 1))
    if verdict.exists is None:
        raise UndecidedDesignError(f"array: {verdict.reason}. Try it with fewer columns.")
    return verdict.exists
