"""What a result's answers come to, in plain sentences."""

from itertools import groupby

import numpy as np

from pydcd.common.interrupts import uninterrupted
from pydcd.common.wording import listing
from pydcd.core.views import View
from pydcd.emulation.answers.questions import Answer
from pydcd.report.numbers import round_interval, spell_interval, spell_share, spell_step
from pydcd.report.survey import Survey

_NEGLIGIBLE_DIFFERENCE = 0.01  # of the result's standard deviation
_SLIGHT_SHARE = 0.02  # of its variance
_MOST_LEADERS = 3
_SIDES = {"lowest": (1, "below"), "highest": (-1, "above")}
Differences = dict[tuple[str, str], tuple[float, float, float]]


def state_findings(survey: Survey) -> list[str]:
    """Which levels give the lowest and the highest result, where that changes, and what matters."""
    sentences = [sentence for name in survey.means for sentence in _describe_factor(survey, name)]
    for effect in survey.effects.values():
        sentences += [_describe_change(survey, effect, side) for side in _SIDES]
    return [*filter(None, sentences), _describe_importance(survey)]


def _name_levels(factor: View, name: str) -> list[str]:
    """A label that is a number follows its factor's name, lest it be read as a result."""
    labels = map(str, factor.plain())
    return [label if any(map(str.isalpha, label)) else f"{name} {label}" for label in labels]


def _describe_factor(survey: Survey, name: str) -> list[str]:
    mean = f"the mean {survey.fitted.name}"
    columns = survey.differences[name].columns
    labels = (_name_levels(view, name) for view in columns[:2])
    rows = zip(*labels, *(view.plain() for view in columns[2:]), strict=True)
    differences: Differences = {}
    for first, second, estimate, low, high in rows:
        differences[first, second] = estimate, low, high
        differences[second, first] = -estimate, -high, -low
    largest = max(high for _, _, high in differences.values())
    bound = round_interval(largest, 0, largest, survey.spread)[2]
    if largest < _NEGLIGIBLE_DIFFERENCE * survey.spread:
        return [f"The choice of {name} makes next to no difference to {mean}: at most {bound}."]
    if not _has_clear_effect(survey, name):
        return [
            f"The choice of {name} makes no clear difference to {mean}. Its levels could be "
            f"alike, or up to {bound} apart."
        ]
    sides = list(_SIDES)[: 1 if len(differences) == 2 else 2]
    return [f"For {name}, {_describe_leader(survey, differences, side)}" for side in sides]


def _has_clear_effect(survey: Survey, name: str) -> bool:
    """By Bonferroni's rule, since among many pairs some interval misses zero by chance."""
    with uninterrupted():
        from scipy.special import stdtrit

    estimates, _, highs = (view.cells for view in survey.differences[name].columns[2:])
    risks = (1 - survey.level) / np.array([1, len(estimates)])
    plain, adjusted = stdtrit(survey.fitted.refits.freedom, 1 - risks / 2)
    return bool((np.abs(estimates) > (highs - estimates) * adjusted / plain).any())


def _describe_leader(survey: Survey, differences: Differences, side: str) -> str:
    sign, preposition = _SIDES[side]
    labels = list(dict.fromkeys(first for first, _ in differences))
    order = sorted(labels, key=lambda x: sign * differences.get((x, labels[0]), (0,))[0])
    best, *others = order
    leads = {x: differences[(x, best) if sign > 0 else (best, x)] for x in others}
    rivals = [other for other in others if leads[other][1] <= 0]
    mean = f"the {side} mean {survey.fitted.name}"
    if rivals:
        return f"{best} may give {mean}, but it cannot be told apart from {listing(rivals, 5)}."
    lead = spell_interval(*leads[others[0]], survey.spread)
    return f"{best} gives {mean}, {lead} {preposition} {others[0]}."


def _describe_change(survey: Survey, effect: Answer, side: str) -> str:
    """Where along a quantity each level is clearly ahead, if more than one is; or ""."""
    if len(effect.columns) == 4:
        return ""
    quantity, factor, estimates, lows, highs = effect.columns
    labels = _name_levels(factor, factor.name)
    if side == "highest" and len(set(labels)) == 2:
        return ""
    sign = _SIDES[side][0]
    nearer, further = (sign * view.cells for view in (lows, highs)[::sign])
    leaders = []
    is_open = is_ruled = False
    for step in np.unique(quantity.cells).tolist():
        rows = np.flatnonzero(quantity.cells == step)
        best, *others = rows[np.argsort(sign * estimates.cells[rows])]
        if len(rows) < len(set(labels)):
            is_ruled = True
        if others and further[best] < nearer[others].min():
            leaders.append((labels[best], step))
        elif others:
            is_open = True
    stretches = []
    for label, members in groupby(leaders, key=lambda leader: leader[0]):
        steps = [spell_step(step, quantity.cells) for _, step in members]
        where = f"from {steps[0]} to {steps[-1]}" if len(steps) > 1 else f"at {steps[0]}"
        stretches.append(f"{label} {where}")
    if len(stretches) < 2:
        return ""
    remarks = " Elsewhere it is too close to call." * is_open
    remarks += (
        f" The study's rules forbid some levels at some values of {quantity.name}." * is_ruled
    )
    return (
        f"Which {factor.name} gives the {side} {survey.fitted.name} depends on {quantity.name}: "
        f"{'; '.join(stretches)}.{remarks}"
    )


def _describe_importance(survey: Survey) -> str:
    names = survey.importance.columns[0].plain()
    totals = list(zip(*(view.plain() for view in survey.importance.columns[4:]), strict=True))
    result = survey.fitted.name
    rows = zip(names, totals, strict=True)
    leaders = [
        f"{name}, {spell_share(*total)}" for name, total in rows if total[1] >= _SLIGHT_SHARE
    ]
    if survey.fitted.grade.is_poor or not leaders:
        return f"These runs do not show which inputs matter most for {result}."
    sentence = (
        f"By their share of its variance, these matter most for {result}: "
        f"{'; '.join(leaders[:_MOST_LEADERS])}."
    )
    if len(leaders) > 1:
        sentence += " Inputs that act together share the credit, so these may add up to over 100%."
    slight = [name for name, total in zip(names, totals, strict=True) if total[2] < _SLIGHT_SHARE]
    if slight:
        sentence += f" The share is under {_SLIGHT_SHARE:.0%} for {listing(slight)}."
    return sentence
