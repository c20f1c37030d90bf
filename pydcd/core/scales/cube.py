"""Points in the unit cube of the searches, the measures and `Design.encode`.

Here a quantity with a distribution lies at its probability, so that runs spread evenly in that. The
only other map is the emulator's `Axes`, on which it lies at its value. Both rest on `Scale.unit`.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from pydcd.common.types import Floats
from pydcd.core.scales.base import Scale


def to_unit_cube(scales: Sequence[Scale], values: Floats, wanted: Iterable[int]) -> Floats:
    """The wanted quantities, with NaN for the others and for blanks."""
    points = np.full(values.shape, np.nan, order="F")
    for k in wanted:
        rows = ~np.isnan(values[:, k])
        points[rows, k] = scales[k].unit(np.clip(values[rows, k], *scales[k].support))
    return points


def place_probabilities(scales: Sequence[Scale], probabilities: Floats, values: Floats) -> Floats:
    """The same where the probabilities are known, and only equal values need to lie together."""
    points = probabilities.copy()
    stepped = [k for k, scale in enumerate(scales) if scale.is_stepped]
    points[:, stepped] = to_unit_cube(scales, values, stepped)[:, stepped]
    return np.where(np.isnan(probabilities), np.nan, points)
