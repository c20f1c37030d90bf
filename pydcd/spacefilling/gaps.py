"""Where new values of one quantity go, among old ones that stay."""

import heapq

import numpy as np

from pydcd.common.types import Floats, Ints, Rng
from pydcd.core.scales import Discrete, Range

_MARGIN = 0.02  # of a stratum: keeps a new value inside it through rounding
_CLEARANCE = 0.25  # of a stratum: a nearer failed value would swamp the criterion


def new_probabilities(
    old: Floats, failed: Floats, count: int, jitter: bool, rng: Rng, latin: bool = True
) -> Floats:
    """Values in the free strata if the old ones lie one to a stratum, else in the widest gaps.

    Either way they are spread evenly between their old neighbours, as far as strata allow.
    """
    old, runs = np.sort(old), len(old) + count
    taken = Range(0, 1).cells(np.concatenate([old, np.zeros(count)]))[0][: len(old)]
    free = np.setdiff1d(np.arange(runs), taken)
    ends = np.concatenate([[0.0], old, [1.0]])
    halves = np.zeros(len(old) + 1)  # a bound is half as crowding as a neighbour
    np.add.at(halves, [0, -1], 0.5)
    latin &= len(free) == count
    counts = (
        np.bincount(np.searchsorted(taken, free), minlength=len(halves))
        if latin
        else _widest(ends, halves, failed, count, rng)
    )
    gap = np.repeat(np.arange(len(counts)), counts)
    place = np.arange(count) - (np.cumsum(counts) - counts)[gap] + np.where(gap == 0, 0.5, 1)
    spacing = np.diff(ends)[gap] / (counts + 1 - halves)[gap]
    new = ends[gap] + place * spacing
    low, high = (
        (free + _MARGIN, free + 1 - _MARGIN)
        if latin
        else ((new + way * 0.4 * spacing) * runs for way in (-1, 1))
    )
    new = rng.uniform(low, high) if jitter else np.clip(new * runs, low, high)
    if len(failed):
        options = np.clip(new + _CLEARANCE * np.array([[0], [-1], [1], [-2], [2]]), low, high)
        room = np.minimum(_distance(options, failed * runs), _CLEARANCE - 1e-9)
        new = options[room.argmax(axis=0), np.arange(count)]
    return np.asarray(new / runs)


def new_steps(scale: Discrete, old: Ints, count: int) -> Ints:
    """The numbers of new values, which complete a Latin hypercube as far as the old ones allow."""
    runs = len(old) + count
    central, is_free = scale.central_steps(runs), np.ones(runs, dtype=bool)
    steps, copies = np.unique(old, return_counts=True)
    starts, stops = np.searchsorted(central, steps), np.searchsorted(central, steps, "right")
    for start, stop, wanted in zip(starts, stops, copies, strict=True):
        is_free[start : min(start + wanted, stop)] = False
    first, last = scale.cells(scale.at(steps).astype(float), runs)
    for low, high, left in zip(first, last, copies - (stops - starts), strict=True):
        is_free[low + np.flatnonzero(is_free[low : high + 1])[: max(left, 0)]] = False
    free = central[is_free]
    # Where old values crowd, too many strata are free: the least used values go first.
    used = np.searchsorted(np.sort(old), free, "right") - np.searchsorted(np.sort(old), free)
    depth = used + np.arange(len(free)) - np.searchsorted(free, free)
    level = np.sort(depth)[count - 1]
    sure, tied = free[depth < level], free[depth == level]
    wanted = count - len(sure)
    return np.sort(
        np.concatenate([sure, tied[(2 * np.arange(wanted) + 1) * len(tied) // (2 * wanted)]])
    )


def _widest(ends: Floats, halves: Floats, failed: Floats, count: int, rng: Rng) -> Ints:
    """Each value in turn goes where it leaves the widest spacing. Ties go away from failed ones."""
    middles = (ends[:-1] + ends[1:]) / 2
    preference = 1e-3 * rng.random(len(middles)) + (
        _distance(middles, failed) if len(failed) else 0
    )
    widths, counts = np.diff(ends) * (1 + 1e-6 * preference), np.zeros(len(middles), dtype=np.int64)
    heap = [
        (-width / (2 - half), gap)
        for gap, (width, half) in enumerate(zip(widths, halves, strict=True))
    ]
    heapq.heapify(heap)
    for _ in range(count):
        counts[gap := heap[0][1]] += 1
        heapq.heapreplace(heap, (-widths[gap] / (counts[gap] + 2 - halves[gap]), gap))
    return counts


def _distance(values: Floats, others: Floats) -> Floats:
    """From each value to the nearest of the others."""
    padded = np.concatenate([[-np.inf], np.sort(others), [np.inf]])
    above = np.searchsorted(padded, values)
    return np.asarray(np.minimum(padded[above] - values, values - padded[above - 1]))
