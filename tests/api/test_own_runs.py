"""Runs that the user chose: `add_runs`, `from_table`, and their commands."""

import io
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from definition import naive_lag

import pydcd
from pydcd import DesignWarning, InputError

QUICK = {"effort": 0.1, "seed": 1}
SCALES = {"a": (0, 1), "b": (10, 50)}
BASELINE = {"m": "A", "a": 0.5, "b": 30}


@pytest.fixture(scope="module")
def done():
    design = pydcd.design({"m": ["A", "B"]}, SCALES, 12, **QUICK)
    runs = design.study()
    return pydcd.add_results(design, runs.assign(y=runs["a"] * runs["b"]))


@pytest.fixture
def theirs():
    rng = np.random.default_rng(1)
    runs = pd.DataFrame({"m": list("BAB") * 5, "a": rng.random(15), "b": rng.uniform(10, 50, 15)})
    return runs.assign(y=(runs["a"] * runs["b"]).where(runs.index != 3))


def assert_survives_saving(design, folder):
    assert pydcd.verify(design).ok
    for name in ("s.json", "s.rds", "s.xlsx"):
        design.save(folder / name)
        assert pydcd.load(folder / name) == design
        pd.testing.assert_frame_equal(pydcd.load(folder / name).study(), design.study())
        assert pydcd.verify(folder / name).ok
    assert pickle.loads(pickle.dumps(design)) == design


def test_a_baseline_and_a_repeat_become_a_planned_batch(done, tmp_path):
    longer = pydcd.add_runs(done, [BASELINE | {"note": "baseline"}, {"run": 7}])
    runs = longer.study()
    assert runs.loc[12, list(BASELINE)].to_dict() == BASELINE
    assert runs.loc[13, list(BASELINE)].equals(runs.loc[6, list(BASELINE)])
    assert runs[12:][["run", "batch", "status"]].to_numpy().tolist() == [
        [13, 2, "planned"],
        [14, 2, "planned"],
    ]
    assert runs["y"][12:].isna().all()
    assert_survives_saving(longer, tmp_path)
    with pytest.warns(DesignWarning, match="your own choice"):
        assert pydcd.optimize(pydcd.load(tmp_path / "s.json")) == longer


def test_a_row_of_the_study_is_repeated_without_its_results(done):
    seventh = done.study().query("run == 7")
    assert pydcd.add_runs(done, seventh) == pydcd.add_runs(done, {"run": 7})
    varied = pydcd.add_runs(done, seventh.assign(b=30)).study().iloc[-1]
    assert (varied["b"], varied["status"], np.isnan(varied["y"])) == (30, "planned", True)
    with pytest.warns(DesignWarning, match="its y is left out"):
        pydcd.add_runs(done, seventh.assign(y=1.5))


def test_rows_that_have_been_run_bring_their_results(done):
    rows = [BASELINE | {"y": 2.5}, BASELINE | {"a": 0.1, "status": "crashed"}]
    runs = pydcd.add_runs(done, rows).study()[12:]
    assert (runs["status"].tolist(), runs["y"].iloc[0]) == (["done", "failed"], 2.5)


def test_the_result_of_a_repeat_needs_its_number(done):
    longer = pydcd.add_runs(done, {"run": 7})
    with pytest.raises(InputError, match="runs 7, 13 have these same inputs"):
        pydcd.add_results(longer, done.study().drop(columns=["run", "batch"]))
    runs = pydcd.add_results(longer, {"run": 13, "y": -1.0}).study()
    assert runs["y"][[6, 12]].tolist() == [done.study()["y"][6], -1]


@pytest.mark.filterwarnings("ignore:A result is missing")
def test_a_later_batch_keeps_away_from_chosen_runs(done):
    corner = [{"m": m, "a": a, "b": b} for m in "AB" for a in (0.1, 0.25, 0.4) for b in (14, 26)]

    def count_in_corner(study):  # over seeds, since one batch's count varies with the processor
        batches = (pydcd.augment(study, 12, **QUICK | {"seed": seed}) for seed in range(10))
        return sum(len(x.study()[-12:].query("a < 0.45 and b < 28")) for x in batches)

    assert count_in_corner(pydcd.add_runs(done, corner)) < count_in_corner(done) / 2


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (BASELINE | {"b": 60}, "row 0, column 'b': 60 lies outside"),
        (BASELINE | {"m": "C"}, "'C' is not among the labels"),
        ({"m": "A", "a": 0.5}, "no column 'b'"),
        ({"run": 99}, "the number of the study's run"),
        (BASELINE | {"a": 0.9}, "rules this run out, by the constraint 'a < 0.8'"),
        (BASELINE | {"m": "B"}, "rules this run out, by forbid"),
    ],
)
def test_a_run_that_the_study_does_not_allow_is_refused(done, row, message):
    ruled = pydcd.augment(done, 2, constraints="a < 0.8", forbid=[{"m": "B"}], **QUICK)
    with pytest.raises(InputError, match=message):
        pydcd.add_runs(ruled, row)


def test_a_table_becomes_a_study_with_no_value_changed(theirs, tmp_path):
    study = pydcd.from_table(theirs, {"m": ["A", "B"]}, SCALES)
    runs = study.study()
    pd.testing.assert_frame_equal(runs[list(theirs)].astype(theirs.dtypes), theirs, rtol=0, atol=0)
    assert runs["status"].eq("done").tolist() == theirs["y"].notna().tolist()
    lag = naive_lag(study.d1.tolist(), theirs[["a", "b"]].to_numpy().tolist(), [[0]])
    assert (study.exact, study.lag) == (False, pytest.approx(lag))
    assert_survives_saving(study, tmp_path)
    with pytest.warns(DesignWarning, match="your own choice"):
        assert pydcd.optimize(study) == study


def test_columns_may_stand_for_their_levels_and_ranges(theirs):
    with pytest.warns(DesignWarning, match="scales are taken from the table"):
        study = pydcd.from_table(theirs.assign(Run=range(101, 116)), ["m"], ["a", "b"])
    assert study.qualitative == {"m": ("B", "A")}
    assert study.quantitative["b"].support == (theirs["b"].min(), theirs["b"].max())
    assert study.study()["run"].tolist() == list(range(101, 116))


def test_from_oa_says_that_it_replaces_runs_that_were_made(theirs):
    message = "'a' are replaced by new ones; the numbers in 'b', 'y' do not go .* use from_table"
    with pytest.warns(DesignWarning, match=message):
        pydcd.from_oa(theirs, {"a": (0, 1)}, columns=["m"], exact=False, **QUICK)


def test_the_commands_adopt_add_and_export(shell, theirs):
    theirs.to_csv("theirs.csv", index=False)
    assert shell("adopt theirs.csv -q m -x a=0:1 -x b -o study.xlsx")[0] == 0
    assert shell("adopt theirs.csv -q m -x a -x b -o theirs.csv -f")[0] == 2
    Path("more.csv").write_text("run,m,a,b\n7,,,\n,A,0.5,30\n")
    code, _, messages = shell("add study.xlsx more.csv")
    assert (code, "added runs 16, 17" in messages) == (0, True)
    everything = pd.read_csv(io.StringIO(shell("export study.xlsx")[1]), converters={"b": float})
    assert everything["b"].tolist() == [*theirs["b"], theirs["b"][6], 30]
    planned = pd.read_csv(io.StringIO(shell("export study.xlsx --planned")[1]))
    assert planned["run"].tolist() == [4, 16, 17]
