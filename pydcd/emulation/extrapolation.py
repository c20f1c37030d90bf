"""Where an emulator has no runs to go by."""

from collections.abc import Mapping

import numpy as np

from pydcd.common.types import Bools, Floats, Ints
from pydcd.emulation.fitted import FittedResult

FAILING = "where runs have tended to fail"
_LAST_BITS = 1e-12
_TAIL = 0.05  # of an axis: how far beyond it an unbounded distribution is still in reach


def find_reasons(
    fitted: FittedResult, levels: Ints, values: Floats, known: Mapping[str, Bools]
) -> dict[str, Bools]:
    """The points to which each reason applies, besides `known` ones. One for a point is enough."""
    reasons = {**known, FAILING: ~fitted.domain.failures.allow(levels, values)}
    unit = fitted.domain.axes.to_points(levels, values).unit
    low, high = np.transpose([scale.support for scale in fitted.inputs.scales])
    slack = _LAST_BITS * np.abs(values)
    is_outside = (
        (values < low - slack) | (values > high + slack) | (np.abs(unit - 0.5) > 0.5 + _TAIL)
    )
    is_beyond = ((unit < fitted.reach[0]) | (unit > fitted.reach[1])) & ~np.isnan(values)
    is_beyond[np.any([*reasons.values(), is_outside.any(axis=1)], axis=0)] = False
    for k, name in enumerate(fitted.inputs.quantity_names):
        reasons[f"outside the study's range of {name}"] = is_outside[:, k]
        reasons[f"with {name} beyond all runs that have a result"] = is_beyond[:, k]
    return {reason: rows for reason, rows in reasons.items() if rows.any()}
