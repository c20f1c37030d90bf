"""What every scale can say of itself."""

import math

import numpy as np

from pydcd.common.types import Bools, Floats, Ints


def centres(runs: int) -> Floats:
    """The probability at the centre of each stratum."""
    return (np.arange(runs) + 0.5) / runs


class Scale:
    """How a quantity's probabilities map to the user's units, and back.

    With n runs, the probabilities from 0 to 1 are cut into n equal *strata*.
    """

    can_tie = True  # whether runs in different strata may have one value
    is_discrete = False  # whether only listed or whole numbers are possible
    is_log = False
    is_whole = False  # whether tables show the values as integers

    @property
    def is_stepped(self) -> bool:
        """Whether it takes separate values, as discrete scales and distributions do."""
        return self.is_discrete

    @property
    def count(self) -> float:
        """The number of different values."""
        return math.inf

    @property
    def support(self) -> tuple[float, float]:
        """The lowest and the highest value."""
        raise NotImplementedError

    def to_option(self) -> str:
        """The scale as the command line takes it."""
        raise NotImplementedError

    def quantiles(self, probabilities: Floats) -> Floats:
        """The values at these probabilities."""
        raise NotImplementedError

    def unit(self, values: Floats) -> Floats:
        """Where values lie in the unit interval."""
        raise NotImplementedError

    def cells(self, values: Floats) -> tuple[Ints, Ints]:
        """The first and last stratum that each run's value could stand for; -1 off the scale."""
        raise NotImplementedError

    def holds(self, values: Floats) -> Bools:
        """Whether each value is on the scale."""
        low, high = self.support
        return (values >= low) & (values <= high)

    def probabilities(self, values: Floats) -> Floats:
        """The inverse of `quantiles`."""
        return self.unit(np.clip(values, *self.support))

    def widths(self, values: Floats) -> Floats:
        """The probability that each value of a discrete scale stands for; else zero."""
        return np.full(len(values), 1 / self.count)

    def nearest(self, values: Floats) -> Floats:
        """The nearest values that are on the scale."""
        if self.is_stepped:
            return self.quantiles(self.probabilities(values))
        return np.clip(values, *self.support)

    def to_table(self, probabilities: Floats) -> "Scale":
        """The scale that a design keeps, when it has one run at each of these probabilities."""
        return self

    @property
    def tabulated(self) -> "Scale":
        """The scale without a user's function, which may be slow or unable to leave its process."""
        return self

    def in_strata(self, probabilities: Floats) -> Floats:
        """The values of a Latin hypercube that has one of these probabilities in each stratum."""
        return self.quantiles(probabilities)

    def unit_of_runs(self, values: Floats, probabilities: Floats) -> Floats:
        """As `unit`, for runs whose probabilities are known to the last bit."""
        return probabilities
