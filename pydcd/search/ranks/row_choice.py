"""Choosing D1 where level combinations and freedom in D2 pull against each other.

Covering the most combinations can tie the columns together, and a space-filling criterion is
blind to unobserved interactions. So each candidate gets a short optimisation, and the one under
which a Gaussian process would predict best wins. docs/benchmarks.md has the evidence.
"""

from functools import lru_cache

import numpy as np

from pydcd.combinatorics.orders import Sampler
from pydcd.combinatorics.rows import COMPARED_RUNS, candidates, most_combinations
from pydcd.common.progress import pulse
from pydcd.common.types import Floats, Ints
from pydcd.core.coupling import Coupling
from pydcd.model.algebra import Given
from pydcd.search.ranks.annealing import Task
from pydcd.search.ranks.prior_process import Process

_PILOT_COLUMNS = 12  # more rank the candidates no differently
_PILOT_MOVES_PER_CELL = 200  # a longer pilot ranks them better, and delays the real search
_PRIORS = 48  # more steady the ranking, at a Cholesky factorisation each
_TEST_POINTS = 200  # the same, at a triangular solve each
_NUGGET = 1e-8


@lru_cache(maxsize=32)
def choose_rows(coupling: Coupling, runs: int, columns: int) -> Sampler:
    """The D1 for a design that will be optimised."""
    if runs > COMPARED_RUNS or columns == 1:
        return most_combinations(coupling, runs)
    samplers = candidates(coupling, runs)
    if len(samplers) == 1:
        return samplers[0]
    return min(samplers, key=lambda sampler: _pilot_error(sampler, min(columns, _PILOT_COLUMNS)))


def _pilot_error(sampler: Sampler, columns: int) -> float:
    """The expected error of an emulator after a short optimisation of this D1's design."""
    start = sampler.draw_columns(columns, np.random.default_rng(0))
    d2 = Task(sampler, start, "maxpro", moves=_PILOT_MOVES_PER_CELL * start.size).run().design
    return _expected_error(sampler.d1, sampler.coupling.levels, (d2 + 0.5) / len(d2))


def _expected_error(d1: Ints, levels: tuple[int, ...], points: Floats) -> float:
    """The posterior standard deviation of a Gaussian process, averaged over the input space.

    The priors differ in how much each input matters; the result is their geometric mean.
    """
    rng = np.random.default_rng(0)
    test_levels = rng.integers(levels, size=(_TEST_POINTS, len(levels)))
    test_points = rng.random((_TEST_POINTS, points.shape[1]))
    logs = []
    for _ in range(_PRIORS):
        pulse()
        by_quantity = np.exp(rng.uniform(np.log(0.02), np.log(1.0), points.shape[1]))
        by_factor = 2 * np.exp(rng.uniform(np.log(0.005), np.log(0.2), len(levels)))
        process = Process(levels, np.append(by_quantity, by_factor) ** -0.5)
        runs = process.scaled(d1, points)
        tests = process.scaled(test_levels, test_points)
        whitened = Given(process.between(runs, runs), _NUGGET).whiten(process.between(runs, tests))
        logs.append(np.log(1 + _NUGGET - (whitened**2).sum(axis=0).mean()) / 2)
    return float(np.exp(np.mean(logs)))
