"""Columns of D2 that keep a small lag, for any rows at all."""

import numpy as np

from pydcd.common.types import Ints, Rng
from pydcd.core.coupling import Coupling
from pydcd.core.slices import LAG_TOLERANCE, Slices
from pydcd.solver.beam import BeamSearch

# Up to this many coupled sets, this lag: the least that leaves the annealer room to fill space.
_AIMS = ((6, 1.5), (15, 2.0), (36, 2.5))
_LARGEST_AIM = 3.0
# Of the beam, tried in turn: a lower lag, against time.
_WIDTHS = (16, 64, 256, 256, 256, 256, 1024)
_MOST_WORK = 1.5e10  # for the further tries of one column: some seconds
_DECORRELATED_COLUMNS = 24  # earlier ones that a column avoids: more would swamp the lag's cost


def lag_to_aim_at(coupling: Coupling, runs: int) -> float:
    """The bound that a nearly coupled design gets, unless the search cannot reach it."""
    if len(coupling.levels) <= 2 or len(coupling.sets) == 1:
        return (runs - 1) / runs
    return next((lag for sets, lag in _AIMS if len(coupling.sets) <= sets), _LARGEST_AIM)


class NearSampler:
    """Draws columns of D2 whose lag is within `max_lag`, or as little above it as was found."""

    def __init__(self, d1: Ints, coupling: Coupling, max_lag: float | None = None) -> None:
        self.d1, self.coupling = d1, coupling
        self.max_lag = lag_to_aim_at(coupling, len(d1)) if max_lag is None else max_lag
        self.slices = Slices(d1, coupling)

    def draw_columns(self, count: int, rng: Rng) -> Ints:
        """A random D2 whose columns are nearly uncorrelated."""
        search, reached = BeamSearch(self.slices), self.max_lag
        d2 = np.empty((len(self.d1), count), dtype=np.int64, order="F")
        for k in range(count):
            earlier, least, work = d2[:, max(k - _DECORRELATED_COLUMNS, 0) : k], np.inf, 0
            for width in _WIDTHS:
                if least < np.inf and (work := work + search.work(width)) > _MOST_WORK:
                    break
                column = search.column(self.max_lag, width, rng, earlier)
                if (lag := self.slices.lag(column[:, None])) < least:
                    d2[:, k], least = column, lag
                if least <= reached + LAG_TOLERANCE:
                    break
            reached = max(reached, least)
        return d2
