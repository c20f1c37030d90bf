"""Other packages' designs, each at its defaults, as points in the unit cube."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from scipy.stats import qmc

from pydcd.common.types import Floats, Ints
from pydcd.io.r.session import r_session


@cache
def has_r_package(name: str) -> bool:
    """Whether R, rpy2 and this package are all there."""
    try:
        return bool(call_r("function(name) requireNamespace(name, quietly = TRUE)", name)[0])
    except ImportError:
        return False


def maxpro_qq(d1: Ints, quantities: int, seed: int) -> Floats:
    """MaxPro's MaxProQQ for this D1, from a random Latin hypercube."""
    start = np.hstack(
        [qmc.LatinHypercube(quantities, scramble=False, seed=seed).random(len(d1)), d1]
    )
    code = """function(start, runs, factors, seed) {
        set.seed(seed)
        MaxPro::MaxProQQ(matrix(as.numeric(start), runs), p_nom = factors)$Design
    }"""
    found = np.array(call_r(code, start.T.ravel().tolist(), *d1.shape, seed))
    if not np.array_equal(found[:, quantities:], d1):
        raise AssertionError("MaxProQQ changed D1")
    return found[:, :quantities]


def maximin_slhd(slices: int, runs: int, quantities: int, seed: int) -> tuple[Floats, float]:
    """SLHD's maximinSLHD, slice after slice, and its own `measure` of that in the unit cube."""
    code = """function(slices, each, quantities, seed) {
        set.seed(seed)
        found <- SLHD::maximinSLHD(t = slices, m = each, k = quantities)
        list(found$StandDesign[, -1], found$measure)
    }"""
    points, measure = call_r(code, slices, runs // slices, quantities, seed)
    return np.array(points), runs * measure[0]


def maxpro_augment(
    d1: Ints, points: Floats, levels: Sequence[int], count: int, seed: int
) -> Floats:
    """MaxProAugment from 10,000 candidates: all the runs, quantities first, levels from 0."""
    code = """function(old, runs, levels, count, seed) {
        set.seed(seed)
        old <- matrix(old, runs)
        candidates <- MaxPro::CandPoints(10000, ncol(old) - length(levels), l_nom = levels)
        MaxPro::MaxProAugment(old, candidates, count, p_nom = length(levels), l_nom = levels)$Design
    }"""
    old = np.hstack([points, d1 + 1]).T.ravel().tolist()
    found = np.array(call_r(code, old, len(d1), list(levels), count, seed))
    found[:, points.shape[1] :] -= 1
    return found


def maxpro_from_candidates(d1: Ints, points: Floats, levels: Sequence[int], runs: int) -> Floats:
    """MaxProAugment from the first of these candidates: quantities first, levels from 0."""
    code = """function(candidates, count, levels, runs) {
        candidates <- matrix(candidates, count)
        MaxPro::MaxProAugment(
            candidates[1, , drop = FALSE], candidates[-1, ], runs - 1,
            p_nom = length(levels), l_nom = levels
        )$Design
    }"""
    candidates = np.hstack([points, d1 + 1]).T.ravel().tolist()
    found = np.array(call_r(code, candidates, len(d1), list(levels), runs))
    found[:, points.shape[1] :] -= 1
    return found


def scipy_optimised(runs: int, quantities: int, seed: int) -> Floats:
    """SciPy's Latin hypercube, optimised for centred discrepancy."""
    sampler = qmc.LatinHypercube(quantities, scramble=False, optimization="random-cd", seed=seed)
    return np.asarray(sampler.random(runs))


def smt_ese(runs: int, quantities: int, seed: int) -> Floats:
    """SMT's enhanced stochastic evolutionary Latin hypercube, at cell centres."""
    from smt.sampling_methods import LHS

    points = LHS(xlimits=np.array([[0.0, 1.0]] * quantities), criterion="ese", seed=seed)(runs)
    return np.asarray((points.argsort(axis=0).argsort(axis=0) + 0.5) / runs)


def call_r(code: str, *arguments: Any) -> Any:
    """Call an R function, with lists as numeric vectors."""
    with r_session() as robjects:
        values = (robjects.FloatVector(x) if isinstance(x, list) else x for x in arguments)
        return robjects.r(code)(*values)
