"""The search for a setting: random ones, shrinking steps from the best, and a slide downhill."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pydcd.common.progress import pulse
from pydcd.common.rows import run_classes
from pydcd.common.types import Floats, Ints, Rng
from pydcd.emulation.answers.decisions.space import Space
from pydcd.emulation.answers.questions import Cell
from pydcd.emulation.population import Draws

# For some settings: a value to lower, and [limit, setting] margins that must not be negative.
Objective = Callable[[Draws], tuple[Floats, Floats]]
_FIRST_STEP = 0.25
_SHRINKING = 0.7
_DIFFERENCE = 1e-4
_SLIDES = 25
_SIDE_STEPS = 4
_RETREATS = np.append(0, np.geomspace(1e-7, 1, 15))  # shares of the way back to a slide's start
_TOLERANCE = 1e-5
_INSIDE = 2 * _TOLERANCE  # of a margin, for the optimiser may end that much short of it


class Effort(NamedTuple):
    """How many settings are tried."""

    random: int
    rounds: int
    leaders: int
    neighbours: int  # of each leader in a round


class Ranked(NamedTuple):
    """Settings from the best: those that meet the limits by value, and then by their shortfall."""

    settings: Draws
    values: Floats
    shortfalls: Floats

    def take(self, rows: Ints | slice) -> "Ranked":
        """Some of them."""
        return Ranked(self.settings.take(rows), self.values[rows], self.shortfalls[rows])

    def merge(self, other: "Ranked") -> "Ranked":
        """Both, in order."""
        both = Ranked(
            Draws.join([self.settings, other.settings]), *map(np.append, self[1:], other[1:])
        )
        return both.take(np.lexsort([both.values, both.shortfalls]))


@dataclass(frozen=True)
class Search:
    """Among the settings at the levels in `cell`."""

    space: Space
    cell: Cell
    objective: Objective

    def rank(self, settings: Draws) -> Ranked:
        """Those of the settings that are allowed."""
        pulse()
        settings = settings.take(self.space.allows(settings))
        if not len(settings.values):
            return Ranked(settings, np.zeros(0), np.zeros(0))
        values, margins = self.objective(settings)
        found = Ranked(settings, values, -margins.min(axis=0, initial=0))
        return found.take(np.lexsort([found.values, found.shortfalls]))

    def explore(self, starts: Draws, effort: Effort, rng: Rng) -> Ranked:
        """The leaders, of which each level combination has one before any has two."""
        leaders = self._choose_leaders(self.rank(starts), effort.leaders)
        for turn in range(effort.rounds if len(leaders.values) else 0):
            rows = np.repeat(np.arange(len(leaders.values)), effort.neighbours)
            steps = _FIRST_STEP * _SHRINKING**turn * rng.lognormal(-0.5, 0.7, len(rows))
            moved = self.space.move(leaders.settings.take(rows), steps, list(self.cell), rng)
            leaders = self._choose_leaders(leaders.merge(self.rank(moved)), effort.leaders)
        return leaders

    def choose_starts(self, leaders: Ranked, count: int) -> list[Draws]:
        """The best few that differ in their levels or their separate values, if any do."""
        order = np.argsort(self._count_like_ones_before(leaders.settings), kind="stable")
        return [leaders.settings.take(slice(row, row + 1)) for row in order[:count].tolist()]

    def slide(self, start: Draws) -> Ranked:
        """The best that is reached from one setting by moving its smooth quantities alone."""
        from scipy.optimize import minimize

        if not len(self.space.sliding):
            return self.rank(start)
        first = self.space.to_unit(start)[0]
        known: dict[bytes, tuple[Floats, Floats]] = {}

        def measure(unit: Floats) -> tuple[Floats, Floats]:
            if unit.tobytes() not in known:
                known[unit.tobytes()] = self._differentiate(start, unit.clip(0, 1))
            return known[unit.tobytes()]

        # Every function gets a slope of about one at the start, and is zero at its limit.
        sizes = np.linalg.norm(measure(first)[1], axis=1)
        sizes = np.where(sizes > 1e-12, sizes, 1)
        limits = {
            "type": "ineq",
            "fun": lambda unit: (measure(unit)[0] / sizes)[1:] - _INSIDE,
            "jac": lambda unit: (measure(unit)[1] / sizes[:, None])[1:],
        }
        last = minimize(
            lambda unit: (measure(unit)[0][0] - measure(first)[0][0]) / sizes[0],
            first,
            jac=lambda unit: measure(unit)[1][0] / sizes[0],
            method="SLSQP",
            bounds=[(0, 1)] * len(first),
            constraints=[limits] * (len(sizes) > 1),
            options={"maxiter": _SLIDES, "ftol": _TOLERANCE},
        ).x
        # Failures and functions have no margins, and the optimiser may have strayed past them.
        path = last + _RETREATS[:, None] * (first - last)
        visited = np.array([np.frombuffer(unit) for unit in known])
        scores = np.array([found[0] for found in known.values()])
        best = np.lexsort([scores[:, 0], -scores[:, 1:].min(axis=1, initial=0)])[0]
        return (
            self.rank(self._place(start, np.vstack([path, visited[best]])))
            .merge(self.rank(start))
            .take(slice(1))
        )

    def step_aside(self, leaders: Ranked) -> Ranked:
        """The leaders, with what a step in a separate value gains once the others follow."""
        for _ in range(_SIDE_STEPS):
            best = leaders.take(slice(1))
            neighbours = self.space.list_neighbours(best.settings)
            for row in range(len(neighbours.values)):
                leaders = leaders.merge(self.slide(neighbours.take(slice(row, row + 1))))
            if (leaders.shortfalls[0], leaders.values[0]) == (best.shortfalls[0], best.values[0]):
                break
        return leaders

    def _differentiate(self, start: Draws, unit: Floats) -> tuple[Floats, Floats]:
        """The value and all margins at a point, and their slopes."""
        pulse()
        steps = np.where(unit > 0.5, -_DIFFERENCE, _DIFFERENCE)
        settings = self._place(start, np.vstack([unit, unit + np.diag(steps)]))
        found = np.vstack([*self.objective(settings), self.space.find_margins(settings)])
        return found[:, 0], (found[:, 1:] - found[:, :1]) / steps

    def _place(self, start: Draws, unit: Floats) -> Draws:
        copies = start.take(np.zeros(len(unit), dtype=np.int64))
        return self.space.mend(self.space.at_unit(copies, unit))

    def _choose_leaders(self, ranked: Ranked, count: int) -> Ranked:
        """Half by rank alone, and half for their variety."""
        varied = np.argsort(self._count_like_ones_before(ranked.settings), kind="stable")
        rows = dict.fromkeys([*range(count // 2), *varied.tolist()][: 2 * count])
        return ranked.take(
            np.sort([row for row in rows if row < len(varied)][:count]).astype(np.int64)
        )

    def _count_like_ones_before(self, settings: Draws) -> Ints:
        if not len(settings.values):
            return np.zeros(0, dtype=np.int64)
        is_separate = self.space.is_movable.copy()
        is_separate[settings.levels.shape[1] + self.space.sliding] = False
        kinds = run_classes(
            np.zeros((len(settings.values), 1), dtype=np.int64), settings.cells[:, is_separate]
        )
        order = np.argsort(kinds, kind="stable")
        counts = np.empty(len(kinds), dtype=np.int64)
        counts[order] = np.arange(len(kinds)) - np.searchsorted(kinds[order], kinds[order])
        return counts
