"""Runs that are aimed at a goal. Each has the most expected improvement, given those before it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pydcd.common.arguments import resolve_seed, whole_number
from pydcd.common.errors import InputError
from pydcd.common.threads import one_thread
from pydcd.common.types import Bools, Floats, Rng
from pydcd.common.wording import counted
from pydcd.core.statuses import PLANNED
from pydcd.emulation.answers.decisions.best import label_settings, make_space
from pydcd.emulation.answers.decisions.choosing import EFFORTS, FEW_CASES, choose, list_runs
from pydcd.emulation.answers.decisions.goal import Goal, Wishes
from pydcd.emulation.answers.decisions.outlook import Outlook
from pydcd.emulation.answers.decisions.search import Effort, Search
from pydcd.emulation.answers.decisions.space import Space
from pydcd.emulation.answers.questions import Answer, no_point_error
from pydcd.emulation.fitted import FittedResult
from pydcd.emulation.population import Draws
from pydcd.model.points import Points

if TYPE_CHECKING:
    from pydcd.model.distribution import Distribution
    from pydcd.model.joint import Foresight

MOST_SUGGESTED = 200
_CHANCE = 0.95  # of meeting the limits, for the first run, which is the one that `best` advises
_RESERVE = 1.645  # standard deviations over the uncertain inputs, which give about that chance
_EFFORTS = {False: Effort(1_024, 4, 8, 12), True: Effort(128, 3, 6, 8)}
_DRAWS = 16
_CASES = 64  # among which a run's uncertain inputs are picked
_APART = 1e-3  # of an axis: nearer runs count as one
_MOST_COMING = 500  # of the planned runs, which are allowed for


class _Batch:
    """The runs that are coming, planned or suggested, and what another would add to them."""

    def __init__(self, goal: Goal, space: Space) -> None:
        self.goal, self.space = goal, space
        study = space.domain.study
        self._taken = space.domain.place_runs(np.arange(len(study)))
        self._coming = self._taken.take(
            np.flatnonzero(study.runs.status == PLANNED)[-_MOST_COMING:]
        )
        self._foresights: dict[FittedResult, Foresight] = {}
        self._to_beat = np.inf
        self._note(list_runs(space, {}))

    def __call__(self, settings: Draws) -> tuple[Floats, Floats]:
        """Minus the log of the expected improvement times the chance of meeting the limits."""
        from scipy.special import log_ndtr

        outlook = Outlook(self.goal, self.space, settings, FEW_CASES, _DRAWS, self._predict)
        logs = log_ndtr(self._score_limits(outlook)).sum(axis=0)
        target = self.goal.target
        if target is not None and np.isfinite(self._to_beat):
            doubts = outlook.average(self._measure_doubts(outlook, target)) + 1e-9
            logs += np.log(doubts) + _log_improvement((self._to_beat - outlook.values) / doubts)
        elif self.goal.limited:  # a run that is sure to meet the limits would teach nothing
            logs += np.log(
                sum(outlook.average(self._measure_doubts(outlook, x)) for x in self.goal.limited)
                + 1e-9
            )
        return np.arcsinh(-logs), np.zeros((0, len(logs)))

    def add(self, setting: Draws) -> Draws | None:
        """The run for a setting, in the case that would teach most; or None if it is no new run."""
        outlook = Outlook(self.goal, self.space, setting, _CASES, _DRAWS, self._predict)
        worth = sum(self._measure_doubts(outlook, fitted) for fitted in self.goal.fits) + np.full(
            outlook.points.size, 1e-300
        )
        for margins in outlook.margins.mean(axis=1):  # cases near a limit decide its chance
            worth *= 1 + (np.abs(margins) <= np.quantile(np.abs(margins), 0.1))
        worth *= (outlook.weights[0] > 0) & self.are_new(outlook.points)
        if not worth.any():
            return None
        rows = np.array([worth.argmax()])
        self._note(setting)
        self._taken = Points.join([self._taken, outlook.points.take(rows)])
        self._coming = Points.join([self._coming, outlook.points.take(rows)])
        self._foresights.clear()
        return outlook.cases.take(rows)

    def are_new(self, points: Points) -> Bools:
        """Whether each differs from all runs so far."""
        from scipy.spatial.distance import cdist

        return np.asarray(
            cdist(np.hstack(points), np.hstack(self._taken), "chebyshev").min(axis=1) > _APART
        )

    def _note(self, settings: Draws) -> None:
        """Take the settings of runs as if each had returned its estimate."""
        settings = settings.take(self.space.allows(settings))
        if self.goal.target is not None and len(settings.values):
            outlook = Outlook(self.goal, self.space, settings, FEW_CASES, _DRAWS)
            meets = (self._score_limits(outlook) > 0).all(axis=0)
            self._to_beat = outlook.values[meets].min(initial=self._to_beat)

    def _predict(self, fitted: FittedResult, points: Points) -> "Distribution":
        from pydcd.model.joint import Foresight

        if fitted not in self._foresights:
            self._foresights[fitted] = Foresight(fitted.model, self._coming)
        return self._foresights[fitted].predict(points)

    def _measure_doubts(self, outlook: Outlook, fitted: FittedResult) -> Floats:
        return outlook.distributions[fitted].find_doubts() / fitted.model.spread

    def _score_limits(self, outlook: Outlook) -> Floats:
        """[limit, setting]: by how many of its doubts each is met."""
        cases = outlook.weights.shape[1]
        means = outlook.margins.mean(axis=1)
        sizes = np.abs(outlook.margins).max(axis=(1, 2), initial=1e-300)[:, None]
        doubts = outlook.average((outlook.margins / sizes[..., None]).std(axis=1))
        centres = outlook.average(means / sizes)
        spreads = np.sqrt(outlook.average((means / sizes - np.repeat(centres, cases, axis=1)) ** 2))
        return np.asarray(((centres - _RESERVE * spreads) / (doubts + 1e-12)).clip(-1e6, 1e6))


@one_thread()
def suggest_runs(fits: Sequence[FittedResult], runs: Any, wishes: Wishes, seed: Any) -> Answer:
    """A table of different runs, with all their inputs."""
    count = whole_number(runs, "runs")
    if count > MOST_SUGGESTED:
        raise InputError(
            f"runs: at most {MOST_SUGGESTED} are suggested at once. Add smaller batches."
        )
    rng = np.random.default_rng(0 if seed is None else resolve_seed(seed))
    goal, space = Goal.parse(fits, wishes), make_space(fits, wishes)
    advised = choose(goal, space, {}, _CHANCE)
    if advised is None:
        raise no_point_error(space.held, "the study's rules and its failures")
    batch = _Batch(goal, space)
    found = [run for run in [batch.add(advised.setting)] if run is not None]
    while len(found) < count and (run := _find_next(batch, advised.setting, rng)) is not None:
        found.append(run)
    if not found:
        raise InputError("runs: every setting that is allowed has been run or planned already.")
    remarks = [f"Only {counted(len(found), 'run')} could be found that differ from all others."]
    remarks *= len(found) < count
    remarks += [
        f"{x.grade.describe()} The runs are aimed no better." for x in goal.fits if x.grade.is_poor
    ]
    return Answer(label_settings(space, Draws.join(found), is_whole=True), remarks)


def _find_next(batch: _Batch, advised: Draws, rng: Rng) -> Draws | None:
    space = batch.space
    is_uncertain = bool(space.is_uncertain.any())
    effort = _EFFORTS[is_uncertain]
    pool = space.draw(4 * EFFORTS[False].random, {})
    assert pool is not None
    # Late in a study, all that is left to gain lies close to the advised setting.
    copies = advised.take(np.zeros(effort.random // 4, dtype=np.int64))
    near = space.move(copies, np.geomspace(2e-3, 0.3, len(copies.values)), (), rng)
    starts = Draws.join([pool.take(rng.permutation(len(pool.values))[: effort.random // 2]), near])
    search = Search(space, {}, batch)
    leaders = search.explore(starts, effort, rng)
    if len(leaders.values):
        leaders = leaders.merge(search.slide(leaders.settings.take(slice(1))))
    others = pool.take(space.allows(pool))
    if not is_uncertain:
        others = others.take(batch.are_new(space.domain.to_points(others)))
    options = Draws.join(
        [leaders.settings, search.rank(others.take(slice(effort.leaders))).settings]
    )
    runs = (batch.add(options.take(slice(row, row + 1))) for row in range(len(options.values)))
    return next((run for run in runs if run is not None), None)


def _log_improvement(scores: Floats) -> Floats:
    """The log of E max(score + z, 0) for a standard normal z, also where that underflows."""
    from scipy.special import erfcx, ndtr

    high = scores.clip(-1)
    plain = np.log(high * ndtr(high) + np.exp(-(high**2) / 2) / np.sqrt(2 * np.pi))
    low = scores.clip(-1e5, -1)
    rest = (1 + low * np.sqrt(np.pi / 2) * erfcx(-low / np.sqrt(2))).clip(0.1 / low**2)
    return np.asarray(np.where(scores > -1, plain, np.log(rest / np.sqrt(2 * np.pi)) - low**2 / 2))
