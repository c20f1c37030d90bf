"""The kernel of the annealer of ranks, which proposes moves and accepts or rejects them."""

import math

from pydcd.common.jit import ONE, Stream, below, entry, inner, random_bits, uniform
from pydcd.common.types import Ints
from pydcd.search.kernels.lag_bounds import LagBounds, centring_change, record_swap
from pydcd.search.kernels.rank_moves import propose
from pydcd.search.kernels.repeats import Repeats, shift_keys
from pydcd.search.kernels.terms import (
    Terms,
    commit,
    move_change,
    swap_change,
)
from pydcd.search.ranks.move_rules import Columns, Move, MoveRules

_WASTED_PROPOSAL = 0.25  # what an illegal proposal costs in time, in scored swaps
_ESCAPE = 0.01  # the chance of taking on a repeat while others remain, to leave a dead end
_TIE = 1e-11  # a smaller relative gain is rounding, and would keep a polish busy


@inner
def _stage(terms: Terms, move: Move, column: int, count: int) -> None:
    for i in range(count):
        terms.moved_x[column, move.runs[i]] = terms.grid[column, move.targets[i]]
        terms.share[move.runs[i]] = 0.5


@inner
def _unstage(terms: Terms, d2: Columns, move: Move, column: int, count: int, keep: bool) -> None:
    for i in range(count):
        run, target = move.runs[i], move.targets[i]
        if keep:
            terms.x[column, run] = terms.moved_x[column, run]
            d2.position[column, run], d2.occupant[column, target] = target, run
        terms.moved_x[column, run], terms.share[run] = terms.x[column, run], 1.0


@entry
def sweep(
    rules: MoveRules,
    bounds: LagBounds,
    repeats: Repeats,
    d2: Columns,
    move: Move,
    terms: Terms,
    stream: Stream,
    columns: Ints,
    total: float,
    floor: float,
    heat: float,
    contenders: int,
    budget: float,
) -> tuple[float, float]:
    """Make moves at one temperature until the budget is spent or the total is below `floor`.

    Returns the new total and the budget spent, in which swapping two runs counts as one.
    """
    runs = d2.position.shape[1]
    spent = 0.0
    while spent < budget and total > floor:
        move_type = rules.mix[below(stream, len(rules.mix))]
        column = columns[below(stream, len(columns))]
        run = below(stream, runs)
        for _ in range(contenders - 1):
            rival = below(stream, runs)
            run = rival if terms.sums[rival] > terms.sums[run] else run
        count = propose(rules, bounds, d2, move, stream, move_type, column, run)
        spent += 0.5 * count if count else _WASTED_PROPOSAL
        if count == 0:
            continue
        limit = -total * (_TIE + heat * math.log(uniform(stream)))
        a, b = move.runs[0], move.runs[1]
        limit -= total * centring_change(bounds, d2, column, a, b)
        added = shift_keys(repeats, d2, move, column, count, ONE)
        if added != 0:
            chance = _ESCAPE**added if heat > 0 and repeats.excess[0] > 0 else 0.0
            escapes = random_bits(stream) < 2**32 * chance
            limit = math.inf if added < 0 or escapes else -math.inf
        if count == 2:
            change = swap_change(terms, column, a, b)
            if not change < limit:
                shift_keys(repeats, d2, move, column, count, -ONE)
                continue
            record_swap(bounds, d2, column, a, b)
            _stage(terms, move, column, count)
        else:
            _stage(terms, move, column, count)
            change = move_change(terms, move, column, count, limit)
        if change < limit:
            commit(terms, move, column, count)
            total += change
            repeats.excess[0] += added
        else:
            shift_keys(repeats, d2, move, column, count, -ONE)
        _unstage(terms, d2, move, column, count, change < limit)
    return total, spent
