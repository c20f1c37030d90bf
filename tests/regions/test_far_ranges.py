"""Equalities on ranges that lie far from zero, such as time stamps."""

import pickle

import numpy as np
import pytest
from conftest import DATA
from scipy import stats

import pydcd
from pydcd.core.expressions.arithmetic import Quantity

START = 1.7e9
MINUTE = (START, START + 60)


def build(scales, text):
    return pydcd.design([2], scales, 20, exact=False, constraints=text, effort=0.05, seed=1)


@pytest.mark.parametrize("scale", [MINUTE, pydcd.LogRange(*MINUTE), stats.norm(START, 20)])
@pytest.mark.parametrize("text", ["b - a == 10", "b / 3 == (a + 10) / 3"])
def test_an_equality_holds_to_the_last_digits(scale, text):
    design = pydcd.augment(build({"a": scale, "b": scale}, text), 6, effort=0.05, seed=1)
    frame = design.to_frame()
    assert (frame["b"] - frame["a"] - 10).abs().max() < 1e-4
    assert np.ptp(frame["a"]) > 40


@pytest.mark.parametrize("low", [1_700_000_000, 1_700_000_000_000_000])
def test_whole_numbers_are_compared_exactly(low):
    scales = dict.fromkeys("ab", pydcd.IntegerRange(low, low + 60))
    frame = build(scales, "b - a == 10").to_frame()
    assert set(frame["b"] - frame["a"]) == {10}
    frame = build(scales | {"gap": (0, 30)}, "b - a == 2 * gap").to_frame()
    assert np.allclose(frame["b"] - frame["a"], 2 * frame["gap"], rtol=0, atol=1e-7)
    frame = build(scales | {"c": (0, 1)}, ["a != b", "abs(a - b) <= 1"]).to_frame()
    assert set((frame["b"] - frame["a"]).abs()) == {1}


def test_near_values_are_unequal():
    frame = build({"a": MINUTE, "b": MINUTE}, ["a != b", "abs(a - b) < 1"]).to_frame()
    assert (frame["b"] - frame["a"]).abs().between(0, 1, inclusive="neither").all()


@pytest.mark.parametrize("low", [START, 1e12 / 3])
def test_verify_allows_15_digits_and_no_real_miss(low):
    text = "b - a == 10 / 3"
    design = build(dict.fromkeys("ab", (low, low + 60)), text)
    frame = design.to_frame()
    for name in "ab":
        frame[name] = [float(f"{value:.15g}") for value in frame[name]]
    assert pydcd.verify(frame, like=design).ok
    assert pydcd.verify(frame, constraints=text).ok
    frame.loc[3, "b"] += 0.1
    assert [f.rows for f in pydcd.verify(frame, constraints=text).failures] == [(3,)]


def test_a_saved_design_that_misses_its_equality_goes_on():
    design = pydcd.load(DATA / "missed_equality.json")
    frame = design.to_frame()
    assert (frame["b"] - frame["a"] - 10).abs().max() > 1
    assert not pydcd.verify(design).ok
    assert pydcd.optimize(design, effort=0.05, seed=1).runs == design.runs
    done = pydcd.add_results(design, frame.assign(y=range(len(frame))))
    both = pickle.loads(pickle.dumps(pydcd.augment(done, 8, effort=0.05, seed=1)))
    new = both.to_frame()[len(frame) :]
    assert (new["b"] - new["a"] - 10).abs().max() < 1e-4


def test_a_quantity_pickled_without_a_precision_has_one():
    old = object.__new__(Quantity)
    vars(old)["position"] = 1
    assert pickle.loads(pickle.dumps(old)) == Quantity(1)
