"""The best setting, suggested runs, chances, quantiles and draws, against the formulas."""

import io
import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from conftest import needs_dask
from scipy import stats
from simulators import FRESH, QUICK, RUNS, coverage, fit_table, random_points, wave, with_results

import pydcd
from pydcd.common.errors import collect_warnings

pytestmark = pytest.mark.filterwarnings("ignore:The choice has", "ignore:Taken as uncertain")
WEAKNESS = {"steel": 1.0, "alloy": 1.6, "wood": 30.0}
PRICE = {"steel": 3.0, "alloy": 2.2, "wood": 0.5}
LOAD = stats.norm(1000, 150)
GOAL = {"minimize": "cost", "limits": "stress < 100"}


def cost(runs):
    return runs["t"] * runs["m"].map(PRICE).astype(float) + (runs["w"] - 2) ** 2


def stress(runs):
    return runs["load"] * runs["m"].map(WEAKNESS).astype(float) / runs["t"] ** 2


def make_study(quantities, runs, factors=(), rules=(), **results):
    with collect_warnings():
        design = pydcd.design(dict(factors), quantities, runs, exact=False, **dict(rules), **QUICK)
    return with_results(design, **results)


@pytest.fixture(scope="module")
def study():
    scales = {"t": (1, 6), "w": (1, 3), "load": LOAD}
    return make_study(scales, 48, {"m": list(PRICE)}, cost=cost, stress=stress)


@pytest.fixture(scope="module")
def plate(study):
    return pydcd.fit(study, ["cost", "stress"])


@pytest.fixture(scope="module")
def noisy():
    runs = random_points(150)
    return fit_table(runs.assign(y=np.random.default_rng(5).normal(runs["a"], 0.2)))


def test_several_results_are_those_that_each_gives_alone(study):
    with collect_warnings():
        holed = with_results(study, size=lambda x: x["t"].mask(x.index < 4))
        both = pydcd.fit(holed, ["size", "stress"])
        alone = [pydcd.fit(holed, name) for name in both.results]
    both = pickle.loads(pickle.dumps(both))
    rows = study.to_frame()[:3].set_axis(list("xyz"))
    assert both.error == max(emulator.error for emulator in alone)
    for ask in (lambda e: e.predict(rows), lambda e: e.means("m"), lambda e: e.cross_validation()):
        table = ask(both)
        assert table.columns[0] == "result"
        for name, emulator in zip(both.results, alone, strict=True):
            own = table[table["result"] == name].drop(columns="result")
            assert own.reset_index(drop=True).equals(ask(emulator).reset_index(drop=True))
    assert both.predict(rows).index.tolist() == list("xyzxyz")
    assert both["stress"].predict(rows).equals(alone[1].predict(rows))
    with pytest.raises(pydcd.InputError, match="'cost' is not among the fitted results"):
        both["cost"]


def test_workers_do_not_change_the_fits(study, plate):
    with ThreadPoolExecutor(2) as pool:
        for workers in (2, pool.map):
            found = pydcd.fit(study, ["cost", "stress"], workers=workers)
            assert found.predict(study).equals(plate.predict(study))


@needs_dask
def test_dask_does_not_change_the_fits(study, plate):
    from distributed import Client

    with Client(processes=False, dashboard_address=None) as dask:
        found = pydcd.fit(study, ["cost", "stress"], workers=dask.map)
    assert found.predict(study).equals(plate.predict(study))


@pytest.mark.parametrize("name", ["noisy", "plate"])
def test_draws_and_the_deviation_agree_with_the_intervals(name, request, study):
    emulator = request.getfixturevalue(name)
    rows = FRESH[:5] if name == "noisy" else study.to_frame()[:5].assign(t=2.5)
    found = emulator.predict(rows, level=0.9, sd=True)
    draws = emulator.draws(rows, 20_000, seed=1)
    assert draws.index.equals(found.index)
    cells = draws.drop(columns="result", errors="ignore").to_numpy()
    for end, share in (("low", 0.05), ("high", 0.95)):
        below = (cells < found[[end]].to_numpy()).mean(axis=1)
        assert below == pytest.approx(share, abs=0.008)
    assert cells.std(axis=1) == pytest.approx(found["sd"], rel=0.15)
    assert draws.equals(emulator.draws(rows, 20_000, seed=1))


def test_draws_of_the_mean_go_together_and_their_noise_does_not(noisy):
    rows = {"m": "A", "a": [0.5, 0.501], "b": 0.5}
    assert np.corrcoef(noisy.draws(rows, noise=False, seed=1))[0, 1] > 0.99
    assert np.corrcoef(noisy.draws(rows, seed=1))[0, 1] < 0.2


def test_draws_keep_to_bounds_and_to_their_limits_of_size():
    emulator = fit_table(RUNS.assign(y=(RUNS["y"] - 2).clip(0)))
    tracemalloc.start()
    try:
        assert emulator.draws(random_points(2_000), noise=False).min(axis=None) == 0
        assert tracemalloc.get_traced_memory()[1] < 2**29
    finally:
        tracemalloc.stop()
    with pytest.raises(pydcd.InputError, match="at most 4,000 rows"):
        emulator.draws(random_points(4_001))
    with pytest.raises(pydcd.InputError, match="a lower count"):
        emulator.draws(FRESH, 10**9)


def test_chances_and_quantiles_over_a_distribution(plate):
    at = {"t": 3.4}
    found = plate.chance("stress > 100 and w < 2", by="m", at=at)
    truth = [LOAD.sf(100 * 3.4**2 / weakness) / 2 for weakness in WEAKNESS.values()]
    assert list(found) == ["m", "estimate", "low", "high"]
    assert found["estimate"].tolist() == pytest.approx(truth, abs=0.002)
    assert coverage(found, truth) == 1
    found = plate["stress"].quantile([0.05, 0.95], by="m", at=at)
    assert list(found) == ["m", "q", "estimate", "low", "high"]
    truth = stress(found.assign(load=LOAD.ppf(found["q"]), **at))
    assert found["estimate"].to_numpy() == pytest.approx(truth, rel=0.002)
    assert coverage(found, truth) == 1


def test_a_chance_counts_the_noise(noisy):
    truth = stats.norm(np.linspace(0, 1, 1001), 0.2).sf(1.05).mean()
    found = noisy.chance("y > 1.05")
    assert found["estimate"].item() == pytest.approx(truth, abs=0.025)
    assert coverage(found, truth) == 1
    assert coverage(noisy.quantile(1 - truth), 1.05) == 1


def test_a_chance_is_never_a_sure_zero_or_one(plate):
    with pytest.warns(pydcd.DesignWarning, match="read its interval as a bound"):
        rare, usual = (plate.chance(text).iloc[0] for text in ("cost < -50", "cost > -50"))
    assert rare["low"] == 0 < rare["estimate"] < rare["high"] < 1e-3
    assert 1 - 1e-3 < usual["low"] < usual["estimate"] < usual["high"] == 1


def test_within_narrows_every_answer_and_importance_takes_at():
    emulator = fit_table(RUNS.assign(y=lambda x: x["a"] + x["b"] + (x["m"] == "B")))
    within = {"within": "a < 0.5"}
    assert emulator.means("m", **within)["estimate"].tolist() == pytest.approx(
        [0.75, 1.75], abs=0.01
    )
    assert emulator.effect("b", **within)["estimate"][0] == pytest.approx(0.75, abs=0.01)
    assert emulator.quantile(0.5, at={"m": "A"}, **within)["estimate"][0] == pytest.approx(
        0.75, abs=0.02
    )
    shares = emulator.importance(at={"m": "A"}, **within).set_index("input")["total"]
    assert shares.to_dict() == pytest.approx({"b": 0.8, "a": 0.2}, abs=0.02)
    assert emulator.best(maximize="y", **within)["a"].item() == pytest.approx(0.5, abs=1e-3)
    with pytest.raises(pydcd.InputError, match="within: the study's rules allow no point"):
        emulator.compare("m", within="a > 2")
    named = pydcd.fit(RUNS.assign(y=RUNS["a"]), qualitative=["m"], quantitative=["a", "b"])
    expected = RUNS.query("a < 0.5")["a"].mean()
    assert named.means("m", **within)["estimate"].tolist() == pytest.approx(
        [expected] * 2, abs=0.01
    )


def test_the_cheapest_plate_that_bears_a_normal_load(plate):
    with pytest.warns(
        pydcd.DesignWarning, match="not chosen: load|No setting with m='wood'"
    ) as said:
        found = plate.best(**GOAL, chance=0.99, by="m")
    assert len(said) == 2
    assert list(found) == ["m", "t", "w", "estimate", "low", "high", "chance", "stress"]
    assert found["m"].tolist() == ["alloy", "steel", "wood"]
    assert found.attrs["uncertain"] == ["load"]
    assert found.iloc[2, 1:].isna().all()
    met = found[:2]
    thinnest = np.sqrt(LOAD.ppf(0.99) * met["m"].map(WEAKNESS).astype(float) / 100)
    assert met["t"].to_numpy() == pytest.approx(thinnest, rel=0.004)
    assert met["w"].tolist() == pytest.approx([2, 2], abs=0.05)
    assert (met["chance"] >= 0.99).all()
    assert met["estimate"].to_numpy() == pytest.approx(cost(met), rel=0.003)
    assert met["stress"].to_numpy() == pytest.approx(stress(met.assign(load=1000)), rel=0.003)


def test_a_choice_becomes_a_planned_run_and_none_of_its_estimates_a_result(study, plate, tmp_path):
    with collect_warnings() as said:
        found = plate.best(**GOAL, by="m")
        found.to_csv(tmp_path / "choice.csv", index=False)
        tables = [pydcd.add_runs(study, x).study() for x in (found, tmp_path / "choice.csv")]
    for table in tables:
        assert list(table) == list(study.study())
        assert table["status"][48:].tolist() == ["planned"] * 2
        assert table[["cost", "stress"]][48:].isna().all(axis=None)
        assert table["t"][48:].tolist() == pytest.approx(found["t"][:2].tolist())
    assert any("uncertain inputs get their usual values: load=" in text for text in said)
    assert any("rows without a setting are left out" in text for text in said)


def test_two_limits_that_bind_together():
    results = {"y": lambda x: x["a"] + x["b"], "u": lambda x: x["a"] ** 2 + x["b"] / 4}
    study = make_study(dict.fromkeys("ab", (0, 1)), 24, **results, v=lambda x: x["b"] + x["a"] / 5)
    found = pydcd.fit(study, list("yuv")).best(maximize="y", limits=["u <= 0.4", "v <= 0.7"])
    assert found.iloc[0][["a", "b"]].tolist() == pytest.approx([0.5, 0.6], abs=0.003)
    assert found["chance"].item() >= 0.95


def test_with_noise_a_limit_is_met_by_that_share_of_runs(noisy):
    found = noisy.best(maximize="y", limits="y < 0.9", chance=0.9)
    assert stats.norm(found["a"].item(), 0.2).cdf(0.9) == pytest.approx(0.91, abs=0.05)


def test_limits_alone_give_the_setting_most_likely_to_meet_them(noisy):
    found = noisy.best(limits="0.3 < y < 0.7").iloc[0]
    assert found["a"] == pytest.approx(0.5, abs=0.08)
    assert found["low"] < 0.683 < found["high"]
    assert found["estimate"] == found["chance"]


def test_a_choice_keeps_to_mixtures_whole_values_conditions_and_forbidden_combinations():
    def result(x):
        mixed = (x["a"] - 0.6) ** 2 + (x["b"] - 0.5) ** 2 + x["c"] + 0.1 * (x["n"] - 3.7) ** 2
        return mixed + (x["m"] == "A") + 2 * (x["k"] == "u") + x["e"].fillna(0)

    rules = {
        "constraints": "a + b + c == 1",
        "when": {"e": "k == 'u'"},
        "forbid": [{"m": "B", "k": "v"}],
    }
    scales = dict.fromkeys("abce", (0, 1)) | {"n": pydcd.IntegerRange(1, 6)}
    study = make_study(scales, 60, {"m": ["A", "B"], "k": ["u", "v"]}, rules, y=result)
    emulator = pydcd.fit(study)
    with pytest.warns(pydcd.DesignWarning, match="has c at an end of the range.* Confirm"):
        found = emulator.best(minimize="y")
    assert found.iloc[0][["m", "k", "n"]].tolist() == ["A", "v", 4]
    assert found.iloc[0][list("abce")].tolist() == pytest.approx(
        [0.55, 0.45, 0, np.nan], abs=0.02, nan_ok=True
    )
    longer = pydcd.add_runs(pydcd.add_runs(study, found), emulator.suggest(4, minimize="y"))
    assert longer.runs == 65  # which would have refused a run that breaks a rule


def test_a_choice_keeps_out_of_where_runs_fail():
    runs = random_points(60).assign(y=lambda x: x["a"] + x["b"])
    with collect_warnings():
        emulator = fit_table(runs.assign(status=np.where(runs["a"] > 0.7, "failed", "done")))
        assert 0.6 < emulator.best(maximize="y")["a"].item() < 0.72
        assert emulator.suggest(4, maximize="y")["a"].max() < 0.72


def test_a_true_or_false_result_is_a_limit():
    runs = random_points(80).assign(
        y=lambda x: x["a"] - (x["b"] - 0.5) ** 2, ok=lambda x: x["a"] < 0.6
    )
    found = fit_table(runs, ["y", "ok"]).best(maximize="y", limits="ok")
    assert 0.45 < found["a"].item() < 0.6


def test_a_tables_columns_are_averaged_over():
    rng = np.random.default_rng(1)
    table = pd.DataFrame(
        rng.multivariate_normal([3, 0], [[1, 0.8], [0.8, 1]], 500), columns=["u", "v"]
    )
    scales = {"u": None, "v": None, "x": (0, 6)}
    study = make_study(
        scales, 40, rules={"candidates": table}, y=lambda t: (t["x"] - t["u"]) ** 2 + t["v"]
    )
    with collect_warnings():
        emulator = pydcd.fit(study)
        found = emulator.best(minimize="y")
    assert list(found)[:2] == ["x", "estimate"]
    assert found["x"].item() == pytest.approx(table["u"].mean(), abs=0.1)
    with pytest.raises(pydcd.InputError, match="fix u, v together"):
        emulator.best(minimize="y", uncertain="u")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"minimize": "cost", "maximize": "stress"}, "give minimize or maximize"),
        ({"minimize": "price"}, "minimize: 'price' is not among the fitted results"),
        ({}, "there is no goal"),
        (GOAL | {"limits": "stres < 1"}, "not an input or a result. Did you mean 'stress'"),
        (GOAL | {"limits": "stress <"}, "it ends too soon"),
        (GOAL | {"limits": "__import__('os').system('x') < 1"}, "not a known function"),
        (
            GOAL | {"limits": "stress < 1"},
            "The nearest is m='steel', t=6, .* chance of under 0.001",
        ),
        (GOAL | {"chance": 1}, "chance: 1 is not between"),
        (GOAL | {"uncertain": "lode"}, "'lode' is not an input that varies"),
        (GOAL | {"uncertain": ["m", "t", "w", "load"]}, "nothing to choose"),
    ],
)
def test_an_unclear_or_hopeless_goal_is_refused(plate, arguments, cause):
    with pytest.raises(pydcd.InputError, match=cause):
        plate.best(**arguments)


def test_a_limit_on_a_result_that_was_not_fitted_says_so(plate):
    with pytest.raises(pydcd.InputError, match="Name it too when you fit"):
        plate["cost"].best(**GOAL)


def test_suggested_runs_differ_close_in_on_the_goal_and_allow_for_planned_ones():
    def limited(runs):
        return runs["a"] ** 2 + np.cos(4 * runs["b"])

    results = {"y": lambda runs: wave(runs.assign(m="A")), "u": limited}
    study = make_study(dict.fromkeys("ab", (0, 1)), 10, **results)
    goal = {"maximize": "y", "limits": "u < -0.7"}
    with collect_warnings():
        first = pydcd.fit(study, ["y", "u"]).suggest(5, **goal)
        study = pydcd.add_runs(study, first)
        second = pydcd.fit(study, ["y", "u"]).suggest(5, **goal)
        study = with_results(pydcd.add_runs(study, second), **results)
        study = with_results(
            pydcd.add_runs(study, pydcd.fit(study, ["y", "u"]).suggest(3, **goal)), **results
        )
    assert not pd.concat([first, second]).round(3).duplicated().any()
    grid = pd.DataFrame(np.random.default_rng(1).random((10**6, 2)), columns=["a", "b"]).assign(
        **results
    )
    found, truth = (table.query("u < -0.7")["y"].max() for table in (study.study(), grid))
    assert found == pytest.approx(truth, abs=0.005)


def test_no_more_runs_are_suggested_than_there_are_settings():
    grid = pd.DataFrame([(a, b) for a in range(3) for b in range(3)], columns=["a", "b"])
    with collect_warnings():
        emulator = pydcd.fit(
            grid[:7].assign(y=lambda x: x["a"] + x["b"] / 3),
            quantitative=dict.fromkeys("ab", pydcd.IntegerRange(0, 2)),
        )
    with pytest.warns(pydcd.DesignWarning, match="Only 2 runs could be found"):
        assert sorted(emulator.suggest(5, maximize="y")["b"]) == [1, 2]


def test_the_plots_draw_each_level(plate):
    arguments = GOAL | {"by": "m", "at": {"load": 1000}}
    with collect_warnings():
        ax = pydcd.plots.best(plate, **arguments).axes[0]
        expected = plate.best(**arguments)["estimate"]
    np.testing.assert_allclose(np.array(ax.collections[1].get_offsets())[:2, 0], expected[:2])
    assert [text.get_text() for text in ax.texts] == ["cannot meet the limits"]
    ax = pydcd.plots.chance(plate, "w * t < 6 and cost < 5", by="m").axes[0]
    expected = plate.chance("w * t < 6 and cost < 5", by="m")["estimate"]
    np.testing.assert_allclose(np.array(ax.collections[1].get_offsets())[:, 0], expected)
    with pytest.raises(pydcd.InputError, match=r"Pick one, as emulator\['cost'\]"):
        pydcd.plots.means(plate, "m")


def test_the_shell_gives_pythons_answers(shell, study, plate):
    def read(line):
        code, printed, said = shell(line)
        assert code == 0, said
        return pd.read_csv(io.StringIO(printed)), said

    study.save("s.json")
    goal = '--minimize cost --limit "stress < 100"'
    found, said = read(f"best s.json {goal} --at load=900 --chance 0.9")
    expected = plate.best(**GOAL, at={"load": 900}, chance=0.9)
    assert found.iloc[0, 1:].tolist() == pytest.approx(expected.iloc[0, 1:].tolist())
    assert "Confirm the choice with one run" in said
    found = read('chance s.json "w * t < 6 and cost < 5" --by m --within "w < 2"')[0]
    assert found["estimate"].tolist() == pytest.approx(
        plate.chance("w * t < 6 and cost < 5", by="m", within="w < 2")["estimate"].tolist()
    )
    study.to_frame()[:2].to_csv("new.csv", index=False)
    found = read("predict s.json new.csv --result cost --result stress --sd")[0]
    assert list(found) == ["result", *study.to_frame(), "estimate", "low", "high", "sd"]
    assert read(f"best s.json {goal} --add 3")[0]["run"].tolist() == [49, 50, 51]
    assert pydcd.load("s.json").study()["status"][48:].tolist() == ["planned"] * 3
    assert "no goal" in shell("best s.json")[2]
    assert "one result" in shell(f"best s.json {goal} --minimize stress")[2]
    assert "--chance" in shell(f"best s.json {goal} --add 3 --chance 0.5")[2]


@pytest.fixture(scope="module")
def joint():
    """Whole and listed values, a constraint that binds, and a current that only welds have."""
    scales = {"t": (1, 5), "n": pydcd.IntegerRange(1, 8), "v": pydcd.Values([1, 2, 5, 10])}
    rules = {"constraints": "t + n <= 8", "when": {"amps": "joint == 'weld'"}}
    study = make_study(
        scales | {"amps": (80, 200)},
        60,
        {"joint": ["bolt", "weld"]},
        rules,
        cost=lambda x: 2 * x["t"] + x["n"] + 0.3 * x["v"] + (x["joint"] == "bolt"),
        strength=lambda x: x["t"] * x["n"] + x["v"],
    )
    return pydcd.fit(study, ["cost", "strength"])


@pytest.mark.parametrize("least", [7, 13, 17, 21, 24])
def test_the_best_of_separate_values_is_that_of_trying_them_all(joint, least):
    costs = [
        2 * t + n + 0.3 * v
        for n in range(1, 8)
        for v in (1, 2, 5, 10)
        if (t := max((least - v) / n, 1)) <= min(5, 8 - n)
    ]
    with collect_warnings():
        found = joint.best(minimize="cost", limits=f"strength >= {least}")
    assert found["estimate"][0] == pytest.approx(min(costs), rel=0.01)


def test_a_blank_quantity_passes_no_comparison_but_a_constraint(joint):
    with collect_warnings() as said:
        shares = joint.chance("amps > 170", by="joint")
    assert any("amps does not apply" in str(remark) for remark in said)
    assert shares["estimate"].tolist() == pytest.approx([0, 0.25], abs=0.01)
    with collect_warnings():
        tied = joint.best(minimize="cost", limits="strength > amps / 10", by="joint")
        alone = joint.best(minimize="cost", limits="amps < 100", by="joint")
    assert tied["joint"].tolist() == ["weld", "bolt"]
    assert tied["estimate"].isna().tolist() == [False, True]
    assert alone["estimate"].notna().all()


def test_a_choice_that_rules_out_uncertain_cases_says_so(joint):
    with collect_warnings() as said:
        joint.best(maximize="cost", uncertain="n")
    assert any("rules allow only" in str(remark) for remark in said)


@pytest.mark.parametrize("at", [{"n": 2.5}, {"v": 3}])
def test_a_choice_is_not_held_at_a_value_that_no_run_can_have(joint, at):
    with pytest.raises(pydcd.InputError, match="takes separate values"):
        joint.best(minimize="cost", at=at)


@pytest.mark.parametrize("names", [("estimate", "low"), ("chance", "high"), ("low", "chance")])
def test_forecasts_do_not_pass_for_results_of_the_same_names(names):
    goal, limited = names
    results = {goal: lambda x: x["a"], limited: lambda x: 1 - x["a"]}
    study = make_study({"a": (0, 1)}, 12, **results)
    choice = pydcd.fit(study, [*names]).best(minimize=goal, limits=f"{limited} < 0.5")
    added = pydcd.add_runs(study, choice).study().iloc[-1]
    assert added["status"] == "planned"
    assert added[[*names]].isna().all()
