"""Runs that were not laid out evenly, long tails, and what answers average over."""

import pickle
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from simulators import QUICK, coverage, true_error, with_results

import pydcd
from pydcd.common.errors import collect_warnings

NAMES = list("abcde")
RANGES = dict.fromkeys(NAMES, (-1, 1))
FRESH = pd.DataFrame(np.random.default_rng(9).uniform(-1, 1, (1000, 5)), columns=NAMES)


def curved(runs):
    a, b, c, d, _ = (runs[name] for name in NAMES)
    return 13.5 + 3 * a + 2 * b + c + a * d + 3 * a**2 + 2 * b**2


def interacting(runs):
    return runs["a"] + 1.5 * runs["b"] + 2 * runs["c"] + 3.3 * runs["a"] * runs["b"]


FACTORIAL = pd.DataFrame(product([-1.0, 1.0], repeat=5), columns=NAMES).assign(y=curved)


def vary_one_at_a_time(steps):
    rows = [{name: x} for name in NAMES for x in np.linspace(-1, 1, steps)]
    return pd.DataFrame(rows).fillna(0).drop_duplicates().assign(y=interacting)


def test_the_error_of_sweeps_is_that_of_a_new_setting():
    def truth(runs):
        return (
            np.sin(2 * runs["a"] + runs["t"]) + runs["b"] * runs["c"] * runs["t"] + runs["d"] ** 2
        )

    settings = pydcd.design({}, RANGES, 15, **QUICK).to_frame()
    runs = settings.merge(pd.DataFrame({"t": np.linspace(0, 2, 12)}), how="cross").assign(y=truth)
    fresh = FRESH.assign(t=np.linspace(0, 2, 1000))
    for quantitative in (RANGES | {"t": (0, 2)}, [*NAMES, "t"]):
        with collect_warnings():
            emulator = pydcd.fit(runs, quantitative=quantitative)
            assert 0.5 < emulator.error / true_error(emulator, fresh, truth(fresh)) < 3
            assert coverage(emulator.predict(fresh), truth(fresh)) > 0.8
        assert "The runs lie in 15 groups" in str(emulator)


@pytest.mark.parametrize("quantitative", [RANGES, NAMES])
def test_a_factorial_cannot_show_curvature(quantitative):
    with pytest.warns(pydcd.DesignWarning, match="cannot show how y curves .* augment would fill"):
        emulator = pydcd.fit(FACTORIAL, quantitative=quantitative)
    assert "good" not in str(emulator)
    assert coverage(emulator.predict(dict.fromkeys(NAMES, 0)), 13.5) == 1
    at_runs = emulator.predict(FACTORIAL)
    assert (at_runs["high"] - at_runs["low"]).max() < 0.1
    restored = pickle.loads(pickle.dumps(emulator))
    assert str(restored) == str(emulator)
    assert restored.predict(FRESH).equals(emulator.predict(FRESH))


def test_the_doubt_of_a_factorial_reaches_its_curves():
    with collect_warnings():
        curve = pydcd.fit(FACTORIAL, quantitative=RANGES).effect("a")
    assert coverage(curve, 13.5 + 3 * curve["a"] + 3 * curve["a"] ** 2 + 2 / 3) > 0.8


@pytest.mark.parametrize("steps", [3, 7])
def test_one_input_at_a_time_cannot_show_interactions(steps):
    with pytest.warns(pydcd.DesignWarning, match="cannot show how the inputs act together"):
        emulator = pydcd.fit(vary_one_at_a_time(steps), quantitative=RANGES)
    assert "very good" not in str(emulator)
    with pytest.warns(pydcd.DesignWarning, match="cannot show"):
        index = emulator.importance().set_index("input").loc["a"]
    assert index["total_low"] < (3 + 3.3**2) / (3 * 7.25 + 3.3**2) < index["total_high"]


@pytest.mark.parametrize(
    ("runs", "truth"), [(FACTORIAL, curved), (vary_one_at_a_time(7), interacting)]
)
def test_augment_fills_in_what_the_runs_could_not_show(runs, truth):
    with collect_warnings():
        study = pydcd.augment(pydcd.from_table(runs, {}, RANGES), 30, **QUICK)
    emulator = pydcd.fit(with_results(study, y=truth))
    assert "cannot show" not in str(emulator)
    assert true_error(emulator, FRESH, truth(FRESH)) < 0.02


def test_a_cluster_does_not_speak_for_the_region():
    def truth(runs):
        return np.sin(3 * runs["a"]) * runs["b"] + np.exp(runs["c"])

    near = FRESH[:60] / 30 + 0.3
    runs = pd.concat([pydcd.design({}, RANGES, 20, **QUICK).to_frame(), near]).assign(y=truth)
    with collect_warnings():
        emulator = pydcd.fit(runs.reset_index(drop=True), quantitative=RANGES)
    assert emulator.error > 0.5 * true_error(emulator, FRESH, truth(FRESH))
    assert coverage(emulator.predict(FRESH, level=0.9), truth(FRESH)) > 0.8


def test_a_rare_level_with_a_term_of_its_own_gets_wider_intervals():
    def truth(runs):
        return runs["a"] + runs["b"] ** 2 + 0.3 * (runs["m"] == "fine") * np.sin(4 * runs["c"])

    covered = []
    fresh = FRESH.assign(m="fine")
    for seed in range(6):
        shares = {"m": {"coarse": 10, "fine": 1}}
        design = pydcd.design(
            {"m": ["coarse", "fine"]}, RANGES, 55, shares=shares, exact=False, effort=0.1, seed=seed
        )
        with collect_warnings():
            emulator = pydcd.fit(with_results(design, y=truth))
            covered.append(coverage(emulator.predict(fresh), truth(fresh)))
        assert true_error(emulator, FRESH.assign(m="coarse"), truth(FRESH.assign(m="coarse"))) < 0.1
    assert np.mean(covered) > 0.85


def test_even_designs_have_nothing_to_fill_in():
    for runs in (12, 30, 60):
        design = pydcd.design({"m": 3}, RANGES, runs, **QUICK)
        with collect_warnings():
            assert str(pydcd.fit(with_results(design, y=curved))).count("\n") == 1


def test_the_mean_of_a_lognormals_square():
    design = pydcd.design({"m": 2}, {"x": stats.lognorm(1), "b": (0, 1)}, 40, **QUICK)
    with collect_warnings():  # of the tail beyond the runs
        means = pydcd.fit(with_results(design, y=lambda runs: runs["x"] ** 2)).means("m")
    assert means["estimate"].to_numpy() == pytest.approx(np.e**2, rel=0.05)
    assert coverage(means, np.e**2) == 1


def test_differences_over_a_long_tailed_column_of_candidates():
    covered = []
    for seed in range(5):
        table = pd.DataFrame({"x": np.random.default_rng(seed).lognormal(size=3000)})
        design = pydcd.design(
            {"m": ["A", "B"]},
            {"x": None, "b": (0, 1)},
            40,
            candidates=table,
            exact=False,
            seed=seed,
        )
        study = with_results(
            design, y=lambda runs: runs["x"] ** 2 * (1 + (runs["m"] == "A")) + runs["b"]
        )
        with collect_warnings():
            covered.append(coverage(pydcd.fit(study).compare("m"), (table["x"] ** 2).mean()))
    assert sum(covered) >= 4


def test_a_normals_tail_beyond_the_runs():
    design = pydcd.design({}, {"a": stats.norm(1, 0.5), "b": (0, 1)}, 40, **QUICK)
    emulator = pydcd.fit(with_results(design, y=lambda runs: runs["a"] ** 2))
    with collect_warnings():
        found = emulator.predict({"a": -0.5, "b": 0.5})
    assert found["estimate"].item() == pytest.approx(0.25, abs=0.06)


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(1)
    a, c, other = rng.normal(size=(3, 150))
    table = pd.DataFrame({"a": a, "b": rng.lognormal(0, 0.7, 150), "c": c, "d": c + other / 2})
    table["m"] = rng.choice(["A", "B"], 150, p=[0.8, 0.2])
    return table.assign(y=table[list("abcd")].sum(axis=1) + (table["m"] == "A"))


def test_inputs_that_are_only_named_are_averaged_as_the_table_has_them(table):
    emulator = pydcd.fit(table, qualitative=["m"], quantitative=list("abcd"))
    emulator = pickle.loads(pickle.dumps(emulator))
    assert "average over the inputs as the table has them" in str(emulator)
    with pytest.warns(pydcd.DesignWarning, match=r"one row: \(c, d\)"):
        shares = emulator.importance().set_index("input")["total"]
    parts = table.assign(**{"c, d": table["c"] + table["d"], "m": table["m"] == "A"})[shares.index]
    assert shares.to_numpy() == pytest.approx(parts.var() / parts.var().sum(), abs=0.01)
    rest = table[list("abcd")].mean().sum()
    means = emulator.means("m").set_index("m")["estimate"]
    assert means.to_dict() == pytest.approx({"A": rest + 1, "B": rest}, abs=0.01)
    with pytest.warns(pydcd.DesignWarning, match="rows tie c to other inputs"):
        curve = emulator.effect("c")
    assert np.polyfit(curve["c"], curve["estimate"], 1)[0] == pytest.approx(2, abs=0.15)


def test_stated_scales_are_followed_beside_named_inputs(table):
    quantitative = {"a": (-4, 6), "b": None, "c": None, "d": None}
    with collect_warnings():
        emulator = pydcd.fit(table, qualitative={"m": ["A", "B"]}, quantitative=quantitative)
        found = emulator.means("m")["estimate"][1]
    assert "average over b, c, d as in the table, and over the other" in str(emulator)
    assert found == pytest.approx(1 + table[list("bcd")].mean().sum(), abs=0.02)


def test_allowed_combinations_count_by_their_shares_alone():
    factors = {"m": ["A", "B", "C"], "s": ["u", "v"]}
    with collect_warnings():
        design = pydcd.design(factors, 2, 36, forbid=[{"m": "C", "s": "v"}], exact=False, **QUICK)
        study = with_results(design, y=lambda runs: runs["x1"] + 8 * (runs["s"] == "v"))
        assert pydcd.fit(study).means("m")["estimate"].tolist() == pytest.approx(
            [4.5, 4.5, 0.5], abs=0.02
        )


def test_the_record_of_guidance_has_each_tied_input():
    design = pydcd.design(
        {}, dict.fromkeys("abc", (0, 1)), 24, constraints="a + b <= 1", exact=False, **QUICK
    )
    study = with_results(design, y=lambda runs: 3 * runs["a"] + runs["c"])
    shares = pydcd.augment(study, 4, guided_by="y", **QUICK).record["guided"]["y"]["inputs"]
    assert shares == pytest.approx({"a": 6 / 7, "b": 6 / 7, "c": 1 / 7}, abs=0.02)
