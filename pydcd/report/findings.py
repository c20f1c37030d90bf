"""What a result's answers come to, in plain sentences."""

from itertools import groupby, pairwise

import numpy as np

from pydcd.common.wording import listing
from pydcd.emulation.answers.questions import Answer
from pydcd.report.numbers import Digits, round_share, spell_bound, spell_step
from pydcd.report.options import SIDES, Means, name_level
from pydcd.report.survey import SLIGHT_SHARE, Survey

_MOST_LEADERS = 3
_NOTABLE_TURN = 0.1  # of a curve's range


def state_findings(survey: Survey) -> list[str]:
    """The lowest and the highest options, which way quantities push it, and what matters."""
    sentences = [_describe_crossing(survey.find_means(group)) for group in survey.crossings]
    crossed = {j for group in survey.crossings for j in group}
    alone = [survey.find_means((j,)) for j in survey.factors if j not in crossed]
    sentences += [_describe_factor(means) for means in alone if means.has_effect]
    sentences.append(" ".join(_describe_tie(means) for means in alone if not means.has_effect))
    for name, trend in survey.trends.items():
        changes = [_describe_change(survey, survey.curves.get(name, trend), side) for side in SIDES]
        sentences.append(" ".join(filter(None, [_describe_trend(survey, trend), *changes])))
    return [*filter(None, sentences), _describe_importance(survey)]


def _describe_crossing(means: Means) -> str:
    leaders = " ".join(_describe_leader(means, side) for side in SIDES)
    return (
        f"Choose {means.options.name} together, since the order of one's levels changes with the "
        f"other. {leaders}"
    )


def _describe_factor(means: Means) -> str:
    sides = [*SIDES][: 1 if len(means.pairs) == 1 else 2]
    leaders = " ".join(_describe_leader(means, side) for side in sides)
    return f"By {means.options.name}, t{leaders[1:]}"


def _describe_leader(means: Means, side: str) -> str:
    best, *others = means.rank(side)
    labels, digits = means.options.labels, Digits.of(means.fitted)
    leads = means.subtract([(x, best) if side == "lowest" else (best, x) for x in others])
    rivals = [labels[other] for other, (_, low, _) in zip(others, leads, strict=True) if low <= 0]
    mean = f"The {side} mean {means.fitted.name}"
    own = digits.round(*means.intervals[best])
    if rivals:
        return (
            f"{mean} may be that of {labels[best]}, {own}, but it cannot be told apart from "
            f"{listing(rivals, 5)}."
        )
    lead = f"{digits.round(*leads[0])} {'more' if side == 'lowest' else 'less'}"
    return f"{mean} is that of {labels[best]}, {own}. Next is {labels[others[0]]}, with {lead}."


def _describe_tie(means: Means) -> str:
    bounds = np.abs(means.subtract(means.pairs)).max(axis=1)
    subject, bound = f"The choice of {means.options.name} makes", spell_bound(bounds.max())
    if means.is_negligible(bounds, means.pairs).all():
        return f"{subject} next to no difference to the mean: at most {bound}."
    return f"{subject} no clear difference to the mean: its levels could be up to {bound} apart."


def _describe_trend(survey: Survey, trend: Answer) -> str:
    """The curve from end to end, by way of any clear peak or trough."""
    steps, estimates, lows, highs = (view.cells for view in trend.columns)
    name, digits = trend.columns[0].name, Digits.of(survey.fitted)
    least = _NOTABLE_TURN * np.ptp(estimates)

    def exceeds(a: int, b: int) -> bool:
        return bool(lows[a] > highs[b] and estimates[a] - estimates[b] > least)

    last, peak, trough = len(steps) - 1, int(estimates.argmax()), int(estimates.argmin())
    turns = [peak] * (exceeds(peak, 0) and exceeds(peak, last))
    turns += [trough] * (exceeds(0, trough) and exceeds(last, trough))
    mean = f"the mean {survey.fitted.name}"
    if not turns and not (exceeds(0, last) or exceeds(last, 0)):
        return f"On average, {name} pushes {mean} no clear way."
    stops = [0, *sorted(turns), last]
    ways = ["rises" if estimates[b] > estimates[a] else "falls" for a, b in pairwise(stops)]
    first, *values = (digits.round(estimates[k], lows[k], highs[k]).estimate for k in stops)
    start, *places = (spell_step(steps[k], steps) for k in stops)
    legs = [
        f"to {value} at {place}, and then {way}"
        for value, place, way in zip(values, places, ways[1:], strict=False)
    ]
    course = " ".join([ways[0], f"from {first}", *legs, f"to {values[-1]}"])
    others = "" if turns else _name_contrary(survey.curves.get(name, trend), ways[0] == "rises")
    group = survey.scope.groups[name]
    is_tied = (
        sum(survey.scope.groups.get(x) == group for x in survey.fitted.inputs.quantity_names) > 1
    )
    along = ", and the inputs that are tied to it follow" * is_tied
    text = f"As {name} goes from {start} to {places[-1]}{along}, {mean} {course}."
    return text + f" It goes the other way for {others}." * bool(others)


def _name_contrary(curves: Answer, rises: bool) -> str:
    """The levels whose own curve clearly does not go as the mean of all does."""
    _, factor, *_, lows, highs = curves.columns
    if factor.factor is None:
        return ""
    ends = {x: np.flatnonzero(factor.cells == x)[[0, -1]] for x in np.unique(factor.cells).tolist()}
    way = 1 if rises else -1
    contrary = [
        x for x, rows in ends.items() if lows.cells[rows[::way][0]] > highs.cells[rows[::way][1]]
    ]
    return listing(name_level(factor.factor, level) for level in contrary)


def _describe_change(survey: Survey, effect: Answer, side: str) -> str:
    """Where along a quantity each level is clearly ahead, if more than one is; or ""."""
    if len(effect.columns) == 4:
        return ""
    quantity, factor, estimates, lows, highs = effect.columns
    assert factor.factor is not None
    labels = [name_level(factor.factor, level) for level in factor.cells.tolist()]
    if side == "highest" and len(set(labels)) == 2:
        return ""
    sign = SIDES[side]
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
    result = survey.fitted.name
    shares = [(name, x) for name, x in survey.shares.items() if x.low >= SLIGHT_SHARE]
    if survey.fitted.grade.is_poor or not shares:
        return f"These runs do not show which inputs matter most for {result}."
    leaders = "; ".join(f"{name}, {round_share(*share)}" for name, share in shares[:_MOST_LEADERS])
    return f"By their share of its variance, these matter most for {result}: {leaders}."
