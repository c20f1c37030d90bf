"""Level expansion and collapse."""

import numpy as np

from pydcd.arrays.checks import coded
from pydcd.common.arguments import resolve_seed, whole_number
from pydcd.common.errors import InputError
from pydcd.common.rows import group, invert
from pydcd.common.types import Ints, Rng, Seed
from pydcd.core.coupling import unbalanced_set
from pydcd.core.requests import (
    TableLike,
)


def expand_levels(array: TableLike, *, seed: Seed = None) -> Ints:
    """The Latin hypercube in which each level's runs share a range of values at random.

    Examples
    --------
    >>> collapse_levels(expand_levels([[0], [1], [1], [0]]), 2).ravel().tolist()
    [0, 1, 1, 0]
    """
    rows = _balanced(array)
    return expand(rows, np.random.default_rng(resolve_seed(seed)))


def collapse_levels(array: TableLike, levels: int) -> Ints:
    """Merge consecutive levels of every column until `levels` remain."""
    rows = _balanced(array)
    levels = whole_number(levels, "levels")
    counts = rows.max(axis=0) + 1
    if (counts % levels).any():
        raise InputError(
            f"levels: {levels} does not divide every column's level count. "
            f"Give a divisor of {np.gcd.reduce(counts)}."
        )
    return np.asarray(rows // (counts // levels))


def expand(rows: Ints, rng: Rng) -> Ints:
    """Level expansion of coded, balanced columns."""
    return np.array([invert(group(column, rng)) for column in rows.T]).T


def _balanced(array: TableLike) -> Ints:
    rows = coded(array)
    column = unbalanced_set(rows, 1)
    if column is not None:
        raise InputError(
            f"array: the levels of column {column[0]} are not equally frequent. "
            "Give an orthogonal array or a Latin hypercube."
        )
    return rows
