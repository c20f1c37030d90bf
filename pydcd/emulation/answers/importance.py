"""Sobol indices: the share of the result's variance that each input explains."""

from typing import Any, NamedTuple

import numpy as np

from pydcd.common.errors import InputError
from pydcd.common.rows import floor_power_of_two
from pydcd.common.threads import one_thread
from pydcd.common.types import Ints
from pydcd.common.wording import listing
from pydcd.core.views import View
from pydcd.emulation.answers.doubts import find_doubts
from pydcd.emulation.answers.questions import Answer, Held, no_point_error, parse_scope
from pydcd.emulation.fitted import FittedResult
from pydcd.emulation.population import Draws, Population
from pydcd.model.points import Points

_POINTS = 4_096  # if there are few inputs and runs
_FEWEST_POINTS = 512
_NOTABLE_SHARE = 0.01
_MOST_WORK = 1.5e7  # points times groups times runs
NOTHING_HELD = Held({}, {})


class _Design(NamedTuple):
    """Two independent sets of points, and the first with each group's inputs from the second."""

    names: list[str]
    sets: list[Points]
    draws: Draws


@one_thread()
def find_importance(fitted: FittedResult, at: Any, within: Any, level: float) -> Answer:
    """First-order and total indices, with the most important input first."""
    held, population = parse_scope(fitted, at, within, ())
    design = _lay_out(fitted, population, held)
    table = _tabulate_indices(fitted, design, level)
    groups = [f"({name})" for name in design.names if name not in fitted.inputs.varied_names]
    cause = "The study's rules" + " and its table's rows" * (fitted.inputs.candidates is not None)
    cause = fitted.domain.population.tied_by if fitted.domain.observed else cause
    remark = (
        f"{cause} tie some inputs to each other, so that none can vary alone. Each such group has "
        f"one row: {listing(groups)}."
    )
    return Answer(table, [remark] * bool(groups) + find_doubts(fitted, [design.draws]))


def name_groups(population: Population, held: Held = NOTHING_HELD) -> dict[str, str]:
    """For each input that varies, the name of its row: its own, or those of all tied to it."""
    groups = _number_groups(population, held)
    names = np.array(population.inputs.varied_names)
    return {
        str(names[k]): ", ".join(names[groups == groups[k]]) for k in np.flatnonzero(groups >= 0)
    }


def _number_groups(population: Population, held: Held) -> Ints:
    groups = population.group_dependent_inputs()
    groups[[*held.levels, *(len(population.inputs.factors) + k for k in held.values)]] = -1
    return groups


def _tabulate_indices(fitted: FittedResult, design: _Design, level: float) -> list[View]:
    from pydcd.model.sensitivity import find_indices

    indices = find_indices(fitted.model, design.sets, level)
    order = np.argsort(-indices.estimates[1], kind="stable")
    table = [View("input", np.array(design.names, dtype=object)[order])]
    for k, kind in enumerate(("first_order", "total")):
        names = kind, f"{kind}_low", f"{kind}_high"
        table += map(View, names, (numbers[k, order] for numbers in indices))
    return table


def _lay_out(fitted: FittedResult, population: Population, held: Held) -> _Design:
    groups = _number_groups(population, held)
    numbers = np.unique(groups[groups >= 0])
    if not len(numbers):
        raise InputError("at: it fixes every input, so none is left to matter. Leave some out.")
    affordable = _MOST_WORK / (len(numbers) * fitted.model.sample.places.size)
    count = floor_power_of_two(affordable, _FEWEST_POINTS, _POINTS)
    drawn = population.draw_twice(count, held.levels)
    if drawn is None:
        raise no_point_error(held)
    first, second = drawn
    sets = [first, second, *(_mix(first, second, groups, number) for number in numbers)]
    names = [", ".join(np.array(fitted.inputs.varied_names)[groups == k]) for k in numbers]
    return _Design(names, [*map(fitted.domain.to_points, sets)], first)


def _mix(first: Draws, second: Draws, groups: Ints, number: int) -> Draws:
    of_factors, of_quantities = np.split(groups == number, [first.levels.shape[1]])
    levels = np.where(of_factors, second.levels, first.levels)
    return Draws(levels, np.where(of_quantities, second.values, first.values))


@one_thread()
def rank_inputs(fitted: FittedResult) -> dict[str, float]:
    """The total index of each input or group that has a notable one, from the highest."""
    columns = _tabulate_indices(
        fitted, _lay_out(fitted, fitted.domain.population, NOTHING_HELD), 0.95
    )
    table = {view.name: view.plain() for view in columns}
    totals = zip(table["input"], table["total"], strict=True)
    return {name: round(total, 3) for name, total in totals if total >= _NOTABLE_SHARE}
