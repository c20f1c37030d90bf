"""The scales on which a table's rows are compared."""

import numpy as np

from pydcd.common.types import Floats

_RANK_SPREADS: float = 12**0.5  # standard deviations from the lowest rank to the highest


class Coordinates:
    """Each column's values, as seen from a sample of the table."""

    def __init__(self, sample: Floats) -> None:
        self._sorted = np.sort(sample, axis=0)
        self._lows = self._sorted[0]
        widths = self._sorted[-1] - self._lows
        self._widths = np.where(widths > 0, widths, np.inf)  # a constant column counts for nothing
        spreads = ((sample - self._lows) / self._widths).std(axis=0)  # whose squares stay finite
        self._spreads = np.where(widths > 0, spreads, 1)

    def standardise(self, values: Floats) -> Floats:
        """Values in standard deviations."""
        return np.asarray((values - self._lows) / self._widths / self._spreads)

    def find_ranks(self, values: Floats) -> Floats:
        """The share of the sample below each value, with half of what equals it."""
        ends = [
            np.searchsorted(known, column, "left") + np.searchsorted(known, column, "right")
            for known, column in zip(self._sorted.T, values.T, strict=True)
        ]
        return np.asarray(np.column_stack(ends) / (2 * len(self._sorted)))

    def find_places(self, values: Floats) -> Floats:
        """Halfway between the two, so that neither a long tail nor the bulk is lost from view."""
        return (self.standardise(values) + _RANK_SPREADS * self.find_ranks(values)) / 2
