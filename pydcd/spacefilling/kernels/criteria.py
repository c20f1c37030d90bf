"""The criteria as sums of terms, and how a move changes them.

A pair of runs has one number in `Terms.pairs`: its MaxPro term, its squared distance, or its
product of discrepancy kernels. Moving a run in one column changes that by one factor or summand.
"""

import math

import numpy as np

from pydcd.spacefilling.kernels.jit import ONE, ZERO, inner
from pydcd.spacefilling.state import CORRELATION, DISCREPANCY, MAXIMIN, MAXPRO, Move, Terms

_TINY = 1e-200  # turns a run's 0 / 0 with itself into 0
_FAR = 1e30  # a run's squared distance from itself, so that the term vanishes


@inner
def _term(criterion: int, pair: float) -> float:
    if criterion != MAXIMIN:
        return pair
    # Single precision divides several times faster, and a Newton step restores the digits.
    rough = np.float64(np.float32(1) / np.sqrt(np.float32(pair)))
    inverse = rough * (1.5 - 0.5 * pair * rough * rough)
    cube = inverse * inverse * inverse
    sixth = cube * cube
    return sixth * sixth * cube  # distance to the power -15


@inner
def _kernel(a: float, b: float, step: float) -> float:
    return 1.0 + (abs(a) + abs(b) - abs(a - b)) * step


@inner
def _moved(terms: Terms, pair: float, column: int, old: float, new: float, j: int) -> float:
    """The number for the pair of run j and a run that goes from `old` to `new`."""
    old_j, new_j = terms.x[column, j], terms.moved_x[column, j]
    if terms.criterion == MAXPRO:
        return pair * ((old - old_j) ** 2 / ((new - new_j) ** 2 + _TINY))
    if terms.criterion == MAXIMIN:
        return pair + ((new - new_j) ** 2 - (old - old_j) ** 2)
    step = 0.5 / terms.x.shape[1]
    return pair * (_kernel(new, new_j, step) / _kernel(old, old_j, step))


@inner
def fill_row(terms: Terms, run: int, row: int) -> None:
    """Compute one run's pairs from scratch."""
    pairs, runs = terms.pairs[row], terms.x.shape[1]
    scale, step = terms.scale[0], 0.5 / runs
    for j in range(runs):
        pairs[j] = 0.0 if terms.criterion == MAXIMIN else 1.0
    done = 0
    # Four columns to a pass: large designs spend their time here, waiting for memory.
    while terms.criterion == MAXPRO and done + 4 <= terms.x.shape[0]:
        a, b, c, d = terms.x[done], terms.x[done + 1], terms.x[done + 2], terms.x[done + 3]
        own_a, own_b, own_c, own_d = a[run], b[run], c[run], d[run]
        for j in range(runs):
            product = (a[j] - own_a) * (b[j] - own_b) * (c[j] - own_c) * (d[j] - own_d)
            pairs[j] *= (product * (scale * scale)) ** 2
        done += 4
    for column in range(done, terms.x.shape[0]):
        x = terms.x[column]
        own = x[run]
        if terms.criterion == MAXPRO:
            for j in range(runs):
                pairs[j] *= (x[j] - own) ** 2 * scale
        elif terms.criterion == MAXIMIN:
            for j in range(runs):
                pairs[j] += (x[j] - own) ** 2
        else:
            for j in range(runs):
                pairs[j] *= _kernel(own, x[j], step)
    if terms.criterion == MAXPRO:
        for factor in range(terms.levels.shape[0]):
            levels, lighter = terms.levels[factor], 1.0 / terms.same_level_weight[factor]
            own = levels[run]
            for j in range(runs):
                pairs[j] *= lighter if levels[j] == own else 1.0
        for j in range(runs):
            pairs[j] = 1.0 / pairs[j]
    pairs[run] = _FAR if terms.criterion == MAXIMIN else 0.0


@inner
def row_sum(terms: Terms, row: int) -> float:
    """The sum of one row's terms."""
    pairs, total = terms.pairs[row], 0.0
    for j in range(len(pairs)):
        total += _term(terms.criterion, pairs[j])
    return total


@inner
def own_term(terms: Terms, run: int, moved: bool) -> float:
    """The part of the centred discrepancy, times runs^2 / 2, that involves one run alone."""
    x, runs = terms.moved_x if moved else terms.x, terms.x.shape[1]
    with_itself, with_cube = 1.0, 1.0
    for column in range(x.shape[0]):
        offset = abs(x[column, run]) / runs
        with_itself *= 1.0 + offset
        with_cube *= 1.0 + 0.5 * offset * (1.0 - offset)
    return 0.5 * with_itself - runs * with_cube


@inner
def _row_of(terms: Terms, run: int, scratch: int) -> int:
    if terms.stored:
        return run
    fill_row(terms, run, scratch)
    return scratch


@inner
def swap_change(terms: Terms, column: int, a: int, b: int) -> float:
    """What swapping two runs would add to MaxPro or maximin. The hottest loop: one pass."""
    pairs_a = terms.pairs[_row_of(terms, a, ZERO)]
    pairs_b = terms.pairs[_row_of(terms, b, ONE)]
    x = terms.x[column]
    at_a, at_b = x[a], x[b]
    x[a] = x[b] = 0.5 * (at_a + at_b)  # equally far from both, so these two add nothing
    change = 0.0
    if terms.criterion == MAXPRO:
        for j in range(len(x)):
            to_a, to_b = (x[j] - at_a) ** 2, (x[j] - at_b) ** 2
            change += (to_a - to_b) * (pairs_a[j] * to_a - pairs_b[j] * to_b) / (to_a * to_b)
    else:
        for j in range(len(x)):
            shift = (at_a - at_b) * (2.0 * x[j] - at_a - at_b)
            change += _term(MAXIMIN, pairs_a[j] + shift) + _term(MAXIMIN, pairs_b[j] - shift)
        change -= terms.sums[a] + terms.sums[b]
    x[a], x[b] = at_a, at_b
    return change


@inner
def discrepancy_swap_change(terms: Terms, column: int, a: int, b: int) -> float:
    """As `swap_change`, for the discrepancy."""
    pairs_a = terms.pairs[_row_of(terms, a, ZERO)]
    pairs_b = terms.pairs[_row_of(terms, b, ONE)]
    x, moved_x, step = terms.x[column], terms.moved_x[column], 0.5 / terms.x.shape[1]
    at_a, at_b, mutual = x[a], x[b], pairs_a[b]
    pairs_a[b] = pairs_b[a] = 0.0  # the swap leaves their own pair as it is
    change = 0.0
    for j in range(len(x)):
        to_a, to_b = _kernel(at_a, x[j], step), _kernel(at_b, x[j], step)
        change += (to_b - to_a) * (pairs_a[j] * to_b - pairs_b[j] * to_a) / (to_a * to_b)
    pairs_a[b] = pairs_b[a] = mutual
    moved_x[a], moved_x[b] = at_b, at_a
    for run in (a, b):
        change += own_term(terms, run, True) - own_term(terms, run, False)
    moved_x[a], moved_x[b] = at_a, at_b
    return change


@inner
def move_change(terms: Terms, move: Move, column: int, count: int, limit: float) -> float:
    """What a staged move would add, or infinity as soon as that is sure to pass `limit`."""
    if terms.criterion == CORRELATION:
        return _correlation_change(terms, move, column, count, False)
    change, recoverable = 0.0, 0.0
    for i in range(count):
        recoverable += terms.sums[move.runs[i]]
    for i in range(count):
        run = move.runs[i]
        pairs = terms.pairs[_row_of(terms, run, ZERO)]
        old, new = terms.x[column, run], terms.moved_x[column, run]
        for j in range(len(pairs)):
            after = _term(terms.criterion, _moved(terms, pairs[j], column, old, new, j))
            change += terms.share[j] * (after - _term(terms.criterion, pairs[j]))
        recoverable -= terms.sums[run]
        if terms.criterion == DISCREPANCY:
            change += own_term(terms, run, True) - own_term(terms, run, False)
        elif change - recoverable > limit:
            return math.inf
    return change


@inner
def commit(terms: Terms, move: Move, column: int, count: int) -> None:
    """Bring the pairs and sums up to date with a staged move."""
    if terms.criterion == CORRELATION:
        _correlation_change(terms, move, column, count, True)
        return
    for i in range(count):
        run, total = move.runs[i], 0.0
        pairs = terms.pairs[_row_of(terms, run, ZERO)]
        old, new = terms.x[column, run], terms.moved_x[column, run]
        for j in range(len(pairs)):
            pair = _moved(terms, pairs[j], column, old, new, j)
            after = _term(terms.criterion, pair)
            terms.sums[j] += after - _term(terms.criterion, pairs[j])
            pairs[j] = pair
            total += after
        terms.new_sums[i] = total
    for i in range(count):
        run = move.runs[i]
        terms.sums[run] = terms.new_sums[i]
        if terms.stored:
            for j in range(len(terms.sums)):
                terms.pairs[j, run] = terms.pairs[run, j]


@inner
def _correlation_change(terms: Terms, move: Move, column: int, count: int, keep: bool) -> float:
    """Here `pairs` holds the columns' inner products, and the criterion is their squares' sum."""
    change = 0.0
    for other in range(terms.x.shape[0]):
        if other != column:
            before = after = terms.pairs[column, other]
            for i in range(count):
                run = move.runs[i]
                after += (terms.moved_x[column, run] - terms.x[column, run]) * terms.x[other, run]
            change += (after - before) * (after + before)
            if keep:
                terms.pairs[column, other] = terms.pairs[other, column] = after
    return change
