"""Reasons why an answer rests on little."""

from collections.abc import Sequence

import numpy as np

from pydcd.common.wording import extrapolates, listing
from pydcd.emulation.extrapolation import FAILING, find_reasons
from pydcd.emulation.fitted import FittedResult
from pydcd.emulation.observed_population import find_following_columns
from pydcd.emulation.population import Draws

_NOTABLE_FAILURES = 0.01  # of the points
_CHECKED = 256  # points, for what the runs cannot show
_NOTABLE = 0.1  # for other reasons to extrapolate


def find_doubts(fitted: FittedResult, sets: Sequence[Draws]) -> list[str]:
    """A sentence for each reason why averages over these points rest on little."""
    draws = Draws.join(sets)
    remarks = [f"{fitted.grade.describe()} Do not rely on this answer."] * fitted.grade.is_poor
    values = fitted.domain.population.with_blanks(draws)
    reasons = find_reasons(fitted, draws.levels, values, {})
    notable = [
        x
        for x, rows in reasons.items()
        if rows.mean() >= (_NOTABLE_FAILURES if x == FAILING else _NOTABLE)
    ]
    remarks += (
        extrapolates(f"{reasons[x].mean():.0%} of the points behind this answer", x)
        for x in notable
    )
    if {*notable} <= {FAILING}:  # the others say as much
        works = ~reasons.get(FAILING, np.zeros(len(values), dtype=bool))
        rows = np.flatnonzero(works)[:: len(values) // _CHECKED | 1]
        few = fitted.domain.to_points(draws.take(rows)).at_levels_of(fitted.model.sample.places)
        remarks += filter(None, [fitted.describe_gaps(few)])
    remarks += fitted.describe_untried_levels(draws.levels)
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


def _name_tied_quantities(fitted: FittedResult) -> str:
    unit = fitted.model.sample.places.unit
    is_free = ~fitted.domain.population.is_bound & (np.ptp(unit, axis=0) > 0)
    is_free[fitted.inputs.conditional] = False
    is_tied = find_following_columns(unit[:, is_free])
    return listing(np.array(fitted.inputs.quantity_names)[is_free][is_tied])
