"""Checks written straight from the definitions, with none of the package's code."""

from collections import Counter, defaultdict
from fractions import Fraction
from itertools import combinations
from math import prod

import numpy as np


def up_to(order, factors):
    return [s for size in range(1, order + 1) for s in combinations(range(factors), size)]


def meets_definition(d1, d2, sets):
    """Definition 1: D2 is a Latin hypercube, and so is each slice once its levels are collapsed."""
    d1, d2 = np.asarray(d1), np.asarray(d2)
    for members in [(), *sets]:
        count = prod(len(set(d1[:, j].tolist())) for j in members)
        slices = defaultdict(list)
        for run, levels in enumerate(d1[:, list(members)].tolist()):
            slices[tuple(levels)].append(run)
        for runs in slices.values():
            strata = np.sort(d2[runs] // count, axis=0)
            if len(runs) * count != len(d1) or (strata.T != np.arange(len(runs))).any():
                return False
    return True


def is_valid(design, order=None):
    """Whether a design meets the definition for this order, or else for the sets that it claims."""
    names = list(design.qualitative)
    claimed = [[names.index(name) for name in members] for members in design.coupling]
    return meets_definition(design.d1, design.d2, up_to(order, len(names)) if order else claimed)


def has_strength(array, strength):
    columns = np.asarray(array).T.tolist()
    for chosen in combinations(columns, strength):
        counts = Counter(zip(*chosen, strict=True))
        if len(counts) != prod(len(set(c)) for c in chosen) or len(set(counts.values())) > 1:
            return False
    return True


def is_stratified(columns, grid):
    """Whether columns of a Latin hypercube put equally many runs in each cell of a grid."""
    return has_strength(np.asarray(columns) * np.array(grid) // len(columns), len(grid))


def distinct_rows(array):
    return len(set(map(tuple, np.asarray(array).tolist())))


def naive_lag(d1, values, sets):
    """Count each slice's runs at or below every value, and compare with its share."""
    rows, worst = np.asarray(d1).tolist(), Fraction(0)
    for members in sets:
        keys = [tuple(row[j] for j in members) for row in rows]
        for column in np.asarray(values).T:
            for value in set(column.tolist()):
                lowest = Counter(key for key, x in zip(keys, column, strict=True) if x <= value)
                for key, size in Counter(keys).items():
                    worst = max(
                        worst, abs(lowest[key] - Fraction(lowest.total() * size, len(rows)))
                    )
    return float(worst)


def count_spread(d1, levels, size):
    """The largest difference between two combinations' counts, over sets of this size."""
    spreads = [0]
    for members in combinations(range(len(levels)), size):
        counts = np.zeros([levels[j] for j in members], dtype=int)
        np.add.at(counts, tuple(np.asarray(d1)[:, members].T), 1)
        spreads.append(np.ptp(counts))
    return max(spreads)
