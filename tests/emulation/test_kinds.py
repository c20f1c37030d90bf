"""Results that span decades, stop at a bound, count things, or are noisier in some places."""

import io
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import threadpoolctl
from simulators import QUICK, coverage, true_error

import pydcd
from pydcd.common.errors import collect_warnings
from pydcd.emulation.failure_codes import find_coded_runs

FACTORS = {"m": ["A", "B", "C"]}
RANGES = dict.fromkeys("abc", (0, 1))


def draw(count, seed=1):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.random((count, 3)), columns=list(RANGES))
    return table.assign(m=np.resize(FACTORS["m"], count))


def fit(table, **options):
    return pydcd.fit(table, "y", qualitative=FACTORS, quantitative=RANGES, **options)


def floored(runs):
    return (runs["a"] + runs["b"] + runs["c"] - 2.1).clip(0)


def passes(runs):
    return runs["a"] + runs["b"] + 0.3 * (runs["m"] == "A") > 1


def poisson_mean(runs):
    return 2 + 4 * runs["a"] + 2 * runs["b"] + (runs["m"] == "A")


def repeat_counts():
    runs = pd.concat([draw(30)] * 10, ignore_index=True)
    return runs.assign(y=np.random.default_rng(1).poisson(poisson_mean(runs)))


def noisy_level(seed):
    runs = draw(90, seed)
    return runs.assign(y=np.random.default_rng(seed).normal(runs["a"], NOISES[runs["m"]]))


RUNS, FRESH = draw(60), draw(900, seed=2)
NOISES = pd.Series({"A": 0.2, "B": 0.2, "C": 3})


@pytest.mark.parametrize("sign", [1, -1])
def test_a_result_that_spans_decades_keeps_its_sign_and_its_small_values(sign):
    def truth(runs):
        return sign * (np.exp(9 * runs["a"] * runs["b"] + 2 * runs["c"]) - 0.9)

    emulator = fit(RUNS.assign(y=truth))
    found = emulator.predict(FRESH, level=0.999)
    assert (sign * found > 0).all(axis=None)
    assert (found["estimate"] / truth(FRESH) - 1).abs().median() < 0.05
    assert "y is taken never to change its sign." in str(emulator)


def test_the_combustors_oxides_are_positive_and_near(reference):
    table = pd.read_csv(reference / "runs/combustor.csv")
    inputs = {"qualitative": ["fuel", "diluent"], "quantitative": list(table)[2:6]}
    misses = []
    for start in range(0, 300, 60):
        with collect_warnings():
            found = pydcd.fit(table[start : start + 60], "no_ppm", **inputs).predict(table[300:])
        assert (found > 0).all(axis=None)
        misses.append((found["estimate"] / table["no_ppm"][300:] - 1).abs().median())
    assert np.mean(misses) < 0.15


def test_the_mean_of_a_long_tail_allows_for_a_steeper_rise(reference):
    table = pd.read_csv(reference / "runs/combustor.csv")
    ranges = {x: (table[x].min(), table[x].max()) for x in list(table)[2:6]}
    truth = table.query("fuel == 'methane'")["delay_ms"].mean()
    held = 0
    for seed in (0, 3, 5, 7):  # whose longest delay is under a quarter of the table's
        runs = table[np.random.default_rng(seed).permutation(len(table)) < 60]
        with collect_warnings():
            found = pydcd.fit(
                runs, "delay_ms", qualitative=["fuel", "diluent"], quantitative=ranges
            ).means("fuel")
        low, high = found.set_index("fuel").loc["methane", ["low", "high"]]
        held += low < truth < high
    assert held >= 3


@pytest.mark.parametrize(("factor", "offset"), [(1, 0), (-1, 0), (1e200, 0), (1, -5), (-1, 7)])
def test_a_floor_or_a_cap_is_found_and_never_passed(factor, offset):
    emulator = fit(RUNS.assign(y=factor * floored(RUNS) + offset))
    assert f"never to go {'below' if factor > 0 else 'above'} {offset}." in str(emulator)
    assert true_error(emulator, FRESH, factor * floored(FRESH) + offset) < 0.02
    answers = emulator.predict(FRESH), emulator.effect("a"), emulator.cross_validation()
    for table in answers:
        assert ((table[["estimate", "low", "high"]] - offset) / factor >= 0).all(axis=None)
    means = emulator.means("m", level=0.99)
    assert coverage(means, factor * 0.9**4 / 24 + offset) == 1  # by integration
    assert (means["high"] - means["low"] < 0.005 * abs(factor)).all()


def test_bounds_may_be_stated_or_lifted():
    lifted = fit(RUNS.assign(y=lambda runs: (runs["a"] - 0.3).clip(0)), bounds=(None, None))
    assert "never" not in str(lifted)
    assert lifted.predict(FRESH)["low"].min() < 0
    stated = fit(RUNS.assign(y=RUNS["a"] + 1), bounds={"y": (1, 2)})
    with pytest.warns(pydcd.DesignWarning, match="extrapolates"):
        found = stated.predict({"m": "A", "a": [-0.2, 0.5, 1.2], "b": 0.5, "c": 0.5})
    assert found["estimate"].tolist() == pytest.approx([1, 1.5, 2], abs=1e-3)
    assert "never to go below 1 or go above 2." in str(stated)


@pytest.mark.parametrize(
    ("bounds", "cause"),
    [
        ((0.5, None), "for run 3, which is not from 0.5 to inf"),
        ((1, 0), "Put the lower one first"),
        (0, "not a lowest and a highest value"),
        (("a", 1), "not a lowest and a highest value"),
        ({"z": (0, 1)}, "'z' is not a fitted result"),
    ],
)
def test_bad_bounds_are_refused(bounds, cause):
    with pytest.raises(pydcd.InputError, match=cause):
        fit(RUNS.assign(y=[0.6, 0.7, 0.1, *RUNS["a"][3:]]), bounds=bounds)


def test_ties_that_a_grid_or_rounding_explains_are_no_bound():
    crossed = pd.concat([draw(20).assign(m=level) for level in FACTORS["m"]], ignore_index=True)
    for table in (crossed.assign(y=crossed["a"] + 1), RUNS.assign(y=(RUNS["a"] + 1).round(1))):
        assert "never" not in str(fit(table))


def test_true_and_false_give_chances_and_shares():
    emulator = fit(RUNS.assign(y=passes))
    assert "its estimate is the chance of true" in str(emulator)
    found = emulator.predict(FRESH)
    assert found.min(axis=None) >= 0
    assert found.max(axis=None) <= 1
    assert ((found["estimate"] > 0.5) == passes(FRESH)).mean() > 0.93
    assert 0.5 < emulator.error / true_error(emulator, FRESH, 1.0 * passes(FRESH)) < 2
    assert coverage(emulator.means("m"), [1 - 0.7**2 / 2, 0.5, 0.5]) == 1


def test_a_flag_beside_a_number_is_fitted_only_by_name():
    table = RUNS.assign(ok=passes, y=RUNS["a"])
    assert "Emulator of y" in str(pydcd.fit(table, qualitative=FACTORS, quantitative=RANGES))


def test_a_noisy_level_gets_intervals_of_its_own():
    covered, differences = [], []
    for seed in range(10):
        with collect_warnings():
            emulator = fit(noisy_level(seed))
            differences.append(coverage(emulator.compare("m", level=0.9)[1:], 0))
        assert "The noise varies with m" in str(emulator)
        found = emulator.predict(FRESH, level=0.9)
        results = np.random.default_rng(seed).normal(FRESH["a"], NOISES[FRESH["m"]])
        covered.append([coverage(found[k::3], results[k::3]) for k in range(3)])
    assert np.mean(covered, axis=0) == pytest.approx(0.9, abs=0.05)
    assert np.mean(differences) >= 0.8


def test_a_noisy_level_is_found_in_few_runs_that_a_process_could_bend_through():
    covered = []
    for seed in range(12):
        rng = np.random.default_rng(seed)
        runs, fresh = draw(30), FRESH[FRESH["m"] == "C"]
        runs["y"] = rng.normal(
            np.sin(4 * runs["a"]) + runs["b"] * runs["c"], 0.2 * NOISES[runs["m"]]
        )
        results = rng.normal(np.sin(4 * fresh["a"]) + fresh["b"] * fresh["c"], 0.2 * NOISES["C"])
        with collect_warnings():
            covered.append(coverage(fit(runs).predict(fresh, level=0.9), results))
    assert np.mean(covered) >= 0.8


def test_multiplied_noise_leaves_the_noisy_levels_mean_unbiased():
    runs = draw(300)
    spreads = NOISES[runs["m"]].clip(upper=0.8).to_numpy()
    ratios = []
    for seed in range(3):
        noise = np.random.default_rng(seed).lognormal(-(spreads**2) / 2, spreads)
        table = runs.assign(y=np.exp(2 * runs["a"]) * noise)
        with collect_warnings():
            means = fit(table).means("m")["estimate"].to_numpy()
        ratios.append(means / (np.expm1(2) / 2 * noise.reshape(-1, 3).mean(axis=0)))
    assert np.mean(ratios, axis=0) == pytest.approx(1, abs=0.06)  # pooled noise loses a fifth


def test_noise_along_a_quantity_is_followed():
    runs = draw(150)
    emulator = fit(runs.assign(y=np.random.default_rng(1).normal(5 * runs["b"], 0.05 + runs["a"])))
    found = emulator.predict({"m": "A", "a": [0.1, 0.9], "b": 0.5, "c": 0.5}, level=0.9)
    assert (found["high"] - found["low"]).tolist() == pytest.approx([0.49, 3.1], rel=0.45)


def test_noise_is_not_held_against_the_emulator(shell):
    runs = repeat_counts()
    emulator = fit(runs)
    assert emulator.error > 0.75
    true_noise = np.sqrt(poisson_mean(runs).mean()) / runs["y"].std()
    assert emulator.noise == pytest.approx(true_noise, rel=0.08)
    assert true_error(emulator, FRESH, poisson_mean(FRESH)) < 0.3
    found = emulator.predict(FRESH)
    assert (found[["low", "high"]] % 1 == 0).all(axis=None)
    study = pydcd.from_table(runs, FACTORS, RANGES)
    with collect_warnings():
        assert pydcd.augment(study, 6, guided_by="y", **QUICK).record["guided"]["y"]["used"]
    study.save("s.json")
    printed = shell("status s.json")[1]
    assert "More runs would not help predictions" in printed
    assert "augment" not in printed


def test_equal_repeats_have_no_noise_and_confound_nothing():
    design = pydcd.design(FACTORS, RANGES, 30, **QUICK)
    design = pydcd.add_runs(design, pd.concat([design.to_frame()] * 9))
    study = pydcd.add_results(design, design.study().assign(y=lambda runs: abs(runs["a"] - 0.5)))
    assert pydcd.fit(study).noise == 0
    assert pydcd.augment(study, 6, **QUICK).runs == 306  # without a warning


def test_the_mean_of_many_repeats_is_right_whatever_their_shape():
    runs = pd.concat([draw(30)] * 200, ignore_index=True)
    rng = np.random.default_rng(1)
    dies_out = rng.random(len(runs)) < 0.6 - 0.5 * runs["a"]
    emulator = fit(runs.assign(y=rng.poisson(300 + 100 * runs["b"]) * ~dies_out))
    assert "from 6,000 runs." in str(emulator)
    assert true_error(emulator, FRESH, (0.4 + 0.5 * FRESH["a"]) * (300 + 100 * FRESH["b"])) < 0.2


@pytest.mark.parametrize("code", [-9999, -999.25, 9999, 1e30, -1e30, 3.4028235e38, 2147483647])
def test_runs_with_a_code_for_failure_are_left_out_and_named(code):
    with collect_warnings() as said:
        emulator = fit(RUNS.assign(y=(1 + RUNS["a"]).mask(RUNS.index.isin([3, 7]), code)))
    assert f"y is {code:g} for runs 4, 8, far from all other runs" in said[0]
    assert "2 with a code for failure" in str(emulator)
    assert true_error(emulator, FRESH, 1 + FRESH["a"]) < 0.01


@pytest.mark.parametrize(
    ("results", "codes"),
    [
        ([-9999, *np.linspace(0, 5000, 30)], 1),
        ([-1, *np.geomspace(1e-3, 1e3, 30)], 1),
        ([-9999, 1e30, 0, 1, 0, 1], 2),
        ([*[-9999] * 20, 1.5, 2.5, 3.5], 20),
        ([4321.5, *np.linspace(0, 1, 30)], 0),
        ([999, *np.linspace(900, 990, 30)], 0),
        ([-1, 0, 1, 2, 3, 4], 0),
        (10.0 ** np.arange(12), 0),
    ],
)
def test_a_code_is_both_usual_and_far(results, codes):
    assert find_coded_runs(np.array(results)).tolist() == [k < codes for k in range(len(results))]


def test_a_quick_oscillation_is_not_taken_for_noise():
    def truth(runs):
        return np.sin(40 * runs["a"]) + runs["b"]

    assert true_error(fit(RUNS.assign(y=truth)), FRESH, truth(FRESH)) < 0.1


@pytest.mark.parametrize(
    "table", [RUNS.assign(y=floored), RUNS.assign(y=passes), repeat_counts(), noisy_level(1)]
)
def test_every_kind_survives_saving(table):
    with collect_warnings():
        emulator = fit(table)
        restored = pickle.loads(pickle.dumps(emulator))
        assert restored.means("m").equals(emulator.means("m"))
    assert (str(restored), restored.noise) == (str(emulator), emulator.noise)
    assert restored.predict(FRESH).equals(emulator.predict(FRESH))


def test_the_shell_takes_bounds(shell):
    pydcd.from_table(RUNS.assign(y=RUNS["a"] + 1), FACTORS, RANGES).save("s.json")
    Path("new.csv").write_text("m,a,b,c\nA,-0.2,0.5,0.5\n")
    for option, expected in (("--bounds y=1:", 1), ("--bounds y=:", 0.8)):
        printed = shell(f"predict s.json new.csv {option}")[1]
        assert pd.read_csv(io.StringIO(printed))["estimate"][0] == pytest.approx(expected, abs=0.03)
    assert "never to go below 0" in shell("report s.json --bounds y=0:")[1]
    assert "names no result" in shell("predict s.json new.csv --bounds 0:1")[2]


def test_linear_algebra_has_one_thread_and_then_the_users_again():
    def count_threads():
        libraries = threadpoolctl.threadpool_info()
        return {x["num_threads"] for x in libraries if x["internal_api"] == "openblas"}

    fit(RUNS.assign(y=RUNS["a"]))
    seen = []
    with threadpoolctl.threadpool_limits(2):
        before = count_threads()
        fit(RUNS.assign(y=RUNS["a"]), progress=lambda share: seen.append(count_threads()))
        assert count_threads() == before
    assert max(before) == 2
    assert min(seen[len(seen) // 2]) == 1
