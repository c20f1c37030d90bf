"""Rows for any run size: levels, then pairs, then larger sets as near their shares as can be."""

import math
from collections.abc import Sequence, Sized
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from pydcd.combinatorics.rows.proportions import Proportions
from pydcd.common.progress import counting
from pydcd.common.types import Floats, Ints, Rng
from pydcd.core.coupling import Coupling, FactorSet

if TYPE_CHECKING:
    from pydcd.combinatorics.rows.counts_kernel import Groups, Tables

# What a miss costs. Levels come first; the rest of the weight spreads the runs over combinations.
_LEVEL_WEIGHT, _COUPLED_WEIGHT, _TRIPLE_WEIGHT, _WHOLE_ROW_WEIGHT = 50.0, 1.0, 0.04, 0.15
_TRIPLE_FACTORS = 8  # with more, triples would take the time that the pairs need
_CELLS_PER_RUN = 64  # a larger table is hashed into this many: memory, against false repeats
_HEATS = np.geomspace(0.7, 0.02, 20)
_LARGE_MISS = 1.5  # below it, the counts of a pair's combinations differ by at most 2
_MENDING_ROUNDS = 8  # short searches that weigh the pairs with such a miss ever more
_MOVES_PER_CELL = 300  # more reach strength 2 at a few more sizes
_LEAST_MOVES = 100_000  # small designs have the hardest rows, and the cheapest moves
_MOST_UPDATES = 60_000_000  # about a second, unless the design is too large for a few moves a cell
_LEAST_MOVES_PER_CELL = 10
_UPDATES_PER_CALL = 2_000_000  # some hundredths of a second, so that Ctrl-C is prompt


def spread_rows(
    coupling: Coupling, proportions: Proportions, runs: int, rng: Rng, old: Ints | None = None
) -> Ints:
    """This many rows, which with the `old` ones meet the proportions as nearly as was found."""
    levels = coupling.levels
    whole = np.zeros((0, len(levels)), dtype=np.int64)
    if not levels:
        return np.zeros((runs, 0), dtype=np.int64)
    if old is None and coupling.full_factorial <= runs:
        copies = (proportions.shares(tuple(range(len(levels)))).ravel() * runs + 1e-9).astype(
            np.int64
        )
        whole = np.column_stack(np.unravel_index(np.repeat(np.arange(len(copies)), copies), levels))
    kept = whole if old is None else old
    rows = np.empty((runs - len(whole), len(levels)), dtype=np.int64)
    total = len(kept) + len(rows)
    for group, joint in zip(proportions.groups, proportions.joint, strict=True):
        counts = np.bincount(coupling.codes(kept, group), minlength=joint.size)
        extra = _apportion(joint.ravel(), counts, len(rows), rng)
        codes = rng.permutation(np.repeat(np.arange(joint.size), extra))
        rows[:, group] = np.column_stack(np.unravel_index(codes, joint.shape))
    if len(levels) > 1 and len(rows):
        sets, weights = zip(*_weigh_sets(coupling).items(), strict=True)
        tables = _make_tables(sets, weights, proportions, np.vstack([kept, rows]), total, rng)
        groups = _make_groups(sets, proportions)
        _anneal(tables, groups, rows, _HEATS, rng)
        for _ in range(_MENDING_ROUNDS if old is None and len(levels) <= _TRIPLE_FACTORS else 0):
            worst = np.maximum.reduceat(np.abs(tables.excess), tables.first_cell[:-1])
            if not (uneven := (worst >= _LARGE_MISS) & [len(s) == 2 for s in sets]).any():
                break
            tables.weights[uneven] *= 3
            _anneal(tables, groups, rows, _HEATS[len(_HEATS) // 4 :: 4], rng)
    return np.vstack([whole, rows])


def _apportion(shares: Floats, counts: Ints, runs: int, rng: Rng) -> Ints:
    """Give runs one by one to whichever is furthest below its share, or has none yet."""
    wanting = shares * (counts.sum() + runs) - counts + 1e-6 * rng.random(len(shares))
    wanting[counts == 0] = np.maximum(wanting, 1 + 1e-3 * wanting)[counts == 0]
    wanting[shares == 0] = -np.inf
    low, high = float(wanting.max()) - runs - 1, float(wanting.max())
    for _ in range(80):  # bisect for the level down to which the wants are met
        middle = (low + high) / 2
        if np.ceil(np.maximum(wanting - middle, 0)).sum() > runs:
            low = middle
        else:
            high = middle
    given: Ints = np.ceil(np.maximum(wanting - high, 0)).astype(np.int64)
    given[np.argsort(given - wanting)[: runs - given.sum()]] += 1
    return given


def _weigh_sets(coupling: Coupling) -> dict[FactorSet, float]:
    factors = range(len(coupling.levels))
    triples = combinations(factors, 3) if len(factors) <= _TRIPLE_FACTORS else ()
    return {
        **dict.fromkeys(triples, _TRIPLE_WEIGHT),
        tuple(factors): _WHOLE_ROW_WEIGHT,
        **dict.fromkeys([*coupling.pairs, *coupling.sets], _COUPLED_WEIGHT),
        **{(j,): _LEVEL_WEIGHT for j in factors},
    }


def _make_tables(
    sets: Sequence[FactorSet],
    weights: Sequence[float],
    proportions: Proportions,
    rows: Ints,
    runs: int,
    rng: Rng,
) -> "Tables":
    from pydcd.combinatorics.rows.counts_kernel import Tables

    excess, strides = [], []
    for members in sets:
        shape = [proportions.levels[j] for j in members]
        cells = math.prod(shape)
        if cells <= _CELLS_PER_RUN * runs or len(members) == 1:
            steps = _strides(shape)
            targets = proportions.shares(members).ravel() * runs
        else:
            cells = _CELLS_PER_RUN * runs + 1
            steps = rng.integers(1, cells, size=len(shape))
            targets = np.zeros(cells)
        excess.append(np.bincount(rows[:, members] @ steps % cells, minlength=cells) - targets)
        strides.append(steps)
    return Tables(
        excess=np.concatenate(excess),
        first_cell=_starts(excess),
        weights=np.array(weights),
        first_member=_starts(sets),
        members=np.concatenate(sets),
        strides=np.concatenate(strides),
    )


def _make_groups(sets: Sequence[FactorSet], proportions: Proportions) -> "Groups":
    from pydcd.combinatorics.rows.counts_kernel import Groups

    of_factor, strides = np.zeros((2, len(proportions.levels)), dtype=np.int64)
    allowed = []
    for number, group in enumerate(proportions.groups):
        joint = proportions.joint[number]
        of_factor[list(group)] = number
        strides[list(group)] = _strides(joint.shape)
        # A lone factor's level counts are right from the start, and swaps keep them so.
        allowed.append(np.flatnonzero(joint.ravel() * (len(group) > 1)))
    touched: list[list[int]] = [[] for _ in allowed]
    for table, members in enumerate(sets):
        for number in {of_factor[j] for j in members}:
            touched[number].append(table)
    return Groups(
        of_factor=of_factor,
        first_table=_starts(touched),
        tables=np.concatenate(touched),
        first_allowed=_starts(allowed),
        allowed=np.concatenate(allowed),
        strides=strides,
        levels=np.array(proportions.levels),
    )


def _anneal(tables: "Tables", groups: "Groups", rows: Ints, heats: Floats, rng: Rng) -> None:
    from pydcd.combinatorics.rows.counts_kernel import rearrange, total_cost

    updates = int(np.diff(groups.first_table).max())
    moves = min(max(_MOVES_PER_CELL * rows.size, _LEAST_MOVES), _MOST_UPDATES // updates)
    per_heat = max(moves, _LEAST_MOVES_PER_CELL * rows.size) // len(_HEATS)
    step = max(1, _UPDATES_PER_CALL // updates)
    trial = np.zeros((2, rows.shape[1]), dtype=np.int64)
    log = np.zeros((2, 2 * updates), dtype=np.int64)
    stream = rng.integers(2**63, size=1, dtype=np.uint64)
    now, least = total_cost(tables)
    with counting(len(heats) * per_heat) as advance:
        for heat in heats.tolist():
            for start in range(0, per_heat, step):
                attainable = now - least - 1e-6
                if attainable <= 0:
                    return
                count = min(step, per_heat - start)
                now -= rearrange(tables, groups, rows, trial, log, stream, heat, count, attainable)
                advance(count)


def _strides(shape: Sequence[int]) -> Ints:
    return np.array([math.prod(shape[k + 1 :]) for k in range(len(shape))], dtype=np.int64)


def _starts(parts: Sequence[Sized]) -> Ints:
    return np.cumsum([0, *map(len, parts)])
