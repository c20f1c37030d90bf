"""A study's inputs as the model's points."""

from dataclasses import dataclass

import numpy as np

from pydcd.common.types import Floats, Ints
from pydcd.core.scales import Quantiles, Range, Scale
from pydcd.core.statuses import DONE
from pydcd.core.study import Study
from pydcd.emulation.model.points import Points

_FARTHEST = 1e12  # ranges: no correlation reaches so far, and its square is still finite


@dataclass(frozen=True)
class Axes:
    """Each quantity runs from 0 to 1, as in `Design.encode`, but for one difference.

    A distribution keeps its own scale, between the runs' lowest and highest value. A simulator
    knows nothing of probabilities, on which even a sum of normal inputs is steeply curved.
    """

    scales: tuple[Scale, ...]

    @classmethod
    def for_study(cls, study: Study) -> "Axes":
        """The axes on which its results are fitted."""
        return cls.for_runs(study, np.flatnonzero(study.runs.status == DONE))

    @classmethod
    def for_runs(cls, study: Study, rows: Ints) -> "Axes":
        """The axes on which these runs are fitted."""
        scales = list(study.inputs.scales)
        for k, scale in enumerate(scales):
            table = scale.tabulated
            if isinstance(table, Quantiles):
                values = np.unique(study.values(k)[rows])
                values = values[~np.isnan(values)]
                ends = values[[0, -1]] if len(values) > 1 else _span(table, values)
                scales[k] = Range(*ends.tolist())
        return cls(tuple(scales))

    def to_points(self, levels: Ints, values: Floats) -> Points:
        """Runs in the user's units as points."""
        unit = np.column_stack([s.unit(x) for s, x in zip(self.scales, values.T, strict=True)])
        unit = unit.clip(-_FARTHEST, _FARTHEST)
        return Points.with_blanks_filled(levels, np.where(np.isnan(values), np.nan, unit))


def _span(table: Quantiles, values: Floats) -> Floats:
    """Two different ends for a quantity that the runs have not varied."""
    known = np.append(table.points, values)
    return np.array([known.min(), max(known.max(), known.min() + abs(known.min()) + 1)])
