"""Several shapes of process, weighted by how well they predict runs that they have not seen."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pydcd.common.progress import counting
from pydcd.common.rows import group
from pydcd.common.types import Bools, Floats, Ints, Rng
from pydcd.emulation.model.box_cox import measure_spread
from pydcd.emulation.model.calibration import Calibration
from pydcd.emulation.model.fitting import Shape, fit_settings
from pydcd.emulation.model.points import Points, Sample
from pydcd.emulation.model.process import Forecast, Process, Settings

# The starts differ too, since the likelihood often has several peaks.
SHAPES = (
    Shape("product", first_power=0.3, first_log_nugget=-12),
    Shape("matern52", first_power=0.0, first_log_nugget=-5),
    Shape("gaussian", first_power=0.7, first_log_nugget=-9),
    Shape("matern32", first_power=None, first_log_nugget=-6),
)
FOLDS = 5
MOST_TUNING_RUNS = 300  # the hyperparameters' search costs their cube at every step
_SHARPNESS = 4  # weights go as this power of 1 / MSE
_LEAST_WEIGHT = 0.02  # a shape with less is not worth its time
_SAME = 1e-6  # of a quantity's range, or of the result's standard deviation


class Member(NamedTuple):
    """One shape, as fitted to all the runs and to all but each fold."""

    weight: float
    settings: Settings
    by_fold: Sequence[Settings]


@dataclass(frozen=True, eq=False)
class Ensemble:
    """The fitted model."""

    sample: Sample
    folds: Ints  # [run]
    members: Sequence[Member]
    held_out: Forecast  # of each run, estimated by processes that have not seen it
    calibration: Calibration

    @cached_property
    def processes(self) -> list[Process]:
        """Each member, given all the runs."""
        return [Process(member.settings, self.sample) for member in self.members]

    @property
    def weights(self) -> Floats:
        """The members' weights, which add up to one."""
        return np.array([member.weight for member in self.members])

    @property
    def spread(self) -> float:
        """The result's standard deviation."""
        return measure_spread(self.sample.results)

    @property
    def error(self) -> float:
        """The root mean square of the held-out errors, over the result's standard deviation."""
        misses = (self.held_out.estimates - self.sample.results) / self.spread
        return float(np.sqrt(np.mean(misses**2)))

    def predict(self, points: Points, *, with_noise: bool = True) -> Forecast:
        """What new runs would return or, without noise, the mean of that."""
        pieces = []
        for piece in points.in_pieces(len(self.folds)):
            forecasts = [process.predict(piece, with_noise) for process in self.processes]
            pieces.append(_mix(forecasts, self.weights))
        return Forecast(*np.hstack(pieces))

    def find_interval(self, forecast: Forecast, level: float) -> Floats:
        """The low and the high ends."""
        return self.calibration.find_interval(forecast, self.sample.results, level)


def fit_ensemble(sample: Sample, groups: Ints, rng: Rng) -> Ensemble:
    """Fit and weigh the shapes. Runs of one group are too alike to vouch for each other."""
    turns = rng.permutation(groups.max() + 1)[groups]
    folds = turns % FOLDS
    tuning = _without_echoes(sample)
    fits = []
    with counting(len(SHAPES) * (FOLDS + 1)) as advance:
        for shape in SHAPES:
            by_fold = []
            estimates = np.empty(len(groups))
            for fold in range(FOLDS):
                is_held = folds == fold
                by_fold.append(_tune(shape, sample, tuning[~is_held[tuning]], turns))
                estimates[is_held] = _hold_out(by_fold[-1], sample, groups, is_held).estimates
                advance(1)
            fits.append((_tune(shape, sample, tuning, turns), by_fold, estimates))
            advance(1)
    by_shape = np.array([estimates for _, _, estimates in fits])
    weights = _weigh(by_shape, sample.results)
    members = [Member(w, *fit[:2]) for w, fit in zip(weights.tolist(), fits, strict=True) if w]
    held_out = Forecast(weights @ by_shape, _find_claimed_deviations(members, sample, groups))
    power = sum(member.weight * member.settings.power for member in members)
    calibration = Calibration.from_errors(power, held_out, sample.results)
    return Ensemble(sample, folds, members, held_out, calibration)


def _without_echoes(sample: Sample) -> Ints:
    """The runs' rows, with one of each set of repeats if no repeat ever changed the result.

    Such repeats say nothing new, but the likelihood would take them for signs of a small variance.
    """
    places = np.column_stack([sample.runs.levels, np.round(sample.runs.unit / _SAME)])
    _, firsts, sets = np.unique(places, axis=0, return_index=True, return_inverse=True)
    changes = np.abs(sample.results - sample.results[firsts][sets])
    is_noisy = changes.max() > _SAME * measure_spread(sample.results)
    return np.arange(len(sets)) if is_noisy else np.sort(firsts)


def _tune(shape: Shape, sample: Sample, rows: Ints, turns: Ints) -> Settings:
    """The hyperparameters for these runs, or for the first so many in a random order."""
    chosen = rows[np.argsort(turns[rows], kind="stable")[:MOST_TUNING_RUNS]]
    return fit_settings(shape, sample.take(np.sort(chosen)))


def _hold_out(settings: Settings, sample: Sample, groups: Ints, is_held: Bools) -> Forecast:
    """Predict each group of these runs from all other runs.

    Leaving a whole fold out would overstate the error, and settings that saw it would flatter.
    """
    rows = np.flatnonzero(is_held)
    rows = rows[group(groups[rows])]
    by_group = np.split(rows, np.flatnonzero(np.diff(groups[rows])) + 1)
    forecast = Process(settings, sample).predict_held_out(by_group)
    return Forecast(*np.array(forecast)[:, np.argsort(rows)])


def _find_claimed_deviations(members: Sequence[Member], sample: Sample, groups: Ints) -> Floats:
    """How sure the final settings are of each run, without its group.

    It is these claims that intervals rest on, so these are checked against the folds' misses. The
    folds' own claims are more modest, since runs that their settings never saw widen them.
    """
    everyone = np.ones(len(groups), dtype=bool)
    forecasts = [_hold_out(member.settings, sample, groups, everyone) for member in members]
    return _mix(forecasts, np.array([member.weight for member in members])).deviations


def _weigh(by_shape: Floats, results: Floats) -> Floats:
    """From each shape's held-out estimates."""
    misses = by_shape - results
    squares = np.mean((misses / measure_spread(results)) ** 2, axis=1).clip(1e-30)
    weights: Floats = (squares.min() / squares) ** _SHARPNESS
    weights[weights < _LEAST_WEIGHT * weights.sum()] = 0
    return np.asarray(weights / weights.sum())


def _mix(forecasts: Sequence[Forecast], weights: Floats) -> Forecast:
    """The mixture's mean and spread, which includes the shapes' disagreement."""
    estimates, deviations = np.transpose(forecasts, (1, 0, 2))
    mean = weights @ estimates
    parts = np.sqrt(weights)[:, None] * np.hypot(deviations, estimates - mean)
    return Forecast(mean, np.hypot.reduce(parts, axis=0))  # squares could overflow
