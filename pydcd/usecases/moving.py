"""Annealing the values of a study's movable runs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pydcd.common.interrupts import uninterrupted
from pydcd.common.types import Floats, Ints
from pydcd.core.quantities import Quantity, blaming
from pydcd.core.scales import QuantileFunction, Scale, centres
from pydcd.core.study import Study
from pydcd.regions import Atlas
from pydcd.spacefilling.restarts import Restarts
from pydcd.spacefilling.values.problem import IN_STRATA, Points, Problem
from pydcd.usecases.finishing import notes_on
from pydcd.usecases.options import SEARCH, Options


@dataclass(frozen=True)
class Leeway:
    """What the values may do. `Problem` explains the fields."""

    freedom: Ints
    aims: Floats
    slack: float = 1.0
    is_strict: bool = False


def annealed(
    study: Study, atlas: Atlas, leeway: Leeway, criterion: str | None, options: Options
) -> tuple[Study, dict[str, Any]]:
    """The study with better values, and what the record should say."""
    with uninterrupted():
        from pydcd.spacefilling.values.annealing import value_search

    if study.is_movable.sum() < 2 and leeway.freedom.max() < IN_STRATA:
        return study, {}
    problem = problem_of(study, atlas, leeway)
    search = value_search(problem, criterion, options.effort, options.generator(SEARCH))
    study, notes = searched(study, atlas, search, options)
    return study, {key: note for key, note in notes.items() if criterion or key != "trace"}


def searched(
    study: Study, atlas: Atlas, search: Restarts[Points], options: Options
) -> tuple[Study, dict[str, Any]]:
    """The study with the values that a search of its `problem_of` finds."""
    rows = np.flatnonzero(study.is_movable)
    # A user's function may be R's, or unable to cross to another process.
    has_function = any(rule.statement is None for rule in atlas.rules)
    outcome = search.best(1 if has_function else options.workers)
    moved = outcome.design.take(slice(len(rows)))
    for k, scale in enumerate(study.inputs.scales):
        has_value = ~np.isnan(moved.values[:, k])
        if isinstance(scale, QuantileFunction) and not atlas.is_bound[k]:  # exact, not tabulated
            moved.values[has_value, k] = scale.quantiles(moved.probabilities[has_value, k])
    study = study.with_values(rows, moved.values, moved.probabilities)
    return study, notes_on(outcome)


def settled(study: Study, atlas: Atlas) -> Study:
    """The study as a design keeps it: distributions as tables, and places where regions differ."""
    values = study.value_matrix()
    counts = (~np.isnan(values[~study.runs.is_failed])).sum(axis=0)
    quantities = []
    for quantity, count in zip(study.inputs.quantities, counts.tolist(), strict=True):
        with blaming("quantitative", quantity.name):
            quantities.append(
                Quantity(quantity.name, quantity.scale.tabulated(centres(max(count, 1))))
            )
    study = replace(study, inputs=replace(study.inputs, quantities=tuple(quantities)))
    if not atlas.differs.any():
        return study.with_runs(places=None)
    assert study.runs.probabilities is not None
    places = atlas.places(study.runs.levels, study.runs.probabilities)
    return study.with_runs(places=np.where(atlas.differs, places, values))


def problem_of(study: Study, atlas: Atlas, leeway: Leeway) -> Problem:
    """The movable runs first, and the failed ones last."""
    runs = study.with_stored_values().runs.take(
        np.lexsort([~study.is_movable, study.runs.is_failed])
    )
    assert runs.values is not None
    assert runs.probabilities is not None
    return Problem(
        atlas=atlas,
        coupling=study.coupling,
        levels=runs.levels,
        start=Points(
            runs.probabilities, runs.values, unit_of(atlas.scales, runs.probabilities, runs.values)
        ),
        movable=int(study.is_movable.sum()),
        kept=int((~runs.is_failed).sum()),
        is_inside=atlas.holds(runs.levels, runs.values),
        freedom=leeway.freedom,
        aims=leeway.aims,
        slack=leeway.slack,
        is_strict=leeway.is_strict,
    )


def unit_of(scales: Sequence[Scale], probabilities: Floats, values: Floats) -> Floats:
    """Points in the unit cube, where equal values lie together."""
    unit = probabilities.copy()
    for k, scale in enumerate(scales):
        if scale.is_stepped:
            unit[:, k] = np.where(np.isnan(unit[:, k]), np.nan, scale.unit(values[:, k]))
    return unit
