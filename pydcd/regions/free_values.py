"""The values of free quantities, where the others come from the rows of a table."""

from collections.abc import Collection, Sequence

import numpy as np

from pydcd.common.types import Bools, Floats, Ints, Rng
from pydcd.regions.by_levels import Regions
from pydcd.regions.rules import Rule, all_hold


def is_free_of(rule: Rule, quantities: Collection[int]) -> bool:
    """Whether a rule is known to leave these quantities alone."""
    return rule.statement is not None and rule.statement.quantities.isdisjoint(quantities)


def redraw_until_held(
    regions: Regions,
    rules: Sequence[Rule],
    levels: Ints,
    values: Floats,
    free: Sequence[int],
    tries: int,
    rng: Rng,
) -> tuple[Floats, Bools]:
    """Draw the free values anew where a point breaks a rule. Gives the points, and which hold."""
    values = values.copy()
    numbers = regions.find_region_numbers(levels)
    holds = all_hold(rules, levels, values)
    for _ in range(tries if free else 0):
        rows = np.flatnonzero(~holds)
        if not len(rows):
            break
        values[rows[:, None], free] = regions.draw(numbers[rows], rng)[1][:, free]
        holds[rows] = all_hold(rules, levels[rows], values[rows])
    return values, holds
