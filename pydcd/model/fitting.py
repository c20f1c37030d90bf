"""Fitting processes: the hyperparameters that are likeliest, given the runs and the prior."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pydcd.common.types import Floats, Ints
from pydcd.model.box_cox import spans_decades
from pydcd.model.descent import descend
from pydcd.model.hyperparameters import Hyperparameters, Prior, find_evening_bends
from pydcd.model.kernels import KERNELS
from pydcd.model.likelihood import Stack, measure_misfits
from pydcd.model.process import Settings
from pydcd.model.sample import Sample

_LONGEST_UNIT = 3.0
_MOST_CELLS = 150_000  # of one array in a stack; more would not stay in the cache
_FIRST_LOG_RATE = -1.0  # for up to `_USUAL_INPUTS`; more share that much variation
_USUAL_INPUTS = 8
_FIRST_LOG_GAP = -3.0
_FIRST_LOGIT_SHARE = -1.0
_RIDGE = 0.1


class Shape(NamedTuple):
    """A kind of process."""

    kernel: str
    first_power: float | None  # where the search starts; None takes the sample's
    first_log_nugget: float


class Fit(NamedTuple):
    """Settings, and minus their log posterior density."""

    settings: Settings
    misfit: float


def fit_settings(
    starts: Sequence[Settings],
    samples: Sequence[Sample],
    subsets: Sequence[Ints],
    most_steps: int,
    is_noisy: bool,
) -> list[Fit]:
    """From each start, the best process for a subset of a sample. All are of one shape."""
    like, sample = starts[0], samples[0]
    prior = Prior.for_runs(like.parameters, sample.places)
    # In units of the prior's spreads, all directions are about equally steep.
    units = prior.spreads.clip(max=_LONGEST_UNIT)
    stack = Stack.from_places(samples, subsets, like.make_kernel(sample.level_counts).embedding)
    cells = stack.sizes.max() ** 2 * max(len(like.parameters.logit_shares) // 2, 1)
    at_once = max(_MOST_CELLS // cells, 1)

    def objective(scaled: Floats, processes: Ints) -> tuple[Floats, Floats]:
        vectors = scaled * units
        values, slopes = prior.penalty(vectors)
        for first in range(0, len(processes), at_once):
            part = slice(first, first + at_once)
            settings = Settings(like.kernel, like.parameters.with_vector(vectors[part]))
            kernel = settings.make_kernel(sample.level_counts)
            misfits, gradient = measure_misfits(kernel, stack.take(processes[part]))
            values[part] += misfits
            slopes[part] += gradient.flatten()
        return values, slopes * units

    lowest, highest = (like.parameters.filled_with(end) for end in ("lowest", "highest"))
    if is_noisy:  # on a negative power, noise would have no finite mean
        lowest.power[:] = 0
    if spans_decades(sample.observed):  # on one above 1, small results would have no resolution
        highest.power[:] = 1
    vectors = np.array([start.parameters.flatten() for start in starts])
    found, misfits = descend(
        objective, vectors / units, lowest.flatten() / units, highest.flatten() / units, most_steps
    )
    fitted = (Settings(like.kernel, like.parameters.with_vector(x)) for x in found * units)
    return [*map(Fit, fitted, misfits.tolist())]


def choose_start(shape: Shape, sample: Sample, rows: Ints) -> Settings:
    """Ordinary settings, of which only the levels' positions depend on these places' results."""
    quantities = sample.runs.unit.shape[1]
    factors = len(sample.level_counts)
    inputs = quantities + factors
    is_free = sample.latent is None and sample.link.transform.takes_power
    power = [shape.first_power] if is_free and shape.first_power is not None else []
    latent = sample.to_latent(sample.link.at_power(*power) if power else sample.link)
    start = Hyperparameters(
        log_rates=np.full(inputs, _FIRST_LOG_RATE + np.log(min(1, _USUAL_INPUTS / inputs))),
        bends=find_evening_bends(sample.places) / 2,
        positions=_line_levels_up(sample, rows, latent.values[rows]),
        log_gaps=np.full(factors, _FIRST_LOG_GAP),
        logit_shares=np.full(inputs if KERNELS[shape.kernel].has_shares else 0, _FIRST_LOGIT_SHARE),
        log_nugget=np.array([shape.first_log_nugget], dtype=float),
        power=np.array(power, dtype=float),
        noise_slopes=np.zeros(sample.noise_columns.shape[1]),
        log_variance=np.log([4 * (latent.values.var() or 1)] if latent.slack.any() else []),
    )
    return Settings(shape.kernel, start)


def _line_levels_up(sample: Sample, rows: Ints, values: Floats) -> Floats:
    """Each factor's levels on a line of length one, by their effects in a ridge regression."""
    runs = sample.places.take(rows)
    marks = [
        z[:, None] == np.arange(s) for z, s in zip(runs.levels.T, sample.level_counts, strict=True)
    ]
    columns = np.hstack([*marks, runs.unit, (2 * runs.unit - 1) ** 2])
    columns = columns - columns.mean(axis=0)
    normal = columns.T @ columns + _RIDGE * np.eye(columns.shape[1])
    effects = np.linalg.solve(normal, columns.T @ values)
    by_factor = np.split(effects, np.cumsum(sample.level_counts, dtype=int))[:-1]
    return np.concatenate([[], *((x - x.mean()) / max(np.ptp(x), 1e-300) for x in by_factor)])
