"""What runs at some settings would return, over the uncertain inputs and the emulator's doubt."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from pydcd.common.types import Bools, Floats
from pydcd.emulation.answers.conditions import Results
from pydcd.emulation.answers.decisions.goal import Goal
from pydcd.emulation.answers.decisions.space import Space
from pydcd.emulation.answers.shares import draw_scores
from pydcd.emulation.fitted import FittedResult
from pydcd.emulation.population import Draws
from pydcd.model.points import Points

if TYPE_CHECKING:
    from pydcd.model.distribution import Distribution

_SOUGHT_OUT = 1.5  # times the usual doubt, since a search is drawn to where the emulator flatters
Predict = Callable[[FittedResult, Points], "Distribution"]


def predict_now(fitted: FittedResult, points: Points) -> "Distribution":
    """From the runs that have been made."""
    return fitted.model.predict(points).with_doubts_times(_SOUGHT_OUT)


class Outlook:
    """All settings face the same cases and random numbers, so that it changes smoothly."""

    def __init__(
        self,
        goal: Goal,
        space: Space,
        settings: Draws,
        cases: int,
        draws: int,
        predict: Predict = predict_now,
    ) -> None:
        self._goal = goal
        self._draws = draws
        self.cases, self.weights = space.face(settings, cases)
        # A slide looks just past a rule that binds, and must find no cliff there.
        self.weights[~self.weights.any(axis=1)] = 1 / self.weights.shape[1]
        self._values = space.population.with_blanks(self.cases)
        self.points = space.domain.to_points(self.cases)
        self.distributions = {fitted: predict(fitted, self.points) for fitted in goal.fits}

    def average(self, by_case: Floats) -> Floats:
        """Over each setting's cases, which lie along the last axis."""
        return np.asarray(
            (by_case.reshape(*by_case.shape[:-1], *self.weights.shape) * self.weights).sum(axis=-1)
        )

    def estimate(self, fitted: FittedResult) -> Floats:
        """Each setting's mean result."""
        return self.average(self.distributions[fitted].estimates)

    @property
    def values(self) -> Floats:
        """Each setting's goal, over that result's standard deviation. Low is best."""
        target = self._goal.target
        assert target is not None
        return self._goal.sign * self.estimate(target) / target.model.spread

    @cached_property
    def results(self) -> Results:
        """Draws of the limited results in every case."""
        settings, cases = self.weights.shape
        rng = np.random.default_rng(0)
        scores = (
            np.tile(draw_scores(self._draws, cases, rng), settings) for _ in self._goal.limited
        )
        pairs = zip(self._goal.limited, scores, strict=True)
        return {x.name: self.distributions[x].at_normal_scores(own) for x, own in pairs}

    @cached_property
    def passes(self) -> Bools:
        """[draw, case]: whether the run meets all limits."""
        return self._goal.limits.holds(self.cases.levels, self._values, self.results)

    @property
    def chances(self) -> Floats:
        """For each setting, that a new run meets all limits."""
        return self.average(self.passes.mean(axis=0))

    @cached_property
    def margins(self) -> Floats:
        """[limit, draw, case]: by how much it is met."""
        return self._goal.limits.find_margins(self.cases.levels, self._values, self.results)

    @cached_property
    def moments(self) -> tuple[Floats, Floats]:
        """[limit, setting]: the margins' means and their standard deviations."""
        means = self.average(self.margins.mean(axis=1))
        apart = self.margins - np.repeat(means, self.weights.shape[1], axis=1)[:, None]
        sizes = np.abs(apart).max(axis=(1, 2), initial=1e-300)[:, None]  # squares could overflow
        return means, sizes * np.sqrt(self.average(((apart / sizes[..., None]) ** 2).mean(axis=1)))
