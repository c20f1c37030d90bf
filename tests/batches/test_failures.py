"""New runs keep out of a pattern of failures, and only out of a pattern."""

import re
import warnings

import numpy as np
import pytest
from scipy import stats

import pydcd
from pydcd.core.design import get_study
from pydcd.core.statuses import FAILED, PLANNED
from pydcd.failures.avoidance import find_avoidance

QUICK = {"effort": 0.03, "seed": 1}
ALLOYS = {"alloy": ["A", "B", "C"]}


def added(design, failed, count=12, **options):
    """The whole design, its new runs, and the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        both = pydcd.augment(design, count, failed=failed, **QUICK, **options)
    return both, both.to_frame().tail(count), " ".join(str(w.message) for w in caught)


def notes(design, is_failed):
    return find_avoidance(get_study(design).with_status(np.where(is_failed, FAILED, PLANNED))).notes


@pytest.fixture(scope="module")
def cube():
    return pydcd.design([], 3, 50, **QUICK)


@pytest.fixture(scope="module")
def alloys():
    return pydcd.design(ALLOYS, {"t": (300, 900), "p": (1, 5)}, 60, **QUICK)


def test_new_runs_keep_out_of_a_slab_and_say_so(cube):
    both, new, said = added(cube, cube.to_frame().x1 > 0.8)
    assert 0.6 < new.x1.max() < 0.81
    assert "where x1 > 0.8: 10 of 10 runs there failed, against 0 of 40 elsewhere" in said
    assert "avoid_failures=False" in said
    assert both.record["avoided"][0] in said


def test_the_other_quantities_are_spread_as_without_a_pattern(cube):
    failed = cube.to_frame().x1 > 0.8
    frame = added(cube, failed, count=10)[0].to_frame()
    assert sorted((frame.x2 * 50).astype(int)) == list(range(50))


def test_the_switch_fills_the_gap(cube):
    both, new, said = added(cube, cube.to_frame().x1 > 0.8, count=10, avoid_failures=False)
    assert (new.x1 > 0.8).all()
    assert "Failures" not in said
    assert "avoided" not in both.record


def test_a_level_that_always_fails_is_named_and_gets_no_runs(alloys):
    _, new, said = added(alloys, alloys.to_frame().alloy == "C")
    assert set(new.alloy) == {"A", "B"}
    assert "All 20 runs with alloy='C' failed, against 0 of 40" in said
    assert "No point" not in said


def test_a_pair_of_levels_that_always_fails():
    design = pydcd.design([2, 3], 2, 48, **QUICK)
    frame = design.to_frame()
    _, new, said = added(design, (frame.z1 == 1) & (frame.z2 == 2))
    assert not ((new.z1 == 1) & (new.z2 == 2)).any()
    assert "z1=1 and z2=2" in said


def test_a_pattern_beside_a_failing_level(alloys):
    frame = alloys.to_frame()
    _, new, said = added(alloys, (frame.alloy == "C") | (frame.t > 780))
    assert "alloy='C'" in said
    assert re.search(r"where t > 7\d\d:", said)
    assert new.t.max() < 800


def test_part_of_one_level_leaves_the_others_their_range(alloys):
    frame = alloys.to_frame()
    _, new, said = added(alloys, (frame.alloy == "B") & (frame.t > 600), count=24)
    assert "where alloy='B' and t > " in said
    assert new.t[new.alloy == "B"].max() < 620
    assert new.t.max() > 800


@pytest.mark.parametrize(
    "region", ["x1 * x2 > 0.45", "(x1 - 0.5)**2 + (x3 - 0.5)**2 < 0.07", "x2 < 0.1 or x2 > 0.88"]
)
def test_curved_regions_and_counts_that_can_be_checked(region):
    design = pydcd.design([], 4, 90, **QUICK)
    frame = design.to_frame()
    failed = frame.eval(region)
    _, new, said = added(design, failed, count=20)
    assert new.eval(region).sum() <= 1
    where, hits, runs = re.search(r"roughly where (.*?): (\d+) of (\d+)", said).groups()
    is_there = frame.eval(where)
    assert (failed[is_there].sum(), is_there.sum()) == (int(hits), int(runs))


def test_failures_of_earlier_batches_still_count(cube):
    second = added(cube, cube.to_frame().x1 > 0.8)[0]
    _, new, said = added(second, ())
    assert new.x1.max() < 0.81
    assert "x1 > 0.8" in said


def test_runs_that_await_results_did_not_work(cube):
    table = cube.study()[:30]
    table = table.assign(y=1.0, status=np.where(table.x1 > 0.7, "failed", "done"))
    (note,) = find_avoidance(get_study(pydcd.add_results(cube, table))).notes
    assert f"0 of {(table.x1 <= 0.7).sum()} elsewhere" in note


def test_optimize_keeps_out_too(alloys):
    frame = alloys.to_frame()
    both = added(alloys, (frame.alloy == "B") & (frame.t > 600), count=18)[0]
    for _ in range(2):
        both = pydcd.optimize(both, effort=0.1, seed=2)
        new = both.to_frame().tail(18)
        assert new.t[new.alloy == "B"].max() < 620
    assert both.record["avoided"]


def test_random_failures_are_seldom_a_pattern(alloys):
    rng = np.random.default_rng(7)
    assert sum(bool(notes(alloys, rng.random(60) < 0.2)) for _ in range(20)) <= 2


def test_random_failures_change_nothing(cube):
    failed = [3, 11, 20, 34, 41]
    plain = added(cube, failed, avoid_failures=False)[1]
    assert added(cube, failed)[1].equals(plain)


def test_nearly_all_failing_is_said_and_leaves_room(cube):
    _, new, said = added(cube, cube.to_frame().x1 > 0.14)
    assert "Nearly every run failed so far (43 of 50)" in said
    assert new.x1.max() < 0.16


@pytest.mark.parametrize("worked", [0, 1])
def test_too_few_working_runs_show_no_way(cube, worked):
    _, new, said = added(cube, np.arange(50) >= worked)
    assert "nothing shows where runs would work" in said
    assert np.ptp(new.x1) > 0.5


def test_blanks_discrete_values_and_distributions():
    scales = {"n": pydcd.IntegerRange(1, 8), "amps": pydcd.LogRange(1, 1000), "w": stats.norm()}
    rules = {"when": {"amps": "alloy != 'A'"}, "exact": False}
    design = pydcd.design(ALLOYS, scales, 72, **rules, **QUICK)
    frame = design.to_frame()
    for name, limit in [("amps", 100), ("n", 6), ("w", 0.8)]:
        _, new, said = added(design, frame[name] > limit, quantitative={"w": stats.norm()})
        assert not (new[name] > 1.1 * limit).any()
        assert f"{name} > " in said
        assert new.amps.isna().equals(new.alloy == "A")


def test_constraints_hold_as_well():
    design = pydcd.design([], 3, 60, exact=False, constraints="x1 + x2 + x3 == 1", **QUICK)
    new = added(design, design.to_frame().x1 > 0.55)[1]
    assert np.allclose(new.sum(axis=1), 1)
    assert new.x1.max() < 0.57


def test_a_batch_within_the_pattern_names_the_switch(cube, alloys):
    with pytest.raises(pydcd.InputError, match=r"x1 > 0\.9.*avoid_failures=False"):
        added(cube, cube.to_frame().x1 > 0.8, within="x1 > 0.9")
    with pytest.raises(pydcd.InputError, match="avoid_failures=False"):
        added(alloys, alloys.to_frame().alloy == "C", within="alloy == 'C'")


def test_a_large_study_is_thinned():
    design = pydcd.design([2], 60, 3_000, criterion=None, seed=1)
    frame = design.to_frame()
    (note,) = notes(design, (frame.x7 > 0.6) & (frame.x41 < 0.4))
    assert "fitted to them in x7, x41," in note


def test_a_new_input_has_no_part_in_the_region_of_failures():
    design = pydcd.design({"m": 2}, {"a": (0, 1), "b": (0, 1)}, 40, **QUICK)
    failed = design.to_frame()["a"] > 0.8
    change = {"quantitative": {"s": (5, 80)}, "was": {"s": 5}}
    _, new, said = added(design, failed, 20, **change)
    assert "fitted to them in a, which" in said
    assert new["a"].max() < 0.8
