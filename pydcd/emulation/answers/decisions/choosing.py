"""The best setting at which a new run meets the limits with a required chance."""

from typing import NamedTuple

import numpy as np

from pydcd.common.types import Floats
from pydcd.emulation.answers.decisions.goal import Goal
from pydcd.emulation.answers.decisions.outlook import Outlook
from pydcd.emulation.answers.decisions.search import Effort, Search
from pydcd.emulation.answers.decisions.space import Space
from pydcd.emulation.answers.questions import Cell
from pydcd.emulation.population import Draws

EFFORTS = {  # by whether any input is uncertain
    False: Effort(random=1_024, rounds=6, leaders=16, neighbours=12),
    True: Effort(random=256, rounds=4, leaders=8, neighbours=8),
}
FEW_CASES = 16
ALL_CASES = 4_096
_ALL_DRAWS = 65_536  # over all cases, for the chance that is stated
_FEW_DRAWS = 64
_TAIL_DRAWS = 8  # that miss, at the risk that is allowed
_MOST_DRAWS = 2_048
_STARTS = 3
_CORRECTIONS = 5
_NEAR_ENOUGH = 0.93  # of the risk that is allowed


class Choice(NamedTuple):
    """One setting, with the chance that it meets all limits and its value, which is best if low."""

    setting: Draws
    outlook: Outlook
    value: float
    chance: float


class _Judge:
    """The objective. With few cases and draws it is rough, so full ones correct it as it goes."""

    def __init__(self, goal: Goal, space: Space, risk: float, sample: Draws) -> None:
        from scipy.special import ndtri

        self.goal, self.space = goal, space
        self.allowed = self.risk = risk
        self.is_uncertain = bool(space.is_uncertain.any())
        self.draws = int(np.clip(_TAIL_DRAWS / risk, _FEW_DRAWS, _MOST_DRAWS))
        if self.is_uncertain or goal.target is None:
            self.draws = _FEW_DRAWS // (FEW_CASES if self.is_uncertain else 1)
        means = self._look(sample).moments[0]
        self.units = np.abs(means - means.mean(axis=1, keepdims=True)).mean(axis=1, keepdims=True)
        self.units[self.units == 0] = 1
        self.reserves = np.full(self.units.shape, -ndtri(risk))  # in standard deviations

    def __call__(self, settings: Draws) -> tuple[Floats, Floats]:
        outlook = self._look(settings)
        if self.goal.target is None:
            return self.find_danger(settings, outlook)
        values = outlook.values
        if self.is_uncertain:
            means, deviations = outlook.moments
            return values, (means - self.reserves * deviations) / self.units
        margins = outlook.margins / self.units[..., None]
        if len(margins) > 1:  # each limit by itself too, since their least has a kink
            margins = np.vstack([margins, margins.min(axis=0, keepdims=True)])
        return values, np.quantile(margins, self.risk, axis=1, method="hazen").reshape(
            -1, len(values)
        )

    def find_danger(self, settings: Draws, outlook: Outlook | None = None) -> tuple[Floats, Floats]:
        """Another objective: a smooth stand-in for the chance of missing a limit."""
        from scipy.special import logsumexp

        means, deviations = (outlook or self._look(settings)).moments
        scores = means / np.hypot(deviations, 1e-4 * self.units)
        return logsumexp(-2 * np.arcsinh(scores), axis=0), scores[:0]

    def check(self, setting: Draws) -> Choice:
        """One setting, in all its cases."""
        draws = _ALL_DRAWS // (ALL_CASES if self.is_uncertain else 8)
        outlook = Outlook(self.goal, self.space, setting, ALL_CASES, draws)
        chance = outlook.chances.item()
        value = -chance if self.goal.target is None else outlook.values.item()
        return Choice(setting, outlook, value, chance)

    def correct(self, choice: Choice) -> None:
        """Make the objective agree with all cases at this setting, a little on the safe side."""
        margins = choice.outlook.margins[..., choice.outlook.weights[0] > 0].reshape(
            len(self.units), -1
        )
        missed = max(1 - choice.chance, 1e-9)
        if not self.is_uncertain:
            self.risk = min(self.risk * np.clip(0.98 * self.allowed / missed, 0.3, 1.5), 0.999)
            return
        # Limits that bind together must share the risk.
        alone = (margins < 0).mean(axis=1).max()
        self.risk = 0.98 * self.allowed * (alone / missed if alone > self.allowed / 4 else 1)
        means, deviations = self._look(choice.setting).moments
        wanted = np.quantile(margins, self.risk, axis=1, keepdims=True)
        self.reserves = (means - wanted) / np.hypot(deviations, 1e-9 * self.units)

    def _look(self, settings: Draws) -> Outlook:
        return Outlook(self.goal, self.space, settings, FEW_CASES, self.draws)


def choose(goal: Goal, space: Space, cell: Cell, chance: float) -> Choice | None:
    """The best at these levels, or else the likeliest to meet the limits; if any is allowed."""
    effort = EFFORTS[bool(space.is_uncertain.any())]
    starts = space.draw(effort.random, cell)
    if starts is None or not (is_allowed := space.allows(starts)).any():
        return None
    rng = np.random.default_rng(0)
    judge = _Judge(goal, space, 1 - chance, starts.take(np.flatnonzero(is_allowed)[:_FEW_DRAWS]))
    search = Search(space, cell, judge)
    leaders = search.explore(Draws.join([starts, list_runs(space, cell)]), effort, rng)
    if goal.target is not None and goal.limited and judge.is_uncertain:
        judge.correct(judge.check(leaders.settings.take(slice(1))))
    for start in search.choose_starts(leaders, _STARTS):
        leaders = leaders.merge(search.slide(start))
    leaders = search.step_aside(search.rank(leaders.settings))
    found = [judge.check(leaders.settings.take(slice(1)))]
    if goal.target is None or not goal.limits.parts:
        return found[0]
    for _ in range(_CORRECTIONS):
        # Where no limit binds there is nothing to gain from more risk.
        is_loose = judge(found[-1].setting)[1].min() > 1e-3
        if found[-1].chance >= chance and (
            is_loose or 1 - found[-1].chance > _NEAR_ENOUGH * (1 - chance)
        ):
            break
        judge.correct(found[-1])
        leaders = search.rank(leaders.settings)
        leaders = leaders.merge(search.slide(found[-1].setting))
        leaders = search.step_aside(leaders)
        found.append(judge.check(leaders.settings.take(slice(1))))
        if leaders.shortfalls[0] > 0:
            break
    if all(choice.chance < chance for choice in found):
        safest = Search(space, cell, judge.find_danger)
        start = safest.explore(Draws.join([starts, leaders.settings]), effort, rng).settings.take(
            slice(1)
        )
        found.append(judge.check(safest.slide(start).settings))
        found += _approach(judge, found[-1], found[0].setting, chance)
    return min(found, key=lambda choice: (max(chance - choice.chance, 0), choice.value))


def list_runs(space: Space, cell: Cell) -> Draws:
    """The settings of the study's runs at these levels, with the held inputs at their values."""
    study = space.domain.study.kept
    middles = [scale.quantiles(np.array([0.5]))[0] for scale in space.scales]
    values = np.where(np.isnan(study.value_matrix()), middles, study.value_matrix())
    values[:, list(space.held.values)] = list(space.held.values.values())
    levels = cell | space.held.levels
    is_inside = (study.runs.levels[:, list(levels)] == list(levels.values())).all(axis=1)
    for k in np.flatnonzero(space.is_chosen[len(space.inputs.factors) :]).tolist():
        is_inside &= space.scales[k].holds(values[:, k])
    return Draws(study.runs.levels, values).take(np.flatnonzero(is_inside)[-EFFORTS[True].random :])


def _approach(judge: _Judge, safe: Choice, wanted: Draws, chance: float) -> list[Choice]:
    """Settings on the way from one that meets the limits to a better one that does not."""
    space = judge.space
    near, far = space.to_unit(safe.setting), space.to_unit(wanted)
    found = []
    for _ in range(_CORRECTIONS * (safe.chance >= chance)):
        middle = (near + far) / 2
        setting = space.mend(space.at_unit(safe.setting, middle))
        if space.allows(setting).item():
            found.append(judge.check(setting))
        is_safe = found and found[-1].setting is setting and found[-1].chance >= chance
        near, far = (middle, far) if is_safe else (near, middle)
    return found
