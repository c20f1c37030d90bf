"""Where added runs go."""

from dataclasses import replace
from typing import Any

import numpy as np

from pydcd.common.rows import invert, tied_ranks
from pydcd.common.types import Floats, Ints, Rng
from pydcd.core.quantities import Quantity, blaming
from pydcd.core.runs import ranks_by
from pydcd.core.scales import Discrete, centres
from pydcd.core.study import Study
from pydcd.layout.orders import NearSampler
from pydcd.spacefilling.gaps import new_probabilities, new_steps
from pydcd.usecases.finishing import improve, movable_last
from pydcd.usecases.options import COLUMNS, JITTER, Options

# Beyond a new design's, for a first addition and for later ones. More fills the space better,
# but what one batch takes the next cannot give back.
_EXTRA_LAGS = (0.2, 0.5)
_TOO_NEAR = 1.5  # strata, in every quantity, within which a new run would repeat a failure


def with_new_runs(
    old: Study, levels: Ints, criterion: str | None, options: Options
) -> tuple[Study, dict[str, Any]]:
    """The study with a new batch at these levels, and what the record should say."""
    for avoid_failed in (False, True):  # the strata that a failure left free can lead back to it
        study, sampler = _start(_with_values(old, levels, options, avoid_failed), options)
        study, notes = improve(sampler, study, criterion, options)
        if not _repeats_a_failure(study):
            break
    return study, notes


def _with_values(old: Study, levels: Ints, options: Options, avoid_failed: bool) -> Study:
    rng = options.generator(JITTER)
    is_kept = np.append(~old.runs.is_failed, np.ones(len(levels), dtype=bool))
    values, probabilities = np.empty((2, len(levels), len(old.inputs.quantities)))
    ties = np.zeros((len(is_kept), values.shape[1]))
    quantities = []
    for k, quantity in enumerate(old.inputs.quantities):
        with blaming("quantitative", quantity.name):
            values[:, k], probabilities[:, k] = _new_values(
                old, k, len(levels), options.jitter, rng, avoid_failed
            )
            quantities.append(
                Quantity(quantity.name, quantity.scale.tabulated(centres(is_kept.sum())))
            )
        of_old = _among_ties(old.kept.values(k), rng, old.kept.probabilities(k))
        ties[is_kept, k] = np.append(of_old, _among_ties(values[:, k], rng, probabilities[:, k]))
    study = old.with_batch(levels, values, probabilities)
    study = replace(study, inputs=replace(study.inputs, quantities=tuple(quantities)))
    return study.with_runs(ranks=ranks_by(study.value_matrix(), ties))


def _start(study: Study, options: Options) -> tuple[Study, NearSampler]:
    """A pairing around the old ranks, and a sampler whose bound leaves the annealer room."""
    kept = study.kept
    d1 = kept.runs.levels
    old = kept.runs.ranks[~kept.is_new]
    tight, wide = (NearSampler(d1, study.coupling).max_lag + extra for extra in _EXTRA_LAGS)
    sampler = NearSampler(d1, study.coupling, tight if study.runs.batch.max() == 2 else wide, old)
    start = sampler.draw_columns(old.shape[1], options.generator(COLUMNS))
    # An aim that is out of reach would leave none. Past the wide one, swaps can only lower the lag.
    if (reached := sampler.slices.lag(start)) > sampler.max_lag:
        sampler = NearSampler(d1, study.coupling, min(reached + _EXTRA_LAGS[0] / 2, wide), old)
    ranks = study.runs.ranks.copy()
    rows = movable_last(study)
    ranks[rows] = np.take_along_axis(np.sort(ranks[rows], axis=0), start, axis=0)
    return study.with_ranks(ranks), sampler


def _new_values(
    old: Study, k: int, count: int, jitter: bool, rng: Rng, avoid_failed: bool
) -> tuple[Floats, Floats]:
    """A quantity's new values, and their probabilities."""
    scale = old.inputs.scales[k]
    present = old if avoid_failed else old.kept
    if isinstance(scale, Discrete):
        steps = scale.steps(present.values(k))
        steps = new_steps(scale, steps[steps >= 0], count)
        return scale.at(steps).astype(float), (steps + 0.5) / scale.count
    failed = old.probabilities(k)[old.runs.is_failed]
    points = new_probabilities(
        present.probabilities(k), failed, count, jitter, rng, not avoid_failed
    )
    return scale.quantiles(points), points


def _among_ties(values: Floats, rng: Rng, points: Floats) -> Floats:
    """Each value's place among those equal to it, from 0 to 1, so that old and new interleave."""
    first, last = tied_ranks(values)
    order = np.lexsort([rng.random(len(values)), points, values])
    return np.asarray((invert(order) - first + 0.5) / (last - first + 1))


def _repeats_a_failure(study: Study) -> bool:
    points = study.unit_points()
    levels = study.runs.levels
    # With one quantity, or only discrete ones, other levels are as far away as a run can get.
    spacious = points.shape[1] > 1 and not all(scale.is_discrete for scale in study.inputs.scales)
    for run in np.flatnonzero(study.runs.is_failed):
        is_near = np.abs(points - points[run]).max(axis=1) < _TOO_NEAR / len(study.kept)
        if (study.is_new & is_near & (spacious | (levels == levels[run]).all(axis=1))).any():
            return True
    return False
