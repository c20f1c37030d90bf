"""An emulator's answers as charts, which go into a figure or a report."""

import io
import textwrap
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from pydcd.common.types import Floats
from pydcd.core.views import View
from pydcd.emulation.answers.decisions.best import Decision
from pydcd.emulation.fitted import FittedResult
from pydcd.plots.style import choose_colours, choose_dashes, escape

_WIDTH = 5.6  # inches: narrow enough that its text is legible on a phone
_HEIGHT = 3.6
_MARGINS = 0.9
_LINE_HEIGHT = 0.19
_LABEL_WIDTH = 28  # characters
_AXIS_WIDTH = 40
_LOG_RATIO = 10
_BLUE, _ORANGE = choose_colours(2)


class Chart(NamedTuple):
    """A function that draws on matplotlib axes, and the inches that it needs."""

    draw: Callable[[Any], None]
    size: tuple[float, float]

    def to_svg(self) -> bytes:
        """The chart as a file's content. It opens no window, and needs matplotlib."""
        from matplotlib import style
        from matplotlib.figure import Figure

        stream = io.BytesIO()
        # The reader's browser sets the text, since it has fonts for more scripts.
        settings = {"svg.fonttype": "none", "svg.hashsalt": "pydcd"}
        with style.context(["default", settings]), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
            warnings.filterwarnings("ignore", "Tight layout")
            figure = Figure(self.size)
            self.draw(figure.subplots())
            figure.tight_layout(pad=0.4)
            figure.set_layout_engine(None)  # or saving would draw it twice
            figure.savefig(stream, format="svg", metadata={"Date": None})
        return stream.getvalue()


def chart_cross_validation(fitted: FittedResult, columns: Sequence[View]) -> Chart:
    """Predicted against observed."""
    _, observed, estimates, lows, highs = (view.cells for view in columns)

    def draw(ax: Any) -> None:
        ends = [observed.min(), observed.max()]
        ax.plot(ends, ends, color="0.5", linewidth=0.8)
        ax.vlines(observed, lows, highs, color=_BLUE, alpha=0.35, linewidth=1)
        ax.scatter(observed, estimates, s=12, color=_BLUE, zorder=3)
        ax.set_xlabel(_wrap(f"observed {fitted.name}", _AXIS_WIDTH))
        ax.set_ylabel("predicted from the other runs")
        for axis in "xy":
            _suit_scale(ax, axis, fitted, np.append(observed, estimates))

    return Chart(draw, (_WIDTH, _HEIGHT))


def chart_means(fitted: FittedResult, columns: Sequence[View]) -> Chart:
    """A point and an interval for each level combination."""
    *factors, estimates, lows, highs, _, _ = columns
    return chart_rows(factors, [estimates, lows, highs], f"mean {fitted.name}", fitted)


def chart_choices(decision: Decision) -> Chart:
    """The goal at each level's best setting."""
    columns = decision.answer.columns
    return chart_rows(
        columns[: len(decision.by)],
        columns[len(decision.inputs) :][:3],
        f"{decision.goal.label} at the best setting",
        decision.goal.target,
    )


def chart_rows(
    names: Sequence[View],
    intervals: Sequence[View],
    across: str,
    fitted: FittedResult | None = None,
) -> Chart:
    """A point and an interval for each row. A blank one is said not to meet the limits."""
    estimates = intervals[0].cells
    labels = _label_rows(names, len(estimates))

    def draw(ax: Any) -> None:
        _draw_intervals(ax, [view.cells for view in intervals])
        _name_rows(ax, labels, across)
        if fitted is not None:
            _suit_scale(ax, "x", fitted, estimates[~np.isnan(estimates)])
        for row in np.flatnonzero(np.isnan(estimates)).tolist():
            place = ax.get_yaxis_transform()
            ax.text(0.02, row, "cannot meet the limits", transform=place, va="center", color="0.4")

    return Chart(draw, _find_size(labels))


def chart_differences(fitted: FittedResult, columns: Sequence[View]) -> Chart:
    """A point and an interval for each pair of levels, beside a line at zero."""
    *within, first, second, estimates, lows, highs = columns
    pairs = [f"{a} \N{MINUS SIGN} {b}" for a, b in zip(first.plain(), second.plain(), strict=True)]
    across = f"difference in mean {fitted.name}"
    if len(pairs) > 1 and not np.ptp(second.cells):  # one level is the base of all
        pairs = first.plain()
        across += f" from {second.plain()[0]}"
    labels = _label_rows([*within, View("pair", np.array(pairs, dtype=object))], len(pairs))

    def draw(ax: Any) -> None:
        ax.axvline(0, color="0.4", linewidth=0.8)
        _draw_intervals(ax, [estimates.cells, lows.cells, highs.cells])
        _name_rows(ax, labels, across)

    return Chart(draw, _find_size(labels))


def chart_effect(fitted: FittedResult, columns: Sequence[View]) -> Chart:
    """A curve and a band for each level combination."""
    quantity, *factors, estimates, lows, highs = columns
    labels = np.array(_label_rows(factors, len(quantity.cells)))
    curves = list(dict.fromkeys(labels.tolist()))
    scale = fitted.inputs.scales[fitted.inputs.quantity_names.index(quantity.name)]
    marker = "." if scale.is_stepped else ""
    colours = choose_colours(len(curves))
    all_dashes = choose_dashes(len(curves))

    def draw(ax: Any) -> None:
        lines = []
        for curve, colour, dashes in zip(curves, colours, all_dashes, strict=True):
            steps, middle, low, high = (
                view.cells[labels == curve] for view in (quantity, estimates, lows, highs)
            )
            ax.fill_between(steps, low, high, color=colour, alpha=0.2, linewidth=0)
            lines += ax.plot(steps, middle, color=colour, linestyle=dashes, marker=marker)
        ax.set_xscale("log" if scale.is_log else "linear")
        _suit_scale(ax, "y", fitted, estimates.cells)
        ax.set_xlabel(_wrap(quantity.name, _AXIS_WIDTH))
        ax.set_ylabel(_wrap(f"mean {fitted.name}", _LABEL_WIDTH))
        ax.grid(color="0.92")
        if factors:
            title = _wrap(", ".join(view.name for view in factors), _LABEL_WIDTH)
            place = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
            ax.legend(lines, curves, title=title, fontsize="small", handlelength=2, **place)

    legend_width = 0.05 * max(len(line) for curve in curves for line in curve.split("\n"))
    legend_height = _LINE_HEIGHT * sum(curve.count("\n") + 1 for curve in curves) + _MARGINS
    return Chart(draw, (_WIDTH + legend_width, max(_HEIGHT, legend_height)))


def chart_importance(fitted: FittedResult, columns: Sequence[View]) -> Chart:
    """Both indices of each input, with their intervals."""
    labels = _label_rows(columns[:1], len(columns[0].cells))
    percentages = [100 * view.cells for view in columns[1:]]

    def draw(ax: Any) -> None:
        _draw_intervals(ax, percentages[:3], -0.15, color=_ORANGE, marker="s", label="alone")
        _draw_intervals(ax, percentages[3:], 0.15, label="with its interactions")
        _name_rows(ax, labels, f"% of the variance of {fitted.name}")
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False)

    width, height = _find_size(labels)
    return Chart(draw, (width, height + 2 * _LINE_HEIGHT))


def _suit_scale(ax: Any, axis: str, fitted: FittedResult, values: Floats) -> None:
    """A log axis for values that span decades, whose small ones a plain axis would squash."""
    least = np.abs(fitted.model.sample.observed).min() / 3  # estimates may be all but zero
    sizes = np.abs(values).clip(least)
    if fitted.spans_decades and sizes.max() > _LOG_RATIO * sizes.min():
        ends = np.array([sizes.min() / 2, sizes.max() * 2])
        if fitted.model.sample.observed[0] > 0:
            ax.set(**{f"{axis}scale": "log", f"{axis}lim": ends})
            ax.locator_params(axis, subs=(1, 3) if ends[1] < 1_000 * ends[0] else (1,))
        else:
            getattr(ax, f"set_{axis}scale")("symlog", linthresh=ends[0])
            ax.set(**{f"{axis}lim": -ends[::-1]})
        getattr(ax, f"{axis}axis").set(major_formatter="{x:g}", minor_formatter="")


def _draw_intervals(ax: Any, numbers: Sequence[Floats], shift: float = 0, **style: str) -> None:
    estimates, lows, highs = numbers
    rows = np.arange(len(estimates)) + shift
    style = {"color": _BLUE, **style}
    ax.hlines(rows, lows, highs, color=style["color"], linewidth=2)
    ax.scatter(estimates, rows, s=20, zorder=3, **style)


def _name_rows(ax: Any, labels: Sequence[str], across: str) -> None:
    ax.set_yticks(range(len(labels)), labels)
    ax.set_ylim(len(labels) - 0.5, -0.5)
    ax.set_xlabel(_wrap(across, _AXIS_WIDTH))
    ax.locator_params("x", nbins=5)
    ax.grid(color="0.92")
    ax.set_axisbelow(True)


def _label_rows(columns: Sequence[View], count: int) -> list[str]:
    cells = [view.plain() for view in columns]
    return [_wrap(", ".join(str(x[row]) for x in cells), _LABEL_WIDTH) for row in range(count)]


def _find_size(labels: Sequence[str]) -> tuple[float, float]:
    lines = max(label.count("\n") + 1 for label in labels)
    return _WIDTH, _MARGINS + len(labels) * _LINE_HEIGHT * (lines + 0.6)


def _wrap(text: str, width: int) -> str:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return escape(textwrap.fill(printable, width))
