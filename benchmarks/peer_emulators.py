"""Other packages' emulators. Each takes levels from 0 and quantities in the unit cube."""

import contextlib
import io
import warnings
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
import peers
from scipy.linalg import cho_solve
from scipy.stats import norm
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, Matern, WhiteKernel

from pydcd.common.types import Floats, Ints

Z = norm.ppf(0.95)


class Task(NamedTuple):
    """Runs with their results, and the points to predict."""

    level_counts: Sequence[int]
    levels: Ints
    unit: Floats
    results: Floats
    new_levels: Ints
    new_unit: Floats
    is_noisy: bool = False  # which only the peers are told


class Prediction(NamedTuple):
    """Estimates with their 90% intervals."""

    estimate: Floats
    low: Floats
    high: Floats


def careful_scikit_learn(task: Task) -> Prediction:
    """Matérn or Gaussian, on the result or its log, whichever has the least leave-one-out error."""

    def features(levels: Ints, unit: Floats) -> Floats:
        marks = [np.eye(count)[z] for count, z in zip(task.level_counts, levels.T, strict=True)]
        return np.hstack([unit, *marks])

    inputs = features(task.levels, task.unit)
    sign = np.sign(task.results[0])
    lengths = np.full(inputs.shape[1], 2.0)
    shapes = Matern(lengths, (0.03, 1e3), 2.5), RBF(lengths, (0.03, 1e3))
    fits = []
    for shape, is_log in product(shapes, [False, True][: 1 + (sign * task.results > 0).all()]):
        target = np.log(sign * task.results) if is_log else task.results
        kernel = ConstantKernel(1, (1e-2, 1e5)) * shape + WhiteKernel(1e-3, (1e-9, 1))
        model = GaussianProcessRegressor(kernel, normalize_y=True)
        with warnings.catch_warnings(action="ignore"):  # inert inputs reach their bounds
            model.fit(inputs, target)
        precision = np.diag(cho_solve((model.L_, True), np.eye(len(target))))
        left_out = target - target.std() * model.alpha_ / precision
        left_out = sign * np.exp(left_out) if is_log else left_out
        fits.append((np.mean((left_out - task.results) ** 2), is_log, model))
    _, is_log, model = min(fits, key=lambda fit: fit[0])
    with warnings.catch_warnings(action="ignore"):
        mean, deviation = model.predict(features(task.new_levels, task.new_unit), return_std=True)
    found = _with_interval(mean, deviation)
    if not is_log:
        return found
    estimate, *ends = sign * np.exp(found)
    return Prediction(estimate, *np.sort(ends, axis=0))


def smt(task: Task) -> Prediction:
    """SMT's kriging for mixed inputs, with Gower's distance."""
    from smt.design_space import CategoricalVariable, DesignSpace, FloatVariable
    from smt.surrogate_models import KRG, MixIntKernelType

    factors = [CategoricalVariable([*map(str, range(count))]) for count in task.level_counts]
    space = DesignSpace([*(FloatVariable(0, 1) for _ in task.unit.T), *factors])
    model = KRG(
        design_space=space,
        categorical_kernel=MixIntKernelType.GOWER,
        eval_noise=task.is_noisy,
        print_global=False,
    )
    new = np.hstack([task.new_unit, task.new_levels])
    with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(io.StringIO()):
        model.set_training_values(np.hstack([task.unit, task.levels]), task.results)
        model.train()
        variances = model.predict_variances(new).ravel()
        return _with_interval(model.predict_values(new).ravel(), np.sqrt(variances.clip(0)))


def lvgp(task: Task) -> Prediction:
    """The R package LVGP."""
    code = """model <- LVGP::LVGP_fit(x, y, ind_qual = q + seq_along(m), noise = noisy)
    found <- LVGP::LVGP_predict(new, model, MSE_on = 1)
    cbind(found$Y_hat, diag(found$MSE))"""
    return _predict_in_r(code, task)


def ezgp(task: Task) -> Prediction:
    """The R package EzGP, which has no model of noise."""
    code = """model <- EzGP::EzGP_fit(x, y, p = q, q = length(m), m = m)
    found <- EzGP::EzGP_predict(new, model, MSE_on = 1)
    cbind(unlist(found$Y_hat), unlist(found$MSE))"""
    return _predict_in_r(code, task)


def _predict_in_r(code: str, task: Task) -> Prediction:
    function = f"""function(x, y, new, m, noisy) {{
        set.seed(1)
        x <- matrix(x, length(y))
        new <- matrix(new, ncol = ncol(x))
        q <- ncol(x) - length(m)
        {code}
    }}"""
    old = np.hstack([task.unit, task.levels + 1]).T.ravel().tolist()
    new = np.hstack([task.new_unit, task.new_levels + 1]).T.ravel().tolist()
    arguments = old, task.results.tolist(), new, list(task.level_counts), task.is_noisy
    mean, variance = np.array(peers.call_r(function, *arguments)).T
    return _with_interval(mean, np.sqrt(variance.clip(0)))


def _with_interval(mean: Floats, deviation: Floats) -> Prediction:
    return Prediction(mean, mean - Z * deviation, mean + Z * deviation)
