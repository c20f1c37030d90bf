"""`augment` and `run_order`."""

import pickle
from collections import Counter

import numpy as np
import openpyxl
import pandas as pd
import pytest
from definition import count_spread, naive_lag, up_to
from scipy import stats
from scipy.spatial.distance import cdist, pdist
from scipy.stats import norm

import pydcd
from pydcd.search.criteria import CRITERIA

FACTORS = {"alloy": ["A", "B", "C"], "joint": ["bolt", "weld"]}
RANGES = {"load": (10, 50), "gap": pydcd.LogRange(0.01, 1), "speed": (0, 1)}
SCALES = [
    (-3, 1e-3),
    pydcd.LogRange(1e-9, 7),
    pydcd.IntegerRange(1, 4),
    pydcd.IntegerRange(-50, 50),
    [0.1, 0.2, 0.7, 5],
    stats.gamma(2),
    stats.poisson(4),
]


@pytest.mark.filterwarnings("ignore::pydcd.DesignWarning")
@pytest.mark.parametrize("seed", range(28))
def test_chains_of_adding_failing_and_saving_leave_old_runs_alone(seed, tmp_path):
    rng = np.random.default_rng(seed)
    levels = rng.integers(2, 5, size=seed % 4).tolist()
    scales = {"a": SCALES[seed % 7], "b": SCALES[rng.integers(7)], "c": SCALES[rng.integers(7)]}
    options = {"effort": 0.02, "jitter": seed % 3 == 0, "criterion": [*CRITERIA, None][seed % 5]}
    design = pydcd.design(
        levels, scales, int(rng.integers(4, 30)), exact=False, seed=seed, **options
    )
    for suffix in ("json", "rds", "json"):
        failed, count = rng.permutation(design.runs)[: rng.integers(3)], int(rng.integers(1, 25))
        kept = design.to_frame().drop(index=failed).reset_index(drop=True)
        given = scales if seed % 2 else None
        design = pydcd.augment(
            design, count, failed=failed, quantitative=given, seed=seed, **options
        )
        for same in (design, pydcd.optimize(design, effort=0.02), pydcd.run_order(design)):
            pd.testing.assert_frame_equal(same.to_frame()[: len(kept)], kept, check_exact=True)
            assert (same.batch == same.batch.max()).tolist() == [False] * len(kept) + [True] * count
        values = design.to_frame()[list(scales)]
        assert design.lag == pytest.approx(naive_lag(design.d1, values, up_to(2, len(levels))))
        assert design.lag <= 2.5
        design.save(path := tmp_path / f"d.{suffix}")
        assert pydcd.verify(design).ok
        assert pydcd.verify(path).ok
        assert pickle.loads(pickle.dumps(design)) == design == pydcd.load(path)
        design = pydcd.load(path)


@pytest.mark.parametrize("count", [1, 7, 18, 25, 54])
def test_a_first_addition_is_latin_balanced_and_nearly_coupled(count):
    scales = {**RANGES, "wind": stats.norm(10, 2), "n": pydcd.IntegerRange(1, 6)}
    first = pydcd.design(FACTORS, scales, 18, effort=0.1, seed=1)
    both = pydcd.augment(first, count, quantitative=scales, effort=0.1, seed=1)
    frame, runs = both.to_frame(), 18 + count
    for unit in (
        (frame["load"] - 10) / 40,
        1 + np.log10(frame["gap"]) / 2,
        stats.norm(10, 2).cdf(frame["wind"]),
    ):
        assert sorted((unit * runs + 1e-7) // 1) == list(range(runs))
    assert np.ptp(frame["n"].value_counts()) <= 1
    assert count_spread(both.d1, [3, 2], 1) <= 1 >= count_spread(both.d1, [3, 2], 2)
    assert both.lag <= 2
    assert f"18 old, {count} new" in repr(both)


def test_a_saved_function_is_interpolated_with_a_word():
    first = pydcd.design([2], {"wind": lambda p: stats.norm.ppf(p, 10, 2), "t": (0, 1)}, 10, seed=1)
    with pytest.warns(pydcd.DesignWarning, match="wind are interpolated"):
        interpolated = pydcd.augment(first, 31, seed=1).to_frame()["wind"]
    exact = pydcd.augment(first, 31, quantitative={"wind": stats.norm(10, 2)}, seed=1)
    assert np.allclose(sorted(interpolated), sorted(exact.to_frame()["wind"]))


@pytest.mark.parametrize(("failed", "count"), [([4], 1), ([4, 9], 2), ([1, 2, 3], 20)])
def test_new_runs_keep_away_from_failed_ones_in_later_rounds_too(failed, count, tmp_path):
    for seed in range(4):
        first = pydcd.design(FACTORS, RANGES, 24, effort=0.1, seed=seed)
        second = pydcd.augment(first, count, failed=failed, effort=0.1, seed=seed)
        second.save(tmp_path / "d.json")
        third = pydcd.augment(tmp_path / "d.json", 6, effort=0.1, seed=seed)
        lost = first.to_frame("unit")[list(RANGES)].iloc[failed]
        new = third.to_frame("unit")[list(RANGES)][third.batch > 1]
        assert cdist(lost, new).min() > 0.05
        assert third.runs == 30 + count - len(failed)


def test_a_strangers_table_with_an_untried_level_and_a_widened_range():
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"alloy": list("AAAAAAAABBBB"), "joint": ["bolt"] * 9 + ["weld"] * 3})
    table = table.assign(load=rng.uniform(10, 30, 12).round(), y=rng.random(12))
    both = pydcd.augment(table, 12, qualitative=FACTORS, quantitative={"load": (10, 50)}, seed=1)
    frame = both.to_frame()
    assert frame[:12].to_numpy().tolist() == table.iloc[:, :3].to_numpy().tolist()
    assert (set(Counter(frame["alloy"]).values()), Counter(frame["joint"])["weld"]) == ({8}, 12)
    new = frame[12:]
    assert (new.query("alloy == 'B'")["load"] > 30).sum() >= 3  # of its four
    assert np.histogram(new.query("alloy == 'C'")["load"], 4, (10, 50))[0].min() >= 1
    assert both.study()["y"][:12].tolist() == table["y"].tolist()
    assert "Not Latin" in repr(pydcd.verify(both))


def test_rules_and_shares_carry_over():
    rules = {"shares": {"joint": [3, 1]}, "forbid": [{"alloy": "C", "joint": "weld"}]}
    first = pydcd.design(FACTORS, RANGES, 20, exact=False, effort=0.1, **rules)
    frame = pydcd.augment(first, 28, effort=0.1).to_frame()
    assert Counter(frame["joint"]) == {"bolt": 36, "weld": 12}
    assert frame.query("alloy == 'C' and joint == 'weld'").empty


def test_discrete_additions_repeat_neither_old_nor_failed_runs():
    first = pydcd.design([2], {k: [1, 2, 3] for k in "ab"}, 8, seed=1)
    both = pydcd.augment(first, 6, failed=[0], seed=1)
    assert not pd.concat([first.to_frame()[:1], both.to_frame()]).duplicated().any()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"quantitative": {"load": (10, 20)}}, r"row \d+, column 'load'.*outside"),
        ({"qualitative": {"alloy": ["A", "B"]}}, "'C' is not among the labels"),
        ({"quantitative": {"heat": (0, 1)}}, "no input 'heat'"),
        ({"failed": [12]}, "no row 12.*0 to 11"),
        ({"failed": [0.5]}, "whole number"),
        ({"new_runs": 0}, "new_runs"),
        ({"design": pd.DataFrame({"t": [0.5]})}, "Give both"),
    ],
)
def test_bad_input(change, cause):
    first = pydcd.design(FACTORS, RANGES, 12, criterion=None, seed=1)
    with pytest.raises(pydcd.InputError, match=cause):
        pydcd.augment(**{"design": first, "new_runs": 5, **change})


def test_plots_tell_old_runs_from_new():
    both = pydcd.augment(pydcd.design(FACTORS, RANGES, 12, effort=0.1), 5, effort=0.1)
    points = pydcd.plots.projection(both).axes[0].collections
    assert sum(int((np.asarray(group.get_alpha()) == 1).sum()) for group in points) == 5


@pytest.mark.filterwarnings("ignore::pydcd.DesignWarning")
@pytest.mark.parametrize("seed", range(24))
def test_every_beginning_of_a_run_order_is_balanced(seed):
    rng = np.random.default_rng(seed)
    levels = rng.integers(2, 8, size=1 + seed % 8).tolist()
    design = pydcd.design(levels, 3, int(rng.integers(10, 90)), exact=False, effort=0.02, seed=seed)
    ordered = pydcd.run_order(design)
    assert sorted(ordered.to_frame().to_numpy().tolist()) == sorted(
        design.to_frame().to_numpy().tolist()
    )
    assert max(count_spread(ordered.d1[:t], levels, 1) for t in range(design.runs)) <= 2


def test_beginnings_fill_the_space_better_than_random_ones():
    points = pydcd.run_order(pydcd.design(FACTORS, RANGES, 60, seed=1)).d2
    rng = np.random.default_rng(1)
    for runs in (10, 20, 30):
        shuffled = [pdist(rng.permutation(points)[:runs]).min() for _ in range(21)]
        assert pdist(points[:runs]).min() >= np.median(shuffled)


@pytest.mark.parametrize(("levels", "runs", "more"), [([5, 3], 64, 22), ([5, 5], 62, 28)])
def test_a_small_addition_has_room_to_fill_the_space(levels, runs, more):
    first = pydcd.design(levels, 5, runs, exact=False, effort=0.2, seed=31)
    both = pydcd.augment(first, more, effort=0.2, seed=31)
    anew = pydcd.design(levels, 5, runs + more, exact=False, effort=0.2, seed=31)
    assert both.lag <= 2
    assert pydcd.measure(both)["maxpro"] < 1.4 * pydcd.measure(anew)["maxpro"]


def test_a_mask_of_failures_follows_its_index_and_flags_are_not_positions():
    design = pydcd.design([3, 2], 1, 23, exact=False, criterion=None, seed=1)
    results = design.to_frame().assign(failed=lambda runs: runs.index.isin([4, 17]))
    expected = results.drop([4, 17])["x1"].tolist()
    for mask in (results.sort_values("x1")["failed"], results["failed"][2:]):
        assert (
            pydcd.augment(design, 5, failed=mask, seed=1).to_frame()["x1"][:21].tolist() == expected
        )
    with pytest.raises(pydcd.InputError, match="rather than 1 or 0"):
        pydcd.augment(design, 5, failed=results["failed"].astype(int))
    with pytest.raises(pydcd.InputError, match="its index"):
        pydcd.augment(design, 5, failed=results["failed"].set_axis(range(1, 24)))


def test_a_distribution_given_again_beside_an_older_design_gives_exact_quantiles(tmp_path):
    scales = {"load": norm(10, 2)}
    first = pydcd.design({"alloy": ["A", "B"]}, scales, 8, criterion=None, seed=1)
    pydcd.add_results(first, {"run": 1, "status": "failed"}).save(tmp_path / "study.csv")
    both = pydcd.augment(
        tmp_path / "study.csv", 4, like=first, quantitative=scales, criterion=None, seed=1
    )
    assert both.study()["status"].tolist() == ["failed"] + ["planned"] * 11
    assert both.study()["load"].tolist()[:8] == first.to_frame()["load"].tolist()


def test_a_run_that_was_edited_out_of_its_region_is_named(tmp_path):
    first = pydcd.design([2], 2, 8, exact=False, constraints="x1 < x2", effort=0.02, seed=1)
    first.save(tmp_path / "design.xlsx")
    book = openpyxl.load_workbook(tmp_path / "design.xlsx")
    book.worksheets[0]["B4"] = 0.999999
    book.save(tmp_path / "design.xlsx")
    refused = pytest.raises(pydcd.InputError, match=r"row 2 \(line 4\).*'x1 < x2'")
    with pytest.warns(pydcd.DesignWarning, match="taken as they stand"), refused:
        pydcd.augment(tmp_path / "design.xlsx", 2)
