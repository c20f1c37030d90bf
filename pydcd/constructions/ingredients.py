"""Checks of the arrays and permutations that a caller supplies to a construction."""

from typing import Any

import numpy as np

from pydcd.arrays import count_levels, read_levels
from pydcd.common.errors import InputError
from pydcd.common.types import Ints, Rng
from pydcd.common.wording import first_position
from pydcd.core.coupling import unbalanced_set


def read_orthogonal_array(array: Any, argument: str, strength: int) -> tuple[Ints, int]:
    """An array of equal level counts and this strength, coded from 0, with its level count."""
    rows = read_levels(array, argument)
    levels = count_levels(rows)
    if len(set(levels)) > 1 or levels[0] < 2:
        raise InputError(
            f"{argument}: the columns have {levels} levels. Give columns that all have the same "
            "number, at least 2, or use from_oa for mixed levels."
        )
    columns = unbalanced_set(rows, min(strength, len(levels)))
    if columns is not None:
        positions = [column + first_position() for column in columns]
        raise InputError(
            f"{argument}: columns {positions} do not hold each level combination equally "
            f"often. Give an orthogonal array of strength {strength}."
        )
    return rows, levels[0]


def choose_permutations(given: Any, argument: str, shape: tuple[int, ...], rng: Rng) -> Ints:
    """The caller's permutations along the last axis, or random ones."""
    identity = np.broadcast_to(np.arange(shape[-1]), shape)
    if given is None:
        return rng.permuted(identity, axis=-1)
    chosen = read_integers(given, argument, shape)
    if (np.sort(chosen, axis=-1) != identity).any():
        first = first_position() if argument == "split" else 0  # only its entries are columns
        raise InputError(
            f"{argument}: an entry repeats or is out of range. Give permutations of "
            f"{first}..{shape[-1] - 1 + first}, as the construction's step describes."
        )
    return chosen


def read_integers(given: Any, argument: str, shape: tuple[int, ...]) -> Ints:
    """Whole numbers in exactly this shape."""
    try:
        numbers = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        numbers = np.empty(0)
    if numbers.shape != shape or not np.isfinite(numbers).all() or (numbers % 1).any():
        raise InputError(f"{argument}: wrong shape or type. Give whole numbers in shape {shape}.")
    return numbers.astype(np.int64)
