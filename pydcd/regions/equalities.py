"""Linear equalities, which are met by solving for some quantities in terms of the others."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pydcd.common.types import Floats, Ints, Rng
from pydcd.core.expressions import Condition
from pydcd.core.scales import Scale

_NOISE = 1e-13  # of its distance from its origin: a smaller change of a solved value is rounding
_FAR = 10  # widths from zero, beyond which a quantity is measured from its own low end
_SLOPE_STEP = 1e-4  # of probability


@dataclass(frozen=True)
class Solution:
    """The `solved` quantities are `offsets` plus `slopes` times the `given` ones.

    All are measured from their `origins`, so that a range far from zero loses no digits.
    """

    solved: Ints
    given: Ints
    offsets: Floats
    slopes: Floats  # [given, solved]
    origins: Floats  # [quantity]

    @classmethod
    def draw(cls, equalities: Sequence[Condition], scales: Sequence[Scale], rng: Rng) -> "Solution":
        """One way to solve them, drawn at random. Continuous quantities are solved for first."""
        matrix = np.zeros((len(equalities), len(scales)))
        sides = np.zeros(len(equalities))
        for row, equality in enumerate(equalities):
            equation = equality.equation()
            assert equation is not None
            coefficients, sides[row] = equation
            matrix[row, list(coefficients)] = list(coefficients.values())
        named = np.flatnonzero(matrix.any(axis=0))
        named_scales = [scales[k] for k in named.tolist()]
        lows, highs = np.transpose([s.quantiles(np.array([0.05, 0.95])) for s in named_scales])
        spans = highs - lows
        origins = np.zeros(len(scales))
        origins[named] = np.where(np.abs(lows) > _FAR * spans, lows, 0)
        sides -= matrix @ origins
        lengths = np.linalg.norm(matrix, axis=1).clip(1e-300)
        matrix /= lengths[:, None]
        # The more room a quantity has in the equalities, the likelier it can make up for the rest.
        room = np.linalg.norm(matrix[:, named], axis=0) * spans * rng.exponential(size=len(named))
        preference = np.lexsort([-room, [scale.is_stepped for scale in named_scales]])
        solved: list[int] = []
        for k in named[preference].tolist():
            columns = matrix[:, [*solved, k]]
            if np.linalg.matrix_rank(columns / np.linalg.norm(columns, axis=0)) > len(solved):
                solved.append(k)
            if len(solved) == len(equalities):
                break
        given = np.setdiff1d(named, solved)
        inverse = np.linalg.pinv(matrix[:, solved])
        slopes = -(inverse @ matrix[:, given]).T
        offsets = inverse @ (sides / lengths)
        return cls(np.array(solved, dtype=np.int64), given, offsets, slopes, origins)

    def complete(
        self, probabilities: Floats, values: Floats, scales: Sequence[Scale], rng: Rng
    ) -> None:
        """Solve in place. A value is kept on its scale, even if an equality then fails."""
        given = values[:, self.given]
        given -= self.origins[self.given]
        wanted = self.origins[self.solved] + (self.offsets + given @ self.slopes)
        for k, column in zip(self.solved.tolist(), wanted.T, strict=True):
            scale = scales[k]
            nearest = scale.nearest(column)
            noise = _NOISE * np.abs(nearest - self.origins[k])
            rows = ~(np.abs(nearest - values[:, k]) <= noise)
            values[rows, k] = nearest[rows]
            within_step = (rng.random(rows.sum()) - 0.5) * scale.widths(nearest[rows])
            probabilities[rows, k] = scale.probabilities(nearest[rows]) + within_step

    def log_density(self, probabilities: Floats, scales: Sequence[Scale]) -> Floats:
        """How likely the solved values are on their own scales, which may be far from flat."""
        found = np.zeros(len(probabilities))
        for k in self.solved.tolist():
            if not scales[k].is_stepped:
                inner = probabilities[:, k].clip(2 * _SLOPE_STEP, 1 - 2 * _SLOPE_STEP)
                above = scales[k].quantiles(inner + _SLOPE_STEP)
                below = scales[k].quantiles(inner - _SLOPE_STEP)
                found -= np.log((above - below).clip(1e-300))
        return found
