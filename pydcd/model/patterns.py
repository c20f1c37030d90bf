"""How the size of errors varies: its logarithm is linear in a few terms."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pydcd.common.types import Floats
from pydcd.model.points import Points

SLOPE_SPREAD = 1.5  # of a column's coefficient in the log variance, beforehand
ESTIMATE = -1  # in place of a quantity's position
# What a term must gain in the log evidence. Some are many, and one could pass a peak off as noise.
_COSTS = {"levels": 1.0, "slope": 2.0, "curve": 3.5}
_COST_OF_ESTIMATE = 2.0
_MOST_TERMS = 4
_STEPS = 8


class Term(NamedTuple):
    """A factor's `levels`, or a `slope` or a `curve` along a quantity or the estimate."""

    kind: str
    position: int

    @property
    def cost(self) -> float:
        """The log of the odds against it, beforehand."""
        return _COSTS[self.kind] + _COST_OF_ESTIMATE * (self.position == ESTIMATE)


@dataclass(frozen=True, eq=False)
class Pattern:
    """Terms, and each place's estimated result, among which a new estimate is ranked."""

    terms: tuple[Term, ...]
    level_counts: Sequence[int]
    estimates: Floats

    @property
    def size(self) -> int:
        """The number of columns."""
        return sum(self.level_counts[j] if kind == "levels" else 1 for kind, j in self.terms)

    def make_columns(self, points: Points, estimates: Floats) -> Floats:
        """[point, column], each of about the same size and with a mean near zero."""
        blocks = [self._make_block(term, points, estimates) for term in self.terms]
        return np.hstack([np.zeros((points.size, 0)), *blocks])

    def extend(self, places: Points, squares: Floats, freedoms: Floats) -> "Pattern":
        """With the further terms that clearly explain these sums of squared errors."""
        along = [*range(places.unit.shape[1]), ESTIMATE]
        offered = [Term("levels", j) for j in range(len(self.level_counts))]
        offered += [Term(kind, k) for kind in ("slope", "curve") for k in along]
        blocks = {term: self._make_block(term, places, self.estimates) for term in offered}
        terms = self.terms
        while len(terms) < _MOST_TERMS:
            tried = [terms, *((*terms, term) for term in offered if term not in terms)]
            columns = [np.hstack([places.unit[:, :0], *map(blocks.__getitem__, x)]) for x in tried]
            evidences = np.array([fit_log_variances(x, squares, freedoms)[1] for x in columns])
            evidences -= [sum(term.cost for term in x) for x in tried]
            if not evidences.argmax():
                break
            terms = tried[evidences.argmax()]
        return replace(self, terms=terms)

    def _make_block(self, term: Term, points: Points, estimates: Floats) -> Floats:
        kind, position = term
        if kind == "levels":
            count = self.level_counts[position]
            return np.asarray(1.5 * (np.eye(count)[points.levels[:, position]] - 1 / count))
        if position == ESTIMATE:
            ranks = np.linspace(0, 1, len(self.estimates))
            unit = np.interp(estimates, np.sort(self.estimates), ranks)
        else:
            unit = points.unit[:, position].clip(0, 1)
        centred = 2 * unit[:, None] - 1
        return centred if kind == "slope" else 1.5 * centred**2 - 0.5


def fit_log_variances(columns: Floats, squares: Floats, freedoms: Floats) -> tuple[Floats, float]:
    """An intercept and slopes for sums of squares that follow chi-square; and the log evidence."""
    design = np.column_stack([np.ones(len(squares)), columns])
    precisions = np.append(0, np.full(columns.shape[1], SLOPE_SPREAD**-2))
    information = (design.T * freedoms) @ design / 2 + np.diag(precisions)
    inverse = np.linalg.inv(information)
    found = np.append(np.log(max(squares.sum() / freedoms.sum(), 1e-300)), precisions[1:] * 0)
    for _ in range(_STEPS):
        surprises = squares * np.exp(-design @ found) - freedoms
        step = inverse @ (design.T @ surprises / 2 - precisions * found)
        found += step / max(np.abs(step).max(), 1)
    logs = design @ found
    misfit = freedoms @ logs + squares @ np.exp(-logs) + precisions @ found**2
    occam = np.linalg.slogdet(information)[1] - np.log(precisions[1:]).sum()
    return found, float(-(misfit + occam) / 2)
