"""A study's inputs as the model's points."""

from dataclasses import dataclass

import numpy as np

from pydcd.common.types import Floats, Ints
from pydcd.core.scales import Quantiles, Range, Scale, restore_function
from pydcd.core.study import Study
from pydcd.model.points import Points

_TAIL = 1e-5  # of the probability, beyond each end of an axis
_BULK = 0.02
_LONGEST_TAIL = 3.0  # times the range of the runs and of the bulk, which a heavy tail would squash
_FARTHEST = 1e12  # ranges: no correlation reaches so far, and its square is still finite


@dataclass(frozen=True)
class Axes:
    """Each quantity runs from 0 to 1, as in `Design.encode`, but for one difference.

    A distribution keeps its own scale, far into its tails. A simulator knows nothing of
    probabilities, on which even a sum of normal inputs is steeply curved.
    """

    scales: tuple[Scale, ...]

    @classmethod
    def for_study(cls, study: Study) -> "Axes":
        """The axes on which its results are fitted."""
        scales = enumerate(study.inputs.scales)
        return cls(tuple(_choose_axis(scale, study.values(k)) for k, scale in scales))

    def to_points(self, levels: Ints, values: Floats) -> Points:
        """Runs in the user's units as points."""
        unit = np.column_stack([s.unit(x) for s, x in zip(self.scales, values.T, strict=True)])
        unit = unit.clip(-_FARTHEST, _FARTHEST)
        return Points.with_blanks_filled(levels, np.where(np.isnan(values), np.nan, unit))


def _choose_axis(scale: Scale, values: Floats) -> Scale:
    """A skewed distribution needs no log axis, since the processes bend their axes as they need."""
    if not isinstance(scale.tabulated, Quantiles):
        return scale
    low, *bulk, high = restore_function(scale).quantiles(
        np.array([_TAIL, _BULK, 1 - _BULK, 1 - _TAIL])
    )
    values = np.append(values[~np.isnan(values)], bulk)
    first, last = values.min(), values.max()
    reach = _LONGEST_TAIL * (last - first or abs(last) + 1)
    low, high = np.clip(low, first - reach, first), np.clip(high, last, last + reach)
    return Range(low, high if high > low else low + reach)
