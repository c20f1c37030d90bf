"""What a design is made of. The package reads these openly; users get a `Design`."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pydcd.common.rows import tied_ranks
from pydcd.common.types import Floats, Ints
from pydcd.common.version import __version__
from pydcd.common.wording import counted, listing
from pydcd.core.coupling import Coupling
from pydcd.core.factors import Factor
from pydcd.core.history import History
from pydcd.core.quantities import Quantity, probabilities, stratum_values, unit_values
from pydcd.core.restrictions import Restrictions
from pydcd.core.scales import Discrete, Quantiles, Range
from pydcd.core.slices import LAG_TOLERANCE, Slices, spelled_lag

_NORMAL = NormalDist()


class UnverifiedError(RuntimeError):
    """Arrays that do not meet their coupling were about to become a `Design`."""


@dataclass(frozen=True, eq=False)
class Parts:
    """A design's arrays and their meaning. Pickles hold the fields in order: add at the end."""

    d1: Ints
    d2: Ints
    factors: tuple[Factor, ...]
    quantities: tuple[Quantity, ...]
    coupling: Coupling
    # Offsets belong to strata, not runs, so optimising keeps each column's set of values.
    jitter: Floats | None = None
    record: str = "{}"
    max_lag: float | None = None  # what a nearly coupled design claims; None for an exact one
    restrictions: Restrictions = Restrictions()  # noqa: RUF009
    history: History | None = None

    def check(self) -> None:
        """Refuse arrays that do not meet the claim."""
        if self.max_lag is None:
            passed = self.slices.are_exact(self.d2) & self.are_latin()
        else:
            passed = (np.sort(self.d2, axis=0) == np.arange(self.runs)[:, None]).all(axis=0)
        if not passed.all():
            name = self.quantities[passed.argmin()].name
            raise UnverifiedError(f"column {name!r} breaks the design's coupling")
        if self.max_lag is not None and self.lag > self.max_lag + LAG_TOLERANCE:
            raise UnverifiedError(f"its lag is {self.lag:g}, and it claims {self.max_lag:g}")
        if self.restrictions.forbids(self.d1[self.is_new]).any():
            raise UnverifiedError("it holds a forbidden combination of levels")

    def claiming_its_lag(self) -> "Parts":
        """These parts with the claim that they can make: exactness, or else their lag."""
        if (self.slices.are_exact(self.d2) & self.are_latin()).all():
            return replace(self, max_lag=None)
        if not self.factors:
            return replace(self, max_lag=0.0)
        sets = self.coupling.describe_sets(self.factor_names)
        claim = {
            "coupled": f"nearly, on {sets}",
            "lag": self.lag,
            "slices": self.slices.describe_sizes(),
        }
        return replace(self, max_lag=self.lag, record=json.dumps(json.loads(self.record) | claim))

    def are_latin(self) -> NDArray[np.bool_]:
        """For each quantity, whether its values lie one in each stratum."""
        if self.history is None:
            return np.ones(len(self.quantities), dtype=bool)
        cells = (
            q.scale.cells(x) for q, x in zip(self.quantities, self.history.values.T, strict=True)
        )
        ranks = np.arange(self.runs)
        return np.array([((first <= ranks) & (ranks <= last)).all() for first, last in cells])

    def in_order(self, order: Ints) -> "Parts":
        """The same runs in another order."""
        history = self.history and replace(self.history, batch=self.history.batch[order])
        return replace(self, d1=self.d1[order], d2=self.d2[order], history=history)

    @property
    def batch(self) -> Ints:
        """Each run's batch, from 1."""
        return np.ones(self.runs, dtype=np.int64) if self.history is None else self.history.batch

    @property
    def is_new(self) -> NDArray[np.bool_]:
        """Whether each run is of the newest batch, and so may still change."""
        return np.asarray(self.batch == self.batch.max())

    @property
    def slices(self) -> Slices:
        """D1's slices."""
        return Slices(self.d1, self.coupling)

    @cached_property
    def lag(self) -> float:
        """The lag of the values that will be run, among which equal ones have no order."""
        if self.history is None and all(isinstance(q.scale, Range) for q in self.quantities):
            return self.slices.lag(self.d2)
        first, last = zip(*map(tied_ranks, self.user_values()), strict=True)
        return self.slices.lag(np.column_stack(first), np.column_stack(last))

    @property
    def runs(self) -> int:
        """The number of runs."""
        return len(self.d1)

    @property
    def factor_names(self) -> list[str]:
        """The names of the factors."""
        return [factor.name for factor in self.factors]

    def headline(self) -> str:
        """The design in one line."""
        factors = listing(f"{factor.name} ({factor.levels})" for factor in self.factors)
        quantities = listing(quantity.name for quantity in self.quantities)
        size = counted(self.runs, "run")
        if self.history is not None:
            new, failed = int(self.is_new.sum()), len(self.history.failed_d1)
            size += (
                f" ({self.runs - new:,} old, {new:,} new{f'; {failed:,} failed' * bool(failed)})"
            )
        return "; ".join(filter(None, [size, factors, quantities, self.claim()]))

    def claim(self) -> str:
        """How the design is coupled, in words."""
        if self.max_lag is None:
            return self.coupling.describe(self.factor_names)
        if not self.factors:
            return "space-filling, and not Latin in every quantity"
        sets = self.coupling.describe_sets(self.factor_names)
        lag, sizes = spelled_lag(self.lag), self.slices.describe_sizes()
        return f"nearly coupled on {sets}, with lag {lag}; {sizes}"

    def stratum_points(self, quantity: int) -> Floats:
        """The probability at each rank of one quantity."""
        if self.history is not None:
            return self.history.probabilities[:, quantity]
        return probabilities(self.runs, None if self.jitter is None else self.jitter[:, quantity])

    def ranked_values(self, quantity: int) -> Floats | Ints:
        """The value at each rank of one quantity, in the user's units."""
        scale = self.quantities[quantity].scale
        if self.history is None:
            return stratum_values(scale, self.stratum_points(quantity))
        values = self.history.values[:, quantity]
        return (
            values.astype(np.int64)
            if isinstance(scale, Discrete) and isinstance(scale.low, int)
            else values
        )

    def ranked_points(self, quantity: int) -> Floats:
        """The same in the unit interval."""
        scale, points = self.quantities[quantity].scale, self.stratum_points(quantity)
        return (
            points
            if isinstance(scale, Range)
            else unit_values(scale, points, self.ranked_values(quantity))
        )

    def unit_points(self) -> Floats:
        """The quantities in the unit cube."""
        return np.column_stack([self.ranked_points(k)[ranks] for k, ranks in enumerate(self.d2.T)])

    def user_values(self) -> list[Floats | Ints]:
        """Each quantity in the user's units."""
        return [self.ranked_values(k)[ranks] for k, ranks in enumerate(self.d2.T)]

    def unit_of(self, quantity: int, values: Floats) -> Floats:
        """Any values of one quantity, on the scale of `unit_points`."""
        if not isinstance(scale := self.quantities[quantity].scale, Quantiles):
            return scale.unit(values)
        own, first = np.unique(self.ranked_values(quantity), return_index=True)
        points, edges = self.ranked_points(quantity)[first], np.array(scale.edges)
        extra = np.isfinite(edges) & ~np.isin(edges, own)
        knots = (
            np.concatenate([own, edges[extra]]),
            np.concatenate([points, np.flatnonzero(extra) / self.runs]),
        )
        found: Floats = np.interp(values, np.sort(knots[0]), np.sort(knots[1]))
        # A table ends where its values do, so an infinite tail is continued as a normal one.
        for end, inner, beyond in (
            (0, 1, values < knots[0].min()),
            (-1, -2, values > knots[0].max()),
        ):
            if beyond.any() and len(own) > 1 and math.isinf(edges[end]):
                scores = [_NORMAL.inv_cdf(points[k]) for k in (end, inner)]
                slope = (scores[0] - scores[1]) / (own[end] - own[inner])
                found[beyond] = [
                    _NORMAL.cdf(scores[0] + slope * (x - own[end])) for x in values[beyond]
                ]
        return found


def make_record(method: str, options: Mapping[str, Any], seed: int, **more: Any) -> str:
    """The record of how a design was made, as JSON so that it cannot be changed in place."""
    return json.dumps(
        {"method": method, "options": options, "seed": seed, "version": __version__, **more}
    )


def summary_of(record: str) -> dict[str, Any]:
    """A record as the start of a later one."""
    return {
        key: value
        for key, value in json.loads(record).items()
        if key not in ("trace", "start", "coupled", "slices")
    }
