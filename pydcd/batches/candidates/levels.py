"""Levels that are as balanced as the table's rows allow."""

import numpy as np

from pydcd.batches.candidates.offers import Offers
from pydcd.batches.request import ROWS_SHARE, BatchRequest
from pydcd.combinatorics.rows import Proportions, spread_rows
from pydcd.common.errors import InputError, warn
from pydcd.common.progress import stage
from pydcd.common.types import Bools, Ints
from pydcd.common.wording import counted, listing
from pydcd.core.restrictions import Restrictions, make_rule
from pydcd.regions import without_empty_regions
from pydcd.search.options import ROWS


def choose_levels(
    request: BatchRequest, offers: Offers, is_used: Bools
) -> tuple[Ints, Proportions]:
    """The new runs' levels, and the shares that were aimed at."""
    may_retire = len(request.study) > 0
    own = without_empty_regions(offers.regions, may_retire=may_retire)
    allowed = Proportions(request.coupling.levels, own)
    allowed.check(request.inputs.factors, request.runs, may_retire=may_retire)
    room = offers.count_unused(is_used)
    _check_enough_rows(request, offers, is_used)
    proportions = wanted = _share_out(request, offers, own, room)
    _name_levels_without_rows(request, offers, allowed, proportions)
    rng = request.options.generator(ROWS)
    old = request.study.kept.runs.levels
    old = old[~proportions.is_retired(old)]
    chosen = old[:0]
    # Where a group runs out of rows it keeps what it has, and the rest are shared out anew.
    while True:
        if not proportions.allowed:
            raise too_few_rows_error(request, offers, f"{len(chosen):,} at the levels allowed")
        earlier = np.vstack([old, chosen]) if may_retire or len(chosen) else None
        with stage(ROWS_SHARE):
            count = request.count - len(chosen)
            levels = spread_rows(request.coupling, proportions, count, rng, earlier)
        groups = offers.find_groups(levels)
        short = np.flatnonzero(np.bincount(groups, minlength=len(room)) > room)
        if not len(short):
            return rng.permutation(np.vstack([chosen, levels])), wanted
        for group in short.tolist():
            chosen = np.vstack([chosen, _pick_balanced(levels[groups == group], room[group])])
            room[group] = 0
        proportions = _share_out(request, offers, own, room)


def too_few_rows_error(request: BatchRequest, offers: Offers, found: str) -> InputError:
    """The refusal of more runs than there are rows for."""
    argument = "new_runs" if len(request.study) else "runs"
    return InputError(
        f"{argument}: each of {counted(request.count, 'run')} needs a row of its own, and "
        f"{offers.table.source} has {found}. Ask for fewer, or give more rows or looser rules."
    )


def _check_enough_rows(request: BatchRequest, offers: Offers, is_used: Bools) -> None:
    is_offered = np.zeros(len(is_used), dtype=bool)
    is_offered[np.concatenate(offers.rows)] = True
    left = int((is_offered & ~is_used).sum())
    if left >= request.count:
        return
    reasons = ["are not yet used"] * bool(is_used.any())
    reasons += ["meet the scales and the rules"] * (not is_offered.all())
    found = f"{left:,}" + (f" that {' and '.join(reasons)}" if reasons else "")
    raise too_few_rows_error(request, offers, found)


def _share_out(request: BatchRequest, offers: Offers, own: Restrictions, room: Ints) -> Proportions:
    """The shares of the level combinations, with none where no row is left."""
    is_full = room[offers.find_groups(offers.combinations)] == 0
    full = offers.combinations[is_full][:, offers.deciding]
    rules = [make_rule(offers.deciding, levels) for levels in full]
    return Proportions(request.coupling.levels, own.forbidding(rules))


def _name_levels_without_rows(
    request: BatchRequest, offers: Offers, allowed: Proportions, proportions: Proportions
) -> None:
    without = [
        f"{factor.name}={factor.labels[level]!r}"
        for j, factor in enumerate(request.inputs.factors)
        for level in np.flatnonzero((proportions.shares((j,)) == 0) & (allowed.shares((j,)) > 0))
    ]
    source = offers.table.source
    if without and len(request.study):
        warn(f"No row of {source} is left for {listing(without)}, so there is no new run of that.")
    elif without:
        raise InputError(
            f"candidates: no row of {source} can be run at {listing(without)}. Drop the level, or "
            "loosen the scales and the constraints."
        )


def _pick_balanced(levels: Ints, count: int) -> Ints:
    """Some of these rows, each of which shares the fewest levels with those before it."""
    shared = np.zeros(len(levels))
    picked = []
    for _ in range(count):
        row = int(shared.argmin())
        picked.append(row)
        shared += (levels == levels[row]).sum(axis=1) ** 2
        shared[row] = np.inf
    return levels[picked]
