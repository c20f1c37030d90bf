"""Drawing a round of moves for the annealer of values.

A move in a column that no constraint binds is always allowed, and is only described. Any other is
*checked*: its new points are laid out in rows, so that Python can test them all in one call.
"""

import math
from typing import NamedTuple

from pydcd.common.jit import Stream, below, entry, inner, step, uniform
from pydcd.common.types import Bools, Floats, Ints
from pydcd.regions.sampling import EDGE
from pydcd.search.values.problem import LAYERS, PROBABILITY, UNIT, VALUE

# The kinds of move. Of one run:
SHIFT = 0  # one value
GLIDE = 1  # all its free values, along the region
JUMP = 2  # to another point of the region
# Of two:
VALUE_SWAP_NEARBY = 3  # one value, in which they are neighbours
VALUE_SWAP_IN_CLASS = 4  # one value, if they have the same levels
BOUND_VALUES_SWAP = 5  # all the values that constraints bind
KINDS = 6
SEVERAL = -1  # as a move's column
UNCHECKED = -1  # as its row
_MARGIN = 0.02  # of a stratum: keeps a value inside it through rounding
_LONGEST_SHIFT = 60.0  # strata
_LONGEST_GLIDE = 20.0


class DrawRules(NamedTuple):
    """What moves there are, and how often each is drawn."""

    kinds: Ints  # [entry]: each kind of move as often as it is wanted, in order
    columns: Ints  # [entry]: the column that it is drawn for
    is_checked: Bools  # [kind, column]
    is_free: Bools  # [column]
    is_bound: Bools  # [column]
    strata: Ints  # [column]: the runs that have a value
    steps: Floats  # [column]: the probability of one discrete value, or zero
    is_plain: Bools  # [column]: whether it is a plain range, whose values a kernel can compute
    lows: Floats  # [column]: of a plain range
    widths: Floats  # [column]: likewise
    samples: Floats  # [region, point, column]: probabilities
    regions: Ints  # [run]
    by_class: Ints  # the movable runs, sorted by their levels
    class_start: Ints  # [run]
    class_size: Ints  # [run]
    reach: int  # how many places away to look for a neighbour
    contenders: int  # a move takes the most crowded of so many runs


class Round(NamedTuple):
    """Moves of one or two runs. A move of one names it twice, and has one row."""

    runs: Ints  # [move, 2]
    columns: Ints  # [move]
    rows: Ints  # [move]: the first of its rows below
    shifts: Floats  # [move]: what a shift adds to a free value's probability
    places: Floats  # [move]: where in its stratum a shift puts any other value
    row_runs: Ints  # [row]
    cells: Floats  # [row, column, layer]
    is_changed: Bools  # [row, column]
    costs: Floats  # [row]: beyond those that the kernel knows; infinite outside the region


@entry
def draw(
    rules: DrawRules,
    cells: Floats,
    order: Ints,
    ranks: Ints,
    crowding: Floats,
    drawn: Round,
    stream: Stream,
    size: int,
) -> tuple[int, int]:
    """Draw `size` moves from these cells, and count those that are possible and their rows.

    `order` sorts the movable runs by each column, and `ranks` is room for its inverse.
    """
    for place in range(len(order)):
        for column in range(order.shape[1]):
            ranks[order[place, column], column] = place
    moves = rows = 0
    for turn in range(size):
        # Swaps go first: the many small shifts that are accepted would put them out of date.
        choice = (turn * len(rules.kinds) + below(stream, len(rules.kinds))) // size
        kind = rules.kinds[choice]
        column = rules.columns[choice]
        a = _choose_run(rules, crowding, stream)
        b = _choose_partner(rules, order, ranks, kind, column, a, stream)
        is_single = kind in (SHIFT, VALUE_SWAP_NEARBY, VALUE_SWAP_IN_CLASS)
        is_blank = math.isnan(cells[a, column, PROBABILITY] + cells[b, column, PROBABILITY])
        if (kind >= VALUE_SWAP_NEARBY and a == b) or (is_single and is_blank):
            continue
        drawn.runs[moves, 0] = a
        drawn.runs[moves, 1] = b
        drawn.columns[moves] = column if is_single else SEVERAL
        if kind == SHIFT and rules.is_free[column]:
            drawn.shifts[moves] = _draw_shift(rules, a, column, stream)
        elif kind == SHIFT:
            drawn.places[moves] = _MARGIN + (1 - 2 * _MARGIN) * uniform(stream)
        drawn.rows[moves] = UNCHECKED
        if rules.is_checked[kind, column]:
            drawn.rows[moves] = rows
            for i in range(1 + (b != a)):
                _copy_run(cells, b if i else a, drawn, rows + i)
            if a == b:
                _move_row(rules, drawn, moves, kind, column, stream)
            else:
                _swap_rows(rules, drawn, rows, drawn.columns[moves])
            rows += 1 + (b != a)
        moves += 1
    return moves, rows


@step
def _choose_run(rules: DrawRules, crowding: Floats, stream: Stream) -> int:
    run = below(stream, len(rules.by_class))
    for _ in range(rules.contenders - 1):
        rival = below(stream, len(rules.by_class))
        run = rival if crowding[rival] > crowding[run] else run
    return run


@step
def _choose_partner(
    rules: DrawRules, order: Ints, ranks: Ints, kind: int, column: int, run: int, stream: Stream
) -> int:
    """The run to swap with, or the run itself if the move is no swap."""
    if kind == VALUE_SWAP_IN_CLASS:
        place = rules.class_start[run] + below(stream, rules.class_size[run])
        return rules.by_class[place]
    if kind == BOUND_VALUES_SWAP:
        return below(stream, len(order))
    if kind == VALUE_SWAP_NEARBY:  # far swaps seldom keep the lag
        distance = 1 + below(stream, 1 + below(stream, rules.reach))
        place = ranks[run, column] + distance * (2 * below(stream, 2) - 1)
        if 0 <= place < len(order):
            return order[place, column]
    return run


@step
def _draw_shift(rules: DrawRules, run: int, column: int, stream: Stream) -> float:
    """A step in a free value's probability."""
    sample = rules.samples[rules.regions[run]]
    span = sample[below(stream, len(sample)), column] - sample[below(stream, len(sample)), column]
    # A discrete value needs a whole step to change.
    whole_step = rules.steps[column] * (below(stream, 3) - 1)
    return float(span * _draw_share(rules.strata[column], _LONGEST_SHIFT, stream) + whole_step)


@inner
def _draw_share(strata: int, longest: float, stream: Stream) -> float:
    """A step, as a share of the distance between two points of the region."""
    return 0.5 * math.exp(uniform(stream) * math.log(2 * min(longest, strata))) / strata


@step
def _copy_run(cells: Floats, run: int, drawn: Round, row: int) -> None:
    drawn.row_runs[row] = run
    drawn.costs[row] = 0.0
    for column in range(cells.shape[1]):
        drawn.is_changed[row, column] = False
        for layer in range(LAYERS):
            drawn.cells[row, column, layer] = cells[run, column, layer]


@step
def _move_row(
    rules: DrawRules, drawn: Round, move: int, kind: int, column: int, stream: Stream
) -> None:
    """Shift one value of a row, or let all its free values glide or jump."""
    row = drawn.rows[move]
    sample = rules.samples[rules.regions[drawn.row_runs[row]]]
    start = below(stream, len(sample))
    end = below(stream, len(sample))
    share = _draw_share(rules.strata[column], _LONGEST_GLIDE, stream) if kind == GLIDE else 0.0
    for k in range(sample.shape[1]):
        new = old = drawn.cells[row, k, PROBABILITY]
        if kind == SHIFT and k == column:
            new = shifted(rules, k, old, drawn.shifts[move], drawn.places[move])
        elif kind == GLIDE and rules.is_free[k]:
            new += (sample[end, k] - sample[start, k]) * share
        elif kind == JUMP and rules.is_free[k]:
            new = sample[end, k]
        if new != old and is_outside(new):
            drawn.costs[row] = math.inf
        elif abs(new - old) > 0:  # which a blank never is
            drawn.is_changed[row, k] = True
            drawn.cells[row, k, PROBABILITY] = drawn.cells[row, k, UNIT] = new
            drawn.cells[row, k, VALUE] = find_value(rules, k, new)


@step
def _swap_rows(rules: DrawRules, drawn: Round, row: int, column: int) -> None:
    """Let a row and the next swap one value, or all that constraints bind."""
    cells = drawn.cells
    for k in range(cells.shape[1]):
        is_chosen = rules.is_bound[k] if column == SEVERAL else k == column
        if is_chosen and abs(cells[row, k, PROBABILITY] - cells[row + 1, k, PROBABILITY]) > 0:
            drawn.is_changed[row, k] = drawn.is_changed[row + 1, k] = True
            for layer in range(LAYERS):
                held = cells[row, k, layer]
                cells[row, k, layer] = cells[row + 1, k, layer]
                cells[row + 1, k, layer] = held


@inner
def shifted(rules: DrawRules, column: int, probability: float, shift: float, place: float) -> float:
    """A probability after a shift."""
    if rules.is_free[column]:
        return probability + shift
    return (math.floor(probability * rules.strata[column]) + place) / rules.strata[column]


@inner
def find_value(rules: DrawRules, column: int, probability: float) -> float:
    """The value on a plain range. On any other scale it is infinite, for Python to fill in."""
    value = rules.lows[column] + probability * rules.widths[column]
    return value if rules.is_plain[column] else math.inf


@inner
def is_outside(probability: float) -> bool:
    """Whether a probability is too near 0 or 1 to have a value."""
    return abs(probability - 0.5) > 0.5 - EDGE
