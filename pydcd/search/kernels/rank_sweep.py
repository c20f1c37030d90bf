"""The kernel of the annealer of ranks, which proposes moves and accepts or rejects them."""

import math

from pydcd.common.jit import ONE, Stream, below, entry, inner, random_bits, step, uniform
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
    spent = 0.0
    while spent < budget and total > floor:
        move_type = rules.mix[below(stream, len(rules.mix))]
        column = columns[below(stream, len(columns))]
        run = _choose_run(terms, stream, contenders)
        count = propose(rules, bounds, d2, move, stream, move_type, column, run)
        spent += 0.5 * count if count else _WASTED_PROPOSAL
        if count == 0:
            continue
        limit = _draw_limit(bounds, d2, move, stream, column, total, heat)
        added_repeats = shift_keys(repeats, d2, move, column, count, ONE)
        if added_repeats != 0:
            limit = _draw_limit_by_repeats(repeats, stream, added_repeats, heat)
        change = _price(terms, move, column, count, limit)
        if change < limit:
            _take(bounds, terms, d2, move, column, count)
            total += change
            repeats.excess[0] += added_repeats
        else:
            shift_keys(repeats, d2, move, column, count, -ONE)
    return total, spent


@step
def _choose_run(terms: Terms, stream: Stream, contenders: int) -> int:
    """The most crowded of some random runs."""
    run = below(stream, len(terms.sums))
    for _ in range(contenders - 1):
        rival = below(stream, len(terms.sums))
        run = rival if terms.sums[rival] > terms.sums[run] else run
    return run


@step
def _draw_limit(
    bounds: LagBounds,
    d2: Columns,
    move: Move,
    stream: Stream,
    column: int,
    total: float,
    heat: float,
) -> float:
    """The most that a move may add to the total: Metropolis's rule, less its cost in centring."""
    limit = -total * (_TIE + heat * math.log(uniform(stream)))
    return limit - total * centring_change(bounds, d2, column, move.runs[0], move.runs[1])


@step
def _draw_limit_by_repeats(repeats: Repeats, stream: Stream, added: int, heat: float) -> float:
    """Repeats outrank the criterion: fewer are always taken, and more hardly ever."""
    chance = _ESCAPE**added if heat > 0 and repeats.excess[0] > 0 else 0.0
    escapes = random_bits(stream) < 2**32 * chance
    return math.inf if added < 0 or escapes else -math.inf


@step
def _price(terms: Terms, move: Move, column: int, count: int, limit: float) -> float:
    """What a move would add to the total. A swap, the commonest, is priced without staging."""
    if count == 2:
        return swap_change(terms, column, move.runs[0], move.runs[1])
    _stage(terms, move, column, count)
    change = move_change(terms, move, column, count, limit)
    _unstage(terms, move, column, count)
    return change


@step
def _take(
    bounds: LagBounds, terms: Terms, d2: Columns, move: Move, column: int, count: int
) -> None:
    """Make a move, and bring the lag's lists and the criterion's terms up to date."""
    if count == 2:
        record_swap(bounds, d2, column, move.runs[0], move.runs[1])
    _stage(terms, move, column, count)
    commit(terms, move, column, count)
    for i in range(count):
        run = move.runs[i]
        terms.x[column, run] = terms.moved_x[column, run]
        terms.share[run] = 1.0
        d2.position[column, run] = move.targets[i]
        d2.occupant[column, move.targets[i]] = run


@inner
def _stage(terms: Terms, move: Move, column: int, count: int) -> None:
    for i in range(count):
        terms.moved_x[column, move.runs[i]] = terms.grid[column, move.targets[i]]
        terms.share[move.runs[i]] = 0.5


@step
def _unstage(terms: Terms, move: Move, column: int, count: int) -> None:
    for i in range(count):
        terms.moved_x[column, move.runs[i]] = terms.x[column, move.runs[i]]
        terms.share[move.runs[i]] = 1.0
