"""The loop of a study, in a workbook and in a CSV."""

from pathlib import Path

import openpyxl
import pandas as pd
from openpyxl.chart import BarChart, Reference

import pydcd

DESIGN = "design -q alloy=A,B -x load=10:50 -x gap=0:1 --runs 8 --effort 0.02 --seed 1"
MORE = "--runs 4 --effort 0.02 --seed 1"


def type_results(path, failed):
    book = openpyxl.load_workbook(path)
    sheet = book["design"]
    sheet["G1"] = "stress"
    for row in sheet.iter_rows(min_row=2):
        if row[0].value == failed:
            row[2].value = "FAILED"
        elif row[2].value == "planned":
            row[6].value = 2 * row[4].value
    book.save(path)


def test_the_loop_in_a_workbook(shell):
    shell(f"{DESIGN} --study --run-order -o study.xlsx")
    book = openpyxl.load_workbook("study.xlsx")
    notes = book.create_sheet("notes", 0)
    for row in (["what", "value"], ["mean", "=AVERAGE(design!G:G)"], ["tried", 3], ["left", 4]):
        notes.append(row)
    chart = BarChart()
    chart.add_data(Reference(notes, 2, 2, 2, 4))
    notes.add_chart(chart)
    book.save("study.xlsx")
    for failed in (3, 10):
        type_results("study.xlsx", failed)
        code, _, err = shell(
            f"augment study.xlsx {MORE} -o study.xlsx --force --new-runs n.xlsx -f"
        )
        assert (code, err.count(" failed: alloy="), f"run {failed} failed" in err) == (0, 1, True)
    table = pd.read_excel("study.xlsx", "design")
    assert table["run"].tolist() == list(range(1, 17))
    assert table["batch"].tolist() == [1] * 8 + [2] * 4 + [3] * 4
    assert table["status"].str.lower().value_counts().to_dict() == {
        "done": 10,
        "planned": 4,
        "failed": 2,
    }
    done = table.dropna()
    assert (done["stress"] - 2 * done["load"]).abs().max() < 1e-12
    assert (
        pd.read_excel("n.xlsx").iloc[:, :6].values.tolist() == table.iloc[12:, :6].values.tolist()
    )
    assert openpyxl.load_workbook("study.xlsx")["notes"]["B2"].value == "=AVERAGE(design!G:G)"
    assert b"xl/charts/chart1.xml" in Path("study.xlsx").read_bytes()
    Path("r.csv").write_text("Run;stress;Status\n16;1,5;\n13;;Failed\n")
    assert shell("results study.xlsx r.csv")[0] == shell("verify study.xlsx")[0] == 0
    assert pydcd.load("study.xlsx").study()["stress"].iloc[-1] == 1.5
    out = shell("status study.xlsx")[1]
    assert ["3", "4", "2", "1", "1"] in [line.split() for line in out.splitlines()]
    assert "runs 14, 15" in out


def test_the_loop_in_a_csv_keeps_the_order_of_its_columns(shell):
    shell(f"{DESIGN} -o first.json")
    shell(f"{DESIGN} --study -o study.csv")
    order = ["gap", "y", "run", "load", "alloy", "status", "batch"]
    for failed in (3, 10):
        table = pd.read_csv("study.csv").round(5).sort_values("load")
        table.assign(y=2 * table["load"])[order].to_csv("study.csv", index=False)
        line = f"augment study.csv --like first.json {MORE} --failed {failed} -o study.csv -f"
        assert shell(f"{line} --new-runs next.csv")[0] == 0
    table = pd.read_csv("study.csv").sort_values("run")
    assert list(table) == list(pd.read_csv("next.csv")) == order
    assert table["batch"].tolist() == [1] * 8 + [2] * 4 + [3] * 4
    assert table.query("status == 'failed'")["run"].tolist() == [3, 10]
    assert (table["y"] - 2 * table["load"]).abs().max() < 1e-4
    assert "14 runs" in shell("status study.csv --like first.json")[1]


def test_a_plain_workbook_keeps_a_sheet_of_results(shell):
    shell(f"{DESIGN} -o same.xlsx")
    book = openpyxl.load_workbook("same.xlsx")
    book.create_sheet("results")["A1"] = 42
    book.save("same.xlsx")
    code, _, err = shell(f"augment same.xlsx {MORE} --failed 2 -o same.xlsx --force")
    assert (code, "row 2 failed: alloy=" in err) == (0, True)
    assert openpyxl.load_workbook("same.xlsx")["results"]["A1"].value == 42
    assert pydcd.load("same.xlsx").study()["status"].tolist().index("failed") == 1


def test_what_is_in_the_way_is_refused_before_writing(shell):
    shell(f"{DESIGN} --study -o study.xlsx")
    book = openpyxl.load_workbook("study.xlsx")
    book["design"]["A11"] = "Checked on Monday"
    book.save("study.xlsx")
    before = Path("study.xlsx").read_bytes()
    assert shell(f"augment study.xlsx {MORE} -o study.xlsx --force")[0] == 2
    assert Path("study.xlsx").read_bytes() == before


def test_verify_and_augment_count_rows_alike(shell):
    shell(f"{DESIGN} -o d.csv")
    table = pd.read_csv("d.csv")
    table.loc[3, "load"] = 99
    table.to_csv("d.csv", index=False)
    inputs = "-q alloy=A,B -x load=10:50 -x gap=0:1"
    assert "row 4:" in shell(f"verify d.csv {inputs}")[1]
    assert "row 4 (line 5)" in shell(f"augment d.csv {inputs} {MORE}")[2]
