"""A report says whether a lag is good, which `ok` does not."""

import pickle
import re

import numpy as np
import pytest
from definition import naive_lag, up_to

import pydcd


def nearly(levels, runs):
    return pydcd.design(levels, 3, runs, exact=False, criterion=None, seed=1)


def first_line(report):
    return repr(report).splitlines()[0]


def shuffled(design, rng):
    return rng.permuted(design.d2, axis=0)


@pytest.mark.filterwarnings("ignore::pydcd.DesignWarning")
@pytest.mark.parametrize(("levels", "runs"), [([2, 3], 101), ([2, 3, 4], 50), ([3] * 10, 100)])
def test_a_new_design_is_good_and_its_shuffle_is_valid_but_poor(levels, runs):
    design, rng = nearly(levels, runs), np.random.default_rng(1)
    text = repr(pydcd.verify(design))
    assert "POORLY" not in text
    aim, chance = map(float, re.search(r"aims at (\S+) or less.* about (\S+)", text).groups())
    sets = up_to(2, len(levels))
    lags = [naive_lag(design.d1, shuffled(design, rng), sets) for _ in range(15)]
    assert design.lag <= aim + 0.05 < min(lags)
    assert chance == pytest.approx(np.median(lags), rel=0.25)

    report = pydcd.verify((design.d1, shuffled(design, rng)), max_lag=runs)
    assert report.ok
    assert re.match("Valid as nearly coupled .* but POORLY coupled", first_line(report))


@pytest.mark.filterwarnings("ignore::pydcd.DesignWarning")
def test_a_design_that_claims_a_high_lag_is_poor_and_added_runs_are_not():
    design = nearly([2, 3], 41)
    assert "POORLY" not in first_line(pydcd.verify(pydcd.augment(design, 9, effort=0.05, seed=1)))
    confounded = design.to_frame().sort_values("z1").assign(x1=np.linspace(0.01, 0.99, 41))
    more = pydcd.augment(confounded, 2, qualitative=[2, 3], quantitative=3, effort=0.05, seed=1)
    assert more.lag > 9
    assert pydcd.verify(more).ok
    assert "POORLY" in first_line(pydcd.verify(more))


def test_many_factors_are_compared_with_chance_alone():
    rng = np.random.default_rng(1)
    d1 = rng.integers(3, size=(900, 12))
    d1 = d1[np.argsort(d1[:, 0])]
    text = repr(pydcd.verify((d1, np.arange(900)[:, None]), max_lag=900))
    assert "POORLY" in text
    assert "better: random order gives about" in text


def test_an_exact_design_needs_no_comparison_and_a_pickle_prints_the_same():
    assert "random order" not in repr(pydcd.verify(pydcd.design([2, 2], 2, 8, criterion=None)))
    report = pydcd.verify(nearly([2, 3], 41))
    assert repr(pickle.loads(pickle.dumps(report))) == repr(report)
