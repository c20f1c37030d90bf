"""A design after it has lived in a spreadsheet."""

import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats

import pydcd

SCALES = [
    (300, 450),
    (-1, 1),
    (1000, 1000.5),
    pydcd.LogRange(1e-7, 1e3),
    pydcd.IntegerRange(1, 4),
    pydcd.IntegerRange(0, 500),
    pydcd.Values([0.1, 1 / 3, 2.5, 1000, 1040]),
    stats.norm(0, 2),
    stats.poisson(6),
]
LABELS = [
    ["01", "NA", "=x", "Süd"],
    [1e-4, 0.5, 3, 1e5],
    [10, 2, 3, 4],
    ["a b", "c,d", "TRUE", "-"],
]


def random_design(seed):
    rng = np.random.default_rng(seed)
    counts = rng.integers(2, 5, size=seed % 4)
    factors = {f"f{j}": LABELS[rng.integers(4)][:count] for j, count in enumerate(counts)}
    scales = {f"q{k}": SCALES[rng.integers(len(SCALES))] for k in range(rng.integers(1, 4))}
    options = {"criterion": None, "jitter": rng.random() < 0.5, "seed": seed}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pydcd.DesignWarning)
        if (kind := seed // 4 % 4) < 2:
            return pydcd.design(factors, scales, coupling=[1, "sliced"][kind], **options)
        design = pydcd.design(factors, scales, int(rng.integers(9, 60)), exact=False, **options)
        return design if kind == 2 else pydcd.augment(design, 7, failed=[2], **options)


def handled(design, rng, by_decimals):
    """Sorted, with responses, rounded to six digits."""
    frame = design.to_frame().sample(frac=1, random_state=rng).reset_index(drop=True)
    for name in design.quantitative:
        frame[name] = [float(format(x, ".6f" if by_decimals else ".6g")) for x in frame[name]]
    frame.insert(0, "date", pd.date_range("2024-01-01", periods=len(frame)).astype(str))
    return frame.assign(y=np.where(frame.index % 5, rng.random(len(frame)), np.nan), status="ok")


@pytest.mark.parametrize("seed", range(96))
def test_the_verdict_survives_handling_and_names_a_moved_run(seed, tmp_path):
    design, rng = random_design(seed), np.random.default_rng(seed)
    assert design.lag <= 2.5
    design.save(like := tmp_path / f"design.{['json', 'rds', 'xlsx'][seed % 3]}")
    for suffix in ("csv", "xlsx", "rds", "json"):
        design.save(path := tmp_path / f"table.{suffix}")
        assert pydcd.verify(path, like=like).ok
    frame = handled(design, rng, seed % 5 == 0)

    def verdicts():
        frame.to_csv(tmp_path / "runs.csv")
        frame.to_csv(tmp_path / "runs.txt", sep=";", decimal=",", index=False)
        frame.astype(dict.fromkeys(design.qualitative, object)).replace("=x", " =x").to_excel(
            tmp_path / "runs.xlsx", index=False
        )
        for table in (frame, *tmp_path.glob("runs.*")):
            yield pydcd.verify(table, like=like)

    for report in verdicts():
        assert (report.ok, report.lag) == (True, pytest.approx(design.lag)), report
    name = rng.choice(list(design.quantitative))
    row, values = int(rng.integers(design.runs)), frame[name]
    is_low = values[row] - values.min() < values.max() - values[row]
    frame.loc[row, name] = values.max() if is_low else values.min()
    for report in verdicts():
        (failure,) = [f for f in report.failures if f.condition == "runs"]
        assert (report.ok, row in failure.rows, failure.column) == (False, True, name), report


@pytest.fixture(scope="module")
def design():
    factors = {"alloy": ["A", "B", "C"], "shape": ["rod", "tube"]}
    return pydcd.design(factors, {"t": (300, 450), "gap": pydcd.LogRange(1e-3, 10)}, 24, seed=1)


def test_missing_repeated_and_relabelled_runs(design):
    frame = design.to_frame()
    assert "run 5 is missing" in str(pydcd.verify(frame.drop(5), like=design).failures[0])
    twice = pydcd.verify(pd.concat([frame, frame[3:4]]), like=design).failures[0]
    assert (twice.rows, "too often" in twice.problem) == ((24,), True)
    frame.loc[7, "shape"] = {"rod": "tube", "tube": "rod"}[was := frame.loc[7, "shape"]]
    assert f"row 7: changed from the design's run 7, which has shape={was}" in str(
        pydcd.verify(frame, like=design)
    )


def test_an_edit_is_not_taken_for_rounding(design):
    frame = design.to_frame()
    run = int(np.abs(frame["t"] - 400).argmin())
    for table in (frame.copy(), frame.round({"t": 1})):
        table.loc[run, "t"] = 400
        assert pydcd.verify(table, like=design).failures[0].rows == (run,)
    coarse = pydcd.verify(frame.round(2), like=design)
    assert (coarse.ok, coarse.failures[0].column) == (False, "gap")
    assert "rounded so coarsely" in coarse.failures[0].problem
    assert pydcd.verify(frame.astype({"t": "float32"}), like=design).ok


def test_measure_takes_the_same_tables(design):
    frame = handled(design, np.random.default_rng(0), False)
    expected = pydcd.measure(design)["maxpro"]
    assert pydcd.measure(frame, like=design)["maxpro"] == pytest.approx(expected)
    ignore = ["date", "y", "status"]
    assert pydcd.measure(frame, ignore=ignore)["maxpro"] == pytest.approx(expected)
    with pytest.warns(pydcd.DesignWarning, match="is missing"):
        pydcd.measure(frame[1:], like=design)


@pytest.mark.parametrize(
    "added",
    [
        pd.date_range("2024-01-01", periods=24).astype(str),
        np.repeat(["2024-01-01", "2024-01-02", "2024-01-05"], 8),
        ["ok"] * 24,
        ["ok", None] * 12,
        [1] * 21 + [0] * 3,
        np.sin(np.arange(24)).round(1),
        np.sin(np.arange(24)),
    ],
    ids=range(7),
)
def test_the_advice_for_an_added_column_is_to_ignore_it(design, added):
    frame = design.to_frame().assign(extra=added)
    try:
        said = repr(pydcd.verify(frame))
    except pydcd.InputError as error:
        said = str(error)
    assert "ignore=['extra']" in said
    assert pydcd.verify(frame, ignore="extra").ok


def test_a_workbook_needs_no_flags_and_its_edits_stand(tmp_path):
    options = {"exact": False, "forbid": [{"a": 0, "b": 1}], "seed": 1}
    design = pydcd.design(
        {"a": 2, "b": 3}, {"n": pydcd.IntegerRange(1, 3), "t": (0, 9)}, 23, **options
    )
    design.save(path := tmp_path / "d.xlsx")
    assert pd.read_excel(path).shape == (23, 4)
    book = openpyxl.load_workbook(path)
    book["design"]["F1"], book["design"]["F2"] = "y", 1.5
    book.save(path)  # with 16 digits
    assert pydcd.verify(path).ok
    assert pydcd.load(path) == design
    assert pydcd.load(path).study()["y"].dropna().to_dict() == {0: 1.5}
    book["design"]["D3"], book["design"]["A5"], book["design"]["B5"] = 99, 0, 1
    book.save(path)
    found = {(f.condition, f.rows) for f in pydcd.verify(path).failures}
    assert {("latin hypercube", (1,)), ("forbidden", (3,))} <= found
    with pytest.raises(pydcd.InputError, match="edited"):
        pydcd.load(path)
    book["record"]["A2"] = "gone"
    book.save(path)
    assert "record sheet is not used" in repr(pydcd.verify(path, ignore="y")).splitlines()[0]


def test_options_outrank_a_workbooks_record(tmp_path):
    design = pydcd.design([2, 3, 3], 2, 18, coupling=[("z1", "z2"), ("z1", "z3")], seed=1)
    design.save(path := tmp_path / "d.xlsx")
    assert list(pydcd.verify(path, ignore="x2", coupling=1).basis) == ["x1"]
    assert pydcd.verify(path, qualitative=["z1", "z2"]).coupling[-1] == ("z1", "z2")
    assert "z3" in pydcd.verify(path, bounds={"z3": pydcd.IntegerRange(0, 2)}).basis


def test_bad_input(design):
    frame = design.to_frame()
    for table, options, cause in [
        (frame.drop(columns="gap"), {"like": design}, "no column 'gap'"),
        (frame, {"like": frame}, "carries no design"),
        (frame, {"like": design, "bounds": (0, 1)}, "Leave out"),
        (frame, {"like": design, "ignore": "t"}, "belongs to the design"),
        (frame, {"ignore": ["y"]}, "no column 'y'"),
        ((design.d1, design.d2), {"like": design}, "not a pair"),
    ]:
        with pytest.raises(pydcd.InputError, match=cause):
            pydcd.verify(table, **options)
