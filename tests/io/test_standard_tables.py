"""What pandas, R and LibreOffice write from a frame comes back as that frame."""

import os
import random
import re
import shutil
import subprocess
import warnings
from pathlib import Path

import pandas as pd
import pytest
from conftest import DATA, need_r, run

import pydcd
from pydcd.io.reading import as_table

FRAMES = int(os.environ.get("PYDCD_FRAMES", "200"))
TABLES = DATA / "tables"
THOUSANDS = re.compile(r"-?\d{1,3}[.,]\d{3}")
LABELS = [
    *["Al 6061", "Al 7075", "grade 2 b", "1 2", "7 mm", "a,b", "1,5 mm", "a, b", "a;b", "x|y"],
    *['3" pipe', '"quoted"', "it's", "#1", "# 2", "## a", "a # b", "%", "a\tb", "two\nlines"],
    *[
        "low",
        "high",
        "A",
        "B",
        "m",
        "kg",
        "-",
        "+",
        "é",
        "[1]",
        "(a)",
        "Total",
        "run",
        "y =",
        "...",
    ],
]
NAMES = ["alloy", "load", "load [kN]", "a b c", "x,y", "a;b", "#runs", 'the "best"', "m", "s", "A"]


def draw_frame(seed):
    """A frame of two to five columns, at least one of them numbers."""
    draw = random.Random(seed)
    rows = draw.choice([1, 2, 3, 4, 6, 12, 30])

    def labels():
        levels = draw.sample(LABELS, draw.choice([1, 2, 3, 12]))
        return [draw.choice(levels) for _ in range(rows)]

    def numbers():
        size = 10 ** draw.randint(-6, 6)
        if draw.random() < 0.3:
            return [draw.randint(-3, 1500) for _ in range(rows)]
        return [float(f"{draw.uniform(-size, size):.{draw.randint(1, 9)}g}") for _ in range(rows)]

    kinds = [numbers, *draw.choices([labels, labels, numbers], k=draw.randint(1, 4))]
    draw.shuffle(kinds)
    names = draw.sample(NAMES, len(kinds))
    return pd.DataFrame({name: kind() for name, kind in zip(names, kinds, strict=True)})


def check(path, frame, has_row_names=False, may_group=True):
    table = as_table(path, "table")
    columns = table.columns[has_row_names:]
    text = path.read_bytes()[:300]
    assert [column.name for column in columns] == list(frame.columns), text
    assert not table.guesses, text
    for column in columns:
        written = frame[column.name].tolist()
        if isinstance(written[0], str):
            assert column.cells.tolist() == written, text
        else:
            for cell, number, wanted in zip(column.cells, column.numbers, written, strict=True):
                # 1.050 may be a thousand and fifty, in a file with semicolons between its cells.
                is_refused = may_group and number != number and THOUSANDS.fullmatch(cell)
                assert is_refused or number == pytest.approx(wanted, rel=1e-12), text


def test_what_pandas_writes(tmp_path):
    path = tmp_path / "frame.csv"
    for seed in range(FRAMES):
        frame = draw_frame(seed)
        for separator, mark in [(",", "."), (";", ","), ("\t", ".")]:
            frame.to_csv(path, sep=separator, decimal=mark, index=seed % 2 == 1)
            check(path, frame, seed % 2 == 1, may_group=separator == ";")


def test_what_r_writes(tmp_path):
    need_r()
    for seed in range(FRAMES):
        draw_frame(seed).to_csv(tmp_path / f"{seed}.csv", index=False)
    code = """for (seed in seq_len(as.integer(commandArgs(TRUE))) - 1) {
        frame <- read.csv(paste0(seed, ".csv"), check.names = FALSE, encoding = "UTF-8")
        write.csv(frame, paste0(seed, ".one"), row.names = seed %% 2 == 1)
        write.csv2(frame, paste0(seed, ".two"), row.names = seed %% 2 == 1)
    }"""
    run("Rscript", "-e", code, FRAMES, cwd=tmp_path, env={**os.environ, "LC_ALL": "C.UTF-8"})
    for seed in range(FRAMES):
        for suffix in ("one", "two"):
            check(tmp_path / f"{seed}.{suffix}", draw_frame(seed), seed % 2 == 1, suffix == "two")


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_what_libreoffice_writes(tmp_path):
    """Each sheet becomes a file, with every digit and in UTF-8."""
    for start in range(0, FRAMES, 500):
        seeds = range(start, min(start + 500, FRAMES))
        with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
            for seed in seeds:
                draw_frame(seed).to_excel(book, sheet_name=str(seed), index=False)
        for separator in ",;\t":
            options = f"{ord(separator)},34,76,1,,0,false,true,false,false,false,-1"
            command = ["soffice", f"-env:UserInstallation={(tmp_path / 'user').as_uri()}"]
            command += ["--headless", "--convert-to", f"csv:Text - txt - csv (StarCalc):{options}"]
            subprocess.run([*command, "book.xlsx"], cwd=tmp_path, check=True, capture_output=True)
            for seed in seeds:
                check(tmp_path / f"book-{seed}.csv", draw_frame(seed), may_group=separator == ";")


@pytest.mark.parametrize(
    ("text", "cells"),
    [
        ("alloy\nAl 6061\nAl 7075\nAl 6061\nAl 7075\n", ["Al 6061", "Al 7075"]),
        ('"x"\n1,5\n2,5\n', [1.5, 2.5]),
        ("x\n0,25\n0,75\n", [0.25, 0.75]),
        (
            "Runs of May\nalloy,load\nAl 6061,15\nAl 7075,25\nAl 6061,35\nby Ann\n",
            ["Al 6061", "Al 7075"],
        ),
        ("A report,\n,\nalloy,load\nAl 1,15\nAl 2,25\nAl 1,35\nAl 2,45\n", ["Al 1", "Al 2"]),
        ("#id,oil\n#1,a\n#2,b\n#1,b\n", ["#1", "#2"]),
    ],
)
def test_first_columns(tmp_path, text, cells):
    (tmp_path / "table.csv").write_text(text)
    first = as_table(tmp_path / "table.csv", "table").columns[0]
    assert (first.numbers if first.is_numeric else first.cells)[:2].tolist() == cells


def test_labels_with_spaces_stay_whole(tmp_path):
    report = pydcd.verify(TABLES / "spaced-labels.csv")
    assert report.ok
    assert (report.coupling, list(report.basis)) == ([("alloy",)], ["load"])
    design = pydcd.design({"alloy": ["Al 6061", "Al 7075"]}, {"load": (10, 50)}, 4, seed=1)
    design.to_frame().assign(y=[1, 2, 3, 4]).to_csv(tmp_path / "runs.csv", index=False)
    assert pydcd.add_results(design, tmp_path / "runs.csv").study()["y"].tolist() == [1, 2, 3, 4]


def augmented(name, quantities):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        design = pydcd.augment(TABLES / name, 2, qualitative={}, quantitative=quantities, seed=1)
    return design.study(), "\n".join(str(warning.message) for warning in caught)


def test_comments_above_a_header_are_skipped_and_named():
    table, said = augmented("comments-above-header.csv", {"P1": (10, 30), "P2": (1, 5)})
    assert table.loc[0, ["P1", "P2", "P3"]].tolist() == [12.5, 3.5, 181.2]
    assert table["status"].tolist() == ["done"] * 4 + ["planned"] * 2
    assert "Exported design points" in said


def test_ids_and_constants_make_no_run_done():
    table, said = augmented("ids-and-constants.csv", {"x": (0, 1)})
    assert table["status"][:4].tolist() == ["done", "planned", "done", "done"]
    assert table["case"][:4].tolist() == [101, 102, 103, 104]
    assert "new runs have no 'case', 'g'" in said


def test_a_column_beside_the_named_inputs(shell):
    path = TABLES / "tied-response.csv"
    bounds = {"a": (0, 1), "b": (0, 1)}
    report = pydcd.verify(path, qualitative=["mode"], bounds=bounds)
    assert not report.ok
    assert "ignore=['cycles']" in str(report)
    without_factors = pydcd.verify(pd.read_csv(path).drop(columns="mode"), bounds=bounds)
    assert "ignore=['cycles']" in str(without_factors)
    assert "rounding" not in str(without_factors)
    with pytest.warns(pydcd.DesignWarning, match="'cycles' was not named"):
        pydcd.measure(path, qualitative=["mode"], bounds=bounds)
    Path("inputs.csv").write_text("name,min,max,levels\nmode,,,low|high\na,0,1,\nb,0,1,\n")
    shutil.copy(path, "runs.csv")
    code, printed, _ = shell("verify runs.csv --inputs inputs.csv")
    assert code == 0
    assert "left out ('cycles')" in printed.splitlines()[0]
