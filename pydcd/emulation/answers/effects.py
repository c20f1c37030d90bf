"""The mean result along one quantity."""

from typing import Any

import numpy as np

from pydcd.common.errors import InputError
from pydcd.common.threads import one_thread
from pydcd.common.types import Floats
from pydcd.common.wording import brief, listing
from pydcd.core.scales import Range
from pydcd.core.views import View
from pydcd.emulation.answers.doubts import find_doubts
from pydcd.emulation.answers.levels import share_regions
from pydcd.emulation.answers.questions import (
    Answer,
    Cell,
    find_factors,
    interval_views,
    label_cells,
    list_cells,
    make_table,
    no_point_error,
    parse_scope,
)
from pydcd.emulation.fitted import FittedResult
from pydcd.emulation.population import Draws, Population

_STEPS = 21
_POINTS = 256
_FEWEST_POINTS = 16
_TAIL = 0.01  # of the probability, which is left out at each end unless the range is plain


@one_thread()
def find_effect(
    fitted: FittedResult,
    quantity: Any,
    by: Any,
    at: Any,
    within: Any,
    level: float,
    *,
    is_shared: bool = False,
) -> Answer:
    """The mean at steps along a quantity, for each level combination of `by`.

    If `is_shared`, each step is over the part of the region that all its levels have.
    """
    inputs = fitted.inputs
    if not isinstance(quantity, str) or quantity not in inputs.quantity_names:
        raise InputError(
            f"quantity: {brief(quantity)} is not a quantity. "
            f"Choose from {listing(map(repr, inputs.quantity_names), 20)}."
        )
    k = inputs.quantity_names.index(quantity)
    others = find_factors(fitted, by, "by")
    held, population = parse_scope(
        fitted, at, within, [quantity, *(inputs.factor_names[j] for j in others)]
    )
    cells = list_cells(fitted, others, "by")
    steps = _choose_steps(population, k, held.levels)
    whole_cells = [cell | held.levels for cell in cells]
    by_step = [_draw_at(population, k, step, whole_cells, is_shared) for step in steps]
    rows = [
        (cell, step, by_cell[place])
        for place, cell in enumerate(cells)
        for step, by_cell in zip(steps.tolist(), by_step, strict=True)
    ]
    found = [(cell, step, draws) for cell, step, draws in rows if draws is not None]
    if not found:
        raise no_point_error(held)
    sets = [draws for _, _, draws in found]
    values = np.array([step for _, step, _ in found])
    labels = [View(quantity, values.astype(np.int64) if inputs.scales[k].is_whole else values)]
    labels += label_cells(fitted, [cell for cell, _, _ in found], others)
    answers = interval_views(
        fitted.refits.average([*map(fitted.domain.to_points, sets)], is_joint=False), level
    )
    remarks = find_doubts(fitted, sets)
    if len(found) < len(rows):
        remarks.insert(0, f"Values of {quantity} that the study's rules forbid are left out.")
    groups = population.group_dependent_inputs()
    if population.is_bound[k] and (groups == groups[len(inputs.factors) + k]).sum() > 1:
        remarks.insert(
            0,
            f"{population.tied_by} tie {quantity} to other inputs, which change along with it. So "
            "its curve shows their effect too.",
        )
    return Answer(make_table(fitted.name, labels, answers), remarks)


def _choose_steps(population: Population, k: int, at_levels: Cell) -> Floats:
    """Evenly spaced values on the quantity's scale, as far as its region reaches."""
    scale = population.inputs.scales[k]
    if population.is_bound[k]:
        draws = population.draw(8 * _POINTS, at_levels)
        values = np.zeros(0) if draws is None else population.with_blanks(draws)[:, k]
        values = values[~np.isnan(values)]
        if not len(values):
            return values
        ends = np.quantile(values, [_TAIL, 1 - _TAIL], method="nearest")
    elif scale.is_discrete or isinstance(scale, Range):
        ends = np.array(scale.support, dtype=float)
    else:
        ends = scale.quantiles(np.array([_TAIL, 1 - _TAIL]))
    if scale.count <= _STEPS:
        listed = scale.quantiles((np.arange(8 * _STEPS) + 0.5) / (8 * _STEPS))
        return np.unique(np.append(listed.clip(*ends), ends))
    spaced = (np.geomspace if scale.is_log else np.linspace)(ends[0], ends[1], _STEPS)
    spaced[(np.abs(spaced) < 1e-12 * np.ptp(ends)) & (ends[0] < 0 < ends[1])] = 0  # not 1e-16
    return np.unique(scale.nearest(spaced) if scale.is_stepped else spaced)


def _draw_at(
    population: Population, k: int, value: float, cells: list[Cell], is_shared: bool
) -> list[Draws | None]:
    """Each cell's points at which the quantity applies and has this value."""
    held = population.holding({k: value}, is_one_of_many=True)
    found: list[Draws | None] = []
    for cell in cells:
        draws = held.draw(_POINTS, cell)
        if draws is not None:
            draws = draws.take(population.inputs.applies(draws.levels)[:, k])
        found.append(draws if draws and len(draws.levels) >= _FEWEST_POINTS else None)
    allowed = {place: draws for place, draws in enumerate(found) if draws is not None}
    if is_shared and len(allowed) > 1:
        shared, _ = share_regions(held, [cells[place] for place in allowed], [*allowed.values()])
        allowed = dict(zip(allowed, shared, strict=True))
    return [allowed.get(place) for place in range(len(cells))]
