"""What the emulator believes of the result at some points. Every answer asks this."""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from scipy.special import ndtr, stdtrit

from pydcd.common.types import Floats
from pydcd.model.calibration import Errors
from pydcd.model.link import Link, list_normal_nodes
from pydcd.model.process import Forecast

_NODES = 15  # of the quadrature for a standard deviation
_NORMAL_SCORES = np.linspace(-6, 6, 1_201)


@dataclass(frozen=True, eq=False)
class Distribution:
    """Of a new run at each point or, without noise, of the mean of many.

    On the link's latent scale it is a Student's t about the forecast's centre.
    """

    link: Link
    forecast: Forecast
    errors: Errors
    with_noise: bool = True
    gaps: Floats | float = 0.0  # a deviation besides, for what no run has tested

    @cached_property
    def estimates(self) -> Floats:
        """The mean results."""
        return self.link.bounds.clip(self.forecast.estimates)

    @cached_property
    def scales(self) -> Floats:
        """Those of the t distributions."""
        _, _, doubts, noises = self.forecast
        claimed = np.hypot(doubts, noises * self.with_noise)
        return np.asarray(np.hypot(self.errors.scale * claimed, self.gaps))

    def with_doubts_times(self, factors: Floats | float) -> "Distribution":
        """The same, but more or less sure of the centres."""
        forecast = self.forecast._replace(doubts=factors * self.forecast.doubts)
        return replace(self, forecast=forecast, gaps=factors * self.gaps)

    def find_quantiles(self, share: Floats | float) -> Floats:
        """The results that this share of cases stays below."""
        return self._to_results(
            self.forecast.centres + self.scales * stdtrit(self.errors.freedom, share)
        )

    def find_interval(self, level: float) -> Floats:
        """The low and the high ends, which always hold the estimate."""
        low, high = self.find_quantiles(np.array([[1 - level], [1 + level]]) / 2)
        return np.array([np.minimum(low, self.estimates), np.maximum(high, self.estimates)])

    def find_deviations(self) -> Floats:
        """The standard deviations."""
        scores, weights = list_normal_nodes(_NODES)
        results = self.at_normal_scores(scores[:, None])
        apart = np.sqrt(weights)[:, None] * (results - weights @ results)
        return np.asarray(np.hypot.reduce(apart, axis=0))  # squares could overflow

    def find_doubts(self) -> Floats:
        """About the standard deviation of each estimate."""
        return self.find_slopes() * np.hypot(self.errors.scale * self.forecast.doubts, self.gaps)

    def find_slopes(self) -> Floats:
        """How much the mean result changes with the latent centre, nearby."""
        blur = np.hypot(self.forecast.noises, self.scales * self.link.bounds.is_reached)
        return self.link.find_slopes(self.forecast.centres, blur)

    def at_normal_scores(self, scores: Floats) -> Floats:
        """The results that rank as these do in a standard normal, with a column for each point."""
        return self._to_results(self.to_latent(scores))

    def to_latent(self, scores: Floats) -> Floats:
        """The same on the latent scale."""
        t_scores = np.interp(scores, _NORMAL_SCORES, _tabulate(self.errors.freedom))
        return self.forecast.centres + self.scales * t_scores

    def _to_results(self, latent: Floats) -> Floats:
        if self.with_noise:
            return self.link.to_results(latent)
        return self.link.average(latent, self.forecast.noises)


@cache
def _tabulate(freedom: int) -> Floats:
    """Student's scores for `_NORMAL_SCORES`. SciPy would take seconds for millions of them."""
    return np.asarray(stdtrit(freedom, ndtr(_NORMAL_SCORES)))
