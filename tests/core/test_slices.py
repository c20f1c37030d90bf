"""The lag, against a naive count and against Definition 1."""

import numpy as np
import pandas as pd
import pytest
from definition import count_spread, meets_definition, naive_lag, up_to

import pydcd


@pytest.mark.parametrize("seed", range(30))
def test_the_lag_of_any_table_is_the_naive_count(seed):
    rng = np.random.default_rng(seed)
    runs, factors = rng.integers(8, 40), rng.integers(1, 4)
    d1 = np.vstack([np.zeros(factors), np.ones(factors), rng.integers(4, size=(runs, factors))])
    values = rng.normal(size=(len(d1), 2)).round(rng.choice([0, 9]))  # with ties, or without
    order = int(rng.integers(1, factors + 1))
    expected = naive_lag(d1, values, up_to(order, factors))
    assert pydcd.verify((d1, values), coupling=order).lag == pytest.approx(expected)
    assert pydcd.measure((d1, values), coupling=order)["lag"] == pytest.approx(expected)


@pytest.mark.parametrize(("levels", "runs"), [([2, 2], 8), ([2, 3], 12), ([3, 3, 3], 18), ([4], 8)])
def test_balanced_with_a_lag_below_one_is_definition_1(levels, runs):
    rng, answers = np.random.default_rng(runs), set()
    design = pydcd.design(levels, 1, runs, criterion=None, seed=1)
    for _ in range(200):
        d1, d2 = design.d1.copy(), design.d2.copy()
        column = d2[:, 0] if rng.random() < 0.7 else d1[:, 0]
        swapped = rng.integers(runs, size=2)
        column[swapped] = column[swapped[::-1]]
        report = pydcd.verify((d1, d2), max_lag=99)
        balanced = count_spread(d1, levels, 1) == count_spread(d1, levels, 2) == 0
        expected = meets_definition(d1, d2, up_to(2, len(levels)))
        assert (balanced and report.lag < 1) == report.exact == expected
        answers.add(expected)
    assert answers == {True, False}


def test_a_plain_table_must_be_exact_unless_a_lag_is_allowed():
    frame = pd.DataFrame({"a": list("uuvvuv"), "load": [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]})
    assert (pydcd.verify(frame).ok, pydcd.verify(frame).lag) == (False, 1)
    assert pydcd.verify(frame, max_lag=1).ok
    failure = pydcd.verify(frame, max_lag=0.9).failures[0]
    assert (failure.condition, failure.factors, failure.column) == ("lag", ("a",), "load")
    with pytest.raises(pydcd.InputError, match="max_lag"):
        pydcd.verify(frame, max_lag=-1)


def test_a_table_is_measured_as_its_design_is():
    design = pydcd.design([2, 3], {"a": pydcd.LogRange(1, 99), "b": (5, 6)}, 24, seed=1)
    for options, basis in (({}, "ranks"), ({"bounds": design.quantitative}, "bounds")):
        found = pydcd.measure(design.to_frame(), **options)
        assert found.pop("basis") == {"a": basis, "b": basis}
        assert found.pop("worst_slice") == pytest.approx(pydcd.measure(design)["worst_slice"])
        assert found == pytest.approx({key: pydcd.measure(design)[key] for key in found})
