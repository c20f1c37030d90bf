"""Later batches fill the region, whatever the earlier runs covered."""

import ast

import numpy as np
import pandas as pd
import pytest
from definition import naive_lag

import pydcd
from pydcd import IntegerRange, LogRange

UNIT = {"a": (0, 1), "b": (0, 1), "c": (0, 1)}
QUICK = {"effort": 0.2, "seed": 1}


def newest(design):
    return design.study().query("batch == batch.max()")


def quadrants(runs, middle):
    counts = pd.crosstab(runs["a"] > middle, runs["b"] > middle)
    return counts.reindex([False, True], fill_value=0).T.reindex([False, True], fill_value=0)


def widest_gap(values, low, high):
    return np.diff([low, *sorted(values), high]).max() / (high - low)


@pytest.mark.parametrize(
    ("narrow", "wide", "middle"),
    [
        ((0, 1), (0, 2), 1),
        (IntegerRange(1, 10), IntegerRange(1, 20), 10),
        (IntegerRange(1, 3), IntegerRange(1, 6), 3),
        (LogRange(1, 10), LogRange(1, 100), 10),
    ],
)
def test_two_wider_ranges_get_runs_in_all_three_new_quadrants(narrow, wide, middle):
    first = pydcd.design({"m": 3}, UNIT | {"a": narrow, "b": narrow}, 30, **QUICK)
    both = pydcd.augment(first, 30, quantitative={"a": wide, "b": wide}, **QUICK)
    new = newest(both)
    old_quadrant, *others = quadrants(new, middle).to_numpy().ravel()
    assert old_quadrant == 0
    assert 7 <= min(others) <= max(others) <= 13
    assert new["m"].value_counts().tolist() == [10, 10, 10]
    lag = naive_lag(both.d1[30:].tolist(), new[["a", "b", "c"]].to_numpy().tolist(), [[0]])
    assert both.record["batch_lag"] == pytest.approx(lag)
    assert lag <= 2.5
    assert sorted(np.floor(60 * both.to_frame()["c"])) == list(range(60))  # which did not change


def test_optimising_and_guiding_keep_the_quadrants_filled():
    first = pydcd.design({"m": 3}, UNIT, 30, **QUICK)
    runs = first.study()
    first = pydcd.add_results(first, runs.assign(y=np.sin(3 * runs["a"]) + runs["b"] ** 2))
    wider = {"quantitative": {"a": (0, 2), "b": (0, 2)}}
    blind = pydcd.augment(first, 30, criterion=None, **wider, seed=1)
    guided = pydcd.augment(first, 30, guided_by="y", **wider, **QUICK)
    for design in (blind, pydcd.optimize(blind, **QUICK), guided):
        assert quadrants(newest(design), 1).to_numpy().ravel()[1:].min() >= 5


def test_one_wider_range_keeps_the_whole_latin_if_it_can():
    first = pydcd.design({"m": 3}, UNIT, 30, **QUICK)
    both = pydcd.augment(first, 30, quantitative={"a": (0, 2)}, **QUICK)
    assert sorted(np.floor(30 * both.to_frame()["a"])) == list(range(60))
    few = newest(pydcd.augment(first, 9, quantitative={"a": (0, 2)}, **QUICK))
    assert widest_gap(few["a"], 1, 2) < 0.25


@pytest.mark.parametrize("runs", [16, 60])
def test_a_rule_for_one_level_leaves_the_other_its_whole_range(runs):
    first = pydcd.design({"m": ["A", "B"]}, {"a": (0, 1), "b": (0, 1)}, runs, **QUICK)
    new = newest(pydcd.augment(first, runs, within="m == 'B' or b > 0.6", **QUICK))
    assert widest_gap(new.query("m == 'B'")["b"], 0, 1) < 5 / runs
    assert widest_gap(new.query("m == 'A'")["b"], 0.6, 1) < 5 / runs


def test_the_batch_after_a_zoom_fills_all_the_rest():
    first = pydcd.design({"m": 3}, UNIT, 18, **QUICK)
    zoomed = pydcd.augment(first, 30, within=["a < 0.5", "b < 0.5"], **QUICK)
    crowded, *others = quadrants(newest(pydcd.augment(zoomed, 24, **QUICK)), 0.5).to_numpy().ravel()
    assert crowded <= 1
    assert min(others) >= 5


@pytest.mark.filterwarnings("ignore:The new batch has a lag")
def test_a_new_level_gets_the_whole_of_a_wider_range_and_old_levels_the_new_part():
    first = pydcd.design({"m": 3}, UNIT, 30, **QUICK)
    changes = {"qualitative": {"m": 4}, "quantitative": {"a": (0, 2)}}
    both = pydcd.augment(first, 34, **changes, **QUICK)
    labels = both.qualitative["m"]
    for label, runs in newest(both).groupby("m", observed=True):
        low = 0 if label == labels[-1] else 1
        assert runs["a"].min() > low
        assert widest_gap(runs["a"], low, 2) < 2.6 / len(runs)


def test_the_lag_of_the_new_batch_is_told_beside_that_of_the_whole():
    first = pydcd.design({"m": 2}, UNIT, 60, **QUICK)
    changes = {"qualitative": {"m": 3}, "quantitative": {"a": (0, 4)}}
    with pytest.warns(pydcd.DesignWarning, match="new batch has a lag of .* the whole a lag of"):
        pydcd.augment(first, 30, **changes, **QUICK)


def test_narrowing_a_range_points_to_within():
    first = pydcd.design({"m": 3}, UNIT, 9, criterion=None, seed=1)
    with pytest.raises(pydcd.InputError, match=r"use within=\['0.2 <= a <= 0.5'\]"):
        pydcd.augment(first, 3, quantitative={"a": (0.2, 0.5)})


@pytest.mark.parametrize("seed", range(3))
def test_a_new_input_is_covered_after_a_zoomed_batch_under_constraints(seed):
    def outside_corner(runs):
        return runs["x1"] + runs["x2"] < 1.7

    options = {
        "constraints": ["z1 != 0 or x2 <= 0.6", outside_corner],
        "effort": 0.05,
        "seed": seed,
    }
    first = pydcd.design([2, 3], 4, 21, exact=False, **options)
    zoomed = pydcd.augment(first, 6, within="x1 > 0.6", **options)
    more = pydcd.augment(zoomed, 12, quantitative={"v": (0, 1)}, was={"v": 0}, **options)
    assert np.diff([0, *sorted(more.to_frame()["v"][-12:]), 1]).max() < 0.25


@pytest.mark.parametrize("name", ["in", "flow rate", "a`b", "größe"])
def test_the_advice_on_within_can_be_followed_for_any_name(name):
    first = pydcd.design({"m": 3}, {name: (0, 1)}, 9, criterion=None, seed=1)
    with pytest.raises(pydcd.InputError) as refusal:
        pydcd.augment(first, 3, quantitative={name: (0.2, 0.5)})
    advice = ast.literal_eval(str(refusal.value).partition("within=")[2].rstrip("."))
    new = pydcd.augment(first, 3, within=advice, criterion=None, seed=1).to_frame()[name][9:]
    assert new.between(0.2, 0.5).all()
