"""`optimize`: a better D2 for an existing design."""

from dataclasses import replace

import numpy as np

from pydcd.common.errors import InputError
from pydcd.common.rows import invert
from pydcd.common.types import Progress, Seed, Workers
from pydcd.core.model import Design, parts_of
from pydcd.core.parts import make_record, summary_of
from pydcd.layout.orders import NearSampler, overlap, sampler_for
from pydcd.spacefilling.criteria import criterion_named
from pydcd.usecases.finishing import improve
from pydcd.usecases.options import parse_options
from pydcd.usecases.weakness import repeated_runs, warn_if_weak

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

    An exact design stays exact, and the lag of a nearly coupled one does not rise. After
    `augment`, only the newest runs change.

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
    parts = parts_of(design)
    if criterion is None:
        raise InputError('criterion: there is nothing to optimise. Give one, such as "maxpro".')
    options = parse_options(criterion, effort, False, seed, workers, progress)
    coupling, sample = parts.coupling, design.d2.T[:_SAMPLED_COLUMNS]
    chosen = options.criterion_for(coupling, design.runs, len(parts.quantities), design.exact)
    if design.exact and parts.factors and parts.history is None:
        sampler = sampler_for(design.d1, coupling, [invert(column) for column in sample])
        # Columns that share a partition needlessly are a trap for the search, so it starts afresh.
        shared = np.mean([overlap(sample[0], column, coupling) for column in sample[1:]] or [0])
        redraw = bool(shared > sampler.mean_overlap + _NEEDLESS_OVERLAP)
        d2, notes = improve(sampler, parts, chosen, options, redraw)
    else:
        order = np.argsort(parts.is_new, kind="stable")
        old_first, old = parts.in_order(order), design.d2[~parts.is_new]
        near = NearSampler(old_first.d1, coupling, design.lag, old if len(old) else None)
        d2, notes = improve(near, old_first, chosen, options)
        d2 = d2[invert(order)]
    improved = replace(parts, d2=d2)
    if chosen is not None and parts.jitter is not None:
        score = criterion_named(chosen).of_points
        before, after = (score(p.unit_points(), p.d1, coupling.levels) for p in (parts, improved))
        # The search sees stratum centres, and jitter can undo a small gain.
        if after > before and repeated_runs(improved) >= repeated_runs(parts):
            improved = parts
    start = summary_of(parts.record)
    asked = {"criterion": chosen, "effort": options.effort}
    record = make_record("optimize", asked, options.seed, start=start, **notes)
    improved = replace(improved, record=record).claiming_its_lag()
    warn_if_weak(improved)
    return Design(improved)
