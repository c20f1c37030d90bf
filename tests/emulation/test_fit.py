"""`fit`: what it takes, how well it does, and what it says."""

import signal

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from simulators import (
    FACTORS,
    FRESH,
    QUICK,
    RANGES,
    RUNS,
    as_study,
    coverage,
    crossed_noise,
    fit_table,
    random_points,
    true_error,
    wave,
    with_results,
)

import pydcd
from pydcd.common.errors import collect_warnings
from pydcd.emulation.emulator import get_fitted
from pydcd.emulation.failure_codes import describe_odd_results
from pydcd.emulation.fitting import fit_result

IDS = {"job_id": np.arange(24) ** 2, "exitCode": np.arange(24) % 3, "row": np.arange(24) + 7}


@pytest.fixture(scope="module")
def emulator():
    return fit_table(RUNS)


def test_a_smooth_simulator_is_predicted_and_its_runs_are_reproduced(emulator):
    assert true_error(emulator, FRESH, wave(FRESH)) < 0.01
    assert emulator.predict(RUNS)["estimate"].to_numpy() == pytest.approx(RUNS["y"], abs=1e-3)
    assert coverage(emulator.predict(FRESH), wave(FRESH)) > 0.85


def test_the_error_and_the_words_agree_with_the_cross_validation(emulator):
    found = emulator.cross_validation()
    assert list(found) == ["run", "observed", "estimate", "low", "high"]
    assert found["run"].tolist() == list(range(1, 25))
    assert found["observed"].tolist() == RUNS["y"].tolist()
    miss = np.sqrt(np.mean((found["estimate"] - found["observed"]) ** 2))
    assert emulator.error == pytest.approx(miss / np.std(RUNS["y"]))
    assert "y in m, a, b, from 24 runs.\nThe emulator is very good." in str(emulator)
    assert f"off by about {miss:.3g}," in str(emulator)
    with pytest.raises(AttributeError):
        emulator.error = 0


@pytest.mark.parametrize(
    ("factor", "offset"),
    [(1e-200, 0), (1e200, 0), (-1, 0), (1, -2), (1e200, -2e200), (1e-200, -2e-200), (1, 1e9)],
)
def test_the_results_units_do_not_matter(factor, offset):
    found = fit_table(RUNS.assign(y=RUNS["y"] * factor + offset))
    truth = wave(FRESH) * factor + offset
    assert found.error < 0.01
    assert true_error(found, FRESH, truth) < 0.01
    predicted = found.predict(FRESH)
    assert coverage(predicted, truth) > 0.75
    assert (predicted["high"] - predicted["low"]).median() < 0.02 * abs(factor)
    stated = float(str(found).split("about ")[1].split(",")[0])
    assert stated / abs(factor) == pytest.approx(found.error * np.std(RUNS["y"]), rel=0.01)


@pytest.mark.parametrize(
    "change", [lambda y: (100 * y).round().astype(int), lambda y: np.exp(5 * y)]
)
def test_whole_numbers_and_many_orders_of_magnitude(change):
    assert (
        true_error(fit_table(RUNS.assign(y=change(RUNS["y"]))), FRESH, change(wave(FRESH))) < 0.05
    )


@pytest.mark.parametrize(
    ("scale", "simulate"),
    [
        ((1e-200, 3e-200), lambda x: x * 1e200),
        ((-1e200, 1e200), lambda x: x / 1e200),
        ((1e9, 1e9 + 1), lambda x: x - 1e9),
        (pydcd.LogRange(1e-6, 1e3), lambda x: np.log10(x) / 4),
        (pydcd.IntegerRange(1, 5), np.sqrt),
        ([1, 2, 5, 10], np.log),
        (stats.norm(), lambda x: x),
        (stats.lognorm(0.5), np.sqrt),
    ],
    ids=["tiny", "huge", "offset", "log", "integers", "listed", "normal", "lognormal"],
)
@pytest.mark.filterwarnings("ignore:.*extrapolates")  # in a distribution's tails
def test_every_scale_without_factors(scale, simulate):
    def truth(runs):
        return simulate(runs["x"]) + runs["b"] ** 2

    runs, fresh = (
        pydcd.design({}, {"x": scale, "b": (0, 1)}, count, **QUICK) for count in (20, 50)
    )
    found = pydcd.fit(with_results(runs, y=truth))
    assert true_error(found, fresh, truth(fresh.to_frame())) < 0.03


def test_a_sum_of_normal_inputs_is_accurate():
    runs = pydcd.design({}, {"a": stats.norm(), "b": stats.norm()}, 20, **QUICK)
    found = pydcd.fit(with_results(runs, y=lambda t: t["a"] + t["b"]))
    assert found.error < 0.005
    predicted = found.predict({"a": [-1.5, 1.5], "b": [0.5, 1]})["estimate"]
    assert predicted.tolist() == pytest.approx([-1, 2.5], abs=0.01)
    with pytest.warns(pydcd.DesignWarning, match="outside the study's range of a,"):
        found.predict({"a": 8, "b": 0})


def test_a_quantity_that_applies_at_one_level():
    def truth(runs):
        return np.sin(3 * runs["a"]) + (1 + runs["b"] ** 2).fillna(0)

    runs = pydcd.design(FACTORS, RANGES, 24, when={"b": "m == 'B'"}, **QUICK)
    found = pydcd.fit(with_results(runs, y=truth))
    fresh = FRESH.assign(b=FRESH["b"].where(FRESH["m"] == "B"))
    assert true_error(found, fresh, truth(fresh)) < 0.02
    with pytest.warns(pydcd.DesignWarning, match="'b' is passed over"):
        assert found.predict(FRESH).equals(found.predict(fresh))
    with pytest.raises(pydcd.InputError, match="row 0, column 'b'"):
        found.predict({"m": "B", "a": 0.5, "b": np.nan})


def test_a_mixture():
    def truth(runs):
        return runs["a"] + 3 * runs["b"] * runs["c"]

    parts = dict.fromkeys("abc", (0, 1))
    runs = pydcd.design({}, parts, 20, constraints="a + b + c == 1", exact=False, **QUICK)
    found = pydcd.fit(with_results(runs, y=truth))
    fresh = pd.DataFrame(np.random.default_rng(1).dirichlet([1] * 3, 100), columns=list(parts))
    assert true_error(found, fresh, truth(fresh)) < 0.02
    with pytest.warns(pydcd.DesignWarning, match="1 row outside the constraint"):
        found.predict({"a": 0.5, "b": 0.5, "c": 0.5})


def test_noise_is_smoothed_and_is_part_of_the_intervals():
    rng = np.random.default_rng(3)
    runs = pd.concat([random_points(30)] * 2, ignore_index=True)
    found = fit_table(runs.assign(y=wave(runs) + rng.normal(0, 0.1, 60)))
    predicted = found.predict(FRESH, level=0.9)
    assert np.std(predicted["estimate"] - wave(FRESH)) < 0.07
    new_results = wave(FRESH) + rng.normal(0, 0.1, 300)
    assert 0.82 < coverage(predicted, new_results) < 0.98
    assert 0.8 < found.error / true_error(found, FRESH, new_results) < 2


@pytest.mark.parametrize("apart", [0, 1e-9])
def test_repeats_neither_break_nor_flatter(emulator, apart):
    twice = pd.concat([RUNS, RUNS.assign(a=RUNS["a"] + apart).assign(y=wave)], ignore_index=True)
    found = fit_table(twice)
    assert true_error(found, FRESH, wave(FRESH)) < 1.2 * true_error(emulator, FRESH, wave(FRESH))
    assert found.error == pytest.approx(emulator.error, rel=0.2)
    assert coverage(found.predict(FRESH), wave(FRESH)) > 0.85


def test_noise_that_levels_share_is_called_poor():
    with pytest.warns(pydcd.DesignWarning, match="poor: it predicts .* better than the mean"):
        found = fit_table(crossed_noise())
    assert found.error > 0.8
    assert "The emulator is poor" in str(found)


def test_scenarios_crossed_with_policies_do_not_flatter(reference):
    table = pd.read_csv(reference / "runs/transition.csv")
    result = "new_share_2100"
    factors = ["policy", "SWITCH_T3", "SWITCH_T4", "preference_switches"]
    quantities = [name for name in table if name not in [*factors, result]]
    is_fitted = table.groupby(quantities).ngroup() % 5 < 2  # 40 scenarios, to be quick
    with collect_warnings():
        found = pydcd.fit(
            table[is_fitted],
            qualitative={name: sorted(set(table[name])) for name in factors},
            quantitative={name: (table[name].min(), table[name].max()) for name in quantities},
        )
        error = true_error(found, table[~is_fitted], table[~is_fitted][result])
        predicted = found.predict(table[~is_fitted], level=0.9)
    assert 0.8 < found.error / error < 2
    assert 0.85 < coverage(predicted, table[~is_fitted][result]) < 0.99


def test_a_study_in_any_form_and_order_gives_the_same_emulator(emulator, tmp_path):
    study = as_study(RUNS)
    study.save(tmp_path / "s.json")
    shuffled = study.study().sample(frac=1, random_state=1)
    shuffled.to_csv(tmp_path / "s.csv", index=False)
    expected = emulator.predict(FRESH)
    assert pydcd.fit(tmp_path / "s.json").predict(FRESH).equals(expected)
    assert pydcd.fit(shuffled, like=study).predict(FRESH).equals(expected)
    assert pydcd.fit(tmp_path / "s.csv", like=study).predict(FRESH).equals(expected)
    assert pydcd.fit(study, seed=5).error != emulator.error


def test_inputs_may_be_lists_of_names_and_ids_are_not_chosen():
    found = pydcd.fit(RUNS.assign(**IDS, note="ok"), qualitative=["m"], quantitative=["a", "b"])
    assert str(found).startswith("Emulator of y in m, a, b, from 24 runs.")
    assert found.error < 0.01


def test_runs_that_are_left_out_are_counted():
    status = ["planned"] * 3 + ["failed"] * 2 + ["done"] * 19
    table = RUNS.assign(status=status, y=RUNS["y"].mask(RUNS.index.isin([0, 1, 2, 5])))
    with pytest.warns(pydcd.DesignWarning, match="6 runs left out: 3 planned, 2 failed, 1 done"):
        found = fit_table(table)
    assert found.cross_validation()["run"].tolist() == list(range(7, 25))


def test_text_among_the_numbers_is_not_called_planned():
    table = RUNS.assign(y=RUNS["y"].astype(object).mask(RUNS.index == 3, "crash"))
    with pytest.warns(pydcd.DesignWarning, match="1 run left out: 1 with text in place of a"):
        fit_table(table, "y")


def test_beyond_its_limit_it_fits_a_subset_and_says_so(emulator):
    found = fit_result(get_fitted(emulator).domain, "y", most_places=20)
    assert "from 20 runs (4 runs left out: 4 chosen at random" in found.describe()


def test_a_level_without_results_is_named():
    with pytest.warns(pydcd.DesignWarning, match="No run with m='C' has a result"):
        found = pydcd.fit(RUNS, qualitative={"m": ["A", "B", "C"]}, quantitative=RANGES)
    with pytest.warns(pydcd.DesignWarning, match="m='C' .* guesses"):
        predicted = found.predict({"m": ["A", "C"], "a": 0.5, "b": 0.5})
    known, guessed = predicted["high"] - predicted["low"]
    assert guessed > 10 * known


def test_a_code_for_failure_is_named_by_its_run():
    table = RUNS.assign(run=RUNS.index + 101, y=RUNS["y"].mask(RUNS.index == 3, -9999))
    with collect_warnings() as remarks:
        fit_table(table)
    assert any("y is -9999 for run 104, far from all other runs" in text for text in remarks)


@pytest.mark.parametrize(
    ("results", "named"),
    [
        ([9999, *np.linspace(1, 3, 20)], "9999 for run 1,"),
        ([-9999, -9999, *np.linspace(-3, -1, 20)], "-9999 for runs 1"),
        ([-9999, 9999, *np.linspace(1, 3, 20)], "-9999, 9999 for runs 1"),
        (10.0 ** np.arange(20), None),
        (-(10.0 ** np.arange(20)), None),
        ([*np.linspace(0, 1, 10), *np.linspace(99, 100, 10)], None),  # a threshold
    ],
)
def test_outliers_at_either_end_but_no_long_tails(results, named):
    remarks = describe_odd_results("y", np.arange(len(results)) + 1, np.array(results))
    assert [named in text for text in remarks] == ([True] if named else [])


@pytest.mark.parametrize(
    ("table", "result", "cause"),
    [
        (RUNS[:5], None, "for 5 runs, and a fit needs at least 6"),
        (pd.concat([RUNS[:4]] * 3), None, "only 4 different inputs"),
        (RUNS.assign(y=7.0), None, "'y' is constant"),
        (RUNS.assign(y="high"), None, "'y' is 'high' for run 1, which is not a finite number"),
        (RUNS.assign(u="ok"), "u", "'u' is 'ok' for run 1"),
        (RUNS.assign(u=-RUNS["y"], **IDS), None, r"say which to fit, of 'y', 'u'\."),
        (RUNS, "v", "no result 'v'. Choose from 'y'"),
        (RUNS.drop(columns="y"), None, "has no result"),
        (RUNS.drop(columns="b"), None, "'b'"),
        *[
            (RUNS.drop(columns="y").assign(**{name: ids}), None, f"ids or exit codes: '{name}'")
            for name, ids in IDS.items()
        ],
    ],
)
def test_what_cannot_be_fitted_is_refused(table, result, cause):
    with pytest.raises(pydcd.InputError, match=cause):
        fit_table(table, result)


def test_a_plain_table_needs_its_inputs_named():
    with pytest.raises(pydcd.InputError, match="does not say which columns are inputs"):
        pydcd.fit(RUNS)
    with pytest.raises(pydcd.InputError, match="needs its quantities named"):
        pydcd.fit(RUNS, qualitative=["m"])


def test_too_many_inputs_are_refused():
    table = pd.DataFrame(np.random.default_rng(1).random((9, 202))).add_prefix("x")
    with pytest.raises(pydcd.InputError, match="at most 200 inputs"):
        pydcd.fit(table, quantitative=list(table)[1:])


def test_progress_rises_to_one_once():
    seen = []
    fit_table(RUNS[:12], progress=seen.append)
    assert seen == sorted(seen)
    assert seen.index(1) == len(seen) - 1
    assert len(set(seen)) > 20


def test_ctrl_c_stops_a_fit():
    seen = []

    def press_ctrl_c(share):
        seen.append(share)
        if share > 0.1:
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        fit_table(RUNS, progress=press_ctrl_c)
    assert 0.1 < max(seen) < 0.3
