import numpy as np
import pandas as pd
import pytest
from tables_of_draws import (
    COLUMNS,
    FACTORS,
    add,
    check_rows,
    choose,
    energy_over_random,
    make_draws,
    newest,
)

import pydcd
from pydcd import DesignWarning, InputError
from pydcd.common.errors import collect_warnings

DRAWS = make_draws()


@pytest.fixture(scope="module")
def first():
    return choose(DRAWS, runs=36)


def test_three_batches_represent_the_table_together(first):
    design = add(add(first, DRAWS.sample(frac=1, random_state=1), 17), DRAWS[::-1], 19)
    check_rows(design, DRAWS)
    assert design.study()[:36].equals(first.study())
    assert design.to_frame().groupby(list(FACTORS), observed=True).size().tolist() == [12] * 6
    assert energy_over_random(design.to_frame(), DRAWS) < 0.2
    assert design.lag < 2.5


def test_no_row_is_used_twice_even_if_its_run_failed():
    table = DRAWS[:30]
    design = add(choose(table, runs=18), table, 12, failed=[3])
    assert sorted(design.study()["candidate"]) == sorted(table.index)
    with pytest.raises(InputError, match="has 0 that are not yet used"):
        add(design, table, 1)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (None, "from a table of 1,500 rows, which is not saved"),
        (DRAWS[1:], "it has 1,499 complete rows, and not 1,500"),
        (DRAWS.round(6), "some of its values"),
        (DRAWS.assign(wind=np.roll(DRAWS["wind"], 1)), "some of its values"),
        (DRAWS.assign(wind=DRAWS["wind"] + 1e-7 * (np.arange(1_500) == 7)), "some of its values"),
        (DRAWS.drop(columns="wind"), "has no column 'wind'"),
    ],
)
def test_it_must_be_the_same_table(first, table, message):
    with pytest.raises(InputError, match=message):
        add(first, table)


def test_a_file_with_fifteen_digits_and_more_columns_is_the_same_table(first, tmp_path):
    DRAWS.assign(note="x").to_csv(tmp_path / "draws.csv", float_format="%.15g")
    labels = add(first, tmp_path / "draws.csv", 200).study()["candidate"]
    assert labels.is_unique
    assert labels.isin(DRAWS.index).all()


def test_runs_follow_rows_whose_labels_changed(first):
    table = DRAWS.sample(frac=1, random_state=1).reset_index(drop=True)
    with pytest.warns(DesignWarning, match="other labels than before"):
        check_rows(add(first, table), table)


def test_a_zoomed_batch_represents_its_part_and_the_next_makes_up_for_it(first):
    zoomed = add(first, DRAWS, 18, within="rain > 0.5")
    inside = zoomed.to_frame().query("rain > 0.5")
    assert (newest(zoomed)["rain"] > 0.5).all()
    assert energy_over_random(inside, DRAWS.query("rain > 0.5")) < 0.4
    assert energy_over_random(add(zoomed, DRAWS, 42).to_frame(), DRAWS) < 0.4


@pytest.mark.parametrize("cause", ["wind", "price"])
def test_new_runs_avoid_failures_and_fill_the_rest(cause):
    design = choose(DRAWS, columns=dict.fromkeys(COLUMNS) | {"price": (-2, 2)})
    with pytest.warns(DesignWarning, match=f"Failures gather roughly where {cause} >"):
        new = newest(add(design, DRAWS, 24, failed=design.to_frame()[cause] > 0.8))
    assert new[cause].max() < 0.9
    assert np.histogram(new[cause], [-9, -1, -0.3, 0.3, 0.9])[0].min() >= 3


def test_rows_that_the_user_added_are_named_and_never_chosen():
    table = DRAWS[:30]
    design = choose(table, runs=12)
    own = table.drop(design.study()["candidate"])[:4].assign(policy="ban", model=0)
    design = add(pydcd.add_runs(design, own), table, 14)
    check_rows(design, table)
    assert design.study()["candidate"][12:16].tolist() == own.index.tolist()


def test_a_repeat_has_the_row_of_its_original(first):
    rows = [{"run": 7}, {"run": 8} | first.to_frame().iloc[7].to_dict() | {"rain": 0.0}]
    labels = pydcd.add_runs(first, rows).study()["candidate"]
    assert labels[36] == labels[6]
    assert pd.isna(labels[37])


def test_a_study_of_chosen_rows_goes_on_over_the_whole_table():
    own = DRAWS[:4].assign(policy=["ban", "tax", "wait", "ban"])
    with pytest.warns(DesignWarning, match="taken from the table"):
        start = pydcd.from_table(own, ["policy"], COLUMNS)
    with pytest.warns(DesignWarning, match="now span the table"):
        design = add(start, DRAWS, 41)
    check_rows(design, DRAWS)
    assert energy_over_random(design.to_frame(), DRAWS) < 0.25


def test_bounds_of_the_users_own_stay_when_a_table_comes_later():
    start = pydcd.design(FACTORS, {"rain": (0, 1), "wind": (-9, 9)}, 6, criterion=None, seed=1)
    study = add(start, DRAWS).study()
    assert study["candidate"].isna().tolist() == [True] * 6 + [False] * 12
    assert study["rain"].between(0, 1).all()


def test_a_further_column_and_a_further_level_can_be_added(first):
    table = DRAWS.assign(snow=np.arange(1_500) / 1_500)
    changes = {"qualitative": {"model": 3}, "quantitative": {"snow": (0, 1)}, "was": {"snow": 0}}
    with pytest.warns(DesignWarning, match="New runs take snow from the table"):
        design = add(add(first, table, 18, **changes), table, 9)
    check_rows(design, table)
    later = design.study()[36:]
    assert later["snow"].tolist() == table.loc[later["candidate"], "snow"].tolist()
    assert design.to_frame()["model"].value_counts().tolist() == [21] * 3


def test_guided_rows_go_where_the_result_is_hard_to_predict():
    def simulate(runs):
        return np.sin(3 * runs["rain"]) * (1 + (runs["model"] == 1)) + 0.1 * runs["wind"]

    def with_results(design):
        return pydcd.add_results(design, design.study().assign(y=simulate))

    def find_error(design):
        points = DRAWS.assign(model=np.arange(1_500) % 2)
        with collect_warnings():  # the table's farthest rows may lie beyond all runs
            estimates = pydcd.fit(with_results(design)).predict(points)["estimate"]
        return np.sqrt(np.mean((estimates - simulate(points)) ** 2))

    start = with_results(choose(DRAWS, {"model": 2}, runs=30))
    guided = add(start, DRAWS, 14, guided_by="y", effort=0.5)
    check_rows(guided, DRAWS)
    assert guided.record["guided"]["y"]["used"]
    assert guided.lag <= 2.5
    assert find_error(guided) < 0.8 * find_error(add(start, DRAWS, 14))


@pytest.mark.parametrize("was", [0, 4.5])
def test_a_column_that_becomes_an_input_is_covered_by_each_later_batch(was):
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"rain": rng.gamma(6, 100, 1000), "slope": rng.uniform(0, 9, 1000)})
    options = {"candidates": table, "effort": 0.2, "seed": 1}
    first = pydcd.design({"policy": 2}, ["rain"], 40, exact=False, **options)
    with pytest.warns(DesignWarning, match="New runs take slope from the table"):
        second = pydcd.augment(
            first, 20, quantitative={"slope": (0, 9)}, was={"slope": was}, **options
        )
    runs = pydcd.augment(second, 20, **options).study()
    for batch in (2, 3):
        slopes = runs.loc[runs["batch"] == batch, "slope"]
        assert np.diff([0, *sorted(slopes), 9]).max() < 1.5
