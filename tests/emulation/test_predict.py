"""`Emulator.predict`."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from simulators import (
    FRESH,
    QUICK,
    RANGES,
    RUNS,
    as_study,
    fit_table,
    random_points,
    wave,
    with_results,
)

import pydcd
from pydcd.common.errors import collect_warnings


@pytest.fixture(scope="module")
def emulator():
    return fit_table(RUNS)


def test_columns_and_labels_are_matched_by_name_and_the_index_is_kept(emulator):
    expected = emulator.predict(FRESH)
    assert list(expected) == ["estimate", "low", "high"]
    labels = pd.Categorical(FRESH["m"], ["B", "Z", "A"])
    table = FRESH.assign(m=labels, note="x")[["b", "note", "m", "a"]].sample(frac=1, random_state=1)
    found = emulator.predict(table)
    assert found.index.equals(table.index)
    assert found.sort_index().to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-6)


@pytest.mark.parametrize(
    "index", [pd.Index(["u", "u"], name="case"), pd.MultiIndex.from_tuples([(1, "a"), (0, "b")])]
)
def test_any_index_is_kept(emulator, index):
    pd.testing.assert_index_equal(emulator.predict(FRESH[:2].set_axis(index)).index, index)


def test_a_point_may_be_a_mapping_a_record_or_a_series(emulator):
    point = FRESH.iloc[0]
    for form in (point, dict(point), [dict(point)]):
        assert emulator.predict(form)["estimate"].item() == pytest.approx(wave(point), abs=0.01)


def test_a_higher_level_widens_the_interval_about_the_same_estimate(emulator):
    narrow, wide = (emulator.predict(FRESH, level=level) for level in (0.5, 0.99))
    assert narrow["estimate"].equals(wide["estimate"])
    ends = [wide["low"], narrow["low"], narrow["estimate"], narrow["high"], wide["high"]]
    assert (np.diff(ends, axis=0) > 0).all()
    with pytest.raises(pydcd.InputError, match="level: 95 is not between 0 and 1"):
        emulator.predict(FRESH, level=95)


def test_memory_does_not_grow_with_rows_times_runs():
    many_runs = fit_table(random_points(100).assign(y=wave))
    table = random_points(20_000)
    tracemalloc.start()
    try:
        found = many_runs.predict(table)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 20_000 * 100 * 8 / 2  # half of one matrix of correlations
    assert (found["estimate"] - wave(table)).abs().max() < 0.01


def test_points_outside_the_ranges_get_a_warning_and_wide_finite_intervals(emulator):
    with pytest.warns(pydcd.DesignWarning, match="3 rows outside .* range of a, first in row 2"):
        found = emulator.predict({"m": "A", "a": [0, 1, 3, -5, 1e200], "b": 0.5})
    widths = found["high"] - found["low"]
    assert np.isfinite(found.to_numpy()).all()
    assert widths[2:].min() > 10 * widths[:2].max()


@pytest.mark.filterwarnings("ignore:To leave every allowed combination")
def test_points_that_break_the_studys_rules_get_a_warning():
    rules = {"constraints": "a + b <= 1.5", "forbid": [{"m": "B", "n": "v"}], "exact": False}
    runs = pydcd.design({"m": ["A", "B"], "n": ["u", "v"]}, RANGES, 24, **rules, **QUICK)
    found = pydcd.fit(with_results(runs, y=wave))
    with collect_warnings() as remarks:
        found.predict({"m": ["A", "B", "A"], "n": "v", "a": [0.2, 0.2, 0.9], "b": 0.9})
    forbidden, outside = remarks
    assert "1 row at a combination of levels that the study forbids, first in row 1" in forbidden
    assert "1 row outside the constraint" in outside
    assert "first in row 2" in outside


def test_points_where_runs_have_failed_get_a_warning():
    runs = random_points(40).assign(y=wave)
    with pytest.warns(pydcd.DesignWarning, match="failed"):
        found = fit_table(runs.assign(status=np.where(runs["a"] > 0.7, "failed", "done")))
    with pytest.warns(pydcd.DesignWarning, match="1 row where runs have tended to fail.* row 1"):
        found.predict({"m": "A", "a": [0.2, 0.9], "b": 0.5})


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (FRESH.drop(columns="b"), "no column 'b'"),
        (FRESH.assign(m="C"), "'C' is not among the labels A, B"),
        (FRESH.assign(a="high"), "column 'a': 'high' is not a finite number"),
        (FRESH.assign(a=np.inf), "column 'a': inf is not a finite number"),
        (FRESH.assign(a=FRESH["a"].mask(FRESH.index == 2)), "row 2, column 'a'"),
    ],
)
def test_a_bad_table_is_refused(emulator, table, cause):
    with pytest.raises(pydcd.InputError, match=cause):
        emulator.predict(table)


@pytest.mark.parametrize(
    ("change", "point"),
    [
        ({"quantitative": {"a": (0, 3)}}, {"a": 2.5}),
        ({"quantitative": {"s": (5, 80)}, "was": {"s": 5}}, {"s": 70}),
    ],
)
def test_a_range_that_no_result_has_reached_yet_is_named(change, point):
    planned = pydcd.augment(as_study(RUNS), 8, **change, **QUICK)
    with collect_warnings():
        found = pydcd.fit(planned)
    (name,) = point
    usual = {"m": "A", "a": 0.5, "b": 0.5, "s": 5}
    with collect_warnings() as said:
        found.predict(usual)
        found.means("m", at={name: usual[name]})
    assert not said
    with pytest.warns(pydcd.DesignWarning, match=f"1 row with {name} beyond all runs"):
        found.predict(usual | point)
    with pytest.warns(pydcd.DesignWarning, match=f"this answer with {name} beyond all runs"):
        found.means("m")


def test_a_column_that_applies_to_no_row_may_be_left_out():
    design = pydcd.design({"m": ["A", "B"]}, RANGES, 16, when={"b": "m == 'B'"}, **QUICK)
    study = with_results(design, y=lambda runs: 1 + runs["a"] + runs["b"].fillna(0))
    row = {"m": "A", "a": 0.5}
    assert pydcd.fit(study).predict(row)["estimate"][0] == pytest.approx(1.5, abs=0.01)
    assert np.isnan(pydcd.add_runs(study, [row]).study()["b"].iloc[-1])
    with pytest.raises(pydcd.InputError, match="there is no column 'b'"):
        pydcd.add_runs(study, [row, row | {"m": "B"}])


@pytest.mark.parametrize("form", [pd.DataFrame, dict, lambda _: []])
def test_no_rows_give_no_predictions(form):
    design = pydcd.design({"m": 2}, {"a": (0, 1)}, 12, effort=0.1, seed=1)
    runs = design.study().assign(y=lambda x: x["a"], z=lambda x: x["a"] ** 2)
    emulator = pydcd.fit(pydcd.add_results(design, runs), ["y", "z"])
    rows = form({"m": [], "a": []})
    found = emulator["y"].predict(rows, sd=True)
    assert (len(found), list(found)) == (0, ["estimate", "low", "high", "sd"])
    assert emulator.predict(rows).shape == (0, 4)
    assert emulator["y"].draws(rows, 5).shape == (0, 5)
