import csv
import json
import os

import numpy as np
import openpyxl
import pandas as pd
import pytest
from conftest import DATA, need_r, run
from scipy import stats

import pydcd
from pydcd.io.reading import read

VERSION_1 = DATA / "design-v1.json"
AWKWARD = [
    *("NA", "None", "01", "1", "1.0", "1,5", "1e3", "-1", "nan", "TRUE", "#N/A", "2024-01-02"),
    *("=1+1", "+x", "-x", "@x", "'=1", "''=1", "'", "+", " =1", "\t=1", "_x0041_", "sep=;"),
    *(" padded ", "a,b", "a;b", "a|b", "a\tb", "a\nb", 'say "hi"', '"', "#x", "<b>&", "$x$", "\\"),
    *("Süd", "水", "😀", "{", "[[", "a\u2028b"),
]
SCALES = [
    (-1e-9, 1 / 3),
    pydcd.LogRange(1e-12, 1e30),
    stats.norm(1, 2),
    pydcd.IntegerRange(1, 10**12),
]


def awkward_design(seed):
    rng = np.random.default_rng(seed)
    texts = rng.permutation(np.array(AWKWARD, dtype=object)).tolist()
    typed = [[3, -1, 2**70], [0.5, 1e-7, 3], [True, False, "x"], texts[8:11]][seed % 4]
    quantities = dict(zip(texts[2:4], (SCALES[seed % 4], SCALES[seed // 4 % 4]), strict=True))
    factors = {texts[0]: texts[4:8], texts[1]: typed}
    return pydcd.design(factors, quantities, 24, jitter=seed % 3 > 0, criterion=None, seed=seed)


@pytest.mark.parametrize("seed", range(60))
def test_every_format_round_trips(tmp_path, seed):
    design = awkward_design(seed)
    frame = design.to_frame()
    for suffix in ("json", "rds", "xlsx"):
        design.save(path := tmp_path / f"d.{suffix}")
        loaded = pydcd.load(path)
        assert (loaded, loaded.record) == (design, design.record)
        assert repr(loaded.qualitative) == repr(design.qualitative)  # 1 is not True or 1.0
        assert pydcd.verify(path).ok
    for suffix in ("csv", "xlsx"):
        design.save(path := tmp_path / f"d.{suffix}")
        table = read(path)
        assert table.names == list(frame)
        for column in table.columns[:2]:
            assert list(map(str, column.cells)) == list(map(str, frame[column.name]))
        for column in table.columns[2:]:
            assert table.values(column).tolist() == frame[column.name].tolist()
        assert pydcd.verify(path, bounds=design.quantitative).ok


def test_formulas_stay_text(tmp_path):
    labels = ["=1+1", "+A1", "-A1", "@A1", "\t=A1"]
    design = pydcd.design({"=name": labels}, 1, 10, criterion=None)
    design.save(tmp_path / "d.csv")
    design.save(tmp_path / "d.xlsx")
    with (tmp_path / "d.csv").open(newline="") as stream:
        assert {row[0] for row in csv.reader(stream)} == {f"'{x}" for x in ["=name", *labels]}
    cells = openpyxl.load_workbook(tmp_path / "d.xlsx").active["A"]
    assert {(c.value, c.data_type) for c in cells} == {(x, "s") for x in ["=name", *labels]}


def test_r_opens_the_rds(tmp_path):
    need_r()
    design = pydcd.design({"a": ["z", "NA", "é"], "b": [10, 2]}, 1, 6, jitter=True, criterion=None)
    design.save(tmp_path / "d.rds")
    code = """
    d <- readRDS("d.rds")
    stopifnot(is.data.frame(d), identical(levels(d$a), c("z", "NA", "\\u00e9")), !anyNA(d))
    stopifnot(identical(levels(d$b), c("10", "2")))
    cat(as.integer(d$a) - 1, sprintf("%.17g", d$x1))
    """
    numbers = [float(text) for text in run("Rscript", "-e", code, cwd=tmp_path).split()]
    assert numbers == [*design.d1[:, 0], *design.to_frame()["x1"]]


def test_version_1_opens_whole():
    design, stored = pydcd.load(VERSION_1), json.loads(VERSION_1.read_text(encoding="utf-8"))
    assert design.qualitative == {
        "alloy": ("Süd", "NA"),
        "oil": (10, 0.5, "x"),
        "on": (True, False),
    }
    assert design.coupling == [("alloy",), ("oil",), ("on",), ("alloy", "oil")]
    assert (design.d1.T.tolist(), design.d2.T.tolist()) == (stored["d1"], stored["d2"])
    assert design.record == stored["record"]
    p = (design.d2 + np.take_along_axis(np.array(stored["jitter"]).T, design.d2, axis=0)) / 12
    expected = [
        300 + 150 * p[:, 0],
        10 ** (3 * p[:, 1]),
        design.d2[:, 2] // 3 + 1,
        stats.norm(5, 2).ppf(p[:, 3]),
    ]
    assert np.allclose(design.to_frame().iloc[:, 3:].T, expected)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda d: d.update(version=6), "version 6 is newer"),
        (lambda d: d.update(format="other"), "not a saved design"),
        (lambda d: d.pop("jitter"), "'jitter' is missing"),
        (lambda d: d["d1"][0].sort(), "does not verify"),
        (lambda d: d["d2"][0].__setitem__(0, 0.5), "type int"),
        (lambda d: d["d2"][0].__setitem__(0, 10**30), "damaged"),
        (lambda d: d["d1"][0].__setitem__(0, 2), "no label"),
        (lambda d: d["d2"].pop(), "4 columns"),
        (lambda d: d["jitter"][0].__setitem__(0, 1.5), "between 0 and 1"),
        (lambda d: d["coupling"].clear(), "coupling"),
        (lambda d: d["quantities"][3]["points"].reverse(), "one to a stratum"),
        (lambda d: d["factors"][0].update(labels="ab"), "labels"),
        (lambda d: d.update(factors=3), "damaged"),
        (lambda d: d["record"].update(x=json.loads("[" * 70 + "]" * 70)), "nested"),
    ],
)
def test_a_damaged_or_newer_file_is_refused(tmp_path, change, cause):
    document = json.loads(VERSION_1.read_text(encoding="utf-8"))
    change(document)
    (tmp_path / "d.json").write_text(json.dumps(document))
    with pytest.raises(pydcd.InputError, match=f"d.json.*{cause}"):
        pydcd.load(tmp_path / "d.json")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (path := tmp_path / "d.xlsx").write_text("old")
    with pytest.raises(pydcd.InputError, match="characters in a cell"):
        pydcd.design({"a": ["x" * 40_000, "y"]}, 1, 2, criterion=None).save(path)
    assert (os.listdir(tmp_path), path.read_text()) == (["d.xlsx"], "old")


def test_bad_paths(tmp_path):
    design = pydcd.load(VERSION_1)
    for name, cause in (("d.txt", "suffix"), ("absent/d.csv", "no folder")):
        with pytest.raises(pydcd.InputError, match=cause):
            design.save(tmp_path / name)
    design.save(tmp_path / "d.csv")
    for name, cause in (("d.csv", "table of runs"), ("e.json", "cannot read"), ("", "cannot read")):
        with pytest.raises(pydcd.InputError, match=cause):
            pydcd.load(tmp_path / name)


@pytest.mark.parametrize("text", ["_x0041\x01", "_x0041_x0042_", "pos_x1000"])
def test_text_like_an_escape_survives_in_a_new_workbook(tmp_path, text):
    design = pydcd.design({"a": ["u", "v"]}, 1, 4, criterion=None)
    pydcd.add_results(design, design.to_frame().assign(note=text)).save(tmp_path / "d.xlsx")
    assert set(read(tmp_path / "d.xlsx").column("note", "").cells) == {text}


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"qualitative": {"a": pd.Categorical(["u", "v"], ordered=True)}},
        {"qualitative": {}},
        {"quantitative": {"x": pydcd.Values([1, 2, 5, 9])}},
        {"shares": {"a": [3, 1]}, "exact": False},
        {"quantitative": {"x": (0, 1), "g": pydcd.Constant(9.81)}},
    ],
)
def test_every_design_is_written_in_the_present_version(tmp_path, options):
    request = {"qualitative": {"a": ["u", "v"]}, "quantitative": 1, **options}
    design = pydcd.design(**request, runs=4, criterion=None)
    design.save(tmp_path / "d.json")
    assert json.loads((tmp_path / "d.json").read_text())["version"] == 5
    assert pydcd.load(tmp_path / "d.json") == design
