"""A study in a CSV whose inputs change after the design that it goes with was saved."""

import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pydcd
from pydcd.common.errors import collect_warnings

MORE = "augment s.csv --runs 8 --effort 0.02 --seed 1 -o s.csv --force"


@pytest.fixture
def first(shell):
    shell(
        "design -q alloy=A,B -x load=10:50 --runs 12 --effort 0.02 --seed 1 --study -o first.json"
    )
    design = pydcd.load("first.json")
    design.study().to_csv("s.csv", index=False)
    return design


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        ("-x speed=5:80 --was speed=5", "speed > 5"),
        ("-x load=10:90", "load <= 90"),
        ("-q finish=raw,smooth --was finish=raw", "finish in ['raw', 'smooth']"),
        (f"--constraint {shlex.quote('load <= 30')}", "load <= 30"),
    ],
)
def test_changed_inputs_are_saved_beside_the_csv(shell, first, change, rule):
    Path("s-design2.json").write_text("mine")
    code, _, said = shell(f"{MORE} --like first.json {change}")
    assert code == 0
    assert "saved in s-design3.json: from now on, give that as --like" in said
    assert Path("s-design2.json").read_text() == "mine"
    code, _, said = shell(f"{MORE} --like s-design3.json")
    assert code == 0
    assert "warning" not in said
    assert len(pd.read_csv("s.csv").query("batch == 3").query(rule)) == 8


@pytest.mark.parametrize("kind", ["distribution", "within", "candidates"])
def test_nothing_is_saved_beside_it_while_the_inputs_stay(shell, kind):
    rows = pd.DataFrame({"load": np.linspace(10, 50, 200)})
    rows.to_csv("rows.csv")
    scale = stats.norm(30, 5) if kind == "distribution" else (10, 50)
    table = {"candidates": rows} if kind == "candidates" else {}
    design = pydcd.design({"alloy": 2}, {"load": scale}, 12, exact=False, effort=0.02, **table)
    design.save("first.json")
    design.study().to_csv("s.csv", index=False)
    more = {"within": "--within load<30", "candidates": "--candidates rows.csv"}.get(kind, "")
    assert shell(f"{MORE} --like first.json {more}")[0] == 0
    assert [path.name for path in Path().glob("*.json")] == ["first.json"]


def test_an_outdated_design_gives_no_answers_for_its_narrower_range(first):
    runs = pydcd.augment(first, 8, quantitative={"load": (10, 90)}, effort=0.02, seed=1).study()
    with (
        pytest.warns(pydcd.DesignWarning, match="load is outside 10 to 50 for runs 13"),
        pytest.raises(pydcd.InputError, match="answers would be for the wrong range"),
    ):
        pydcd.fit(runs.assign(y=runs["load"] ** 2), like=first)


def test_an_added_input_is_not_silently_read_as_a_result(first):
    change = {"quantitative": {"speed": (5, 80)}, "was": {"speed": 5}}
    runs = pydcd.augment(first, 8, **change, effort=0.02, seed=1).study()
    runs = runs.assign(y=runs["load"] ** 2, exit_code=(runs["run"] == 17).astype(int))
    with collect_warnings() as said:
        pydcd.fit(runs, "y", like=first)
    assert len(said) == 1
    assert "speed is read as a result" in said[0]
