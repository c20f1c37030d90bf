"""A pattern's rough whereabouts, as round bounds that a user can check against the table."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pydcd.common.types import Bools, Floats

_SWEEPS = 3


class Box(NamedTuple):
    """Strict bounds by quantity, infinite on an open side."""

    bounds: dict[int, tuple[float, float]]

    def holds(self, values: Floats) -> Bools:
        """Whether each run is inside. A blank is not."""
        found = np.ones(len(values), dtype=bool)
        for k, (low, high) in self.bounds.items():
            found &= (low < values[:, k]) & (values[:, k] < high)
        return found


def fit_box(values: Floats, gains: Floats, quantities: Sequence[int]) -> Box:
    """A box whose runs have a large total gain, found one quantity at a time."""
    boxes = []
    for first in range(len(quantities)):
        bounds: dict[int, tuple[float, float]] = {}
        for k in [*quantities[first:], *quantities[:first]] * _SWEEPS:
            bounds.pop(k, None)
            rows = Box(bounds).holds(values) & ~np.isnan(values[:, k])
            ends = _fit_interval(values[rows, k], gains[rows])
            if np.isfinite(ends).any():
                bounds[k] = ends
        boxes.append(Box(dict(sorted(bounds.items()))))
    return max(boxes, key=lambda box: gains[box.holds(values)].sum(), default=Box({}))


def _fit_interval(values: Floats, gains: Floats) -> tuple[float, float]:
    distinct, kinds = np.unique(values, return_inverse=True)
    if len(distinct) < 2:
        return -math.inf, math.inf
    totals = np.append(0, np.bincount(kinds, gains).cumsum())
    # A bound must earn its place, by more than one run that fits badly.
    price = 1.01 * np.abs(gains).min()
    totals[0] -= price
    totals[-1] += price
    stop = int((totals[1:] - np.minimum.accumulate(totals[:-1])).argmax()) + 1
    start = int(totals[:stop].argmin())
    low = _round_between(*distinct[start - 1 : start + 1]) if start else -math.inf
    high = _round_between(*distinct[stop - 1 : stop + 1]) if stop < len(distinct) else math.inf
    return low, high


def _round_between(low: float, high: float) -> float:
    """A number with few digits that parts two values."""
    middle = float(low + high) / 2
    digits = -math.ceil(math.log10(high - low))
    rounded = (round(middle, digits + more) for more in range(3))
    return next((number for number in rounded if low < number < high), middle)
