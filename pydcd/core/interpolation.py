"""A distribution that is known only as a table, at other probabilities."""

import math
from statistics import NormalDist

import numpy as np

from pydcd.common.types import Floats
from pydcd.core.scales import QuantileFunction, Quantiles

_to_score = np.vectorize(NormalDist().inv_cdf, otypes=[float])
_EXTREME = 1e-15


def interpolated(table: Quantiles, probabilities: Floats, values: Floats) -> QuantileFunction:
    """The quantile function through a table's edges and these points.

    It is linear in normal scores, so a normal distribution is recovered exactly. Where the table
    holds whole numbers only, or repeats a value, only its own values are given.
    """
    runs, edges = len(table.points), np.array(table.edges)
    known = np.sort(np.concatenate([values, edges[1:-1]]))
    at = np.sort(np.concatenate([probabilities, np.arange(1, runs) / runs])).clip(
        _EXTREME, 1 - _EXTREME
    )
    tabulated = np.concatenate([table.points, edges[1:-1]])
    discrete = len(np.unique(tabulated)) < len(tabulated) or (tabulated == tabulated.round()).all()
    scores = _to_score(at)

    def quantiles(wanted: Floats) -> Floats:
        if discrete:
            return np.asarray(known[np.searchsorted((at[:-1] + at[1:]) / 2, wanted)])
        inner = _to_score(wanted.clip(_EXTREME, 1 - _EXTREME))
        found: Floats = np.interp(inner, scores, known)
        for end, bound, beyond in ((0, 0, wanted < at[0]), (-1, 1, wanted > at[-1])):
            if math.isfinite(edges[end]):
                share = (wanted[beyond] - at[end]) / (bound - at[end])
                found[beyond] = known[end] + share * (edges[end] - known[end])
            else:
                # Far enough for a slope.
                other = np.abs(np.abs(scores - scores[end]) - 0.5).argmin()
                slope = (known[end] - known[other]) / (scores[end] - scores[other])
                found[beyond] = known[end] + slope * (inner[beyond] - scores[end])
        return np.asarray(np.where(wanted <= 0, edges[0], np.where(wanted >= 1, edges[-1], found)))

    return QuantileFunction(quantiles, table.description)
