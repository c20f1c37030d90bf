"""Any points in the user's labels and units, put on a design's scale."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pydcd.common.arguments import is_number
from pydcd.common.errors import InputError, warn
from pydcd.common.types import Floats, Ints
from pydcd.common.wording import brief, counted, first_position, listing
from pydcd.core.factors import Factor
from pydcd.core.parts import Parts
from pydcd.core.scales import LogRange, Quantiles

Columns = Mapping[Any, Sequence[Any]]
_LAST_BITS = 1e-12


def encoded(parts: Parts, columns: Columns, argument: str) -> tuple[list[Ints], list[Floats]]:
    """Each factor's levels from 0, and each quantity in the unit interval."""
    names = [*parts.factor_names, *(quantity.name for quantity in parts.quantities)]
    if absent := [name for name in names if name not in columns]:
        raise InputError(
            f"{argument}: there is no column {listing(map(repr, absent))}. Points are matched by "
            f"name, so give {listing(names, 20)}."
        )
    return (
        [_levels(factor, columns[factor.name], argument) for factor in parts.factors],
        [_unit(parts, k, columns[q.name], argument) for k, q in enumerate(parts.quantities)],
    )


def _levels(factor: Factor, cells: Sequence[Any], argument: str) -> Ints:
    known: dict[str, int] = {}
    for row, cell in enumerate(cells):
        if cell is None or str(cell) not in known:
            place = f"{argument}, row {row + first_position()}"
            if cell is None:
                raise InputError(
                    f"{place}: {factor.name!r} is missing. Fill it in, or drop the row."
                )
            known[str(cell)] = factor.level_of(cell, place)
    return np.array([known[str(cell)] for cell in cells], dtype=np.int64)


def _unit(parts: Parts, k: int, cells: Sequence[Any], argument: str) -> Floats:
    name, scale = parts.quantities[k].name, parts.quantities[k].scale
    values = np.array([cell if is_number(cell) else np.nan for cell in cells], dtype=float)
    is_log = isinstance(scale, LogRange)
    if (bad := ~np.isfinite(values) | (is_log & (values <= 0))).any():
        row = int(bad.argmax())
        raise InputError(
            f"{argument}, row {row + first_position()}: {name!r} is "
            f"{'missing' if cells[row] is None else brief(cells[row])}. "
            f"Give a {'positive' if is_log else 'finite'} number."
        )
    low, high = (
        (scale.edges[0], scale.edges[-1])
        if isinstance(scale, Quantiles)
        else (scale.low, scale.high)
    )
    slack = _LAST_BITS * np.abs(values)
    if (outside := np.flatnonzero((values < low - slack) | (values > high + slack))).size:
        warn(
            f"{argument}: {name!r} lies outside the design's range ({low:g} to {high:g}) in "
            f"{counted(len(outside), 'row')}, first in row {outside[0] + first_position()}. "
            "An emulator extrapolates there."
        )
    # The design's own values get their very points, not ones that differ in the last bit.
    own = parts.ranked_values(k)
    rank = np.minimum(np.searchsorted(own, values), len(own) - 1)
    return np.where(own[rank] == values, parts.ranked_points(k)[rank], parts.unit_of(k, values))
