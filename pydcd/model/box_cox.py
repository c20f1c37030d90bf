"""A power of the result, on which a Gaussian process fits better than on the result itself."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import exprel

from pydcd.common.types import Floats

_REACH = 10.0  # times the most extreme result, beyond which the transform goes on straight
_STEEP = 0.1  # of the slope of the result at its typical size
_DECADES = 30.0  # the largest result over the smallest
_SKEW = 3.0  # and over the median


@dataclass(frozen=True)
class BoxCox:
    """(r^power - 1) / power of the ratio r = (result - offset) / typical, turned so that it rises.

    Beyond the lowest and the highest ratio it is linear, so that every prediction is finite.
    """

    power: float
    typical: float
    lowest: float
    highest: float
    offset: float = 0.0

    @classmethod
    def for_results(cls, results: Floats) -> "BoxCox":
        """With the power 1. Results of both signs can have no other, and are only standardised."""
        if results.min() < 0 < results.max():
            spread = measure_spread(results)
            return cls(1.0, spread, 1.0, 1.0, float(results.mean()) - spread)
        sign = 1 if results.max() > 0 else -1
        sizes = np.abs(results)
        shift = float(sizes[sizes > 0].min() / 2 * (sizes.min() == 0))  # zero has no logarithm
        typical = float(np.exp(np.log(sizes + shift).mean()))
        lowest, highest = (np.array([sizes.min(), sizes.max()]) + shift) / typical
        if not shift:
            lowest /= _REACH
        return cls(1.0, sign * typical, float(lowest), float(highest * _REACH), -sign * shift)

    @property
    def takes_power(self) -> bool:
        """Whether the power makes any difference."""
        return self.lowest < self.highest

    def to_ratios(self, results: Floats) -> Floats:
        """What is raised to the power."""
        return (results - self.offset) / self.typical

    def forward(self, results: Floats) -> Floats:
        """The transformed results."""
        ratios = self.to_ratios(results)
        inside = ratios.clip(self.lowest, self.highest)
        beyond = (ratios - inside) * inside ** (self.power - 1)
        return np.asarray(self._sign * (raise_logs(np.log(inside), self.power) + beyond))

    def inverse(self, transformed: Floats) -> Floats:
        """The results that have these transforms."""
        rising = self._sign * transformed
        if self.power == 1:
            return (rising + 1) * self.typical + self.offset
        inside, ratios = self._invert_inside(rising)
        if (inside != rising).any():
            ratios = ratios + (rising - inside) * ratios ** (1 - self.power)
        return np.asarray(ratios * self.typical + self.offset)

    def keep_off_zero(self, results: Floats) -> Floats:
        """The results, less any beyond the end at zero if the transform is very steep there."""
        if self.lowest ** (1 - self.power) > _STEEP:
            return results
        return np.asarray(self.to_ratios(results).clip(self.lowest) * self.typical + self.offset)

    def slope(self, transformed: Floats) -> Floats:
        """How much the result changes with its transform."""
        if self.power == 1:
            return np.full(np.shape(transformed), abs(self.typical))
        ratios = self._invert_inside(self._sign * transformed)[1]
        return np.asarray(ratios ** (1 - self.power) * abs(self.typical))

    @property
    def _sign(self) -> float:
        return math.copysign(1, self.typical)

    @cached_property
    def _ends(self) -> tuple[float, float]:
        low, high = raise_logs(np.log([self.lowest, self.highest]), self.power).tolist()
        return low, high

    def _invert_inside(self, rising: Floats) -> tuple[Floats, Floats]:
        """The nearest transforms between the ends, and their ratios."""
        inside = rising.clip(*self._ends)
        if abs(self.power) < 1e-9:
            return inside, np.exp(inside)
        powered = np.log1p((self.power * inside).clip(-1 + 1e-16))
        return inside, np.exp(powered / self.power).clip(self.lowest, self.highest)


def raise_logs(logs: Floats, power: Floats | float) -> Floats:
    """The transforms of the ratios that have these logarithms."""
    return np.asarray(logs * exprel(power * logs))


def raise_logs_by_power(logs: Floats, power: Floats) -> Floats:
    """The derivative of `raise_logs` in the power."""
    x = power * logs
    is_small = np.abs(x) < 1e-4
    safe = np.where(is_small, 1.0, x)
    return np.asarray(logs**2 * np.where(is_small, 0.5 + x / 3, (np.exp(x) - exprel(x)) / safe))


def measure_spread(results: Floats) -> float:
    """The standard deviation, without squares that would overflow at 1e200 or vanish at 1e-200."""
    return float(np.hypot.reduce(results - results.mean()) / np.sqrt(len(results)))


def spans_decades(results: Floats) -> bool:
    """Whether the results have one sign, differ many times in size, and are mostly small."""
    least, median, most = np.quantile(np.abs(results), [0, 0.5, 1])
    has_one_sign = results.min() > 0 or results.max() < 0
    return bool(has_one_sign and most / _DECADES > least and most / _SKEW > median)
