"""The compiled step of the beam search. Arrays end in the beam's axis, which vectorises."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pydcd.common.jit import Stream, entry, inner, random_bits
from pydcd.common.types import Ints

Singles = NDArray[np.float32]
Shorts = NDArray[np.int32]
_OVER_BOUND = np.float32(1e4)  # the cost of passing the bound, above anything else at one step
_NEVER = np.float32(1e30)


class Problem(NamedTuple):
    """Distinct rows to be put in order. A miss is counted in units of one over the run size."""

    slices: Ints  # [row, set]
    sizes: Shorts  # [slice]
    features: Singles  # [row, feature]: their running sums are kept near zero
    keys: Ints  # [row]: random, so that a sum of them identifies a state
    forced: Ints  # [position]: the row that must take it, or -1
    waiting: Ints  # rows that become candidates later, one at each position
    bound: int
    unit: float  # of a miss, in costs
    noise: float
    memory: float


class Beam(NamedTuple):
    """The best beginnings so far. Arrays that start with a pair alternate between steps."""

    misses: Shorts  # [2, slice, beam]
    left: Shorts  # [2, row, beam]: copies still to place
    sums: Singles  # [2, feature, beam]
    keys: Ints  # [2, beam]
    costs: Singles  # [beam]
    parents: Shorts  # [position, beam]
    choices: Shorts  # [position, beam]
    active: Ints  # rows that some beginning can still place
    is_active: NDArray[np.bool_]
    counts: Ints  # the number of active rows, and of waiting ones admitted
    gains: Singles  # [slice, beam]: scratch, like the rest
    base: Singles
    scores: Singles


@inner
def _cost(miss: np.int32, unit: np.float32, bound: np.int32) -> np.float32:
    square = (np.float32(miss) * unit) * (np.float32(miss) * unit)
    return square * square * square + (_OVER_BOUND * square if abs(miss) > bound else np.float32(0))


@inner
def _price_slices(problem: Problem, beam: Beam, now: int) -> None:
    """What each beginning costs after a step that feeds no slice, and what feeding one changes."""
    runs, bound = np.int32(len(problem.forced)), np.int32(problem.bound)
    unit, base = np.float32(problem.unit), beam.base
    for w in range(len(base)):
        base[w] = (
            min(beam.costs[w] * np.float32(problem.memory), _NEVER)
            if beam.costs[w] < _NEVER
            else _NEVER
        )
    for number in range(len(problem.sizes)):
        misses, gains, size = beam.misses[now, number], beam.gains[number], problem.sizes[number]
        for w in range(len(base)):
            unfed = _cost(np.int32(misses[w] - size), unit, bound)
            gains[w] = _cost(np.int32(misses[w] - size + runs), unit, bound) - unfed
            base[w] += unfed


@inner
def _offer(problem: Problem, beam: Beam, position: int, row: int, noise: float, free: bool) -> None:
    """Score one row after every beginning, and insert the best among the next beam."""
    now, scores, width = position & 1, beam.scores, len(beam.scores)
    left = beam.left[now, row]
    for w in range(width):
        scores[w] = beam.base[w] + np.float32(noise) if left[w] > 0 or not free else _NEVER
    for number in problem.slices[row]:
        gains = beam.gains[number]
        for w in range(width):
            scores[w] += gains[w]
    for feature in range(problem.features.shape[1]):
        sums, own = beam.sums[now, feature], problem.features[row, feature]
        for w in range(width):
            scores[w] += (sums[w] + own) * (sums[w] + own)
    costs, keys = beam.costs, beam.keys[1 - now]
    parents, choices = beam.parents[position], beam.choices[position]
    for w in range(width):
        if scores[w] < costs[width - 1]:
            key, place = beam.keys[now, w] + problem.keys[row], width - 1
            for other in range(width):
                place = min(place, other if keys[other] == key else width)
            if scores[w] < costs[place]:  # it replaces the same state, or else the worst
                while place > 0 and costs[place - 1] > scores[w]:
                    costs[place], keys[place] = costs[place - 1], keys[place - 1]
                    parents[place], choices[place] = parents[place - 1], choices[place - 1]
                    place -= 1
                costs[place], keys[place], parents[place], choices[place] = scores[w], key, w, row


@inner
def _take(problem: Problem, beam: Beam, position: int) -> None:
    """Make the chosen steps, drop rows that are used up, and admit a waiting one."""
    now, width, runs = position & 1, len(beam.scores), len(problem.forced)
    parents, choices = beam.parents[position], beam.choices[position]
    for w in range(width):
        if beam.costs[w] >= _NEVER:  # an empty place shadows the best
            parents[w], choices[w] = parents[0], choices[0]
    for number in range(len(problem.sizes)):
        old, new, size = (
            beam.misses[now, number],
            beam.misses[1 - now, number],
            problem.sizes[number],
        )
        for w in range(width):
            new[w] = old[np.uint32(parents[w])] - size
    kept = 0
    for row in beam.active[: beam.counts[0]]:
        old, new, most = beam.left[now, row], beam.left[1 - now, row], 0
        for w in range(width):
            new[w] = old[np.uint32(parents[w])]
            most = max(most, new[w])
        beam.active[kept], beam.is_active[row] = row, most > 0
        kept += most > 0
    for w in range(width):
        row = choices[w]
        beam.left[1 - now, row, w] -= problem.forced[position] < 0
        for number in problem.slices[row]:
            beam.misses[1 - now, number, w] += runs
        for k in range(problem.features.shape[1]):
            beam.sums[1 - now, k, w] = beam.sums[now, k, parents[w]] + problem.features[row, k]
    if beam.counts[1] < len(problem.waiting):
        row = problem.waiting[beam.counts[1]]
        for w in range(width):
            beam.left[1 - now, row, w] = 1 + beam.is_active[row] * beam.left[1 - now, row, w]
        if not beam.is_active[row]:
            beam.active[kept], beam.is_active[row] = row, True
            kept += 1
        beam.counts[1] += 1
    beam.counts[0] = kept


@entry
def advance(problem: Problem, beam: Beam, stream: Stream, start: int, stop: int) -> None:
    """Fill these positions."""
    for position in range(start, stop):
        _price_slices(problem, beam, position & 1)
        for w in range(len(beam.costs)):
            beam.costs[w], beam.keys[1 - (position & 1), w] = _NEVER, -1
        forced = problem.forced[position]
        for k in range(beam.counts[0] if forced < 0 else 1):
            noise = problem.noise * random_bits(stream) / 2**32
            _offer(
                problem, beam, position, beam.active[k] if forced < 0 else forced, noise, forced < 0
            )
        _take(problem, beam, position)
