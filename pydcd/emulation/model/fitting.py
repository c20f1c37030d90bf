"""Fitting one process: the hyperparameters that are likeliest, given the runs and the prior."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize

from pydcd.common.progress import pulse
from pydcd.common.types import Floats
from pydcd.emulation.model.box_cox import has_one_sign
from pydcd.emulation.model.hyperparameters import Hyperparameters, Prior
from pydcd.emulation.model.kernels import KERNELS
from pydcd.emulation.model.points import Sample
from pydcd.emulation.model.process import Settings, factorise, project

_MOST_STEPS = 100
_TOLERANCE = 1e-5
_MEMORY = 30  # of the optimiser, in steps
_LONGEST_UNIT = 3.0
_FIRST_LOG_RATE = -1.0  # for up to `_USUAL_INPUTS`; more share that much variation
_USUAL_INPUTS = 8
_FIRST_LOG_GAP = -3.0
_FIRST_LOGIT_SHARE = -1.0
_RIDGE = 0.1


class Shape(NamedTuple):
    """A kind of process."""

    kernel: str
    first_power: float | None  # where the search starts; None takes the result as it stands
    first_log_nugget: float


def fit_settings(shape: Shape, sample: Sample) -> Settings:
    """The process of this shape that fits the sample best."""
    start = _choose_start(shape, sample)
    prior = Prior.for_runs(start, sample.runs)
    start = start._replace(bends=prior.means.bends)
    # In units of the prior's spreads, all directions are about equally steep.
    units = prior.spreads.flatten().clip(max=_LONGEST_UNIT)

    def objective(scaled: Floats) -> tuple[float, Floats]:
        pulse()
        parameters = start.with_vector(scaled * units)
        misfit, by_misfit = measure_misfit(Settings(shape.kernel, parameters), sample)
        penalty, by_penalty = prior.penalty(parameters)
        return misfit + penalty, (by_misfit.flatten() + by_penalty) * units

    lowest, highest = (start.filled_with(ends).flatten() / units for ends in ("lowest", "highest"))
    found = minimize(
        objective,
        start.flatten() / units,
        method="L-BFGS-B",
        jac=True,
        bounds=Bounds(lowest, highest),
        options={"maxfun": _MOST_STEPS, "ftol": _TOLERANCE, "maxcor": _MEMORY},
    )
    return Settings(shape.kernel, start.with_vector(found.x * units))


def measure_misfit(settings: Settings, sample: Sample) -> tuple[float, Hyperparameters]:
    """Minus the restricted log likelihood and its gradient, with the variance at its best."""
    parameters = settings.parameters
    kernel = settings.make_kernel(sample.level_counts)
    transform = settings.make_transform(sample.results)
    transformed = transform.forward(sample.results)
    placed = kernel.embedding.place(sample.runs)
    correlations, pull_back = kernel.among(placed)
    root = factorise(correlations, parameters.nugget)
    projection, mean_precision = project(root)
    weights = projection @ transformed
    squares = max(float(transformed @ weights), 1e-300)
    freedom = len(weights) - 1
    misfit = freedom / 2 * np.log(squares) + np.log(np.diag(root)).sum()
    misfit += np.log(mean_precision) / 2

    by_correlation = (projection - np.outer(weights, weights) * (freedom / squares)) / 2
    by_kernel = pull_back(by_correlation)
    by_power = np.zeros(len(parameters.power))
    if len(by_power):
        by_power[0] = freedom / squares * weights @ transform.by_power(sample.results)
    gradient = Hyperparameters(
        **kernel.embedding.pull_back(sample.runs, placed, by_kernel.coordinates),
        logit_shares=by_kernel.logit_shares,
        log_nugget=np.array([parameters.nugget * np.trace(by_correlation)]),
        power=by_power,
    )
    return float(misfit), gradient


def _choose_start(shape: Shape, sample: Sample) -> Hyperparameters:
    quantities = sample.runs.unit.shape[1]
    factors = len(sample.level_counts)
    inputs = quantities + factors
    has_power = shape.first_power is not None and has_one_sign(sample.results)
    start = Hyperparameters(
        log_rates=np.full(inputs, _FIRST_LOG_RATE + np.log(min(1, _USUAL_INPUTS / inputs))),
        bends=np.zeros(quantities),
        positions=np.zeros(sum(sample.level_counts)),
        log_gaps=np.full(factors, _FIRST_LOG_GAP),
        logit_shares=np.full(inputs if KERNELS[shape.kernel].has_shares else 0, _FIRST_LOGIT_SHARE),
        log_nugget=np.array([shape.first_log_nugget]),
        power=np.array([shape.first_power] if has_power else [], dtype=float),
    )
    transformed = (
        Settings(shape.kernel, start).make_transform(sample.results).forward(sample.results)
    )
    return start._replace(positions=_line_levels_up(sample, transformed))


def _line_levels_up(sample: Sample, transformed: Floats) -> Floats:
    """Each factor's levels on a line of length one, by their effects in a ridge regression."""
    runs = sample.runs
    marks = [
        z[:, None] == np.arange(s) for z, s in zip(runs.levels.T, sample.level_counts, strict=True)
    ]
    columns = np.hstack([*marks, runs.unit, (2 * runs.unit - 1) ** 2])
    columns = columns - columns.mean(axis=0)
    normal = columns.T @ columns + _RIDGE * np.eye(columns.shape[1])
    effects = np.linalg.solve(normal, columns.T @ transformed)
    by_factor = np.split(effects, np.cumsum(sample.level_counts, dtype=int))[:-1]
    return np.concatenate([[], *((x - x.mean()) / max(np.ptp(x), 1e-300) for x in by_factor)])
