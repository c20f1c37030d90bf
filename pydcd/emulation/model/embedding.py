"""Points as coordinates whose distances say how unlike their results may be."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import exprel

from pydcd.common.types import Floats, Ints
from pydcd.emulation.model.hyperparameters import Hyperparameters
from pydcd.emulation.model.points import Points


@dataclass(frozen=True)
class Embedding:
    """Each input gets one coordinate. Each factor also gets one for each level, for its gap."""

    parameters: Hyperparameters
    level_counts: Sequence[int]

    @cached_property
    def owners(self) -> Ints:
        """The input that each coordinate belongs to."""
        inputs = np.arange(len(self.parameters.log_rates))
        return np.append(inputs, np.repeat(inputs[len(self.parameters.bends) :], self._counts))

    def place(self, points: Points) -> Floats:
        """The coordinates, with a row for each point."""
        parameters = self.parameters
        levels = points.levels + self._first_levels
        marks = np.zeros((points.size, len(parameters.positions)))
        np.put_along_axis(marks, levels, np.sqrt(np.exp(parameters.log_gaps) / 2), axis=1)
        lines = bend(points.unit, parameters.bends), parameters.positions[levels]
        return np.hstack([*lines, marks]) * self._stretches[self.owners]

    def count_shared_levels(self, first: Floats, second: Floats) -> Floats:
        """For each pair of placed points, the factors at which they have the same level."""
        marks = slice(len(self.parameters.log_rates), None)
        return np.asarray(np.sign(first[:, marks]) @ np.sign(second[:, marks]).T)

    def pull_back(self, points: Points, placed: Floats, slopes: Floats) -> dict[str, Floats]:
        """A gradient in the coordinates, as one in the hyperparameters that place them."""
        parameters = self.parameters
        quantities = len(parameters.bends)
        inputs = len(parameters.log_rates)
        by_stretch = (slopes * placed).sum(axis=0) / 2
        by_line = slopes[:, :inputs] * self._stretches
        levels = (points.levels + self._first_levels).ravel()
        by_gap = np.bincount(self.owners[inputs:], by_stretch[inputs:], inputs)
        by_bend = by_line[:, :quantities] * _bend_by_amount(points.unit, parameters.bends)
        by_position = by_line[:, quantities:].ravel()
        return {
            "log_rates": np.bincount(self.owners, by_stretch),
            "bends": by_bend.sum(axis=0),
            "positions": np.bincount(levels, by_position, len(parameters.positions)),
            "log_gaps": by_gap[quantities:],
        }

    @cached_property
    def _counts(self) -> Ints:
        return np.array(self.level_counts, dtype=np.int64)

    @cached_property
    def _first_levels(self) -> Ints:
        return np.cumsum(self._counts) - self._counts

    @cached_property
    def _stretches(self) -> Floats:
        return np.exp(self.parameters.log_rates / 2)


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
