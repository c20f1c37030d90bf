"""The model's algebra, against finite differences, scikit-learn, SciPy and refits."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, Matern, WhiteKernel

from pydcd.model import training
from pydcd.model.bounds import Bounds
from pydcd.model.box_cox import BoxCox
from pydcd.model.calibration import Errors, Scores
from pydcd.model.descent import descend
from pydcd.model.hyperparameters import Hyperparameters, Prior
from pydcd.model.kernels import KERNELS
from pydcd.model.latent import start_latent, update_latent
from pydcd.model.layout import Layout
from pydcd.model.likelihood import Stack, measure_misfits
from pydcd.model.link import Link
from pydcd.model.patterns import Pattern, Term
from pydcd.model.points import Points
from pydcd.model.process import Process, Settings
from pydcd.model.sample import Sample

SUBSETS = [np.arange(18), np.arange(3, 16)]


def make_sample(level_counts, runs=18, seed=1, change=lambda results: results):
    rng = np.random.default_rng(seed)
    levels = rng.integers(np.array(level_counts, dtype=int), size=(runs, len(level_counts)))
    unit = rng.random((runs, 2))
    results = np.exp(np.sin(4 * unit[:, 0]) + unit[:, 1] + 0.3 * levels.sum(axis=1))
    sample = training.make_sample(level_counts, Points(levels, unit), change(results))
    return replace(sample, link=sample.link.at_power(1))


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
        noise_slopes=np.zeros(0),
        log_variance=np.zeros(0),
    )
    return Settings(kernel, parameters)


def repeat_with_noise(sample):
    """Each place one to three times, with noise that has a pattern."""
    rng = np.random.default_rng(4)
    places = np.repeat(np.arange(18), np.arange(18) % 3 + 1)
    observed = sample.observed[places] + rng.normal(0, 0.05, len(places))
    pattern = Pattern((Term("levels", 0), Term("slope", 1)), sample.level_counts, sample.results)
    runs = sample.runs.take(places)
    return Sample(sample.level_counts, runs, observed, places, sample.link, None, pattern)


def measure(kernel, parameters, sample, subsets=SUBSETS):
    """The misfits of these subsets, and their gradients."""
    stacked = parameters.with_vector(np.tile(parameters.flatten(), (len(subsets), 1)))
    found = Settings(kernel, stacked).make_kernel(sample.level_counts)
    stack = Stack.from_places([sample] * len(subsets), subsets, found.embedding)
    misfits, gradient = measure_misfits(found, stack)
    return misfits, gradient.flatten()


def check_gradient(settings, sample):
    expected = differentiate(lambda x: measure(settings.kernel, x, sample)[0], settings.parameters)
    assert measure(*settings, sample)[1] == pytest.approx(expected.T, 1e-4, 1e-5)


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
    sample = make_sample(level_counts, change=lambda results: sign * results)
    check_gradient(make_settings(kernel, level_counts, power, bends), sample)


@pytest.mark.parametrize("log_variance", [[], [0.3]])
def test_so_has_that_of_repeats_with_uneven_noise_and_slack(log_variance):
    sample = start_latent(repeat_with_noise(make_sample((2, 3))), 0.5, counts_repeats=True)
    slack = np.arange(18) % 4 * 0.1 * len(log_variance)
    sample = replace(sample, latent=sample.latent._replace(slack=slack))
    arrays = {"noise_slopes": np.array([0.5, -0.2, 1]), "log_variance": np.array(log_variance)}
    check_gradient(make_settings("matern52", (2, 3)).changed(**arrays), sample)


@pytest.mark.parametrize("kernel", KERNELS)
def test_a_stack_gives_what_its_processes_give_alone(kernel):
    sample, settings = make_sample((2, 3)), make_settings(kernel, (2, 3), [0.4])
    alone = [measure(*settings, sample, [rows])[0].item() for rows in SUBSETS]
    assert measure(*settings, sample)[0] == pytest.approx(alone)


def test_repeats_as_means_and_spreads_are_as_good_as_the_runs_themselves():
    repeated = repeat_with_noise(make_sample((2, 3)))
    pooled = start_latent(repeated, 1, counts_repeats=True)
    runs = np.arange(repeated.runs.size)
    pattern = replace(repeated.noise_pattern, estimates=repeated.observed)
    apart = replace(repeated, place_of_run=runs, noise_pattern=pattern)
    points = make_sample((2, 3), seed=3).runs
    gaps = []
    for slopes in ([0.5, -0.2, 1], [0, 1, -2]):
        settings = make_settings("matern52", (2, 3)).changed(noise_slopes=np.array(slopes))
        found, expected = (np.array(Process(settings, x).predict(points)) for x in (pooled, apart))
        assert found == pytest.approx(expected)
        gaps.append(
            measure(*settings, pooled, [runs[:18]])[0] - measure(*settings, apart, [runs])[0]
        )
    assert gaps[0] == pytest.approx(gaps[1])


@pytest.mark.parametrize("kernel", KERNELS)
def test_the_prior_has_the_gradient_of_finite_differences(kernel):
    runs = make_sample((2, 3)).runs
    parameters = make_settings(kernel, (2, 3), [0.4]).parameters
    prior = Prior.for_runs(parameters, runs._replace(unit=runs.unit ** [1, 6]))
    expected = differentiate(lambda given: prior.penalty(given.flatten()[None])[0], parameters)
    assert prior.penalty(parameters.flatten()[None])[1] == pytest.approx(expected.T, abs=1e-7)


def test_each_of_a_stack_descends_to_scipys_minimum_within_bounds():
    centres = np.random.default_rng(1).normal(size=(4, 5))

    def bowl(x, centre):
        return (np.arange(1, 6) ** 2 * np.cosh(x - centre)).sum() + x.sum() ** 2

    def objective(vectors, rows):
        pairs = list(zip(vectors, centres[rows], strict=True))
        slopes = [optimize.approx_fprime(x, bowl, 1e-7, centre) for x, centre in pairs]
        return np.array([bowl(*pair) for pair in pairs]), np.array(slopes)

    values = descend(objective, np.zeros((4, 5)), np.full(5, -0.5), np.full(5, 3), 100)[1]
    expected = [optimize.minimize(bowl, np.zeros(5), (x,), bounds=[(-0.5, 3)] * 5) for x in centres]
    assert values == pytest.approx([found.fun for found in expected], abs=0.02)


@pytest.mark.parametrize("kernel", KERNELS)
def test_fitting_and_predicting_use_the_same_correlations(kernel):
    runs = make_sample((2, 3)).runs
    settings = make_settings(kernel, (2, 3))
    alone = settings.make_kernel((2, 3))
    vector = settings.parameters.flatten()
    stacked = Settings(kernel, settings.parameters.with_vector(vector[None])).make_kernel((2, 3))
    placed = stacked.embedding.place_marked(
        runs.unit[None], alone.embedding.mark(runs.levels[None])
    )
    coordinates = alone.embedding.place(runs)
    assert stacked.among(placed)[0][0] == pytest.approx(alone.between(coordinates, coordinates))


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
    whole = theirs + ConstantKernel(1e6) + WhiteKernel(np.exp(-5))
    model = GaussianProcessRegressor(whole, optimizer=None)
    model.fit(columns(sample.runs), sample.results)
    means, deviations = model.predict(columns(points), return_std=True)
    variance = sample.results @ model.alpha_ / (len(sample.results) - 1)
    forecast = Process(settings, sample).predict(points)
    assert forecast.estimates == pytest.approx(means, rel=1e-4)
    found = np.hypot(forecast.doubts, forecast.noises) * sample.link.transform.typical
    assert found == pytest.approx(deviations * np.sqrt(variance), rel=1e-4)


@pytest.mark.parametrize("kernel", KERNELS)
def test_held_out_predictions_are_those_of_refits(kernel):
    sample = make_sample((2, 3))
    settings = make_settings(kernel, (2, 3))
    whole = Process(settings, sample)
    for rows in ([4], [0, 7, 11]):
        groups = np.arange(18)
        groups[rows] = rows[0]
        found = whole.predict_held_out(groups).take(rows)
        rest = Process(settings, sample, np.delete(np.arange(18), rows))
        expected = rest.predict(sample.runs.take(rows))
        assert found.estimates == pytest.approx(expected.estimates)
        # The variance of the process is estimated once, from all the runs.
        assert found.doubts**2 / whole.variance == pytest.approx(expected.doubts**2 / rest.variance)


def test_a_held_out_estimate_comes_from_settings_and_runs_outside_its_group():
    sample = make_sample((2,), runs=20, change=lambda results: results - 3)  # so without a power
    groups = np.arange(20) % 10
    layout = Layout((2,), sample.places, groups, np.zeros(2))
    model = training.fit_ensemble(sample, layout, np.random.default_rng(1), 300, True)
    for group in range(10):
        rows = groups == group
        (fold,) = set(model.folds[rows])
        refits = [Process(x.by_fold[fold], sample, np.flatnonzero(~rows)) for x in model.members]
        expected = model.weights @ [refit.estimate(sample.runs.take(rows)) for refit in refits]
        assert model.held_out.estimates[rows] == pytest.approx(expected, abs=1e-4)


def test_runs_at_a_floor_give_the_posterior_of_rejection_sampling():
    sample = make_sample((), runs=12, change=lambda results: results.clip(np.sort(results)[3]))
    settings = make_settings("matern52", ()).changed(log_variance=np.array([0.0]))
    settled = start_latent(sample, 1, counts_repeats=False)
    for _ in range(3):
        settled = update_latent(settings, settled, np.arange(12))
    is_floored = sample.sides < 0
    found = Process(settings, settled).predict(sample.runs.take(is_floored))

    kernel = settings.make_kernel(())
    placed = kernel.embedding.place(sample.runs)
    prior = kernel.between(placed, placed) + np.exp(-5) * np.eye(12) + 1e4  # for an unknown mean
    known, unknown = np.flatnonzero(~is_floored), np.flatnonzero(is_floored)
    gain = np.linalg.solve(prior[np.ix_(known, known)], prior[np.ix_(known, unknown)]).T
    covariance = prior[np.ix_(unknown, unknown)] - gain @ prior[np.ix_(known, unknown)]
    means = gain @ settled.latent.values[known]
    draws = np.random.default_rng(1).multivariate_normal(means, covariance, 200_000)
    draws = draws[(draws < settled.link.cuts[0]).all(axis=1)]
    assert len(unknown) == 4
    assert (found.centres - draws.mean(axis=0)) / draws.std(axis=0) == pytest.approx(0, abs=0.25)
    assert np.hypot(found.doubts, found.noises) == pytest.approx(draws.std(axis=0), rel=0.25)


@pytest.mark.parametrize("power", [-1, 0, 0.3, 2])
def test_the_power_is_scipys_and_turns_back_far_beyond_the_results(power):
    results = make_sample(()).results
    transform = replace(BoxCox.for_results(results), power=power)
    expected = special.boxcox(results / stats.gmean(results), power)
    assert transform.forward(results) == pytest.approx(expected)
    far = np.array([-1e3, 1e-3, 2, 1e6])
    assert transform.inverse(transform.forward(far)) == pytest.approx(far)


@pytest.mark.parametrize(
    "bounds",
    [Bounds(), Bounds(1, is_reached=True), Bounds(1, 3, True), Bounds(1, 3, True, is_step=True)],
)
def test_a_links_average_is_the_integral_of_its_results(bounds):
    link = Link(BoxCox(0, 2, 1e-3, 1e3), bounds)
    for centre in (-1.0, 0.2, 4.0):
        scores = np.linspace(-8, 8, 160_001)
        results = link.to_results(centre + 0.5 * scores)
        expected = integrate.trapezoid(results * stats.norm.pdf(scores), scores)
        assert link.average(np.array(centre), np.array(0.5)) == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("cut", [-np.inf, 1])
def test_intervals_widen_to_the_errors_that_were_seen_or_implied(cut):
    scores = 3 * stats.t(4).rvs(8000, random_state=1)
    scale, freedom = Errors.from_scores(
        Scores(scores.clip(cut), -1 * (scores < cut), np.full(8000, cut < 0), np.ones(8000))
    )
    assert stats.t(freedom, scale=scale).ppf(0.95) == pytest.approx(
        stats.t(4, 0, 3).ppf(0.95), 0.05
    )


def test_intervals_hold_their_share_of_errors_that_follow_no_t():
    rng = np.random.default_rng(1)
    scores = rng.normal(size=2000) * rng.choice([1, 300], 2000, p=[0.82, 0.18])  # a few jumps
    scale, freedom = Errors.from_scores(
        Scores(scores, np.zeros(2000, dtype=int), np.full(2000, True), np.ones(2000))
    )
    reach = stats.t(freedom, scale=scale).ppf(0.95)
    assert np.mean(np.abs(scores) <= reach) == pytest.approx(0.9, abs=0.01)
