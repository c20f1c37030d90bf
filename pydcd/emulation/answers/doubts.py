"""Reasons why an answer rests on little."""

from collections.abc import Sequence

import numpy as np

from pydcd.common.wording import listing
from pydcd.emulation.answers.questions import Held
from pydcd.emulation.fitted import FittedResult
from pydcd.emulation.observed_population import find_following_columns
from pydcd.emulation.population import Draws
from pydcd.emulation.prediction import find_outside

_NOTABLE_FAILURES = 0.01  # of the points
_CHECKED = 256  # points, for what the runs cannot show
_NOTABLE_BEYOND = 0.1


def find_doubts(fitted: FittedResult, sets: Sequence[Draws], held: Held | None = None) -> list[str]:
    """A sentence for each reason why averages over these points rest on little."""
    draws = Draws.join(sets)
    remarks = [f"{fitted.grade.describe()} Do not rely on this answer."] * fitted.grade.is_poor
    values = fitted.domain.population.with_blanks(draws)
    is_failing = ~fitted.domain.failures.allow(draws.levels, values)
    failing = is_failing.mean()
    if failing >= _NOTABLE_FAILURES:
        remarks.append(
            f"{failing:.0%} of the points behind this answer lie where runs have tended to "
            "fail. The emulator extrapolates there, and the simulator may have no result."
        )
    is_beyond = fitted.is_beyond_runs(draws.levels, values) & ~is_failing[:, None]
    beyond = is_beyond.mean(axis=0)
    if beyond.max() < _NOTABLE_BEYOND:  # which has a remark of its own
        rows = np.flatnonzero(~is_failing)[:: len(values) // _CHECKED | 1]
        few = fitted.domain.to_points(draws.take(rows)).at_levels_of(fitted.model.sample.places)
        remarks += filter(None, [fitted.describe_gaps(few)])
    for k in np.flatnonzero(beyond >= _NOTABLE_BEYOND).tolist():
        if not held or k not in held.values or not _is_outside(fitted, k, held.values[k]):
            remarks.append(
                f"{beyond[k]:.0%} of the points behind this answer have a value of "
                f"{fitted.inputs.quantity_names[k]} beyond those of all runs with a result. The "
                "emulator extrapolates there."
            )
    untried = fitted.name_untried_levels(draws.levels)
    if untried:
        remarks.append(f"No run with {untried} has a result, so that part is a guess.")
    for k, value in held.values.items() if held else ():
        if _is_outside(fitted, k, value):
            name = fitted.inputs.quantity_names[k]
            remarks.append(f"{name}={value:g} is outside the study's range, and extrapolated.")
    for constraint in fitted.inputs.constraints:
        if constraint.is_lost:
            remarks.append(f"The averages ignore {constraint}, which a saved study cannot keep.")
    tied = _name_tied_quantities(fitted)
    if tied:
        remarks.append(
            f"In the runs, {tied} nearly follow from one another, but the study has no "
            "constraint that says so. Averages vary them freely, into places without runs."
        )
    return remarks


def _is_outside(fitted: FittedResult, k: int, value: float) -> bool:
    return bool(find_outside(fitted, k, np.array([value]))[0])


def _name_tied_quantities(fitted: FittedResult) -> str:
    unit = fitted.model.sample.places.unit
    is_free = ~fitted.domain.population.is_bound & (np.ptp(unit, axis=0) > 0)
    is_free[fitted.inputs.conditional] = False
    is_tied = find_following_columns(unit[:, is_free])
    return listing(np.array(fitted.inputs.quantity_names)[is_free][is_tied])
