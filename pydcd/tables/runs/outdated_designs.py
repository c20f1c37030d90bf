"""Signs that a table's later batches have inputs which the design given as `like` does not know."""

from collections.abc import Iterator

import numpy as np

from pydcd.common.errors import warn
from pydcd.common.types import Bools
from pydcd.common.wording import brief, by_language, numbered_runs
from pydcd.core.runs import is_filled
from pydcd.core.study import Study

_CHANGED_SHARE = 1 / 3  # of a batch: a new input gives most runs a new value, and an exit code few


def warn_if_outdated(like: Study, study: Study, source: str) -> None:
    """`study` is what the table holds, as read with `like`."""
    is_later = study.runs.batch > like.runs.batch.max()
    if is_later.all() or not is_later.any():
        return
    adopt = by_language(python="from_table", r="dcd_from_table()", shell="pydcd adopt")
    for sign in (*_find_wider_scales(study, is_later), *_find_new_inputs(like, study, is_later)):
        warn(
            f"{source}: {sign}. If the inputs changed after the design in like was saved, give a "
            f"later one, or name the present inputs to {adopt}."
        )


def _find_wider_scales(study: Study, is_later: Bools) -> Iterator[str]:
    for k, quantity in enumerate(study.inputs.quantities):
        numbers = study.runs.number[is_later & study.is_outside_scale(k)]
        if len(numbers):
            yield f"{quantity.name} is outside {quantity.scale} for {numbered_runs(numbers)}"


def _find_new_inputs(like: Study, study: Study, is_later: Bools) -> Iterator[str]:
    batches = study.runs.batch
    for name, cells in study.runs.results.items():
        earlier = set(cells[~is_later].tolist())
        if name in like.runs.results or len(earlier) > 1 or not is_filled(cells).all():
            continue
        is_changed = cells != cells[~is_later][0]
        shares = [is_changed[batches == batch].mean() for batch in np.unique(batches[is_later])]
        if max(shares) > _CHANGED_SHARE:
            yield (
                f"{name} is read as a result, but it is {brief(*earlier)} in all the early runs "
                "and then varies, as an added input does"
            )
