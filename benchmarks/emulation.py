"""The errors that a design leads to."""

import warnings
from itertools import combinations, product

import numpy as np
from scipy.stats import qmc
from simulators import Case
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, Matern

from pydcd.common.types import Floats, Ints

TEST_POINTS = 2000


def prediction_error(case: Case, d1: Ints, points: Floats, is_matern: bool = False) -> float:
    """RMSE over the response's spread, for a Gaussian process with a length scale per level."""
    rng = np.random.default_rng(0)
    test_d1 = rng.integers(case.levels, size=(TEST_POINTS, len(case.levels)))
    test_points = case.draw(test_d1, rng)

    def features(levels: Ints, quantities: Floats) -> Floats:
        marks = [np.eye(count)[z] for count, z in zip(case.levels, levels.T, strict=True)]
        return np.hstack([quantities, *marks])

    inputs = features(d1, points)
    lengths = np.full(inputs.shape[1], 2.0)
    shape = Matern(lengths, (0.03, 300), 2.5) if is_matern else RBF(lengths, (0.1, 300))
    kernel = ConstantKernel(1.0, (1e-2, 1e4)) * shape
    emulator = GaussianProcessRegressor(
        kernel, alpha=1e-7, normalize_y=True, n_restarts_optimizer=1, random_state=0
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # inert inputs push their length scales to the bound
        emulator.fit(inputs, case.respond(d1, points))
    truth = case.respond(test_d1, test_points)
    errors = emulator.predict(features(test_d1, test_points)) - truth
    return float(np.sqrt(np.mean(errors**2)) / truth.std())


def pair_mean_error(case: Case, d1: Ints, points: Floats) -> float:
    """RMSE of the runs' mean response at each pair of levels, over the response's spread."""
    cells = np.array(list(product(*map(range, case.levels))))
    sample = qmc.Sobol(case.quantities, rng=0).random(2048 if case.constraints else 512)
    rows = np.repeat(cells, len(sample), axis=0)
    truth = case.respond(rows, case.inside(rows, np.tile(sample, (len(cells), 1))))
    means = truth.reshape(len(cells), -1).mean(axis=1)
    observed, errors = case.respond(d1, points), []
    for pair in combinations(range(len(case.levels)), min(len(case.levels), 2)):
        for levels in product(*(range(case.levels[j]) for j in pair)):
            if (runs := (d1[:, pair] == levels).all(axis=1)).any():
                wanted = means[(cells[:, pair] == levels).all(axis=1)]
                errors.append(observed[runs].mean() - wanted.mean())
    return float(np.sqrt(np.mean(np.square(errors))) / truth.std())
