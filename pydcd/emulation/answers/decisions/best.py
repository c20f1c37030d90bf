"""The answer to "which should I choose?": a setting, what to expect there, and how sure that is."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pydcd.common.errors import InputError
from pydcd.common.threads import one_thread
from pydcd.common.types import Floats
from pydcd.common.wording import listing, spell_values
from pydcd.core.views import View
from pydcd.emulation.answers.decisions.choosing import ALL_CASES, Choice, choose
from pydcd.emulation.answers.decisions.goal import Goal, Wishes
from pydcd.emulation.answers.decisions.space import Space
from pydcd.emulation.answers.doubts import find_doubts
from pydcd.emulation.answers.questions import (
    Answer,
    Cell,
    find_factors,
    list_cells,
    make_table,
    no_point_error,
    parse_scope,
    spell,
)
from pydcd.emulation.answers.shares import NewRuns, describe_independence
from pydcd.emulation.fitted import FittedResult
from pydcd.emulation.population import Draws
from pydcd.emulation.prediction import label_intervals, parse_share

MOST_CHANCE = 0.999  # more would need more cases than are drawn
CONFIRMING = "Confirm the choice with one run before you rely on it."


class Decision(NamedTuple):
    """An answer whose rows are choices, best first, with what a reader needs to know of them."""

    answer: Answer
    goal: Goal
    by: list[str]
    inputs: list[str]  # the table's first columns
    uncertain: list[str]


def make_space(fits: Sequence[FittedResult], wishes: Wishes, asked: Sequence[str] = ()) -> Space:
    """The settings among which to choose."""
    held, population = parse_scope(fits[0], wishes.at, wishes.within, asked)
    for k, value in held.values.items():
        scale = fits[0].inputs.scales[k]
        is_within = scale.support[0] <= value <= scale.support[1]
        if scale.is_discrete and is_within and not scale.holds(np.array([value])).item():
            raise InputError(
                f"at: {fits[0].inputs.quantity_names[k]!r} takes separate values, and {value:g} "
                "is none of them. Give one that a run can have."
            )
    return Space(fits[0].domain, population, held, wishes.uncertain)


def find_best(
    fits: Sequence[FittedResult], wishes: Wishes, chance: Any, by: Any, level: float
) -> Decision:
    """One choice, or one for each level combination of `by`."""
    found = decide(fits, wishes, chance, by, level)
    if isinstance(found, str):
        raise InputError(f"limits: no setting meets them {found}")
    return found


@one_thread()
def decide(
    fits: Sequence[FittedResult], wishes: Wishes, chance: Any, by: Any, level: float
) -> Decision | str:
    """The same or, if no setting meets the limits, the words that follow on saying so."""
    goal = Goal.parse(fits, wishes)
    chance = parse_share(chance, "chance")
    if chance > MOST_CHANCE:
        raise InputError(
            f"chance: {chance:g} is more than can be checked. Give at most {MOST_CHANCE}."
        )
    factors = find_factors(fits[0], by, "by")
    names = [fits[0].inputs.factor_names[j] for j in factors]
    space = make_space(fits, wishes, names)
    if space.is_uncertain[factors].any():
        raise InputError(
            "by: an uncertain factor is averaged over. Take it out of by or of uncertain."
        )
    cells = list_cells(fits[0], factors, "by")
    found = [(cell, choose(goal, space, cell, chance)) for cell in cells]
    tried = [choice for _, choice in found if choice is not None]
    if not tried:
        raise no_point_error(space.held, "the study's rules and its failures")
    chosen = [x for x in tried if x.chance >= chance or goal.target is None]
    if not chosen:
        nearest = max(tried, key=lambda choice: choice.chance)
        setting = {view.name: view.plain()[0] for view in label_settings(space, nearest.setting)}
        return (
            f"with a chance of {chance:g}. The nearest is "
            f"{spell_values(setting)}, with a chance of "
            f"{_spell_chance(nearest)}. Loosen a limit, lower the chance, or add runs to be surer."
        )
    chosen.sort(key=lambda choice: choice.value)
    unmet = [(cell, x) for cell, x in found if not any(x is choice for choice in chosen)]
    labels = label_settings(
        space, Draws.join([x.setting for x in chosen]), [cell for cell, _ in unmet], factors
    )
    figures = np.full((len(found), 4 + len(goal.limited)), np.nan)
    figures[: len(chosen)] = [_find_figures(goal, space, choice, level) for choice in chosen]
    answers = [*label_intervals(figures[:, 0], figures[:, 1:3].T), View("chance", figures[:, 3])]
    limited = [*map(View, (fitted.name for fitted in goal.limited), figures[:, 4:].T)]
    table = make_table(goal.fits[0].name, labels + limited, answers)
    table = [*labels, *table[-len(answers) :], *limited]
    remarks = [_describe_unmet(fits[0], cell, choice) for cell, choice in unmet]
    remarks += _remark_on(goal, space, chosen, is_stated=wishes.uncertain is not None)
    return Decision(
        Answer(table, remarks), goal, names, [x.name for x in labels], space.uncertain_names
    )


def label_settings(
    space: Space,
    settings: Draws,
    unmet: Sequence[Cell] = (),
    first: Sequence[int] = (),
    *,
    is_whole: bool = False,
) -> list[View]:
    """The inputs that are not uncertain, or all. Each `unmet` cell gets a row of blanks."""
    inputs = space.domain.inputs
    own_levels = [[cell.get(j, -1) for j in range(len(inputs.factors))] for cell in unmet]
    levels = np.array([*settings.levels.tolist(), *own_levels], dtype=np.int64)
    blanks = np.full((len(unmet), len(inputs.quantities)), np.nan)
    values = np.vstack([space.population.with_blanks(settings), blanks])
    views = [
        View(factor.name, own, factor) for factor, own in zip(inputs.factors, levels.T, strict=True)
    ]
    for quantity, own in zip(inputs.quantities, values.T, strict=True):
        is_integer = quantity.scale.is_whole and bool((own % 1 == 0).all())
        views.append(View(quantity.name, own.astype(np.int64) if is_integer else own))
    shown = np.flatnonzero(~space.is_uncertain | is_whole).tolist()
    return [views[k] for k in dict.fromkeys([*first, *shown])]


def _find_figures(goal: Goal, space: Space, choice: Choice, level: float) -> Floats:
    """The goal's estimate and interval, the chance, and each limited result's estimate."""
    outlook = choice.outlook
    cases = outlook.cases.take(outlook.weights[0] > 0)
    if goal.target is None:
        many = cases.take(np.resize(np.arange(len(cases.values)), ALL_CASES))
        _, low, high = NewRuns(goal.limited, many, space.domain).find_chance(goal.limits, level)
        figures = [choice.chance, min(low, choice.chance), max(high, choice.chance)]
    elif space.is_uncertain.any():
        average = goal.target.refits.average([space.domain.to_points(cases)])
        estimate = outlook.estimate(goal.target)
        ends = average.find_interval(level)[:, 0] + estimate - average.estimates
        figures = [*estimate, *goal.target.model.link.bounds.clip(ends)]
    else:
        found = outlook.distributions[goal.target]
        figures = [*found.estimates, *found.find_interval(level)[:, 0]]
    return np.array([*figures, choice.chance, *(outlook.estimate(x).item() for x in goal.limited)])


def _spell_chance(choice: Choice) -> str:
    return f"{choice.chance:.3g}" if choice.chance >= 1 - MOST_CHANCE else "under 0.001"


def _describe_unmet(fitted: FittedResult, cell: Cell, choice: Choice | None) -> str:
    levels = spell(fitted, cell)
    if choice is None:
        return f"The study's rules or its failures leave no setting with {levels}."
    return (
        f"No setting with {levels} meets the limits: at best, {_spell_chance(choice)} of runs do."
    )


def _remark_on(goal: Goal, space: Space, chosen: Sequence[Choice], *, is_stated: bool) -> list[str]:
    remarks = []
    if space.is_uncertain.any() and not is_stated:
        remarks.append(
            f"Taken as uncertain, so averaged over, not chosen: {listing(space.uncertain_names)}."
        )
    ends = space.name_ends(chosen[0].setting)
    if ends:
        remarks.append(
            f"The choice has {listing(ends)} at an end of the range, so a wider one may hold a "
            f"better setting. {CONFIRMING}"
        )
    allowed = (chosen[0].outlook.weights > 0).mean()
    if allowed < 1:
        remarks.append(
            f"At this setting the study's rules allow only {np.floor(100 * allowed):.0f}% of the "
            f"cases of {listing(space.uncertain_names)}, and its figures count those alone. If "
            "the others can happen too, narrow the choice with within."
        )
    remarks += [*goal.limits.remarks, *describe_independence(goal.limited)]
    sets = [choice.outlook.cases.take(choice.outlook.weights[0] > 0) for choice in chosen]
    remarks += [x for fitted in goal.fits for x in find_doubts(fitted, sets)]
    return list(dict.fromkeys(remarks))
