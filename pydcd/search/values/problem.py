"""What the annealer of values is asked to do."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pydcd.common.types import Bools, Floats, Ints
from pydcd.core.coupling import Coupling
from pydcd.regions import Regions
from pydcd.search.budget import STORED_RUNS

# What a quantity's values may do: nothing, change runs, also move within their strata, or anything.
FIXED, SWAPPED, IN_STRATA, FREE = range(4)
LAYERS = 3  # of a cell, in which kernels hold one quantity of one run
PROBABILITY, VALUE, UNIT = range(LAYERS)


class Points(NamedTuple):
    """Runs on three scales, each [run, quantity] with NaN for a blank."""

    probabilities: Floats
    values: Floats
    unit: Floats

    @classmethod
    def view(cls, cells: Floats) -> "Points":
        """The layers of these cells, without a copy."""
        return cls(cells[:, :, PROBABILITY], cells[:, :, VALUE], cells[:, :, UNIT])

    def take(self, rows: Ints | slice) -> "Points":
        """A copy of some runs."""
        return Points(*(np.array(array[rows], order="C") for array in self))


@dataclass(frozen=True)
class MoveLimits:
    """How far the values may move."""

    freedom: Ints  # [quantity]: FIXED, SWAPPED, IN_STRATA or FREE
    aims: Floats  # [quantity]: the lag to keep within
    slack: float = 1.0  # in strata, how far a free value may be from even spacing
    is_strict: bool = False  # whether the start is good, and its lag may never rise
    held: tuple[int, ...] = ()  # free quantities whose even spacing comes before the criterion


@dataclass(frozen=True)
class Problem:
    """The first `movable` runs may move. The first `kept` count in the lag, and the rest failed."""

    regions: Regions
    coupling: Coupling
    levels: Ints
    start: Points
    movable: int
    kept: int
    is_inside: Bools  # [run]: old runs outside the region have no part in filling it evenly
    limits: MoveLimits

    @property
    def cells(self) -> int:
        """The movable runs times the quantities."""
        return self.movable * len(self.limits.freedom)

    @property
    def is_unranked(self) -> Bools:
        """[kept run, quantity]: the values that have no part in the lag.

        Where regions differ by level, runs are compared by their places in their own regions.
        An old run that lies outside has no such place.
        """
        is_outside = ~self.is_inside[: self.kept] & (np.arange(self.kept) >= self.movable)
        return np.outer(is_outside & (not self.limits.is_strict), self.regions.differs)

    @property
    def is_large(self) -> bool:
        """Whether there are too many runs to store their pairs, which makes every move dear."""
        return len(self.levels) > STORED_RUNS
