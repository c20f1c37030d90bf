"""Results as simulators and schedulers leave them: crashes, many files, and conditions."""

import json
import math
import warnings

import numpy as np
import pandas as pd
import pytest
from conftest import DATA

import pydcd
from pydcd import DesignWarning, InputError, add_results

RESULTS = DATA / "results"


@pytest.fixture(scope="module")
def design():
    return pydcd.design({"alloy": ["A", "B"]}, {"load": (10, 50), "gap": (0, 1)}, 8, seed=1)


def added(design, table, **options):
    """The design with these results, and all that was said."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        design = add_results(design, table, **options)
    return design, "\n".join(str(warning.message) for warning in caught)


def statuses(design, count=5):
    return " ".join(design.study()["status"][:count])


def write_jobs(folder, texts):
    for number, text in enumerate(texts, 1):
        (folder / f"job-{number}.csv").write_text(text)
    return sorted(folder.glob("job-*.csv"))


def test_crashes_are_named_with_a_way_to_mark_them_that_works(design):
    _, said = added(design, RESULTS / "crashes.csv")
    assert "stress has no finite number for runs 2, 3, 4" in said
    assert "failed_if='run in [2, 3, 4]'" in said
    marked = add_results(design, RESULTS / "crashes.csv", failed_if="run in [2, 3, 4]")
    assert statuses(marked) == "done failed failed failed done"
    by_code, said = added(design, RESULTS / "crashes.csv", failed_if="exit_code != 0")
    assert statuses(by_code) == "done failed done done done"
    assert "no finite number for runs 3, 4" in said


def test_a_schedulers_states_mark_failures_only_on_request(design):
    marked = add_results(design, RESULTS / "scheduler.csv", failed_if="State != 'COMPLETED'")
    assert statuses(marked) == "done failed failed failed done"
    unmarked, said = added(design, RESULTS / "scheduler.csv")
    assert statuses(unmarked) == "done planned planned planned done"
    assert "Still planned: runs 2, 3, 4." in said


def test_the_usual_words_are_statuses(design):
    found = add_results(design, RESULTS / "status-words.csv")
    assert statuses(found) == "done failed failed planned done"
    words = ["Success", "TrialState.FAIL", "OUT_OF_MEMORY", "PENDING", "CANCELLED by 1234"]
    found = add_results(design, {"run": [1, 2, 3, 4, 5], "status": words})
    assert statuses(found) == "done failed failed planned planned"
    with pytest.raises(InputError, match="'terminated' is not a status"):
        add_results(design, {"run": 1, "status": "TERMINATED"})


@pytest.mark.parametrize("suffix", ["json", "xlsx", "rds"])
def test_a_note_or_a_running_job_stays_planned_through_saving(design, tmp_path, suffix):
    noted, _ = added(design, RESULTS / "notes.csv")
    running, said = added(noted, {"run": 4, "stress": 0.1, "status": "running"})
    assert "Run 4: the status says unfinished" in said
    running.save(tmp_path / f"study.{suffix}")
    reopened = pydcd.load(tmp_path / f"study.{suffix}")
    assert statuses(reopened) == "done planned done planned planned"
    assert reopened.study()["note"][1] == "waiting for a licence"
    moved = pydcd.optimize(reopened, seed=1).study()
    assert moved["load"][:4].tolist() == design.study()["load"][:4].tolist()


def test_a_run_that_was_saved_as_done_with_only_a_note_stays_done(design, tmp_path):
    path = tmp_path / "study.json"
    added(design, RESULTS / "notes.csv")[0].save(path)
    document = json.loads(path.read_text())
    document["runs"]["status"][1] = "done"
    path.write_text(json.dumps(document))
    for suffix in ("xlsx", "rds"):
        pydcd.load(path).save(path.with_suffix(f".{suffix}"))
        more = add_results(path.with_suffix(f".{suffix}"), {"run": 4, "stress": 1.0})
        assert statuses(more) == "done done done done planned"


def test_text_alone_is_a_result_where_no_run_has_a_number(design):
    found = add_results(design, {"run": [1, 2], "verdict": ["pass", "fail"]})
    assert statuses(found, 3) == "done done planned"


@pytest.mark.parametrize("crash", [{"stress": None, "exit_code": 139}, {"exit_code": 139}])
def test_a_crash_that_ends_first_is_named_when_a_good_run_comes_in(design, crash):
    first = add_results(design, {"run": 2, **crash})
    with pytest.warns(DesignWarning, match="stress has no finite number for run 2"):
        add_results(first, {"run": 1, "stress": 7.5, "exit_code": 0})


def test_a_nan_is_named_in_a_table_that_still_says_planned(design):
    table = design.study().assign(stress=[1, math.nan, *range(6)])
    with pytest.warns(DesignWarning, match="no finite number for run 2\\."):
        add_results(design, table)
    table["status"] = ["done", "planned", *["done"] * 6]
    assert statuses(add_results(design, table), 2) == "done planned"


def test_status_and_augment_agree_on_what_is_done(design, shell):
    added(design, RESULTS / "crashes.csv")[0].save("study.json")
    _, printed, _ = shell("status study.json")
    _, _, said = shell("augment study.json --runs 2 --seed 1")
    assert "Counted as done: runs 2, 3, 4." in printed
    assert "Counted as done: runs 2, 3, 4." in said
    assert "A result is missing for runs 6, 7, 8," in said


def test_guidance_uses_the_done_runs():
    design = pydcd.design([2], 1, 12, seed=1)
    table = design.study().assign(y=lambda runs: runs["x1"].astype(object))
    table.loc[3, "y"] = "no licence"
    noted, _ = added(design, table)
    with pytest.warns(DesignWarning, match="missing for run 4"):
        guided = pydcd.augment(noted, 4, guided_by="y", seed=1)
    assert guided.record["guided"]["y"]["runs"] == 11


def test_a_plain_tables_own_words_for_failure_are_believed(design):
    table = design.to_frame().assign(y=range(8), status=["ok", "crashed", *["ok"] * 6])
    assert pydcd.augment(table, 3, like=design, seed=1).study()["study_status"][1] == "failed"


def test_fortrans_numbers_are_numbers_and_percentages_are_named(design):
    found, said = added(design, RESULTS / "numerals.csv")
    assert found.study()["stress"][:3].tolist() == [150, 0.25, 3]
    assert found.study()["yield"][0] == "12%"
    assert "yield is kept as text for runs 1, 2, 3" in said


@pytest.mark.parametrize("cell", ["*****", "7.5MPa", "1.5-100", "1.#INF", "7.5 MPa"])
def test_text_among_numbers_is_named(design, tmp_path, cell):
    files = write_jobs(tmp_path, ["run,stress\n1,7.5\n", f"run,stress\n2,{cell}\n"])
    found, said = added(design, files)
    assert "stress is kept as text for run 2" in said
    assert statuses(found, 2) == "done planned"


def test_a_name_that_differs_only_in_case_is_named(design):
    first = add_results(design, {"run": 1, "stress": 7.5})
    with pytest.warns(DesignWarning, match="'Stress' differs from 'stress' only in letter case"):
        add_results(first, {"run": 1, "Stress": 7.5})


@pytest.mark.parametrize("separator", [",", ";", "\t", "|", " "])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("spelling", ["{}", "{:.4E}", "{:+.5f}"])
def test_one_row_is_read_however_it_was_saved(design, tmp_path, separator, encoding, spelling):
    for mark in ".,".replace(separator, ""):
        numbers = [spelling.format(number).replace(".", mark) for number in (-1234.5, 0.25)]
        lines = [separator.join(row) for row in (["run", "stress", "wear"], ["3", *numbers])]
        (tmp_path / "job.csv").write_text("\r\n".join(lines), encoding, newline="")
        row = add_results(design, tmp_path / "job.csv").study().loc[2]
        assert (row["stress"], row["wear"]) == (-1234.5, 0.25)


COLUMNS = {
    "run": [1, 2, 3, 4],
    "code": [0, -11, "killed", 0],
    "error": [None, "mesh", None, None],
    "converged": [True, False, True, False],
    "stress": [1.0, math.inf, 2.0, 900.0],
}


@pytest.mark.parametrize(
    ("condition", "failed"),
    [
        ("code != 0", [2, 3]),
        ("code == -11", [2]),
        ("code < 0", [2]),
        ("code not in [0, 1]", [2, 3]),
        ("error != ''", [2]),
        ("error != 'mesh'", []),
        ("error == 'timeout'", []),
        ("not converged", [2, 4]),
        ("converged == False and abs(stress) < 1000", [4]),
        ("stress > 500 or error == 'mesh'", [2, 4]),
        ("load > 0 and run == 4", [4]),
    ],
)
def test_a_condition_marks_the_rows_that_surely_meet_it(design, tmp_path, condition, failed):
    study = added(design, COLUMNS, failed_if=condition)[0].study()
    assert study.query("status == 'failed'")["run"].tolist() == failed
    one_by_one = design
    for row in pd.DataFrame(COLUMNS).to_dict("records"):
        pd.DataFrame([row]).to_csv(tmp_path / "job.csv", index=False)
        one_by_one, _ = added(one_by_one, tmp_path / "job.csv", failed_if=condition)
    assert one_by_one.study().query("status == 'failed'")["run"].tolist() == failed


def test_a_blank_that_leaves_the_condition_open_is_named(design):
    _, said = added(design, {"run": [1, 2], "code": [1, None]}, failed_if="code != 0")
    assert "failed_if cannot be decided for run 2" in said


@pytest.mark.parametrize(
    ("condition", "cause"),
    [
        ("Code != 0", "'Code' is not a column. Did you mean 'code'"),
        ("error == 'MESH'", "same letter case"),
        ("code = 1", "Write =="),
        (len, "is no text"),
    ],
)
def test_a_bad_condition_is_refused(design, condition, cause):
    with pytest.raises(InputError, match=f"failed_if: .*{cause}"):
        add_results(design, COLUMNS, failed_if=condition)


def test_files_may_differ_in_their_columns_and_repeat_one_another(design, tmp_path):
    load, gap = design.study().loc[2, ["load", "gap"]]
    alloy = design.study()["alloy"][2]
    texts = [
        "run,stress,note\n1,7.5,slow\n",
        "stress;run\n6,5;2\n7,5;1\n",
        f"alloy,load,gap,stress\n{alloy},{load:.4f},{gap:.4f},5.5\n",
        "run,status\n1,running\n4,running\n",
        "run,status\n1,ok\n4,timeout\n",
    ]
    files = write_jobs(tmp_path, texts)
    design.save(tmp_path / "study.xlsx")
    (tmp_path / ".hidden").write_text("x")
    for given in (files, files[::-1], tmp_path.glob("*.csv"), tmp_path, str(tmp_path)):
        found = add_results(tmp_path / "study.xlsx", given)
        assert found.study()["stress"][:3].tolist() == [7.5, 6.5, 5.5]
        assert statuses(found) == "done done done failed planned"


def test_a_folders_other_files_are_named(design, tmp_path):
    with pytest.raises(InputError, match="no file in this folder"):
        add_results(design, tmp_path)
    write_jobs(tmp_path, ["run,stress\n1,7.5\n"])
    (tmp_path / "slurm-1.out").write_text("log")
    with pytest.warns(DesignWarning, match="slurm-1.out"):
        add_results(design, tmp_path)


def test_one_error_names_every_bad_file(design, tmp_path):
    good = [
        "run,stress\n1,7.5\n",
        "run,stress\n1,8\n",
        "run,status\n2,ok\n",
        "run,status\n2,error\n",
    ]
    files = write_jobs(tmp_path, [*good, "run,stress\n99,1\n", *[""] * 12])
    with pytest.raises(InputError) as caught:
        add_results(design, [*files, tmp_path / "lost.csv"])
    message = str(caught.value)
    assert all(file.name in message for file in files)
    assert "lost.csv: cannot read it" in message
    assert "disagree about run 1: stress is 7.5 in one and 8" in message
    assert "disagree about run 2: the status is 'done'" in message


def test_a_remark_on_many_files_is_made_once(design, tmp_path):
    files = write_jobs(tmp_path, [f",run,stress\n0,{run},1.5\n" for run in range(1, 9)])
    _, said = added(design, files)
    assert said.count("row names") == 1
    assert "and 5 more" in said


def test_the_command_expands_a_wildcard_and_adds_all_or_nothing(design, shell, tmp_path):
    design.save("study.json")
    write_jobs(tmp_path, ["run,y,code\n1,7.5,0\n", "run,y,code\n2,,1\n", "run,y\n77,1\n"])
    assert shell("results study.json job-*.csv")[0] == 2
    assert pydcd.load("study.json") == design
    assert shell("results study.json job-[12].csv --failed-if 'code != 0'")[0] == 0
    assert statuses(pydcd.load("study.json"), 3) == "done failed planned"
    assert "no file matches" in shell("results study.json out-*.csv")[2]


@pytest.mark.parametrize("is_crash_first", [False, True])
def test_a_crash_that_leaves_text_for_its_number_is_named_once(design, tmp_path, is_crash_first):
    rows = ["1,Segmentation fault,139", "2,9.5,0", "3,100.5,0"]
    files = write_jobs(tmp_path, [f"run,y,code\n{row}\n" for row in rows])
    if is_crash_first:
        design = add_results(design, files[0], failed_if="code != 0")
    design, said = added(design, files, failed_if="code != 0")
    assert "y is kept as text for failed run 1, such as 'Segmentation fault'" in said
    done = design.study().query("status == 'done'")
    assert pd.to_numeric(done["y"]).tolist() == [9.5, 100.5]
    assert added(design, files, failed_if="code != 0")[1] == ""


def test_an_old_file_that_undoes_a_repeated_run_is_not_silent(design):
    crash = [{"run": 1, "code": 139}]
    design = add_results(design, crash, failed_if="code != 0")
    design, _ = added(design, [{"run": 1, "y": 50, "status": "done"}])
    _, said = added(design, crash, failed_if="code != 0")
    assert said == "The status of run 1 changes from done to failed."


@pytest.mark.parametrize("left", ["", "run,y\n"])
def test_a_killed_jobs_file_is_refused_with_a_way_out_that_works(design, tmp_path, left):
    write_jobs(tmp_path, ["run,y\n1,9.5\n", left])
    with pytest.raises(InputError, match=r"(?s)No result was added.*job-2.*run and status"):
        add_results(design, tmp_path)
    (tmp_path / "job-2.csv").write_text("run,status\n2,killed\n")
    assert statuses(add_results(design, tmp_path), 3) == "done failed planned"


def test_files_that_disagree_are_not_blamed_on_a_killed_job(design, tmp_path):
    write_jobs(tmp_path, ["run,y\n1,9.5\n", "run,y\n1,7.5\n"])
    with pytest.raises(InputError, match="disagree about run 1") as refusal:
        add_results(design, tmp_path)
    assert "killed" not in str(refusal.value).replace(str(tmp_path), "")


@pytest.mark.parametrize("kind", [list, tuple, np.array])
def test_bare_numbers_are_not_matched_by_position(design, kind):
    with pytest.raises(InputError, match="bare numbers do not say which runs"):
        add_results(design, kind(range(8)))
