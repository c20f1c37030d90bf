import math
from statistics import NormalDist

import numpy as np
import pytest
from scipy import stats

import pydcd
from pydcd import IntegerRange, LogRange


@pytest.mark.parametrize("jitter", [False, True])
@pytest.mark.parametrize(
    ("scale", "distribution"),
    [
        (LogRange(1e-6, 1), stats.loguniform(1e-6, 1)),
        (stats.gamma(2, scale=3), stats.gamma(2, scale=3)),
        (NormalDist(5, 2), stats.norm(5, 2)),
        (lambda p: -math.log(1 - p), stats.expon()),
    ],
)
def test_strata_are_on_the_probability_scale(scale, distribution, jitter):
    design = pydcd.design([2, 3], {"t": scale}, 24, jitter=jitter, criterion=None, seed=1)
    frame = design.to_frame()
    assert (distribution.cdf(frame["t"]) * 24 // 1 == design.d2[:, 0]).all()
    assert pydcd.verify(frame, bounds={"t": scale}).ok
    assert not pydcd.verify(frame, bounds={"t": (frame["t"].min(), frame["t"].max())}).ok


@pytest.mark.parametrize("count", [2, 3, 4, 5, 7, 24, 25, 1000])
def test_integers_are_as_balanced_as_possible(count):
    scale = IntegerRange(-1, count - 2)
    frame = pydcd.design([2, 3], {"n": scale}, 24, jitter=True, seed=count).to_frame()
    counts = np.bincount(frame["n"] + 1, minlength=count)
    assert len(counts) == count
    assert counts.max() - counts.min() <= 1
    assert pydcd.verify(frame, bounds={"n": scale}).ok
    for factors in (["z1"], ["z2"], ["z1", "z2"]):
        for _, part in frame.groupby(factors, observed=True):
            counts = np.bincount(part["n"] + 1, minlength=count)
            assert np.abs(counts - len(part) / count).max() < (2 if len(part) % count else 1)


def test_a_discrete_column_that_follows_a_factor_fails():
    frame = pydcd.design([2, 3], {"n": IntegerRange(0, 1)}, 24, criterion=None).to_frame()
    frame["n"] = frame["z1"].astype(int)
    assert not pydcd.verify(frame, bounds={"n": IntegerRange(0, 1)}).ok


def test_a_discrete_distribution():
    frame = pydcd.design([2, 2], {"n": stats.poisson(3)}, 16, criterion=None).to_frame()
    assert sorted(frame["n"]) == list(stats.poisson(3).ppf((np.arange(16) + 0.5) / 16))
    assert pydcd.verify(frame, bounds={"n": stats.poisson(3)}).ok


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: LogRange(0, 1), "cannot reach 0"),
        (lambda: IntegerRange(1, 2.5), "whole number"),
        (lambda: stats.norm(0, -1), "returns nan"),
        (lambda: stats.norm().pdf, "not monotone"),
        (lambda: lambda p: 3, "not monotone"),
        (lambda: lambda p: 1 / 0, "failed"),
        (lambda: "0:1", "not a scale"),
    ],
)
def test_bad_scales(make, cause):
    with pytest.raises(pydcd.InputError, match=cause):
        pydcd.design([2], {"t": make()}, 4)
