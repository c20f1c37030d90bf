"""A table's sample, given that some of its columns have certain values."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pydcd.common.types import Floats

_NEAR_SHARE = 0.3  # of the rows, which speak for a value that is held
_FEWEST_NEAR = 16
_REACH = 0.1  # of a column's range: beyond that, a value is foreign to a sample
_NARROWEST = 0.02  # of the spread of all samples, for the smoothing of one that does not vary
Key = tuple[int, ...]  # the levels that a sample belongs to


class WeightedRows(NamedTuple):
    """A sample, and how many of the table's rows it stands for."""

    rows: Floats
    weight: float


def hold_columns(
    samples: Mapping[Key, WeightedRows], held: Mapping[int, float]
) -> dict[Key, WeightedRows]:
    """Each sample at these values, weighted by how often it has them.

    A sample that comes nowhere near them is left out, unless it comes nearest.
    """
    columns = list(held)
    wanted = np.array(list(held.values()))
    offsets = {key: sample.rows[:, columns] - wanted for key, sample in samples.items()}
    densities = dict(zip(samples, _find_densities(list(offsets.values())), strict=True))
    found = {}
    for key, sample in samples.items():
        lows, highs = offsets[key].min(axis=0), offsets[key].max(axis=0)
        is_within_reach = (np.maximum(lows, -highs) <= _REACH * (highs - lows)).all()
        if densities[key] == 1 or (is_within_reach and densities[key] > 0):
            rows = _move_rows(sample.rows, offsets[key])
            rows[:, columns] = wanted
            found[key] = WeightedRows(rows, sample.weight * densities[key])
    return found


def _find_densities(offsets: list[Floats]) -> Floats:
    """Each sample's density at no offset, over the highest."""
    exact = np.array([(x == 0).all(axis=1).sum() for x in offsets])
    sizes = np.array([len(x) for x in offsets])
    if exact.sum() >= _FEWEST_NEAR:  # a value that many rows have
        return np.asarray(exact / sizes / (exact / sizes).max())
    spreads = np.vstack(offsets).std(axis=0)
    spreads[spreads == 0] = 1
    logs = []
    for x in offsets:
        # Scott's rule gives the width of a Gaussian kernel.
        widths = np.maximum(x.std(axis=0), _NARROWEST * spreads) * len(x) ** (-1 / (x.shape[1] + 4))
        heights = -((x / widths) ** 2).sum(axis=1) / 2
        logs.append(np.logaddexp.reduce(heights) - np.log(widths).sum() - np.log(len(x)))
    return np.asarray(np.exp(logs - np.max(logs)))


def _move_rows(rows: Floats, offsets: Floats) -> Floats:
    """The rows with the least offsets, moved to none along their own trend."""
    widths = np.ptp(offsets, axis=0)
    offsets = offsets / np.where(widths > 0, widths, 1)
    distances = (offsets**2).sum(axis=1)
    count = min(max(int(_NEAR_SHARE * len(rows)), _FEWEST_NEAR), len(rows))
    is_near = distances <= np.sort(distances)[count - 1]
    if (distances == 0).sum() >= min(_FEWEST_NEAR, len(rows)):
        is_near = distances == 0
    near, offsets = rows[is_near], offsets[is_near]
    slopes = np.linalg.lstsq(offsets - offsets.mean(axis=0), near - near.mean(axis=0))[0]
    return np.asarray((near - offsets @ slopes).clip(rows.min(axis=0), rows.max(axis=0)))
