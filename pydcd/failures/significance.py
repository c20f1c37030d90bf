"""How far chance explains which runs failed."""

import numpy as np

from pydcd.common.types import Floats, Rng
from pydcd.failures.outcomes import Outcomes
from pydcd.failures.shapes import GENES, ShapeFamily

# Rates of failure, each with its prior weight. Most simulators fail always or never at a point,
# but some failures have other causes.
_INSIDE = {0.997: 0.6, 0.9: 0.2, 0.75: 0.12, 0.6: 0.08}
_OUTSIDE = {0.001: 0.5, 0.03: 0.2, 0.1: 0.17, 0.25: 0.1, 0.45: 0.03}
_SCANNED_SHAPES = 3_000
_SIZES = (0.5, 0.8, 1.0, 1.3)  # of scanned shapes, in multiples of the number of failures
_PERMUTATIONS = 399


def likelihood_ratios(runs: int, failed: int) -> Floats:
    """How much likelier a shape makes the outcomes than chance does: [runs in it, failures in it].

    Each row averages 1 over the ways to deal this many failures to the runs.
    """
    size, hits = np.indices((runs + 1, failed + 1))
    counts = np.array([hits, size - hits, failed - hits, runs - size - failed + hits])
    is_possible = (counts >= 0).all(axis=0)
    counts = counts.clip(0, runs)
    logs = _log_mixture(_INSIDE, counts[0], counts[1]) + _log_mixture(_OUTSIDE, *counts[2:])
    factorials = np.append(0, np.log(np.arange(1, runs + 1)).cumsum())
    margins = factorials[size] + factorials[runs - size] + factorials[[failed, runs - failed]].sum()
    chances = margins - factorials[runs] - factorials[counts].sum(axis=0)
    logs[~is_possible] = -np.inf
    means = np.logaddexp.reduce(logs + chances, axis=1, keepdims=True)
    return np.asarray(np.exp(logs - means))


def p_value(outcomes: Outcomes, family: ShapeFamily, ratios: Floats, rng: Rng) -> float:
    """The share of shuffled outcomes that random shapes explain as well as the real ones."""
    runs = len(outcomes.is_failed)
    shuffles = np.tile(outcomes.is_failed.astype(np.float32), (_PERMUTATIONS + 1, 1))
    shuffles[1:] = rng.permuted(shuffles[1:], axis=1)
    shapes = family.shapes(rng.random((_SCANNED_SHAPES, GENES)))
    depths = shapes.depths_of_runs(outcomes.levels, outcomes.points)
    ascending = np.sort(depths, axis=1)
    scores = np.zeros(len(shuffles))
    for multiple in _SIZES:
        last = min(int(multiple * outcomes.is_failed.sum() - 0.5), runs - 2)
        is_inside = (depths <= ascending[:, last, None]) & np.isfinite(depths)
        hits = (is_inside.astype(np.float32) @ shuffles.T).astype(np.int64)
        hits += ratios.shape[1] * is_inside.sum(axis=1, keepdims=True)
        scores += ratios.take(hits).sum(axis=0)
    return float(np.mean(scores >= scores[0] * (1 - 1e-9)))


def _log_mixture(rates: dict[float, float], failed: Floats, worked: Floats) -> Floats:
    terms = [
        np.log(weight) + failed * np.log(rate) + worked * np.log1p(-rate)
        for rate, weight in rates.items()
    ]
    return np.asarray(np.logaddexp.reduce(terms))
