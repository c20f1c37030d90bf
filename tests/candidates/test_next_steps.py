"""Saving, judging, drawing and fitting a study whose runs are rows of a table."""

import io
import json
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from conftest import DATA
from scipy.stats import norm
from tables_of_draws import COLUMNS, FACTORS, add, check_rows, choose, make_draws

import pydcd
from pydcd import DesignWarning, InputError
from pydcd.common.errors import collect_warnings

DRAWS = make_draws(5_000)


@pytest.fixture(scope="module")
def design():
    return choose(DRAWS)


@pytest.mark.parametrize("as_study", [False, True])
@pytest.mark.parametrize("suffix", ["json", "rds", "xlsx"])
def test_a_saved_study_goes_on_as_the_original_does(design, tmp_path, suffix, as_study):
    path = tmp_path / f"study.{suffix}"
    design.save(path, study=as_study)
    assert pydcd.verify(path).ok
    assert pydcd.load(path) == design
    assert add(path, DRAWS).study().equals(add(design, DRAWS).study())


def test_a_pickle_and_a_csv_do_too(design, tmp_path):
    assert pickle.loads(pickle.dumps(design)).study().equals(design.study())
    add(design, DRAWS).save(tmp_path / "study.csv", study=True)
    assert pydcd.verify(tmp_path / "study.csv", max_lag=3).ok
    check_rows(add(tmp_path / "study.csv", DRAWS, like=design), DRAWS)


def test_a_saved_study_does_not_grow_with_the_table(design, tmp_path):
    design.save(tmp_path / "small.json")
    choose(make_draws(50_000)).save(tmp_path / "large.json")
    small, large = ((tmp_path / f"{name}.json").read_text() for name in ("small", "large"))
    assert len(large) < 1.05 * len(small)


def test_a_saved_version_4_opens_and_knows_its_table():
    table = pd.DataFrame({"rain": np.arange(40) * 7 % 40 / 3, "wind": np.arange(40) ** 2 / 7})
    table["site"] = ["north", "south"] * 20
    saved = pydcd.load(DATA / "design-v4.json")
    check_rows(saved, table, ["site", *COLUMNS])
    check_rows(add(saved, table, 4), table, ["site", *COLUMNS])


@pytest.mark.parametrize(
    "damage",
    [
        lambda fields: fields["candidates"]["rows"].pop(),
        lambda fields: fields["candidates"].update(quantities=["rain", "snow"]),
        lambda fields: fields["candidates"]["fingerprint"]["lows"].pop(),
        lambda fields: fields["samples"].clear(),
        lambda fields: fields["samples"][0]["values"][0].pop(),
        lambda fields: fields.pop("candidates"),
    ],
)
def test_a_damaged_file_is_refused(design, tmp_path, damage):
    design.save(tmp_path / "study.json")
    fields = json.loads((tmp_path / "study.json").read_text())
    damage(fields)
    (tmp_path / "study.json").write_text(json.dumps(fields))
    with pytest.raises(InputError, match="damaged design"):
        pydcd.load(tmp_path / "study.json")


def test_the_candidate_is_no_result_and_follows_its_run(design):
    ordered = pydcd.run_order(design)
    check_rows(ordered, DRAWS)
    done = pydcd.add_results(ordered, ordered.study()[:1].assign(y=1.5))
    assert done.study()["status"].tolist() == ["done"] + ["planned"] * 59
    with pytest.raises(InputError, match="no result and no status"):
        pydcd.add_results(ordered, ordered.study()[["run", "candidate"]])
    assert pydcd.measure(done)["lag"] == design.lag


def test_an_input_called_candidate_keeps_its_name():
    study = choose(DRAWS, {"candidate": ["Ada", "Bo"]}).study()
    assert study["study_candidate"].isin(DRAWS.index).all()


def test_optimize_and_the_trace_say_why_not(design):
    for function in (pydcd.optimize, pydcd.plots.trace):
        with pytest.raises(InputError, match="table"):
            function(design)


@pytest.mark.parametrize("plot", [pydcd.plots.projection, pydcd.plots.slices, pydcd.plots.pairs])
def test_plots_show_rows_of_the_table_in_grey(design, plot):
    figure = plot(design)
    grey = next(c for ax in figure.axes for c in ax.collections if len(c.get_offsets()) > 100)
    assert len({*grey.get_facecolor()[0, :3]}) == 1
    assert {*map(tuple, grey.get_offsets().tolist())} <= {*map(tuple, DRAWS.to_numpy().tolist())}


def fit(design, simulate):
    return pydcd.fit(pydcd.add_results(design, design.study().assign(y=simulate)))


def test_averages_follow_the_joint_sample(design):
    # The product's mean is the correlation, 0.8. Over independent columns it would be 0.
    emulator = fit(design, lambda runs: runs["rain"] * runs["wind"] * runs["policy"].cat.codes)
    truth = (DRAWS["rain"] * DRAWS["wind"]).mean() * np.arange(3)
    means = pickle.loads(pickle.dumps(emulator)).means("policy")
    assert means["estimate"].to_numpy() == pytest.approx(truth, abs=0.04)
    assert ((means["low"] <= truth) & (truth <= means["high"])).all()
    with pytest.warns(DesignWarning, match=r"one row: \(rain, wind\)"):
        assert {*emulator.importance()["input"]} == {"rain, wind", *FACTORS}


def test_along_one_column_the_others_follow_it(design):
    emulator = fit(design, lambda runs: runs["wind"])
    with pytest.warns(DesignWarning, match="change along with it"):
        curve = emulator.effect("rain")
    assert curve["estimate"].to_numpy() == pytest.approx(0.8 * curve["rain"], abs=0.25)


def test_a_factor_of_the_table_counts_as_often_as_the_table_has_it():
    table = DRAWS.assign(site=np.where(DRAWS["rain"] > 1, "wet", "dry"))
    design = choose(table, {"site": None, "model": 2})

    def simulate(runs):
        return runs["wind"] + 5 * (runs["site"] == "wet")

    emulator = fit(design, simulate)
    means = emulator.means("model")["estimate"].to_numpy()
    assert means == pytest.approx(simulate(table).mean(), abs=0.05)
    with pytest.warns(DesignWarning, match="different regions"):
        by_site = emulator.means("site").set_index("site")["estimate"]
    truth = simulate(table).groupby(table["site"]).mean()
    assert by_site.to_dict() == pytest.approx(truth.to_dict(), abs=0.05)


def make_sites():
    rng = np.random.default_rng(1)
    is_hill, is_sand = rng.random((2, 4_000)) < 0.2
    table = pd.DataFrame({"rain": rng.normal(50 + 20 * is_hill, 10)})
    return table.assign(
        site=np.where(is_hill, "hill", "coast"), soil=np.where(is_sand, "sand", "clay")
    )


def share_of_hills(runs):
    return runs["rain"] / 1_000 + (runs["site"] == "hill")


def test_a_held_column_decides_how_often_a_factor_of_the_table_has_each_level():
    table = make_sites()
    emulator = fit(choose(table, {"site": None, "model": 2}, ["rain"], 24), share_of_hills)
    for rain in (45, 67, 85, table["rain"].max()):
        odds = 0.2 * norm(70, 10).pdf(rain) / (0.8 * norm(50, 10).pdf(rain))
        with collect_warnings() as said:
            found = emulator.means("model", at={"rain": rain})["estimate"].to_numpy()
        assert all(rain > 80 and "beyond all runs" in warning for warning in said)
        assert found == pytest.approx(rain / 1_000 + odds / (1 + odds), abs=0.06)


def test_shares_of_one_factor_leave_another_as_the_table_has_it():
    table = make_sites()
    factors = {"site": None, "soil": None, "model": 2}
    emulator = fit(choose(table, factors, ["rain"], 32, shares={"soil": [1, 1]}), share_of_hills)
    found = emulator.means("model")["estimate"].to_numpy()
    assert found == pytest.approx(share_of_hills(table).mean(), abs=0.02)


def test_a_constraint_on_one_level_changes_that_levels_mix_of_sites():
    table = make_sites()
    rules = {"constraints": ["model == 0 or rain > 65"]}
    emulator = fit(choose(table, {"site": None, "model": 2}, ["rain"], 32, **rules), share_of_hills)
    with pytest.warns(DesignWarning, match="different regions"):
        found = emulator.means("model")["estimate"].to_numpy()
    truth = [share_of_hills(rows).mean() for rows in (table, table.query("rain > 65"))]
    assert found == pytest.approx(truth, abs=0.01)


def test_averages_keep_to_constraints_on_rows_and_free_quantities():
    columns = dict.fromkeys(COLUMNS) | {"cover": (-1, 2)}
    design = choose(DRAWS, {"model": 2}, columns, constraints=["cover > rain"])
    points = DRAWS.assign(cover=np.linspace(-1, 2, len(DRAWS))).query("cover > rain")
    means = fit(design, lambda runs: runs["cover"] + runs["wind"]).means("model")["estimate"]
    assert means.to_numpy() == pytest.approx((points["cover"] + points["wind"]).mean(), abs=0.06)


def test_a_study_in_the_shell(shell):
    table = DRAWS.reset_index(drop=True).assign(site=["north", "south"] * 2_500)
    table.to_csv("draws.csv", index=False)
    inputs = "-q site -q policy=3 -x rain -x wind -x price=0:1 --no-exact --candidates draws.csv"
    assert shell(f"design {inputs} -n 18 --study -o study.xlsx")[0] == 0
    assert shell("augment study.xlsx -n 6 -o study.xlsx --force")[0] == 2
    assert shell("augment study.xlsx -n 6 --candidates draws.csv -o study.xlsx --force")[0] == 0
    assert shell(f"design {inputs} -o draws.csv --force")[0] == 2
    exact = dict.fromkeys(COLUMNS, float)
    runs = pd.read_csv(io.StringIO(shell("export study.xlsx")[1]), converters=exact)
    assert runs["candidate"].nunique() == 24
    # The shell counts rows from 1.
    expected = table.loc[runs["candidate"] - 1, ["site", *COLUMNS]]
    assert runs[["site", *COLUMNS]].to_numpy().tolist() == expected.to_numpy().tolist()


@pytest.mark.parametrize("label", ["kept", 3])
def test_a_table_with_one_level_left_is_taken(label):
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"m": label, "a": rng.random(200), "b": rng.random(200)})
    with pytest.warns(pydcd.DesignWarning, match="kept as a constant"):
        first = pydcd.design(["m"], ["a", "b"], 10, exact=False, candidates=table, seed=1)
    runs = pydcd.augment(first, 5, candidates=table, seed=1).study()
    assert runs["m"].tolist() == [label] * 15
    assert runs["a"].tolist() == table["a"][runs["candidate"]].tolist()

    wave = pydcd.design({"m": [label, "other"]}, {"a": (0, 1), "b": (0, 1)}, 8, seed=1)
    with warnings.catch_warnings(action="ignore"):  # that the other level gets no run
        new = pydcd.augment(wave, 6, candidates=table, seed=1).study().query("batch == 2")
    assert new["m"].tolist() == [label] * 6
    assert new["b"].tolist() == table["b"][new["candidate"]].tolist()
