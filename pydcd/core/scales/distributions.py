"""A distribution as the user gives it: a function, which a design cannot keep."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pydcd.common.errors import InputError
from pydcd.common.rows import invert, tied_ranks
from pydcd.common.types import Floats, Ints
from pydcd.common.wording import by_language
from pydcd.core.scales.base import Scale, centres
from pydcd.core.scales.named import NamedDistribution
from pydcd.core.scales.tables import Quantiles

_AGREEMENT = 1e-8  # R and other versions of SciPy differ in the last digits
_BISECTIONS = 45
_TABLE_SIZE = 2_048


@dataclass(frozen=True)
class QuantileFunction(Scale):
    """A distribution as the user gave it, before the run size is known."""

    function: Callable[[Floats], Any]
    description: str
    named: NamedDistribution | None = None

    def __str__(self) -> str:
        return self.description

    @property
    def support(self) -> tuple[float, float]:
        return self.to_table(centres(1)).support

    def to_table(self, probabilities: Floats) -> Quantiles:
        """Evaluate at one probability per stratum, and at the strata's edges."""
        runs = len(probabilities)
        inner = np.arange(1, runs) / runs
        probes = np.arange(1, 256) / 256
        grid = np.concatenate([probabilities, inner, probes])
        found = self.quantiles(grid)
        if not np.isfinite(found).all():
            at = int(np.argmin(np.isfinite(found)))
            raise InputError(
                f"the quantile function returns {found[at]} at probability {grid[at]:g}. "
                "Check its parameters: it must be finite between 0 and 1."
            )
        # Grid points one rounding error apart may come back in either order.
        ascending = np.argsort(grid, kind="stable")
        falls = (np.diff(found[ascending]) < 0) & (np.diff(grid[ascending]) > 1e-12)
        if falls.any() or found.min() == found.max():
            fault = f"falls at {grid[ascending][falls.argmax()]:g}" if falls.any() else "is flat"
            raise InputError(
                f"the quantile function {fault}, so it is not monotone increasing. Give the "
                "inverse of the distribution function"
                + by_language(python=", as SciPy's ppf.", r=", as qnorm.", shell=".")
            )
        edges = found[runs : 2 * runs - 1]
        low = self._end(0.0, found.min())
        high = self._end(1.0, found.max())
        points = tuple(found[:runs].tolist())
        table = Quantiles(self.description, points, (low, *edges.tolist(), high), named=self.named)
        return table.at(probabilities)

    def cells(self, values: Floats) -> tuple[Ints, Ints]:
        return self.to_table(centres(len(values))).cells(values)

    @cached_property
    def is_stepped(self) -> bool:
        return self.tabulated.is_stepped

    def unit(self, values: Floats) -> Floats:
        return self.tabulated.unit(values)

    @cached_property
    def tabulated(self) -> Quantiles:
        return self.to_table(centres(_TABLE_SIZE))

    def probabilities(self, values: Floats) -> Floats:
        """Equal values of a discrete distribution share out its stretch of probability."""
        least, greatest = self._stretches(values)
        first, last = tied_ranks(values)
        ranks = invert(np.argsort(values, kind="stable"))
        return least + (greatest - least) * (ranks - first + 0.5) / (last - first + 1)

    def _stretches(self, values: Floats) -> tuple[Floats, Floats]:
        """The least and the greatest probability that each value stands for, by bisection."""
        # The first row closes in on the least, and the second on the greatest.
        low = np.zeros((2, len(values)))
        high = np.ones((2, len(values)))
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            found = self.quantiles(middle.ravel()).reshape(middle.shape)
            below = np.array([found[0] < values, found[1] <= values])
            low = np.where(below, middle, low)
            high = np.where(below, high, middle)
        return (low[0] + high[0]) / 2, (low[1] + high[1]) / 2

    def quantiles(self, probabilities: Floats) -> Floats:
        try:
            with np.errstate(all="ignore"):
                try:
                    found = np.asarray(self.function(probabilities.copy()), dtype=float)
                    return found.reshape(probabilities.shape)
                except (TypeError, ValueError):  # a function of one probability at a time
                    return np.array(
                        [float(self.function(point)) for point in probabilities.tolist()]
                    )
        except Exception as error:
            raise InputError(
                f"the quantile function failed ({error}). It must turn probabilities into numbers."
            ) from error

    def _end(self, probability: float, extreme: float) -> float:
        """The end of the support, which many quantile functions leave undefined."""
        sign = 1 if probability else -1
        try:
            end = float(self.quantiles(np.array([probability]))[0])
        except InputError:
            end = math.nan
        return end if sign * end >= sign * extreme else sign * math.inf


def restore_function(scale: Scale) -> Scale:
    """The distribution that a table was made from, if it has a name that gives that very table."""
    if not isinstance(scale, Quantiles) or scale.named is None:
        return scale
    distribution = scale.named.freeze()
    if distribution is None:
        return scale
    function = QuantileFunction(distribution.ppf, scale.description, scale.named)
    found = function.quantiles(scale.point_probabilities)
    slack = _AGREEMENT * np.abs(scale.points).max()
    return function if np.allclose(found, scale.points, rtol=0, atol=slack) else scale
