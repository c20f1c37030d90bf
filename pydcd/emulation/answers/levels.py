"""Each level's mean result, and the differences between levels."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from pydcd.common.errors import InputError
from pydcd.common.rows import floor_power_of_two
from pydcd.common.threads import one_thread
from pydcd.common.wording import listing
from pydcd.core.views import View, stack_tables
from pydcd.emulation.answers.doubts import find_doubts
from pydcd.emulation.answers.questions import (
    Answer,
    Cell,
    Held,
    find_factors,
    interval_views,
    label_cells,
    list_cells,
    make_table,
    no_point_error,
    parse_scope,
    spell,
)
from pydcd.emulation.fitted import FittedResult
from pydcd.emulation.population import Draws, Population

_POINTS = 4_096  # for each level combination, if there are few
_FULL_CELLS = 8  # more share that many points, down to this fraction of them each
_FEWEST_SHARED = 64
ON_SHARED_PART = "These levels have different regions, and are compared on the part that all share."


@one_thread()
def find_means(fitted: FittedResult, factors: Any, at: Any, within: Any, level: float) -> Answer:
    """The mean at each combination of these factors' levels, each over its own region."""
    positions = find_factors(fitted, factors, "factors")
    held, population = parse_scope(
        fitted, at, within, [fitted.inputs.factor_names[j] for j in positions]
    )
    cells, sets, remarks = draw_cells(
        fitted, population, list_cells(fitted, positions, "factors"), held
    )
    if _regions_differ(population, cells, sets):
        remarks.append(
            "These levels have different regions, and each mean is over its own. So a difference "
            "between them mixes the level with its region; a comparison takes their shared part."
        )
    averages = fitted.refits.average([*map(fitted.domain.to_points, sets)])
    ranks = averages.find_chances() if len(cells) > 1 else np.full((2, 1), np.nan)  # no rival
    chances = map(View, ("p_lowest", "p_highest"), ranks)
    answers = [*interval_views(averages, level), *chances]
    table = make_table(fitted.name, label_cells(fitted, cells, positions), answers)
    return Answer(table, remarks + find_doubts(fitted, sets))


@one_thread()
def compare_levels(
    fitted: FittedResult, factor: Any, by: Any, at: Any, within: Any, level: float
) -> Answer:
    """Each difference between one factor's levels, at each level combination of `by`."""
    compared = find_factors(fitted, factor, "factor")
    others = find_factors(fitted, by, "by")
    if len(compared) != 1 or compared[0] in others:
        raise InputError("factor: name one factor, and any others in by.")
    (j,) = compared
    held, population = parse_scope(
        fitted, at, within, [fitted.inputs.factor_names[i] for i in [j, *others]]
    )
    cells, sets, remarks = draw_cells(
        fitted, population, list_cells(fitted, [*others, j], "by"), held
    )
    parts: list[list[View]] = []
    for stratum in list_cells(fitted, others, "by"):
        members = [k for k, cell in enumerate(cells) if stratum.items() <= cell.items()]
        own_cells = [cells[k] for k in members]
        if len(members) > 1:
            shared, remark = share_regions(population, own_cells, [sets[k] for k in members])
            remarks += remark
            parts.append(_take_differences(fitted, own_cells, shared, j, others, level))
    if not parts:
        raise no_point_error(held)
    table = stack_tables(parts)
    return Answer(table, [*dict.fromkeys(remarks), *find_doubts(fitted, sets)])


def share_regions(
    population: Population, cells: Sequence[Cell], sets: Sequence[Draws]
) -> tuple[Sequence[Draws], list[str]]:
    """Each cell's points in the part of the region that all have, and a remark if that is less."""
    if not _regions_differ(population, cells, sets):
        return sets, []
    candidates = []
    for draws in sets:
        is_shared = np.all([population.allows(draws.at_levels(cell)) for cell in cells], axis=0)
        candidates.append(draws.take(is_shared))
    shared = max(candidates, key=lambda draws: len(draws.levels))
    if len(shared.levels) < _FEWEST_SHARED:
        return sets, [
            "These levels have different regions, with next to nothing in common. Each is averaged "
            "over its own, so a difference mixes the level with its region."
        ]
    return [shared.at_levels(cell) for cell in cells], [ON_SHARED_PART]


def draw_cells(
    fitted: FittedResult, population: Population, cells: list[Cell], held: Held, most: int = _POINTS
) -> tuple[list[Cell], list[Draws], list[str]]:
    """The cells that the study allows, their points, and a remark on the others."""
    count = floor_power_of_two(_FULL_CELLS * most / len(cells), most // _FULL_CELLS, most)
    drawn = [(cell, population.draw(count, cell | held.levels)) for cell in cells]
    allowed = [(cell, draws) for cell, draws in drawn if draws is not None]
    if not allowed:
        raise no_point_error(held)
    absent = [spell(fitted, cell) for cell, draws in drawn if draws is None]
    remarks = [f"Left out, since the study's rules allow no point there: {listing(absent)}."]
    return [cell for cell, _ in allowed], [draws for _, draws in allowed], remarks * bool(absent)


def _regions_differ(population: Population, cells: Sequence[Cell], sets: Sequence[Draws]) -> bool:
    """Whether some cell has points that the first may not have, or the other way round."""
    tried = [(sets[0], cell) for cell in cells] + [(draws, cells[0]) for draws in sets]
    return not all(population.allows(draws.at_levels(cell)).all() for draws, cell in tried)


def _take_differences(
    fitted: FittedResult,
    cells: Sequence[Cell],
    sets: Sequence[Draws],
    j: int,
    others: Sequence[int],
    level: float,
) -> list[View]:
    first, second = np.transpose(list(combinations(range(len(cells)), 2)))
    each = np.eye(len(cells))
    differences = fitted.refits.average([*map(fitted.domain.to_points, sets)]).contrast(
        each[first] - each[second]
    )
    levels = np.array([cell[j] for cell in cells])
    factor = fitted.inputs.factors[j]
    pairs = [View("first", levels[first], factor), View("second", levels[second], factor)]
    labels = label_cells(fitted, [cells[k] for k in first], others)
    return make_table(fitted.name, labels, [*pairs, *interval_views(differences, level)])
