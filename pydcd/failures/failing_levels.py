"""Levels, and pairs of levels, at which every run failed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from pydcd.common.types import Bools, Floats, Ints
from pydcd.failures.outcomes import Outcomes

_FALSE_ALARMS = {1: 0.01, 2: 0.003}  # by the number of factors


@dataclass(frozen=True)
class FailingLevels:
    """A level, or a pair of levels, that a new run must not have."""

    levels: tuple[tuple[int, int], ...]  # factors, each with a level
    quantities: frozenset[int] = frozenset()

    @property
    def factors(self) -> frozenset[int]:
        """The factors that it names."""
        return frozenset(j for j, _ in self.levels)

    def holds(self, levels: Ints, values: Floats) -> Bools:
        """Whether each run is at other levels."""
        return np.asarray(np.any([levels[:, j] != level for j, level in self.levels], axis=0))

    def at(self, levels: Sequence[int], blank: frozenset[int]) -> bool:
        """Whether these are other levels."""
        return any(levels[j] != level for j, level in self.levels)


def find_failing_levels(outcomes: Outcomes) -> list[FailingLevels]:
    """Those that chance does not explain. Each is judged without the runs of the earlier ones."""
    found = []
    for size in _FALSE_ALARMS:
        while failing := _find_least_likely(outcomes, size):
            found.append(failing)
            outcomes = outcomes.take(failing.holds(outcomes.levels, outcomes.values))
    return found


def _find_least_likely(outcomes: Outcomes, size: int) -> FailingLevels | None:
    """The combination of `size` levels with most runs, all failed, unless that may be chance."""
    runs = len(outcomes.is_failed)
    failed = int(outcomes.is_failed.sum())
    counts = outcomes.levels.max(axis=0, initial=0) + 1
    largest: FailingLevels | None = None
    most = 0
    tested = 0
    for factors in combinations(range(len(counts)), size):
        shape = counts[list(factors)]
        codes = np.ravel_multi_index(tuple(outcomes.levels[:, factors].T), shape)
        totals = np.bincount(codes)
        tested += int(np.count_nonzero(totals))
        totals[codes[~outcomes.is_failed]] = 0
        if totals.max() > most:
            most = int(totals.max())
            levels = map(int, np.unravel_index(totals.argmax(), shape))
            largest = FailingLevels(tuple(zip(factors, levels, strict=True)))
    if largest is None:
        return None
    # The chance that this many runs all fail, times the number of combinations.
    chance = math.prod((failed - k) / (runs - k) for k in range(most))
    return largest if chance * tested <= _FALSE_ALARMS[size] else None
