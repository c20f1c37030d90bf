"""What a region asks of a text's `Condition`, so that a fitted model can stand in for one."""

from collections.abc import Sequence
from typing import Protocol

from pydcd.common.types import Bools, Floats, Ints


class Part(Protocol):
    """A demand on quantities alone. Equal ones must compare equal, to share a region."""

    @property
    def quantities(self) -> frozenset[int]:
        """The quantities that it depends on."""

    def parts(self) -> Sequence["Part"]:
        """The separate demands that make it up."""

    def violation(self, values: Floats) -> Floats:
        """0 in the rows that meet it, and elsewhere how far off they are."""


class Statement(Protocol):
    """A test of runs that knows which inputs it uses."""

    @property
    def factors(self) -> frozenset[int]:
        """The factors that it depends on."""

    @property
    def quantities(self) -> frozenset[int]:
        """The quantities that it depends on."""

    def holds(self, levels: Ints, values: Floats) -> Bools:
        """Whether each run meets it."""

    def at(self, levels: Sequence[int], blank: frozenset[int]) -> Part | bool:
        """What is left at one level combination, where the quantities `blank` do not apply."""
