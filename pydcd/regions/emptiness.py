"""Level combinations at which no point was found, and the constraints that are to blame."""

from collections.abc import Sequence

import numpy as np

from pydcd.common.errors import InputError, warn
from pydcd.common.types import Ints
from pydcd.common.wording import listing, option
from pydcd.core.restrictions import Restrictions, make_rule
from pydcd.regions.by_levels import Regions
from pydcd.regions.rules import Rule
from pydcd.regions.sampling import sample_region

_TRIAL_SIZE = 300  # enough to find a region, if not to describe it


def without_empty_regions(regions: Regions, *, may_retire: bool) -> Restrictions:
    """The study's restrictions, with such combinations forbidden.

    A level that is left with none is an error in a first design, and may retire later.
    """
    own = regions.inputs.restrictions
    rows = regions.combinations
    is_empty = regions.is_empty(rows)
    if not is_empty.any():
        return own
    if is_empty.all():
        # Levels that the user's own rules allow come first, so that the blame falls right.
        allowed = (row for row in rows if _is_empty_by_failures(regions, row))
        raise _explain_emptiness(regions, next(allowed, rows[0]), "")
    for j in regions.named if not may_retire else ():
        factor = regions.inputs.factors[j]
        for level in np.setdiff1d(range(factor.levels), rows[~is_empty, j]).tolist():
            where = f" at {factor.name}={factor.labels[level]!r}"
            raise _explain_emptiness(regions, rows[rows[:, j] == level][0], where)
    # Levels that a constraint rules out in so many words need no warning.
    is_meant = np.array(
        [regions.distinct[r].is_ruled_out for r in regions.find_region_numbers(rows)]
    )
    named = [make_rule(regions.named, row[regions.named]) for row in rows]
    unforeseen = [k for k in np.flatnonzero(is_empty & ~is_meant) if not own.covers(named[k])]
    _warn_of_empty(regions, rows[unforeseen])
    return own.forbidding(named[k] for k in np.flatnonzero(is_empty))


def refuse_empty_rows(regions: Regions, levels: Ints) -> None:
    """Given rows are all kept, so each needs a region."""
    for row in levels[regions.is_empty(levels)][:1]:
        raise _explain_emptiness(
            regions, row, f" at {_spell_levels(regions, row)}" if regions.named else ""
        )


def _warn_of_empty(regions: Regions, rows: Ints) -> None:
    is_failing = np.array([_is_empty_by_failures(regions, row) for row in rows])
    causes = {
        "No point was found that meets the constraints": rows[is_failing == 0],
        "The pattern of failures leaves no room": rows[is_failing == 1],
    }
    for cause, empty in causes.items():
        if len(empty):
            where = listing(f"({_spell_levels(regions, row)})" for row in empty)
            warn(f"{cause} at {where}, so these get no runs.")


def _spell_levels(regions: Regions, levels: Ints) -> str:
    factors = [(regions.inputs.factors[j], levels[j]) for j in regions.named]
    return ", ".join(f"{factor.name}={factor.labels[level]!r}" for factor, level in factors)


def _is_empty_by_failures(regions: Regions, levels: Ints) -> bool:
    """Whether an empty region would have room under the user's own rules alone."""
    given = [rule for rule in regions.rules if rule.test is None]
    return len(given) < len(regions.rules) and not _seems_empty(regions, levels, given)


def _explain_emptiness(regions: Regions, levels: Ints, where: str) -> InputError:
    rules = _find_conflict(regions, levels, [], regions.rules)
    arguments = " and ".join(dict.fromkeys(rule.argument for rule in rules))
    names = " together with ".join(rule.name for rule in rules if rule.test is None)
    if any(rule.test for rule in rules):
        subject = f"that meets {names} and lies " if names else ""
        return InputError(
            f"{arguments}: no point was found{where} {subject}outside the region where runs "
            f"failed. To place runs there all the same, add {option('avoid_failures', False)}."
        )
    remedy = "Loosen that, or widen a range" + (", or drop the level." if where else ".")
    if any(rule.condition is None for rule in rules):
        remedy += " As text, a constraint can be met in a much thinner region."
    return InputError(
        f"{arguments}: no point was found{where} that meets {names} within the quantities' "
        f"scales. That is no proof that none exists. {remedy}"
    )


def _find_conflict(
    regions: Regions, levels: Ints, kept: list[Rule], suspects: Sequence[Rule]
) -> list[Rule]:
    """Few of the suspects that leave no point when joined to those kept, found by halving."""
    if len(suspects) == 1:
        return list(suspects)
    first = list(suspects[: len(suspects) // 2])
    second = list(suspects[len(suspects) // 2 :])
    for half in (first, second):
        if _seems_empty(regions, levels, kept + half):
            return _find_conflict(regions, levels, kept, half)
    second = _find_conflict(regions, levels, kept + first, second)
    return _find_conflict(regions, levels, kept + second, first) + second


def _seems_empty(regions: Regions, levels: Ints, rules: list[Rule]) -> bool:
    region = regions.region_at(levels, rules)
    return sample_region(region, regions.scales, _TRIAL_SIZE, np.random.default_rng(0)) is None
