"""Points as coordinates whose distances say how unlike their results may be."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from pydcd.common.types import Floats, Ints
from pydcd.model.hyperparameters import Hyperparameters
from pydcd.model.points import Points


class Placed(NamedTuple):
    """A squared distance is the sum over the lines, plus the gap of each factor that differs."""

    lines: Floats  # [point, input]
    marks: Floats  # [point, level of each factor in turn]: 1 at the point's levels


@dataclass(frozen=True)
class Embedding:
    """Each input gets one coordinate on a line, and each factor a gap between all its levels.

    For a stack of processes, the parameters, the points and the results have one more axis.
    """

    parameters: Hyperparameters
    level_counts: Sequence[int]

    @cached_property
    def factor_of_level(self) -> Floats:
        """[level, factor]: 1 where the level belongs to the factor."""
        return _list_levels(tuple(self.level_counts))[1]

    @cached_property
    def gaps(self) -> Floats:
        """[factor]."""
        rates = self.parameters.log_rates[..., self.parameters.bends.shape[-1] :]
        return np.exp(rates + self.parameters.log_gaps)

    @cached_property
    def owners(self) -> Ints:
        """The input that each of `to_coordinates` belongs to."""
        inputs = np.arange(len(self.parameters.log_rates))
        factors = inputs[len(self.parameters.bends) :]
        return np.append(inputs, np.repeat(factors, np.array(self.level_counts, dtype=int)))

    def mark(self, levels: Ints) -> Floats:
        """The `marks` of these levels."""
        firsts, factor_of_level = _list_levels(tuple(self.level_counts))
        marks = np.zeros((*levels.shape[:-1], len(factor_of_level)))
        np.put_along_axis(marks, levels + firsts, 1, axis=-1)
        return marks

    def place_marked(self, unit: Floats, marks: Floats) -> Placed:
        """Points whose levels have been marked."""
        parameters = self.parameters
        positions = marks @ (parameters.positions[..., None] * self.factor_of_level)
        lines = np.concatenate([bend(unit, parameters.bends[..., None, :]), positions], axis=-1)
        return Placed(lines * self._stretches, marks)

    def to_coordinates(self, placed: Placed) -> Floats:
        """The lines, and a coordinate for each level, which together give the distances."""
        lengths = np.sqrt(self.gaps / 2) @ self.factor_of_level.T
        return np.concatenate([placed.lines, placed.marks * lengths[..., None, :]], axis=-1)

    def place(self, points: Points) -> Floats:
        """The coordinates, with a row for each point."""
        firsts, by_level = self._by_level
        coordinates = np.zeros((points.size, by_level.shape[1]))
        for levels in (points.levels + firsts).T:
            coordinates += by_level[levels]
        bends = self.parameters.bends
        coordinates[:, : len(bends)] = bend(points.unit, bends) * self._stretches[0, : len(bends)]
        return coordinates

    def count_shared_levels(self, first: Floats, second: Floats) -> Floats:
        """For each pair of points' coordinates, the factors at which they have the same level."""
        marks = slice(len(self.parameters.log_rates), None)
        return np.asarray(np.sign(first[:, marks]) @ np.sign(second[:, marks]).T)

    def pull_back(
        self, unit: Floats, placed: Placed, by_lines: Floats, by_gaps: Floats
    ) -> dict[str, Floats]:
        """A gradient in the lines and the gaps, as one in the hyperparameters that set them."""
        bends = self.parameters.bends
        quantities = bends.shape[-1]
        by_log_gaps = by_gaps * self.gaps
        by_log_rates = (by_lines * placed.lines).sum(axis=-2) / 2
        by_log_rates[..., quantities:] += by_log_gaps
        unstretched = by_lines * self._stretches
        by_bend = unstretched[..., :quantities] * _bend_by_amount(unit, bends[..., None, :])
        by_position = (placed.marks.mT @ unstretched[..., quantities:]) * self.factor_of_level
        return {
            "log_rates": by_log_rates,
            "bends": by_bend.sum(axis=-2),
            "positions": by_position.sum(axis=-1),
            "log_gaps": by_log_gaps,
        }

    @cached_property
    def _by_level(self) -> tuple[Ints, Floats]:
        """The place of each factor's first level, and what each level adds to the coordinates."""
        firsts, factor_of_level = _list_levels(tuple(self.level_counts))
        unit = np.zeros((len(factor_of_level), len(self.parameters.bends)))
        return firsts, self.to_coordinates(self.place_marked(unit, np.eye(len(unit))))

    @cached_property
    def _stretches(self) -> Floats:
        return np.exp(self.parameters.log_rates[..., None, :] / 2)


@cache
def _list_levels(level_counts: tuple[int, ...]) -> tuple[Ints, Floats]:
    """The place of each factor's first level among all levels, and each level's factor."""
    counts = np.array(level_counts, dtype=np.int64)
    return np.cumsum(counts) - counts, np.repeat(np.eye(len(counts)), counts, axis=0)


def bend(unit: Floats, amounts: Floats) -> Floats:
    """log(1 + (e^a - 1) x) / a, which keeps 0 and 1 in place, and goes on straight beyond them."""
    amounts = _off_zero(amounts)
    inside = unit.clip(0, 1)
    growth = np.expm1(amounts) * inside
    return np.asarray(np.log1p(growth) / amounts + (unit - inside) * exprel(amounts) / (1 + growth))


def _bend_by_amount(unit: Floats, amounts: Floats) -> Floats:
    """The derivative of `bend`, for values from 0 to 1."""
    amounts = _off_zero(amounts)
    growth = np.expm1(amounts) * unit
    return np.asarray(
        (np.exp(amounts) * unit / (1 + growth) - np.log1p(growth) / amounts) / amounts
    )


def _off_zero(amounts: Floats) -> Floats:
    return np.where(np.abs(amounts) < 1e-7, 1e-7, amounts)
