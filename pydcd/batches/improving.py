"""Optimising a study's newest batch again, with its levels and its claim kept."""

from dataclasses import replace

import numpy as np

from pydcd.batches.in_box import anneal_ranks
from pydcd.batches.moving_values import anneal_values, prepare_for_keeping
from pydcd.batches.request import BatchRequest
from pydcd.batches.shortfall.rule import find_shortfall
from pydcd.batches.weak_designs import count_repeated_runs
from pydcd.combinatorics.orders import NearSampler, overlap, sampler_for
from pydcd.common.errors import InputError
from pydcd.common.rows import invert
from pydcd.core.constraints import FUNCTION_PREFIX, parse_constraints
from pydcd.core.record import Record
from pydcd.core.slices import LAG_TOLERANCE
from pydcd.core.study import Study
from pydcd.failures.avoidance import find_avoidance
from pydcd.regions import Rule, make_rules
from pydcd.search.criteria import load_criterion
from pydcd.search.options import REGIONS
from pydcd.search.values.problem import FREE, SWAPPED, MoveLimits

_OF_THE_BATCH = ("within", "avoid_failures")  # options that still hold when it is optimised again
_SAMPLED_COLUMNS = 16  # more start the search with more partitions, and take longer to compare
_NEEDLESS_OVERLAP = 0.2  # above random columns', at which a fresh start beats keeping these


def improve_by_ranks(request: BatchRequest) -> Study:
    """A first design in a box, none of whose runs has been run, with its values rearranged."""
    study = _with_new_record(request)
    criterion = request.asked["criterion"]
    if study.max_lag is not None or not study.inputs.factors:
        near = NearSampler(study.runs.levels, study.coupling, study.lag)
        return anneal_ranks(study, near, criterion, request.options).claiming_its_lag()
    first, *others = study.runs.ranks.T[:_SAMPLED_COLUMNS]
    sampler = sampler_for(study.runs.levels, study.coupling, [*map(invert, [first, *others])])
    # Columns that share a partition needlessly are a trap for the search, so it starts afresh.
    shared = np.mean([overlap(first, column, study.coupling) for column in others] or [0])
    redraw = bool(shared > sampler.mean_overlap + _NEEDLESS_OVERLAP)
    study = anneal_ranks(study, sampler, criterion, request.options, redraw=redraw)
    return study.claiming_its_lag()


def improve_by_values(request: BatchRequest) -> Study:
    """Any other study. Values that a constraint binds may move, and the rest are swapped."""
    study = _with_new_record(request)
    criterion = request.asked["criterion"]
    if criterion is None:  # the design is too large for the default one
        return study.claiming_its_lag()
    own_regions = request.sample_regions()
    batch_rules = _rules_of_newest_batch(study)
    regions = request.sample_regions(batch_rules) if batch_rules else own_regions
    earlier = study.take(np.flatnonzero(~study.is_new))
    rng = request.options.generator(REGIONS)
    regions, held = find_shortfall(regions, earlier, study.runs.levels[study.is_new], rng)
    freedom = np.where(own_regions.is_bound, FREE, SWAPPED)
    limits = MoveLimits(freedom, np.full(len(freedom), study.lag), is_strict=True, held=held)
    improved = anneal_values(study, regions, limits, criterion, request.options)
    if own_regions.differs.any():
        improved = prepare_for_keeping(improved, own_regions)
    # The search counts failed runs too, and knows a region by a sample of its own.
    fills_no_worse = _score(improved.kept, criterion) <= _score(study.kept, criterion)
    if not fills_no_worse or improved.lag > study.lag + LAG_TOLERANCE:
        improved = replace(study, record=improved.record)
    if "avoided" in request.study.record.entries:
        improved = improved.recording(avoided=request.study.record.entries["avoided"])
    return improved.claiming_its_lag()


def _with_new_record(request: BatchRequest) -> Study:
    before = request.study.record
    kept = {name: before.options[name] for name in _OF_THE_BATCH if name in before.options}
    record = Record.begin(request.method, {**request.asked, **kept}, request.options.seed)
    return replace(request.study, record=record.adding(start=before.summary()))


def _score(study: Study, criterion: str) -> tuple[int, float]:
    of_points = load_criterion(criterion).of_points
    value = of_points(study.unit_points(), study.runs.levels, study.coupling)
    return count_repeated_runs(study), value


def _rules_of_newest_batch(study: Study) -> list[Rule]:
    """What bound that batch alone."""
    texts = study.record.options.get("within", [])
    if any(text.startswith(FUNCTION_PREFIX) for text in texts):
        raise InputError(
            "design: its newest batch was made within a function, which is not kept. Add the batch "
            "again instead, with more effort."
        )
    rules = make_rules(study.inputs, parse_constraints(texts), "within")
    if study.record.options.get("avoid_failures") and not study.is_new.all():
        rules += find_avoidance(study.take(np.flatnonzero(~study.is_new))).rules
    return rules
