"""Orthogonal arrays, and checks and level changes for any array."""

import numpy as np

from pydcd.combinatorics.algebra.orthogonal import max_columns, orthogonal_array
from pydcd.combinatorics.orders import decide_rows
from pydcd.common.arguments import resolve_seed, whole_number
from pydcd.common.errors import InputError, UndecidedDesignError
from pydcd.common.rows import group, invert
from pydcd.common.types import Ints, Rng, Seed
from pydcd.core.argument_types import TableLike
from pydcd.core.coupling import Coupling, unbalanced_set
from pydcd.io.reading import as_table
from pydcd.tables.roles import factor_columns, omissions

__all__ = [
    "collapse_levels",
    "expand_levels",
    "is_completely_resolvable",
    "max_columns",
    "orthogonal_array",
    "strength",
]


def read_levels(array: TableLike, argument: str = "array") -> Ints:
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


def count_levels(rows: Ints) -> list[int]:
    """Each coded column's number of levels."""
    return [int(top) + 1 for top in rows.max(axis=0)]


def strength(array: TableLike) -> int:
    """The largest t for which every t columns hold each level combination equally often.

    Examples
    --------
    >>> strength([[0, 0, 0], [0, 1, 1], [1, 0, 1], [1, 1, 0]])
    2
    """
    rows = read_levels(array)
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
    rows = read_levels(array)
    levels = count_levels(rows)
    if len(set(levels)) > 1 or levels[0] < 2:
        raise InputError(
            f"array: the level counts are {levels}. Give columns of s >= 2 levels each."
        )
    verdict = decide_rows(rows, Coupling.of_order(levels, 1))
    if verdict.exists is None:
        raise UndecidedDesignError(f"array: {verdict.reason}. Try it with fewer columns.")
    return verdict.exists


def expand_levels(array: TableLike, *, seed: Seed = None) -> Ints:
    """The Latin hypercube in which each level's runs share a range of values at random.

    Examples
    --------
    >>> collapse_levels(expand_levels([[0], [1], [1], [0]]), 2).ravel().tolist()
    [0, 1, 1, 0]
    """
    rows = _read_balanced(array)
    return expand(rows, np.random.default_rng(resolve_seed(seed)))


def collapse_levels(array: TableLike, levels: int) -> Ints:
    """Merge consecutive levels of every column until `levels` remain."""
    rows = _read_balanced(array)
    levels = whole_number(levels, "levels")
    counts = np.array(count_levels(rows))
    if (counts % levels).any():
        raise InputError(
            f"levels: {levels} does not divide every column's level count. "
            f"Give a divisor of {np.gcd.reduce(counts)}."
        )
    return np.asarray(rows // (counts // levels))


def expand(rows: Ints, rng: Rng) -> Ints:
    """Level expansion of coded, balanced columns."""
    return np.array([invert(group(column, rng)) for column in rows.T]).T


def _read_balanced(array: TableLike) -> Ints:
    rows = read_levels(array)
    column = unbalanced_set(rows, 1)
    if column is not None:
        raise InputError(
            f"array: the levels of column {column[0]} are not equally frequent. "
            "Give an orthogonal array or a Latin hypercube."
        )
    return rows
