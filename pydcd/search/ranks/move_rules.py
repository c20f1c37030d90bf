"""D2 and its legal moves, as the arrays that the kernels work on."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pydcd.common.rows import group, row_classes
from pydcd.common.types import Ints
from pydcd.core.coupling import Coupling

# The kinds of move. In an exact design:
RANK_SWAP_IN_CLASS = 0  # between runs with the same levels, which is legal in any design
RANK_SWAP_IN_WINDOW = 1
WINDOW_SWAP = 2
CYCLE_SWITCH = 3
LEVEL_CHAIN = 4
# In a nearly coupled one:
RANK_SWAP_NEARBY = 5
RANK_SWAP_IN_SLICE = 6  # with a neighbour among the runs of one of its slices

# Fixed shares beat adaptive ones, which drift to near swaps: often accepted, of little use.
_KIND_SHARES = np.array([4.0, 2.0, 1.0, 1.0, 1.0, 4.0, 2.0])
_MOST_WINDOW_LENGTHS = 6  # moves of longer windows are dear and seldom accepted
_REACH_IN_LEVELS = 4  # of a nearby swap, in the largest level count: further is seldom legal
_LONGEST_SEARCH = 256  # runs scanned to build one cycle or chain: more find more, slowly


class _MoveType(NamedTuple):
    """A kind of move at one size. What a kind does not use is zero."""

    kind: int
    window: int = 0  # the length of the windows that it works on
    enclosing: int = 0  # the length of the stretch that its runs stay in
    factor: int = 0  # whose levels it trades


class MoveRules(NamedTuple):
    """What the coupling allows. It never changes during a search."""

    codes: Ints  # [set, run]: the level combination
    lengths: Ints  # [set]: the window length
    by_class: Ints  # runs, sorted so that equal rows of D1 are adjacent
    class_start: Ints  # [run]: where its class starts in `by_class`
    class_size: Ints  # [run]
    other_levels: Ints  # [factor, run]: the class of the row without this factor
    kinds: Ints  # [move type]: this and the next three are the fields of `_MoveType`
    windows: Ints
    enclosing: Ints
    factors: Ints
    reach: int  # how many positions away a nearby run may be
    mix: Ints  # move types, each as often as it should be drawn


class Move(NamedTuple):
    """A proposal: `runs` go to `targets`, in one column."""

    runs: Ints
    targets: Ints
    # Scratch, all False between uses.
    is_listed: NDArray[np.bool_]  # [run]: whether it is in `runs`
    is_vacant: NDArray[np.bool_]  # [slot]: a window's place for one level combination


class Columns(NamedTuple):
    """D2, both ways round."""

    position: Ints  # [column, run]
    occupant: Ints  # [column, position]


def make_move_rules(d1: Ints, coupling: Coupling, exact: bool) -> MoveRules:
    """What may move: whole windows in an exact design, and otherwise pairs of runs."""
    runs = len(d1)
    by_class, class_start, class_size = group_equal_rows(d1)
    sets = coupling.sets if exact else ()
    codes = [coupling.codes(d1, members) for members in sets]
    others = np.zeros((0, runs), dtype=np.int64)
    moves = [_MoveType(RANK_SWAP_IN_CLASS)] if class_size.max() > 1 else []
    if exact:
        moves += _window_moves(coupling, runs)
        if any(move.kind == LEVEL_CHAIN for move in moves):
            others = np.array([row_classes(np.delete(d1, j, axis=1)) for j in range(d1.shape[1])])
    else:
        moves.append(_MoveType(RANK_SWAP_NEARBY))
        if len(coupling.sets) > 1:
            moves.append(_MoveType(RANK_SWAP_IN_SLICE))
    kinds, windows, enclosing, factors = np.array(moves).T.copy()
    return MoveRules(
        codes=np.array(codes, dtype=np.int64).reshape(-1, runs),
        lengths=np.array([coupling.window(members) for members in sets], dtype=np.int64),
        by_class=by_class,
        class_start=class_start,
        class_size=class_size,
        other_levels=others,
        kinds=kinds,
        windows=windows,
        enclosing=enclosing,
        factors=factors,
        reach=min(runs, swap_reach(coupling, runs)),
        mix=_mix(kinds, windows),
    )


def group_equal_rows(d1: Ints) -> tuple[Ints, Ints, Ints]:
    """The runs sorted by their levels and, for each run, where its class starts and its size."""
    classes = row_classes(d1)
    sizes = np.bincount(classes)
    starts = np.cumsum(sizes) - sizes
    return group(classes), starts[classes], sizes[classes]


def swap_reach(coupling: Coupling, runs: int) -> int:
    """How many positions away to look for a run to swap with."""
    return _REACH_IN_LEVELS * max(coupling.levels, default=2 + runs // 40)


def _window_moves(coupling: Coupling, runs: int) -> list[_MoveType]:
    windows, moves = coupling.windows, []
    for length in windows[:_MOST_WINDOW_LENGTHS]:
        if length == windows[0] or any(length % shorter for shorter in windows if shorter < length):
            moves.append(_MoveType(RANK_SWAP_IN_WINDOW, length, length))
    for length in sorted({*windows[:_MOST_WINDOW_LENGTHS], coupling.block} - {runs}):
        enclosing = min([n for n in (*windows, runs) if n > length and n % length == 0])
        moves.append(_MoveType(WINDOW_SWAP, length, enclosing))
        if length in windows and length < min(coupling.full_factorial, _LONGEST_SEARCH):
            moves.append(_MoveType(CYCLE_SWITCH, length, enclosing))
    has_few_factors = 1 < len(coupling.levels) <= 4
    if has_few_factors and coupling.sets[0] == (0,) and coupling.block <= _LONGEST_SEARCH:
        moves += [
            _MoveType(LEVEL_CHAIN, s, coupling.block, j) for j, s in enumerate(coupling.levels)
        ]
    return moves


def _mix(kinds: Ints, windows: Ints) -> Ints:
    """Share the budget between kinds, allowing for the many runs that a window's move takes."""
    shares = _KIND_SHARES[kinds] / np.bincount(kinds)[kinds]
    shares /= np.where(np.isin(kinds, (WINDOW_SWAP, CYCLE_SWITCH, LEVEL_CHAIN)), windows, 1)
    return np.repeat(np.arange(len(kinds)), np.ceil(shares / shares.sum() * 1024).astype(np.int64))
