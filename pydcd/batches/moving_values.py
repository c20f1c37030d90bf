"""Annealing the values of a study's movable runs."""

from dataclasses import replace

import numpy as np

from pydcd.core.quantities import Quantity, blaming
from pydcd.core.scales import QuantileFunction, centres, restore_function
from pydcd.core.scales.cube import place_probabilities
from pydcd.core.study import Study
from pydcd.regions import Regions
from pydcd.search.options import SEARCH, Options
from pydcd.search.restarts import Restarts
from pydcd.search.values.problem import IN_STRATA, MoveLimits, Points, Problem


def anneal_values(
    study: Study, regions: Regions, limits: MoveLimits, criterion: str | None, options: Options
) -> Study:
    """The study with better values. Without a criterion, they are only brought within limits."""
    from pydcd.search.values.annealing import value_search

    if study.is_movable.sum() < 2 and limits.freedom.max() < IN_STRATA:
        return study
    problem = pose_problem(study, regions, limits)
    search = value_search(problem, criterion, options.effort, options.generator(SEARCH))
    return run_search(study, regions, search, options, with_trace=criterion is not None)


def pose_problem(study: Study, regions: Regions, limits: MoveLimits) -> Problem:
    """The study as arrays, with the movable runs first and the failed ones last."""
    order = np.lexsort([~study.is_movable, study.runs.is_failed])
    levels = study.runs.levels[order]
    values = study.value_matrix()[order]
    probabilities = study.probability_matrix()[order]
    return Problem(
        regions=regions,
        coupling=study.coupling,
        levels=levels,
        start=Points(
            probabilities, values, place_probabilities(regions.scales, probabilities, values)
        ),
        movable=int(study.is_movable.sum()),
        kept=len(study.kept),
        is_inside=regions.holds(levels, values),
        limits=limits,
    )


def run_search(
    study: Study,
    regions: Regions,
    search: Restarts[Points],
    options: Options,
    *,
    with_trace: bool = True,
) -> Study:
    """The study with the values that a search of its `pose_problem` finds."""
    rows = np.flatnonzero(study.is_movable)
    # A user's function may be R's, or unable to cross to another process.
    has_function = any(rule.statement is None for rule in regions.rules)
    outcome = search.best(1 if has_function else options.workers)
    moved = outcome.design.take(slice(len(rows)))
    for k, scale in enumerate(study.inputs.scales):
        has_value = ~np.isnan(moved.values[:, k])
        if isinstance(scale, QuantileFunction) and not regions.is_bound[k]:  # exact, not tabulated
            moved.values[has_value, k] = scale.quantiles(moved.probabilities[has_value, k])
    study = study.with_values(rows, moved.values, moved.probabilities)
    return outcome.recorded_in(study, with_trace=with_trace)


def with_exact_distributions(study: Study) -> Study:
    """The study with its named distributions as functions again, so that new values are exact."""
    quantities = [Quantity(q.name, restore_function(q.scale)) for q in study.inputs.quantities]
    return replace(study, inputs=replace(study.inputs, quantities=tuple(quantities)))


def prepare_for_keeping(study: Study, regions: Regions) -> Study:
    """Tabulate distributions and, where regions differ by level, store what the lag is taken of."""
    study = with_tabulated_distributions(study)
    if not regions.differs.any():
        return study
    local = regions.local_probabilities(study.runs.levels, study.probability_matrix())
    local = np.where(regions.differs, local, study.value_matrix())
    return study.with_runs(local_probabilities=local)


def with_tabulated_distributions(study: Study) -> Study:
    """The study as it can be saved, with the lag taken of its plain values."""
    counts = (~np.isnan(study.value_matrix()[~study.runs.is_failed])).sum(axis=0)
    quantities = []
    for quantity, count in zip(study.inputs.quantities, counts.tolist(), strict=True):
        with blaming("quantitative", quantity.name):
            scale = quantity.scale.to_table(centres(max(count, 1)))
        quantities.append(Quantity(quantity.name, scale))
    study = replace(study, inputs=replace(study.inputs, quantities=tuple(quantities)))
    return study.with_runs(local_probabilities=None)
