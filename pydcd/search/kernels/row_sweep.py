"""The moves of the search for a table's rows: a run takes another row, or two runs swap theirs."""

import math
from typing import NamedTuple

import numpy as np

from pydcd.common.jit import Stream, below, entry, inner, shared, uniform
from pydcd.common.types import Floats, Ints

_NEAR_SHARE = 0.55  # of the moves try a neighbour of the run's row
_SWAP_SHARE = 0.3  # try another run's row; the rest try any


class RowState(NamedTuple):
    """Distance 0 is Euclid's between places, and distance 1 the sum of differences in rank."""

    pool: Floats  # [row, distance, column]
    neighbours: Ints  # [row, neighbour]
    runs: Floats  # [distance, column, run], with the new runs first
    chosen: Ints  # [new run]: its row
    owners: Ints  # [row]: its new run, or -1
    weights: Floats  # [new run, distance, run]
    pulls: Floats  # [new run, row]; infinite where the run may not have the row
    distances: Floats  # room for those from two rows to every run
    stream: Stream


@entry
def find_mean_distances(rows: Floats, points: Floats, distances: Floats, means: Floats) -> None:
    """Fill `means` with both mean distances from each row to the points."""
    for row in range(len(rows)):
        _measure(rows[row], points, distances)
        for kind in range(2):
            total = 0.0
            for point in range(points.shape[2]):
                total += distances[kind, point]
            means[row, kind] = total / points.shape[2]


@entry
def sweep_rows(state: RowState, moves: int, heat: float) -> None:
    """Try so many moves at one temperature."""
    for _ in range(moves):
        run = below(state.stream, len(state.chosen))
        own = state.chosen[run]
        row = _propose(state, own)
        other = state.owners[row]
        change = state.pulls[run, row] - state.pulls[run, own]
        if other >= 0:
            change += state.pulls[other, own] - state.pulls[other, row]
        if row == own or change == math.inf:
            continue
        change -= _change_in_push(state, run, other, own, row)
        if change < -heat * math.log(uniform(state.stream)):
            state.owners[own] = -1
            _give(state, run, row)
            if other >= 0:
                _give(state, other, own)


@inner
def _propose(state: RowState, own: int) -> int:
    chance = uniform(state.stream)
    if chance < _NEAR_SHARE:
        return state.neighbours[own, below(state.stream, state.neighbours.shape[1])]
    if chance < _NEAR_SHARE + _SWAP_SHARE:
        return state.chosen[below(state.stream, len(state.chosen))]
    return below(state.stream, len(state.pool))


@inner
def _change_in_push(state: RowState, run: int, other: int, own: int, row: int) -> float:
    """In the weighted distances among the runs, if `run` went to `row` and `other` to `own`."""
    before, after = state.distances[0], state.distances[1]
    _measure(state.pool[own], state.runs, before)
    _measure(state.pool[row], state.runs, after)
    change = _weigh(state.weights[run], before, after)
    if other >= 0:
        change -= _weigh(state.weights[other], before, after)
        for kind in range(2):  # the two stay as far apart as they were
            change += 2 * state.weights[run, kind, other] * before[kind, other]
    return change


@shared
def _weigh(weights: Floats, before: Floats, after: Floats) -> float:
    total = np.float32(0)
    for kind in range(2):
        for run in range(weights.shape[1]):
            total += weights[kind, run] * (after[kind, run] - before[kind, run])
    return float(total)


@shared
def _measure(row: Floats, points: Floats, distances: Floats) -> None:
    count = points.shape[2]
    for point in range(count):
        distances[0, point] = 0
        distances[1, point] = 0
    for k in range(points.shape[1]):
        place, rank = row[0, k], row[1, k]
        for point in range(count):
            difference = points[0, k, point] - place
            distances[0, point] += difference * difference
        for point in range(count):
            distances[1, point] += abs(points[1, k, point] - rank)
    for point in range(count):
        distances[0, point] = math.sqrt(distances[0, point])


@inner
def _give(state: RowState, run: int, row: int) -> None:
    state.chosen[run] = row
    state.owners[row] = run
    for kind in range(2):
        for k in range(state.runs.shape[1]):
            state.runs[kind, k, run] = state.pool[row, kind, k]
