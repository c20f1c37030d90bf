"""How far off the ensemble is, and how much of that more runs could mend."""

import math

import numpy as np

from pydcd.common.types import Floats
from pydcd.model.box_cox import measure_spread
from pydcd.model.calibration import Errors
from pydcd.model.distribution import Distribution
from pydcd.model.ensemble import Ensemble
from pydcd.model.layout import GAP_VARIANCE
from pydcd.model.points import Points

_MOST_UNPROVEN = 0.9  # of the squared error: without repeats, fine detail looks like noise


def measure_accuracy(model: Ensemble, probes: Points | None) -> tuple[float, float, float, float]:
    """The result's standard deviation and, over that, the held-out error, its noise, and the gaps.

    Unless the runs stand for the region, `probes` do.
    """
    error, noise = _cross_validate(model)
    if probes is None:
        return model.spread, error, noise, 0.0
    estimates = model.predict(probes).estimates
    wider = max(float(np.hypot(measure_spread(estimates / model.spread), noise)), 1)
    untested = measure_untested(model, probes)
    return wider * model.spread, error / wider, noise / wider, untested / wider


def measure_ratios(model: Ensemble) -> tuple[float, float]:
    """The held-out error of the logarithm, over its spread; and the median relative miss."""
    observed = np.abs(model.sample.observed)
    ratios = np.abs(model.predict_held_out().estimates).clip(observed.min() / 10) / observed
    of_logs = _root_mean_square(np.log(ratios)) / np.log(observed).std()
    return float(of_logs), float(np.median(np.abs(ratios - 1)))


def measure_untested(model: Ensemble, points: Points) -> float:
    """The allowance at these points for what the runs cannot show, over the result's spread."""
    found = model.predict(points, with_noise=False)
    gaps = np.abs(found.gaps * found.find_slopes()) / model.spread
    # Among so few points, one that is far out in a tail would decide it by luck.
    return math.sqrt(GAP_VARIANCE) * _root_mean_square(gaps.clip(max=np.quantile(gaps, 0.99)))


def _cross_validate(model: Ensemble) -> tuple[float, float]:
    """The root mean square of the held-out misses, and its part that is noise, over the spread."""
    sample = model.sample
    misses = model.predict_held_out().estimates - sample.observed
    weights = model.layout.weights[sample.place_of_run]
    error = _root_mean_square(misses / model.spread * np.sqrt(weights / weights.mean()))
    repeats = sample.runs.size - sample.places.size
    if sample.has_equal_repeats:
        return error, 0.0
    if repeats < sample.places.size / 2:
        return error, error * float(np.sqrt(_infer_share_of_noise(model)))
    within = (sample.observed - sample.results[sample.place_of_run]) / model.spread
    noise = _root_mean_square(within) * np.sqrt(sample.runs.size / repeats)
    # The two are close, and their difference is unsure. So the processes' own doubt counts too.
    doubt = _measure_deviation(model, model.held_out.doubts, with_noise=False)
    return error, float(min(noise, np.sqrt(max(error**2 - doubt**2 / 2, 0))))


def _infer_share_of_noise(model: Ensemble) -> float:
    """Of the squared error. Misses beyond what the processes claim are not put down to noise."""
    doubts = model.held_out.doubts
    share = _measure_deviation(model, 0 * doubts) / max(_measure_deviation(model, doubts), 1e-150)
    surprise = float(np.mean(model.score_held_out() ** 2))
    return float(min(share**2 / max(surprise, 1), _MOST_UNPROVEN))


def _measure_deviation(model: Ensemble, doubts: Floats, *, with_noise: bool = True) -> float:
    """The typical standard deviation at the places, had they these doubts."""
    forecast = model.held_out._replace(doubts=doubts)
    distribution = Distribution(model.link, forecast, Errors(1, 1_000), with_noise)
    return _root_mean_square(distribution.find_deviations() / model.spread)


def _root_mean_square(values: Floats) -> float:
    return float(np.hypot.reduce(values) / np.sqrt(len(values)))
