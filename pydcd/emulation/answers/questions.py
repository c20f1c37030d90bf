"""What all questions share: their arguments and their table."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pydcd.common.arguments import finite_number
from pydcd.common.errors import InputError, warn
from pydcd.common.wording import brief, listing, option, spell_level
from pydcd.core.constraints import parse_constraints
from pydcd.core.factors import as_list, check_distinct_names, find_factor
from pydcd.core.labelled import by_name
from pydcd.core.views import View
from pydcd.emulation.fitted import FittedResult
from pydcd.emulation.population import Population
from pydcd.emulation.prediction import label_intervals
from pydcd.regions import make_rules

if TYPE_CHECKING:
    from pydcd.model.averages import Averages

MOST_CELLS = 256  # level combinations in one answer
Cell = dict[int, int]  # a level for each of some factors, by position


class Answer(NamedTuple):
    """A tidy table, and sentences that the user must see beside it."""

    columns: list[View]
    remarks: list[str]

    def told(self) -> list[View]:
        """The table, once the remarks have been issued as warnings."""
        for remark in self.remarks:
            warn(remark)
        return self.columns


class Held(NamedTuple):
    """The inputs that `at` fixes, by position; and whether `within` narrows the others."""

    levels: Cell
    values: dict[int, float]
    is_narrowed: bool = False


def find_factors(fitted: FittedResult, names: Any, argument: str) -> list[int]:
    """The positions of the factors that an argument names."""
    wanted = [] if names is None else as_list(names)
    positions = [find_factor(name, fitted.inputs.factors, argument) for name in wanted]
    check_distinct_names(wanted, argument)
    return positions


def list_cells(fitted: FittedResult, factors: Sequence[int], argument: str) -> list[Cell]:
    """Every combination of these factors' levels."""
    counts = [fitted.inputs.factors[j].levels for j in factors]
    if math.prod(counts) > MOST_CELLS:
        raise InputError(
            f"{argument}: these factors have {math.prod(counts):,} level combinations, over the "
            f"limit of {MOST_CELLS}. Name fewer, or fix some with at."
        )
    return [dict(zip(factors, levels, strict=True)) for levels in np.ndindex(*counts)]


def parse_scope(
    fitted: FittedResult, at: Any, within: Any, asked: Sequence[str]
) -> tuple[Held, Population]:
    """What `at` fixes, and the population that it and `within` leave."""
    held = _parse_at(fitted, at, asked)
    population = fitted.domain.population
    constraints = parse_constraints(within, "within")
    if constraints:
        inputs = population.inputs
        make_rules(inputs, constraints, "within")  # so that an error names the right argument
        population = population.for_inputs(
            replace(inputs, constraints=inputs.constraints + constraints)
        )
    return held._replace(is_narrowed=bool(constraints)), population.holding(held.values)


def _parse_at(fitted: FittedResult, at: Any, asked: Sequence[str]) -> Held:
    """Resolve `at`, which may not name the inputs that are `asked` about."""
    entries = {} if at is None else by_name(at, "at")
    if not isinstance(entries, Mapping):
        raise InputError(f"at: {brief(at)} names no input. Write such as {option('at', {'x': 5})}.")
    held = Held({}, {})
    others = [name for name in fitted.inputs.varied_names if name not in asked]
    for name, value in entries.items():
        if name not in others:
            raise InputError(
                f"at: {brief(name)} is not one of the other inputs ({listing(others, 20)})."
            )
        if name in fitted.inputs.factor_names:
            j = fitted.inputs.factor_names.index(name)
            held.levels[j] = fitted.inputs.factors[j].require_level(value, "at")
            continue
        k = fitted.inputs.quantity_names.index(name)
        held.values[k] = finite_number(value, f"at: {name!r}")
        if fitted.inputs.scales[k].is_log and held.values[k] <= 0:
            raise InputError(f"at: {name!r} has a log scale. Give a positive number.")
    return held


def label_cells(fitted: FittedResult, cells: Sequence[Cell], factors: Sequence[int]) -> list[View]:
    """A column for each of these factors."""
    named = [(fitted.inputs.factors[j], [cell[j] for cell in cells]) for j in factors]
    return [View(f.name, np.array(levels, dtype=np.int64), f) for f, levels in named]


def spell(fitted: FittedResult, cell: Cell) -> str:
    """A level combination, for a message."""
    named = [(fitted.inputs.factors[j], level) for j, level in cell.items()]
    return " with ".join(spell_level(factor.name, factor.labels[level]) for factor, level in named)


def make_table(name: str, labels: list[View], answers: Sequence[View]) -> list[View]:
    """The labels and then the answers, which get `name` in front if a label has theirs."""
    taken = {view.name for view in labels}
    prefix = f"{name}_"
    return labels + [
        View(prefix * (view.name in taken) + view.name, view.cells, view.factor) for view in answers
    ]


def interval_views(averages: "Averages", level: float) -> list[View]:
    """The averages and their intervals, as columns."""
    return label_intervals(averages.estimates, averages.find_interval(level))


def no_point_error(held: Held, cause: str = "the study's rules") -> InputError:
    """The refusal of a question that leaves no point to answer for."""
    argument = "within" if held.is_narrowed else "at" if any(held) else "by"
    return InputError(f"{argument}: {cause} allow no point there. Choose other values.")
