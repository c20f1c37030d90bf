"""Columns that never vary."""

from dataclasses import dataclass
from typing import NamedTuple

from pydcd.common.types import Label
from pydcd.core.factors import Factor, check_label


@dataclass(frozen=True)
class Constant:
    """A column that has one value in every run. It is carried everywhere, and never scored.

    Examples
    --------
    >>> Constant(9.81)
    Constant(value=9.81)
    """

    value: Label

    def __post_init__(self) -> None:
        object.__setattr__(self, "value", check_label(self.value, "a constant"))


class Fixed(NamedTuple):
    """A study's constant."""

    name: str
    value: Label
    position: int  # among the quantities and constants, as they were given

    @property
    def factor(self) -> Factor:
        """As a factor of one level, which is how a table's cells are compared with it."""
        return Factor(self.name, (self.value,))
