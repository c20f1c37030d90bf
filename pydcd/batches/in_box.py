"""A first batch in a box: a Latin hypercube, whose ranks are annealed."""

from dataclasses import replace

import numpy as np

from pydcd.batches.levels import choose_balanced_levels, choose_exact_levels, find_proportions
from pydcd.batches.request import COLUMNS_SHARE, EXACT_SHARE, BatchRequest
from pydcd.batches.weak_designs import (
    correlation,
    count_repeated_runs,
    is_weak,
    warn_if_confounded,
    warn_if_uneven,
)
from pydcd.combinatorics.orders import NearSampler, Sampler
from pydcd.combinatorics.rows import Proportions
from pydcd.common.progress import stage
from pydcd.common.types import Floats, Ints
from pydcd.core.quantities import resolve_quantity
from pydcd.core.runs import Runs
from pydcd.core.scales import centres
from pydcd.core.study import Study
from pydcd.search.budget import size_objection
from pydcd.search.options import COLUMNS, JITTER, JITTER_MARGIN, SEARCH, Options
from pydcd.search.ranks.space import Space


def choose_in_box(request: BatchRequest) -> Study:
    """An exact design if one is required or good, and otherwise a nearly coupled one."""
    if not request.inputs.factors:
        levels = np.zeros((request.runs, 0), dtype=np.int64)
        criterion = request.choose_criterion(exact=True)
        return _build(request, levels, NearSampler(levels, request.coupling), criterion)
    if request.exact:
        study = _build_exact(request)
        assert study is not None  # the public function refuses what has no exact design
        if request.array is None:
            warn_if_confounded(study)
        return study
    proportions = find_proportions(request)
    study = _build_exact(request)
    if study is None:
        study = _build_near(request, proportions)
    elif not study.record.is_interrupted and is_weak(study):
        study = min(_build_near(request, proportions), study, key=_weakness)
    if proportions is not None:
        warn_if_uneven(study, proportions)
    return study


def anneal_ranks(
    study: Study,
    sampler: Sampler | NearSampler,
    criterion: str | None,
    options: Options,
    *,
    redraw: bool = False,
) -> Study:
    """A first design with better ranks. Without a criterion, only repeated runs are mended."""
    if criterion is None and not all(scale.can_tie for scale in study.inputs.scales):
        return study
    is_exact = sampler.max_lag is None
    quantities = len(study.inputs.quantities)
    if len(study) < 2 or size_objection(study.coupling, len(study), quantities, is_exact):
        return study
    space = Space.from_study(study)
    if criterion is None and not space.can_repeat:
        return study
    from pydcd.search.ranks.annealing import Task, rank_search, without_repeats

    rng = options.generator(SEARCH)
    ranks = study.runs.ranks
    if space.can_repeat:
        ranks = without_repeats(sampler, ranks, space, rng)
    if criterion is None:
        return study.with_ranks(ranks)
    task = Task(sampler, ranks, criterion, redraw=redraw, space=space)
    outcome = rank_search(task, options.effort, rng).best(options.workers)
    return outcome.recorded_in(study.with_ranks(outcome.design))


def _build_exact(request: BatchRequest) -> Study | None:
    found = choose_exact_levels(request)
    if found is None:
        return None
    levels, sampler = found
    with stage(1 if request.exact else EXACT_SHARE):
        return _build(request, levels, sampler, request.choose_criterion(exact=True))


def _build_near(request: BatchRequest, proportions: Proportions | None) -> Study:
    request.check_near_size()
    criterion = request.choose_criterion(exact=False)
    levels = choose_balanced_levels(request, proportions)
    return _build(request, levels, NearSampler(levels, request.coupling), criterion)


def _weakness(study: Study) -> tuple[int, float]:
    return count_repeated_runs(study), correlation(study)


def _build(
    request: BatchRequest, levels: Ints, sampler: Sampler | NearSampler, criterion: str | None
) -> Study:
    """Draw and optimise ranks for these levels, which are the sampler's own up to labels."""
    options = request.options
    jittered = _draw_jitter(request) if options.jitter else None
    central = centres(len(levels))
    quantities = tuple(
        resolve_quantity(q.name, q.scale, central if jittered is None else jittered[:, k])
        for k, q in enumerate(request.inputs.quantities)
    )
    inputs = replace(request.inputs, quantities=quantities)
    with stage(0 if sampler.max_lag is None else COLUMNS_SHARE):
        ranks = sampler.draw_columns(len(quantities), options.generator(COLUMNS))
    record = request.begin_record(criterion)
    study = Study(inputs, Runs.first(levels, ranks), sampler.coupling, record=record)
    study = anneal_ranks(study, sampler, criterion, options)
    if jittered is not None:  # after the search, so that it cannot change the ranks
        study = study.within_strata(jittered)
    return study if sampler.max_lag is None else study.claiming_its_lag()


def _draw_jitter(request: BatchRequest) -> Floats:
    """A random probability in each stratum of each quantity."""
    shape = (len(request.inputs.quantities), request.runs)
    offsets = request.options.generator(JITTER).uniform(JITTER_MARGIN, 1 - JITTER_MARGIN, shape)
    return (np.arange(request.runs)[:, None] + offsets.T) / request.runs
