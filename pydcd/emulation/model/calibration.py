"""How wide intervals must be, by how far off the held-out runs were."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import gammaln, stdtr, stdtrit

from pydcd.common.types import Bools, Floats, Ints
from pydcd.emulation.model.link import Link
from pydcd.emulation.model.process import Forecast
from pydcd.emulation.model.sample import Sample

_FREEDOMS = (3, 4, 6, 10, 30)
_SPENT_RUNS = 5  # the weights were chosen on these same errors, which flatters a small study
_CHECKED_LEVEL = 0.9  # the highest that a study of a few dozen runs can check by counting
_FEWEST_EXACT = 10  # runs off the bounds, without which the processes' own claims stand


class Errors(NamedTuple):
    """Errors over their claimed deviations follow a Student's t of this scale."""

    scale: float
    freedom: int

    @classmethod
    def from_scores(cls, scores: Floats, sides: Ints, is_inside: Bools) -> "Errors":
        """The likeliest such distribution, widened if its intervals miss too many of the runs.

        Where a side is not zero, the true score lies beyond the given one on that side. Misses
        are counted only where the forecast `is_inside` the bounds.
        """
        exact = np.abs(scores[sides == 0]).clip(1e-6, 1e6)
        passed = (sides * scores)[sides != 0].clip(-1e6, 1e6)
        fits = {freedom: _fit_scale(exact, passed, freedom) for freedom in _FREEDOMS}
        freedom = min(fits, key=lambda freedom: fits[freedom][1])
        scale = fits[freedom][0]
        if is_inside.sum() >= min(_FEWEST_EXACT, len(scores)):
            scale = max(
                scale, _find_covering_scale(np.abs(scores[is_inside]).clip(0, 1e6), freedom)
            )
        if len(passed) and len(exact) < _FEWEST_EXACT:
            scale, freedom = max(scale, 1), max(_FREEDOMS)
        return cls(scale * (1 + _SPENT_RUNS / len(scores)), min(freedom, len(scores) - 1))


class Calibration(NamedTuple):
    """On one power of the result. The two kinds of error differ only where runs were repeated."""

    power: float
    of_means: Errors
    of_runs: Errors

    @classmethod
    def from_held_out(cls, link: Link, held_out: Forecast, sample: Sample) -> "Calibration":
        """From each place's forecast on this link."""
        latent = sample.to_latent(link)
        deviations = np.hypot(held_out.doubts, held_out.noises / np.sqrt(latent.counts))
        deviations = np.hypot(deviations, np.sqrt(latent.slack * (sample.sides == 0)))
        is_single = latent.counts == 1  # all of many repeats at a bound give no simple cut
        rows = np.flatnonzero((sample.sides == 0) | is_single | sample.sides.all())
        of_means = _fit_errors(
            link, latent.values[rows], sample.sides[rows], held_out.centres[rows], deviations[rows]
        )
        if not sample.has_noisy_repeats:
            return cls(link.transform.power, of_means, of_means)
        _, centres, doubts, noises = held_out.take(sample.place_of_run)
        values = link.transform.forward(sample.observed)
        sides = link.bounds.find_sides(sample.observed)
        of_runs = _fit_errors(link, values, sides, centres, np.hypot(doubts, noises))
        return cls(link.transform.power, of_means, of_runs)


def _fit_errors(
    link: Link, values: Floats, sides: Ints, centres: Floats, deviations: Floats
) -> Errors:
    values = np.where(sides == 0, values, link.cuts[(sides + 1) // 2])
    is_inside = (link.cuts[0] < centres) & (centres < link.cuts[1])
    return Errors.from_scores((values - centres) / deviations.clip(1e-150), sides, is_inside)


def _find_covering_scale(scores: Floats, freedom: int) -> float:
    """The scale at which intervals hold their share of the runs, to within a standard error."""
    share = _CHECKED_LEVEL - np.sqrt(_CHECKED_LEVEL * (1 - _CHECKED_LEVEL) / len(scores))
    return float(np.quantile(scores, share) / stdtrit(freedom, (1 + _CHECKED_LEVEL) / 2))


def _fit_scale(exact: Floats, passed: Floats, freedom: int) -> tuple[float, float]:
    """The scale of a t distribution, and minus its log likelihood."""
    constant = gammaln(freedom / 2) - gammaln((freedom + 1) / 2) + np.log(freedom * np.pi) / 2

    def measure_misfit(log_scale: float) -> float:
        scale = np.exp(log_scale)
        misfit = (freedom + 1) / 2 * np.log1p((exact / scale) ** 2 / freedom).sum()
        misfit -= np.log(stdtr(freedom, -passed / scale).clip(1e-300)).sum()
        return float(misfit + len(exact) * (constant + log_scale))

    reach = 14 if len(exact) else 1  # without a single miss, the scale would run away
    found = minimize_scalar(measure_misfit, bounds=(-reach, reach), options={"xatol": 1e-3})
    return float(np.exp(found.x)), float(found.fun)
