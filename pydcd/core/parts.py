"""What a design is made of. The package reads these openly; users get a `Design`."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pydcd.common.types import Floats, Ints
from pydcd.common.version import __version__
from pydcd.common.wording import counted, listing
from pydcd.core.coupling import Coupling
from pydcd.core.factors import Factor
from pydcd.core.quantities import Quantity, probabilities, stratum_values
from pydcd.core.restrictions import Restrictions
from pydcd.core.slices import LAG_TOLERANCE, Slices, spelled_lag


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

    def check(self) -> None:
        """Refuse arrays that do not meet the claim."""
        if self.max_lag is None:
            passed = self.slices.are_exact(self.d2)
        else:
            passed = (np.sort(self.d2, axis=0) == np.arange(self.runs)[:, None]).all(axis=0)
        if not passed.all():
            name = self.quantities[passed.argmin()].name
            raise UnverifiedError(f"column {name!r} breaks the design's coupling")
        if self.max_lag is not None and self.lag > self.max_lag + LAG_TOLERANCE:
            raise UnverifiedError(f"its lag is {self.lag:g}, and it claims {self.max_lag:g}")
        if self.restrictions.forbids(self.d1).any():
            raise UnverifiedError("it holds a forbidden combination of levels")

    def claiming_its_lag(self) -> "Parts":
        """These parts with the claim that they can make: exactness, or else their lag."""
        if self.slices.are_exact(self.d2).all():
            return replace(self, max_lag=None)
        sets = self.coupling.describe_sets(self.factor_names)
        claim = {
            "coupled": f"nearly, on {sets}",
            "lag": self.lag,
            "slices": self.slices.describe_sizes(),
        }
        return replace(self, max_lag=self.lag, record=json.dumps(json.loads(self.record) | claim))

    @property
    def slices(self) -> Slices:
        """D1's slices."""
        return Slices(self.d1, self.coupling)

    @cached_property
    def lag(self) -> float:
        """The lag of D2."""
        return self.slices.lag(self.d2)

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
        return f"{counted(self.runs, 'run')}; {factors}; {quantities}; {self.claim()}"

    def claim(self) -> str:
        """How the design is coupled, in words."""
        if self.max_lag is None:
            return self.coupling.describe(self.factor_names)
        sets = self.coupling.describe_sets(self.factor_names)
        lag, sizes = spelled_lag(self.lag), self.slices.describe_sizes()
        return f"nearly coupled on {sets}, with lag {lag}; {sizes}"

    def stratum_points(self, quantity: int) -> Floats:
        """The probability that stands for each stratum of one quantity."""
        return probabilities(self.runs, None if self.jitter is None else self.jitter[:, quantity])

    def unit_points(self) -> Floats:
        """The quantities in the unit cube."""
        return np.column_stack(
            [self.stratum_points(k)[column] for k, column in enumerate(self.d2.T)]
        )

    def user_values(self) -> list[Floats | Ints]:
        """Each quantity in the user's units."""
        return [
            stratum_values(quantity.scale, self.stratum_points(k))[self.d2[:, k]]
            for k, quantity in enumerate(self.quantities)
        ]


def make_record(method: str, options: Mapping[str, Any], seed: int, **more: Any) -> str:
    """The record of how a design was made, as JSON so that it cannot be changed in place."""
    return json.dumps(
        {"method": method, "options": options, "seed": seed, "version": __version__, **more}
    )
