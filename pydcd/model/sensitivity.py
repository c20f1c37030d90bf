"""Sobol indices of the fitted model, with intervals that allow for its own error."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from pydcd.common.types import Floats
from pydcd.model.averages import Refits
from pydcd.model.ensemble import Ensemble
from pydcd.model.layout import ALL_INPUTS
from pydcd.model.points import BLOCKS, Points

_FOLD_POINTS = 256
_FOLD_WEIGHT = 1.0
_ONE_SIGMA = 0.683


class Indices(NamedTuple):
    """Each is [first-order or total, group]."""

    estimates: Floats
    lows: Floats
    highs: Floats


def find_indices(model: Ensemble, sets: Sequence[Points], level: float) -> Indices:
    """From two independent sets of points, and then the first with each group from the second."""
    refits = Refits(model, frees_levels=False)
    by_member = np.stack(refits.estimate_by_member(sets), axis=1)
    results = np.tensordot(model.weights, by_member, axes=1)
    indices = _estimate_indices(results)

    few = [points.take(slice(_FOLD_POINTS)) for points in sets]
    by_fold = np.stack(refits.estimate_by_fold(few), axis=1)
    by_block = np.split(results, BLOCKS, axis=1)
    apart = np.array([*map(_estimate_indices, by_member)]) - indices
    variances = np.tensordot(model.weights, apart**2, axes=1)
    variances += _FOLD_WEIGHT * np.var([*map(_estimate_indices, by_fold)], axis=0, ddof=1)
    variances += np.var([*map(_estimate_indices, by_block)], axis=0, ddof=1) / BLOCKS
    half_widths = stdtrit(refits.freedom, (1 + level) / 2) * np.sqrt(variances)

    # What the emulator has not learnt could belong to any input.
    unknown = _find_unknown_share(model, few[0], float(results[:2].var()), level)
    lows = indices * (1 - unknown) - half_widths
    highs = indices + half_widths + unknown * (1 - indices) * np.array([[0.5], [1]])
    return Indices(indices, lows.clip(0, 1), highs.clip(0, 1))


def _estimate_indices(results: Floats) -> Floats:
    """[first-order or total, group], by Saltelli's and Jansen's estimators, from [set, point]."""
    first, second, *mixed = results - results[:2].mean()
    variance = max(np.mean(first**2 + second**2) / 2, np.finfo(float).tiny)
    changes = np.array(mixed) - first
    total = (np.mean(changes**2, axis=1) / 2 / variance).clip(0, 1)
    first_order = (np.mean(second * changes, axis=1) / variance).clip(0, total)
    return np.array([first_order, total])


def _find_unknown_share(
    model: Ensemble, points: Points, known_variance: float, level: float
) -> float:
    """The share of the result's variance, noise aside, that the emulator is unsure of.

    A gap may be large at all points at once, so it counts as at the end of its interval. Where the
    runs cannot show interactions, those may be as large as all the rest.
    """
    found = model.predict(points, with_noise=False)
    deviations = np.ptp(found.find_interval(_ONE_SIGMA), axis=0) / 2
    gaps = stdtrit(found.errors.freedom, (1 + level) / 2) * found.gaps * found.find_slopes()
    unknown = float(np.mean((np.hypot(deviations, gaps) / model.spread) ** 2))
    is_joint = [gap.position == ALL_INPUTS for gap in model.layout.gaps]
    untested = model.layout.measure_gaps(points)[is_joint].any(axis=0).mean()
    return float(
        max(unknown / max(unknown + known_variance, np.finfo(float).tiny), untested**2 / 2)
    )
