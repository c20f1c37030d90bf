"""Vectors that run across the quantities: lower and upper bounds, and joint draws."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pydcd.common.arguments import is_number
from pydcd.common.errors import InputError, warn
from pydcd.common.wording import by_language, listing
from pydcd.core.factors import is_listlike
from pydcd.core.labelled import by_name, get_names

# Narrower than the names of one scale's ends: "start" and "end" may well be two inputs.
_LOWER = re.compile(r"(lo|low|lower|min|minimum)(bound|limit)?s?|l(b|bounds?)|xl|minima")
_UPPER = re.compile(r"(hi|high|upper|max|maximum)(bound|limit)?s?|u(b|bounds?)|xu|maxima")
_FEWEST_DRAWS = 5
_MANY_PAIRS = 20  # more than anyone types without naming them


def are_bound_names(names: Sequence[Any]) -> bool:
    """Whether these are two names such as lower and upper, in either order."""
    return len(names) == 2 and all(_find_name(names, end) is not None for end in (_LOWER, _UPPER))


def pair_bounds(given: Any, argument: str) -> Any:
    """A pair for each quantity, if vectors of lower and upper bounds are given; else as it is."""
    if not isinstance(given, Mapping):
        _warn_of_two_rows(given, argument)
        _warn_of_two_columns(given, argument)
        return given
    if not are_bound_names(list(given)):
        return given
    ends = [by_name(given[_find_name(list(given), end)], argument) for end in (_LOWER, _UPPER)]
    vectors = [_to_numbers(end) for end in ends]
    if not all(vectors):  # scales of two inputs that have these names
        return given
    lower, upper = vectors
    named = [list(end) for end in ends if isinstance(end, Mapping)]
    if len(named) == 2:
        if unpaired := sorted({*named[0]} ^ {*named[1]}, key=str):
            raise InputError(
                f"{argument}: {listing(map(repr, unpaired))} has only one bound. Name the same "
                "quantities in both vectors."
            )
        upper = [ends[1][name] for name in named[0]]
    count = max(len(lower), len(upper))
    lower, upper = (
        vector * count if is_number(end) else vector
        for end, vector in zip(ends, (lower, upper), strict=True)
    )
    if len(lower) != len(upper):
        raise InputError(
            f"{argument}: there are {len(lower)} lower bounds and {len(upper)} upper ones. Give "
            "both for each quantity."
        )
    pairs = list(zip(lower, upper, strict=True))
    are_ranges = count == 2 and not named and lower[0] < lower[1] and upper[0] < upper[1]
    if are_ranges and not all(low < high for low, high in pairs):
        return given
    return dict(zip(named[0], pairs, strict=True)) if named else pairs


def warn_of_joint_draws(entries: Mapping[Any, Any], argument: str) -> None:
    """Lists of one length, and in no order, are more likely a sample than typed values."""
    lists = {name: _to_numbers(entry) for name, entry in entries.items() if is_listlike(entry)}
    for length, count in Counter(map(len, lists.values())).items():
        names = [name for name, values in lists.items() if len(values) == length]
        if length >= _FEWEST_DRAWS and count > 1 and not all(_is_sorted(lists[n]) for n in names):
            warn(
                f"{argument}: {listing(map(repr, names))} are each taken as a list of values, and "
                "varied independently. If their rows are joint draws, the correlation is lost. "
                f"{_advise_candidates()}"
            )


def _advise_candidates() -> str:
    return (
        "To choose among such rows, give them as a table with named columns, in "
        f"{by_language(python='candidates', r='candidates', shell='--candidates')}."
    )


def _find_name(names: Sequence[Any], end: re.Pattern[str]) -> Any:
    return next((n for n in names if end.fullmatch(re.sub(r"[\W_]", "", str(n).lower()))), None)


def _to_numbers(vector: Any) -> list[Any]:
    """A vector's entries, or none unless all are numbers."""
    if isinstance(vector, range):  # which means listed values, and may be huge
        return []
    if isinstance(vector, Mapping):
        vector = list(vector.values())
    entries = list(vector) if is_listlike(vector) else [vector]
    return entries if all(map(is_number, entries)) else []


def _is_sorted(values: list[Any]) -> bool:
    steps = np.diff(values)
    return bool((steps >= 0).all() or (steps <= 0).all())


def _warn_of_two_rows(given: Any, argument: str) -> None:
    if not is_listlike(given) or len(given) != 2 or not all(map(is_listlike, given)):
        return
    first, second = map(_to_numbers, given)
    if len(first) != len(second) or len(first) < 2:
        return
    # A list of tuples, or of pairs with named ends, is how ranges are written.
    if len(first) == 2 and all(isinstance(by_name(row, argument), tuple | dict) for row in given):
        return
    if all(low < high for low, high in zip(first, second, strict=True)):
        spelled = by_language(
            python='{"lower": ..., "upper": ...}', r="list(lower = ..., upper = ...)", shell=""
        )
        warn(
            f"{argument}: these two rows are taken as two quantities. If they are the lower and "
            f"upper bounds of {len(first)} quantities, give {spelled}; if not, name the quantities."
        )


def _warn_of_two_columns(given: Any, argument: str) -> None:
    """Draws of two inputs pass for pairs of bounds, if the second is always the larger."""
    if not is_listlike(given) or isinstance(given, range) or len(given) < _FEWEST_DRAWS:
        return
    pairs = [_to_numbers(row) if is_listlike(row) and not get_names(row) else [] for row in given]
    if not all(len(pair) == 2 and pair[0] < pair[1] for pair in pairs):
        return
    lows, highs = map(list, zip(*pairs, strict=True))
    # Bounds repeat, or follow a pattern, or else are a few round numbers.
    has_pattern = (
        _is_sorted(lows) or _is_sorted(highs) or 2 * len({*map(tuple, pairs)}) < len(pairs)
    )
    are_round = all(f"{x:.6g}" == f"{x:.12g}" for x in map(float, lows))
    if not has_pattern and (len(pairs) >= _MANY_PAIRS or not are_round):
        warn(
            f"{argument}: these {len(pairs):,} rows are taken as the bounds of {len(pairs):,} "
            "quantities. If they are, name the quantities. If they are joint draws of two inputs, "
            f"that is wrong. {_advise_candidates()}"
        )
