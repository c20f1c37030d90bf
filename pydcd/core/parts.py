"""What a design is made of. The package reads these openly; users get a `Design`."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pydcd.common.types import Floats, Ints
from pydcd.common.version import __version__
from pydcd.common.wording import counted, listing
from pydcd.core.coupling import Coupling
from pydcd.core.factors import Factor
from pydcd.core.quantities import Quantity, probabilities, stratum_values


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
        coupling = self.coupling.describe(self.factor_names)
        return f"{counted(self.runs, 'run')}; {factors}; {quantities}; {coupling}"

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
