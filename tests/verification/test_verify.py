import numpy as np
import pandas as pd
import pytest
from definition import has_strength, is_stratified, meets_definition, up_to

import pydcd
from pydcd.arrays import orthogonal_array
from pydcd.constructions import case1, construction3


@pytest.mark.parametrize(
    ("levels", "order", "runs"),
    [
        ([2, 2], 2, 8),
        ([3, 3, 3], 2, 18),
        ([2, 3, 4], 2, 48),
        ([3, 3, 3], 3, 54),
        ([4], 1, 12),
        ([8, 9], 2, 144),
        ([2, 3, 3], 1, 18),
    ],
)
def test_agrees_with_the_definition_one_swap_away(levels, order, runs):
    rng, answers = np.random.default_rng(runs), set()
    design = pydcd.design(levels, 1, runs, coupling=order, criterion=None, seed=1)
    for _ in range(150):
        d1, d2 = design.d1.copy(), design.d2.copy()
        first = rng.integers(runs)
        near = np.argsort(d2[:, 0])[(d2[first, 0] + rng.integers(3)) % runs]
        swapped = [first, near if rng.random() < 0.5 else rng.integers(runs)]
        column = d2[:, 0] if rng.random() < 0.8 else d1[:, rng.integers(len(levels))]
        column[swapped] = column[swapped[::-1]]
        expected = meets_definition(d1, d2, up_to(order, len(levels)))
        assert pydcd.verify((d1, d2), coupling=order).ok == expected
        assert pydcd.verify((d1, np.exp(d2 / runs)), coupling=order).ok == expected
        answers.add(expected)
    assert answers == {True, False}


def test_a_failure_names_factors_levels_column_and_rows():
    frame = pd.DataFrame({"a": list("uvuv"), "b": list("ppqq"), "load": [1.0, 3.0, 2.0, 4.0]})
    report = pydcd.verify(frame)
    found = [(f.condition, f.factors, f.levels, f.column, f.rows) for f in report.failures]
    assert found == [("a", ("a",), ("u",), "load", (0, 2)), ("a", ("a",), ("v",), "load", (1, 3))]
    assert not report
    assert "a=u; column load; rows 0, 2" in str(report)


def test_bounds_are_used_when_given_and_ranks_otherwise():
    frame = pydcd.design([2, 2], {"t": (0, 10)}, 8, criterion=None).to_frame()
    assert pydcd.verify(frame).basis == {"t": "ranks"}
    assert pydcd.verify(frame, bounds={"t": (0, 10)}).basis == {"t": "bounds"}
    assert pydcd.verify(frame, bounds={"t": (0, 10)}).ok
    assert not pydcd.verify(frame, bounds={"t": (0, 20)}).ok
    assert "outside" in str(pydcd.verify(frame, bounds=(1, 10)))


def test_a_level_that_never_occurs_is_noticed_when_declared():
    frame = pydcd.design({"a": ["x", "y"]}, 1, 12, criterion=None).to_frame().astype({"a": str})
    assert pydcd.verify(frame).ok
    assert not pydcd.verify(frame, qualitative={"a": ["x", "y", "z"]}).ok


@pytest.mark.parametrize("column", [[0, 1, 2, 2], [0, 1, 2, 7], [0.5, 1.5, 1.5, 2.5]])
def test_a_column_that_is_no_hypercube_fails(column):
    report = pydcd.verify(([[0, 0], [1, 1], [0, 1], [1, 0]], column))
    assert not report.conditions["latin hypercube"]


def test_partition_and_grids():
    design = construction3(*case1(orthogonal_array(4, 6, 3), 2, seed=1), seed=1)
    report = pydcd.verify(design)
    for block in report.partition("x2"):
        assert has_strength(design.d1[block], 2)
        assert all(len(set(z)) == 4 for part in design.d1[block].reshape(4, 4, 2) for z in part.T)
    assert {(16, 4), (4, 16)} <= set(report.grids(2))
    assert (4, 4, 4) in report.grids(3)
    assert all(is_stratified(design.d2[:, :2], grid) for grid in report.grids(2))


@pytest.mark.parametrize(
    ("design", "options", "cause"),
    [
        (([[0], [1]], [[0], [1], [2]]), {}, "rows"),
        (([[0], [1]], [[0.0], [np.nan]]), {}, "row 1.*empty"),
        (([[0], [1]], [[0], [1]]), {"bounds": {"y": (0, 1)}}, "'y' is not a quantity"),
        (([[0], [1]], [[0], [1]]), {"coupling": "best"}, "names no sets"),
        (pd.DataFrame({"a": list("abab")}), {}, "no quantity"),
        (7, {}, "not a table"),
    ],
)
def test_bad_input(design, options, cause):
    with pytest.raises(pydcd.InputError, match=cause):
        pydcd.verify(design, **options)


def test_a_report_on_a_plain_table_says_what_it_guessed():
    factors = {"a": ["u", "v"], "b": list("pqr"), "c": list("xyz")}
    runs = pydcd.design(factors, 1, 18, coupling=[("a", "b"), ("a", "c")], seed=1).to_frame()
    assert "passes with coupling=[('a', 'b'), ('a', 'c')]" in repr(pydcd.verify(runs))
    assert "repeat are factors (n)" in repr(pydcd.verify(runs.assign(n=[1, 2] * 9)))
    stepped = runs.assign(n=(runs["x1"] * 3).astype(int))
    assert "bounds={'n': IntegerRange(0, 2)}" in repr(pydcd.verify(stepped))
    answered = runs.assign(y=runs["a"].cat.codes + runs["x1"])
    assert "If y holds responses" in repr(pydcd.verify(answered, coupling=1))
    mistyped = runs.astype({"b": str})
    mistyped.loc[5, "b"] = "P"
    with pytest.warns(pydcd.DesignWarning, match="'P' is a level beside 'p'"):
        failure = next(f for f in pydcd.verify(mistyped).failures if f.factors == ("b",))
    assert failure.rows == (5,)
    assert "'P' x 1" in failure.problem


def test_inputs_named_like_a_studys_columns_are_read_as_augment_reads_them():
    design = pydcd.design({"batch": ["a", "b"]}, {"run": (0, 1)}, 8, seed=1)
    table = pydcd.add_results(design, {"study_run": 3, "status": "failed"}).study()
    report = pydcd.verify(table, qualitative=design.qualitative, bounds=design.quantitative)
    assert list(report.basis) == ["run"]
    assert "7 runs; factors batch (2)" in repr(report)
