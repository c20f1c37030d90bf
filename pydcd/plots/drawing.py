"""Drawing scenes with matplotlib."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pydcd.common.errors import InputError
from pydcd.common.types import Floats, Ints
from pydcd.core.design import Design
from pydcd.plots.axes import Axis
from pydcd.plots.scene import AVOIDED_COLOUR, FAILED_COLOUR, Scene, read_trace
from pydcd.plots.style import escape, import_pyplot

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Names = str | Sequence[str] | None
_MARKERS = "os^DvPX*<>ph"
_OLD_OPACITY = 0.35
_MOST_GRID_LINES = 64
_MOST_PANELS = 144
_MOST_PAIRED = 8
_MOST_LEGEND_ROWS = 24


def projection(
    design: Design, quantities: Names = None, *, by: Names = None, ax: "Axes | None" = None
) -> "Figure":
    """Two quantities on the grid of their strata, marked by level: the paper's Figure 1.

    Where `by` is coupled exactly, each mark occurs once in every row and column of the darker grid.
    Under constraints the region is shown in light grey instead, and a small one fills the picture.
    Failed runs are grey crosses, and blanks lie in a strip before their axis. A pattern of
    failures is shaded red, the deeper the more of what lies behind that spot is avoided.

    Parameters
    ----------
    design : Design
    quantities : two names, optional
        By default the first two. A single one is drawn against the levels.
    by : one or two factor names, optional
        Shown by colour and by shape. By default the first coupled pair, else the first factor.
    ax : matplotlib.axes.Axes, optional
        Where to draw, instead of in a new figure.
    """
    scene = Scene.from_design(design, quantities, by)
    if ax is None:
        ax = import_pyplot().subplots(figsize=(6.8, 5.2), layout="constrained")[1]
    _draw_panel(ax, scene, *scene.axes, size=46)
    ax.set(xlabel=escape(scene.axes[0].name), ylabel=escape(scene.axes[1].name))
    _draw_legend(ax, scene, loc="upper left", bbox_to_anchor=(1.01, 1))
    if scene.caption:
        ax.set_title(scene.caption, fontsize="small")
    figure: Any = ax.figure
    root: Figure = figure.figure
    return root


def slices(design: Design, quantities: Names = None, *, by: Names = None) -> "Figure":
    """A small panel for each level or level pair of `by`. Arguments are as in `projection`."""
    scene = Scene.from_design(design, quantities, by)
    if scene.window > _MOST_PANELS:
        raise InputError(f"by: {scene.window:,} panels are over {_MOST_PANELS}. Name one factor.")
    counts = [factor.levels for factor in scene.factors]
    columns = counts[1] if len(counts) == 2 else min(counts[0], max(4, math.isqrt(counts[0]) + 1))
    rows = math.ceil(scene.window / columns)
    figure, panels = _make_panels(scene, rows, columns, sharex=True, sharey=True)
    for ax, levels in zip(panels.flat, np.ndindex(*counts), strict=False):
        _draw_panel(ax, scene, *scene.axes, size=30, only=levels)
        titles = (f"{f.name} = {f.labels[j]}" for f, j in zip(scene.factors, levels, strict=True))
        ax.set_title(escape("\n".join(titles)), fontsize="small")
    for ax in panels.flat[scene.window :]:
        ax.set_visible(False)
    figure.supxlabel(escape(scene.axes[0].name))
    figure.supylabel(escape(scene.axes[1].name))
    return figure


def pairs(design: Design, quantities: Names = None, *, by: Names = None) -> "Figure":
    """Every pair of up to eight quantities. Arguments are as in `projection`."""
    scene = Scene.from_design(design, quantities, by, _MOST_PAIRED)
    if (count := len(scene.axes) - 1) == 1:
        return projection(design, quantities, by=by)
    figure, panels = _make_panels(scene, count, count, sharex="col", sharey="row")
    for (row, column), ax in np.ndenumerate(panels):
        if column > row:
            ax.set_axis_off()
            continue
        across, up = scene.axes[column], scene.axes[row + 1]
        _draw_panel(ax, scene, across, up, size=18, fine=False)
        ax.set(xlabel=escape(across.name), ylabel=escape(up.name))
        ax.label_outer()
    _draw_legend(figure, scene, loc="upper right")
    return figure


def trace(design: Design) -> "Figure":
    """The best value of the criterion as the search went on."""
    course = read_trace(design)
    figure: Figure = import_pyplot().figure(figsize=(6, 3.6), layout="constrained")
    ax = figure.subplots()
    ax.step(course.moves, course.values, where="post", color="#0072B2")
    ax.set(xlabel="moves", ylabel=f"best {course.criterion} value")
    ax.set_title(f"{course.values[0]:.4g} at the start, {course.values[-1]:.4g} at the end")
    if min(course.values) > 0 and course.values[0] > 10 * course.values[-1]:
        ax.set_yscale("log")
    ax.grid(color="0.9")
    return figure


def _make_panels(
    scene: Scene, rows: int, columns: int, sharex: bool | str, sharey: bool | str
) -> tuple["Figure", Any]:
    size = (2.1 * columns + 0.8, 2.1 * rows + 0.6 + 0.15 * scene.caption.count("\n"))
    figure, panels = import_pyplot().subplots(
        rows,
        columns,
        sharex=sharex,
        sharey=sharey,
        squeeze=False,
        figsize=size,
        layout="constrained",
    )
    if scene.caption:
        figure.suptitle(scene.caption, fontsize="small")
    return figure, panels


def _draw_panel(
    ax: Any,
    scene: Scene,
    across: Axis,
    up: Axis,
    *,
    size: float,
    only: tuple[int, ...] | None = None,
    fine: bool = True,
) -> None:
    runs = len(across.values)
    grids = [(1, "0.92")] if fine and only is None else []
    lines = [*grids, (scene.window, "0.6")] if scene.has_windows else grids
    _draw_axis(ax, "x", across, lines)
    _draw_axis(ax, "y", up, lines)
    _draw_background(ax, scene, across, up, size=size, only=only)
    if across.ticks and not grids:  # in a small panel, long labels would collide
        ax.tick_params("x", labelrotation=45)
    shown = runs if only is None else runs // scene.window
    for levels in [only] if only else np.unique(scene.codes.T, axis=0):
        chosen = np.equal(scene.codes.T, levels).all(axis=1)
        ax.scatter(
            _place_blanks(across, across.values[chosen]),
            _place_blanks(up, up.values[chosen]),
            s=max(2, size * min(1, 150 / max(shown, 1))),
            color=scene.colours[levels[0]],
            alpha=np.where(scene.is_old[chosen], _OLD_OPACITY, 1) if chosen.any() else None,
            marker=_marker(levels[-1]),
            edgecolors="white",
            linewidths=0.4 if shown < 500 else 0,
            clip_on=False,
            zorder=3,
        )


def _draw_axis(ax: Any, letter: str, axis: Axis, grids: list[tuple[int, str]]) -> None:
    """One axis, with a line of each shade at every so many strata."""
    side = getattr(ax, f"{letter}axis")
    rule = ax.axvline if letter == "x" else ax.axhline
    limits = (axis.edges[0] if axis.start is None else axis.start, axis.edges[-1])
    ax.set(**{f"{letter}scale": "log" if axis.log else "linear"})
    ax.set(**{f"{letter}lim": limits})
    if axis.ticks:
        side.set_ticks(axis.ticks, [*map(escape, axis.tick_labels)])
    if axis.blank is not None:
        rule(axis.edges[0], color="0.4", linestyle=":", linewidth=0.9)
        for minor in (False, True):  # the strip has no values
            ticks = side.get_ticklocs(minor=minor)
            side.set_ticks(ticks[(ticks >= axis.edges[0]) & (ticks <= limits[1])], minor=minor)
    strata = len(axis.edges) - 1
    for step, shade in grids:
        if strata % step == 0 and strata // step <= _MOST_GRID_LINES:
            for edge in axis.edges[step:-1:step]:
                rule(edge, color=shade, linewidth=0.7, zorder=0)


def _draw_background(
    ax: Any, scene: Scene, across: Axis, up: Axis, *, size: float, only: tuple[int, ...] | None
) -> None:
    """The region, the failed runs and their pattern: everywhere, or in one slice."""

    def in_panel(codes: Ints) -> Any:
        return slice(None) if only is None else np.equal(codes.T, only).all(axis=1)

    def mark(x: Floats | Ints, y: Floats | Ints, **style: Any) -> None:
        if len(x):
            ax.scatter(_place_blanks(across, x), _place_blanks(up, y), **style)

    shading = {"linewidths": 0, "zorder": 1, "rasterized": True}  # thousands would swell a PDF
    points = np.isin(scene.point_pieces, scene.run_pieces[in_panel(scene.codes)])
    mark(across.region[points], up.region[points], s=size / 3, color=scene.region_colour, **shading)
    avoided = in_panel(scene.avoided_codes)
    mark(across.avoided[avoided], up.avoided[avoided], s=size, color=AVOIDED_COLOUR, **shading)
    crosses = {"marker": "x", "linewidths": 1.2, "zorder": 2}
    failed = in_panel(scene.failed_codes)
    mark(across.failed[failed], up.failed[failed], s=size, color=FAILED_COLOUR, **crosses)


def _place_blanks(axis: Axis, positions: Floats | Ints) -> Floats | Ints:
    return positions if axis.blank is None else np.where(np.isnan(positions), axis.blank, positions)


def _draw_legend(owner: Any, scene: Scene, **place: Any) -> None:
    """One list: the first factor's colours, then the second's shapes."""
    from matplotlib.lines import Line2D

    labels: list[str] = []
    handles, headings = [], []
    for number, factor in enumerate(scene.factors):
        headings.append(len(labels))
        handles.append(Line2D([], [], linestyle="none"))
        labels.append(factor.name)
        for level, label in enumerate(factor.labels[:_MOST_LEGEND_ROWS]):
            style: dict[str, Any] = {"color": scene.colours[level] if number == 0 else "0.4"}
            if number == len(scene.factors) - 1:
                style.update(marker=_marker(level), linestyle="none")
            handles.append(Line2D([], [], linewidth=6, solid_capstyle="butt", **style))
            labels.append(str(label))
    legend = owner.legend(
        handles,
        [*map(escape, labels)],
        frameon=False,
        handlelength=1,
        ncols=math.ceil(len(labels) / (_MOST_LEGEND_ROWS - 4)),
        **place,
    )
    for heading in headings:
        legend.get_texts()[heading].set_fontweight("bold")


def _marker(level: int) -> str:
    return _MARKERS[level] if level < len(_MARKERS) else f"${level + 1}$"
