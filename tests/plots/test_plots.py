import numpy as np
import pytest
from scipy import stats

import pydcd

SCALES = {
    "load $^$": (0, 9),
    "gap": pydcd.LogRange(1, 100),
    "n": pydcd.IntegerRange(1, 4),
    "e": stats.norm(),
}


@pytest.fixture(scope="module")
def design():
    return pydcd.design(
        {"alloy": ["_a", "$^$", "c", "d", "e"], "shape": 5}, SCALES, 50, effort=0.1, seed=1
    )


def drawn(ax):
    return sorted(
        tuple(point) for marks in ax.collections for point in marks.get_offsets().tolist()
    )


def test_projection_shows_each_run_in_the_users_units_with_a_mark_per_level_pair(design):
    figure = pydcd.plots.projection(design)
    figure.canvas.draw()  # text that was taken for mathematics would fail here
    (ax,) = figure.axes
    assert drawn(ax) == sorted(map(tuple, design.to_frame().iloc[:, 2:4].to_numpy().tolist()))
    styles = {
        (m.get_facecolor().tobytes(), m.get_paths()[0].vertices.tobytes()) for m in ax.collections
    }
    assert len(styles) == 25
    assert (ax.get_ylabel(), ax.get_yscale()) == ("gap", "log")
    assert "_a" in [text.get_text() for text in ax.get_legend().get_texts()]


def test_slices_pairs_and_trace(design):
    frame = design.to_frame()
    panels = [
        ax for ax in pydcd.plots.slices(design, ["gap", "n"], by="shape").axes if ax.get_visible()
    ]
    for level, ax in enumerate(panels):
        assert drawn(ax) == sorted(
            map(tuple, frame[frame["shape"] == level][["gap", "n"]].to_numpy())
        )
    assert len(panels) == 5
    assert [len(drawn(ax)) for ax in pydcd.plots.pairs(design).axes if ax.collections] == [50] * 6
    values = pydcd.plots.trace(design).axes[0].lines[0].get_ydata()
    assert (np.diff(values) <= 0).all()
    assert values[-1] == pytest.approx(pydcd.measure(design)["maxpro"])


def test_one_quantity_and_many_levels():
    figure = pydcd.plots.pairs(pydcd.design([30], 1, 60, criterion=None))
    figure.canvas.draw()
    assert len(drawn(figure.axes[0])) == 60


def test_bad_input(design):
    with pytest.raises(pydcd.InputError, match="alloy, shape"):
        pydcd.plots.projection(design, by="gap")
    with pytest.raises(pydcd.InputError, match="no trace"):
        pydcd.plots.trace(pydcd.design([2], 1, criterion=None))
