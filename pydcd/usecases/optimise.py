"""`optimize`: a better D2 for an existing design."""

import json
from dataclasses import replace
from typing import Any

import numpy as np

from pydcd.common.errors import InputError, warn
from pydcd.common.rows import invert
from pydcd.common.types import Progress, Seed, Workers
from pydcd.core.constraints import FUNCTION_PREFIX, parse_constraints
from pydcd.core.model import Design, study_of
from pydcd.core.record import make_record, summary_of
from pydcd.core.requests import Constraints
from pydcd.core.slices import LAG_TOLERANCE
from pydcd.core.study import Study
from pydcd.layout.orders import NearSampler, overlap, sampler_for
from pydcd.regions import Rule, rules_of
from pydcd.spacefilling.criteria import criterion_named
from pydcd.spacefilling.progress import shows_progress
from pydcd.spacefilling.values.problem import FREE, SWAPPED
from pydcd.usecases.avoiding import avoidance_of
from pydcd.usecases.finishing import improve
from pydcd.usecases.moving import Leeway, annealed, settled
from pydcd.usecases.options import Options, parse_options
from pydcd.usecases.regional import atlas_of, narrowed
from pydcd.usecases.weakness import repeated_runs, warn_if_weak

_OF_THE_BATCH = ("within", "avoid_failures")  # options that still hold when it is optimised again
_NOTES_OF_THE_BATCH = ("avoided",)
_SAMPLED_COLUMNS = 16  # more start the search with more partitions, and take longer to compare
_NEEDLESS_OVERLAP = 0.2  # above random columns', at which a fresh start beats keeping these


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
    """A design with the same D1, coupling and sets of values, and a D2 that is no worse.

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
    study = study_of(design)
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
    if not study.promises_latin or study.inputs.when or not study.is_movable.all():
        improved, notes = _by_values(study, chosen, options)
    elif design.exact and study.inputs.factors:
        improved, notes = _exact(study, chosen, options)
    else:
        near = NearSampler(study.runs.levels, study.coupling, study.lag)
        improved, notes = improve(near, study, chosen, options)
    asked = {"criterion": chosen, "effort": options.effort}
    before = json.loads(study.record)
    earlier = before.get("options", {})
    asked |= {key: earlier[key] for key in _OF_THE_BATCH if key in earlier}
    notes |= {key: before[key] for key in _NOTES_OF_THE_BATCH if key in before}
    record = make_record("optimize", asked, options.seed, start=summary_of(study.record), **notes)
    improved = replace(improved, record=record).claiming_its_lag()
    warn_if_weak(improved.kept)
    return Design(improved)


def _exact(study: Study, criterion: str | None, options: Options) -> tuple[Study, dict[str, Any]]:
    first, *others = study.runs.ranks.T[:_SAMPLED_COLUMNS]
    sampler = sampler_for(study.runs.levels, study.coupling, [*map(invert, [first, *others])])
    # Columns that share a partition needlessly are a trap for the search, so it starts afresh.
    shared = np.mean([overlap(first, column, study.coupling) for column in others] or [0])
    redraw = bool(shared > sampler.mean_overlap + _NEEDLESS_OVERLAP)
    return improve(sampler, study, criterion, options, redraw=redraw)


def _by_values(
    study: Study, criterion: str | None, options: Options
) -> tuple[Study, dict[str, Any]]:
    if criterion is None:
        return study, {}
    own = atlas_of(study.inputs, options)
    atlas = narrowed(own, _batch_rules(study), options)
    freedom = np.where(own.is_bound, FREE, SWAPPED)
    aims = np.full(len(freedom), study.lag)
    improved, notes = annealed(
        study, atlas, Leeway(freedom, aims, is_strict=True), criterion, options
    )
    if own.differs.any():
        improved = settled(improved, own)

    def score(found: Study) -> tuple[int, float]:
        kept = found.kept
        of_points = criterion_named(criterion).of_points
        return repeated_runs(kept), of_points(kept.unit_points(), kept.runs.levels, kept.coupling)

    # The search counts failed runs too, and knows a region by a sample of its own.
    is_better = score(improved) <= score(study) and improved.lag <= study.lag + LAG_TOLERANCE
    return improved if is_better else study, notes


def _batch_rules(study: Study) -> list[Rule]:
    """What bound the newest batch alone."""
    asked = json.loads(study.record).get("options", {})
    texts = asked.get("within", [])
    if any(text.startswith(FUNCTION_PREFIX) for text in texts):
        raise InputError(
            "design: its newest batch was made within a function, which is not kept. Add the batch "
            "again instead, with more effort."
        )
    rules = rules_of(study.inputs, parse_constraints(texts), "within")
    if asked.get("avoid_failures") and not study.is_new.all():
        rules += avoidance_of(study.take(np.flatnonzero(~study.is_new))).rules
    return rules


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
