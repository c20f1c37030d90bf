"""One family of simple shapes in which runs may fail.

A shape holds the points within some weighted distance of a centre, in a few quantities, or those
beyond it. By the power in that distance it is a box, a ball, or a corner cut off by a plane or a
curve. It may exist at one level of a factor only, or at all levels but one.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pydcd.common.types import Bools, Floats, Ints

Singles = NDArray[np.float32]  # powers are several times faster in single precision
_SLOTS = 6  # the most quantities in a shape
_SLOT_CHANCES = np.array([1, 0.6, 0.3, 0.12, 0.08, 0.06])  # that each is in use
_POWERS = np.array([0.6, 0.8, 1, 1, 1, 2, 2, 2, 4, 12, 12, 12], dtype=np.float32)
_END_CHANCES = np.array([1, 1, 0.5, 0])  # by style, that a centre is at an end of the range
_WEIGHT_RATIO = 3.0  # the largest, between two quantities
_OUTSIDE_CHANCE = 0.2
_LEVEL_CHANCE = 0.3
_OTHER_LEVELS_CHANCE = 0.2
_LEAST_GAP = 3e-3  # keeps high powers within single precision
_SHARED_GENES = 7
GENES = 5 * _SLOTS + _SHARED_GENES


class Shapes(NamedTuple):
    """Many shapes, with a row each. Their sizes are kept apart, as a limit on `depths`."""

    quantities: Ints  # [shape, slot]
    centres: Singles  # [shape, slot]
    weights: Singles  # [shape, slot]; 0 in a slot that is not in use
    powers: Singles
    is_outside: Bools
    factors: Ints  # -1 for a shape that exists at all levels
    levels: Ints
    is_at_others: Bools

    def exist_at(self, levels: Ints) -> Bools:
        """Whether each shape exists at each run's levels: [shape, run]."""
        found = np.ones((len(self.powers), len(levels)), dtype=bool)
        rows = np.flatnonzero(self.factors >= 0)
        is_at_level = levels.T[self.factors[rows]] == self.levels[rows, None]
        found[rows] = is_at_level != self.is_at_others[rows, None]
        return found

    def depths(self, points: Floats) -> Floats:
        """Lowest at the heart of a shape, and infinite where it needs a blank: [shape, point]."""
        columns = np.ascontiguousarray(points.T, dtype=np.float32)
        sums = np.zeros((len(self.powers), len(points)), dtype=np.float32)
        for slot in range(_SLOTS):
            rows = np.flatnonzero(self.weights[:, slot])
            terms = np.abs(columns[self.quantities[rows, slot]] - self.centres[rows, slot, None])
            terms *= self.weights[rows, slot, None]
            terms += _LEAST_GAP
            sums[rows] += np.exp(np.log(terms) * self.powers[rows, None])
        found: Floats = np.exp(np.log(sums + 1e-35) / self.powers[:, None])
        found[self.is_outside] *= -1
        found[np.isnan(found)] = np.inf
        return found

    def depths_of_runs(self, levels: Ints, points: Floats) -> Floats:
        """The same, and infinite at the levels where a shape does not exist."""
        found = self.depths(points)
        found[~self.exist_at(levels)] = np.inf
        return found


@dataclass(frozen=True)
class ShapeFamily:
    """Makes shapes from *genes*, numbers between 0 and 1. Uniform genes favour simple shapes."""

    counts: Ints  # of each factor's levels
    may_use_factor: Bools
    may_use_quantity: Bools

    def shapes(self, genes: Floats) -> Shapes:
        """A shape for each row."""
        use, quantity, end, centre, weight = np.split(genes[:, _SHARED_GENES:], 5, axis=1)
        power, style, outside, gate, factor, level, others = genes[:, :_SHARED_GENES].T
        quantities = _choose(quantity, len(self.may_use_quantity))
        is_used = (use < _SLOT_CHANCES) & self.may_use_quantity[quantities]
        for slot in range(1, _SLOTS):
            is_repeat = is_used[:, :slot] & (quantities[:, :slot] == quantities[:, slot, None])
            is_used[:, slot] &= ~is_repeat.any(axis=1)
        is_at_end = end < _END_CHANCES[_choose(style, len(_END_CHANCES)), None]
        factors = np.full(len(genes), -1)
        levels = np.zeros(len(genes), dtype=np.int64)
        if len(self.counts):
            factors = _choose(factor, len(self.counts))
            levels = _choose(level, self.counts[factors])
            factors[(gate >= _LEVEL_CHANCE) | ~self.may_use_factor[factors]] = -1
        return Shapes(
            quantities=quantities,
            centres=np.where(is_at_end, centre.round(), centre).astype(np.float32),
            weights=(is_used * _WEIGHT_RATIO**weight).astype(np.float32),
            powers=_POWERS[_choose(power, len(_POWERS))],
            is_outside=outside < _OUTSIDE_CHANCE,
            factors=factors,
            levels=levels,
            is_at_others=others < _OTHER_LEVELS_CHANCE,
        )


def _choose(genes: Floats, count: int | Ints) -> Ints:
    return np.asarray(np.minimum((genes * count).astype(np.int64), count - 1))
