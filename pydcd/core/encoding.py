"""Converting points from the user's labels and units to a design's levels and unit cube."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pydcd.common.arguments import is_number
from pydcd.common.errors import InputError, warn
from pydcd.common.types import Bools, Floats, Ints
from pydcd.common.wording import brief, counted, extrapolates, first_position, listing
from pydcd.core.factors import Factor
from pydcd.core.study import Study

Columns = Mapping[Any, Sequence[Any]]
_LAST_BITS = 1e-12


def encode_points(study: Study, columns: Columns, argument: str) -> tuple[list[Ints], list[Floats]]:
    """Each factor's levels from 0, and each quantity in the unit interval."""
    inputs = study.inputs
    names = [*inputs.factor_names, *inputs.quantity_names]
    absent = [name for name in names if name not in columns]
    if absent:
        raise InputError(
            f"{argument}: there is no column {listing(map(repr, absent))}. Points are matched by "
            f"name, so give {listing(names, 20)}."
        )
    levels = [_levels(factor, columns[factor.name], argument) for factor in inputs.factors]
    count = len(columns[inputs.quantity_names[0]])
    d1 = np.array(levels, dtype=np.int64).reshape(len(levels), count).T
    applies = inputs.applies(d1)
    units = [
        _unit(study, k, columns[name], applies[:, k], argument)
        for k, name in enumerate(inputs.quantity_names)
    ]
    return levels, units


def _levels(factor: Factor, cells: Sequence[Any], argument: str) -> Ints:
    levels = factor.find_levels(cells)
    if (levels < 0).any():
        row = int(levels.argmin())
        place = f"{argument}, row {row + first_position()}"
        if cells[row] is None:
            raise InputError(f"{place}: {factor.name!r} is missing. Fill it in, or drop the row.")
        factor.require_level(cells[row], place)  # raises
    return levels


def _unit(study: Study, k: int, cells: Sequence[Any], applies: Bools, argument: str) -> Floats:
    name = study.inputs.quantities[k].name
    scale = study.inputs.quantities[k].scale
    values = np.array([cell if is_number(cell) else np.nan for cell in cells], dtype=float)
    if (~applies & ~np.isnan(values)).any():
        warn(
            f"{argument}: {name!r} has values at levels where it does not apply. They are blanked."
        )
    values[~applies] = np.nan
    has_no_logarithm = scale.is_log & (values <= 0)
    bad = applies & (~np.isfinite(values) | has_no_logarithm)
    if bad.any():
        row = int(bad.argmax())
        raise InputError(
            f"{argument}, row {row + first_position()}: {name!r} is "
            f"{'missing' if cells[row] is None else brief(cells[row])}. "
            f"Give a {'positive' if scale.is_log else 'finite'} number."
        )
    low, high = scale.support
    slack = _LAST_BITS * np.abs(values)
    outside = np.flatnonzero((values < low - slack) | (values > high + slack))
    if outside.size:
        reason = f"with {name!r} outside the design's range ({low:g} to {high:g})"
        cases = counted(len(outside), "row")
        warn(f"{argument}: {extrapolates(cases, reason, outside[0] + first_position())}")
    # The design's own values get their very points, not ones that differ in the last bit.
    own = study.kept if len(study.kept) else study
    distinct, first = np.unique(own.values(k), return_index=True)
    place = np.minimum(np.searchsorted(distinct, values), len(distinct) - 1)
    return np.where(distinct[place] == values, own.unit(k)[first[place]], scale.unit(values))
