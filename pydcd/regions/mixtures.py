"""Exactly uniform points where one linear equality ties plain ranges, as in a mixture.

All parts but the widest are drawn independently, with exponential densities that are tilted so
that their sum is about right. The widest makes up the rest, and rejection undoes the tilt.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pydcd.common.progress import pulse
from pydcd.common.types import Bools, Floats, Ints, Rng
from pydcd.core.expressions import Condition
from pydcd.core.scales import Range, Scale

_TILTS = (1e-6, 1e18)  # the least and the greatest
_HALVINGS = 30  # any tilt gives uniform points, and a good one only wastes fewer
_LEAST_TOTAL = 1e-9  # with less, the region is a corner of the box
_BATCH_CELLS = 100_000


@dataclass(frozen=True)
class Mixture:
    """The parts' probabilities, times their `weights`, add up to `total`. The widest is last."""

    parts: Ints
    is_reversed: Bools  # counted down from the top, so that weights are positive and totals low
    weights: Floats
    total: float
    tilt: float

    @classmethod
    def find(cls, equalities: Sequence[Condition], scales: Sequence[Scale]) -> "Mixture | None":
        """The mixture that these equalities state, if they state one."""
        equation = equalities[0].equation() if len(equalities) == 1 else None
        if equation is None or any(type(scales[k]) is not Range for k in equation[0]):
            return None
        parts = np.array(list(equation[0]))
        coefficients = np.array(list(equation[0].values()))
        lows, highs = np.transpose([scales[k].support for k in parts])
        slopes = coefficients * (highs - lows)
        weights = np.abs(slopes) / np.abs(slopes).sum()
        is_reversed = slopes < 0
        least_sum = coefficients @ np.where(is_reversed, highs, lows)
        total = float((equation[1] - least_sum) / np.abs(slopes).sum())
        if total > 0.5:
            total, is_reversed = 1 - total, ~is_reversed
        if len(parts) < 2 or not total > _LEAST_TOTAL or not weights.all():
            return None
        order = np.argsort(weights, kind="stable")
        return cls(
            parts[order], is_reversed[order], weights[order], total, _find_tilt(weights, total)
        )

    def draw(self, count: int, rng: Rng) -> Floats:
        """The parts' probabilities at this many independent points."""
        batches = []
        missing = count
        while missing > 0:
            pulse()
            batches.append(self._draw_batch(rng))
            missing -= len(batches[-1])
        points = np.concatenate(batches)[:count]
        return np.where(self.is_reversed, 1 - points, points)

    def _draw_batch(self, rng: Rng) -> Floats:
        rates = self.tilt * self.weights
        tries = _BATCH_CELLS // len(rates) + 1
        uniforms = rng.random((tries, len(rates) - 1))
        others = -np.log1p(uniforms * np.expm1(-rates[:-1])) / rates[:-1]
        last = (self.total - others @ self.weights[:-1]) / self.weights[-1]
        is_kept = (last > 0) & (last < 1) & (rng.exponential(size=tries) > rates[-1] * last)
        return np.column_stack([others[is_kept], last[is_kept]])


def _find_tilt(weights: Floats, total: float) -> float:
    """The tilt at which independent parts have this total on average."""
    low, high = _TILTS
    for _ in range(_HALVINGS):
        tilt = float(np.sqrt(low * high))
        rates = (tilt * weights).clip(1e-5)  # below it the mean is a half, and rounding takes over
        means = 1 / rates + np.exp(-rates) / np.expm1(-rates)
        low, high = (tilt, high) if weights @ means > total else (low, tilt)
    return tilt
