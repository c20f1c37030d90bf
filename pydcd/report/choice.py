"""The opening of a report that has a goal: the choice, what to expect, and the runners-up."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from pydcd.common.wording import listing
from pydcd.core.factors import as_list
from pydcd.core.views import View
from pydcd.emulation.answers.decisions.best import Decision, decide, make_space
from pydcd.emulation.answers.decisions.goal import Goal
from pydcd.emulation.fitted import FittedResult
from pydcd.plots import charts
from pydcd.report.blocks import Block, Caution, Grid, Heading, Paragraph, Picture
from pydcd.report.numbers import Digits, Interval, round_share, spell_chance, spell_step
from pydcd.report.options import name_level
from pydcd.report.survey import Request, Survey

_PLACES = ("choice", "second", "third")


def check_goal(fits: Sequence[FittedResult], request: Request) -> bool:
    """Whether there is one. An unclear one is refused."""
    wishes = request.wishes
    given = [wishes.minimize, wishes.maximize, wishes.uncertain, request.by]
    has_goal = any(x is not None for x in given) or bool(wishes.limits)
    return has_goal and bool(Goal.parse(fits, wishes))


def show_choice(surveys: Sequence[Survey], request: Request) -> Iterator[Block]:
    """By default, the runners-up are the other levels of the factor that matters most."""
    wishes = request.wishes
    fits = [survey.fitted for survey in surveys]
    goal, space = Goal.parse(fits, wishes), make_space(fits, wishes)
    concerned = [survey for survey in surveys if survey.fitted in goal.fits]
    chosen = [fits[0].inputs.factor_names[j] for j in surveys[0].factors if space.is_chosen[j]]
    chosen.sort(key=lambda name: -sum(survey.get_share(name).estimate for survey in concerned))
    wishes = wishes._replace(uncertain=space.uncertain_names)
    by = chosen[:1] if request.by is None else request.by
    found = decide(fits, wishes, request.chance, by, request.level)
    yield Heading("The choice", 2)
    yield Paragraph(_state_goal(goal, request, space.uncertain_names))
    poor = [fitted for fitted in goal.fits if fitted.grade.is_poor]
    if poor:
        names = listing(fitted.name for fitted in poor)
        yield Caution(f"The runs say too little of {names}, so do not rely on this choice.")
    if isinstance(found, str):
        yield Caution(f"No setting meets the limits {found}")
        return
    table = _Table(fits[0], found)
    yield Paragraph(table.describe(), is_lead=True)
    yield Grid(table.list_rows())
    if table.count > 1:
        yield Paragraph(table.describe_runners_up())
    if table.count > len(_PLACES):
        yield Picture(charts.chart_choices(found), f"Each {listing(found.by)} at its own best.")
    grades = tuple(fitted.grade.describe() for fitted in poor)
    yield from (Caution(x) for x in found.answer.remarks if not x.startswith(grades))


def _state_goal(goal: Goal, request: Request, uncertain: Sequence[str]) -> str:
    limits = " and ".join(as_list(request.wishes.limits or ()))
    limits = limits.replace("<=", "\N{LESS-THAN OR EQUAL TO}").replace(
        ">=", "\N{GREATER-THAN OR EQUAL TO}"
    )
    if goal.target is None:
        text = f"The goal is the best chance that a run has {limits}."
    else:
        text = f"The goal is the {'lowest' if goal.sign > 0 else 'highest'} mean {goal.target.name}"
        text += (
            f", where a run has {limits} with a chance of at least {100 * request.chance:g}%"
            * bool(limits)
            + "."
        )
    return text + f" Not chosen, but averaged over: {listing(uncertain, 20)}." * bool(uncertain)


class _Table:
    """A decision's settings that meet the limits, best first."""

    def __init__(self, fitted: FittedResult, decision: Decision) -> None:
        self._fitted, self._decision = fitted, decision
        columns, inputs = decision.answer.columns, len(decision.inputs)
        self._inputs, self._limited = columns[:inputs], columns[inputs + 4 :]
        self._figures = np.column_stack([view.cells for view in columns[inputs : inputs + 3]])
        self._chances = columns[inputs + 3].cells
        self.count = int(np.isfinite(self._chances).sum())

    def describe(self) -> str:
        """The first setting, and what to expect there."""
        goal = self._decision.goal
        cells = [(view.name, self._spell_input(view, 0)) for view in self._inputs]
        text = f"Choose {listing((f'{name} = {cell}' for name, cell in cells if cell), 20)}."
        if goal.target is None:
            return f"{text} A run there meets the limits with a chance of {self._round_goal(0)}."
        mean = "a mean " * bool(self._decision.uncertain)
        text += f" Expect {mean}{goal.target.name} of {self._round_goal(0)}"
        chance = f", and a chance of {spell_chance(self._chances[0])} of meeting the limits"
        return text + chance * bool(goal.limited) + "."

    def describe_runners_up(self) -> str:
        """Who is next, and whether that is close."""
        labels = [self._label(row) for row in range(self.count)]
        by = listing(self._decision.by)
        text = f"With each {by} at its own best setting, the order is {listing(labels, 12)}."
        _, lows, highs = self._figures[: self.count].T
        is_close = (lows <= highs[0]) & (highs >= lows[0])
        close = [labels[row] for row in np.flatnonzero(is_close)[1:].tolist()]
        return text + f" The first cannot be told apart from {listing(close)}." * bool(close)

    def list_rows(self) -> list[list[Any]]:
        """A column for each of the first few settings."""
        goal = self._decision.goal
        rows = range(min(self.count, len(_PLACES)))
        table: list[list[Any]] = [["", *_PLACES[: len(rows)]]]
        table += [[view.name, *(self._spell_input(view, k) for k in rows)] for view in self._inputs]
        table.append([goal.label, *map(self._round_goal, rows)])
        for fitted, view in zip(goal.limited, self._limited, strict=True):
            if fitted is not goal.target:
                table.append([view.name, *(Digits.of(fitted).spell(view.cells[k]) for k in rows)])
        if goal.target is not None and goal.limited:
            table.append(
                ["chance of meeting the limits", *(spell_chance(self._chances[k]) for k in rows)]
            )
        return table

    def _label(self, row: int) -> str:
        factors = self._inputs[: len(self._decision.by)]
        return " with ".join(name_level(x.factor, x.cells[row]) for x in factors if x.factor)

    def _round_goal(self, row: int) -> Interval:
        target = self._decision.goal.target
        return (round_share if target is None else Digits.of(target).round)(*self._figures[row])

    def _spell_input(self, view: View, row: int) -> str:
        value = view.plain()[row]
        if view.factor is not None or value is None:
            return "" if value is None else str(value)
        scale = self._fitted.inputs.scales[self._fitted.inputs.quantity_names.index(view.name)]
        if scale.is_stepped:
            return f"{value:.15g}"
        width = value if scale.is_log else np.ptp(scale.tabulated.quantiles(np.array([0.01, 0.99])))
        return spell_step(value, np.array([value, value + width / 500]))
