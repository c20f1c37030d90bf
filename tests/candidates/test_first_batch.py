import numpy as np
import pandas as pd
import pytest
from definition import naive_lag
from scipy.stats import norm
from tables_of_draws import COLUMNS, FACTORS, check_rows, choose, energy_over_random, make_draws

import pydcd
from pydcd import DesignWarning, InputError

DRAWS = make_draws()


@pytest.mark.parametrize("kind", ["correlated", "curved", "two modes", "ties", "long tail"])
def test_the_rows_represent_the_table_in_the_whole_and_in_each_slice(kind):
    table = make_draws(kind=kind, seed=3)
    design = choose(table)
    check_rows(design, table)
    runs = design.to_frame()
    assert energy_over_random(runs, table) < 0.2
    for factors in ("policy", "model", ["policy", "model"]):
        slices = [rows for _, rows in runs.groupby(factors, observed=True)]
        assert len({*map(len, slices)}) == 1
        assert max(energy_over_random(rows, table) for rows in slices) < 0.6
    lag = naive_lag(design.d1, runs[COLUMNS].to_numpy(), [[0], [1], [0, 1]])
    assert design.lag == pytest.approx(lag)
    assert lag <= 2
    found, wanted = (x[COLUMNS].corr("spearman").iloc[0, 1] for x in (runs, table))
    assert found == pytest.approx(wanted, abs=0.06)


def test_without_a_criterion_the_rows_are_random():
    designs = [choose(DRAWS, criterion=None, seed=seed) for seed in range(12)]
    assert 0.6 < np.mean([energy_over_random(d.to_frame(), DRAWS) for d in designs]) < 1.6


def test_the_order_of_the_rows_does_not_matter():
    repeated = DRAWS.round(1)
    assert choose(repeated).study().equals(choose(repeated.sample(frac=1, random_state=1)).study())


@pytest.mark.parametrize("unit", [1e-300, 1e300])
def test_the_units_do_not_matter(unit):
    table = DRAWS.assign(wind=DRAWS["wind"] * unit)
    runs = choose(table).to_frame()
    assert energy_over_random(runs.assign(wind=runs["wind"] / unit), DRAWS) < 0.2


def test_a_single_column_is_cut_at_its_quantiles():
    rain = np.sort(choose(DRAWS, {}, ["rain"], 20).to_frame()["rain"])
    shares = np.searchsorted(np.sort(DRAWS["rain"]), rain) / len(DRAWS)
    assert shares == pytest.approx((np.arange(20) + 0.5) / 20, abs=0.012)


def test_constant_and_whole_columns_stay_so():
    table = DRAWS.assign(g=9.81, year=np.arange(len(DRAWS)) % 70 + 1950)
    design = choose(table, columns=["rain", "g", "year"])
    check_rows(design, table, ["rain", "g", "year"])
    assert design.to_frame()["year"].dtype == np.int64


def test_the_repeats_of_a_markov_chain_count_but_are_not_run_twice():
    rng = np.random.default_rng(1)
    visits = rng.geometric(np.where(DRAWS["rain"] > 0, 0.2, 0.8))
    chain = DRAWS.iloc[np.repeat(range(len(DRAWS)), visits)].reset_index(drop=True)
    runs = choose(chain).to_frame()
    assert not runs[COLUMNS].duplicated().any()
    assert (runs["rain"] > 0).mean() == pytest.approx((chain["rain"] > 0).mean(), abs=0.03)


def test_few_distinct_rows_are_taken_as_often_as_the_table_has_them():
    table = pd.DataFrame({"rain": np.repeat([0, 1, 5], [600, 300, 100])})
    with pytest.warns(DesignWarning, match="repeat another"):
        runs = choose(table, columns=["rain"]).to_frame()
    assert runs["rain"].value_counts().to_dict() == {0: 36, 1: 18, 5: 6}


def test_every_row_can_be_taken():
    check_rows(choose(DRAWS[:24], runs=24), DRAWS)
    assert choose(DRAWS[:24], runs=None).runs == 24


def with_sites():
    sites = np.repeat(["north", "south", "rare"], [1_000, 496, 4])
    return DRAWS.assign(site=sites, rain=DRAWS["rain"] + 2 * (sites == "south"))


@pytest.mark.parametrize("entry", [None, 3, ["rare", "south", "north"]])
def test_a_factor_of_the_table_keeps_its_rows_level_and_is_as_balanced_as_they_allow(entry):
    table = with_sites()
    design = choose(table, {"site": entry, "policy": 2})
    check_rows(design, table, ["site", *COLUMNS])
    runs = design.to_frame()
    counts = pd.crosstab(runs["site"], runs["policy"]).T.to_dict("list")
    assert counts == {"north": [14, 14], "south": [14, 14], "rare": [2, 2]}
    for site in ("north", "south"):
        own = [x[x["site"] == site] for x in (runs, table)]
        assert energy_over_random(*own) < 0.4


def test_free_quantities_are_latin_and_do_not_follow_the_rows():
    columns = {"rain": None, "price": (0, 1), "wind": None, "age": norm(10, 2)}
    design = choose(DRAWS, columns=columns)
    check_rows(design, DRAWS)
    runs = design.to_frame()
    assert list(runs) == [*FACTORS, *columns]
    for shares in (runs["price"], norm(10, 2).cdf(runs["age"])):
        assert sorted((60 * shares).astype(int)) == list(range(60))
    assert runs[list(columns)].corr().loc[COLUMNS, ["price", "age"]].abs().max(axis=None) < 0.15
    assert design.lag <= 2


def test_bounds_and_constraints_filter_the_rows():
    design = choose(DRAWS, columns={"rain": (-1, 9), "wind": None}, constraints=["wind < rain"])
    runs, inside = design.to_frame(), DRAWS.query("rain >= -1 and wind < rain")
    check_rows(design, inside)
    assert energy_over_random(runs, inside) < 0.2


@pytest.mark.parametrize("is_text", [True, False])
def test_a_constraint_may_bind_one_level(is_text):
    def rule(runs):
        return (runs["policy"] != "tax") | (runs["wind"] > 0)

    runs = choose(
        DRAWS, constraints=["policy != 'tax' or wind > 0" if is_text else rule]
    ).to_frame()
    is_tax = runs["policy"] == "tax"
    assert is_tax.sum() == 20
    assert rule(runs).all()
    assert energy_over_random(runs[is_tax], DRAWS.query("wind > 0")) < 0.6
    assert energy_over_random(runs[~is_tax], DRAWS) < 0.6


def test_constraints_may_bind_free_quantities_to_each_other_and_to_the_rows():
    columns = dict.fromkeys(COLUMNS) | {"cover": (-5, 3), "a": (0, 1), "b": (0, 1)}
    design = choose(DRAWS, columns=columns, constraints=["cover > rain", "a + b == 1"])
    check_rows(design, DRAWS)
    runs = design.to_frame()
    assert (runs["cover"] > runs["rain"]).all()
    assert (runs["a"] + runs["b"]).to_numpy() == pytest.approx(1)


def test_rows_with_blanks_are_left_out():
    table = DRAWS.assign(wind=DRAWS["wind"].where(DRAWS["rain"] < 0), unused=None)
    with pytest.warns(DesignWarning, match=f"{table['wind'].isna().sum()} rows of 1,500"):
        check_rows(choose(table), table.dropna(subset="wind"))


def test_in_a_file_na_is_a_blank_among_numbers_and_a_label_among_labels(tmp_path):
    lines = [f"{['NA', 'EU'][k % 2]},{k}.5" for k in range(8)] + ["EU,NA", "EU,n/a", "NA,"]
    (tmp_path / "sites.csv").write_text("\n".join(["market,rain", *lines]))
    with pytest.warns(DesignWarning, match="3 rows of 11"):
        study = choose(tmp_path / "sites.csv", ["market"], ["rain"], 8).study()
    assert study.sort_values("candidate")["market"].tolist() == ["NA", "EU"] * 4


def test_dates_name_their_rows():
    table = DRAWS.set_axis(pd.date_range("1990-01-01", periods=len(DRAWS)))
    check_rows(choose(table), table)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (DRAWS[:59], {}, "each of 60 runs needs a row of its own, and the table has 59"),
        (DRAWS, {"constraints": ["rain > 9"]}, "has 0 that meet the scales and the rules"),
        (DRAWS, {"constraints": ["model == 0 or rain > 9"]}, "no row .* at model=1"),
        (pd.concat([DRAWS, DRAWS]), {}, "a label of its rows repeats, such as 'draw"),
        (DRAWS.assign(wind="calm"), {}, "'wind' .* holds text, such as 'calm'"),
        (DRAWS.assign(wind=np.inf), {}, "inf is not a finite number"),
        (DRAWS, {"columns": ["rain", "snow"]}, "has no column 'snow'"),
        (DRAWS, {"columns": 2}, "no quantity is a column"),
        (DRAWS.to_numpy(), {}, "its columns have no names"),
        (with_sites(), {"factors": {"site": 2}}, "it has 3 levels and not 2"),
        (DRAWS, {"when": {"rain": "model == 0"}}, "a run takes its whole row"),
        (DRAWS, {"runs": 2_001}, "at most 2,000 rows"),
    ],
)
def test_bad_requests_are_refused(table, options, message):
    with pytest.raises(InputError, match=message):
        choose(table, **options)


def test_an_exact_design_is_refused():
    with pytest.raises(InputError, match="Add exact=False"):
        pydcd.design(FACTORS, COLUMNS, 60, candidates=DRAWS)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"Rain": (0, 1), "wind": None}}, "'rain' is taken for 'Rain'"),
        ({"columns": {"rain": norm(), "wind": None}}, "not the distribution"),
        ({"factors": {"site": ["north", "south"]}}, "where site is 'rare' cannot be chosen"),
        ({"criterion": "maximin"}, "criterion: this has no effect"),
    ],
)
def test_what_is_not_used_is_named(options, message):
    with pytest.warns(DesignWarning, match=message):
        choose(with_sites(), **options)


@pytest.mark.parametrize("digits", [2, 17])
def test_draws_that_pass_for_bounds_get_a_warning(digits):
    draws = np.cumsum(np.random.default_rng(1).uniform(1, 9, (50, 2)), axis=1).round(digits)
    with pytest.warns(DesignWarning, match="bounds of 50 quantities.* in candidates"):
        pydcd.design([2], draws, 4, criterion=None)


@pytest.mark.parametrize(
    "bounds",
    [
        [(0, 1)] * 50,
        [(-k / 7, k / 7) for k in range(1, 51)],
        [(150, 200), (220, 300), (6, 10), (-10, 10), (16, 45), (0.5, 1), (0.08, 0.18), (2.5, 6)],
    ],
)
def test_plain_bounds_get_none(bounds):
    assert len(pydcd.design([2], np.array(bounds), 4, criterion=None).quantitative) == len(bounds)
