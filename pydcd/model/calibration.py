"""How wide intervals must be, by how far off the held-out runs were."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import gammaln, stdtr, stdtrit

from pydcd.common.types import Bools, Floats, Ints
from pydcd.model.link import Link
from pydcd.model.process import Forecast
from pydcd.model.sample import Sample

_FREEDOMS = (3, 4, 6, 10, 30)
_SPENT_RUNS = 5  # the weights were chosen on these same errors, which flatters a small study
_CHECKED_LEVEL = 0.9  # the highest that a study of a few dozen runs can check by counting
_UPPER = (1 + _CHECKED_LEVEL) / 2
_FEWEST_EXACT = 10  # runs off the bounds, without which the processes' own claims stand


class Scores(NamedTuple):
    """Held-out misses over their claimed deviations."""

    values: Floats
    sides: Ints  # where it is not zero, the true score lies beyond the given one on that side
    is_inside: Bools  # whether the forecast is within the bounds, so that a miss can be counted
    weights: Floats  # which add up to the number of groups

    @classmethod
    def measure(
        cls,
        link: Link,
        latent: Floats,
        sides: Ints,
        centres: Floats,
        deviations: Floats,
        weights: Floats,
    ) -> "Scores":
        """Of these latent values, or of their cuts."""
        values = np.where(sides == 0, latent, link.cuts[(sides + 1) // 2])
        scores = ((values - centres) / deviations.clip(1e-150)).clip(-1e6, 1e6)
        return cls(scores, sides, (link.cuts[0] < centres) & (centres < link.cuts[1]), weights)

    @property
    def sizes(self) -> Floats:
        """How large each is at least."""
        return np.where(self.sides == 0, np.abs(self.values), self.sides * self.values).clip(1e-6)


class Errors(NamedTuple):
    """Errors over their claimed deviations follow a Student's t of this scale."""

    scale: float
    freedom: int

    @classmethod
    def from_scores(cls, scores: Scores) -> "Errors":
        """The likeliest such distribution, widened if its intervals miss too many of the runs."""
        fits = {freedom: _fit_scale(scores, freedom) for freedom in _FREEDOMS}
        freedom = min(fits, key=lambda freedom: fits[freedom][1])
        scale = fits[freedom][0]
        if scores.is_inside.sum() >= min(_FEWEST_EXACT, len(scores.values)):
            scale = max(scale, _find_covering_scale(scores, freedom))
        if scores.sides.any() and (scores.sides == 0).sum() < _FEWEST_EXACT:
            scale, freedom = max(scale, 1), max(_FREEDOMS)
        count = max(round(scores.weights.sum()), _SPENT_RUNS)
        return cls(scale * (1 + _SPENT_RUNS / count), min(freedom, count - 1))


class Calibration(NamedTuple):
    """On one power of the result. The two kinds of error differ only where runs were repeated."""

    power: float
    of_means: Errors
    of_runs: Errors

    @classmethod
    def from_held_out(
        cls, link: Link, held_out: Forecast, sample: Sample, weights: Floats
    ) -> "Calibration":
        """From each place's forecast on this link."""
        values, slack, counts, _ = sample.to_latent(link)
        variances = held_out.doubts**2 + held_out.noises**2 / counts + slack * (sample.sides == 0)
        # All of many repeats at a bound give no simple cut.
        is_used = (sample.sides == 0) | (counts == 1) | sample.sides.all()
        scores = Scores.measure(
            link, values, sample.sides, held_out.centres, np.sqrt(variances), weights * is_used
        )
        errors = Errors.from_scores(scores)
        if not sample.has_noisy_repeats:
            return cls(link.transform.power, errors, errors)
        places = sample.place_of_run
        _, centres, doubts, noises = held_out.take(places)
        deviations = np.hypot(doubts, noises)
        latent, sides = (
            link.transform.forward(sample.observed),
            link.bounds.find_sides(sample.observed),
        )
        scores = Scores.measure(link, latent, sides, centres, deviations, weights[places])
        return cls(link.transform.power, errors, Errors.from_scores(scores))

    def with_long_tails(self) -> "Calibration":
        """The same 90% intervals, and wider ones beyond, as befits doubt that rests on a prior."""
        least = min(_FREEDOMS)
        of_means, of_runs = (
            Errors(float(scale * stdtrit(freedom, _UPPER) / stdtrit(least, _UPPER)), least)
            for scale, freedom in (self.of_means, self.of_runs)
        )
        return Calibration(self.power, of_means, of_runs)


def _find_covering_scale(scores: Scores, freedom: int) -> float:
    """The scale at which intervals hold their share of the runs, to within a standard error."""
    rows = np.flatnonzero(scores.is_inside & (scores.weights > 0))
    if not len(rows):
        return 0.0
    rows = rows[np.argsort(scores.sizes[rows])]
    weights = scores.weights[rows]
    share = _CHECKED_LEVEL - np.sqrt(_CHECKED_LEVEL * (1 - _CHECKED_LEVEL) / weights.sum())
    below = np.cumsum(weights) - weights
    return float(np.interp(share * below[-1], below, scores.sizes[rows]) / stdtrit(freedom, _UPPER))


def _fit_scale(scores: Scores, freedom: int) -> tuple[float, float]:
    """The scale of a t distribution, and minus its log likelihood."""
    is_exact = scores.sides == 0
    exact, passed = scores.sizes[is_exact], (scores.sides * scores.values)[~is_exact]
    of_exact, of_passed = scores.weights[is_exact], scores.weights[~is_exact]
    constant = gammaln(freedom / 2) - gammaln((freedom + 1) / 2) + np.log(freedom * np.pi) / 2

    def measure_misfit(log_scale: float) -> float:
        scale = np.exp(log_scale)
        misfit = (freedom + 1) / 2 * np.log1p((exact / scale) ** 2 / freedom) @ of_exact
        misfit -= np.log(stdtr(freedom, -passed / scale).clip(1e-300)) @ of_passed
        return float(misfit + of_exact.sum() * (constant + log_scale))

    reach = 14 if of_exact.any() else 1  # without a single miss, the scale would run away
    found = minimize_scalar(measure_misfit, bounds=(-reach, reach), options={"xatol": 1e-3})
    return float(np.exp(found.x)), float(found.fun)
