"""The same table in another form, or through another function, gives the same study."""

import io
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from test_results_of_jobs import added, statuses

import pydcd

pytestmark = pytest.mark.filterwarnings("ignore:These scales are taken")
RUNS = "alloy,load,y\n" + "".join(
    f"{('steel', 'zinc')[k % 2]},{10 + 3 * k},{k * k}\n" for k in range(12)
)


@pytest.fixture
def design(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    design = pydcd.design({"m": 2}, {"load": (10, 50)}, 6, criterion=None, seed=1)
    design.save("first.json")
    return design


def write(text, name="results.txt"):
    Path(name).write_text(text)
    return name


@pytest.mark.parametrize("mark", [",", "\t", " ", "|"])
def test_a_point_is_a_decimal_mark_unless_the_file_shows_otherwise(design, mark):
    found, said = added(design, write("run,y\n1,1.234\n2,950\n3,2.345\n".replace(",", mark)))
    assert (found.study()["y"][:3].tolist(), said) == ([1.234, 950, 2.345], "")
    assert "kept as text" in added(design, write("run\ty\tz\n1\t1.234\t0,5\n2\t950\t1,25\n"))[1]


def test_quoted_numbers_in_json_are_read_as_in_a_csv(design):
    cells = ["1e-05", ".5", "2.5", "+3", "1.5D+02", "7"]
    rows = [f'{{"run": {k}, "y": "{x}", "code": "00{k}"}}' for k, x in enumerate(cells, 1)]
    found = pydcd.add_results(design, write("\n".join(rows))).study()
    assert found["y"].tolist() == [1e-5, 0.5, 2.5, 3, 150, 7]
    assert found["code"][0] == "001"


def test_two_keys_with_one_name_are_refused(design):
    with pytest.raises(pydcd.InputError, match=r"'peak\.stress' twice"):
        pydcd.add_results(design, write('{"run": 1, "peak.stress": 1, "peak": {"stress": 2}}'))


@pytest.mark.parametrize("end", ['{"run": 3, "y"', '{"run": 3, "y": 3.', ""])
def test_a_list_that_is_cut_off_keeps_its_whole_rows(design, end):
    found, said = added(design, write('[{"run": 1, "y": 1.5},\n{"run": 2, "y": 2.5},\n' + end))
    assert statuses(found, 3) == "done done planned"
    assert "(line 3) is left out" in said


@pytest.mark.parametrize("last", ["Total,318,506", "Mean,26.5,42.2\nmax,43,121", "Sum:,,506"])
@pytest.mark.parametrize(
    "form", [write, lambda text: pd.read_csv(io.StringIO(text), dtype={"alloy": "category"})]
)
def test_totals_are_neither_runs_nor_candidates(design, last, form):
    table = form(f"{RUNS}{last}\n")
    with pytest.warns(pydcd.DesignWarning, match="as a total"):
        study = pydcd.from_table(table, ["alloy"], {"load": (10, 50)})
    assert (study.runs, list(study.qualitative["alloy"])) == (12, ["steel", "zinc"])
    with pytest.warns(pydcd.DesignWarning, match="as a total"):
        chosen = pydcd.design(["alloy"], ["load"], 6, exact=False, candidates=table, seed=1)
    assert chosen.quantitative["load"].high == 43


def test_a_case_that_is_only_called_max_is_a_run(design):
    table = write(RUNS + "max,50,200\n")
    assert pydcd.from_table(table, ["alloy"], {"load": (10, 50)}).runs == 13


@pytest.mark.parametrize("kind", [object, "category"])
def test_a_stray_space_makes_no_level(kind):
    table = pd.DataFrame({"m": ["A", "B", "B ", "A"], "x": [1.0, 2, 3, 4]}).astype({"m": kind})
    with pytest.warns(pydcd.DesignWarning, match="'B ' as 'B'"):
        study = pydcd.from_table(table, ["m"], {"x": (0, 5)})
    assert study.study()["m"].tolist() == ["A", "B", "B", "A"]


@pytest.mark.parametrize("slip", ["Steel", "steel.", "ｓｔｅｅｌ"])
def test_a_rare_label_much_like_another_is_named(design, slip):
    table = pd.read_csv(io.StringIO(RUNS.replace("steel", slip, 1)))
    with pytest.warns(pydcd.DesignWarning, match=f"'{slip}' is a level beside 'steel'"):
        pydcd.from_table(table, ["alloy"], {"load": (10, 50)})


def test_headings_in_another_letter_case_are_read_everywhere(design):
    plain, shouted = write(RUNS, "a.csv"), write(RUNS.replace("alloy,load", "Alloy,LOAD"), "b.csv")
    inputs = ["alloy"], ["load"]
    study = pydcd.from_table(plain, *inputs)
    assert pydcd.from_table(shouted, *inputs).study().equals(study.study())
    emulator = pydcd.fit(study)
    assert emulator.predict(shouted).equals(emulator.predict(plain))
    first, second = (
        pydcd.design(*inputs, 6, exact=False, candidates=x, seed=1) for x in (plain, shouted)
    )
    assert first.study().equals(second.study())
    assert pydcd.augment(first, 2, candidates=shouted).runs == 8


@pytest.mark.parametrize("code", ["yyyy-mm-dd", "mm-dd-yy", "h:mm", "0.00"])
def test_a_result_in_a_cell_with_a_date_format_stays_a_number(design, shell, code):
    design.save("s.xlsx", study=True)
    book = openpyxl.load_workbook("s.xlsx")
    book.active["F1"] = "y"
    book.active["F2"].number_format = code
    book.save("s.xlsx")
    assert shell("results s.xlsx " + write("run,y\n1,4.25\n"))[0] == 0
    assert pydcd.load("s.xlsx").study()["y"][0] == 4.25
    assert (openpyxl.load_workbook("s.xlsx").active["F2"].number_format == code) == (code == "0.00")


def test_short_codes_are_read_and_a_failed_node_fails_no_run(design):
    text = "run,status,y\n1,CD,1.5\n2,F,\n3,TO,\n4,PD,\n5,R,\n6,NODE_FAIL,\n"
    assert (
        statuses(added(design, write(text))[0], 6) == "done failed failed planned planned planned"
    )
    text = "run,State,y\n1,COMPLETED,1.5\n2,FAILED,\n3,NODE_FAIL,0.1\n"
    found = added(design, write(text), failed_if="State != 'COMPLETED'")[0]
    assert statuses(found, 3) == "done failed planned"


@pytest.mark.parametrize("failed_if", [None, "State != 'COMPLETED'"])
def test_a_job_that_the_scheduler_still_runs_is_neither_done_nor_failed(design, failed_if):
    text = "run,State,y\n1,COMPLETED,1.5\n2,RUNNING,0.1\n3,PENDING,\n"
    assert statuses(added(design, write(text), failed_if=failed_if)[0], 3) == "done planned planned"


def test_an_unfinished_job_does_not_replace_a_final_result(design):
    done = pydcd.add_results(design, {"run": [1], "y": [2.5]})
    with pytest.warns(pydcd.DesignWarning, match="done already"):
        later = pydcd.add_results(done, {"run": [1], "status": ["running"], "y": [0.4]})
    assert later.study().equals(done.study())


@pytest.mark.filterwarnings("ignore:.*status says unfinished")
@pytest.mark.parametrize("suffix", ["json", "xlsx", "rds", "csv"])
def test_a_saved_study_hands_on_its_running_job_as_running(design, suffix):
    running = pydcd.add_results(design, write("run,status,y\n1,RUNNING,0.4\n2,done,2.5\n"))
    running.save(f"s.{suffix}")
    assert statuses(pydcd.add_results(design, f"s.{suffix}"), 2) == "planned done"


@pytest.mark.filterwarnings("ignore:.*status says unfinished")
@pytest.mark.parametrize("is_in_place", [False, True])
def test_a_running_job_stays_planned_in_its_csv_until_it_ends(design, shell, is_in_place):
    job = write("run,status,y\n1,RUNNING,0.4\n2,done,2.5\n")
    running = pydcd.add_results(design, job)
    assert statuses(pydcd.add_results(running, running.study()), 2) == "planned done"
    (design if is_in_place else running).save("s.csv", study=True)
    if is_in_place:
        assert shell(f"results s.csv {job} --like first.json")[0] == 0
    _, printed, said = shell("export s.csv --planned --like first.json")
    assert printed.splitlines()[1].startswith("1,1,running,")
    assert "says unfinished" in said
    assert shell("results s.csv --like first.json " + write("run,y\n1,1.5\n"))[0] == 0
    assert pd.read_csv("s.csv")["status"][:2].tolist() == ["done", "done"]


def test_a_last_value_that_may_be_cut_leaves_its_run_planned(design):
    texts = ["run,y\n1,412.75\n", "run,y\n2,398.5\n3,41", "run,y\n4,402.25\n"]
    found, said = added(design, [write(text, f"{k}.csv") for k, text in enumerate(texts)])
    assert statuses(found, 4) == "done done planned done"
    assert np.isnan(found.study()["y"][2])
    assert said.startswith("1.csv: the last line")


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16", "utf-16-be", "utf-32-le"])
def test_a_log_with_colours_is_read_in_every_encoding(design, encoding):
    Path("r.csv").write_bytes("run,y,note\n1,1.5,\x1b[31mZürich\x1b[0m\n".encode(encoding))
    assert added(design, "r.csv")[0].study()["note"][0] == "\x1b[31mZürich\x1b[0m"
