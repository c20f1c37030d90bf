"""What is fitted in one process, and what is believed of it beforehand."""

from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from pydcd.common.types import Floats
from pydcd.model.patterns import SLOPE_SPREAD
from pydcd.model.points import Points


class Hyperparameters(NamedTuple):
    """Arrays that may be empty. The inputs are the quantities, and then the factors.

    In a *stack* of processes that are fitted together, each array has a row for each process.
    """

    log_rates: Floats  # [input]: how quickly the result varies with it, as 1 / length scale²
    bends: Floats  # [quantity]: above zero, it is spread as a logarithm spreads it
    positions: Floats  # [level of each factor in turn]: on a line, along which levels are alike
    log_gaps: Floats  # [factor]: a squared distance that all its unequal levels have besides
    logit_shares: Floats  # [input]: of the variance that it has a part in; for one kernel only
    log_nugget: Floats  # one number: the typical noise, over the variance of the process
    power: Floats  # one number, or none if the sample's is taken
    noise_slopes: Floats  # [column of the noise's pattern]
    log_variance: Floats  # one number where runs have slack; else the best follows from the rest

    def flatten(self) -> Floats:
        """One vector for each process, for the optimiser."""
        return np.concatenate(self, axis=-1)

    def with_vector(self, vector: Floats) -> "Hyperparameters":
        """Arrays of these sizes, from one vector or a stack of them."""
        ends = accumulate((array.shape[-1] for array in self), initial=0)
        return Hyperparameters(*(vector[..., start:stop] for start, stop in pairwise(ends)))

    def filled_with(self, column: str) -> "Hyperparameters":
        """Arrays of these sizes, filled from one column of the table of beliefs."""
        numbers = [getattr(_BELIEFS[name], column) for name in self._fields]
        return Hyperparameters(*map(np.full, map(len, self), numbers))

    def find_nuggets(self, noise_columns: Floats) -> Floats:
        """The noise at each point, over the variance of the process."""
        shifts = (noise_columns @ self.noise_slopes[..., None])[..., 0]
        return np.asarray(np.exp((self.log_nugget + shifts).clip(_BELIEFS["log_nugget"].lowest)))


class _Belief(NamedTuple):
    mean: float
    spread: float
    lowest: float
    highest: float


_BELIEFS = {
    "log_rates": _Belief(mean=-1.5, spread=3.0, lowest=-16.0, highest=8.0),
    "bends": _Belief(mean=0.0, spread=0.8, lowest=-12.0, highest=12.0),
    "positions": _Belief(mean=0.0, spread=0.5, lowest=-4.0, highest=4.0),
    "log_gaps": _Belief(mean=-4.0, spread=3.0, lowest=-16.0, highest=4.0),
    "logit_shares": _Belief(mean=-1.0, spread=2.0, lowest=-12.0, highest=8.0),
    "log_nugget": _Belief(mean=-12.0, spread=10.0, lowest=-23.0, highest=5.0),
    "power": _Belief(mean=0.7, spread=0.5, lowest=-1.0, highest=2.0),
    "noise_slopes": _Belief(mean=0.0, spread=SLOPE_SPREAD, lowest=-10.0, highest=10.0),
    "log_variance": _Belief(mean=0.0, spread=30.0, lowest=-80.0, highest=80.0),
}
_COMMON_RATE_SPREAD = 4.0  # of the rates' mean; the table has that of each rate about it


class Prior(NamedTuple):
    """Independent normal beliefs, except that the rates are pulled towards their own mean."""

    means: Floats
    spreads: Floats
    inputs: int

    @classmethod
    def for_runs(cls, like: Hyperparameters, runs: Points) -> "Prior":
        """A quantity whose values crowd at one end may want the bend that spreads them evenly."""
        evening = find_evening_bends(runs)
        means = like.filled_with("mean")._replace(bends=evening / 2)
        spreads = like.filled_with("spread")
        spreads = spreads._replace(bends=spreads.bends + np.abs(evening) / 2)
        return cls(means.flatten(), spreads.flatten(), len(like.log_rates))

    def penalty(self, vectors: Floats) -> tuple[Floats, Floats]:
        """For each of a stack, minus the log density and its gradient."""
        common = vectors[:, : self.inputs].mean(axis=1, keepdims=True) - self.means[0]
        scores = vectors - self.means
        scores[:, : self.inputs] -= common
        scores /= self.spreads
        gradient = scores / self.spreads
        gradient[:, : self.inputs] += common / _COMMON_RATE_SPREAD**2 / self.inputs
        squares = (scores**2).sum(axis=1) + (common[:, 0] / _COMMON_RATE_SPREAD) ** 2
        return squares / 2, gradient


def find_evening_bends(runs: Points) -> Floats:
    """For each quantity, the bend that puts its median in the middle, if it is far from there."""
    medians = np.median(runs.unit, axis=0).clip(1e-3, 1 - 1e-3)
    evening: Floats = 2 * np.log(1 / medians - 1)
    evening[np.abs(evening) < 1] = 0
    evening[[len(np.unique(column)) < 4 for column in runs.unit.T]] = 0
    return evening
