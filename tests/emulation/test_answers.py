"""Means, differences, curves and Sobol indices, against what the simulators' formulas give."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from simulators import QUICK, RUNS, crossed_noise, fit_table, with_results

import pydcd

SLOPES = {"A": 1.0, "B": 3.0, "C": 2.0}
SHIFTS = {"A": 2.0, "B": 0.0, "C": 3.0}


def line(runs):
    slope, shift = (runs["m"].map(table).astype(float) for table in (SLOPES, SHIFTS))
    return shift + slope * runs["a"] + np.log10(runs["r"]) + (runs["k"] == "on") * slope


def fit_design(factors, scales, runs, simulator, **rules):
    design = pydcd.design(factors, scales, runs, exact=False, **QUICK, **rules)
    return pydcd.fit(with_results(design, y=simulator), "y")


def assert_found(table, truth, within=0.02):
    """The estimates are near the truth, and the intervals are narrow but reach it."""
    np.testing.assert_allclose(table["estimate"], truth, atol=within)
    reach = (table["high"] - table["low"]).to_numpy()
    assert (np.abs(table["estimate"] - np.array(truth)) <= reach + 1e-4).all()
    assert (reach < 10 * within).all()


@pytest.fixture(scope="module")
def lines():
    factors = {"m": list(SLOPES), "k": ["off", "on"]}
    scales = {"a": stats.beta(2, 6, scale=4), "r": pydcd.LogRange(1, 100)}  # means 1; 1 in log10
    return fit_design(factors, scales, 48, line, shares={"k": {"off": 3, "on": 1}})


def test_means_follow_the_distributions_and_shares(lines):
    table = lines.means("m")
    assert list(table) == ["m", "estimate", "low", "high", "p_lowest", "p_highest"]
    assert table["m"].tolist() == ["A", "B", "C"]
    assert_found(table, [SHIFTS[m] + 1.25 * SLOPES[m] + 1 for m in SLOPES])
    assert table["p_lowest"].tolist() == pytest.approx([1, 0, 0], abs=0.01)
    assert table["p_highest"].tolist() == pytest.approx([0, 0, 1], abs=0.01)


def test_means_of_combinations_with_other_inputs_fixed(lines):
    table = lines.means(["k", "m"], at={"r": 10, "a": 2})
    assert len(table) == 6
    assert_found(table, line(table.assign(r=10, a=2)))


def test_differences_are_first_less_second_within_each_level(lines):
    table = lines.compare("m", by="k")
    assert list(table) == ["k", "first", "second", "estimate", "low", "high"]
    first, second = (line(table.assign(m=table[x], a=1, r=1)) for x in ("first", "second"))
    assert len(table) == 6
    assert_found(table, first - second)


def test_a_curve_on_a_log_scale_by_level(lines):
    table = lines.effect("r", by="m", at={"k": "on"})
    assert list(table) == ["r", "m", "estimate", "low", "high"]
    np.testing.assert_allclose(table["r"][:21], np.geomspace(1, 100, 21))
    assert_found(table, line(table.assign(a=1, k="on")), within=0.05)


def test_a_higher_level_gives_wider_intervals(lines):
    narrow, wide = (lines.compare("m", level=level) for level in (0.5, 0.99))
    assert ((wide["low"] < narrow["low"]) & (narrow["high"] < wide["high"])).all()


@pytest.mark.parametrize(
    ("question", "words"),
    [
        (lambda e: e.means("a"), "'a' is not a qualitative factor. Choose from 'm', 'k'"),
        (lambda e: e.effect("m"), "'m' is not a quantity"),
        (lambda e: e.compare("m", by="m"), "name one factor"),
        (lambda e: e.means("m", at={"m": "A"}), "not one of the other inputs"),
        (lambda e: e.means("m", at={"k": "maybe"}), "maybe"),
        (lambda e: e.means("m", at={"r": 0}), "positive"),
        (lambda e: e.importance(level=95), "such as 0.95"),
    ],
)
def test_bad_questions_are_refused(lines, question, words):
    with pytest.raises(pydcd.InputError, match=words):
        question(lines)


def test_levels_with_different_regions_are_compared_where_both_are_allowed():
    def simulator(runs):
        return 10 * runs["a"] + runs["b"] + (runs["m"] == "B")

    rules = {"constraints": "m == 'A' or a < 0.5"}
    emulator = fit_design({"m": ["A", "B"]}, {"a": (0, 1), "b": (0, 1)}, 24, simulator, **rules)
    with pytest.warns(pydcd.DesignWarning, match="each mean is over its own"):
        assert_found(emulator.means("m"), [5.5, 4], within=0.1)
    with pytest.warns(pydcd.DesignWarning, match="the part that all share"):
        assert_found(emulator.compare("m"), [-1])


@pytest.mark.filterwarnings("ignore:To leave every allowed combination")
def test_forbidden_combinations_and_conditional_quantities():
    def simulator(runs):
        return runs["a"] + 4 * runs["c"].fillna(0) + (runs["k"] == "on")

    factors = {"m": ["A", "B"], "k": ["off", "on"]}
    rules = {"forbid": [{"m": "A", "k": "on"}], "when": {"c": "m == 'B'"}}
    emulator = fit_design(factors, {"a": (0, 1), "c": (0, 1)}, 30, simulator, **rules)
    with pytest.warns(pydcd.DesignWarning) as caught:
        table = emulator.means(["m", "k"])
    assert "Left out" in str(caught[0].message)
    assert_found(table, [0.5, 2.5, 3.5])
    with pytest.warns(pydcd.DesignWarning, match="rules forbid are left out"):
        assert set(emulator.effect("c", by="m")["m"]) == {"B"}


def test_a_mixture_is_one_group():
    scales = dict.fromkeys("abct", (0, 1))
    emulator = fit_design(
        [], scales, 30, lambda x: x["a"] + x["b"] + x["t"], constraints="a + b + c == 1"
    )
    with pytest.warns(pydcd.DesignWarning, match="none can vary alone"):
        table = emulator.importance().set_index("input")
    # c has a Beta(1, 2) distribution, with variance 1/18; that of t is 1/12.
    assert table["total"].to_dict() == pytest.approx({"t": 0.6, "a, b, c": 0.4}, abs=0.02)


def test_ishigamis_known_indices():
    def ishigami(x):
        return np.sin(x["a"]) * (1 + 0.1 * x["c"] ** 4) + 7 * np.sin(x["b"]) ** 2

    emulator = fit_design([], dict.fromkeys("abc", (-np.pi, np.pi)), 100, ishigami)
    table = emulator.importance(level=0.99).set_index("input").loc[list("abc")]
    for kind, truth in (("first_order", [0.3139, 0.4424, 0]), ("total", [0.5576, 0.4424, 0.2437])):
        np.testing.assert_allclose(table[kind], truth, atol=0.02)
        assert ((table[f"{kind}_low"] <= truth) & (truth <= table[f"{kind}_high"])).all()


def test_indices_of_factors_and_quantities_are_scipys(lines):
    def simulator(x):
        m = np.array(list(SLOPES))[x[0].astype(int)]
        k = np.where(x[1] < 0.25, "on", "off")
        return line(pd.DataFrame({"m": m, "k": k, "a": x[2], "r": x[3]})).to_numpy(copy=True)

    inputs = stats.uniform(0, 3), stats.uniform(), stats.beta(2, 6, 0, 4), stats.loguniform(1, 100)
    truth = stats.sobol_indices(func=simulator, n=2**14, dists=inputs, random_state=1)
    table = lines.importance()
    assert table["total"].is_monotonic_decreasing
    table = table.set_index("input").loc[["m", "k", "a", "r"]]
    np.testing.assert_allclose(table["first_order"], truth.first_order, atol=0.015)
    np.testing.assert_allclose(table["total"], truth.total_order, atol=0.015)


@pytest.mark.parametrize("size", [1e-200, 1e200])
def test_answers_scale_with_the_result(size):
    emulator = fit_table(RUNS.assign(y=size * RUNS["y"]))
    assert_found(emulator.compare("m")[["estimate", "low", "high"]] / size, [-0.5])
    assert emulator.importance()["input"].tolist() == ["b", "a", "m"]


def test_answers_say_what_they_rest_on(lines):
    with pytest.warns(pydcd.DesignWarning, match="poor"):
        poor = fit_table(crossed_noise())
    for question in (poor.importance, lambda: poor.means("m"), lambda: poor.effect("a")):
        with pytest.warns(pydcd.DesignWarning, match="Do not rely on this answer"):
            question()
    with pytest.warns(pydcd.DesignWarning, match="m='B'"):
        partial = fit_table(RUNS[RUNS["m"] == "A"])
    with pytest.warns(
        pydcd.DesignWarning, match="m='B' has a result, so predictions there are guesses"
    ):
        partial.compare("m")
    with pytest.warns(pydcd.DesignWarning, match="100% .* outside the study's range of r"):
        lines.means("m", at={"r": 1000})


def test_an_average_over_failures_says_how_much():
    design = pydcd.design([2], 2, 50, **QUICK)
    runs = design.study().assign(y=lambda x: (x["x1"] + x["x2"]).where(x["x1"] < 0.7))
    runs["status"] = np.where(runs["y"].isna(), "failed", "done")
    with pytest.warns(pydcd.DesignWarning, match="15 failed"):
        emulator = pydcd.fit(pydcd.add_results(design, runs))
    with pytest.warns(pydcd.DesignWarning, match=r"(29|3[0-3])% of the points .* tended to fail"):
        emulator.means("z1")


def test_each_plot_draws_its_answer(lines):
    from matplotlib import pyplot

    def points(figure):
        return np.array(figure.axes[0].collections[1].get_offsets())

    plots = pydcd.plots
    drawn = points(plots.means(lines, "m", at={"a": 2}))
    np.testing.assert_allclose(drawn[:, 0], lines.means("m", at={"a": 2})["estimate"])
    figure = plots.compare(lines, "m")
    np.testing.assert_allclose(points(figure)[:, 0], lines.compare("m")["estimate"])
    assert figure.axes[0].get_yticklabels()[0].get_text() == "A \N{MINUS SIGN} B"
    drawn = points(plots.importance(lines))
    np.testing.assert_allclose(drawn[:, 0], 100 * lines.importance()["first_order"])
    drawn = points(plots.cross_validation(lines))
    np.testing.assert_allclose(drawn, lines.cross_validation()[["observed", "estimate"]])
    ax = pyplot.subplots()[1]
    assert plots.effect(lines, "r", by="k", ax=ax) is ax.figure
    curves = np.concatenate([curve.get_ydata() for curve in ax.lines])
    np.testing.assert_allclose(curves, lines.effect("r", by="k")["estimate"])
    assert ax.get_xscale() == "log"


def test_curves_beyond_the_palette_differ_from_their_neighbours_in_line_style():
    study = pydcd.design({"m": 10}, {"a": (0, 1)}, 30, exact=False, criterion=None, seed=1)
    runs = study.study()
    runs["y"] = runs["a"] * runs["m"].cat.codes
    emulator = pydcd.fit(pydcd.add_results(study, runs))
    styles = [
        curve.get_linestyle() for curve in pydcd.plots.effect(emulator, "a", by="m").axes[0].lines
    ]
    assert len(styles) == 10
    assert all(map(str.__ne__, styles, styles[1:]))
