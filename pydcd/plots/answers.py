"""Pictures of an emulator's answers. Each takes the arguments of the method of its name."""

from typing import TYPE_CHECKING, Any

from pydcd.emulation.answers.effects import find_effect
from pydcd.emulation.answers.importance import find_importance
from pydcd.emulation.answers.levels import compare_levels, find_means
from pydcd.emulation.emulator import At, Emulator, Names, get_fitted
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
    level: float = 0.95,
    ax: "Axes | None" = None,
) -> "Figure":
    """The mean result at each level, with its interval."""
    fitted = get_fitted(emulator)
    answer = find_means(fitted, factors, at, parse_level(level))
    return _show(charts.chart_means(fitted, answer.told()), ax)


def compare(
    emulator: Emulator,
    factor: str,
    *,
    by: Names | None = None,
    at: At | None = None,
    level: float = 0.95,
    ax: "Axes | None" = None,
) -> "Figure":
    """The differences between levels. One whose interval crosses zero could be chance."""
    fitted = get_fitted(emulator)
    answer = compare_levels(fitted, factor, by, at, parse_level(level))
    return _show(charts.chart_differences(fitted, answer.told()), ax)


def effect(
    emulator: Emulator,
    quantity: str,
    *,
    by: Names | None = None,
    at: At | None = None,
    level: float = 0.95,
    ax: "Axes | None" = None,
) -> "Figure":
    """The mean result along a quantity. Where two levels' curves cross, their order changes."""
    fitted = get_fitted(emulator)
    answer = find_effect(fitted, quantity, by, at, parse_level(level))
    return _show(charts.chart_effect(fitted, answer.told()), ax)


def importance(emulator: Emulator, *, level: float = 0.95, ax: "Axes | None" = None) -> "Figure":
    """The share of the result's variance that each input explains."""
    fitted = get_fitted(emulator)
    answer = find_importance(fitted, parse_level(level))
    return _show(charts.chart_importance(fitted, answer.told()), ax)


def _show(chart: charts.Chart, ax: Any) -> "Figure":
    if ax is None:
        ax = import_pyplot().subplots(figsize=chart.size, layout="constrained")[1]
    chart.draw(ax)
    root: Figure = ax.figure.figure
    return root
