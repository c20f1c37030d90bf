"""A power of the result, on which a Gaussian process fits better than on the result itself."""

from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from pydcd.common.types import Floats

_REACH = 10.0  # times the most extreme result, beyond which the transform goes on straight


@dataclass(frozen=True)
class BoxCox:
    """(y^power - 1) / power of the result over its `typical` size, which is negative if it is.

    Beyond the ends it is linear, so that every prediction has a finite result.
    """

    power: float
    typical: float
    lowest: float
    highest: float
    offset: float = 0.0

    @classmethod
    def for_results(cls, results: Floats, power: float) -> "BoxCox":
        """Results of both signs can have no power, and are only standardised."""
        if power == 1 or not has_one_sign(results):
            spread = measure_spread(results) or 1.0
            return cls(1.0, spread, 1.0, 1.0, float(results.mean()) - spread)
        typical = float(np.sign(results[0]) * np.exp(np.log(np.abs(results)).mean()))
        ratios = results / typical
        return cls(power, typical, float(ratios.min() / _REACH), float(ratios.max() * _REACH))

    def forward(self, results: Floats) -> Floats:
        """The transformed results."""
        ratios = (results - self.offset) / self.typical
        inside = ratios.clip(self.lowest, self.highest)
        return np.asarray(self._bend(inside) + (ratios - inside) * inside ** (self.power - 1))

    def inverse(self, transformed: Floats) -> Floats:
        """The results that have these transforms."""
        inside, ratios = self._invert_inside(transformed)
        ratios = ratios + (transformed - inside) * ratios ** (1 - self.power)
        return np.asarray(ratios * self.typical + self.offset)

    def slope(self, transformed: Floats) -> Floats:
        """How much the result changes with its transform."""
        return np.asarray(self._invert_inside(transformed)[1] ** (1 - self.power) * self.typical)

    def by_power(self, results: Floats) -> Floats:
        """The derivative of `forward` in the power, for results between the ends."""
        logs = np.log(results / self.typical)
        x = self.power * logs
        is_small = np.abs(x) < 1e-4
        safe = np.where(is_small, 1.0, x)
        return np.asarray(logs**2 * np.where(is_small, 0.5 + x / 3, (np.exp(x) - exprel(x)) / safe))

    def _bend(self, ratios: Floats) -> Floats:
        logs = np.log(ratios)
        return np.asarray(logs * exprel(self.power * logs))

    def _invert_inside(self, transformed: Floats) -> tuple[Floats, Floats]:
        """The nearest transforms between the ends, and their results over the typical one."""
        inside = transformed.clip(*self._bend(np.array([self.lowest, self.highest])))
        if abs(self.power) < 1e-9:
            return inside, np.exp(inside)
        powered = np.log1p((self.power * inside).clip(-1 + 1e-16))
        return inside, np.exp(powered / self.power).clip(self.lowest, self.highest)


def measure_spread(results: Floats) -> float:
    """The standard deviation, without squares that would overflow at 1e200 or vanish at 1e-200."""
    return float(np.hypot.reduce(results - results.mean()) / np.sqrt(len(results)))


def has_one_sign(results: Floats) -> bool:
    """Whether the results can be raised to a power."""
    return bool((results > 0).all() or (results < 0).all())
