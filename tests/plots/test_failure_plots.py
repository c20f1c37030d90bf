"""A pattern of failures in pictures."""

import numpy as np
import pytest
from matplotlib.colors import to_rgba

import pydcd
from pydcd.plots.scene import AVOIDED_COLOUR, Scene

pytestmark = pytest.mark.filterwarnings("ignore::pydcd.DesignWarning")


def after(failing):
    first = pydcd.design({"m": ["A", "B"]}, 2, 48, effort=0.02, seed=1)
    return pydcd.augment(first, 6, failed=first.to_frame().eval(failing), effort=0.02, seed=1)


def shading(ax):
    colour = [*to_rgba(AVOIDED_COLOUR)]
    found = [m.get_offsets() for m in ax.collections if colour in m.get_facecolor().tolist()]
    return np.vstack([np.zeros((0, 2)), *found])


def test_only_the_failing_part_of_the_failing_slice_is_shaded():
    design = after("m == 'B' and x1 > 0.5")
    first, second = pydcd.plots.slices(design).axes
    assert not len(shading(first))
    assert 0.4 < shading(second)[:, 0].min() < 0.55
    (strips,) = pydcd.plots.projection(design, "x1").axes
    assert set(shading(strips)[:, 1]) == {1}
    assert "red: where runs tend to fail" in strips.get_title()


def test_a_lone_failure_is_not_shaded():
    scene = Scene.from_design(after("x1 > 0.98"))
    assert not len(scene.axes[0].avoided)
    assert "red" not in scene.caption
