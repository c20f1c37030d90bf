"""What it costs when values move: lag beyond the aim, uneven spacing, and slices off centre.

Each column's runs are kept sorted by their local probabilities, which are those within their own
regions. A value that moves passes its neighbours one at a time, and each pass changes the count of
two slices of each set at one position.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pydcd.combinatorics.solver.beam import number_slices
from pydcd.common.jit import inner, step
from pydcd.common.rows import group, invert
from pydcd.common.types import Floats, Ints
from pydcd.core.slices import LAG_TOLERANCE, Slices
from pydcd.regions.by_levels import KNOTS, ORDER_WEIGHT
from pydcd.search.values.problem import FREE, Problem

LAG, SPACING, CENTRING = range(3)
_LEEWAY = 2.0  # with more, values would pile up, which lowers the lag
_HELD_SLACK = 0.4  # which keeps a value within its stratum, and off the very ends


class Ranking(NamedTuple):
    """The kept runs, sorted by each column. Runs that have no value there take no part."""

    local: Floats  # [column, run]: the probability within its own region
    stretch: Floats  # [column]: gives its probabilities the spread that they have in a box
    order: Ints  # [column, position]: a run
    position: Ints  # [column, run]
    counts: Ints  # [column]: the runs that have a value
    slices: NDArray[np.int32]  # [run, set], numbered across the sets
    in_slice: NDArray[np.int32]  # [column, run, set]: the runs of its slice that are below it
    shares: Floats  # [column, slice]: its share of the runs
    aims: Floats  # [column]: the lag to keep within
    even_ranks: Ints  # [column, run]: the evenly spaced runs below it, or -1 if it is none of them
    spaced: Ints  # [column]: how many are to be evenly spaced
    slack: Floats  # [column]: in strata, how far a value may be from even spacing at no cost
    leeway: Floats  # [column]: how much further it may be, before that weighs as the lag does
    sums: Floats  # [column, slice]: of its stretched probabilities, less their mean
    knots: Floats  # [region, column, knot]
    regions: Ints  # [run]
    weights: Floats  # of the three costs


def make_ranking(problem: Problem, probabilities: Floats) -> Ranking:
    """Sort these points by each column."""
    kept = problem.kept
    levels = problem.levels[:kept]
    local = problem.regions.local_probabilities(levels, probabilities[:kept]).T.copy()
    local[problem.is_unranked.T] = np.nan
    by_set = Slices(levels, problem.coupling)
    slices = number_slices(by_set, problem.coupling.sets)[0][by_set.classes].astype(np.int32)
    slice_count = int(slices.max(initial=0)) + 1
    order = np.argsort(local, axis=1, kind="stable")
    counts = (~np.isnan(local)).sum(axis=1)
    in_slice = np.zeros((len(local), *slices.shape), dtype=np.int32)
    shares, sums = np.zeros((2, len(local), slice_count))
    even_ranks = np.full(local.shape, -1)
    regions = problem.regions.find_region_numbers(levels)
    knots = problem.regions.knots
    middles = (knots[:, :, 1:] + knots[:, :, :-1]) / 2
    stretch = 1 / np.sqrt(12 * middles.var(axis=2)[regions].mean(axis=0)).clip(1e-9)
    offsets = (probabilities[:kept] - middles.mean(axis=2)[regions]) * stretch
    for k, count in enumerate(counts):
        runs = order[k, :count]
        numbers = slices[runs].ravel().astype(np.int64)
        if len(numbers):
            sizes = np.bincount(numbers, minlength=slice_count)
            before = invert(group(numbers)) - (np.cumsum(sizes) - sizes)[numbers]
            in_slice[k, runs] = before.reshape(count, -1)
            shares[k] = sizes / count
            centred = np.repeat(offsets[runs, k] - offsets[runs, k].mean(), slices.shape[1])
            sums[k] = np.bincount(numbers, centred, slice_count)
        if problem.limits.freedom[k] == FREE:
            inside = runs[problem.is_inside[runs]]
            even_ranks[k, inside] = np.arange(len(inside))
    is_held = np.isin(range(len(local)), problem.limits.held)
    return Ranking(
        local=local,
        stretch=stretch,
        order=order,
        position=np.argsort(order, axis=1),
        counts=counts,
        slices=slices,
        in_slice=in_slice,
        shares=shares,
        aims=problem.limits.aims + LAG_TOLERANCE,
        even_ranks=even_ranks,
        spaced=even_ranks.max(axis=1) + 1,
        slack=np.where(is_held, _HELD_SLACK, problem.limits.slack),
        leeway=np.where(is_held, 0.0, _LEEWAY),
        sums=sums,
        knots=knots,
        regions=regions,
        weights=np.zeros(3),
    )


@step
def _find_local_probability(ranking: Ranking, column: int, run: int, probability: float) -> float:
    """As `Regions.local_probabilities`, for one value."""
    knots = ranking.knots[ranking.regions[run], column]
    low = 0
    high = KNOTS - 1
    while high - low > 1:
        middle = (low + high) // 2
        if knots[middle] <= probability:
            low = middle
        else:
            high = middle
    between = (probability - knots[low]) / max(knots[high] - knots[low], 1e-300)
    return (low + min(max(between, 0.0), 1.0)) / (KNOTS - 1) + ORDER_WEIGHT * probability


@step
def relocate(ranking: Ranking, column: int, run: int, old: float, new: float) -> float:
    """Move one value between two probabilities, and return what that adds to the cost."""
    local = ranking.local
    order = ranking.order
    sums = ranking.sums
    shift = (new - old) * ranking.stretch[column]
    off_centre = 0.0
    for k in range(ranking.slices.shape[1]):
        own = ranking.slices[run, k]
        off_centre += shift * (2.0 * sums[column, own] + shift)
        sums[column, own] += shift
    cost = ranking.weights[CENTRING] * off_centre - _spacing_cost(ranking, column, run)
    target = _find_local_probability(ranking, column, run, new)
    way = 1 if target > local[column, run] else -1
    local[column, run] = target
    ahead = ranking.position[column, run] + way
    count = ranking.counts[column]
    while 0 <= ahead < count and (target - local[column, order[column, ahead]]) * way > 0:
        cost += _exchange_neighbours(ranking, column, ahead - (way > 0), order[column, ahead])
        ahead += way
    return cost + _spacing_cost(ranking, column, run)


@inner
def is_lagging(ranking: Ranking, column: int, run: int) -> bool:
    """Whether one of a run's slices is beyond the aim just below its value, or just above."""
    position = ranking.position[column, run]
    worst = 0.0
    for k in range(ranking.slices.shape[1]):
        share = ranking.shares[column, ranking.slices[run, k]]
        miss = ranking.in_slice[column, run, k] - position * share
        worst = max(worst, -miss, miss + 1.0 - share)
    return worst > ranking.aims[column]


@step
def trade(ranking: Ranking, column: int, a: int, b: int) -> None:
    """Let two runs with the same levels swap their values, which costs nothing."""
    position = ranking.position
    even_ranks = ranking.even_ranks
    local = ranking.local
    in_slice = ranking.in_slice
    position[column, a], position[column, b] = position[column, b], position[column, a]
    even_ranks[column, a], even_ranks[column, b] = even_ranks[column, b], even_ranks[column, a]
    local[column, a], local[column, b] = local[column, b], local[column, a]
    for k in range(in_slice.shape[2]):
        held = in_slice[column, a, k]
        in_slice[column, a, k] = in_slice[column, b, k]
        in_slice[column, b, k] = held
    ranking.order[column, position[column, a]] = a
    ranking.order[column, position[column, b]] = b


@inner
def _exchange_neighbours(ranking: Ranking, column: int, position: int, passed: int) -> float:
    """Exchange the run at this position with the next. One of them is `passed`, and stays put."""
    order = ranking.order[column]
    in_slice = ranking.in_slice[column]
    shares = ranking.shares[column]
    lower = order[position]
    upper = order[position + 1]
    aim = ranking.aims[column]
    change = 0.0
    for k in range(in_slice.shape[1]):
        leaving = ranking.slices[lower, k]
        joining = ranking.slices[upper, k]
        if leaving == joining:
            in_slice[lower, k] += 1
            in_slice[upper, k] -= 1
        else:
            miss = in_slice[lower, k] - (position + 1) * shares[leaving]
            change += _lag_cost(miss, aim) - _lag_cost(miss + 1.0, aim)
            miss = in_slice[upper, k] - (position + 1) * shares[joining]
            change += _lag_cost(miss + 1.0, aim) - _lag_cost(miss, aim)
    order[position] = upper
    order[position + 1] = lower
    ranking.position[column, lower] = position + 1
    ranking.position[column, upper] = position
    cost = ranking.weights[LAG] * change
    even_ranks = ranking.even_ranks[column]
    if even_ranks[lower] >= 0 and even_ranks[upper] >= 0:
        cost -= _spacing_cost(ranking, column, passed)
        even_ranks[lower] += 1
        even_ranks[upper] -= 1
        cost += _spacing_cost(ranking, column, passed)
    return cost


@inner
def _lag_cost(miss: float, aim: float) -> float:
    """The cost of a miss beyond the aim. Its linear part lets a finite weight hold the aim."""
    beyond = max(abs(miss) - aim, 0.0)
    return beyond * (1.0 + beyond)


@inner
def _spacing_cost(ranking: Ranking, column: int, run: int) -> float:
    rank = ranking.even_ranks[column, run]
    if rank < 0:
        return 0.0
    place = ranking.local[column, run] * ranking.spaced[column]
    miss = abs(place - rank - 0.5) - ranking.slack[column]
    gentle = ranking.weights[SPACING] * max(miss, 0.0) ** 2
    return gentle + ranking.weights[LAG] * max(miss - ranking.leeway[column], 0.0) ** 2
