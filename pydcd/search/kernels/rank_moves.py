"""Proposing moves within one column. Each returns how many runs move, or 0 for none."""

import numpy as np

from pydcd.common.jit import ONE, ZERO, Stream, below, inner
from pydcd.search.kernels.lag_bounds import LagBounds, keeps_lag
from pydcd.search.ranks.move_rules import (
    CYCLE_SWITCH,
    RANK_SWAP_IN_CLASS,
    RANK_SWAP_IN_SLICE,
    RANK_SWAP_IN_WINDOW,
    RANK_SWAP_NEARBY,
    WINDOW_SWAP,
    Columns,
    Move,
    MoveRules,
)

_PARTNERS_TRIED = 4  # a check of the lag costs far less than scoring the swap


@inner
def _start(position: int, length: int) -> int:
    """Where a position's window starts. Unsigned division is the fast one."""
    return position - np.int64(np.uint32(position) % np.uint32(length))  # type: ignore[return-value]


@inner
def _draw_other(stream: Stream, start: int, length: int, skipped: int, width: int) -> int:
    """A random position in a stretch, outside the `width` positions from `skipped`."""
    position = start + below(stream, length - width)
    return position + width if position >= skipped else position


@inner
def _add_swap(d2: Columns, move: Move, column: int, count: int, a: int, b: int) -> int:
    move.runs[count], move.targets[count] = a, d2.position[column, b]
    move.runs[count + 1], move.targets[count + 1] = b, d2.position[column, a]
    return count + 2


@inner
def propose(
    rules: MoveRules,
    bounds: LagBounds,
    d2: Columns,
    move: Move,
    stream: Stream,
    move_type: int,
    column: int,
    run: int,
) -> int:
    """Fill `move` with a legal move of this type that involves `run`."""
    kind = rules.kinds[move_type]
    position = d2.position[column, run]
    if kind == RANK_SWAP_IN_CLASS:
        if rules.class_size[run] < 2:
            return 0
        first, others = rules.class_start[run], rules.class_size[run] - 1
        partner = rules.by_class[first + below(stream, others)]
        partner = rules.by_class[first + others] if partner == run else partner
        return _add_swap(d2, move, column, ZERO, run, partner)
    if kind in (RANK_SWAP_NEARBY, RANK_SWAP_IN_SLICE):
        for _ in range(_PARTNERS_TRIED):
            there = _draw_partner(bounds, stream, kind, column, run, position, rules.reach)
            if 0 <= there < d2.position.shape[1]:
                other = d2.occupant[column, there]
                low, high = (run, other) if position < there else (other, run)
                if keeps_lag(bounds, column, low, high, min(position, there), max(position, there)):
                    return _add_swap(d2, move, column, ZERO, run, other)
        return 0
    length = rules.windows[move_type]
    enclosing = rules.enclosing[move_type]
    here, count = _start(position, length), ZERO
    if kind == RANK_SWAP_IN_WINDOW:
        there = _draw_other(stream, here, length, position, ONE)
        count = _add_swap(d2, move, column, count, run, d2.occupant[column, there])
    elif kind in (WINDOW_SWAP, CYCLE_SWITCH):
        there = _start(
            _draw_other(stream, _start(here, enclosing), enclosing, here, length), length
        )
        if kind == CYCLE_SWITCH:
            count = _propose_cycle(rules, d2, move, stream, column, run, here, there, length)
        else:
            for offset in range(length):
                a, b = d2.occupant[column, here + offset], d2.occupant[column, there + offset]
                count = _add_swap(d2, move, column, count, a, b)
    else:
        count = _propose_chain(rules, d2, move, stream, column, run, move_type)
    return count if count and _keeps_coupling(rules, d2, move, column, count) else 0


@inner
def _draw_partner(
    bounds: LagBounds, stream: Stream, kind: int, column: int, run: int, position: int, reach: int
) -> int:
    """A position within `reach`, or else that of a neighbour in one of the run's slices."""
    way = 2 * below(stream, 2) - 1
    if kind == RANK_SWAP_NEARBY:
        return position + way * (1 + below(stream, 1 + below(stream, reach)))
    slot = bounds.slot[column, run, below(stream, bounds.slices.shape[1])] + way
    if below(stream, 2) and 0 <= bounds.positions[column, slot] < bounds.slices.shape[0]:
        slot += way
    return np.int64(bounds.positions[column, slot])  # type: ignore[return-value]


@inner
def _find_run(
    rules: MoveRules, d2: Columns, column: int, members: int, start: int, code: int
) -> int:
    """The run with this level combination of a set, in the set's window at `start`."""
    while rules.codes[members, d2.occupant[column, start]] != code:
        start += 1
    return d2.occupant[column, start]


@inner
def _propose_cycle(
    rules: MoveRules,
    d2: Columns,
    move: Move,
    stream: Stream,
    column: int,
    run: int,
    here: int,
    there: int,
    length: int,
) -> int:
    """The fewest runs, with `run`, that two windows can trade: Latin squares' cycle switch.

    Each takes the place of the run that has its levels on one randomly chosen set.
    """
    leading, seen = 0, 0
    for members in range(len(rules.lengths)):
        if rules.lengths[members] == length:
            seen += 1
            leading = members if below(stream, seen) == 0 else leading
    move.runs[0], move.is_listed[run] = run, True
    done, count = 0, 1
    while done < count:
        leaving = move.runs[done]
        target = there if here <= d2.position[column, leaving] < here + length else here
        for members in range(len(rules.lengths)):
            if rules.lengths[members] == length:
                code = rules.codes[members, leaving]
                displaced = _find_run(rules, d2, column, members, target, code)
                if members == leading:
                    move.targets[done] = d2.position[column, displaced]
                if not move.is_listed[displaced]:
                    move.runs[count], move.is_listed[displaced] = displaced, True
                    count += 1
        done += 1
    for i in range(count):
        move.is_listed[move.runs[i]] = False
    return count


@inner
def _propose_chain(
    rules: MoveRules, d2: Columns, move: Move, stream: Stream, column: int, run: int, move_type: int
) -> int:
    """Trade two levels of one factor along a Kempe chain. It changes a block's resolution."""
    levels = rules.windows[move_type]  # a factor's window has each of its levels once
    block = rules.enclosing[move_type]
    factor = rules.factors[move_type]  # also the number of its one-factor set
    level = rules.codes[factor, run]
    other_level = _draw_other(stream, ZERO, levels, level, ONE)
    start, count, current = _start(d2.position[column, run], block), ZERO, run
    while count < block:
        partner = -1
        for position in range(start, start + block):
            candidate = d2.occupant[column, position]
            if (
                rules.other_levels[factor, candidate] == rules.other_levels[factor, current]
                and rules.codes[factor, candidate] == other_level
            ):
                partner = candidate
                break
        if partner < 0:
            break
        count = _add_swap(d2, move, column, count, current, partner)
        window = _start(d2.position[column, partner], levels)
        current = _find_run(rules, d2, column, factor, window, level)
        if current == run:
            return count
    return 0


@inner
def _keeps_coupling(rules: MoveRules, d2: Columns, move: Move, column: int, count: int) -> bool:
    """For every set, the runs must fill exactly the (window, combination) slots they leave."""
    for members in range(len(rules.lengths)):
        length, legal = rules.lengths[members], True
        for i in range(count):
            run = move.runs[i]
            slot = _start(d2.position[column, run], length) + rules.codes[members, run]
            move.is_vacant[slot] = True
        for i in range(count):
            slot = _start(move.targets[i], length) + rules.codes[members, move.runs[i]]
            legal &= move.is_vacant[slot]
            move.is_vacant[slot] = False
        if not legal:
            for i in range(count):
                run = move.runs[i]
                slot = _start(d2.position[column, run], length) + rules.codes[members, run]
                move.is_vacant[slot] = False
            return False
    return True
