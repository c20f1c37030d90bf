"""Pictures of an emulator's answers. Each takes the arguments of the method of its name."""

from typing import TYPE_CHECKING, Any

from pydcd.core.argument_types import Constraints
from pydcd.core.factors import as_list
from pydcd.emulation.answers.decisions.best import find_best
from pydcd.emulation.answers.decisions.goal import Wishes
from pydcd.emulation.answers.effects import find_effect
from pydcd.emulation.answers.importance import find_importance
from pydcd.emulation.answers.levels import compare_levels, find_means
from pydcd.emulation.answers.shares import find_chance
from pydcd.emulation.emulator import At, Emulator, Names, get_fits, get_fitted
from pydcd.emulation.prediction import cross_validate, parse_level
from pydcd.plots import charts
from pydcd.plots.style import import_pyplot

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def cross_validation(
    emulator: Emulator, *, level: float = 0.95, ax: "Axes | None" = None
) -> "Figure":
    """Each run's prediction from the other runs, against its result. Good ones lie on the line."""
    fitted = get_fitted(emulator)
    columns = cross_validate(fitted, parse_level(level))
    return _show(charts.chart_cross_validation(fitted, columns), ax)


def means(
    emulator: Emulator,
    factors: Names,
    *,
    at: At | None = None,
    within: Constraints | None = None,
    level: float = 0.95,
    ax: "Axes | None" = None,
) -> "Figure":
    """The mean result at each level, with its interval."""
    fitted = get_fitted(emulator)
    answer = find_means(fitted, factors, at, within, parse_level(level))
    return _show(charts.chart_means(fitted, answer.told()), ax)


def compare(
    emulator: Emulator,
    factor: str,
    *,
    by: Names | None = None,
    at: At | None = None,
    within: Constraints | None = None,
    level: float = 0.95,
    ax: "Axes | None" = None,
) -> "Figure":
    """The differences between levels. One whose interval crosses zero could be chance."""
    fitted = get_fitted(emulator)
    answer = compare_levels(fitted, factor, by, at, within, parse_level(level))
    return _show(charts.chart_differences(fitted, answer.told()), ax)


def effect(
    emulator: Emulator,
    quantity: str,
    *,
    by: Names | None = None,
    at: At | None = None,
    within: Constraints | None = None,
    level: float = 0.95,
    ax: "Axes | None" = None,
) -> "Figure":
    """The mean result along a quantity. Where two levels' curves cross, their order changes."""
    fitted = get_fitted(emulator)
    answer = find_effect(fitted, quantity, by, at, within, parse_level(level))
    return _show(charts.chart_effect(fitted, answer.told()), ax)


def importance(
    emulator: Emulator,
    *,
    at: At | None = None,
    within: Constraints | None = None,
    level: float = 0.95,
    ax: "Axes | None" = None,
) -> "Figure":
    """The share of the result's variance that each input explains."""
    fitted = get_fitted(emulator)
    answer = find_importance(fitted, at, within, parse_level(level))
    return _show(charts.chart_importance(fitted, answer.told()), ax)


def chance(
    emulator: Emulator,
    condition: Names,
    *,
    by: Names | None = None,
    at: At | None = None,
    within: Constraints | None = None,
    level: float = 0.95,
    ax: "Axes | None" = None,
) -> "Figure":
    """The share of new runs that meet a condition at each level, with its interval."""
    *factors, estimates, lows, highs = find_chance(
        get_fits(emulator), condition, by, at, within, parse_level(level)
    ).told()
    across = f"chance of {' and '.join(as_list(condition))}"
    return _show(charts.chart_rows(factors, [estimates, lows, highs], across), ax)


def best(
    emulator: Emulator,
    *,
    minimize: str | None = None,
    maximize: str | None = None,
    limits: Names = (),
    uncertain: Names | None = None,
    chance: float = 0.95,
    by: Names | None = None,
    at: At | None = None,
    within: Constraints | None = None,
    level: float = 0.95,
    ax: "Axes | None" = None,
) -> "Figure":
    """The goal at each level's own best setting, with its interval."""
    wishes = Wishes(minimize, maximize, limits, uncertain, at, within)
    decision = find_best(get_fits(emulator), wishes, chance, by, parse_level(level))
    decision.answer.told()
    return _show(charts.chart_choices(decision), ax)


def _show(chart: charts.Chart, ax: Any) -> "Figure":
    if ax is None:
        ax = import_pyplot().subplots(figsize=chart.size, layout="constrained")[1]
    chart.draw(ax)
    root: Figure = ax.figure.figure
    return root
