"""`augment`: more runs for a study that has begun."""

from collections.abc import Mapping, Sequence

from pydcd.batches.earlier_runs import (
    check_constraints_held,
    mark_failed_runs,
    replace_constraints,
    replace_level_rules,
)
from pydcd.batches.methods import choose_batch
from pydcd.batches.moving_values import with_exact_distributions
from pydcd.batches.request import BatchRequest
from pydcd.common.arguments import flag, whole_number
from pydcd.common.limits import check_cells
from pydcd.common.types import Label, Progress, Seed, Workers
from pydcd.core.argument_types import (
    Constraints,
    CouplingLike,
    Forbid,
    Qualitative,
    Quantitative,
    Shares,
    SupportsArray,
    TableLike,
    When,
)
from pydcd.core.constraints import parse_constraints
from pydcd.core.design import Design
from pydcd.core.factors import as_list
from pydcd.search.options import DEFAULT_CRITERION, parse_options
from pydcd.search.progress import shows_progress
from pydcd.tables.candidates.resuming import resume_with_table
from pydcd.tables.runs.changed_inputs import GivenInputs
from pydcd.tables.runs.failed_argument import failed_numbers
from pydcd.tables.runs.own_table import OpenedStudy
from pydcd.tables.runs.sources import read_any_runs


@shows_progress
def augment(
    design: Design | TableLike,
    new_runs: int,
    *,
    failed: Sequence[int] | SupportsArray = (),
    like: Design | TableLike | None = None,
    qualitative: Qualitative | None = None,
    quantitative: Quantitative | None = None,
    was: Mapping[str, Label] | None = None,
    coupling: CouplingLike | None = None,
    shares: Shares | None = None,
    forbid: Forbid | None = None,
    constraints: Constraints | None = None,
    when: When | None = None,
    within: Constraints | None = None,
    candidates: TableLike | None = None,
    guided_by: str | Sequence[str] | None = None,
    avoid_failures: bool = True,
    criterion: str | None = DEFAULT_CRITERION,
    effort: float = 1.0,
    jitter: bool = False,
    seed: Seed = None,
    workers: Workers = 1,
    progress: Progress = None,
) -> Design:
    """Add runs that restore balance, fill the gaps and keep the lag of the whole low.

    Parameters
    ----------
    design : Design, DataFrame, path or R object
        The runs so far, with any values and any balance.
    new_runs : int
        How many to add.
    failed : DataFrame of runs, list of int, or a boolean for each run
        Runs that failed, besides those whose status says so: the rows themselves, their positions
        from 0, or a mask, which in pandas goes by its index. They leave `Design.to_frame`, and new
        runs keep away from them, in later calls too.
    like : Design, or the path of a saved one, optional
        The study that a table, such as a CSV, belongs to.
    qualitative, quantitative : mappings, optional
        As in `design`. A plain table needs both. For a design they replace the entries that they
        name, to add a level or widen a range, and any other entry is a new input.
    was : mapping of str to label or number, optional
        The value that each new input had in the earlier runs.
    coupling, shares, forbid, constraints, when : optional
        As in `design`; by default the design's own. Rules bind the new runs only. Given ones
        replace the design's, with a warning, and an empty list lifts them.
    within : text or function, or a list of them, optional
        Constraints for this batch alone.
    candidates : DataFrame, path or R object, optional
        As in `design`. A study that took its runs from a table needs that table again, in any row
        order. New runs take rows that no run has.
    guided_by : str or list of str, optional
        Numeric results. New runs then go where they improve an emulator of these most, with
        balanced levels and a lag near 2. ``record["guided"]`` has the fit's error, and the inputs
        that seem to matter.
    avoid_failures : bool
        If the failed runs show a pattern that chance does not explain, keep new runs out of it,
        and say so.
    criterion, effort, jitter, seed, workers, progress
        As in `design`.

    Returns
    -------
    Design
        The old runs, unchanged and in their order, with their numbers and results; then the new.

    Examples
    --------
    >>> from pydcd import design
    >>> first = design([2, 3], 2, 12, seed=1)
    >>> both = augment(first, 7, failed=[4], seed=1)
    >>> both.runs, int((both.batch == 2).sum())
    (18, 7)
    """
    count = whole_number(new_runs, "new_runs")
    options = parse_options(criterion, effort, jitter, seed, workers)
    if isinstance(design, OpenedStudy):  # R and the shell have read their study already
        source: OpenedStudy = design
    else:
        source = read_any_runs(design, GivenInputs(qualitative, quantitative, when, was), like)
    study = mark_failed_runs(source, failed_numbers(failed, source, design))
    study = replace_level_rules(study, coupling, shares, forbid)
    study = replace_constraints(study, constraints)
    check_constraints_held(study, source)
    check_cells(len(study.kept) + count, len(study.inputs.names), "new_runs")
    study, rows = resume_with_table(study, candidates)
    study = with_exact_distributions(study)
    asked = {
        "new_runs": count,
        "coupling": study.coupling.argument(study.inputs.factor_names),
        **study.inputs.rule_arguments(),
    }
    request = BatchRequest(
        "augment",
        asked,
        study,
        count,
        options,
        within=parse_constraints(within, "within"),
        guided_by=None if guided_by is None else as_list(guided_by),
        avoid_failures=flag(avoid_failures, "avoid_failures"),
        candidates=rows,
    )
    return Design(choose_batch(request))
