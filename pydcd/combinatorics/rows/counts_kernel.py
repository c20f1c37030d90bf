"""The compiled annealer that brings rows' level combinations to their target counts."""

import math
from typing import NamedTuple

import numpy as np

from pydcd.common.jit import Stream, below, entry, inner, uniform
from pydcd.common.types import Floats, Ints

_FOURTH_POWER = 0.3  # makes one large miss dearer than several small ones


class Tables(NamedTuple):
    """Contingency tables of sets of factors, end to end. A large table's cells are hashed."""

    excess: Floats  # [cell]: its count less its target
    first_cell: Ints  # [table + 1]
    weights: Floats  # [table]
    first_member: Ints  # [table + 1]
    members: Ints  # the tables' factors
    strides: Ints  # and what a level of each adds to the cell's number


class Groups(NamedTuple):
    """Factors that forbidden combinations tie together, and that therefore change together."""

    of_factor: Ints  # [factor]
    first_table: Ints  # [group + 1]
    tables: Ints  # those that each group touches
    first_allowed: Ints  # [group + 1]
    allowed: Ints  # the combinations that a run may be given anew, as numbers
    strides: Ints  # [factor]: for reading a level from such a number
    levels: Ints  # [factor]


@inner
def _cost(excess: float) -> float:
    square = excess * excess
    return square + _FOURTH_POWER * square * square


@inner
def _replace(tables: Tables, touched: Ints, old: Ints, new: Ints, log: Ints) -> float:
    """Count one row instead of another. `log` gets the cells, and the cost's change is returned."""
    change = 0.0
    for k, table in enumerate(touched):
        leaving, entering = 0, 0
        for member in range(tables.first_member[table], tables.first_member[table + 1]):
            leaving += tables.strides[member] * old[tables.members[member]]
            entering += tables.strides[member] * new[tables.members[member]]
        start = tables.first_cell[table]
        cells = tables.first_cell[table + 1] - start
        leaving = start + (leaving if leaving < cells else leaving % cells)
        entering = start + (entering if entering < cells else entering % cells)
        log[2 * k], log[2 * k + 1] = leaving, entering
        step = _cost(tables.excess[leaving] - 1.0) - _cost(tables.excess[leaving])
        tables.excess[leaving] -= 1.0
        step += _cost(tables.excess[entering] + 1.0) - _cost(tables.excess[entering])
        tables.excess[entering] += 1.0
        change += tables.weights[table] * step
    return change


@entry
def rearrange(
    tables: Tables,
    groups: Groups,
    rows: Ints,
    trial: Ints,
    log: Ints,
    stream: Stream,
    heat: float,
    moves: int,
    attainable: float,
) -> float:
    """Swap two runs' levels of one group, or give a run others, until the cost has fallen by
    `attainable` or the moves are made. Returns the fall.
    """
    fall = 0.0
    for _ in range(moves):
        group = below(stream, len(groups.first_table) - 1)
        a, b = rows[below(stream, len(rows))], rows[below(stream, len(rows))]
        first = groups.first_allowed[group]
        choices = groups.first_allowed[group + 1] - first
        changed = 1 if choices and below(stream, 2) else 2  # runs
        number = groups.allowed[first + below(stream, choices)] if choices else 0
        differs = False
        for factor in range(len(a)):
            trial[0, factor], trial[1, factor] = a[factor], b[factor]
            if groups.of_factor[factor] == group:
                trial[0, factor], trial[1, factor] = b[factor], a[factor]
                if changed == 1:
                    trial[0, factor] = number // groups.strides[factor] % groups.levels[factor]
                differs |= trial[0, factor] != a[factor]
        if not differs:
            continue
        touched = groups.tables[groups.first_table[group] : groups.first_table[group + 1]]
        change = 0.0
        for k in range(changed):
            change += _replace(tables, touched, b if k else a, trial[k], log[k])
        if change < -heat * math.log(uniform(stream)):
            for factor in range(len(a)):
                b[factor] = trial[1, factor] if changed == 2 else b[factor]
                a[factor] = trial[0, factor]
            if (fall := fall - change) >= attainable:
                break
        else:
            for k in range(changed):
                for cell in range(len(touched)):
                    tables.excess[log[k, 2 * cell]] += 1.0
                    tables.excess[log[k, 2 * cell + 1]] -= 1.0
    return fall


def total_cost(tables: Tables) -> tuple[float, float]:
    """The present cost, and a floor for it: each table's counts rounded as well as can be."""
    now = least = 0.0
    for table, weight in enumerate(tables.weights):
        excess = tables.excess[tables.first_cell[table] : tables.first_cell[table + 1]]
        low = np.sort(excess - np.ceil(excess - 1e-9))
        low[: max(round(excess.sum() - low.sum()), 0)] += 1
        now += weight * float((excess**2 + _FOURTH_POWER * excess**4).sum())
        least += weight * float((low**2 + _FOURTH_POWER * low**4).sum())
    return now, least
