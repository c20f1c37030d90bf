"""The model's algebra, against finite differences, scikit-learn, SciPy and refits."""

import numpy as np
import pytest
from scipy import special, stats
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, Matern, WhiteKernel

from pydcd.emulation.model.box_cox import BoxCox
from pydcd.emulation.model.calibration import Calibration
from pydcd.emulation.model.ensemble import fit_ensemble
from pydcd.emulation.model.fitting import measure_misfit
from pydcd.emulation.model.hyperparameters import Hyperparameters, Prior
from pydcd.emulation.model.kernels import KERNELS
from pydcd.emulation.model.points import Points, Sample
from pydcd.emulation.model.process import Forecast, Process, Settings


def make_sample(level_counts, runs=18, seed=1):
    rng = np.random.default_rng(seed)
    levels = rng.integers(np.array(level_counts, dtype=int), size=(runs, len(level_counts)))
    unit = rng.random((runs, 2))
    results = np.exp(np.sin(4 * unit[:, 0]) + unit[:, 1] + 0.3 * levels.sum(axis=1))
    return Sample(level_counts, Points(levels, unit), results)


def make_settings(kernel, level_counts, power=(), bends=(0.9, -0.6)):
    rng = np.random.default_rng(2)
    inputs = 2 + len(level_counts)
    parameters = Hyperparameters(
        log_rates=rng.normal(1, 0.5, inputs),
        bends=np.array(bends, dtype=float),
        positions=rng.normal(0, 0.4, sum(level_counts)),
        log_gaps=rng.normal(-2, 0.5, len(level_counts)),
        logit_shares=rng.normal(size=inputs * KERNELS[kernel].has_shares),
        log_nugget=np.array([-5.0]),
        power=np.array(power, dtype=float),
    )
    return Settings(kernel, parameters)


def differentiate(function, parameters, step=1e-5):
    vector = parameters.flatten()
    above, below = (
        np.array([function(parameters.with_vector(x)) for x in vector + way * np.eye(len(vector))])
        for way in (step, -step)
    )
    return (above - below) / (2 * step)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize(
    ("level_counts", "power", "bends", "sign"),
    [
        ((2, 3), [0.4], (0.9, -0.6), 1),
        ((3,), [0.0], (0, 0), 1),  # where the formulas divide by zero
        ((3,), [-0.5], (3, 0), -1),
        ((), [], (0.9, -0.6), 1),
    ],
)
def test_the_misfit_has_the_gradient_of_finite_differences(
    kernel, level_counts, power, bends, sign
):
    sample = make_sample(level_counts)
    sample = sample._replace(results=sign * sample.results)
    settings = make_settings(kernel, level_counts, power, bends)

    def misfit(parameters):
        return measure_misfit(Settings(kernel, parameters), sample)[0]

    gradient = measure_misfit(settings, sample)[1].flatten()
    assert gradient == pytest.approx(differentiate(misfit, settings.parameters), 1e-4, 1e-6)


@pytest.mark.parametrize("kernel", KERNELS)
def test_the_prior_has_the_gradient_of_finite_differences(kernel):
    runs = make_sample((2, 3)).runs
    parameters = make_settings(kernel, (2, 3), [0.4]).parameters
    prior = Prior.for_runs(parameters, runs._replace(unit=runs.unit ** [1, 6]))
    expected = differentiate(lambda given: prior.penalty(given)[0], parameters)
    assert prior.penalty(parameters)[1] == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("kernel", KERNELS)
def test_fitting_and_predicting_use_the_same_correlations(kernel):
    found = make_settings(kernel, (2, 3)).make_kernel((2, 3))
    placed = found.embedding.place(make_sample((2, 3)).runs)
    assert found.among(placed)[0] == pytest.approx(found.between(placed, placed))


@pytest.mark.parametrize(
    ("kernel", "theirs"),
    [("matern52", Matern(nu=2.5)), ("matern32", Matern(nu=1.5)), ("gaussian", RBF())],
)
def test_a_fixed_kernel_predicts_as_that_of_scikit_learn(kernel, theirs):
    sample = make_sample((2,))
    points = make_sample((2,), seed=3).runs
    settings = make_settings(kernel, (2,), bends=(0, 0))
    parameters = settings.parameters
    apart = np.sqrt(np.ptp(parameters.positions) ** 2 + np.exp(parameters.log_gaps[0]))

    def columns(given):
        return np.column_stack([given.unit, given.levels * apart]) * np.exp(
            parameters.log_rates / 2
        )

    # A huge constant stands for a mean that is not known.
    whole = theirs + ConstantKernel(1e6) + WhiteKernel(parameters.nugget)
    model = GaussianProcessRegressor(whole, optimizer=None)
    model.fit(columns(sample.runs), sample.results)
    means, deviations = model.predict(columns(points), return_std=True)
    variance = sample.results @ model.alpha_ / (len(sample.results) - 1)
    forecast = Process(settings, sample).predict(points)
    assert forecast.estimates == pytest.approx(means, rel=1e-4)
    assert forecast.deviations == pytest.approx(deviations * np.sqrt(variance), rel=1e-4)


@pytest.mark.parametrize("kernel", KERNELS)
def test_held_out_predictions_are_those_of_refits(kernel):
    sample = make_sample((2, 3))
    settings = make_settings(kernel, (2, 3))
    whole = Process(settings, sample)
    for rows in ([4], [0, 7, 11]):
        found = whole.predict_held_out([np.array(rows)])
        rest = Process(settings, sample.take(np.delete(np.arange(18), rows)))
        expected = rest.predict(sample.runs.take(rows))
        # The variance of the process is estimated once, from all the runs.
        sizes = [np.sqrt(x.variance) * x.transform.typical for x in (whole, rest)]
        assert found.estimates == pytest.approx(expected.estimates)
        assert found.deviations / sizes[0] == pytest.approx(expected.deviations / sizes[1])


def test_a_held_out_estimate_comes_from_settings_and_runs_outside_its_group():
    sample = make_sample((2,), runs=20)
    sample = sample._replace(results=sample.results - 3)  # of both signs, so without a power
    groups = np.arange(20) % 10
    model = fit_ensemble(sample, groups, np.random.default_rng(1))
    for group in range(10):
        rows = groups == group
        (fold,) = set(model.folds[rows])
        refits = [Process(member.by_fold[fold], sample.take(~rows)) for member in model.members]
        expected = model.weights @ [refit.estimate(sample.runs.take(rows)) for refit in refits]
        assert model.held_out.estimates[rows] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("power", [-1, 0, 0.3, 2])
def test_the_power_is_scipys_and_turns_back_far_beyond_the_results(power):
    results = make_sample(()).results
    transform = BoxCox.for_results(results, power)
    expected = special.boxcox(results / stats.gmean(results), power)
    assert transform.forward(results) == pytest.approx(expected)
    far = np.array([-1e3, 1e-3, 2, 1e6])
    assert transform.inverse(transform.forward(far)) == pytest.approx(far)


def test_intervals_widen_to_the_errors_that_were_seen():
    results = 3 * stats.t(4).rvs(4000, random_state=1)
    forecast = Forecast(np.zeros(4000), np.ones(4000))
    low, high = Calibration.from_errors(1, forecast, results).find_interval(forecast, results, 0.9)
    assert (low[0], high[0]) == pytest.approx(stats.t(4, scale=3).interval(0.9), rel=0.05)


def test_intervals_hold_their_share_of_errors_that_follow_no_t():
    rng = np.random.default_rng(1)
    results = rng.normal(size=2000) * rng.choice([1, 300], 2000, p=[0.82, 0.18])  # a few jumps
    forecast = Forecast(np.zeros(2000), np.ones(2000))
    low, high = Calibration.from_errors(1, forecast, results).find_interval(forecast, results, 0.9)
    assert np.mean((low <= results) & (results <= high)) == pytest.approx(0.9, abs=0.01)
