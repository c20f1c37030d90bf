"""Other packages' designs, each at its defaults, as points in the unit cube."""

from functools import cache
from typing import Any

import numpy as np
from scipy.stats import qmc

from pydcd.common.types import Floats, Ints
from pydcd.files.r_session import r_session


@cache
def has_r_package(name: str) -> bool:
    """Whether R, rpy2 and this package are all there."""
    try:
        return bool(_r("function(name) requireNamespace(name, quietly = TRUE)", name)[0])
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
    found = np.array(_r(code, start.T.ravel().tolist(), *d1.shape, seed))
    if not np.array_equal(found[:, quantities:], d1):
        raise AssertionError("MaxProQQ changed D1")
    return found[:, :quantities]


def maximin_slhd(slices: int, runs: int, quantities: int, seed: int) -> Floats:
    """SLHD's maximinSLHD."""
    code = """function(slices, each, quantities, seed) {
        set.seed(seed)
        SLHD::maximinSLHD(t = slices, m = each, k = quantities)$StandDesign[, -1]
    }"""
    return np.array(_r(code, slices, runs // slices, quantities, seed))


def scipy_optimised(runs: int, quantities: int, seed: int) -> Floats:
    """SciPy's Latin hypercube, optimised for centred discrepancy."""
    sampler = qmc.LatinHypercube(quantities, scramble=False, optimization="random-cd", seed=seed)
    return np.asarray(sampler.random(runs))


def smt_ese(runs: int, quantities: int, seed: int) -> Floats:
    """SMT's enhanced stochastic evolutionary Latin hypercube, at cell centres."""
    from smt.sampling_methods import LHS

    points = LHS(xlimits=np.array([[0.0, 1.0]] * quantities), criterion="ese", seed=seed)(runs)
    return np.asarray((points.argsort(axis=0).argsort(axis=0) + 0.5) / runs)


def _r(code: str, *arguments: Any) -> Any:
    with r_session() as robjects:
        values = (robjects.FloatVector(x) if isinstance(x, list) else x for x in arguments)
        return robjects.r(code)(*values)
