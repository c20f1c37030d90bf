"""`optimize`: a better D2 for an existing design."""

import numpy as np

from pydcd.core.errors import InputError
from pydcd.core.model import Design, make_record, require_design
from pydcd.core.rows import invert
from pydcd.core.types import Ints, Progress, Seed, Workers
from pydcd.layout.given_rows import pool_for
from pydcd.layout.pool import locking
from pydcd.spacefilling import measures
from pydcd.usecases.finishing import improve, warn_if_locked
from pydcd.usecases.options import parse_options

_SAMPLED_COLUMNS = 16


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
    design = require_design(design)
    if criterion is None:
        raise InputError('criterion: there is nothing to optimise. Give one, such as "maxpro".')
    options = parse_options(criterion, effort, False, seed, workers, progress)
    coupling, sample = design._coupling, design.d2.T[:_SAMPLED_COLUMNS]
    chosen = options.criterion_for(coupling, *design.d2.shape)
    pool = pool_for(design.d1, coupling, [invert(column) for column in sample])
    # Columns that share a partition needlessly are a trap for the search, so it starts afresh.
    shared = np.mean([locking(sample[0], column, coupling) for column in sample[1:]] or [0])
    d2, notes = improve(pool, design.d2, chosen, options, bool(shared > pool.locking + 0.2))
    if design._jitter is not None and _on_points(design, d2, chosen) > _on_points(
        design, design.d2, chosen
    ):
        d2 = design.d2  # the search sees stratum centres, and jitter can undo a small gain
    warn_if_locked(d2, coupling)
    start = {key: value for key, value in design.record.items() if key not in ("trace", "start")}
    asked = {"criterion": chosen, "effort": options.effort}
    record = make_record("optimize", asked, options.seed, start=start, **notes)
    return Design(
        design.d1, d2, design._factors, design._quantities, coupling, design._jitter, record
    )


def _on_points(design: Design, d2: Ints, criterion: str | None) -> float:
    points = (d2 + np.take_along_axis(np.asarray(design._jitter), d2, axis=0)) / design.runs
    if criterion == "maxpro":
        return measures.maxpro(points, design.d1, design._coupling.levels)
    if criterion == "maximin":
        return measures.phi_and_mindist(points)[0]
    if criterion == "discrepancy":
        return measures.discrepancy(points)
    return float((np.corrcoef(points.T) ** 2).sum())
