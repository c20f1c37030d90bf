"""The values of new runs that must fit among earlier ones, or into a constrained region."""

from dataclasses import replace

import numpy as np

from pydcd.batches.even_start import spread_bound_values
from pydcd.batches.latin_values import assign_latin_values
from pydcd.batches.moving_values import anneal_values
from pydcd.batches.request import COLUMNS_SHARE
from pydcd.batches.shortfall.rule import Shortfall
from pydcd.batches.weak_designs import count_repeated_runs
from pydcd.combinatorics.orders import NearSampler
from pydcd.common.progress import stage
from pydcd.common.types import Bools, Floats, Ints
from pydcd.core.study import Study
from pydcd.search.budget import MAX_RUNS
from pydcd.search.options import REGIONS, Options
from pydcd.search.values.problem import FREE, IN_STRATA, SWAPPED, MoveLimits

# Beyond a first design's in a box, by batch. More fills the space better, but what one batch takes
# the next cannot give back.
_EXTRA_LAGS = (0.3, 0.3, 0.4)
_MENDABLE_LAG = 1.5  # beyond the aim, in the start that the annealer is given
_ROOM = 0.1  # above what the start reached, while that stays within the next
_ROOMY_LAG = 1.85
_TOO_NEAR = 1.5  # strata, in every quantity, within which a new run would repeat a failure
# In strata, how far a free value may be from even spacing. Old values are not evenly spaced among
# the new, and getting away from a failed run takes more still.
_FIRST_SLACK = 0.6
_LATER_SLACK = 1.5
_LOOSE_SLACK = 3.0
_LATIN_SHARE = 0.9  # of the progress bar: a second search is rare


def place_new_runs(
    earlier: Study, levels: Ints, shortfall: Shortfall, criterion: str | None, options: Options
) -> Study:
    """The study with a new batch at these levels, which fills the space that is left."""
    regions = shortfall.regions
    probabilities, values = regions.draw_for(levels, options.generator(REGIONS))
    start = spread_bound_values(earlier.with_batch(levels, values, probabilities), regions, options)
    extra = _EXTRA_LAGS[min(start.runs.batch.max(), len(_EXTRA_LAGS)) - 1]
    aim = NearSampler(start.kept.runs.levels, start.coupling).max_lag + extra
    aims = np.full(len(regions.scales), aim)
    with stage(COLUMNS_SHARE):
        unbound = np.flatnonzero(~regions.is_bound)
        start, is_latin = assign_latin_values(start, unbound, aims, options)
    if len(start) > MAX_RUNS and not regions.is_bound.any():
        return start
    aims = _within_reach(start, aims, ~regions.is_bound)
    stays_put = [scale.is_discrete or options.jitter for scale in regions.scales]
    freedom = np.where(is_latin, np.where(stays_put, SWAPPED, IN_STRATA), FREE)
    slack = _LATER_SLACK if len(earlier) else _FIRST_SLACK
    # The criterion alone would drive the new values away from all that old runs crowd.
    limits = MoveLimits(freedom, aims, slack, held=shortfall.quantities)
    with stage(_LATIN_SHARE):
        latin = anneal_values(start, regions, limits, criterion, options)
    if not _count_wasted_runs(latin) or latin.record.is_interrupted:
        return latin
    # The strata that are left can lead back to a run that was tried, and so they give way.
    loose = MoveLimits(np.full(len(aims), FREE), aims + extra, _LOOSE_SLACK)
    free = anneal_values(latin, regions, loose, criterion or "maxpro", options)
    if _count_wasted_runs(free) >= _count_wasted_runs(latin):
        return latin
    return free if criterion else replace(free, record=latin.record)


def _within_reach(start: Study, aims: Floats, is_unbound: Bools) -> Floats:
    """Old runs can put an aim out of reach, and straining for it would spoil the design."""
    kept = start.kept
    aims = aims.copy()
    for k in np.flatnonzero(is_unbound).tolist():
        reached = kept.slices.lag_of_values(kept.probabilities(k)[:, None])
        if reached > aims[k] + _MENDABLE_LAG:
            aims[k] = reached
        elif not kept.is_new.all():
            aims[k] = max(aims[k], min(reached + _ROOM, _ROOMY_LAG))
    return aims


def _count_wasted_runs(study: Study) -> int:
    """The new runs that repeat another, or lie next to one that failed."""
    points = np.nan_to_num(study.unit_points())
    levels = study.runs.levels
    is_discrete = all(scale.is_discrete for scale in study.inputs.scales)
    # With one quantity, or only discrete ones, other levels are as far away as a run can get.
    is_spacious = points.shape[1] > 1 and not is_discrete
    reach = 1e-12 if is_discrete else _TOO_NEAR / len(study.kept)
    is_wasted = np.zeros(len(study), dtype=bool)
    for run in np.flatnonzero(study.runs.is_failed):
        is_near = np.abs(points - points[run]).max(axis=1) < reach
        is_wasted |= study.is_new & is_near & (is_spacious | (levels == levels[run]).all(axis=1))
    return int(is_wasted.sum()) + count_repeated_runs(study.kept)
