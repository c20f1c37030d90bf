"""Checks of scalar arguments."""

import math
import numbers
import secrets
from typing import Any

import numpy as np

from pydcd.common.errors import InputError
from pydcd.common.types import Seed
from pydcd.common.wording import brief


def is_number(value: object) -> bool:
    """True for real numbers, and not for booleans or NumPy's durations."""
    return isinstance(value, numbers.Real) and not isinstance(value, bool | np.timedelta64)


def whole_number(value: Any, argument: str, minimum: int | None = 1) -> int:
    """Accept 27 and 27.0, and refuse 27.5 and True."""
    if not is_number(value) or not (
        isinstance(value, numbers.Integral) or float(value).is_integer()
    ):
        raise InputError(f"{argument}: {brief(value)} is not a whole number. Give a whole number.")
    if minimum is not None and value < minimum:
        raise InputError(f"{argument}: {int(value)} is too small. Give at least {minimum}.")
    return int(value)


def finite_number(value: Any, argument: str) -> float:
    """Accept a finite real number."""
    try:
        if is_number(value) and math.isfinite(value):
            return float(value)
    except OverflowError:
        pass
    raise InputError(f"{argument}: {brief(value)} is not a finite number. Give a finite number.")


def flag(value: object, argument: str) -> bool:
    """Accept a boolean only, since the text "no" would count as true."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(
            f"{argument}: {brief(value)} is not a boolean. Give {brief(True)} or {brief(False)}."
        )
    return bool(value)


def resolve_seed(seed: Seed) -> int:
    """The seed to record. A drawn one fits an R integer."""
    if seed is None:
        return secrets.randbelow(2**31 - 1)
    if isinstance(seed, np.random.Generator):
        return int(seed.integers(2**31 - 1))
    return whole_number(seed, "seed", minimum=0)
