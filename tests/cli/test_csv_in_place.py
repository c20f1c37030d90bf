"""Updating a CSV in place. Python's own csv module writes the file and what it should become."""

import csv
import gzip
import io
import re
from pathlib import Path
from typing import NamedTuple

import pytest

import pydcd

RESULTS = "results study.csv r.csv --like study.json"
AUGMENT = "augment study.csv -n 8 --criterion none --seed 1 --like study.json -o study.csv --force"
NOTES = ["1.10", "N/A", "1234e56", "=A1*2", 'é "x"\nand; more, too', "007"]


class Form(NamedTuple):
    separator: str = ","
    mark: str = "."
    encoding: str = "utf-8"
    start: str = ""
    ending: str = "\n"
    quoting: int = csv.QUOTE_MINIMAL

    def to_bytes(self, rows):
        stream = io.StringIO(newline="")
        writer = csv.writer(stream, delimiter=self.separator, quoting=self.quoting)
        writer.writerows([[self.spell(cell) for cell in row] for row in rows])
        return (self.start + stream.getvalue().replace("\r\n", self.ending)).encode(self.encoding)

    def spell(self, cell):
        is_respelled = isinstance(cell, float) and self.mark == ","
        return str(cell).replace(".", ",") if is_respelled else cell


FORMS = [
    Form(),
    Form(";", ",", "cp1252", ending="\r\n"),
    Form(";", ".", start="\ufeff"),
    Form(";", ",", start="sep=;\n"),
    Form(",", ","),
    Form("\t", ",", "utf-16-le", "\ufeff", "\r\n"),
    Form("\t", ".", "utf-16-be", "\ufeff", "\r"),
    Form("|"),
    Form(quoting=csv.QUOTE_ALL),
]


@pytest.fixture
def rows(shell):
    """A study as its user keeps it: sorted, rounded, rearranged and with notes."""
    design = pydcd.design({"gap": [0.5, 2]}, {"load": (10, 51)}, 6, criterion=None, seed=1)
    design.save("study.json", study=True)
    runs = design.study().to_dict("records")[::-1]
    labels = {0.5: 0.5, 2: 2}  # a frame makes 2.0 of 2
    return [["load", "run", "note", "batch", "Status", "gap"]] + [
        [round(run["load"], 2), run["run"], note, 1, "planned", labels[run["gap"]]]
        for run, note in zip(runs, NOTES, strict=True)
    ]


def without_numeric_notes(rows):
    """A number in any column makes its run done, which some tests are not about."""
    return [[*row[:2], *row[3:]] for row in rows]


def read_back(shell):
    code, printed, said = shell("export study.csv --like study.json")
    assert code == 0, said
    return list(csv.DictReader(io.StringIO(printed)))


@pytest.mark.parametrize("form", FORMS)
def test_results_change_only_their_cells(shell, rows, form):
    for row in rows[1:]:
        row[4] = "Done"
    rows[2][4] = "planned"
    Path("study.csv").write_bytes(form.to_bytes(rows))
    Path("r.csv").write_text("run,y,remark\n5,-2.25,=1+1\n")
    assert shell(RESULTS)[0] == 0
    rows = [[*rows[0], "y", "remark"]] + [[*row, "", ""] for row in rows[1:]]
    rows[2][4] = "done"
    rows[2][6:] = -2.25, "'=1+1"
    assert Path("study.csv").read_bytes() == form.to_bytes(rows)


@pytest.mark.parametrize("form", FORMS)
def test_added_rows_follow_the_file(shell, rows, form):
    rows = without_numeric_notes(rows)
    Path("study.csv").write_bytes(form.to_bytes(rows))
    Path("more.csv").write_text("gap,load\n0.5,20.25\n2,30.5\n")
    assert shell("add study.csv more.csv --like study.json")[0] == 0
    rows += [[20.25, 7, 2, "planned", 0.5], [30.5, 8, 2, "planned", 2]]
    assert Path("study.csv").read_bytes() == form.to_bytes(rows)


@pytest.mark.parametrize("form", FORMS[:2])
def test_rounded_rows_still_match_beside_many_exact_ones(shell, rows, form):
    before = form.to_bytes(without_numeric_notes(rows))
    Path("study.csv").write_bytes(before)
    assert shell(AUGMENT.replace("-o study.csv", "-o whole.json"))[0] == 0
    assert shell(AUGMENT)[0] == 0
    assert Path("study.csv").read_bytes().startswith(before)
    loads = [float(run["load"]) for run in read_back(shell)]
    assert loads == pydcd.load("whole.json").study()["load"].tolist()
    rows[1][0] = round(rows[1][0] + 0.02, 2)  # which is more than rounding
    added = Path("study.csv").read_bytes().removeprefix(before)
    Path("study.csv").write_bytes(form.to_bytes(without_numeric_notes(rows)) + added)
    assert shell("export study.csv --like study.json")[0] == 2


def test_a_file_from_r_keeps_its_quotes_and_row_names(shell, rows):
    form = Form(quoting=csv.QUOTE_NONNUMERIC)
    rows = [[str(k or ""), *row] for k, row in enumerate(without_numeric_notes(rows))]
    Path("study.csv").write_bytes(form.to_bytes(rows).rstrip())
    Path("more.csv").write_text("gap,load\n0.5,20.25\n")
    assert shell("add study.csv more.csv --like study.json")[0] == 0
    rows.append(["7", 20.25, 7, 2, "planned", 0.5])
    assert Path("study.csv").read_bytes() == form.to_bytes(rows).rstrip()


@pytest.mark.parametrize("form", FORMS)
def test_three_decimals_are_not_taken_for_thousands(shell, rows, form):
    Path("study.csv").write_bytes(form.to_bytes(without_numeric_notes(rows)))
    Path("r.csv").write_text("run,y\n6,1.234\n5,950\n")
    assert "written anew" not in shell(RESULTS)[2]
    assert [run["y"] for run in read_back(shell)[:2]] == ["1.234", "950"]


@pytest.mark.parametrize("gap", ["", "NA"])
def test_a_result_that_only_the_design_knows_is_written(shell, rows, gap):
    Path("r.csv").write_text("run,y\n6,1.5\n")
    shell("results study.json r.csv")
    rows = [[*row, gap if k else "y"] for k, row in enumerate(without_numeric_notes(rows))]
    Path("study.csv").write_bytes(Form().to_bytes(rows))
    assert shell(RESULTS)[0] == 0
    rows[1][3:] = "done", rows[1][4], 1.5
    assert Path("study.csv").read_bytes() == Form().to_bytes(rows)


def test_a_character_that_the_encoding_lacks_is_not_lost(shell, rows):
    Path("study.csv").write_bytes(FORMS[1].to_bytes(rows))
    Path("r.csv").write_text("run,y,remark\n5,1,Δ\n", "utf-8")
    assert "is saved as UTF-8" in shell(RESULTS)[2]
    text = Path("study.csv").read_text("utf-8")
    assert text.startswith("\ufeffload;run")
    assert "é" in text
    assert ";Δ\n" in text


@pytest.mark.parametrize("layout", ["spaced", "packed"])
def test_another_layout_is_written_anew_with_a_warning(shell, rows, layout):
    content = Form(" " if layout == "spaced" else ",").to_bytes(without_numeric_notes(rows))
    Path("study.csv").write_bytes(gzip.compress(content) if layout == "packed" else content)
    Path("r.csv").write_text("run,y\n6,1.5\n")
    code, _, said = shell(RESULTS)
    assert code == 0
    assert "written anew as plain CSV" in said
    assert read_back(shell)[0]["y"] == "1.5"


def test_a_plain_design_loses_only_its_failed_row(shell):
    Path("runs.csv").write_text("m;x\nA;0,10\nB;0,30\nA;0,60\nB;0,90\n")
    line = "augment runs.csv -q m=A,B -x x=0:1 -n 3 --failed 2 --criterion none --seed 1"
    assert shell(f"{line} -o runs.csv --force")[0] == 0
    lines = Path("runs.csv").read_text().splitlines()
    assert lines[:4] == ["m;x", "A;0,10", "A;0,60", "B;0,90"]
    assert [bool(re.fullmatch(r"[AB];\d,\d+(e-\d+)?", line)) for line in lines[4:]] == [True] * 3


@pytest.mark.parametrize("between", [["-----"] * 5, [""] * 5, []])
def test_ruled_and_blank_rows_stay(shell, rows, between):
    header, *runs = without_numeric_notes(rows)
    Path("study.csv").write_bytes(Form().to_bytes([header, between, *runs, [""] * 5]))
    Path("more.csv").write_text("gap,load\n0.5,20.25\n")
    assert shell("add study.csv more.csv --like study.json")[0] == 0
    runs.append([20.25, 7, 2, "planned", 0.5])
    assert Path("study.csv").read_bytes() == Form().to_bytes([header, between, *runs, [""] * 5])
