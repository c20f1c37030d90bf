"""The runs whose outcome is known."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pydcd.common.types import Bools, Floats, Ints, Rng
from pydcd.core.scales import Scale
from pydcd.core.scales.cube import to_unit_cube
from pydcd.core.statuses import DONE, PLANNED
from pydcd.core.study import Study

_MOST_SEARCHED = 300  # runs, which bounds the work


class Outcomes(NamedTuple):
    """A row for each run that failed or worked."""

    levels: Ints
    values: Floats
    points: Floats  # in the unit cube; NaN is a blank
    is_failed: Bools

    def take(self, rows: Ints | Bools) -> "Outcomes":
        """Some of them."""
        return Outcomes(
            self.levels[rows], self.values[rows], self.points[rows], self.is_failed[rows]
        )

    def subsample(self, rng: Rng) -> "Outcomes":
        """Few enough to search. The rarer outcome says most, and keeps up to half the places."""
        if len(self.is_failed) <= _MOST_SEARCHED:
            return self
        outcomes = [np.flatnonzero(self.is_failed), np.flatnonzero(~self.is_failed)]
        rare, common = sorted(outcomes, key=len)
        rare = rng.permutation(rare)[: _MOST_SEARCHED // 2]
        common = rng.permutation(common)[: _MOST_SEARCHED - len(rare)]
        return self.take(np.append(rare, common))


def collect_outcomes(study: Study, scales: Sequence[Scale]) -> Outcomes:
    """The known outcomes in order of run number, so that sorting a table changes nothing."""
    runs = study.runs
    is_done = runs.status == DONE
    # Those who report no results name the failures only, and mean that the rest worked.
    is_presumed = ~np.isin(runs.batch, runs.batch[is_done]) & ~runs.has_entry
    if is_done.any():
        is_presumed &= np.isin(runs.batch, runs.batch[runs.is_failed])
    rows = np.flatnonzero((runs.status != PLANNED) | is_presumed)
    rows = rows[np.argsort(runs.number[rows])]
    values = study.value_matrix()[rows]
    points = to_unit_cube(scales, values, range(len(scales)))
    return Outcomes(runs.levels[rows], values, points, runs.is_failed[rows])
