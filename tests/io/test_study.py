"""A study: runs keep their numbers, batches and results."""

import pickle
from contextlib import contextmanager

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats

import pydcd

FACTORS = {"alloy": ["A", "B", "C"], "joint": ["bolt", "weld"]}
RANGES = {"load": (10, 50), "gap": pydcd.LogRange(0.01, 1)}
SCALES = [(-3, 4), pydcd.LogRange(1e-4, 7), pydcd.IntegerRange(1, 9), [0.1, 0.7, 5], stats.gamma(2)]
QUICK = {"effort": 0.02, "seed": 1}


def said(pattern):
    return pytest.warns(pydcd.DesignWarning, match=pattern)


def refused(pattern):
    return pytest.raises(pydcd.InputError, match=pattern)


@pytest.fixture(scope="module")
def first():
    return pydcd.design(FACTORS, RANGES, 12, **QUICK)


@pytest.fixture(scope="module")
def both(first):
    return pydcd.augment(first, 8, **QUICK)


def simulate(runs):
    y = runs["a"] + 10 * runs["b"] + 100 * (runs["z"] == "v")
    return runs.assign(y=y, note=[f"={value:.3f}, é" for value in y], high=y > 60)


def to_six_digits(frame):
    return frame.assign(**{name: frame[name].map(lambda x: float(f"{x:.6g}")) for name in "ab"})


@contextmanager
def editing(path):
    """The first sheet of a workbook, as a list of rows."""
    book = openpyxl.load_workbook(path)
    rows = [list(row) for row in book.worksheets[0].iter_rows(min_row=2, values_only=True)]
    yield rows
    book.worksheets[0].delete_rows(2, book.worksheets[0].max_row)
    for line, row in enumerate(rows, 2):
        for column, value in enumerate(row, 1):
            cell = book.worksheets[0].cell(line, column, value)
            cell.data_type = "s" if isinstance(value, str) else cell.data_type
    book.save(path)


@pytest.mark.filterwarnings("ignore::pydcd.DesignWarning")
@pytest.mark.parametrize("seed", range(30))
def test_results_stay_beside_their_runs_through_any_chain_of_steps(seed, tmp_path):
    rng = np.random.default_rng(seed)
    scales = {"a": SCALES[seed % 5], "b": SCALES[rng.integers(5)]}
    design = pydcd.design({"z": ["u", "v"]}, scales, 11, exact=False, jitter=seed % 2 == 0, **QUICK)
    batches, failed, done, last = dict.fromkeys(range(1, 12), 1), set(), set(), 11
    for step in rng.permutation(["add", "record", "fail", "edit", "save", "move", "csv"] * 2):
        table = design.study()
        waiting = table.query("status == 'planned'").sample(frac=0.6, random_state=rng)
        if step in ("add", "csv"):
            count = int(rng.integers(1, 7))
            if step == "csv":
                to_six_digits(table).sample(frac=1, random_state=rng).to_csv(tmp_path / "s.csv")
                design = pydcd.augment(tmp_path / "s.csv", count, like=design, **QUICK)
            else:
                design = pydcd.augment(design, count, **QUICK)
            batches |= dict.fromkeys(range(last + 1, last + count + 1), max(batches.values()) + 1)
            last += count
        elif step == "record" and len(waiting):
            news = to_six_digits(simulate(waiting[["run", "z", "a", "b"]]))
            by_value = rng.random() < 0.5 and not table.duplicated(["z", "a", "b"]).any()
            design = pydcd.add_results(design, news.drop(columns="run") if by_value else news)
            done |= set(waiting["run"])
        elif step == "fail" and len(waiting):
            design = pydcd.add_results(design, {"run": waiting["run"].iloc[0], "status": "FAILED"})
            failed.add(waiting["run"].iloc[0])
        elif step == "edit":
            design.save(tmp_path / "s.xlsx", study=True)
            with editing(tmp_path / "s.xlsx") as rows:
                rng.shuffle(rows)
                if rows[-1][0] not in failed and list(batches.values()).count(rows[-1][1]) > 1:
                    del batches[rows.pop()[0]]
                for row in rows:
                    row[4:6] = [float(f"{x:.6g}") for x in row[4:6]]
            design = pydcd.load(tmp_path / "s.xlsx")
        elif step == "save":
            for suffix in ("json", "rds", "xlsx"):
                design.save(tmp_path / f"s.{suffix}")
                design = pickle.loads(pickle.dumps(pydcd.load(tmp_path / f"s.{suffix}")))
                pd.testing.assert_frame_equal(design.study(), table, check_exact=True)
                assert pydcd.verify(tmp_path / f"s.{suffix}").ok
        elif step == "move":
            design = pydcd.run_order(pydcd.optimize(design, **QUICK))
    assert design.lag <= 3  # failed and deleted runs leave gaps that nothing mends
    table = design.study().set_index("run")
    assert table["batch"].to_dict() == batches
    assert set(table.index[table["status"] == "failed"]) == failed
    finished = table[table["status"] == "done"]
    assert set(finished.index) == done & set(batches)
    for name in ("y", "note", "high") if done else ():
        assert finished[name].tolist() == simulate(finished)[name].tolist()
        assert table[name].count() == len(finished)


def test_the_table_and_names_that_inputs_keep(first):
    assert list(first.study()) == ["run", "batch", "status", *FACTORS, *RANGES]
    design = pydcd.design({"batch": 2}, {"run": (0, 1)}, 4, **QUICK)
    design = pydcd.add_results(design, {"study_run": [2], "y": [5]})
    assert list(design.study()) == ["study_run", "study_batch", "status", "batch", "run", "y"]


@pytest.mark.parametrize(
    ("news", "cause"),
    [
        (lambda t: t.assign(run=t["run"] + 1), "no run 13"),
        (lambda t: t.assign(run=t["run"][::-1].to_numpy()), "not those of run 12"),
        (lambda t: t.drop(columns="run").assign(load=t["load"] + 1), "matches no run"),
        (lambda t: t.drop(columns=["run", "gap"]), "no column 'gap'"),
        (lambda t: pd.concat([t, t[3:4]]), "run 4 is there twice"),
        (lambda t: pd.concat([t, t[3:4]]).drop(columns="run"), "repeats another row"),
        (lambda t: t.assign(status="odd"), "'odd' is not a status"),
        (lambda t: t.assign(run=t["run"] + 0.5), "not a whole number"),
        (lambda t: t[["run"]], "no result"),
        (lambda t: t.assign(batch=2), "of batch 1, not 2"),
    ],
)
def test_a_row_that_cannot_be_placed_is_refused(first, news, cause):
    with refused(cause):
        pydcd.add_results(first, news(first.study().assign(y=1.0)))


def test_rounding_that_could_mean_two_runs_is_refused():
    design = pydcd.design([], 1, 400, criterion=None, seed=1)
    with refused("several runs"):
        pydcd.add_results(design, design.to_frame().round(2).assign(y=range(400)))
    numbered = pydcd.add_results(design, design.study().round(2).assign(y=range(400)))
    assert numbered.to_frame().equals(design.to_frame())


def test_an_index_of_run_numbers_is_used(first):
    news = pd.Series([7.0, 5.0], index=pd.Index([9, 2], name="run"), name="y")
    assert pydcd.add_results(first, news).study()["y"].dropna().to_dict() == {1: 5.0, 8: 7.0}


def test_replacing_is_said_and_a_blank_neither_erases_nor_fails(first):
    with said("y has no finite number for run 3"):
        design = pydcd.add_results(first, {"run": [1, 2, 3], "y": [1.0, 2.0, None]})
    with said("y is replaced for run 2"):
        design = pydcd.add_results(design, {"run": [1, 2], "y": [None, 9.0]})
    assert design.study()["y"][:2].tolist() == [1, 9]
    assert design.study()["status"][:3].tolist() == ["done", "done", "planned"]
    with said("missing for runs 3, 4.*still to be run"):
        assert pydcd.augment(design, 2, **QUICK).runs == 14
    with said("no finite number for run 5"), said("y says 'failed' for run 5"):
        pydcd.add_results(design, {"run": 5, "y": "Failed"})


def test_a_failure_is_undone_only_on_request(first):
    design = pydcd.add_results(first, {"run": 4, "status": " Failed"})
    assert (design.runs, design.exact) == (11, False)
    with said("run 4 stays failed"):
        assert pydcd.add_results(design, first.study().assign(y=1)).runs == 11
    with said("from failed to done"):
        assert pydcd.add_results(design, {"run": 4, "status": "done"}).exact


def test_every_run_may_fail(first, tmp_path):
    design = pydcd.add_results(first, first.study().assign(status="failed"))
    design.save(tmp_path / "s.xlsx")
    assert (len(design.to_frame()), len(pydcd.load(tmp_path / "s.xlsx").study())) == (0, 12)
    with refused("every run failed"):
        pydcd.verify(design)


def test_optimize_never_moves_a_run_that_has_a_result():
    start = pydcd.design(FACTORS, RANGES, 36, criterion=None, seed=1)
    design = pydcd.add_results(start, {"run": range(1, 37, 4), "y": range(9)})
    better = pydcd.optimize(design, **QUICK)
    assert better.study()[::4].equals(design.study()[::4])
    assert better.exact
    assert pydcd.measure(better)["maxpro"] < pydcd.measure(design)["maxpro"]


def test_jitter_failures_and_orders_survive_saving(first, both, tmp_path):
    jittered = pydcd.design(FACTORS, {**RANGES, "w": stats.norm()}, 30, jitter=True, **QUICK)
    later = [pydcd.augment(first, 2, failed=[0], **QUICK), pydcd.run_order(first)]
    for design in (first, jittered, both, *later):
        design.save(path := tmp_path / "d.json")
        assert pydcd.load(path).study().equals(design.study())


def failed_runs(design, failed):
    return (
        pydcd.augment(design, 2, failed=failed, **QUICK)
        .study()
        .query("status == 'failed'")["run"]
        .tolist()
    )


def test_failed_runs_are_found_by_label(both):
    frame = both.to_frame()
    mask = pd.Series(frame.index == 14, dtype=object)
    for failed in (mask[::-1], mask[both.batch == 2], frame[14:15].round(4), both.study()[14:15]):
        assert failed_runs(both, failed) == [15]
    later = pydcd.add_results(both, {"run": 2, "status": "failed"})
    assert failed_runs(later, later.study()["run"] == 15) == [2, 15]
    assert failed_runs(later, later.to_frame()["load"] == frame["load"][14]) == [2, 15]


@pytest.mark.parametrize(
    "failed",
    [
        pd.Series(np.arange(8) == 2),
        pd.Series(np.arange(8) == 2).drop(5),
        np.arange(8) == 2,
        pd.Series([True, None] * 10),
        pd.Series([True, None] * 10, dtype="boolean"),
    ],
)
def test_a_mask_that_could_mean_other_runs_is_refused(both, failed):
    with refused("failed: .*(which|not known)"):
        pydcd.augment(both, 2, failed=failed)


def test_run_numbers_are_not_taken_for_positions(both):
    table = both.study()
    assert failed_runs(both, table["run"][[2, 4]]) == [3, 5]
    with refused("could mean different runs"):
        failed_runs(pydcd.add_results(both, {"run": 2, "status": "failed"}), [9])


def test_an_older_table_does_not_undo_what_its_study_knows(first):
    news = first.study().assign(y=1.5, status=["failed"] + ["done"] * 11)
    known = pydcd.add_results(first, news)
    later = pydcd.augment(first.study(), 2, like=known, **QUICK)
    assert later.study()[:12].equals(known.study())


def test_numbers_that_a_file_may_have_garbled(first, tmp_path):
    (path := tmp_path / "r.csv").write_text("run,y\n3,1,5\n4,2,5\n")
    with refused("one cell more"):
        pydcd.add_results(first, path)
    path.write_text('run,y\n3,"1,234.5"\n4,#DIV/0!\n')
    with said("kept as text"), said("spreadsheet.s error"):
        assert pydcd.add_results(first, path).study()["y"].count() == 1


def test_a_column_that_was_left_behind_in_sorting_is_named(first, tmp_path):
    pydcd.add_results(first, {"run": range(1, 13), "y": range(12)}).save(
        path := tmp_path / "s.xlsx"
    )
    with editing(path) as rows:
        rows[0][-1], rows[1][-1] = rows[1][-1], rows[0][-1]
    with said("y is not what was recorded for runs 1, 2"):
        pydcd.load(path)


def test_a_plain_workbook_keeps_its_batches_when_rounded_or_cut(both, tmp_path):
    both.save(path := tmp_path / "d.xlsx")
    with editing(path) as rows:
        del rows[3]
        for row in rows:
            row[2:] = [float(f"{x:.6g}") for x in row[2:]]
    with said("no longer has run 4"):
        table = pydcd.augment(path, 2, **QUICK).study()
    assert table["batch"].tolist() == [1] * 11 + [2] * 8 + [3] * 2
    assert table["run"].tolist() == [1, 2, 3, *range(5, 23)]


def test_rules_that_no_longer_hold_are_named():
    rules = {"forbid": [{"alloy": "C", "joint": "weld"}], "shares": {"joint": [3, 1]}}
    design = pydcd.design(FACTORS, RANGES, 20, exact=False, **rules, **QUICK)
    for forbid in ([], [{"alloy": "B", "joint": "weld"}]):
        with said("'alloy': 'C', 'joint': 'weld'.* no longer"):
            frame = pydcd.augment(design, 20, forbid=forbid, **QUICK).to_frame()
        assert len(frame.query("alloy == 'C' and joint == 'weld'"))
    with said("those of joint no longer"):
        pydcd.augment(design, 4, shares={"alloy": [1, 1, 1]}, **QUICK)


@pytest.mark.parametrize("suffix", ["json", "xlsx", "rds"])
def test_a_saved_design_measures_the_same(suffix, tmp_path):
    scales = {"w": stats.gamma(2), "k": stats.poisson(3), "t": (0, 1)}
    design = pydcd.design([2, 3], scales, 24, jitter=True, **QUICK)
    design.save(path := tmp_path / f"d.{suffix}")
    assert pydcd.measure(path) == pydcd.measure(design)


def test_a_nearly_coupled_design_meets_a_weaker_claim():
    design = pydcd.design([2, 3, 3], 2, 25, exact=False, **QUICK)
    assert pydcd.verify(design, coupling=1).ok
    assert not pydcd.verify(design, coupling=3).ok
