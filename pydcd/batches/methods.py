"""Which method chooses a batch. `design`, `from_oa`, `augment` and `optimize` all come here."""

from pydcd.batches.candidates.batch import choose_from_table
from pydcd.batches.conditional import add_conditional_quantities, without_conditional_quantities
from pydcd.batches.improving import improve_by_ranks, improve_by_values
from pydcd.batches.in_box import choose_in_box
from pydcd.batches.in_regions import choose_in_regions
from pydcd.batches.request import BatchRequest
from pydcd.batches.weak_designs import warn_if_weak
from pydcd.common.progress import stage
from pydcd.core.study import Study


def choose_batch(request: BatchRequest) -> Study:
    """The study with the new batch or, if no new run is asked for, a better newest batch."""
    study = _choose_new_runs(request) if request.count else _improve_newest_runs(request)
    warn_if_weak(study.kept)
    return study


def _choose_new_runs(request: BatchRequest) -> Study:
    inputs = request.inputs
    if request.candidates is not None:
        return choose_from_table(request, request.candidates)
    # Earlier runs and constraints take values off the grid of one Latin hypercube.
    if len(request.study) or inputs.constraints:
        return choose_in_regions(request)
    if not inputs.when:
        return choose_in_box(request)
    with stage(1 - len(inputs.when) / len(inputs.quantities)):
        unconditional = choose_in_box(without_conditional_quantities(request))
    return add_conditional_quantities(unconditional, request)


def _improve_newest_runs(request: BatchRequest) -> Study:
    study = request.study
    if study.promises_latin and not study.inputs.when and study.is_movable.all():
        return improve_by_ranks(request)
    return improve_by_values(request)
