"""Numbers with as many digits as their intervals justify."""

import math
from typing import NamedTuple

import numpy as np

from pydcd.common.types import Floats
from pydcd.emulation.fitted import FittedResult

_FINEST = 1e-3  # of the result's standard deviation, or of a smaller value
_PLAIN_PLACES = range(-6, 8)  # powers of ten; a last digit beyond them calls for an exponent


class Interval(NamedTuple):
    """An estimate and its ends, as they are printed."""

    estimate: str
    low: str
    high: str

    def __str__(self) -> str:
        return "{} ({} to {})".format(*self)


class Digits(NamedTuple):
    """How to round a result, by its standard deviation and its least size besides zero."""

    spread: float
    least: float

    @classmethod
    def of(cls, fitted: FittedResult) -> "Digits":
        """For one result."""
        sizes = np.abs(fitted.model.sample.observed)
        return cls(fitted.model.spread, float(sizes[sizes > 0].min()))

    def round(self, estimate: float, low: float, high: float) -> Interval:
        """The ends are rounded outwards, so that no interval shrinks."""
        finest = _FINEST * min(self.spread, max(abs(estimate), self.least))
        place = math.floor(math.log10(max((high - low) / 2, finest) / 3))
        step = 10.0**place
        ends = _write(math.floor(low / step), place), _write(math.ceil(high / step), place)
        if self.least / 10 < abs(estimate) < step and not low < 0 < high:  # small, but not zero
            place = math.floor(math.log10(abs(estimate))) - 1
        return Interval(_write(round(estimate / 10.0**place), place), *ends)

    def spell(self, value: float) -> str:
        """A number that has no interval."""
        return self.round(value, value, value).estimate


def spell_bound(bound: float) -> str:
    """A positive number, rounded up to two digits."""
    place = math.floor(math.log10(max(bound, 1e-300))) - 1
    return _write(math.ceil(bound / 10.0**place), place)


def spell_step(step: float, steps: Floats) -> str:
    """One of a curve's steps, with the digits that tell it from its neighbours."""
    distances = np.abs(steps[steps != step] - step)
    if not len(distances) or step == 0 or steps.dtype.kind == "i":
        return f"{step:.15g}"
    digits = math.floor(math.log10(abs(step))) - math.floor(math.log10(distances.min())) + 2
    return f"{float(f'{step:.{max(digits, 3)}g}'):.15g}"


def round_share(estimate: float, low: float, high: float) -> Interval:
    """In whole per cent."""
    return Interval(f"{estimate:.0%}", f"{math.floor(100 * low)}", f"{math.ceil(100 * high)}%")


def spell_chance(chance: float) -> str:
    """A percentage that never claims certainty."""
    if chance < 0.01:
        return "<1%"
    return ">99%" if chance > 0.99 else f"{chance:.0%}"


def _write(count: int, place: int) -> str:
    """The number that is `count` times ten to the power of `place`."""
    if place in _PLAIN_PLACES:
        return f"{count * 10.0**place:,.{max(-place, 0)}f}"
    return f"{count * 10.0**place:.{len(str(abs(count))) - 1}e}" if count else "0"
