"""Scales: how a quantity's probability strata map to the user's units, and back.

Each scale has `unit` (units to the unit interval) and `cells` (units to the first and last of
the run-size strata that each value could stand for; the two differ only for discrete values).
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pydcd.common.arguments import finite_number, whole_number
from pydcd.common.errors import InputError
from pydcd.common.limits import MAX_VALUES
from pydcd.common.types import Floats, Ints
from pydcd.common.wording import brief, by_language, listing
from pydcd.core.factors import is_listlike, repeated

_EDGE_TOLERANCE = 1e-9
_BISECTIONS = 45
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


class Discrete:
    """A quantity whose values are numbered from 0, and each get an equal share of probability."""

    low: float
    high: float

    @property
    def count(self) -> int:
        """The number of values."""
        raise NotImplementedError

    def at(self, steps: Ints) -> Floats | Ints:
        """The values with these numbers."""
        raise NotImplementedError

    def steps(self, values: Floats) -> Ints:
        """Each value's number; -1 for any other."""
        raise NotImplementedError

    def central_steps(self, runs: int) -> Ints:
        """The number of the value at the centre of each stratum, in exact arithmetic."""
        return np.asarray(self._exact(2 * np.arange(runs) + 1) * self.count // (2 * runs), np.int64)

    def cells(self, values: Floats, runs: int | None = None) -> tuple[Ints, Ints]:
        """The first and last stratum that each value overlaps; -1 for other numbers."""
        runs, steps = runs or len(values), self.steps(values)
        first = np.asarray(self._exact(steps) * runs // self.count, dtype=np.int64)
        last = np.asarray((self._exact(steps + 1) * runs - 1) // self.count, dtype=np.int64)
        return np.where(steps < 0, -1, first), np.where(steps < 0, -1, last)

    def unit(self, values: Floats) -> Floats:
        """Values on the scale of the unit interval, from 0 at the lowest to 1 at the highest."""
        return (values - self.low) / (self.high - self.low)

    def _exact(self, numbers: Ints) -> Any:
        return numbers.astype(object) if self.count > 2**32 else numbers


@dataclass(frozen=True)
class IntegerRange(Discrete):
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

    @property
    def count(self) -> int:
        return self.high - self.low + 1

    def at(self, steps: Ints) -> Ints:
        return self.low + steps

    def steps(self, values: Floats) -> Ints:
        inside = (values >= self.low) & (values <= self.high) & (values == np.round(values))
        return np.where(inside, np.where(inside, values, 0).astype(np.int64) - self.low, -1)


@dataclass(frozen=True, init=False)
class Values(Discrete):
    """A quantity that takes listed numbers, which may be unevenly spaced.

    Each is used equally often, as far as the run size allows. A plain sequence of three or more
    numbers means the same; two numbers mean a range, so list two values with this class.

    Examples
    --------
    >>> Values([10, 1, 2.5])
    Values(values=(1.0, 2.5, 10.0))
    """

    values: tuple[float, ...]

    def __init__(self, values: "Sequence[float] | NDArray[Any]") -> None:
        if not is_listlike(values) or not 2 <= len(values) <= MAX_VALUES:
            raise InputError(
                f"{brief(values)} does not list 2 to {MAX_VALUES:,} numbers. Give such a list."
            )
        listed = sorted(finite_number(value, "a listed value") for value in values)
        if repeats := repeated(listed):
            raise InputError(f"the value {repeats[0]:g} is listed twice. List each once.")
        Range(listed[0], listed[-1])  # refuses a span that overflows
        whole = all(x.is_integer() and abs(x) <= _LARGEST_EXACT_INTEGER for x in listed)
        found = tuple(map(int, listed)) if whole else tuple(listed)
        vars(self).update(values=found, low=found[0], high=found[-1])

    def __str__(self) -> str:
        return f"values {listing(f'{value:g}' for value in self.values)}"

    @property
    def count(self) -> int:
        return len(self.values)

    def at(self, steps: Ints) -> Floats | Ints:
        return np.array(self.values)[steps]

    def steps(self, values: Floats) -> Ints:
        listed = np.array(self.values, dtype=float)
        nearest = np.searchsorted(listed[:-1] / 2 + listed[1:] / 2, values)
        # 0.3 in a file stands for the 0.30000000000000004 that a sequence in steps gives.
        slack = _EDGE_TOLERANCE * np.maximum(np.abs(listed[nearest]), np.diff(listed).min())
        return np.where(np.abs(values - listed[nearest]) <= slack, nearest, -1)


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
        found = self.values(grid)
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
        low, high = self._end(0.0, found.min()), self._end(1.0, found.max())
        return Quantiles(
            self.description, tuple(found[:runs].tolist()), (low, *edges.tolist(), high)
        )

    def probabilities(self, values: Floats) -> tuple[Floats, Floats]:
        """The least and the greatest probability that each value stands for, by bisection."""
        low, high = np.zeros((2, len(values))), np.ones((2, len(values)))
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            found = self.values(middle.ravel()).reshape(middle.shape)
            below = np.array([found[0] < values, found[1] <= values])
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        return (low[0] + high[0]) / 2, (low[1] + high[1]) / 2

    def values(self, grid: Floats) -> Floats:
        """The quantiles at these probabilities."""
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
            end = float(self.values(np.array([probability]))[0])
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


Scale: TypeAlias = Range | IntegerRange | Values | Quantiles


def _check_order(low: float, high: float) -> None:
    if low == high:
        raise InputError(f"both bounds are {low:g}. Widen the range, or drop the quantity.")
    if low > high:
        raise InputError(f"the bounds {low:g} and {high:g} are reversed. Put the lower one first.")
