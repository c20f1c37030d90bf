"""Intervals whose width is set by how far off the held-out runs were."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, stdtrit

from pydcd.common.types import Floats
from pydcd.emulation.model.box_cox import BoxCox
from pydcd.emulation.model.process import Forecast

_FREEDOMS = (3, 4, 6, 10, 30)
_STEPS = 30
_SPENT_RUNS = 5  # the weights were chosen on these same errors, which flatters a small study
_CHECKED_LEVEL = 0.9  # the highest that a study of a few dozen runs can check by counting


class Calibration(NamedTuple):
    """Errors over their stated deviations follow a Student's t of this scale.

    They are taken on a power of the result, so that a skewed result gets skewed intervals.
    """

    power: float
    scale: float
    freedom: int

    @classmethod
    def from_errors(cls, power: float, held_out: Forecast, results: Floats) -> "Calibration":
        """The likeliest such distribution, widened if its intervals miss too many of the runs."""
        transform = BoxCox.for_results(results, power)
        centres, deviations = _to_transformed(transform, held_out)
        misses = np.abs(transform.forward(results) - centres)
        scores = (misses / deviations.clip(1e-300)).clip(1e-6, 1e6)
        fits = {freedom: _fit_scale(scores, freedom) for freedom in _FREEDOMS}
        freedom = max(fits, key=lambda freedom: fits[freedom][1])
        scale = max(fits[freedom][0], _find_covering_scale(scores, freedom))
        scale *= 1 + _SPENT_RUNS / len(results)
        return cls(power, scale, min(freedom, len(results) - 1))

    def find_interval(self, forecast: Forecast, results: Floats, level: float) -> Floats:
        """The low and the high ends. `results` are those that were fitted."""
        transform = BoxCox.for_results(results, self.power)
        centres, deviations = _to_transformed(transform, forecast)
        half_widths = self.scale * stdtrit(self.freedom, (1 + level) / 2) * deviations
        ends = [transform.inverse(centres + way * half_widths) for way in (-1, 1)]
        return np.sort([*ends, forecast.estimates], axis=0)[[0, 2]]


def _to_transformed(transform: BoxCox, forecast: Forecast) -> tuple[Floats, Floats]:
    centres = transform.forward(forecast.estimates)
    return centres, forecast.deviations / np.abs(transform.slope(centres))


def _find_covering_scale(scores: Floats, freedom: int) -> float:
    """The scale at which intervals hold their share of the runs, to within a standard error."""
    share = _CHECKED_LEVEL - np.sqrt(_CHECKED_LEVEL * (1 - _CHECKED_LEVEL) / len(scores))
    return float(np.quantile(scores, share) / stdtrit(freedom, (1 + _CHECKED_LEVEL) / 2))


def _fit_scale(scores: Floats, freedom: int) -> tuple[float, float]:
    """The scale of a t distribution by the EM algorithm, and its log likelihood."""
    squares = scores**2
    variance = squares.mean()
    for _ in range(_STEPS):
        variance = np.mean(squares * (freedom + 1) / (freedom + squares / variance))
    constant = gammaln((freedom + 1) / 2) - gammaln(freedom / 2) - np.log(freedom * variance) / 2
    misfits = (freedom + 1) / 2 * np.log1p(squares / variance / freedom)
    return float(np.sqrt(variance)), float(np.sum(constant - misfits))
