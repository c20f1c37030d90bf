"""The rule that sends a batch to where its region is short of runs."""

import math
from typing import NamedTuple

import numpy as np

from pydcd.batches.shortfall.room import RoomByLevels, find_room
from pydcd.batches.shortfall.unevenness import (
    can_stay_latin,
    find_differing_factors,
    find_uneven_quantities,
)
from pydcd.common.limits import MAX_NAMED_COMBINATIONS, MAX_REGIONS
from pydcd.common.progress import pulse
from pydcd.common.rows import list_combinations, representatives, row_classes
from pydcd.common.types import Ints, Rng
from pydcd.core.study import Study
from pydcd.regions import Regions, Rule

_MOST_GROUPS = 64  # of differing levels, each of which needs a sample of its own


class Shortfall(NamedTuple):
    """What a batch should fill."""

    regions: Regions
    quantities: tuple[int, ...] = ()  # in which these are narrower than the study's own


def find_shortfall(regions: Regions, earlier: Study, levels: Ints, rng: Rng) -> Shortfall:
    """The parts of the regions that new runs at these levels should fill.

    If the earlier runs cover the regions evenly, these are the regions themselves.
    """
    kept = earlier.kept
    uneven = find_uneven_quantities(earlier, regions, len(levels)) if len(kept) else []
    if not uneven:
        return Shortfall(regions)
    differing = _within_limits(find_differing_factors(kept, uneven, levels), regions)
    # The free strata of a single quantity are its shortfall, and they keep the whole Latin.
    is_alone = len(uneven) == 1 and not differing and not regions.is_bound[uneven[0]]
    if is_alone and can_stay_latin(kept, uneven[0], len(levels)):
        return Shortfall(regions)
    statement = _find_rooms(regions, kept, levels, uneven, differing)
    if not any(statement.rooms):
        return Shortfall(regions)
    rule = Rule("the room between the earlier runs", "design", test=statement)
    narrowed = Regions(regions.inputs, [*regions.rules, rule], rng)
    if narrowed.is_empty(levels).any():  # too thin to be found
        return Shortfall(regions)
    return Shortfall(narrowed, tuple(uneven))


def _within_limits(differing: list[int], regions: Regions) -> list[int]:
    """As many of the factors as can have a region at each of their level combinations."""
    most = min(
        _MOST_GROUPS,
        MAX_REGIONS // len(regions.distinct),
        MAX_NAMED_COMBINATIONS // len(regions.combinations),
    )
    taken: list[int] = []
    for j in differing:
        if math.prod(regions.inputs.factors[i].levels for i in [*taken, j]) <= most:
            taken.append(j)
    return taken


def _find_rooms(
    regions: Regions, kept: Study, levels: Ints, uneven: list[int], differing: list[int]
) -> RoomByLevels:
    """A room for each group of level combinations that share their region and their past."""
    is_by_region = regions.differs[uneven].any() or bool({*uneven} & {*kept.inputs.conditional})
    named = sorted({*differing, *(regions.named if is_by_region else ())})
    counts = [kept.inputs.factors[j].levels for j in named]
    # Factors that make no difference stay at levels that have a region.
    combinations = list_combinations(levels[0], named, counts)
    own_regions = regions.find_region_numbers(combinations if is_by_region else levels[:1])
    own_regions = np.broadcast_to(own_regions, len(combinations))
    groups = row_classes(np.column_stack([own_regions, combinations[:, differing]]))
    numbers = groups.reshape(counts)
    old_groups = np.broadcast_to(numbers[tuple(kept.runs.levels[:, named].T)], len(kept))
    new_groups = np.broadcast_to(numbers[tuple(levels[:, named].T)], len(levels))
    values = kept.value_matrix()
    rooms = []
    for group, number in enumerate(own_regions[representatives(groups)]):
        pulse()
        sample = regions.samples[number]
        columns = [k for k in uneven if k not in regions.distinct[number].blank]
        count = max(int((new_groups == group).sum()), 1)
        old = values[old_groups == group]
        rooms.append(sample and find_room(sample.values, old, count, columns, regions.scales))
    return RoomByLevels(named, numbers, rooms)
