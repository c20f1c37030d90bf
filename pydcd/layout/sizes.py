"""Choosing a run size."""

from pydcd.core.coupling import Coupling
from pydcd.layout.balance import balance_step, balanced_sequence, imbalance, may_balance
from pydcd.layout.growth import grow, styles

RUNS_PER_COLUMN = 10
_AFFORDABLE_RUNS = 512
_MOST_SEARCHES = 3


def default_runs(coupling: Coupling, quantities: int) -> int:
    """About ten runs a column: whole full factorials if near, else a whole regular fraction."""
    target = RUNS_PER_COLUMN * (len(coupling.levels) + quantities)
    least, most = 0.7 * target, 2.1 * target
    if coupling.full_factorial <= most:
        unit = coupling.full_factorial
    else:
        sizes = grow(coupling, target, styles(coupling)[0]).sizes
        near = [size for size in sizes if least <= size <= most]
        unit = min(near or sizes[:-1] or sizes, key=lambda size: abs(size - target))
    runs = unit * max(1, round(target / unit))
    return unconfounded_runs(coupling, runs + unit * (runs < least))


def unconfounded_runs(coupling: Coupling, least: int) -> int:
    """The first run size from `least` at which strength 2 is reached.

    Where that takes over 512 runs and four times `least`, it is the first size with room for
    every level pair, so that the factors are close to orthogonal.
    """
    least = _round_up(least, coupling.block)
    if not coupling.loose_pairs:
        return least
    step, searches = balance_step(coupling), 0
    for runs in range(_round_up(least, step), max(_AFFORDABLE_RUNS, 4 * least) + 1, step):
        if not may_balance(coupling, runs):
            continue
        chain = grow(coupling, runs, styles(coupling)[0])
        size = max(size for size in chain.sizes if runs % size == 0)
        if not imbalance(chain.rows[:size], coupling):
            return runs
        searches += 1
        if searches <= _MOST_SEARCHES and not imbalance(
            balanced_sequence(coupling, runs), coupling
        ):
            return runs
    return _round_up(max(least, 2 * max(map(coupling.window, coupling.pairs))), coupling.block)


def _round_up(number: int, step: int) -> int:
    return -(-number // step) * step
