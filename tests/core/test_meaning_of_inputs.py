"""Bounds, draws, distributions and tables of inputs keep the meaning that their user gave them."""

import json
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from conftest import DATA
from scipy import stats

import pydcd
from pydcd import Constant, DesignWarning, InputError, LogRange

QUICK = {"effort": 0.02, "seed": 1}
LOWER, UPPER = [0, 10, 100], [1, 20, 300]


def centres(low, high, runs=4):
    return pytest.approx([low + (high - low) * (k + 0.5) / runs for k in range(runs)])


@pytest.mark.parametrize(
    "given",
    [
        {"lower": LOWER, "upper": UPPER},
        {"ub": np.array(UPPER), "lb": np.array(LOWER)},
        {"l_bounds": LOWER, "u_bounds": UPPER},
        pd.DataFrame({"min": LOWER, "max": UPPER}),
    ],
)
def test_two_vectors_are_bounds(given):
    frame = pydcd.design([], given, 4, **QUICK).to_frame()
    assert list(frame) == ["x1", "x2", "x3"]
    assert sorted(frame["x3"]) == centres(100, 300)
    assert pydcd.verify(frame.set_axis(list("abc"), axis=1), bounds=given).ok


def test_named_bounds_are_matched_by_name():
    given = {"lower": {"a": 0, "b": 10}, "upper": pd.Series({"b": 20, "a": 1})}
    assert sorted(pydcd.design([], given, 4, **QUICK).to_frame()["b"]) == centres(10, 20)
    with pytest.raises(InputError, match="'b', 'c' has only one bound"):
        pydcd.design([], given | {"upper": {"a": 1, "c": 2}}, 4)
    with pytest.raises(InputError, match="3 lower bounds and 2 upper"):
        pydcd.design([], {"lower": LOWER, "upper": [1, 2]}, 4)


@pytest.mark.parametrize(
    "given",
    [
        {"lower": (0, 1), "upper": (0, 1)},
        {"lower": LogRange(1, 2), "upper": (3, 4)},
        {"t_min": (0, 1), "t_max": (2, 3)},
        {"start": (0, 1), "end": (2, 3)},
    ],
)
def test_inputs_may_still_have_such_names(given):
    assert list(pydcd.design([], given, 4, **QUICK).to_frame()) == list(given)


@pytest.mark.parametrize("rows", [[LOWER, UPPER], np.array([[0, 10], [1, 20]])])
def test_two_unnamed_rows_stay_two_quantities_with_a_warning(rows):
    with pytest.warns(DesignWarning, match=r'bounds of \d quantities, give {"lower"'):
        assert len(pydcd.design([], rows, 3, **QUICK).quantitative) == 2


def test_joint_draws_are_said_to_lose_their_correlation():
    draws = np.random.default_rng(1).multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], 200)
    for given in (pd.DataFrame(draws, columns=["a", "b"]), {"a": draws[:, 0], "b": draws[:, 1]}):
        with pytest.warns(DesignWarning, match="'a', 'b' .* varied independently"):
            pydcd.design([], given, 10, **QUICK)
    pydcd.design([], {"a": [1, 2, 5, 10, 20], "b": [1, 3, 9, 27, 81]}, 5, **QUICK)


class SpreadIntegers:
    """The numbers 0 to 5 by chaospy's convention."""

    interpret_as_integer = True

    def ppf(self, probabilities):
        return 6 * np.asarray(probabilities) - 0.5


def test_a_distribution_that_declares_whole_numbers_gives_them():
    design = pydcd.design([], {"n": SpreadIntegers(), "x": (0, 1)}, 12, **QUICK)
    assert sorted(design.to_frame()["n"]) == [k // 2 for k in range(12)]


NAMED = [
    stats.gamma(0.5, scale=3),
    stats.truncnorm(0, math.inf, loc=2),
    stats.lognorm(s=2).ppf,
    stats.poisson(30),
    stats.cauchy,
]


@pytest.mark.parametrize("distribution", NAMED)
@pytest.mark.parametrize("suffix", ["json", "xlsx", "rds"])
def test_a_reloaded_study_has_exact_quantiles(tmp_path, distribution, suffix):
    quantile = getattr(distribution, "ppf", distribution)
    design = pydcd.design([2], {"w": distribution, "x": (0, 1)}, 4, **QUICK)
    for runs in (12, 36):
        design.save(tmp_path / f"study.{suffix}")
        reloaded = pickle.loads(pickle.dumps(pydcd.load(tmp_path / f"study.{suffix}")))
        design = pydcd.augment(reloaded, runs - design.runs, criterion=None, seed=1)
    design.save(tmp_path / "last.json", study=True)
    document = json.loads((tmp_path / "last.json").read_text())
    exact = quantile(document["probabilities"][0])
    assert design.to_frame()["w"].tolist() == pytest.approx(exact, rel=1e-12)


@pytest.mark.parametrize(
    "change", [{"name": "describe"}, {"name": "norm"}, {"parameters": {"a": 9}}]
)
def test_a_name_that_is_unknown_or_unlike_its_table_is_not_used(tmp_path, change):
    path = tmp_path / "study.json"
    pydcd.design([2], {"w": stats.gamma(2)}, 4, **QUICK).save(path)
    document = json.loads(path.read_text())
    document["quantities"][0]["distribution"] |= change
    path.write_text(json.dumps(document))
    with pytest.warns(DesignWarning, match="interpolated"):
        pydcd.augment(path, 4, **QUICK)


def test_the_shells_and_a_tables_distributions_are_named(shell, tmp_path):
    (tmp_path / "inputs.csv").write_text("name,distribution,shape,scale\nw,weibull,2,3\n")
    shell("design -q 2 --inputs inputs.csv -x 'v=beta(2,5)' -n 4 --seed 1 -o study.json")
    code, _, said = shell("augment study.json -n 4 --seed 1")
    assert code == 0
    assert "interpolated" not in said


def test_petab():
    with pytest.warns(DesignWarning, match="not used: 'parameterName'"):
        found = pydcd.read_inputs(DATA / "inputs/petab.tsv")["quantitative"]
    assert found == {
        "k_on": LogRange(1e-5, 1e5),
        "k_off": LogRange(0.001, 1000),
        "offset": (0, 5),
        "ratio": Constant(0.69),
    }


def test_a_column_for_each_input():
    path = DATA / "inputs/column-per-input.csv"
    for source in (path, pd.read_csv(path), pd.read_csv(path, index_col=0)):
        found = pydcd.read_inputs(source)["quantitative"]
        assert found == {"width": (10, 30), "depth": (1, 5), "load": (100, 400)}


def with_column(heading, cells):
    return pd.DataFrame({"name": ["a", "b"], "min": 1, "max": 9, heading: cells})


@pytest.mark.parametrize(
    ("heading", "cells", "right_heading"),
    [
        ("spacing", ["lin", "log10"], "scale"),
        ("useLog", [False, True], "scale"),
        ("domain", ["real", "integer"], "type"),
        ("is_integer", [None, "x"], "type"),
        ("law", ["uniform", "lognormal"], "distribution"),
        ("belief", [None, "N(5, 1)"], "distribution"),
        ("initializationPriorType", ["parameterScaleUniform", "laplace"], "distribution"),
    ],
)
def test_a_column_that_changes_the_meaning_is_refused(heading, cells, right_heading):
    with pytest.raises(
        InputError, match=f"'{heading}' .* 'b' .* Call that column '{right_heading}'"
    ):
        pydcd.read_inputs(with_column(heading, cells))


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("greek", ["beta", "gamma"]),
        ("remark", ["normal", "thin wall"]),
        ("spacing", ["linear", "linear"]),
        ("is_integer", [0, 0]),
        ("checked", ["yes", "yes"]),
    ],
)
def test_another_column_is_only_named(heading, cells):
    with pytest.warns(DesignWarning, match=f"not used: '{heading}'"):
        assert pydcd.read_inputs(with_column(heading, cells))["quantitative"]["b"] == (1, 9)


def test_too_many_inputs_are_refused_before_their_rows_are_read(tmp_path):
    (tmp_path / "inputs.csv").write_text("name,min,max\n" + "x,bad,row\n" * 300_000)
    with pytest.raises(InputError, match="limit of 100,000 quantities"):
        pydcd.read_inputs(tmp_path / "inputs.csv")


@pytest.mark.parametrize(
    ("scale", "values"),
    [
        (pd.Series(range(11)).quantile([0.1, 0.9]), [2, 4, 6, 8]),
        (pd.Series(range(11)).quantile([0.1, 0.5, 0.9]), [1, 5, 5, 9]),
        (pd.Series(range(11)).agg(["min", "mean", "max"]), [0, 5, 5, 10]),
        (pd.Series([1, 2, 5], index=["n_small", "n_mid", "n_big"]), [1, 2, 2, 5]),
    ],
)
def test_summaries_of_data_are_bounds_or_listed_values(scale, values):
    design = pydcd.design([], {"w": scale, "x": (0, 1)}, 4, **QUICK)
    assert sorted(design.to_frame()["w"]) == pytest.approx(values)
