"""A quantity's values as strata and ranks, and the lag of such columns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pydcd.common.rows import tied_ranks
from pydcd.common.types import Floats, Ints
from pydcd.core.coupling import Coupling
from pydcd.core.quantities import blaming
from pydcd.core.scales import QuantileFunction, Scale, centres
from pydcd.core.slices import Slices


@dataclass(frozen=True)
class Strata:
    """A quantity's runs, each with the first and last stratum it could be in; -1 for none."""

    name: str
    first: Ints
    last: Ints
    basis: str
    values: Floats | None = None  # None where the strata are the values
    scale: Scale | None = None
    rows: Ints | None = None  # the runs that the other fields speak of, if some are blank
    # Where regions differ by level, runs are ordered by each value's probability in its own.
    local_probabilities: Floats | None = None

    def unit(self) -> Floats:
        """The values in the unit interval: by their scale or, without one, by their ranks."""
        if self.scale is not None and self.values is not None:
            return self.scale.unit(self.values)
        first, last = self.ranks()
        return (first + last + 1) / (2 * len(first))

    def ranks(self) -> tuple[Ints, Ints]:
        """The first and last rank that each run shares with those tied with it."""
        if self.local_probabilities is not None:
            return tied_ranks(self.local_probabilities)
        return tied_ranks(self.first if self.values is None else self.values)


def stratify(name: str, values: Floats, scale: Scale | None) -> Strata:
    """A quantity in strata: by its scale or, without one, by its ranks."""
    if np.isnan(values).any():
        rows = np.flatnonzero(~np.isnan(values))
        return replace(stratify(name, values[rows], scale if len(rows) else None), rows=rows)
    if scale is None:
        return Strata(name, *tied_ranks(values), "ranks", values)
    if isinstance(scale, QuantileFunction):
        with blaming("bounds", name):
            scale = scale.to_table(centres(len(values)))
    return Strata(name, *scale.cells(values), "bounds", values, scale)


def with_local_probabilities(column: Strata, probabilities: Floats) -> Strata:
    """The column ordered by each value's probability in its own region."""
    filled = probabilities if column.rows is None else probabilities[column.rows]
    return replace(column, local_probabilities=filled)


def stack_ranks(columns: Sequence[Strata]) -> tuple[Ints, Ints]:
    """Each column's `ranks`, side by side."""
    first, last = zip(*(column.ranks() for column in columns), strict=True)
    return np.array(first).T, np.array(last).T


def group_by_blanks(levels: Ints, columns: Sequence[Strata]) -> Iterator[tuple[Ints, list[Strata]]]:
    """The columns that all runs have, and then each other one, with the rows that have them."""
    whole = [column for column in columns if column.rows is None]
    if whole:
        yield np.arange(len(levels)), whole
    for column in columns:
        if column.rows is not None and len(column.rows):
            yield column.rows, [column]


def find_largest_lag(levels: Ints, coupling: Coupling, columns: Sequence[Strata]) -> float:
    """The largest lag, with each quantity judged among the runs that have it."""
    groups = group_by_blanks(levels, columns)
    return max(
        (Slices(levels[rows], coupling).lag(*stack_ranks(some)) for rows, some in groups),
        default=0.0,
    )
