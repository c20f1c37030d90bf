"""Regions, blanks and failed runs in pictures."""

import pickle

import numpy as np
import pytest
from matplotlib.colors import to_rgba
from scipy import stats

import pydcd
from pydcd.plots.scene import FAILED_COLOUR, REGION_COLOUR

SQUARE = {"a": (0, 1), "b": (0, 1)}
PLOTS = [pydcd.plots.projection, pydcd.plots.slices, pydcd.plots.pairs]


def built(scales=SQUARE, **rules):
    return pydcd.design({"m": ["A", "B"]}, scales, 16, exact=False, effort=0.02, seed=1, **rules)


def marks(ax, colour):
    found = [
        m.get_offsets() for m in ax.collections if [*to_rgba(colour)] in m.get_facecolor().tolist()
    ]
    return np.vstack([np.zeros((0, 2)), *found])


def test_each_slice_shows_its_own_region_and_no_grid():
    design = built(constraints=["m != 'A' or a < b", "m != 'B' or a > b"])
    first, second = pydcd.plots.slices(design).axes
    assert np.diff(marks(first, REGION_COLOUR)).min() > 0
    assert np.diff(marks(second, REGION_COLOUR)).max() < 0
    (whole,) = pydcd.plots.projection(design).axes
    both = np.vstack([marks(first, REGION_COLOUR), marks(second, REGION_COLOUR)])
    assert np.array_equal(marks(whole, REGION_COLOUR), both)
    assert not whole.lines
    assert pydcd.plots.projection(built()).axes[0].lines


def test_a_small_region_fills_the_picture():
    (ax,) = pydcd.plots.projection(built(constraints="a + b < 0.01")).axes
    assert 0.009 < ax.get_xlim()[1] < 0.012


def test_a_lost_function_is_said():
    design = built(constraints=lambda runs: runs["a"] < runs["b"])
    assert np.diff(marks(pydcd.plots.projection(design).axes[0], REGION_COLOUR)).min() > 0
    (ax,) = pydcd.plots.projection(pickle.loads(pickle.dumps(design))).axes
    assert not len(marks(ax, REGION_COLOUR))
    assert "no region is shown for 1 function" in ax.get_title()


def test_a_retired_level_has_no_region():
    design = pydcd.augment(built(), 4, constraints="m != 'A'", effort=0.02, seed=1)
    assert [len(marks(ax, REGION_COLOUR)) > 0 for ax in pydcd.plots.slices(design).axes] == [0, 1]


@pytest.mark.parametrize("failures", [3, 16])
@pytest.mark.parametrize("constraints", [None, "a < b"])
@pytest.mark.parametrize(
    "scale", [(0, 9), pydcd.LogRange(1, 99), pydcd.IntegerRange(1, 9), [1, 2, 5], stats.norm()]
)
def test_blanks_and_failed_runs_are_all_drawn(scale, constraints, failures):
    design = built({"t": scale, **SQUARE}, when={"t": "m == 'A'"}, constraints=constraints)
    design = pydcd.add_results(design, design.study().head(failures).assign(status="failed"))
    for plot in PLOTS:
        plot(design).canvas.draw()
    for names in (["t", "a"], "t"):
        (ax,) = pydcd.plots.projection(design, names).axes
        runs = np.vstack([m.get_offsets() for m in ax.collections if m.get_zorder() > 1])
        assert len(marks(ax, FAILED_COLOUR)) == failures
        assert (runs[:, 0] > ax.get_xlim()[0]).sum() == 16
        assert (runs[:, 0] < ax.lines[0].get_xdata()[0]).sum() == 8
        assert "failed runs" in ax.get_title()
