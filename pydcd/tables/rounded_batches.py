"""Rounding in a table that has gained exact rows since its earlier batches were rounded."""

import numpy as np

from pydcd.common.types import Floats, Ints
from pydcd.core.study import Study
from pydcd.tables.runs.rounding import find_extremes, find_slack


def widen_slack(
    slack: Floats, study: Study, made: Floats, positions: Ints, values: Floats, tolerance: float
) -> Floats:
    """Allow each row the slack that it had before the later batches were written below it.

    Most of a column's cells decide how far it is rounded, so many exact ones would outvote the
    rounded ones. `made` has the study's values, and `positions` each row's run among them, or -1.
    """
    is_known = positions >= 0
    is_off = is_known & (np.abs(values - made[positions]) > slack).any(axis=1)
    if not is_off.any():
        return slack
    batches = study.runs.batch[positions]
    extremes = find_extremes(made)
    slack = slack.copy()
    for batch in np.unique(batches[batches >= batches[is_off].min()])[:-1]:
        rows = is_known & (batches <= batch)
        earlier = find_slack(extremes, study.inputs.scales, values[rows], tolerance)
        slack[rows] = np.fmax(slack[rows], earlier)
    return slack
