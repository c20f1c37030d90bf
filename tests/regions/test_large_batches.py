"""Constrained batches with too many runs for annealing alone to couple them."""

import numpy as np
import pytest
from scipy import stats

import pydcd
from pydcd.batches import new_values

pytestmark = pytest.mark.filterwarnings("error:.*a lag of")


def build(levels, quantities, runs, constraints, **options):
    options = {"criterion": None, "seed": 1} | options
    return pydcd.design(levels, quantities, runs, exact=False, constraints=constraints, **options)


def count_lag(frame, name):
    """The furthest that a level of z1 gets from its share of the lowest runs."""
    is_first = (frame.sort_values(name)["z1"] == 0).to_numpy()
    return np.abs(is_first.cumsum() - is_first.mean() * np.arange(1, len(frame) + 1)).max()


def test_ten_thousand_runs_are_distinct_even_and_coupled():
    frame = build([2], 2, 10_000, "x1 < x2").to_frame()
    assert (frame["x1"] < frame["x2"]).all()
    for name, marginal in {"x1": stats.beta(1, 2), "x2": stats.beta(2, 1)}.items():
        assert frame[name].is_unique
        assert count_lag(frame, name) <= 1.5
        assert stats.kstest(frame[name], marginal.cdf).statistic < 0.025


def test_the_start_alone_is_far_better_than_chance(monkeypatch):
    monkeypatch.setattr(new_values, "anneal_values", lambda start, *_: start)
    monkeypatch.setattr("pydcd.batches.in_regions.warn_if_first_design_lags", lambda _: None)
    frame = build([2], 3, 6_000, "x1 + x2 + x3 == 1").to_frame()
    assert np.allclose(frame[["x1", "x2", "x3"]].sum(axis=1), 1)
    assert max(count_lag(frame, name) for name in ("x1", "x2", "x3")) < 10  # by chance, about 35


def test_a_large_later_batch_keeps_old_runs_blanks_and_rules():
    texts = ["x1 < x2", "z1 == 0 or x3 > 0.5"]
    first = build([2, 2], 3, 40, texts, when={"x3": "z2 == 1"})
    frame = pydcd.augment(first, 1_400, criterion=None, seed=1).to_frame()
    assert frame[:40].equals(first.to_frame())
    assert (frame["x3"].isna() == (frame["z2"] == 0)).all()
    assert frame.eval("x1 < x2 and not (z1 == 1 and x3 <= 0.5)").all()
    assert count_lag(frame, "x1") <= 2


@pytest.mark.filterwarnings("ignore:.*repeat another")
def test_a_poor_lag_is_named_with_a_way_out(monkeypatch):
    monkeypatch.setattr(new_values, "anneal_values", lambda start, *_: start)
    with pytest.warns(pydcd.DesignWarning, match="lag of.*effort=4") as caught:
        frame = build([2], 2, 600, "x1 < x2").to_frame()
    lag = max(count_lag(frame, name) for name in ("x1", "x2"))
    assert f"has a lag of {lag:.2f}" in str(caught[0].message)
