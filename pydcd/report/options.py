"""The mean results of some factors' levels, on the part of the region that these share."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pydcd.common.types import Bools, Floats, Ints
from pydcd.core.factors import Factor
from pydcd.emulation.answers.levels import draw_cells, share_regions
from pydcd.emulation.answers.questions import Held, list_cells
from pydcd.emulation.fitted import FittedResult
from pydcd.emulation.population import Population
from pydcd.model.points import Points

if TYPE_CHECKING:
    from pydcd.model.averages import Averages

SIDES = {"lowest": 1, "highest": -1}
_NEGLIGIBLE = 0.01  # of the result's standard deviation
_POINTS = 2_048


def name_level(factor: Factor, level: int) -> str:
    """A label that is a number or a flag follows its factor's name, lest it be misread."""
    label = factor.labels[level]
    is_word = isinstance(label, str) and any(map(str.isalpha, label))
    return str(label) if is_word else f"{factor.name} {label}"


class Options(NamedTuple):
    """The levels of one factor, or the combinations of several, each with its points."""

    factors: list[Factor]
    levels: Ints  # [option, factor]
    sets: list[Points]
    remarks: list[str]

    @classmethod
    def draw(
        cls, fitted: FittedResult, positions: Sequence[int], held: Held, population: Population
    ) -> "Options":
        """Those that the study allows."""
        wanted = list_cells(fitted, positions, "report")
        cells, sets, absent = draw_cells(fitted, population, wanted, held, _POINTS)
        shared, remarks = share_regions(population, cells, sets)
        return cls(
            [fitted.inputs.factors[j] for j in positions],
            np.array([[*cell.values()] for cell in cells]),
            [*map(fitted.domain.to_points, shared)],
            remarks + absent,
        )

    @property
    def name(self) -> str:
        """That of its factors."""
        return " and ".join(factor.name for factor in self.factors)

    @property
    def labels(self) -> list[str]:
        """Each option, as a sentence names it."""
        return [" with ".join(map(name_level, self.factors, row)) for row in self.levels.tolist()]


@dataclass(frozen=True, eq=False)
class Means:
    """One result at each option."""

    fitted: FittedResult
    options: Options
    level: float

    @cached_property
    def _averages(self) -> "Averages":
        return self.fitted.refits.average(self.options.sets)

    @cached_property
    def intervals(self) -> Floats:
        """[option]: the estimate, the low end and the high end."""
        return np.vstack([self._averages.estimates, self._averages.find_interval(self.level)]).T

    def rank(self, side: str) -> list[int]:
        """The options, from the lowest or from the highest."""
        return list(np.argsort(SIDES[side] * self.intervals[:, 0], kind="stable").tolist())

    def subtract(self, pairs: Sequence[tuple[int, int]], level: float | None = None) -> Floats:
        """[pair]: the first option's mean less the second's, with its ends."""
        each = np.eye(len(self.intervals))
        found = self._averages.contrast(np.array([each[a] - each[b] for a, b in pairs]))
        return np.vstack([found.estimates, found.find_interval(level or self.level)]).T

    def find_clear_signs(self, pairs: Sequence[tuple[int, int]]) -> Floats:
        """Of those differences, or 0. By Bonferroni's rule, as some interval misses by chance."""
        estimates, lows, highs = self.subtract(pairs, 1 - (1 - self.level) / len(pairs)).T
        is_clear = ((lows > 0) | (highs < 0)) & ~self.is_negligible(estimates, pairs)
        return np.asarray(np.sign(estimates) * is_clear)

    def is_negligible(self, differences: Floats, pairs: Sequence[tuple[int, int]]) -> Bools:
        """Whether each is small beside the result's spread or, over decades, beside the means."""
        sizes = np.abs(self.intervals[:, 0])[np.array(pairs)].max(axis=1)
        spread = self.fitted.model.spread
        scales = np.minimum(sizes, spread) if self.fitted.spans_decades else spread
        return np.asarray(np.abs(differences) < _NEGLIGIBLE * scales)

    @cached_property
    def pairs(self) -> list[tuple[int, int]]:
        """Every two options."""
        return [*combinations(range(len(self.intervals)), 2)]

    @cached_property
    def has_effect(self) -> bool:
        """Whether some two options clearly differ."""
        return bool(self.pairs and self.find_clear_signs(self.pairs).any())

    @cached_property
    def is_crossed(self) -> bool:
        """Of two factors: whether one's lowest or highest level clearly depends on the other's."""
        rows = {tuple(levels): row for row, levels in enumerate(self.options.levels.tolist())}
        tests = []
        for own, way in ((0, 1), (1, -1)):  # `way` puts the factor's own level first
            for side in SIDES:
                ranked = self.options.levels[self.rank(side)[::-1]].tolist()
                leaders = {levels[1 - own]: levels[own] for levels in ranked}
                for (here, first), (there, second) in combinations(leaders.items(), 2):
                    cells = [(x, y)[::way] for y in (here, there) for x in (first, second)]
                    if first != second and all(cell in rows for cell in cells):
                        tests.append([rows[cell] for cell in cells])
        pairs = [pair for a, b, c, d in tests for pair in ((a, b), (c, d))]
        return bool(pairs and (self.find_clear_signs(pairs).reshape(-1, 2).prod(axis=1) < 0).any())
