import pickle

import numpy as np
import pandas as pd
import pytest
from definition import is_valid
from scipy.stats import norm

import pydcd
from pydcd import InputError, relabel
from pydcd.constructions import case2, construction1, construction3

FACTORS = {"alloy": ["steel", "iron", "tin"], "shape": ["rod", "tube", "bar"]}
SCALES = {"load": (10, 50), "gap": pydcd.LogRange(0.01, 1), "age": norm(10, 2)}


def quick(qualitative=None, quantitative=None, runs=12, **options):
    qualitative = qualitative or {"m": ["A", "B"], "oil": [5, 10, 20]}
    quantitative = quantitative or {"a": (0, 1), "b": (0, 1), "c": (0, 1)}
    return pydcd.design(qualitative, quantitative, runs, effort=0.02, seed=1, **options)


def with_results(design):
    return pydcd.add_results(design, design.study()[:5].assign(y=range(5)))


def test_a_construction_in_real_units_is_a_study_like_any_other(tmp_path):
    plain = construction1(3, 2, 3, blocks=2, seed=1)
    real = relabel(plain, FACTORS, SCALES)
    runs = real.to_frame()
    shares = (plain.d2 + 0.5) / 18
    assert runs["alloy"].tolist() == [FACTORS["alloy"][level] for level in plain.d1[:, 0]]
    assert runs["load"].to_numpy() == pytest.approx(10 + 40 * shares[:, 0])
    assert runs["gap"].to_numpy() == pytest.approx(0.01 * 100 ** shares[:, 1])
    assert runs["age"].to_numpy() == pytest.approx(norm(10, 2).ppf(shares[:, 2]))
    assert real.exact
    assert is_valid(real)
    real.save(tmp_path / "real.xlsx")
    assert pydcd.augment(tmp_path / "real.xlsx", 9, effort=0.02).to_frame()[:18].equals(runs)


def test_the_grids_of_case_2_stay():
    plain = construction3(*case2(2, 3), seed=1)
    real = relabel(plain, quantitative=[(0, 9)] * 4)
    assert pydcd.verify(real.to_frame()).grids() == pydcd.verify(plain).grids() != []


@pytest.mark.parametrize("scale", [(5, 7), norm(), pydcd.IntegerRange(1, 4), [1, 2, 9]])
@pytest.mark.parametrize(
    "make",
    [
        lambda: quick(jitter=True),
        lambda: quick(when={"a": "m == 'B'"}),
        lambda: quick(exact=False, constraints=["m == 'A' or b < c"]),
        lambda: pydcd.augment(quick(), 7, effort=0.02, seed=1),
    ],
)
def test_any_design_keeps_its_order_on_a_new_scale(make, scale):
    design = make()
    changed = pickle.loads(pickle.dumps(relabel(design, quantitative={"a": scale})))
    before, after = design.to_frame(), changed.to_frame()
    assert after.drop(columns="a").equals(before.drop(columns="a"))
    assert after["a"].isna().equals(before["a"].isna())
    assert after["a"][before["a"].dropna().sort_values().index].is_monotonic_increasing
    assert not np.isin(after["a"], before["a"].dropna()).any()
    assert changed.exact == design.exact
    assert pydcd.verify(changed).ok


def test_results_numbers_and_failures_stay():
    design = with_results(pydcd.augment(quick(), 4, failed=[7], effort=0.02, seed=1))
    changed = relabel(design, {"metal": ["iron", "tin"], "oil": None}, ["p", "q", "r"])
    expected = design.study().rename(columns={"m": "metal", "a": "p", "b": "q", "c": "r"})
    expected["metal"] = expected["metal"].cat.rename_categories(["iron", "tin"])
    pd.testing.assert_frame_equal(changed.study(), expected)


def test_the_designs_own_names_are_matched_by_name():
    changed = relabel(quick(), {"oil": ["x", "y", "z"], "m": None}, {"c": (0, 9)})
    assert changed.qualitative == {"m": ("A", "B"), "oil": ("x", "y", "z")}
    assert changed.to_frame()[["a", "b", "c"]].max().round().tolist() == [1, 1, 9]


def test_a_done_study_may_be_given_its_own_distribution_again():
    design = with_results(quick(quantitative={"a": norm(10, 2)}))
    renamed = relabel(design, quantitative={"age": norm(10, 2)})
    assert renamed.to_frame()["age"].equals(design.to_frame()["a"])


def test_rules_go_on_binding_under_the_new_names():
    rules = {
        "constraints": ["m != 'A' or a + b <= 1", "'B' != m or oil not in [5, 20] or a > 0.5"],
        "when": {"c": "oil == 10"},
        "forbid": [{"m": "A", "oil": 20}],
    }
    design = pydcd.augment(quick(exact=False, **rules), 3, within="b < 0.5", effort=0.02, seed=1)
    labels = {"the `metal`": ['3" pipe', "O'Neil"], "in": ["thin", "mid", "thick"]}
    changed = relabel(design, labels, ["a b", "sqrt", "c"])
    assert (pydcd.optimize(changed, effort=0.05).to_frame()["sqrt"][-3:] < 0.5).all()
    runs = pydcd.augment(changed, 40, effort=0.02, seed=1).to_frame()
    is_pipe = runs["the `metal`"] == '3" pipe'
    assert ((runs["a b"] + runs["sqrt"])[is_pipe] <= 1).all()
    assert (runs["a b"][~is_pipe & (runs["in"] != "mid")] > 0.5).all()
    assert runs["c"].notna().equals(runs["in"] == "mid")
    assert not (is_pipe & (runs["in"] == "thick")).any()


@pytest.mark.parametrize(
    ("design", "arguments", "message"),
    [
        (with_results(quick()), {"quantitative": {"a": (0, 2)}}, "a in runs 1, 2, 3, 4, 5"),
        (with_results(quick()), {"qualitative": {"m": ["B", "A"]}}, "pass to another level"),
        (with_results(quick()), {"quantitative": ["a", "b", "y"]}, "'y' is used twice"),
        (quick(), {"qualitative": {"m": ["x", "y", "z"]}}, "has 3 labels"),
        (quick(), {"qualitative": {"metal": ["x", "y"]}}, "1 entry, and the design has 2"),
        (quick(), {"quantitative": ["b", "p", "q"]}, "Keep the design's order: a, b, c"),
        (quick(), {"quantitative": {"a": pydcd.Constant(1)}}, "only one of them is a constant"),
    ],
)
def test_what_would_misname_runs_is_refused(design, arguments, message):
    with pytest.raises(InputError, match=message):
        relabel(design, **arguments)


@pytest.mark.parametrize(
    ("rules", "arguments"),
    [
        ({"constraints": ["a < b"]}, {"quantitative": {"a": (0, 2)}}),
        ({"constraints": ["a * oil < 9"]}, {"qualitative": {"oil": [1, 2, 3]}}),
        ({"constraints": ["oil > 5 or a < 0.5"]}, {"qualitative": {"oil": ["x", "y", "z"]}}),
        ({"constraints": ["a < g"]}, {"quantitative": {"g": pydcd.Constant(2)}}),
        ({"constraints": [lambda runs: runs["a"] < 0.9]}, {"qualitative": ["p", "q"]}),
        ({"when": {"a": "m == 'A'"}}, {"qualitative": {"m": ["B", "A"]}}),
        ({"shares": {"m": [2, 1]}}, {"qualitative": {"m": ["B", "C"]}}),
    ],
)
def test_what_would_change_a_rule_is_refused(rules, arguments):
    scales = {"a": (0, 1), "b": (0, 1), "g": pydcd.Constant(0.9)}
    with pytest.raises(InputError, match="the meaning of"):
        relabel(quick(quantitative=scales, exact=False, **rules), **arguments)


def test_the_columns_of_a_table_of_candidates_keep_their_names():
    table = pd.DataFrame({"a": np.arange(40.0)})
    design = quick(quantitative=["a"], exact=False, candidates=table)
    assert pydcd.augment(relabel(design, ["p", "q"]), 3, candidates=table).runs == 15
    with pytest.raises(InputError, match="table of candidates"):
        relabel(design, quantitative=["b"])


def test_a_repeat_stays_one_on_a_finer_scale():
    design = quick({"m": 2}, {"n": pydcd.IntegerRange(1, 3)}, 4)
    repeated = pydcd.add_runs(design, {"run": [1, 2, 3, 4]})
    values = relabel(repeated, quantitative={"n": (0, 9)}).to_frame()["n"].tolist()
    assert values[:4] == values[4:]


def test_no_run_gets_an_infinite_value():
    design = pydcd.add_runs(quick({"m": 2}, {"a": (0, 1)}, 4), {"m": 0, "a": 1})
    with pytest.raises(InputError, match="run 5 would get no finite value"):
        relabel(design, quantitative={"a": norm()})


def test_a_run_that_is_under_way_keeps_its_values():
    with pytest.warns(pydcd.DesignWarning, match="unfinished"):
        design = pydcd.add_results(quick(), {"run": 2, "status": "running", "y": 1.5})
    with pytest.raises(InputError, match="in run 2"):
        relabel(design, quantitative={"a": (0, 2)})


def test_an_ordered_factor_stays_ordered():
    design = quick({"m": pd.Categorical(["low", "high"], ["low", "high"], ordered=True)})
    assert relabel(design, {"m": ["cold", "hot"]}).to_frame()["m"].cat.ordered
