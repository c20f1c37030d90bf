"""Results that are easy to misread: other types, other spellings, cut-off files and JSON."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import need_r, run
from test_results_of_jobs import RESULTS, added, design, statuses, write_jobs  # noqa: F401

import pydcd
from pydcd import InputError, add_results
from pydcd.io.reading import read

# ruff: noqa: F811


def stress(study, count=3):
    return [None if pd.isna(x) else x for x in study.study()["stress"][:count]]


@pytest.mark.parametrize(
    ("name", "condition", "expected", "values", "remark"),
    [
        ("exit-codes.csv", "ExitCode != 0", "done failed done", [1.5, 2.5, 3.5], ""),
        ("exit-codes.csv", "ExitCode != '0:0'", "done failed done", [1.5, 2.5, 3.5], ""),
        ("flags.csv", "converged == 0", "done failed done", [1.5, 2.5, 3.5], ""),
        ("cut-off", None, "done planned planned", [412.75, None, None], "2.csv: unfinished"),
        ("units-in-cells.csv", None, "done done done", ["12.5MPa", "13MPa", "11MPa"], "no unit"),
        ("more-status-words.csv", None, "done failed failed planned planned", [1.5], ""),
        ("one-row-title.csv", None, "planned done", [None, 2.5], "'Results of job 2'"),
        ("one-row-units.csv", None, "planned done", [None, 2.5], "'- MPa mm'"),
        ("one-job.json", None, "planned done", [None, 2.5], ""),
        ("concatenated.csv", None, "done done planned", [1.5, 2.5], ""),
        ("ref-error.csv", None, "done planned", [1.5, None], "#REF! is a spreadsheet's error"),
    ],
)
def test_the_samples_give_their_right_answers(name, condition, expected, values, remark):
    design = pydcd.design({"m": 2}, {"load": (10, 50)}, 6, criterion=None, seed=1)
    found, said = added(design, RESULTS / name, failed_if=condition)
    assert statuses(found, len(expected.split())) == expected
    assert stress(found, len(values)) == values
    assert remark in said if remark else not said


@pytest.mark.parametrize(
    "spelling", ["True False", "T F", "TRUE FALSE", ".true. .false.", "yes no", "Y N", "1 0"]
)
@pytest.mark.parametrize(
    "condition", ["ok == 0", "ok == False", "not ok", "ok != 1", "ok in [0]", "ok < 1", "0 == ok"]
)
def test_booleans_are_read_in_their_usual_spellings(design, tmp_path, spelling, condition):
    yes, no = spelling.split()
    files = write_jobs(tmp_path, [f"run,y,ok\n1,1.5,{yes}\n", f"run,y,ok\n2,2.5,{no}\n"])
    assert statuses(add_results(design, files, failed_if=condition), 2) == "done failed"
    one_by_one = add_results(design, files[0], failed_if=condition)
    assert statuses(add_results(one_by_one, files[1], failed_if=condition), 2) == "done failed"


@pytest.mark.parametrize(
    ("cells", "condition", "failed"),
    [
        (["0:0", "0:9", "2:0"], "exit_code != 0", [2, 3]),
        (["0:0", "0:9", "2:0"], "exit_code == 2", [3]),
        (["0", "1", "0"], "exit_code != 0", [2]),
        (["0", "1", "0"], "exit_code > 0", [2]),
        (["N", "S", "N"], "exit_code == 'S'", [2]),
        (["T", "crashed", "F"], "exit_code != True", [2, 3]),
    ],
)
def test_text_that_stands_for_a_number_is_compared_as_one(design, cells, condition, failed):
    table = {"run": [1, 2, 3], "y": [1.5, 2.5, 3.5], "exit_code": cells}
    study = added(design, table, failed_if=condition)[0].study()
    assert study.query("status == 'failed'")["run"].tolist() == failed


@pytest.mark.parametrize(
    ("cells", "condition"),
    [
        (["COMPLETED", "FAILED"], "x != 0"),
        (["0:0", "1:0"], "x != 0"),
        (["00:10:00", "02:00:00"], "x > 3600"),
        (["0 (ok)", 1], "x != 0"),
        (["good", "bad"], "x == False"),
        ([True, False], "x == 'bad'"),
        ([True, False], "x == 2"),
        ([0, 3], "x == 'bad'"),
    ],
)
def test_a_comparison_that_its_types_decide_is_refused(design, cells, condition):
    with pytest.raises(InputError, match="failed_if: "):
        add_results(design, {"run": [1, 2], "y": [1.5, 2.5], "x": cells}, failed_if=condition)


@pytest.mark.parametrize("heading", ["LOAD", "Load", "load (kN)", "_load"])
@pytest.mark.parametrize("dropped", [[], ["run", "batch"]])
def test_an_input_in_another_spelling_is_no_result(design, heading, dropped):
    table = design.study().drop(columns=dropped).rename(columns={"load": heading})
    table["stress"] = [1.5, *[None] * 7]
    found, _ = added(design, table)
    assert statuses(found, 3) == "done planned planned"
    assert heading not in found.study()


def test_a_result_may_differ_from_an_input_only_in_case(design):
    found, said = added(design, {"run": [1, 2], "GAP": [17.5, 18.5]})
    assert found.study()["GAP"][:2].tolist() == [17.5, 18.5]
    assert "'GAP' is kept as a result" in said


@pytest.mark.parametrize("separator", [",", ";", "\t", "|", " "])
@pytest.mark.parametrize("earlier", ["", "1,1.5,0.1\n"])
def test_a_file_that_is_cut_at_any_byte_is_never_silently_misread(
    design, tmp_path, separator, earlier
):
    start = "run,stress,strain\n" + earlier
    row = "2,412.75,0.01"
    for length in range(1, len(row)):
        texts = ["run,stress,strain\n3,3.5,0.3\n", start + row[:length]]
        files = write_jobs(tmp_path, [text.replace(",", separator) for text in texts])
        found, said = added(design, files)
        assert "job-2.csv" in said
        assert stress(found)[::2] == [1.5 if earlier else None, 3.5]
        if length <= len("2,412.75"):
            assert (statuses(found).split()[1], stress(found)[1]) == ("planned", None)


@pytest.mark.parametrize(
    "array",
    [np.arange(5000.0), pd.Series(range(99)), {"a": np.ones((2, 2))}, [np.arange(2000)]],
    ids=type,
)
def test_an_array_is_left_out_with_a_warning(design, array):
    found, said = added(design, [{"run": 1, "stress": np.array([1.5]), "curve": array}])
    assert "'curve' holds lists or matrices, and is left out" in said
    assert ("curve" in found.study(), stress(found, 1)) == (False, [1.5])


def test_one_runs_array_is_not_taken_for_many_runs(design):
    found, said = added(design, {"run": 1, "stress": 1.5, "curve": np.arange(9.0)})
    assert (stress(found, 1), "'curve' holds lists" in said) == ([1.5], True)
    _, said = added(design, {"run": 1, "stress": 1.5, "curve": str(np.arange(5000.0))})
    assert "curve is a shortened printout" in said


@pytest.mark.parametrize("cell", ["13MPa", "1.2e3Pa", "9.8m/s2", "20°C", "5ms", "$3", "<0.1"])
def test_a_number_with_a_unit_is_named(design, cell):
    assert "stress is kept as text" in added(design, {"run": 1, "stress": cell})[1]


@pytest.mark.parametrize("cell", ["2D", "3rd", "a1b2c3", "7f3a9c1"])
def test_a_label_with_a_digit_is_not(design, cell):
    assert added(design, {"run": 1, "y": 1.5, "mesh": cell})[1] == ""


@pytest.mark.parametrize("cell", ["#NAME?", "#NULL!", "#SPILL!", "#WERT!", "Err:502", "#####"])
def test_a_spreadsheets_error_is_a_blank(design, tmp_path, cell):
    (file,) = write_jobs(tmp_path, [f"run,stress\n1,1.5\n2,{cell}\n"])
    for table in (file, {"run": [1, 2], "stress": [1.5, cell]}):
        found, said = added(design, table)
        assert found.study()["stress"].dtype == float
        assert (statuses(found, 2), "spreadsheet's error" in said) == ("done planned", True)


@pytest.mark.parametrize("first", ["5%,", "5%,2%", "$5,", "<5,", "5mg,"])
def test_a_first_run_with_a_unit_is_no_row_of_units(tmp_path, first):
    (file,) = write_jobs(tmp_path, [f"dose,x\n{first}\n10,0.2\n20,0.3\n30,0.4\n40,0.5\n"])
    assert read(file).runs == 5


@pytest.mark.parametrize("units", ["%,mm", "1/s,1000 kg", "[%],10^3 Pa"])
def test_a_row_of_units_is_still_skipped(tmp_path, units):
    (file,) = write_jobs(tmp_path, [f"dose,x\n{units}\n10,0.2\n20,0.3\n30,0.4\n40,0.5\n"])
    assert (read(file).runs, read(file).names) == (4, ["dose", "x"])


def test_a_retry_that_passes_the_rule_is_done_and_its_leftovers_are_named(design):
    rule = {"failed_if": "code != 0"}
    crashes = [{"run": run, "stress": 9e9, "wear": 7.0, "code": 139} for run in (1, 2, 3)]
    crashed = add_results(design, [*crashes, {"run": 4, "code": 0, "status": "failed"}], **rule)
    retries = [
        {"run": 1, "stress": 1.5, "wear": 0.5, "code": 0},
        {"run": 2, "stress": 2.5, "code": 0},
        {"run": 3, "code": 0, "status": "running"},
        {"run": 4, "stress": 4.5, "wear": 0.5, "code": 0},  # it failed for another reason
    ]
    found, said = added(crashed, retries, **rule)
    assert statuses(found, 4) == "done done failed failed"
    assert "runs 1, 2 changes from failed to done" in said
    assert "from an attempt that failed" in said
    assert "wear for runs 2" in said


def test_a_retry_that_has_only_begun_stays_failed(design):
    rule = {"failed_if": "State == 'TIMEOUT'"}
    rows = [{"run": 1, "State": "TIMEOUT"}, {"run": 2, "State": "COMPLETED", "stress": 2.5}]
    queued, _ = added(add_results(design, rows, **rule), {"run": 1, "State": "PENDING"}, **rule)
    assert statuses(queued, 1) == "failed"


@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_joined_files_may_have_titles_units_and_other_columns(design, tmp_path, separator):
    texts = [
        "Job 1 of the study\nrun,stress,wear\n-,MPa,mm\n1,1.5,7\n",
        "Job 2 of the study\n\nwear,Run,stress\nmm,,MPa\n8,2,2.5\n",
        "run,stress\n3,3.5\n",
    ]
    (file,) = write_jobs(tmp_path, ["".join(texts).replace(",", separator)])
    found, _ = added(design, file)
    assert stress(found) == [1.5, 2.5, 3.5]
    assert found.study()["wear"][:2].tolist() == [7, 8]


def test_a_titled_row_is_matched_by_its_inputs(design, tmp_path):
    row = design.to_frame().iloc[[1]].assign(stress=2.5).to_csv(index=False)
    assert stress(added(design, write_jobs(tmp_path, ["A job\n" + row]))[0]) == [None, 2.5, None]


ROWS = [{"run": 1, "stress": 1.5, "ok": True}, {"run": 2, "stress": 2.5, "ok": None}]


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(ROWS),
        json.dumps(ROWS, indent=2),
        "\n".join(map(json.dumps, ROWS)),
        "".join(json.dumps(row, indent=1) for row in ROWS),
        pd.DataFrame(ROWS).to_json(),
        '{"run": "1", "stress": "1.50", "ok": true} {"run": "2", "stress": "2.5"}',
        json.dumps(pd.DataFrame(ROWS).to_dict("list")),
    ],
)
def test_json_in_its_usual_forms(design, tmp_path, text):
    (tmp_path / "jobs.json").write_text(text)
    for given in (tmp_path / "jobs.json", tmp_path):
        found = add_results(design, given)
        assert (stress(found), found.study()["ok"][0]) == ([1.5, 2.5, None], True)


def test_a_folders_json_may_be_nested_cut_off_or_no_results_at_all(design, tmp_path):
    (tmp_path / "1.json").write_text('{"run": 1, "peak": {"stress": 1.5}, "wear": NaN}')
    (tmp_path / "2.jsonl").write_text(
        '{"run": 2, "peak": {"stress": 2.5}}\n{"run": 3, "peak": {"st'
    )
    (tmp_path / "settings.json").write_text('{"mesh": "fine"}')
    (tmp_path / "inputs-4.json").write_text('{"run": 4}')
    design.save(tmp_path / "study.json")
    found, said = added(design, tmp_path)
    assert statuses(found, 4) == "done done planned planned"
    assert found.study()["peak.stress"][:2].tolist() == [1.5, 2.5]
    assert all(name in said for name in ("2.jsonl", "settings.json", "inputs-4", "study.json"))
    with pytest.raises(InputError, match="does not say which runs"):
        add_results(design, tmp_path / "settings.json")
    (tmp_path / "5.json").write_text('{"run": 5, "wear": 1,5}')
    with pytest.raises(InputError, match=r"5\.json: damaged JSON"):
        added(design, tmp_path)


@pytest.mark.parametrize("text", ["run=2\nstress=2.5\n", "# job\nrun = 2\n", "run: 2\ny: 2.5\n"])
def test_keys_and_values_are_refused_as_such(design, tmp_path, text):
    with pytest.raises(InputError, match="lines of key=value"):
        add_results(design, write_jobs(tmp_path, [text]))


@pytest.mark.parametrize(
    ("words", "status"),
    [
        (["CACHED", "DONE", "POST_DONE", "COMPLETED"], "done"),
        (["OUT_OF_ME+", "OUT_OF_+", "EXIT", "POST_ERR", "ABORTED"], "failed"),
        (["PEND", "RUN", "SSUSP", "NEW", "CANCELLED+", "CANCELLED b+", "CONFIGURI+"], "planned"),
        (["NODE_FA+", "BOOT_FAIL", "NF", "CA"], "planned"),
    ],
)
def test_the_schedulers_own_words(design, words, status):
    found = add_results(design, {"run": range(1, len(words) + 1), "status": words})
    assert set(found.study()["status"][: len(words)]) == {status}


def test_a_word_that_is_cut_too_short_to_tell_is_refused(design):
    with pytest.raises(InputError, match="is not a status"):
        add_results(design, {"run": 1, "status": "COMPLET+"})


LOGS = [
    b"bad \xff\xfe bytes".decode(errors="surrogateescape"),
    "zero \x00 byte \ud800",
    "\x1b[31mred\x1b[0m \x07",
    "two\r\nlines\rand \x0b\x0c\x1a\x1c\x85\u2028\uffff more",
]
KEPT_LOGS = ["bad \\xff\\xfe bytes", "zero \\x00 byte \\ud800", *LOGS[2:]]


@pytest.fixture
def logged(design):
    found, said = added(design, {"run": [1, 2, 3, 4], "stress": [1.5] * 4, "log": LOGS})
    assert "bytes that are no text" in said
    return found


@pytest.mark.parametrize("suffix", ["json", "xlsx", "rds", "csv", "pickle"])
def test_any_log_message_is_saved_and_comes_back(logged, shell, suffix):
    logged.save("like.json")
    if suffix == "pickle":
        again = pickle.loads(pickle.dumps(logged))
    else:
        logged.save(f"study.{suffix}")
        Path("more.csv").write_text("run,stress\n5,5.5\n")
        like = "--like like.json" if suffix == "csv" else ""
        code, _, said = shell(f"results study.{suffix} more.csv {like} -o again.json")
        assert (code, "warning" in said) == (0, False)
        again = pydcd.load("again.json")
    assert again.study()["log"][:4].tolist() == KEPT_LOGS


def test_r_opens_any_log_message(logged, tmp_path):
    need_r()
    logged.save(tmp_path / "study.rds")
    code = 'cat(nchar(readRDS("study.rds")$log[1:4], "bytes"))'
    lengths = [len(log.encode()) for log in KEPT_LOGS]
    assert run("Rscript", "-e", code, cwd=tmp_path).split() == list(map(str, lengths))
