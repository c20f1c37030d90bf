"""`guided_by`, and its prices against scikit-learn's."""

import warnings

import numpy as np
import pandas as pd
import pytest
from conftest import run
from definition import count_spread, naive_lag, up_to
from scipy import stats
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern

import pydcd
from pydcd.search.values.appraiser import Appraiser, Guide

QUICK = {"effort": 0.2, "seed": 1}


def wave(runs):
    return np.sin(6 * runs["x1"]) + runs["x2"] ** 2 + 0.2 * (runs["z1"] == 1)


def with_results(design, **results):
    return pydcd.add_results(design, design.study().assign(**results))


@pytest.fixture(scope="module")
def first():
    return with_results(pydcd.design([2], 5, 30, **QUICK), y=wave)


class Covariance:
    """scikit-learn's kernel, as the search takes one."""

    nugget = 0.01
    between = Matern([0.4, 1.5], nu=2.5)

    def place(self, levels, unit):
        return unit


def test_prices_are_those_of_scikit_learn():
    rng = np.random.default_rng(1)
    old, new, tried, points = (rng.random((count, 2)) for count in (15, 4, 3, 50))
    guide = Guide(Covariance(), old, points, rng.dirichlet(np.ones(50)))

    def runs(unit):
        return np.zeros((len(unit), 0), dtype=int), unit

    def variance(batch):
        model = GaussianProcessRegressor(
            Covariance.between, alpha=Covariance.nugget, optimizer=None
        )
        model.fit(np.vstack([old, batch]), np.zeros(19))
        return model.predict(points, return_std=True)[1] ** 2 @ guide.weights

    left, changes = Appraiser(guide).changes(runs(new), runs(tried), np.array([2, 2, 0]))
    assert left == pytest.approx(variance(new), rel=1e-4)
    for point, moving, change in zip(tried, [2, 2, 0], changes, strict=True):
        moved = np.vstack([np.delete(new, moving, axis=0), point])
        assert change == pytest.approx(variance(moved) / left - 1, abs=1e-4)


def test_a_guided_batch_fills_the_inputs_that_matter_and_leaves_the_rest_alone(first):
    guided = pydcd.augment(first, 20, guided_by="y", **QUICK)
    assert guided == pydcd.augment(first, 20, guided_by=["y"], workers=2, **QUICK)
    assert guided.study()[:30].equals(first.study())
    assert count_spread(guided.d1, [2], 1) == 0
    assert naive_lag(guided.d1, guided.to_frame().iloc[:, 1:], up_to(2, 1)) <= 2.2
    report = guided.record["guided"]["y"]
    assert (list(report["inputs"])[:2], report["error"] < 0.1) == (["x1", "x2"], True)
    assert not {"x3", "x4", "x5"} & set(report["inputs"])
    grid = np.random.default_rng(1).random((500, 6))
    grid[:, 0] = grid[:, 0].round()
    model = GaussianProcessRegressor(Matern(np.ones(6), (0.1, 60), 2.5), normalize_y=True)
    with warnings.catch_warnings(action="ignore"):  # idle inputs reach the bound
        kernel = model.fit(first.to_frame().to_numpy(float), first.study()["y"]).kernel_

    def variance(design):
        fitted = GaussianProcessRegressor(kernel, optimizer=None)
        fitted.fit(design.to_frame().to_numpy(float), np.zeros(design.runs))
        return np.mean(fitted.predict(grid, return_std=True)[1] ** 2)

    points = pd.DataFrame(grid, columns=first.to_frame().columns).astype({"z1": int})

    def error(design):
        predicted = pydcd.fit(with_results(design, y=wave)).predict(points)["estimate"]
        return np.sqrt(np.mean((predicted - wave(points)) ** 2))

    def score(**options):  # a blind batch varies much with its seed
        batches = [pydcd.augment(first, 20, seed=seed, **options) for seed in range(4)]
        return np.mean([(error(batch), variance(batch)) for batch in batches], axis=0)

    for_our_emulator, for_scikit_learns = score(guided_by="y") / score()
    assert for_our_emulator < 0.8
    assert for_scikit_learns < 0.9


@pytest.mark.filterwarnings("ignore:Unlike other runs")
def test_several_results_with_gaps_noise_blanks_steps_and_constraints():
    scales = {"a": (0, 1), "n": pydcd.IntegerRange(1, 5), "w": stats.norm(), "c": (0, 1)}
    rules = {"constraints": "5 * a <= n", "when": {"c": "z1 == 1"}}
    runs = pydcd.design([2], scales, 40, exact=False, **rules, **QUICK)
    noise = np.random.default_rng(1).normal(0, 0.1, 40)
    study = with_results(
        runs,
        y=lambda t: (3 * t["a"] + t["w"] + noise).mask(t["run"] < 4),
        u=lambda t: t["n"] + t["c"].fillna(0),
    )
    both = pydcd.augment(study, 12, guided_by=["y", "u"], quantitative=scales, **QUICK)
    frame = both.to_frame()
    assert [found["used"] for found in both.record["guided"].values()] == [True, True]
    assert (5 * frame["a"] <= frame["n"]).all()
    assert (frame["c"].isna() == (frame["z1"] == 0)).all()


def test_a_poor_fit_says_so_and_fills_the_space(first):
    study = with_results(first, noise=np.random.default_rng(1).normal(size=30))
    with pytest.warns(pydcd.DesignWarning, match="fills the space instead"):
        assert pydcd.augment(study, 9, guided_by="noise", **QUICK) == pydcd.augment(
            study, 9, **QUICK
        )


@pytest.mark.filterwarnings("ignore:Unlike other runs")
@pytest.mark.parametrize(
    ("result", "cause"),
    [("ok", "not a finite number"), (7.0, "constant"), ([1.0, 2.0] + [None] * 28, "for 2 runs")],
)
def test_a_result_that_cannot_guide_is_refused(first, result, cause):
    with pytest.raises(pydcd.InputError, match=cause):
        pydcd.augment(with_results(first, u=result), 5, guided_by="u")
    with pytest.raises(pydcd.InputError, match=r"no result 'v'.*'y'"):
        pydcd.augment(first, 5, guided_by="v")


def test_the_shell_gives_the_same_design_and_reports_the_fit(first, shell):
    first.save("s.json")
    assert "inputs seem to matter: x1" in shell("status s.json")[1]
    shell("augment s.json -n 8 --guided-by y --no-avoid-failures --effort 0.2 --seed 1 -o t.json")
    assert pydcd.load("t.json") == pydcd.augment(first, 8, guided_by="y", **QUICK)


def test_r_gives_the_same_design(first, with_rdcd, tmp_path):
    first.save(tmp_path / "s.rds")
    code = """study <- readRDS("s.rds")
    more <- rdcd::dcd_augment(study, 8, guided_by = "y", effort = 0.2, seed = 1)
    saveRDS(more, "t.rds")"""
    run("Rscript", "-e", code, cwd=tmp_path, env=with_rdcd)
    assert pydcd.load(tmp_path / "t.rds") == pydcd.augment(first, 8, guided_by="y", **QUICK)
