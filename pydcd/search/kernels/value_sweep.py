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
    listed: Ints  # room for the columns that a move changes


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
        columns = _list_changed_columns(state, proposed, move)
        if total < floor or not _is_allowed(state, proposed, move, columns):
            continue
        limit = _draw_limit(proposed, move, stream, heat)
        full_column = _find_full_column(state, proposed.columns[move])
        if _is_hopeless_swap(ranking, terms, stream, a, b, full_column, total, weight, limit):
            continue
        if not _stage(state, rules, terms, proposed, move, columns):
            continue
        cost = _reorder(state.cells, state.tried, state.classes, ranking, a, b, columns)
        cost += _price_repeats(state, ranking, a, b)
        is_taken, total = _settle(terms, a, b, full_column, total, weight, limit - cost)
        if not is_taken:
            _reorder(state.tried, state.cells, state.classes, ranking, a, b, columns)
        _unstage(state, terms, a, b, columns, is_taken)
    return total


@step
def _list_changed_columns(state: ValueState, proposed: Round, move: int) -> Ints:
    """Even in a long mixture, most moves change only two."""
    count = 0
    if proposed.columns[move] == SEVERAL:
        first = proposed.rows[move]
        last = first + (proposed.runs[move, 0] != proposed.runs[move, 1])
        for column in range(len(state.listed)):
            if proposed.is_changed[first, column] or proposed.is_changed[last, column]:
                state.listed[count] = column
                count += 1
    else:
        state.listed[0] = proposed.columns[move]
        count = 1
    return state.listed[:count]


@step
def _draw_limit(proposed: Round, move: int, stream: Stream, heat: float) -> float:
    """The most that a move may cost: Metropolis's rule, less the costs that Python has found."""
    limit = -heat * math.log(uniform(stream))
    row = proposed.rows[move]
    if row != UNCHECKED:
        limit -= proposed.costs[row]
        if proposed.runs[move, 0] != proposed.runs[move, 1]:
            limit -= proposed.costs[row + 1]
    return limit


@step
def _find_full_column(state: ValueState, column: int) -> int:
    """A move's one column if it has no blank, so that stored terms can price it; else SEVERAL."""
    return column if column != SEVERAL and state.is_full[column] else SEVERAL


@step
def _is_hopeless_swap(
    ranking: Ranking,
    terms: Terms,
    stream: Stream,
    a: int,
    b: int,
    full_column: int,
    total: float,
    weight: float,
    limit: float,
) -> bool:
    """Whether a swap fails by the criterion alone, as most do. That is the quickest to tell."""
    is_swap = a != b and full_column != SEVERAL
    if not (is_swap and weight > 0 and random_bits(stream) > _UNSCREENED * 2**32):
        return False
    is_worse = weight * _screen_swap(ranking, terms, full_column, a, b) > limit * total
    # A swap that may mend the lag can be worth its price.
    return is_worse and not (
        is_lagging(ranking, full_column, a) or is_lagging(ranking, full_column, b)
    )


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
def _is_allowed(state: ValueState, proposed: Round, move: int, columns: Ints) -> bool:
    """Whether a checked move is inside the region, and what was checked still stands."""
    first = proposed.rows[move]
    if first == UNCHECKED:
        return True
    for row in range(first, first + 1 + (proposed.runs[move, 0] != proposed.runs[move, 1])):
        if proposed.costs[row] == math.inf:
            return False
        for column in columns:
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
    columns: Ints,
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
        for column in columns:
            if a == b and not is_checked:
                old = given[a, column, PROBABILITY]
                new = shifted(rules, column, old, proposed.shifts[move], proposed.places[move])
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
    state: ValueState, terms: Terms, a: int, b: int, columns: Ints, is_taken: bool
) -> None:
    """Make the tried points the present ones, or else the other way round."""
    source, target = (state.tried, state.cells) if is_taken else (state.cells, state.tried)
    for i in range(1 + (b != a)):
        run = b if i else a
        for column in columns:
            if abs(source[run, column, PROBABILITY] - target[run, column, PROBABILITY]) > 0:
                state.has_moved[run, state.groups[column]] |= is_taken
            x = terms.moved_x[column, run] if is_taken else terms.x[column, run]
            terms.x[column, run] = terms.moved_x[column, run] = x
            for layer in range(LAYERS):
                target[run, column, layer] = source[run, column, layer]


@inner
def _reorder(
    before: Floats, after: Floats, classes: Ints, ranking: Ranking, a: int, b: int, columns: Ints
) -> float:
    """Take the ranking from one state of two runs' cells to another. Returns the cost."""
    have_same_levels = a != b and classes[a] == classes[b]
    cost = 0.0
    for column in columns:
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
def _price_repeats(state: ValueState, ranking: Ranking, a: int, b: int) -> float:
    """The cost of the repeats that the tried move adds."""
    if not state.can_repeat:
        return 0.0
    added = 0
    for i in range(1 + (b != a)):
        run = b if i else a
        for other in range(len(state.classes)):
            is_counted = other == run or (i > 0 and other == a)
            if state.classes[other] == state.classes[run] and not is_counted:
                added += _are_equal(state.tried, run, other)
                added -= _are_equal(state.cells, run, other)
    return _REPEAT_COST * ranking.weights[LAG] * added


@inner
def _are_equal(cells: Floats, run: int, other: int) -> int:
    for column in range(cells.shape[1]):
        value = cells[run, column, VALUE]
        # A value that is still to be filled in is a new one.
        if abs(value - cells[other, column, VALUE]) > 0 or value == math.inf:
            return 0
    return 1
