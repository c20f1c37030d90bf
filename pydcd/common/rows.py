"""Operations on the rows of integer arrays."""

import math
from collections.abc import Sequence

import numpy as np

from pydcd.common.types import Floats, Ints, Rng

_DENSE_CODES = 1 << 20


def row_classes(rows: Ints) -> Ints:
    """Number the distinct rows from 0 in sorted order. Equal rows share a class."""
    codes, span = np.zeros(len(rows), dtype=np.int64), 1
    for column in rows.T:
        levels = int(column.max()) + 1
        if span * levels >= 2**62:
            codes = _renumber(codes, span)
            span = int(codes.max()) + 1
        codes = codes * levels + column
        span *= levels
    return _renumber(codes, span)


def run_classes(levels: Ints, values: Floats) -> Ints:
    """The same for runs, which share a class if all their levels, values and blanks are equal."""
    ranks = [np.unique(column, return_inverse=True)[1] for column in values.T]
    return row_classes(np.column_stack([levels, *ranks]))


def count_distinct(rows: Ints) -> int:
    """The number of different rows."""
    return int(row_classes(rows).max()) + 1


def list_combinations(base: Ints, columns: Sequence[int], counts: Sequence[int]) -> Ints:
    """Copies of one row, with every combination of so many levels in these columns."""
    rows = np.tile(base, (math.prod(counts), 1))
    rows[:, columns] = np.indices(counts).reshape(len(counts), len(rows)).T
    return rows


def find_combinations(rows: Ints, columns: Sequence[int], combinations: Ints) -> Ints:
    """Each row's place among the `combinations` that were listed for these columns."""
    places = np.zeros(len(rows), dtype=np.int64)
    for j in columns:
        count = combinations[-1, j] + 1
        places = places * count + rows[:, j]
    return places


def tally(codes: Ints) -> tuple[Ints, Ints]:
    """The different non-negative codes, ascending, and how often each occurs."""
    if codes.max() > _DENSE_CODES:
        return np.unique(codes, return_counts=True)
    counts = np.bincount(codes.ravel("K"))
    return np.flatnonzero(counts), counts[counts > 0]


def representatives(classes: Ints) -> Ints:
    """One run from each class."""
    runs = np.empty(int(classes.max()) + 1, dtype=np.int64)
    runs[classes] = np.arange(len(classes))
    return runs


def tied_ranks(values: Floats | Ints) -> tuple[Ints, Ints]:
    """The first and last rank, from 0, that each value shares with those equal to it."""
    _, kind, ties = np.unique(values, return_inverse=True, return_counts=True)
    last = np.cumsum(ties) - 1
    return (last - ties + 1)[kind], last[kind]


def narrow(numbers: Ints) -> Ints:
    """Non-negative numbers in their smallest type, which sorts and scatters much faster."""
    return numbers.astype(np.min_scalar_type(int(numbers.max())), copy=False)


def group(classes: Ints, rng: "Rng | None" = None) -> Ints:
    """Positions sorted by class; within a class, in order or shuffled by `rng`."""
    keys = narrow(classes)
    if rng is None:
        return np.argsort(keys, kind="stable")
    shuffled = rng.permutation(len(keys))
    return shuffled[np.argsort(keys[shuffled], kind="stable")]


def invert(permutation: Ints) -> Ints:
    """The inverse permutation: from a column of D2 to an order of the runs, or back."""
    inverse = np.empty(len(permutation), dtype=np.int64)
    inverse[permutation] = np.arange(len(permutation))
    return inverse


def _renumber(codes: Ints, span: int) -> Ints:
    if span > _DENSE_CODES:
        return np.unique(codes, return_inverse=True)[1]
    return (np.cumsum(np.bincount(codes) > 0) - 1)[codes]


def floor_power_of_two(affordable: float, fewest: int, most: int) -> int:
    """A count within these ends. So many of Sobol's points are evenly spread."""
    return min(max(1 << max(int(affordable).bit_length() - 1, 0), fewest), most)
