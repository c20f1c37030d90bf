"""What a design with added runs holds besides: its very values, its batches and its failures."""

from dataclasses import dataclass, fields

import numpy as np

from pydcd.common.types import Floats, Ints


@dataclass(frozen=True, eq=False)
class History:
    """Old values need not lie on the grid of strata, so D2 holds ranks and this holds values."""

    values: Floats  # [rank, quantity], in the user's units
    probabilities: Floats  # [rank, quantity]
    batch: Ints  # [run], from 1
    failed_d1: Ints  # [failed run, factor]
    failed_values: Floats  # [failed run, quantity]

    def __eq__(self, other: object) -> bool:
        names = [field.name for field in fields(self)]
        return isinstance(other, History) and all(
            np.array_equal(getattr(self, name), getattr(other, name)) for name in names
        )

    def __hash__(self) -> int:
        return hash(self.values.shape)
