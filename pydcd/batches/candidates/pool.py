"""The rows that the search chooses among, and a first choice of them."""

from typing import NamedTuple

import numpy as np

from pydcd.batches.candidates.levels import too_few_rows_error
from pydcd.batches.candidates.offers import Offers
from pydcd.batches.request import BatchRequest
from pydcd.common.progress import pulse
from pydcd.common.rows import group, invert
from pydcd.common.types import Bools, Floats, Ints, Rng
from pydcd.regions.rules import all_hold

_POOL = 4_096  # rows, over all groups: more would gain little, and this keeps the time level
_ROWS_PER_RUN = 8
_REDRAWS = 200  # of a run's free values, if they suit no row


class Choice(NamedTuple):
    """A row of the pool for each new run."""

    pool: Ints  # rows of the table
    is_allowed: Bools  # [run, row of the pool]
    chosen: Ints
    values: Floats  # [run, quantity]


def choose_at_random(
    request: BatchRequest, offers: Offers, is_used: Bools, levels: Ints, values: Floats, rng: Rng
) -> Choice:
    """A different row for each run, which meets the rules at its levels and its free values."""
    groups = offers.find_groups(levels)
    counts = np.bincount(groups)
    parts = []
    for number in np.flatnonzero(counts).tolist():
        size = max(_POOL * counts[number] // len(levels), _ROWS_PER_RUN * counts[number])
        parts.append(_draw_unused(offers, number, is_used, request.runs, len(levels), rng)[:size])
    pool = np.unique(np.concatenate(parts))
    by_group = {g: np.isin(pool, offers.rows[g]) for g in np.flatnonzero(counts).tolist()}
    is_allowed = np.array([by_group[number] for number in groups.tolist()])
    values = values.copy()
    chosen = np.zeros(len(levels), dtype=np.int64)
    is_open = np.ones(len(pool), dtype=bool)
    for run in np.argsort(is_allowed.sum(axis=1), kind="stable").tolist():  # the choosiest first
        if offers.binds_free:
            _suit_free_values(offers, pool, is_open, levels[run], values[run], is_allowed[run], rng)
        options = np.flatnonzero(is_allowed[run] & is_open)
        if not len(options):
            raise too_few_rows_error(request, offers, "too few that meet the rules at some levels")
        chosen[run] = rng.choice(options)
        is_open[chosen[run]] = False
    return Choice(pool, is_allowed, chosen, offers.fill_in(values, pool[chosen]))


def _draw_unused(
    offers: Offers, number: int, is_used: Bools, runs: int, new_runs: int, rng: Rng
) -> Ints:
    """A group's unused rows in random order, less needless repeats of one point.

    A point is offered as often as its share of the rows asks for, which is mostly once.
    """
    rows = rng.permutation(offers.rows[number])
    rows = rows[np.argsort(~is_used[rows], kind="stable")]  # used copies count first
    points = offers.table.points[rows]
    copies = np.bincount(points)
    turns = invert(group(points)) - (np.cumsum(copies) - copies)[points]
    is_needless = turns >= np.maximum(np.round(copies[points] * runs / len(rows)), 1)
    wanted = rows[~is_used[rows] & ~is_needless]
    spare = rows[~is_used[rows] & is_needless]
    return np.append(wanted, spare[: max(2 * new_runs - len(wanted), 0)])


def _suit_free_values(
    offers: Offers,
    pool: Ints,
    is_open: Bools,
    levels: Ints,
    values: Floats,
    is_allowed: Bools,
    rng: Rng,
) -> None:
    """Narrow one run's rows to those that suit its free values, which change if none does."""
    pulse()
    offered = np.flatnonzero(is_allowed)
    tiled = np.tile(levels, (len(offered), 1))
    region = offers.regions.find_region_numbers(levels[None])
    for _ in range(_REDRAWS):
        is_allowed[offered] = all_hold(offers.rules, tiled, offers.fill_in(values, pool[offered]))
        if (is_allowed & is_open).any():
            return
        values[:] = offers.regions.draw(region, rng)[1][0]
