"""Inputs as the model takes them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pydcd.common.progress import pulse
from pydcd.common.types import Bools, Floats, Ints

_CELLS_AT_ONCE = 30_000  # points times runs, which bounds the memory and suits the cache

BLOCKS = 8  # of a set's points, whose averages differ by the error of integration


class Points(NamedTuple):
    """Runs, or places at which to predict."""

    levels: Ints  # [point, factor]
    unit: Floats  # [point, quantity]: from 0 to 1 over the study's range, and never blank

    @classmethod
    def with_blanks_filled(cls, levels: Ints, unit: Floats) -> "Points":
        """Any one value will do for a blank, since a factor tells such runs apart."""
        return cls(levels, np.where(np.isnan(unit), 0.5, unit))

    @classmethod
    def join(cls, parts: Sequence["Points"]) -> "Points":
        """One after the other."""
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    @property
    def size(self) -> int:
        """The number of points."""
        return len(self.unit)

    def take(self, rows: Ints | Bools | slice) -> "Points":
        """Some of them."""
        return Points(self.levels[rows], self.unit[rows])

    def at_levels_of(self, runs: "Points") -> "Points":
        """Those whose every level some run has, or all if there are none."""
        pairs = zip(self.levels.T, runs.levels.T, strict=True)
        rows = np.all([np.ones(self.size), *(np.isin(own, tried) for own, tried in pairs)], axis=0)
        return self.take(rows) if rows.any() else self

    def in_pieces(self, runs: int) -> Iterator["Points"]:
        """A few at a time, to be correlated with so many runs."""
        step = max(_CELLS_AT_ONCE // runs, 256)
        for start in range(0, self.size, step):
            pulse()
            yield self.take(slice(start, start + step))
