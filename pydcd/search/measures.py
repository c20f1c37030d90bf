"""The criteria from their definitions, in NumPy. Smaller is better, except for `mindist`."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from pydcd.common.rows import row_classes
from pydcd.common.types import Floats, Ints
from pydcd.core.coupling import Coupling, FactorSet

PHI_POWER = 15
BLANK_DISTANCE = 1 / 3  # the mean of two random values, for a pair of which either has none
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
                differences = _differences(points[:, k], rows, later)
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
    steps = np.diff(np.sort(columns, axis=1), axis=1)
    return np.where((steps == 0).any(axis=1), 1 / (1 + (steps > 0).sum(axis=1)), 0.0)


def with_means(points: Floats) -> Floats:
    """Points whose blanks hold their column's mean, which adds nothing to a covariance."""
    is_blank = np.isnan(points)
    means = np.nansum(points, axis=0) / np.maximum((~is_blank).sum(axis=0), 1)
    return np.where(is_blank, means, points)


def phi_and_mindist(points: Floats) -> tuple[float, float]:
    """Morris and Mitchell's phi with power 15, and the smallest Euclidean distance."""
    from scipy.spatial.distance import cdist

    total, least = 0.0, math.inf
    is_whole = ~np.isnan(points).any(axis=0)
    for rows, later, is_pair in _pair_blocks(len(points)):
        squares = cdist(points[rows][:, is_whole], points[later][:, is_whole], "sqeuclidean")
        for column in points.T[~is_whole]:
            squares += _differences(column, rows, later) ** 2
        distances = np.sqrt(squares[is_pair])
        with np.errstate(divide="ignore"):  # points that coincide make it infinite
            total, least = total + (distances**-PHI_POWER).sum(), min(least, distances.min())
    return float(total ** (1 / PHI_POWER)), float(least)


def sliced_phi(points: Floats, d1: Ints, coupling: Coupling) -> float:
    """The mean of the whole design's phi and its slices' mean phi, each averaged over its pairs."""

    def per_pair(some: Floats) -> float:
        return float(phi_and_mindist(some)[0] / math.comb(len(some), 2) ** (1 / PHI_POWER))

    of_slices = []
    for members in largest_sets(coupling):
        numbers = row_classes(d1[:, members])
        has_pairs = np.flatnonzero(np.bincount(numbers) > 1)
        of_slices += [per_pair(points[numbers == number]) for number in has_pairs]
    return (per_pair(points) + float(np.mean(of_slices or [per_pair(points)]))) / 2


def largest_sets(coupling: Coupling) -> list[FactorSet]:
    """The coupled sets that lie in no other, and so have the finest slices."""
    inner = {part for members in coupling.sets for part in combinations(members, len(members) - 1)}
    return [members for members in coupling.sets if members not in inner]


def discrepancy(points: Floats) -> float:
    """The squared centred L2 discrepancy, as SciPy reports it."""
    runs, columns = points.shape
    points = np.nan_to_num(points, nan=0.5)  # where the kernel is one
    offsets = np.abs(points - 0.5)
    total = float(np.prod(1 + offsets, axis=1).sum())
    for rows, later, is_pair in _pair_blocks(runs):
        product = np.ones(is_pair.shape)
        for x, offset in zip(points.T, offsets.T, strict=True):
            distances = np.abs(x[rows, None] - x[later])
            product *= 1 + (offset[rows, None] + offset[later] - distances) / 2
        total += 2 * product[is_pair].sum()
    alone = np.prod(1 + offsets / 2 - offsets**2 / 2, axis=1).sum()
    return float(np.float64(13 / 12) ** columns - 2 * alone / runs + total / runs**2)


def max_correlation(points: Floats) -> float:
    """The largest absolute Pearson correlation between two columns, or 0 for one column."""
    points = with_means(points)
    centred = points - points.mean(axis=0)
    varies = np.ptp(points, axis=0) > 0
    unit = centred * varies / np.where(varies, np.linalg.norm(centred, axis=0), 1)
    blocks = _pair_blocks(points.shape[1])
    largest = (np.abs(unit[:, a].T @ unit[:, b])[is_pair].max() for a, b, is_pair in blocks)
    return float(max(largest, default=0.0))


def _differences(column: Floats, rows: slice, later: slice) -> Floats:
    found = column[rows, None] - column[later]
    return np.nan_to_num(found, nan=BLANK_DISTANCE) if np.isnan(column).any() else found


def _pair_blocks(count: int) -> Iterator[tuple[slice, slice, NDArray[np.bool_]]]:
    """All pairs i < j, in blocks small enough for the cache."""
    step = max(1, _BLOCK_CELLS // count)
    for start in range(0, count - 1, step):
        stop = min(start + step, count - 1)
        is_pair = np.arange(start, stop)[:, None] < np.arange(start + 1, count)
        yield slice(start, stop), slice(start + 1, count), is_pair
