"""Numbers with as many digits as their intervals justify."""

import math

import numpy as np

from pydcd.common.types import Floats

_FINEST = 1e-3  # of the result's standard deviation
_PLAIN_PLACES = range(-6, 8)  # powers of ten; a last digit beyond them calls for an exponent


def round_interval(estimate: float, low: float, high: float, spread: float) -> list[str]:
    """The three numbers. The ends are rounded outwards, so that no interval shrinks."""
    place = math.floor(math.log10(max((high - low) / 2, _FINEST * spread) / 3))
    step = 10.0**place
    counts = round(estimate / step), math.floor(low / step), math.ceil(high / step)
    return [_write(count, place) for count in counts]


def spell_interval(estimate: float, low: float, high: float, spread: float) -> str:
    """Such as "12 (9 to 15)"."""
    return "{} ({} to {})".format(*round_interval(estimate, low, high, spread))


def spell_step(step: float, steps: Floats) -> str:
    """One of a curve's steps, with the digits that tell it from its neighbours."""
    distances = np.abs(steps[steps != step] - step)
    if not len(distances) or step == 0 or steps.dtype.kind == "i":
        return f"{step:.15g}"
    digits = math.floor(math.log10(abs(step))) - math.floor(math.log10(distances.min())) + 2
    return f"{float(f'{step:.{max(digits, 3)}g}'):.15g}"


def spell_share(estimate: float, low: float, high: float) -> str:
    """Such as "62% (58 to 66%)"."""
    return f"{estimate:.0%} ({math.floor(100 * low)} to {math.ceil(100 * high)}%)"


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
