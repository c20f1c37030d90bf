"""The compiled step of the beam search. Arrays end in the beam's axis, which vectorises."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pydcd.common.jit import Stream, entry, inner, random_bits, step
from pydcd.common.types import Ints

Singles = NDArray[np.float32]
Shorts = NDArray[np.int32]
_OVER_BOUND = np.float32(1e4)  # the cost of passing the bound, above anything else at one step
_NEVER = np.float32(1e30)
_SETTLED_SLICES = 100  # to a set: fewer are fed again so soon that settling them costs time
_ACTIVE, _ADMITTED, _DISPUTED = range(3)  # in `Beam.counts`


class RowsToOrder(NamedTuple):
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
    """The best beginnings so far. Arrays that start with a pair alternate between steps.

    The beginnings differ only in their last steps, so among many slices they agree on most. Such
    a slice has one miss for all, and only the *disputed* ones have a miss for each beginning.
    """

    agreed_misses: Shorts  # [slice]
    misses: Shorts  # [2, slice, beam]
    disputed: Ints
    is_disputed: NDArray[np.bool_]  # [slice]
    left: Shorts  # [2, row, beam]: copies still to place
    sums: Singles  # [2, feature, beam]
    keys: Ints  # [2, beam]
    costs: Singles  # [beam]
    parents: Shorts  # [position, beam]
    choices: Shorts  # [position, beam]
    active: Ints  # rows that some beginning can still place
    is_active: NDArray[np.bool_]  # [row]
    counts: Ints  # of active rows, admitted waiting rows, and disputed slices
    agreed_gains: Singles  # [slice]: scratch, like the rest
    gains: Singles  # [slice, beam]
    base: Singles  # [beam]
    scores: Singles  # [beam]


def empty_beam(problem: RowsToOrder, copies: Ints, width: int) -> Beam:
    """A beam before its first step, with this many copies of each row to place."""
    runs = len(problem.forced)
    slices = len(problem.sizes)
    return Beam(
        agreed_misses=np.zeros(slices, dtype=np.int32),
        misses=np.zeros((2, slices, width), dtype=np.int32),
        disputed=np.zeros(slices, dtype=np.int64),
        is_disputed=np.zeros(slices, dtype=bool),
        left=np.tile(copies.astype(np.int32)[:, None], (2, 1, width)),
        sums=np.zeros((2, problem.features.shape[1], width), dtype=np.float32),
        keys=np.zeros((2, width), dtype=np.int64),
        costs=np.zeros(width, dtype=np.float32),
        parents=np.zeros((runs, width), dtype=np.int32),
        choices=np.zeros((runs, width), dtype=np.int32),
        active=np.argsort(copies == 0, kind="stable"),
        is_active=copies > 0,
        counts=np.array([np.count_nonzero(copies), 0, 0]),
        agreed_gains=np.zeros(slices, dtype=np.float32),
        gains=np.zeros((slices, width), dtype=np.float32),
        base=np.zeros(width, dtype=np.float32),
        scores=np.zeros(width, dtype=np.float32),
    )


def best_sequence(beam: Beam) -> Ints:
    """The rows of the best beginning, traced back from its last step."""
    sequence = np.empty(len(beam.choices), dtype=np.int64)
    place = 0
    for position in reversed(range(len(sequence))):
        sequence[position] = beam.choices[position, place]
        place = beam.parents[position, place]
    return sequence


@inner
def _cost(miss: np.int32, unit: np.float32, bound: np.int32) -> np.float32:
    square = (np.float32(miss) * unit) * (np.float32(miss) * unit)
    return square * square * square + (_OVER_BOUND * square if abs(miss) > bound else np.float32(0))


@step
def _price_slices(problem: RowsToOrder, beam: Beam, now: int) -> None:
    """What each beginning costs after a step that feeds no slice, and what feeding one changes.

    An unfed slice that is agreed on costs all beginnings the same, so it is left out.
    """
    runs = np.int32(len(problem.forced))
    bound = np.int32(problem.bound)
    unit = np.float32(problem.unit)
    base = beam.base
    for w in range(len(base)):
        is_filled = beam.costs[w] < _NEVER
        base[w] = beam.costs[w] * np.float32(problem.memory) if is_filled else _NEVER
    for number in range(len(problem.sizes)):
        miss = np.int32(beam.agreed_misses[number] - problem.sizes[number])
        fed = _cost(np.int32(miss + runs), unit, bound)
        beam.agreed_gains[number] = fed - _cost(miss, unit, bound)
    for number in beam.disputed[: beam.counts[_DISPUTED]]:
        misses = beam.misses[now, number]
        gains = beam.gains[number]
        size = problem.sizes[number]
        for w in range(len(base)):
            unfed = _cost(np.int32(misses[w] - size), unit, bound)
            gains[w] = _cost(np.int32(misses[w] - size + runs), unit, bound) - unfed
            base[w] += unfed


@inner
def _add(scores: Singles, gains: Singles) -> None:
    for w in range(len(scores)):
        scores[w] += gains[w]


@step
def _offer(problem: RowsToOrder, beam: Beam, position: int, row: int, noise: float) -> None:
    """Score one row after every beginning, and insert the best among the next beam."""
    now = position & 1
    scores = beam.scores
    width = len(scores)
    left = beam.left[now, row]
    is_forced = problem.forced[position] >= 0
    for w in range(width):
        scores[w] = beam.base[w] if left[w] > 0 or is_forced else _NEVER
    common = np.float32(noise)
    if beam.counts[_DISPUTED] == len(problem.sizes):  # without the test, this loop is much faster
        for number in problem.slices[row]:
            _add(scores, beam.gains[number])
    else:
        for number in problem.slices[row]:
            if beam.is_disputed[number]:
                _add(scores, beam.gains[number])
            else:
                common += beam.agreed_gains[number]
    worst = beam.costs[width - 1]
    has_chance = False
    for w in range(width):
        scores[w] += common
        has_chance |= scores[w] < worst
    if not has_chance:  # the features can only add to a score
        return
    for feature in range(problem.features.shape[1]):
        sums = beam.sums[now, feature]
        own = problem.features[row, feature]
        for w in range(width):
            scores[w] += (sums[w] + own) * (sums[w] + own)
    for w in range(width):
        if scores[w] < beam.costs[width - 1]:
            _insert(beam, position, w, row, beam.keys[now, w] + problem.keys[row])


@step
def _insert(beam: Beam, position: int, parent: int, row: int, key: int) -> None:
    """Put a step in the sorted next beam, in place of the same state or else of the worst."""
    costs = beam.costs
    keys = beam.keys[1 - (position & 1)]
    parents = beam.parents[position]
    choices = beam.choices[position]
    score = beam.scores[parent]
    width = len(costs)
    place = width - 1
    for other in range(width):
        place = min(place, other if keys[other] == key else width)
    if not score < costs[place]:
        return
    while place > 0 and costs[place - 1] > score:
        costs[place] = costs[place - 1]
        keys[place] = keys[place - 1]
        parents[place] = parents[place - 1]
        choices[place] = choices[place - 1]
        place -= 1
    costs[place] = score
    keys[place] = key
    parents[place] = parent
    choices[place] = row


@step
def _take(problem: RowsToOrder, beam: Beam, position: int) -> None:
    """Make the chosen steps."""
    now = position & 1
    parents = beam.parents[position]
    choices = beam.choices[position]
    for w in range(len(choices)):
        if beam.costs[w] >= _NEVER:  # an empty place shadows the best
            parents[w] = parents[0]
            choices[w] = choices[0]
    _inherit_misses(problem, beam, position)
    _inherit_rows(beam, position)
    for w in range(len(choices)):
        row = choices[w]
        beam.left[1 - now, row, w] -= problem.forced[position] < 0
        for number in problem.slices[row]:
            if not beam.is_disputed[number]:
                _dispute(beam, 1 - now, number)
            beam.misses[1 - now, number, w] += len(problem.forced)
        for k in range(problem.features.shape[1]):
            beam.sums[1 - now, k, w] = beam.sums[now, k, parents[w]] + problem.features[row, k]
    if beam.counts[_ADMITTED] < len(problem.waiting):
        _admit(beam, 1 - now, problem.waiting[beam.counts[_ADMITTED]])


@step
def _inherit_misses(problem: RowsToOrder, beam: Beam, position: int) -> None:
    """Give each beginning its parent's misses a step later, and settle what all now agree on."""
    now = position & 1
    parents = beam.parents[position]
    for number in range(len(problem.sizes)):
        beam.agreed_misses[number] -= problem.sizes[number]
    stays_disputed = len(problem.sizes) < _SETTLED_SLICES * problem.slices.shape[1]
    kept = 0
    for number in beam.disputed[: beam.counts[_DISPUTED]]:
        old = beam.misses[now, number]
        new = beam.misses[1 - now, number]
        size = problem.sizes[number]
        first = old[parents[0]]
        differs = stays_disputed
        for w in range(len(parents)):
            miss = old[np.uint32(parents[w])]
            new[w] = miss - size
            differs |= miss != first
        beam.agreed_misses[number] = new[0]
        beam.is_disputed[number] = differs
        beam.disputed[kept] = number
        kept += differs
    beam.counts[_DISPUTED] = kept


@step
def _dispute(beam: Beam, side: int, number: int) -> None:
    """Give each beginning its own copy of a slice's agreed miss."""
    misses = beam.misses[side, number]
    for w in range(len(misses)):
        misses[w] = beam.agreed_misses[number]
    beam.is_disputed[number] = True
    beam.disputed[beam.counts[_DISPUTED]] = number
    beam.counts[_DISPUTED] += 1


@step
def _inherit_rows(beam: Beam, position: int) -> None:
    """Give each beginning the copies that its parent had left, and drop rows that are used up."""
    now = position & 1
    parents = beam.parents[position]
    kept = 0
    for row in beam.active[: beam.counts[_ACTIVE]]:
        old = beam.left[now, row]
        new = beam.left[1 - now, row]
        most = 0
        for w in range(len(parents)):
            new[w] = old[np.uint32(parents[w])]
            most = max(most, new[w])
        beam.active[kept] = row
        beam.is_active[row] = most > 0
        kept += most > 0
    beam.counts[_ACTIVE] = kept


@step
def _admit(beam: Beam, side: int, row: int) -> None:
    """Give every beginning one more copy of a waiting row."""
    left = beam.left[side, row]
    for w in range(len(left)):
        left[w] = 1 + beam.is_active[row] * left[w]
    if not beam.is_active[row]:
        beam.is_active[row] = True
        beam.active[beam.counts[_ACTIVE]] = row
        beam.counts[_ACTIVE] += 1
    beam.counts[_ADMITTED] += 1


@entry
def advance(problem: RowsToOrder, beam: Beam, stream: Stream, start: int, stop: int) -> None:
    """Fill these positions."""
    for position in range(start, stop):
        now = position & 1
        _price_slices(problem, beam, now)
        for w in range(len(beam.costs)):
            beam.costs[w] = _NEVER
            beam.keys[1 - now, w] = -1
        forced = problem.forced[position]
        for k in range(beam.counts[_ACTIVE] if forced < 0 else 1):
            row = beam.active[k] if forced < 0 else forced
            noise = problem.noise * random_bits(stream) / 2**32
            _offer(problem, beam, position, row, noise)
        _take(problem, beam, position)
