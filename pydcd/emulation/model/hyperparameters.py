"""What is fitted in one process, and what is believed of it beforehand."""

from typing import NamedTuple

import numpy as np

from pydcd.common.types import Floats
from pydcd.emulation.model.points import Points


class Hyperparameters(NamedTuple):
    """Arrays that may be empty. The inputs are the quantities, and then the factors."""

    log_rates: Floats  # [input]: how quickly the result varies with it, as 1 / length scale²
    bends: Floats  # [quantity]: above zero, it is spread as a logarithm spreads it
    positions: Floats  # [level of each factor in turn]: on a line, along which levels are alike
    log_gaps: Floats  # [factor]: a squared distance that all its unequal levels have besides
    logit_shares: Floats  # [input]: of the variance that it has a part in; for one kernel only
    log_nugget: Floats  # one number: the noise, over the variance of the process
    power: Floats  # one number, or none if the result is taken as it stands

    def flatten(self) -> Floats:
        """One vector, for the optimiser."""
        return np.concatenate(self)

    def with_vector(self, vector: Floats) -> "Hyperparameters":
        """Arrays of these sizes, from one vector."""
        ends = np.cumsum([len(array) for array in self])
        return Hyperparameters(*np.split(vector, ends[:-1]))

    def filled_with(self, column: str) -> "Hyperparameters":
        """Arrays of these sizes, filled from one column of the table of beliefs."""
        numbers = [getattr(_BELIEFS[name], column) for name in self._fields]
        return Hyperparameters(*map(np.full, map(len, self), numbers))

    @property
    def nugget(self) -> float:
        """The noise, over the variance of the process."""
        return float(np.exp(self.log_nugget[0]))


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
}
_COMMON_RATE_SPREAD = 4.0  # of the rates' mean; the table has that of each rate about it


class Prior(NamedTuple):
    """Independent normal beliefs, except that the rates are pulled towards their own mean."""

    means: Hyperparameters
    spreads: Hyperparameters

    @classmethod
    def for_runs(cls, like: Hyperparameters, runs: Points) -> "Prior":
        """A quantity whose values crowd at one end may want the bend that spreads them evenly."""
        medians = np.median(runs.unit, axis=0).clip(1e-3, 1 - 1e-3)
        evening = 2 * np.log(1 / medians - 1)
        evening[np.abs(evening) < 1] = 0
        evening[[len(np.unique(column)) < 4 for column in runs.unit.T]] = 0
        means = like.filled_with("mean")._replace(bends=evening / 2)
        spreads = like.filled_with("spread")
        return cls(means, spreads._replace(bends=spreads.bends + np.abs(evening) / 2))

    def penalty(self, given: Hyperparameters) -> tuple[float, Floats]:
        """Minus the log density, and its gradient as one vector."""
        common = given.log_rates.mean()
        means = self.means._replace(log_rates=np.full(len(given.log_rates), common))
        spreads = self.spreads.flatten()
        scores = (given.flatten() - means.flatten()) / spreads
        gradient = scores / spreads
        common_score = (common - self.means.log_rates[0]) / _COMMON_RATE_SPREAD
        gradient[: len(given.log_rates)] += (
            common_score / _COMMON_RATE_SPREAD / len(given.log_rates)
        )
        return float(scores @ scores + common_score**2) / 2, gradient
