"""`optimize`: a better D2 for an existing design."""

from dataclasses import replace
from typing import Any

import numpy as np

from pydcd.common.errors import InputError, warn
from pydcd.common.rows import invert
from pydcd.common.types import Progress, Seed, Workers
from pydcd.core.model import Design, study_of
from pydcd.core.record import make_record, summary_of
from pydcd.core.study import Study
from pydcd.layout.orders import NearSampler, overlap, sampler_for
from pydcd.usecases.finishing import improve, movable_last
from pydcd.usecases.options import Options, parse_options
from pydcd.usecases.weakness import warn_if_weak

_SAMPLED_COLUMNS = 16  # more start the search with more partitions, and take longer to compare
_NEEDLESS_OVERLAP = 0.2  # above random columns', at which a fresh start beats keeping these


def optimize(
    design: Design,
    criterion: str = "maxpro",
    *,
    effort: float = 1.0,
    seed: Seed = None,
    workers: Workers = 1,
    progress: Progress = None,
) -> Design:
    """A design with the same D1, coupling and sets of values, and a D2 that is no worse.

    An exact design stays exact, and the lag of a nearly coupled one does not rise. Only
    the planned runs of the newest batch change: never one that has a result.

    Parameters
    ----------
    design : Design
    criterion, effort, seed, workers, progress
        As in `design`.

    Examples
    --------
    >>> from pydcd import design, measure
    >>> start = design([2, 3], 3, 24, criterion=None, seed=1)
    >>> measure(optimize(start, seed=1))["maxpro"] < measure(start)["maxpro"]
    True
    """
    study = study_of(design)
    if criterion is None:
        raise InputError('criterion: there is nothing to optimise. Give one, such as "maxpro".')
    options = parse_options(criterion, effort, False, seed, workers, progress)
    chosen = options.criterion_for(
        study.coupling, design.runs, len(design.quantitative), design.exact
    )
    if not study.is_movable.any():
        warn("Every run of the newest batch has been run, so none is moved.")
        return design
    if design.exact and study.inputs.factors and study.promises_latin and study.is_movable.all():
        improved, notes = _exact(study, chosen, options)
    else:
        kept = study.take(movable_last(study))
        fixed = kept.runs.ranks[~kept.is_movable]
        near = NearSampler(
            kept.runs.levels, study.coupling, study.lag, fixed if len(fixed) else None
        )
        improved, notes = improve(near, study, chosen, options)
    asked = {"criterion": chosen, "effort": options.effort}
    record = make_record("optimize", asked, options.seed, start=summary_of(study.record), **notes)
    improved = replace(improved, record=record).claiming_its_lag()
    warn_if_weak(improved)
    return Design(improved)


def _exact(study: Study, criterion: str | None, options: Options) -> tuple[Study, dict[str, Any]]:
    first, *others = study.runs.ranks.T[:_SAMPLED_COLUMNS]
    sampler = sampler_for(study.runs.levels, study.coupling, [*map(invert, [first, *others])])
    # Columns that share a partition needlessly are a trap for the search, so it starts afresh.
    shared = np.mean([overlap(first, column, study.coupling) for column in others] or [0])
    redraw = bool(shared > sampler.mean_overlap + _NEEDLESS_OVERLAP)
    return improve(sampler, study, criterion, options, redraw=redraw)
