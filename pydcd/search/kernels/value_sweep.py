"""The kernel of the annealer of values, which accepts or rejects each of a round's moves."""

import math
from typing import NamedTuple

from pydcd.common.jit import Stream, entry, inner, random_bits, step, uniform
from pydcd.common.types import Bools, Floats, Ints
from pydcd.search.kernels.terms import (
    STALE_FALL,
    Terms,
    commit_relocation,
    largest_fall,
    partial_swap_change,
    relocation_change,
    swap_change,
)
from pydcd.search.kernels.value_moves import (
    SEVERAL,
    UNCHECKED,
    DrawRules,
    Round,
    find_value,
    is_outside,
    shifted,
)
from pydcd.search.kernels.value_penalties import LAG, Ranking, is_lagging, relocate, trade
from pydcd.search.values.problem import LAYERS, PROBABILITY, UNIT, VALUE

_REPEAT_COST = 100.0  # in the lag's weights
_UNSCREENED = 0.15  # the share of swaps that are priced in full, as they may better the centring
_NEIGHBOURS = 8  # on each side of a value, by which a swap is screened if terms are not stored
_FAR_FALL = 0.1  # the share of two runs' terms that all other pairs may then give back


class ValueState(NamedTuple):
    """The runs as they now are."""

    cells: Floats  # [run, column, layer]
    tried: Floats  # the same with the move that is being tried
    classes: Ints  # [run]: equal for equal levels
    can_repeat: bool
    is_full: Bools  # [column]: whether it has no blank
    groups: Ints  # [column]: equal for the columns that constraints tie together
    has_moved: Bools  # [run, group]: in this round, so that other checked moves are out of date
    centre: Floats  # [column]: with `stretch`, turns a unit value into the criterion's
    stretch: Floats


@entry
def accept(
    state: ValueState,
    rules: DrawRules,
    ranking: Ranking,
    terms: Terms,
    proposed: Round,
    stream: Stream,
    total: float,
    heat: float,
    weight: float,
) -> float:
    """Try each move, and return the criterion's new total, whose logarithm has this weight."""
    floor = STALE_FALL * total
    for move in range(len(proposed.runs)):
        a = proposed.runs[move, 0]
        b = proposed.runs[move, 1]
        column = proposed.columns[move]
        columns = (0, len(state.groups)) if column == SEVERAL else (column, column + 1)
        if total < floor or not _is_allowed(state, proposed, move, columns):
            continue
        limit = -heat * math.log(uniform(stream))
        if proposed.rows[move] != UNCHECKED:
            limit -= proposed.costs[proposed.rows[move]]
            limit -= proposed.costs[proposed.rows[move] + 1] if a != b else 0.0

        # Most swaps fail by the criterion alone, which is the quickest to tell.
        full_column = column if column != SEVERAL and state.is_full[column] else SEVERAL
        is_swap = a != b and full_column != SEVERAL
        if is_swap and weight > 0 and random_bits(stream) > _UNSCREENED * 2**32:
            is_worse = weight * _screen_swap(ranking, terms, column, a, b) > limit * total
            if is_worse and not (is_lagging(ranking, column, a) or is_lagging(ranking, column, b)):
                continue
        if not _stage(state, rules, terms, proposed, move, columns):
            continue

        # The second turn takes a rejected move back, so that `_reorder` is compiled only once.
        is_taken = False
        for is_undone in (False, True):
            cost = _reorder(state, ranking, a, b, columns, is_undone)
            if is_undone:
                break
            if state.can_repeat:
                cost += _REPEAT_COST * ranking.weights[LAG] * _count_added_repeats(state, a, b)
            is_taken, total = _settle(terms, a, b, full_column, total, weight, limit - cost)
            if is_taken:
                break
        _unstage(state, terms, a, b, columns, is_taken)
    return total


@step
def _settle(
    terms: Terms, a: int, b: int, full_column: int, total: float, weight: float, limit: float
) -> tuple[bool, float]:
    """Commit a staged move if the criterion costs less than `limit`, and give the total then."""
    if weight == 0:
        return limit > 0, total
    # The dear part is skipped if even the largest fall could not pay for the move.
    fall = largest_fall(terms, terms.sums[a] + (terms.sums[b] if b != a else 0.0))
    if fall < total and weight * math.log1p(-fall / total) >= limit:
        return False, total
    change = relocation_change(terms, a, b, full_column)
    if not weight * math.log1p(max(change / total, STALE_FALL / 2 - 1)) < limit:
        return False, total
    commit_relocation(terms, a, b)
    return True, total + change


@step
def _screen_swap(ranking: Ranking, terms: Terms, column: int, a: int, b: int) -> float:
    """What a swap adds to the criterion: exactly if terms are stored, and else a low estimate."""
    if terms.stored:
        return swap_change(terms, column, a, b)
    # The runs next to the two values are those whose terms can grow most.
    change = -_FAR_FALL * (terms.sums[a] + terms.sums[b])
    lower = min(ranking.position[column, a], ranking.position[column, b])
    upper = max(ranking.position[column, a], ranking.position[column, b])
    stop = 0
    for place in (lower, upper):
        start = max(place - _NEIGHBOURS, stop)
        stop = min(place + _NEIGHBOURS + 1, ranking.counts[column])
        change += partial_swap_change(terms, column, a, b, ranking.order[column, start:stop])
    return change


@step
def _is_allowed(state: ValueState, proposed: Round, move: int, columns: tuple[int, int]) -> bool:
    """Whether a checked move is inside the region, and what was checked still stands."""
    first = proposed.rows[move]
    if first == UNCHECKED:
        return True
    for row in range(first, first + 1 + (proposed.runs[move, 0] != proposed.runs[move, 1])):
        if proposed.costs[row] == math.inf:
            return False
        for column in range(columns[0], columns[1]):
            has_moved = state.has_moved[proposed.row_runs[row], state.groups[column]]
            if has_moved and proposed.is_changed[row, column]:
                return False
    return True


@step
def _stage(
    state: ValueState,
    rules: DrawRules,
    terms: Terms,
    proposed: Round,
    move: int,
    columns: tuple[int, int],
) -> bool:
    """Put a move into `tried` and `moved_x`, unless it is a shift off the scale."""
    a = proposed.runs[move, 0]
    b = proposed.runs[move, 1]
    is_checked = proposed.rows[move] != UNCHECKED
    given = proposed.cells if is_checked else state.cells
    tried = state.tried
    for i in range(1 + (b != a)):
        run = b if i else a
        row = proposed.rows[move] + i if is_checked else a + b - run
        for column in range(columns[0], columns[1]):
            if a == b and not is_checked:
                new = shifted(rules, column, given[a, column, PROBABILITY], proposed.amounts[move])
                if is_outside(new):
                    return False
                tried[a, column, PROBABILITY] = tried[a, column, UNIT] = new
                tried[a, column, VALUE] = find_value(rules, column, new)
            elif not is_checked or proposed.is_changed[row, column]:
                for layer in range(LAYERS):
                    tried[run, column, layer] = given[row, column, layer]
            else:
                continue
            offset = tried[run, column, UNIT] - state.centre[column]
            terms.moved_x[column, run] = offset * state.stretch[column]
    return True


@step
def _unstage(
    state: ValueState, terms: Terms, a: int, b: int, columns: tuple[int, int], is_taken: bool
) -> None:
    """Make the tried points the present ones, or else the other way round."""
    source, target = (state.tried, state.cells) if is_taken else (state.cells, state.tried)
    for i in range(1 + (b != a)):
        run = b if i else a
        for column in range(columns[0], columns[1]):
            if abs(source[run, column, PROBABILITY] - target[run, column, PROBABILITY]) > 0:
                state.has_moved[run, state.groups[column]] |= is_taken
            x = terms.moved_x[column, run] if is_taken else terms.x[column, run]
            terms.x[column, run] = terms.moved_x[column, run] = x
            for layer in range(LAYERS):
                target[run, column, layer] = source[run, column, layer]


@step
def _reorder(
    state: ValueState, ranking: Ranking, a: int, b: int, columns: tuple[int, int], is_undone: bool
) -> float:
    """Apply the tried move to the ranking, or take it back. Returns the cost."""
    before, after = (state.tried, state.cells) if is_undone else (state.cells, state.tried)
    have_same_levels = a != b and state.classes[a] == state.classes[b]
    cost = 0.0
    for column in range(columns[0], columns[1]):
        is_trade = after[a, column, PROBABILITY] == before[b, column, PROBABILITY]
        is_trade &= after[b, column, PROBABILITY] == before[a, column, PROBABILITY]
        if have_same_levels and is_trade:
            trade(ranking, column, a, b)
            continue
        for i in range(1 + (b != a)):
            run = b if i else a
            old = before[run, column, PROBABILITY]
            new = after[run, column, PROBABILITY]
            if abs(new - old) > 0:
                cost += relocate(ranking, column, run, old, new)
    return cost


@step
def _count_added_repeats(state: ValueState, a: int, b: int) -> int:
    added = 0
    for i in range(1 + (b != a)):
        run = b if i else a
        for other in range(len(state.classes)):
            is_counted = other == run or (i > 0 and other == a)
            if state.classes[other] == state.classes[run] and not is_counted:
                added += _are_equal(state.tried, run, other)
                added -= _are_equal(state.cells, run, other)
    return added


@inner
def _are_equal(cells: Floats, run: int, other: int) -> int:
    for column in range(cells.shape[1]):
        value = cells[run, column, VALUE]
        # A value that is still to be filled in is a new one.
        if abs(value - cells[other, column, VALUE]) > 0 or value == math.inf:
            return 0
    return 1
