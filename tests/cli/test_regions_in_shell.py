"""Constraints and blanks on the command line."""

import json
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
from conftest import DATA

import pydcd

REQUESTS = json.loads((DATA / "regions.json").read_text())
QUICK = "--effort 0.02 --seed 1"
SMALL = f"design -q m=A,B -x a=0:1 -x b=0:1 --runs 12 --no-exact {QUICK}"
FEASIBLE = {
    "lengths": lambda t: t["first"] + t["second"] <= t["total"],
    "mixture": lambda t: (t["a"] + t["b"] + t["c"] - 1).abs() < 1e-9,
    "mixture on a grid": lambda t: (10 * t).round().sum(axis=1) == 10,
    "by level": lambda t: (
        ~(t["solvent"].isin(["A", "B"]) & (t["temp"] > 151))
        & ~(t["solvent"].isin(["C", "D"]) & (t["pressure"] > 5))
        & ~((t["pressure"] < 3) & (t["temp"] > 120))
    ),
    "conditional": lambda t: (
        (t["heat"].isna() == (t["joint"] == "bolt"))
        & (t["current"].notna() == (t["joint"] == "weld"))
    ),
}


def options_of(request):
    words = []
    for name, levels in request["qualitative"].items():
        words += ["-q", f"{name}={levels if isinstance(levels, int) else ','.join(levels)}"]
    for name, scale in request["quantitative"].items():
        words += ["-x", f"{name}={(':' if len(scale) == 2 else ',').join(map(str, scale))}"]
    for text in request.get("constraints", []):
        words += ["--constraint", text]
    for name, text in request.get("when", {}).items():
        words += ["--when", f"{name}: {text}"]
    return shlex.join(words)


def hint(messages):
    return messages.split("check it with: pydcd ")[1]


@pytest.mark.parametrize("name", FEASIBLE)
def test_each_kind_is_built_saved_verified_and_augmented(shell, name):
    options = options_of(REQUESTS[name])
    runs = REQUESTS[name]["runs"]
    build = f"design {options} --runs {runs} --no-exact {QUICK}"
    assert shell(f"{build} -o first.xlsx")[0] == shell("verify first.xlsx")[0] == 0
    messages = shell(f"augment first.xlsx --runs 10 --failed 3 {QUICK} -o both.csv")[2]
    assert shell(hint(messages))[0] == 0
    assert FEASIBLE[name](pd.read_csv("both.csv")).tolist() == [True] * (runs + 9)
    assert shell(hint(shell(f"{build} -o first.csv")[2]))[0] == 0
    assert shell("verify first.csv --like first.xlsx")[0] == 0
    assert shell(f"augment first.csv {options} --runs 5 {QUICK} -o plain.json")[0] == 0
    assert FEASIBLE[name](pydcd.load("plain.json").to_frame()).tolist() == [True] * (runs + 5)


def test_the_hint_checks_the_constraint(shell):
    command = hint(shell(f"{SMALL} --constraint -a-b>=-1 -o d.csv")[2])
    assert shell(command)[0] == 0
    runs = pd.read_csv("d.csv")
    runs.loc[4, ["a", "b"]] = 0.9
    runs.to_csv("d.csv", index=False)
    code, out, _ = shell(command)
    assert (code, "row 5: '-a-b>=-1' is broken" in out) == (1, True)


def test_constraints_are_narrowed_replaced_and_lifted(shell):
    shell(f"{SMALL} --constraint 'a < b' -o d.json")
    more = f"augment d.json --runs 10 {QUICK} -o more.csv --force"
    assert shell(hint(shell(f"{more} --within 'b < 0.5' --within 'a > 0.1'")[2]))[0] == 0
    assert pd.read_csv("more.csv")[12:].eval("0.1 < a < b < 0.5").all()
    assert shell(hint(shell(f"{more} --constraint 'a > b'")[2]))[0] == 0
    assert pd.read_csv("more.csv")[12:].eval("a > b").all()
    assert "need not meet a < b" in shell(f"{more} --constraint none")[2]
    assert pd.read_csv("more.csv").eval("a > b").any()


def test_convert_takes_both(shell):
    Path("array.csv").write_text("m,n\n" + "A,u\nA,v\nB,u\nB,v\n" * 3)
    rules = """--constraint 'a < b' --when "`t:1`=m == 'A'" """
    line = f"convert array.csv -x a=0:1 -x b=0:1 -x t:1=0:9 {rules} --no-exact {QUICK} -o d.csv"
    assert shell(hint(shell(line)[2]))[0] == 0
    runs = pd.read_csv("d.csv")
    assert runs.eval("a < b").all()
    assert runs["t:1"].notna().equals(runs["m"] == "A")


@pytest.mark.parametrize("texts", [[], ["a < 0.9", "-b < -0.1"]])
def test_the_way_past_a_lost_function_works(shell, texts):
    constraints = [*texts, lambda runs: runs["a"] < runs["b"]]
    scales = {"a": (0, 1), "b": (0, 1)}
    pydcd.design([2], scales, 8, exact=False, constraints=constraints, effort=0.02).save("d.json")
    code, _, messages = shell("augment d.json --runs 4")
    assert code == 2
    remedy = re.search(r"function by (.*)\.$", messages)[1]
    assert shell(f"augment d.json --runs 4 {QUICK} {remedy}")[0] == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("""--when "m == 'A'" """, "names no quantity"),
        ("""--when "m != 'A'" """, "names no quantity"),
        ("""--when "a: m == 'A'" --when "a=m == 'B'" """, "'a'"),
        ("""--when "c: m == 'A'" """, "not a quantity"),
        ("--constraint 'a < c'", "'c'"),
    ],
)
def test_bad_rules(shell, options, message):
    code, _, messages = shell(f"{SMALL} {options}")
    assert (code, message in messages) == (2, True)
