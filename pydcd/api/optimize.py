"""`optimize`: better values for an existing design."""

from dataclasses import replace
from typing import Any

from pydcd.batches.methods import choose_batch
from pydcd.batches.request import BatchRequest
from pydcd.common.errors import InputError, warn
from pydcd.common.types import Progress, Seed, Workers
from pydcd.core.argument_types import Constraints
from pydcd.core.constraints import parse_constraints
from pydcd.core.design import Design, get_study
from pydcd.core.study import Study
from pydcd.search.options import parse_options
from pydcd.search.progress import shows_progress
from pydcd.verification.grids import warn_if_grids_lost


@shows_progress
def optimize(
    design: Design,
    criterion: str = "maxpro",
    *,
    constraints: Constraints | None = None,
    effort: float = 1.0,
    seed: Seed = None,
    workers: Workers = 1,
    progress: Progress = None,
) -> Design:
    """A design with the same levels, coupling and sets of values, that fills space no worse.

    An exact design stays exact, and the lag of a nearly coupled one does not rise. Only
    the planned runs of the newest batch change: never one that has a result. Under
    constraints, the values that they bind may change too.

    Parameters
    ----------
    design : Design
    constraints : list of functions, optional
        Those of the design's constraints that were lost in saving.
    criterion, effort, seed, workers, progress
        As in `design`.

    Examples
    --------
    >>> from pydcd import design, measure
    >>> start = design([2, 3], 3, 24, criterion=None, seed=1)
    >>> measure(optimize(start, seed=1))["maxpro"] < measure(start)["maxpro"]
    True
    """
    study = get_study(design)
    if study.inputs.candidates is not None:
        raise InputError(
            "design: its runs are rows of a table of candidates, so their values cannot be moved. "
            "For a better choice of rows, make the batch again with a higher effort."
        )
    if constraints is not None:
        study = _with_functions(study, constraints)
    if criterion is None:
        raise InputError('criterion: there is nothing to optimise. Give one, such as "maxpro".')
    options = parse_options(criterion, effort, jitter=False, seed=seed, workers=workers)
    chosen = options.criterion_for(
        study.coupling, design.runs, len(study.inputs.quantities), design.exact
    )
    if not study.is_movable.any():
        warn("Every run of the newest batch has been run, so none is moved.")
        return design
    if study.record.is_chosen_by_user:
        warn("The runs of the newest batch are your own choice, so none is moved.")
        return design
    asked = {"criterion": chosen, "effort": options.effort}
    improved = choose_batch(BatchRequest("optimize", asked, study, count=0, options=options))
    warn_if_grids_lost(study, improved)
    return Design(improved)


def _with_functions(study: Study, constraints: Any) -> Study:
    """The study with the functions that it lost in saving."""
    parsed = parse_constraints(constraints)
    given = [c for c in parsed if c.is_function]
    own = study.inputs.constraints
    has_new_text = {c.text for c in parsed if not c.is_function} - {c.text for c in own}
    if has_new_text or len(given) != sum(c.is_function for c in own):
        raise InputError(
            "constraints: optimize keeps a design's own, and takes only its functions again, in "
            "their order. To change constraints, use design or augment."
        )
    found = iter(given)
    restored = tuple(replace(c, function=next(found).function) if c.is_function else c for c in own)
    return replace(study, inputs=replace(study.inputs, constraints=restored))
