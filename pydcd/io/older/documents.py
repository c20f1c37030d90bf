"""The runs as versions 1 and 2 hold them: ranks, with jitter or a history beside them."""

from typing import Any

import numpy as np

from pydcd.common.errors import InputError
from pydcd.core.scales import Quantiles
from pydcd.core.study import Study
from pydcd.io.json.matrices import read_integers, read_levels, read_matrix
from pydcd.io.older.studies import History, study_from_parts


def with_ranks_and_history(empty: Study, fields: dict[str, Any]) -> Study:
    """The study with the runs in an older document."""
    inputs = empty.inputs
    count = len(inputs.quantities)
    d2 = read_matrix(fields, "d2", int, count)
    d1 = read_levels(fields, "d1", inputs.factors, len(d2))
    for quantity in inputs.quantities:
        if isinstance(quantity.scale, Quantiles) and len(quantity.scale.points) != len(d2):
            raise InputError(f"the quantiles of {quantity.name!r} are not one to a stratum.")
    jitter = None
    if fields["jitter"] is not None:
        jitter = read_matrix(fields, "jitter", float, count, len(d2))
        if jitter.min() <= 0 or jitter.max() >= 1:
            raise InputError("jitter must lie between 0 and 1.")
    history = _read_history(fields["history"], empty, len(d2)) if "history" in fields else None
    return study_from_parts(
        d1,
        d2,
        inputs.factors,
        inputs.quantities,
        empty.coupling,
        jitter=jitter,
        max_lag=empty.max_lag,
        restrictions=inputs.restrictions,
        history=history,
    )


def _read_history(fields: dict[str, Any], empty: Study, runs: int) -> History:
    count = len(empty.inputs.quantities)
    failed = len(fields["failed_values"][0])
    values = read_matrix(fields, "values", float, count, runs)
    probabilities = read_matrix(fields, "probabilities", float, count, runs)
    if (np.diff(values, axis=0) < 0).any() or probabilities.min() < 0 or probabilities.max() > 1:
        raise InputError("the history's values do not ascend, or its probabilities pass 0 or 1.")
    if not all(
        scale.holds(x).all() for scale, x in zip(empty.inputs.scales, values.T, strict=True)
    ):
        raise InputError("a value lies outside its scale.")
    return History(
        values,
        probabilities,
        batch=read_integers(fields, "batch", runs),
        failed_d1=read_levels(fields, "failed_d1", empty.inputs.factors, failed),
        failed_values=read_matrix(fields, "failed_values", float, count, failed),
    )
