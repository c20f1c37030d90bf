"""Scales: how a quantity's probability strata map to the user's units, and back.

Each scale has `unit` (units to the unit interval) and `cells` (units to the first and last of
the run-size strata that each value could stand for; the two differ only for discrete values).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from pydcd.common.arguments import finite_number, whole_number
from pydcd.common.errors import InputError
from pydcd.common.types import Floats, Ints

_EDGE_TOLERANCE = 1e-9
_LARGEST_EXACT_INTEGER = 2**53


@dataclass(frozen=True)
class Range:
    """A quantity spread evenly between two bounds."""

    low: float
    high: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "low", finite_number(self.low, "lower bound"))
        object.__setattr__(self, "high", finite_number(self.high, "upper bound"))
        _check_order(self.low, self.high)
        if math.isinf(self.high - self.low):
            raise InputError("the range is too wide for floating point. Change its units.")

    def __str__(self) -> str:
        return f"{self.low:g} to {self.high:g}"

    def values(self, probabilities: Floats) -> Floats:
        """The quantiles at these probabilities."""
        return self.low + probabilities * (self.high - self.low)

    def cells(self, values: Floats) -> tuple[Ints, Ints]:
        """Each value's stratum, twice; -1 outside the range."""
        runs = len(values)
        inside = (values >= self.low) & (values <= self.high)
        scaled = self.unit(np.clip(values, self.low, self.high)) * runs
        cells = np.minimum((scaled + _EDGE_TOLERANCE).astype(np.int64), runs - 1)
        cells[~inside] = -1
        return cells, cells

    def unit(self, values: Floats) -> Floats:
        """Values on the scale of the unit interval."""
        return (values - self.low) / (self.high - self.low)


@dataclass(frozen=True)
class LogRange(Range):
    """A positive quantity whose logarithm is spread evenly between two bounds.

    Examples
    --------
    >>> LogRange(1e-6, 1e-2)
    LogRange(low=1e-06, high=0.01)
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.low <= 0:
            raise InputError(
                f"a log range cannot reach {self.low:g}, which has no logarithm. "
                "Give a positive lower bound, or use a plain range."
            )

    def __str__(self) -> str:
        return f"{super().__str__()}, log scale"

    def values(self, probabilities: Floats) -> Floats:
        """The quantiles at these probabilities."""
        low, high = math.log(self.low), math.log(self.high)
        return np.exp(low + probabilities * (high - low))

    def unit(self, values: Floats) -> Floats:
        """Values on the scale of the unit interval."""
        low, high = math.log(self.low), math.log(self.high)
        return (np.log(values) - low) / (high - low)


@dataclass(frozen=True)
class IntegerRange:
    """A quantity that takes the whole numbers from `low` to `high`, both included.

    With fewer values than runs, the values' counts differ by at most one.

    Examples
    --------
    >>> IntegerRange(1, 8)
    IntegerRange(low=1, high=8)
    """

    low: int
    high: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "low", whole_number(self.low, "lower bound", None))
        object.__setattr__(self, "high", whole_number(self.high, "upper bound", None))
        _check_order(self.low, self.high)
        if max(-self.low, self.high) > _LARGEST_EXACT_INTEGER:
            raise InputError("R and spreadsheets round integers past 2^53. Use a plain range.")

    def __str__(self) -> str:
        return f"integers {self.low} to {self.high}"

    def centres(self, runs: int) -> Ints:
        """The value at the centre of each stratum, in exact arithmetic."""
        steps = self._exact(2 * np.arange(runs) + 1) * (self.high - self.low + 1) // (2 * runs)
        return np.asarray(self.low + steps, dtype=np.int64)

    def cells(self, values: Floats) -> tuple[Ints, Ints]:
        """The first and last stratum that each value overlaps; -1 for other numbers."""
        runs, count = len(values), self.high - self.low + 1
        inside = (values >= self.low) & (values <= self.high) & (values == np.round(values))
        steps = self._exact(np.where(inside, values, self.low).astype(np.int64) - self.low)
        first = np.asarray(steps * runs // count, dtype=np.int64)
        last = np.asarray(((steps + 1) * runs - 1) // count, dtype=np.int64)
        return np.where(inside, first, -1), np.where(inside, last, -1)

    def unit(self, values: Floats) -> Floats:
        """Values on the scale of the unit interval, from 0 at the lowest to 1 at the highest."""
        return (values - self.low) / (self.high - self.low)

    def _exact(self, numbers: Ints) -> Any:
        return numbers.astype(object) if self.high - self.low > 2**32 else numbers


@dataclass(frozen=True)
class QuantileFunction:
    """A distribution as the user gave it, before the run size is known."""

    function: Callable[[Floats], Any]
    description: str

    def tabulate(self, probabilities: Floats) -> "Quantiles":
        """Evaluate at one probability per stratum, and at the strata's edges."""
        runs = len(probabilities)
        inner = np.arange(1, runs) / runs
        probes = np.arange(1, 256) / 256
        grid = np.concatenate([probabilities, inner, probes])
        found = self._evaluate(grid)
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
                "inverse of the distribution function (ppf in SciPy, qnorm and its kin in R)."
            )
        edges = found[runs : 2 * runs - 1]
        low, high = self._end(0.0, found.min()), self._end(1.0, found.max())
        return Quantiles(
            self.description, tuple(found[:runs].tolist()), (low, *edges.tolist(), high)
        )

    def _evaluate(self, grid: Floats) -> Floats:
        try:
            with np.errstate(all="ignore"):
                try:
                    return np.asarray(self.function(grid.copy()), dtype=float).reshape(grid.shape)
                except (TypeError, ValueError):  # a function of one probability at a time
                    return np.array([float(self.function(point)) for point in grid.tolist()])
        except Exception as error:
            raise InputError(
                f"the quantile function failed ({error}). It must turn probabilities into numbers."
            ) from error

    def _end(self, probability: float, extreme: float) -> float:
        """The end of the support, which many quantile functions leave undefined."""
        sign = 1 if probability else -1
        try:
            end = float(self._evaluate(np.array([probability]))[0])
        except InputError:
            end = math.nan
        return end if sign * end >= sign * extreme else sign * math.inf


@dataclass(frozen=True)
class Quantiles:
    """A distribution as a table, so that a design holds no code and can be saved whole."""

    description: str
    points: tuple[float, ...]
    edges: tuple[float, ...]

    def __str__(self) -> str:
        return self.description

    def __repr__(self) -> str:
        return f"<{self.description}>"

    def unit(self, values: Floats) -> Floats:
        """Probabilities, interpolated between the edges of the strata."""
        runs, known = len(self.points), np.isfinite(self.edges)
        knots = np.concatenate([np.array(self.edges)[known], self.points])
        probabilities = np.concatenate([np.flatnonzero(known), np.arange(runs) + 0.5]) / runs
        return np.interp(values, np.sort(knots), np.sort(probabilities))

    def cells(self, values: Floats) -> tuple[Ints, Ints]:
        """The first and last stratum that each value touches; -1 outside the support."""
        if len(values) != len(self.points):
            raise InputError(
                f"bounds: {self} was tabulated for {len(self.points)} runs, not {len(values)}. "
                "Restore the missing runs, or give the distribution itself in bounds."
            )
        inner = np.array(self.edges[1:-1])
        inside = (values >= self.edges[0]) & (values <= self.edges[-1])
        first, last = np.searchsorted(inner, values), np.searchsorted(inner, values, "right")
        return np.where(inside, first, -1), np.where(inside, last, -1)


Scale: TypeAlias = Range | IntegerRange | Quantiles


def _check_order(low: float, high: float) -> None:
    if low == high:
        raise InputError(f"both bounds are {low:g}. Widen the range, or drop the quantity.")
    if low > high:
        raise InputError(f"the bounds {low:g} and {high:g} are reversed. Put the lower one first.")
