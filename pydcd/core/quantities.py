"""Quantitative factors: from the user's argument to one value per stratum."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from pydcd.common.arguments import is_number, whole_number
from pydcd.common.errors import InputError
from pydcd.common.limits import MAX_QUANTITIES
from pydcd.common.types import Floats, Ints
from pydcd.common.wording import brief, by_language
from pydcd.core.factors import check_name, is_listlike
from pydcd.core.scales import (
    Discrete,
    QuantileFunction,
    Quantiles,
    Range,
    Scale,
    Values,
)

ScaleRequest: TypeAlias = Scale | QuantileFunction
UNIT_RANGE = Range(0.0, 1.0)


@dataclass(frozen=True)
class Quantity:
    """A quantitative factor."""

    name: str
    scale: Scale


def parse_quantities(quantitative: Any, argument: str = "quantitative") -> dict[str, ScaleRequest]:
    """Resolve the `quantitative` or `bounds` argument."""
    if isinstance(quantitative, Mapping) or is_listlike(quantitative):
        count = len(quantitative)
    elif is_number(quantitative) or isinstance(quantitative, bool | np.bool_):
        count = whole_number(quantitative, argument, minimum=0)
    else:
        raise InputError(
            f"{argument}: {brief(quantitative)} does not describe quantities. Give each "
            "quantity's name with its bounds, or the number of quantities."
        )
    if count == 0:
        raise InputError(
            f"{argument}: there is no quantity. Name at least one; for qualitative factors "
            "alone, use an orthogonal array."
        )
    if count > MAX_QUANTITIES:
        raise InputError(f"{argument}: {count:,} quantities. Give at most {MAX_QUANTITIES:,}.")
    if not isinstance(quantitative, Mapping):
        entries = quantitative if is_listlike(quantitative) else [UNIT_RANGE] * count
        quantitative = {f"x{number}": entry for number, entry in enumerate(entries, 1)}
    requests = {}
    for name, entry in quantitative.items():
        checked = check_name(name, argument)
        with blaming(argument, name):
            requests[checked] = _parse_scale(entry)
    return requests


@contextmanager
def blaming(argument: str, name: str) -> Iterator[None]:
    """Put the argument and the quantity's name in front of a scale's error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{argument}: {name!r}: {error}") from error.__cause__


def probabilities(runs: int, jitter: Floats | None = None) -> Floats:
    """One probability in each stratum: its centre, or the offset in `jitter`."""
    return (np.arange(runs) + (0.5 if jitter is None else jitter)) / runs


def resolve_quantity(name: str, request: ScaleRequest, points: Floats) -> Quantity:
    """Fix a quantity for the probabilities in `points`, checking that its strata survive."""
    with blaming("quantitative", name):
        if isinstance(request, QuantileFunction):
            return Quantity(name, request.tabulate(points))
        if isinstance(request, Quantiles) and len(request.points) != len(points):
            raise InputError("its table is for another run size. Give the distribution itself.")
        if isinstance(request, Range) and _loses_strata(request, points):
            raise InputError(
                f"the range is too narrow for {len(points)} distinct floating-point values. "
                "Widen it, or give the quantity as an offset from its lower bound."
            )
        return Quantity(name, request)


def stratum_values(scale: Scale, points: Floats) -> Floats | Ints:
    """The value in the user's units for each stratum."""
    if isinstance(scale, Quantiles):
        return np.array(scale.points)
    if isinstance(scale, Discrete):
        return scale.at(scale.central_steps(len(points)))  # jitter would unbalance the counts
    return scale.values(points)


def unit_values(scale: Scale, points: Floats, values: Floats | Ints) -> Floats:
    """Where ascending values lie in the unit interval. Equal values lie together."""
    if isinstance(scale, Discrete):
        return scale.unit(values.astype(float))
    if isinstance(scale, Range) or len(distinct := np.unique(values)) == len(values):
        return points
    kinds = np.searchsorted(distinct, values)
    return np.asarray(np.bincount(kinds, points) / np.bincount(kinds))[kinds]


def possible_points(scales: Iterable[ScaleRequest]) -> float:
    """The number of different points that these quantities can take."""
    counts = [scale.count if isinstance(scale, Discrete) else 0 for scale in scales]
    return math.prod(counts) or math.inf


def _loses_strata(scale: Range, points: Floats) -> bool:
    if (scale.high - scale.low) / len(points) > 1e-7 * max(abs(scale.low), abs(scale.high)):
        return False
    return not np.array_equal(scale.cells(scale.values(points))[0], np.arange(len(points)))


def _parse_scale(entry: Any) -> ScaleRequest:
    if isinstance(entry, Scale | QuantileFunction):
        return entry
    for method in ("ppf", "icdf", "inv_cdf"):
        if callable(function := getattr(entry, method, None)):
            return QuantileFunction(function, _describe(entry))
    if callable(entry):
        return QuantileFunction(entry, _describe(getattr(entry, "__self__", entry)))
    if is_listlike(entry) and len(entry) == 2 and not isinstance(entry, range):
        return Range(*entry)
    if is_listlike(entry) and len(entry) >= 2:
        return Values(entry)
    raise InputError(
        f"{brief(entry)} is not a scale. Give each quantity its own pair of bounds, list of "
        "values, log range, integer range, or quantile function"
        + by_language(python=".", r=", within list().", shell=".")
    )


def _describe(distribution: Any) -> str:
    if hasattr(distribution, "dist") and hasattr(distribution, "kwds"):
        named = (f"{key}={value}" for key, value in distribution.kwds.items())
        return f"{distribution.dist.name}({', '.join([*map(str, distribution.args), *named])})"
    text = str(distribution)
    # A memory address in the text would make equal designs unequal.
    return "quantile function" if " at 0x" in text else text
