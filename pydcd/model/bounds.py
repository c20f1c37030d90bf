"""What a result cannot pass."""

import math
from typing import NamedTuple

import numpy as np

from pydcd.common.types import Floats, Ints

_FEWEST_PILED = 3  # places
_PILE = 2  # times as many places as share any of the next few values
_NEXT_VALUES = 5
Ends = tuple[float, float]  # infinite where there is no bound


class Bounds(NamedTuple):
    """A run at a bound is *censored*: it says only that its latent value is beyond a cut."""

    low: float = -math.inf
    high: float = math.inf
    is_reached: bool = False  # by some run
    is_whole: bool = False  # as a count is
    is_step: bool = False  # as a pass or a fail is: nothing lies between the bounds

    @classmethod
    def for_results(cls, results: Floats, places: Ints, stated: Ends | None) -> "Bounds":
        """The stated bounds or else those that the runs show. Repeats share a place."""
        distinct, kinds = np.unique(results, return_inverse=True)
        is_whole = bool((distinct == distinct.round()).all() and 0 <= distinct[0])
        is_whole &= bool(distinct[-1] < 2**53)  # beyond which every float is whole
        if stated is not None:
            low, high = stated
        elif len(distinct) == 2:
            low, high = distinct.tolist()
        else:
            pairs = np.unique(np.column_stack([kinds, places]), axis=0)
            sizes = np.bincount(pairs[:, 0])
            low = _find_pile(distinct, sizes, 0.0 if is_whole else -math.inf)
            high = _find_pile(distinct[::-1], sizes[::-1], math.inf)
        is_reached = bool(low == distinct[0] or high == distinct[-1])
        is_whole &= math.isfinite(low) and all(x % 1 == 0 for x in (low, high) if math.isfinite(x))
        return cls(low, high, is_reached, is_whole, distinct.tolist() == [low, high])

    @property
    def cuts(self) -> Floats:
        """The unbounded results below and above which a run returns the bounds."""
        margin = (self.high - self.low) / 2 if self.is_step else 0.5 * self.is_whole
        return np.array([self.low + margin, self.high - margin])

    def find_sides(self, results: Floats) -> Ints:
        """-1 at the low bound, 1 at the high one, and 0 between them."""
        return (results >= self.high).astype(np.int64) - (results <= self.low)

    def clip(self, results: Floats) -> Floats:
        """These numbers, within the bounds."""
        return np.minimum(np.maximum(results, self.low), self.high)  # quicker than NumPy's clip

    def to_possible(self, results: Floats) -> Floats:
        """The nearest results that a run could return."""
        if self.is_step:
            return np.where(results > self.cuts[0], self.high, self.low)
        return self.clip(results.round() if self.is_whole else results) + 0.0  # no minus zero


def _find_pile(distinct: Floats, sizes: Ints, otherwise: float) -> float:
    """The first value, if more places have it than a grid or rounding would explain."""
    usual = sizes[1:-1][:_NEXT_VALUES].max()
    fewest = 2 if distinct[0] == 0 else _FEWEST_PILED
    return float(distinct[0]) if sizes[0] >= max(fewest, _PILE * usual) else otherwise
