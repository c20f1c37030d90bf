"""Inputs that join a study after its first batch."""

import pickle

import numpy as np
import openpyxl
import pandas as pd
import pytest

import pydcd

QUICK = {"effort": 0.1, "seed": 1}
SPEED = {"quantitative": {"speed": (5, 80)}, "was": {"speed": 5}}


@pytest.fixture(scope="module")
def study():
    scales = {"a": (0, 1), "g": pydcd.Constant(9.81), "b": (0, 1), "amps": (1, 2)}
    rules = {"constraints": "a + b <= 1", "when": {"amps": "m == 'B'"}}
    design = pydcd.design({"m": ["A", "B"]}, scales, 20, exact=False, **rules, **QUICK)
    runs = design.study()
    return pydcd.add_results(design, runs.assign(y=runs["a"] + 1))


def assert_keeps_old_runs(longer, study):
    before = study.study()
    pd.testing.assert_frame_equal(longer.study()[list(before)][: len(before)], before)


def test_a_new_quantity_is_covered_at_every_level(study, tmp_path):
    longer = pydcd.augment(study, 16, **SPEED, **QUICK)
    assert_keeps_old_runs(longer, study)
    runs = longer.study()
    assert runs["speed"][:20].eq(5).all()
    assert (runs["a"] + runs["b"]).max() <= 1
    assert runs["amps"].notna().eq(runs["m"] == "B").all()
    for _, at_level in runs[20:].groupby("m", observed=True):
        assert np.histogram(at_level["speed"], 4, (5, 80))[0].min() >= 1
    for name in ("s.json", "s.rds", "s.xlsx"):
        longer.save(tmp_path / name)
        pd.testing.assert_frame_equal(pydcd.load(tmp_path / name).study(), runs)
    assert pickle.loads(pickle.dumps(longer)) == longer
    assert pydcd.verify(pydcd.augment(longer, 8, **QUICK)).ok


def test_a_new_factor_is_coupled_and_its_levels_are_evened_out(study):
    longer = pydcd.augment(study, 24, qualitative={"oil": [1, 2]}, was={"oil": 2}, **QUICK)
    assert_keeps_old_runs(longer, study)
    assert longer.coupling == [("m",), ("oil",), ("m", "oil")]
    assert longer.study()["oil"][:20].eq(2).all()
    assert longer.study().groupby(["m", "oil"], observed=True).size().tolist() == [11] * 4


def test_a_constant_may_begin_to_vary(study):
    longer = pydcd.augment(study, 8, quantitative={"g": (1, 10)}, **QUICK)
    assert_keeps_old_runs(longer, study)
    assert list(longer.study()) == list(study.study())
    assert longer.study()["g"][20:].nunique() == 8
    assert longer.study()["amps"].notna().eq(longer.study()["m"] == "B").all()


def test_a_quantity_of_a_new_level_needs_no_earlier_value(study):
    changes = {"qualitative": {"m": ["A", "B", "C"]}, "quantitative": {"glue": (1, 3)}}
    runs = pydcd.augment(study, 10, when={"glue": "m == 'C'"}, **changes, **QUICK).study()
    assert runs["glue"].notna().eq(runs["m"] == "C").all()
    assert runs["amps"].notna().eq(runs["m"] == "B").all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"quantitative": {"speed": (5, 80)}}, r"which value it had .* was=\{'speed'"),
        ({"qualitative": {"oil": ["no", "yes"]}}, r"was=\{'oil': 'no'\}"),
        (SPEED | {"was": {"speed": 0}}, "0 lies outside the scale of 'speed'"),
        (SPEED | {"was": {"speed": "slow"}}, "was: 'speed'"),
        (SPEED | {"was": {"sped": 5}}, "'sped' is no new input"),
        (SPEED | {"was": 5}, "names no input"),
        ({"was": {"a": 0.5}}, "'a' is no new input"),
        ({"qualitative": {"oil": 2}, "was": {"oil": "x"}}, "'x' is not a level of 'oil'"),
        ({"quantitative": {"g": (1, 10)}, "was": {"g": 2}}, "was the constant 9.81"),
        ({"quantitative": {"y": (0, 9)}, "was": {"y": 1}}, "has a result 'y' with other values"),
        ({"qualitative": {"a": 2}, "was": {"a": 0}}, "the other kind"),
    ],
)
def test_what_is_missing_or_wrong_is_named(study, arguments, message):
    with pytest.raises(pydcd.InputError, match=message):
        pydcd.augment(study, 4, **arguments)


def test_a_plain_table_gains_an_input():
    runs = pd.DataFrame({"m": ["A", "B"] * 3, "a": np.linspace(0.1, 0.9, 6)})
    scales = {"a": (0, 1), "speed": (5, 80)}
    longer = pydcd.augment(
        runs, 6, qualitative={"m": ["A", "B"]}, quantitative=scales, was={"speed": 7}, **QUICK
    )
    assert longer.to_frame()["speed"].eq(7).tolist() == [True] * 6 + [False] * 6


def test_in_the_shell_a_workbook_gains_the_column_and_a_csv_goes_on(shell):
    shell("design -q m=A,B -x a=0:1 -n 8 --study --seed 1 --effort 0.1 -o s.xlsx")
    pydcd.load("s.xlsx").save("first.json")
    change = "-x speed=5:80 -q oil=007,1 -n 8 --effort 0.1 --seed 1"
    code, _, messages = shell(f"augment s.xlsx {change}")
    assert (code, "--was oil=007" in messages) == (2, True)
    change += " --was speed=5 --was oil=007"
    assert shell(f"augment s.xlsx {change} -o s.xlsx -f")[0] == 0
    header, *rows = openpyxl.load_workbook("s.xlsx").worksheets[0].values
    typed = pd.DataFrame(rows, columns=header)
    assert typed["speed"][:8].tolist() == [5] * 8
    assert typed["oil"].tolist() == ["007"] * 8 + ["1"] * 8
    pydcd.load("s.xlsx").save("s.csv")
    assert shell(f"augment s.csv --like first.json {change} -o third.json")[0] == 0
    third = pydcd.load("third.json").study()
    assert third["speed"][:16].tolist() == pytest.approx(typed["speed"].tolist(), rel=1e-15)
    assert third["batch"].tolist() == [1] * 8 + [2] * 8 + [3] * 8
