"""The argument `bounds`: what a result cannot pass."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from pydcd.common.arguments import is_number
from pydcd.common.errors import InputError
from pydcd.common.types import Floats, Ints
from pydcd.common.wording import brief, by_language, listing
from pydcd.core.factors import as_list
from pydcd.core.labelled import by_name
from pydcd.model.bounds import Ends


def parse_bounds(bounds: Any, names: Sequence[str]) -> dict[str, Ends]:
    """The ends for each of these results that has some. One pair serves all."""
    if bounds is None:
        return {}
    given = by_name(bounds, "bounds")
    if not isinstance(given, Mapping):
        return dict.fromkeys(names, _parse_pair(given))
    for name in given:
        if name not in names:
            raise InputError(
                f"bounds: {brief(name)} is not a fitted result. "
                f"Choose from {listing(map(repr, names), 20)}."
            )
    return {name: _parse_pair(pair) for name, pair in given.items() if pair is not None}


def check_bounds(name: str, ends: Ends, numbers: Ints, results: Floats) -> None:
    """Refuse bounds that some run has passed."""
    is_outside = (results < ends[0]) | (results > ends[1])
    if is_outside.any():
        row = is_outside.argmax()
        raise InputError(
            f"bounds: {name} is {float(results[row])!r} for run {numbers[row]}, which is not from "
            f"{ends[0]:g} to {ends[1]:g}. Widen the bounds, or mark such runs as failed."
        )


def _parse_pair(pair: Any) -> Ends:
    ends = as_list(pair)
    if len(ends) != 2 or not all(end is None or is_number(end) for end in ends):
        example = by_language(python="(0, None)", r="c(0, NA)", shell="y=0:")
        raise InputError(
            f"bounds: {brief(pair)} is not a lowest and a highest value. Write such as {example}."
        )
    low, high = (
        way * math.inf if end is None or math.isnan(end) else float(end)
        for way, end in zip((-1, 1), ends, strict=True)
    )
    if low >= high:
        raise InputError(f"bounds: {low:g} is not below {high:g}. Put the lower one first.")
    return low, high
