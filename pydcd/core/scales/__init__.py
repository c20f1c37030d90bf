"""Scales: how a quantity's probabilities map to the user's units, and back."""

from pydcd.core.scales.base import Scale, centres
from pydcd.core.scales.discrete import Discrete, Values
from pydcd.core.scales.distributions import QuantileFunction
from pydcd.core.scales.integers import IntegerRange
from pydcd.core.scales.ranges import LogRange, Range
from pydcd.core.scales.tables import Quantiles

__all__ = [
    "Discrete",
    "IntegerRange",
    "LogRange",
    "QuantileFunction",
    "Quantiles",
    "Range",
    "Scale",
    "Values",
    "centres",
]
