"""`augment`: more runs for a study that has begun."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pydcd.common.arguments import flag, whole_number
from pydcd.common.errors import warn
from pydcd.common.limits import check_cells, check_near_size
from pydcd.common.progress import stage
from pydcd.common.types import Ints, Progress, Seed, Workers
from pydcd.common.wording import listing
from pydcd.core.constraints import parse_constraints
from pydcd.core.inputs import Inputs
from pydcd.core.model import Design
from pydcd.core.record import make_record, summary_of
from pydcd.core.requests import (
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
from pydcd.core.scales import Quantiles
from pydcd.core.slices import spelled_lag
from pydcd.core.study import Study
from pydcd.intake.failures import failed_numbers
from pydcd.intake.own_table import Source
from pydcd.intake.sources import Given, read_any_runs
from pydcd.layout.orders import NearSampler
from pydcd.layout.rows import Proportions, spread_rows
from pydcd.regions import Atlas, rules_of, without_empty_regions
from pydcd.spacefilling.progress import shows_progress
from pydcd.usecases.avoiding import Avoidance, failure_rules
from pydcd.usecases.continuing import runs_so_far, with_constraints, with_rules
from pydcd.usecases.finishing import ROWS_SHARE
from pydcd.usecases.guiding import guided, lessons_of
from pydcd.usecases.learning import Lesson
from pydcd.usecases.moving import settled
from pydcd.usecases.options import DEFAULT_CRITERION, ROWS, Options, parse_options
from pydcd.usecases.placing import with_new_runs
from pydcd.usecases.regional import atlas_of, narrowed
from pydcd.usecases.weakness import warn_if_weak

_BLIND_SHARE = 0.3  # of the effort, for the batch that guidance starts from
_HARMLESS_EXTRA_LAG = 2.0  # additions to our own designs stay well within this


@shows_progress
def augment(
    design: Design | TableLike,
    new_runs: int,
    *,
    failed: Sequence[int] | SupportsArray = (),
    like: Design | TableLike | None = None,
    qualitative: Qualitative | None = None,
    quantitative: Quantitative | None = None,
    coupling: CouplingLike | None = None,
    shares: Shares | None = None,
    forbid: Forbid | None = None,
    constraints: Constraints | None = None,
    when: When | None = None,
    within: Constraints | None = None,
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
        name, to add a level or widen a range.
    coupling, shares, forbid, constraints, when : optional
        As in `design`; by default the design's own. Rules bind the new runs only. Given ones
        replace the design's, with a warning, and an empty list lifts them.
    within : text or function, or a list of them, optional
        Constraints for this batch alone.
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
    source = (
        design
        if isinstance(design, Source)
        else read_any_runs(design, Given(qualitative, quantitative, when), like)
    )
    old = runs_so_far(source, failed_numbers(failed, source, design))
    old = with_constraints(with_rules(old, coupling, shares, forbid), constraints)
    inputs = old.inputs
    runs = len(old.kept) + count
    check_cells(runs, len(inputs.names), "new_runs")
    check_near_size(runs, len({*old.coupling.sets, *old.coupling.pairs}), len(inputs.quantities))
    criterion = options.criterion_for(old.coupling, runs, len(inputs.quantities), exact=False)
    atlas = atlas_of(inputs, options)
    narrowing = rules_of(inputs, parse_constraints(within, "within"), "within")
    lessons = lessons_of(old, guided_by, count)
    avoidance = failure_rules(old) if flag(avoid_failures, "avoid_failures") else Avoidance([], [])
    region = narrowed(atlas, [*narrowing, *avoidance.rules], options)
    with stage(ROWS_SHARE):
        levels = _new_levels(old, region, count, options)
    _warn_of_interpolation(inputs)
    study, notes = _new_batch(old, levels, region, lessons, criterion, options)
    if avoidance.notes:
        notes["avoided"] = avoidance.notes
    study = settled(study, atlas)
    asked = {
        "new_runs": count,
        "coupling": old.coupling.argument(inputs.factor_names),
        **inputs.rule_arguments(),
        **({"within": [str(c) for c in parse_constraints(within)]} if narrowing else {}),
        **({"avoid_failures": True} if avoidance.rules else {}),
        **({"guided_by": [lesson.name for lesson in lessons]} if lessons else {}),
        "criterion": criterion,
        "effort": options.effort,
        "jitter": options.jitter,
    }
    if start := summary_of(old.record):
        notes = {"start": start, **notes}
    study = replace(study, record=make_record("augment", asked, options.seed, **notes))
    study = study.claiming_its_lag()
    warn_if_weak(study.kept)
    if not region.differs.any() or atlas.differs.any():  # else levels were meant to differ
        _warn_of_large_lag(study)
    return Design(study)


def _new_batch(
    old: Study,
    levels: Ints,
    region: Atlas,
    lessons: list[Lesson],
    criterion: str | None,
    options: Options,
) -> tuple[Study, dict[str, Any]]:
    """A batch that fills the space, and that the useful lessons then move."""
    useful = [lesson for lesson in lessons if not lesson.is_poor]
    blind = replace(options, effort=_BLIND_SHARE * options.effort) if useful else options
    with stage(_BLIND_SHARE if useful else 1):
        study, notes = with_new_runs(old, levels, region, criterion, blind)
    if useful and "interrupted" not in notes:
        study, notes = guided(study, useful, region, options)
    if lessons:
        notes["guided"] = {x.name: x.summary() | {"used": not x.is_poor} for x in lessons}
    return study, notes


def _new_levels(old: Study, atlas: Atlas, count: int, options: Options) -> Ints:
    proportions = Proportions(old.coupling.levels, without_empty_regions(atlas, may_retire=True))
    proportions.check(old.inputs.factors, len(old.kept) + count, may_retire=True)
    kept = old.kept.runs.levels
    # Runs at a retired level would skew the balance of those that go on.
    counted = kept[~proportions.is_retired(kept)]
    return spread_rows(old.coupling, proportions, count, options.generator(ROWS), counted)


def _warn_of_interpolation(inputs: Inputs) -> None:
    is_tabulated = [isinstance(scale, Quantiles) for scale in inputs.scales]
    if len(names := np.array(inputs.quantity_names)[is_tabulated]):
        warn(
            f"A design keeps a distribution as a table, so new values of {listing(names)} are "
            "interpolated. For exact quantiles, give the distribution again in quantitative."
        )


def _warn_of_large_lag(study: Study) -> None:
    if not study.inputs.factors:
        return
    if (
        study.lag
        > NearSampler(study.kept.runs.levels, study.coupling).max_lag + _HARMLESS_EXTRA_LAG
    ):
        warn(
            f"The old runs leave the whole a lag of {spelled_lag(study.lag)}, so some levels do "
            "not see the quantities' ranges as others do, and their effects are partly "
            "confounded. Plan further runs before comparing levels by their means."
        )
