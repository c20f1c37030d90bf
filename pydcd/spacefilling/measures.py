"""The criteria from their definitions, in NumPy. Smaller is better, except for `mindist`."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from pydcd.common.interrupts import uninterrupted
from pydcd.common.types import Floats, Ints

PHI_POWER = 15
_BLOCK_CELLS = 1 << 16
_FACTORS_PER_LOG = 8  # a product of this many distances cannot underflow


def maxpro(points: Floats, d1: Ints | None = None, levels: Sequence[int] = ()) -> float:
    """The MaxPro criterion with nominal and discrete factors (Joseph, Gul and Ba, 2020)."""
    runs, columns = points.shape
    block_logs, gaps = [], tie_gaps(points.T)
    for rows, later, is_pair in _pair_blocks(runs):
        logs = np.zeros(is_pair.shape)
        for start in range(0, columns, _FACTORS_PER_LOG):
            product = np.ones(is_pair.shape)
            for k in range(start, min(start + _FACTORS_PER_LOG, columns)):
                differences = points[rows, k, None] - points[later, k]
                product *= np.abs(differences) + gaps[k] if gaps[k] else differences
            logs += np.log(np.abs(product), where=is_pair, out=product)
        for z, count in zip(() if d1 is None else d1.T, levels, strict=True):
            if count < runs:
                logs += np.where(z[rows, None] == z[later], -math.log(count), math.log1p(1 / count))
        terms = -2 * logs[is_pair]
        block_logs.append(terms.max() + math.log(np.exp(terms - terms.max()).sum()))
    log_mean = np.logaddexp.reduce(block_logs) - math.log(math.comb(runs, 2))
    return math.exp(log_mean / (columns + len(levels)))


def tie_gaps(columns: Floats) -> Floats:
    """What MaxPro adds to each column's distances: one over its number of values, if they tie."""
    counts = 1 + np.count_nonzero(np.diff(np.sort(columns, axis=1), axis=1), axis=1)
    return np.where(counts < columns.shape[1], 1 / counts, 0.0)


def phi_and_mindist(points: Floats) -> tuple[float, float]:
    """Morris and Mitchell's phi with power 15, and the smallest Euclidean distance."""
    with uninterrupted():
        from scipy.spatial.distance import cdist

    total, least = 0.0, math.inf
    for rows, later, is_pair in _pair_blocks(len(points)):
        distances = cdist(points[rows], points[later])[is_pair]
        with np.errstate(divide="ignore"):  # points that coincide make it infinite
            total, least = total + (distances**-PHI_POWER).sum(), min(least, distances.min())
    return float(total ** (1 / PHI_POWER)), float(least)


def discrepancy(points: Floats) -> float:
    """The squared centred L2 discrepancy, as SciPy reports it."""
    runs, columns = points.shape
    offsets = np.abs(points - 0.5)
    total = float(np.prod(1 + offsets, axis=1).sum())
    for rows, later, is_pair in _pair_blocks(runs):
        product = np.ones(is_pair.shape)
        for x, offset in zip(points.T, offsets.T, strict=True):
            product *= (
                1 + (offset[rows, None] + offset[later] - np.abs(x[rows, None] - x[later])) / 2
            )
        total += 2 * product[is_pair].sum()
    alone = np.prod(1 + offsets / 2 - offsets**2 / 2, axis=1).sum()
    return float(np.float64(13 / 12) ** columns - 2 * alone / runs + total / runs**2)


def max_correlation(points: Floats) -> float:
    """The largest absolute Pearson correlation between two columns, or 0 for one column."""
    centred = points - points.mean(axis=0)
    varies = np.ptp(points, axis=0) > 0
    unit = centred * varies / np.where(varies, np.linalg.norm(centred, axis=0), 1)
    blocks = _pair_blocks(points.shape[1])
    largest = (np.abs(unit[:, a].T @ unit[:, b])[is_pair].max() for a, b, is_pair in blocks)
    return float(max(largest, default=0.0))


def _pair_blocks(count: int) -> Iterator[tuple[slice, slice, NDArray[np.bool_]]]:
    """All pairs i < j, in blocks small enough for the cache."""
    step = max(1, _BLOCK_CELLS // count)
    for start in range(0, count - 1, step):
        stop = min(start + step, count - 1)
        is_pair = np.arange(start, stop)[:, None] < np.arange(start + 1, count)
        yield slice(start, stop), slice(start + 1, count), is_pair
