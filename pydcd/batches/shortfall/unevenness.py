"""The quantities that the earlier runs cover unevenly, and the factors on which that depends."""

import math

import numpy as np

from pydcd.common.types import Floats, Ints
from pydcd.core.study import Study
from pydcd.regions import Regions
from pydcd.search.strata import free_strata

# In runs. An ordinary batch leaves a quantity at most this far from an even spread.
_USUAL_MISS = 2.5
_CHANCE = 2.0  # times the root of a count: what that many random runs add to it, but for 1 in 1,000
_SHARE_OF_BATCH = 0.1  # a batch that is ten times the miss outweighs it
_MENDABLE_LAG = 3.0
_BEHIND = 0.5  # of its share of the earlier runs, below which a level is taken as new


def find_uneven_quantities(earlier: Study, regions: Regions, count: int) -> list[int]:
    """Those whose free strata would mislead a batch of `count` runs."""
    kept = earlier.kept
    failed = len(earlier) - len(kept)
    allowed = np.full(len(regions.scales), _USUAL_MISS + _CHANCE * math.sqrt(failed))
    # A bound quantity's even spread is known only from a sample.
    sample_size = regions.sampled_probabilities.shape[1]
    allowed[regions.is_bound] += _CHANCE * len(kept) / math.sqrt(sample_size)
    is_uneven = measure_unevenness(kept, regions) > allowed.clip(_SHARE_OF_BATCH * count)
    return np.flatnonzero(is_uneven).tolist()


def measure_unevenness(kept: Study, regions: Regions) -> Floats:
    """For each quantity, the most by which the runs below any value miss their share.

    Only the runs within the region count.
    """
    levels = kept.runs.levels
    is_inside = regions.holds(levels, kept.value_matrix()) & ~regions.is_empty(levels)
    local = regions.local_probabilities(levels, kept.probability_matrix())[is_inside]
    misses = []
    for column in local.T:
        ascending = np.sort(column[~np.isnan(column)])
        even = np.arange(len(ascending)) + 0.5
        misses.append(np.abs(ascending * len(ascending) - even).max(initial=0))
    return np.array(misses)


def find_differing_factors(kept: Study, quantities: list[int], new_levels: Ints) -> list[int]:
    """The factors whose levels have seen different parts of these quantities, or nothing yet."""
    values = kept.value_matrix()[:, quantities]
    found = []
    for j, factor in enumerate(kept.inputs.factors):
        column = kept.runs.levels[:, j]
        old = np.bincount(column, minlength=factor.levels)
        new = np.bincount(new_levels[:, j], minlength=factor.levels)
        due = len(kept) * (old + new) / (len(kept) + len(new_levels))
        is_behind = (old < _BEHIND * due).any()
        if is_behind or any(_lags_beyond_chance(column, x) for x in values.T):
            found.append(j)
    return found


def can_stay_latin(kept: Study, quantity: int, count: int) -> bool:
    """Whether the new values can still give the quantity one run in each stratum."""
    if kept.inputs.scales[quantity].is_discrete:
        return True
    old = kept.probabilities(quantity)
    return len(free_strata(old[~np.isnan(old)], count)) == count


def _lags_beyond_chance(levels: Ints, values: Floats) -> bool:
    """Whether some level has far more or fewer of the lowest values than its share."""
    has_value = ~np.isnan(values)
    ascending = np.sort(values[has_value])
    for level in np.unique(levels[has_value]):
        own = np.sort(values[has_value & (levels == level)])
        share = len(own) / len(ascending)
        expected = share * np.searchsorted(ascending, ascending, "right")
        lag = np.abs(np.searchsorted(own, ascending, "right") - expected).max()
        if lag > max(_MENDABLE_LAG, _CHANCE * math.sqrt(len(own) * (1 - share))):
            return True
    return False
