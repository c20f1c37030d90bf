"""The questions that a report puts to each emulator."""

import math
from collections.abc import Sequence
from functools import cache, cached_property
from itertools import combinations
from typing import Any, NamedTuple

from pydcd.common.errors import InputError
from pydcd.emulation.answers.decisions.goal import Wishes
from pydcd.emulation.answers.effects import find_effect
from pydcd.emulation.answers.importance import find_importance, name_groups
from pydcd.emulation.answers.questions import MOST_CELLS, Answer, parse_scope
from pydcd.emulation.fitted import FittedResult
from pydcd.report.options import Means, Options

SLIGHT_SHARE = 0.02  # of a result's variance
_MAIN_QUANTITIES = 3
_MAIN_FACTORS = 3  # among which crossings are sought
_MOST_COMBINATIONS = 64
_MOST_CURVED_LEVELS = 12
Factors = tuple[int, ...]


class Request(NamedTuple):
    """What the user asks of a report."""

    title: Any
    wishes: Wishes
    chance: Any
    by: Any
    level: float


class Scope:
    """The part of the region that is reported, with the points that all results share."""

    def __init__(self, fitted: FittedResult, request: Request) -> None:
        self.request = request
        self.held, self.population = parse_scope(
            fitted, request.wishes.at, request.wishes.within, ()
        )
        self.groups = name_groups(self.population, self.held)
        self.draw_options = cache(
            lambda factors: Options.draw(fitted, factors, self.held, self.population)
        )
        self.factors = [
            j
            for j, factor in enumerate(fitted.inputs.factors)
            if j not in self.held.levels and factor.levels <= MOST_CELLS
        ]


class Share(NamedTuple):
    """An input's total index."""

    estimate: float
    low: float
    high: float


class Survey:
    """One result's answers. Inputs come in the order of their importance."""

    def __init__(self, fitted: FittedResult, scope: Scope, most_plots: int) -> None:
        self.fitted, self.scope, self._most_plots = fitted, scope, most_plots
        wishes, level = scope.request.wishes, scope.request.level
        self._where = wishes.at, wishes.within, level
        importance = find_importance(fitted, *self._where)
        names, _, _, _, *totals = (view.plain() for view in importance.columns)
        self.shares = dict(zip(names, map(Share, *totals), strict=True))
        has_ties = len(self.shares) < len(scope.groups)  # which the first remark is then about
        self.remarks = self.without_grade(importance.remarks[has_ties:])
        self.find_means = cache(lambda factors: Means(fitted, scope.draw_options(factors), level))

    def without_grade(self, remarks: Sequence[str]) -> list[str]:
        """The remarks less that on a poor emulator, which has a place of its own."""
        return [x for x in remarks if not x.startswith(self.fitted.grade.describe())]

    def get_share(self, name: str) -> Share:
        """That of an input, or of the group that it is tied to."""
        return self.shares[self.scope.groups[name]]

    @cached_property
    def factors(self) -> list[int]:
        """Those that have levels to compare."""
        names = self.fitted.inputs.factor_names
        varied = [j for j in self.scope.factors if len(self.scope.draw_options((j,)).sets) > 1]
        return sorted(varied, key=lambda j: -self.get_share(names[j]).estimate)

    @cached_property
    def crossings(self) -> list[Factors]:
        """The groups of factors in which one's best level depends on another's."""
        factors = self.fitted.inputs.factors

        def are_few(group: Sequence[int]) -> bool:
            return math.prod(factors[j].levels for j in group) <= _MOST_COMBINATIONS

        # A crossing is an interaction, which counts in the shares of both.
        main = [
            j for j in self.factors if self.get_share(factors[j].name).estimate > SLIGHT_SHARE / 10
        ]
        pairs = combinations(sorted(main[:_MAIN_FACTORS]), 2)
        crossed: list[Factors] = [x for x in pairs if are_few(x) and self.find_means(x).is_crossed]
        joined = tuple(sorted({j for pair in crossed for j in pair}))
        return [joined] if crossed and are_few(joined) else crossed

    @cached_property
    def trends(self) -> dict[str, Answer]:
        """The mean along each of the quantities that matter most."""
        names = [x for x in self.fitted.inputs.quantity_names if x in self.scope.groups]
        names.sort(key=lambda name: -self.get_share(name).estimate)
        main = [x for x in names if self.get_share(x).estimate >= SLIGHT_SHARE][:_MAIN_QUANTITIES]
        return self._find_curves([] if self.fitted.grade.is_poor else main, [])

    @cached_property
    def curves(self) -> dict[str, Answer]:
        """The first of those again, for each level of the factor that matters most."""
        factors = [self.fitted.inputs.factors[j] for j in self.factors]
        by = [
            factor.name
            for factor in factors
            if factor.levels <= _MOST_CURVED_LEVELS
            and self.get_share(factor.name).estimate >= SLIGHT_SHARE / 2
        ]
        names = [*self.trends][: self._most_plots]
        return self._find_curves(names, by[:1]) if by else {x: self.trends[x] for x in names}

    def _find_curves(self, names: Sequence[str], by: Sequence[str]) -> dict[str, Answer]:
        found = {}
        for name in names:
            try:
                found[name] = find_effect(self.fitted, name, by, *self._where, is_shared=True)
            except InputError:
                self.remarks.append(f"The study's rules leave no curve along {name}.")
        return found
