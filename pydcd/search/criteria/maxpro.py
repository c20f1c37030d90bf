"""Maximum projection, with the factors as nominal ones. A pair's number is its term."""

import math
from collections.abc import Callable
from typing import Self

import numpy as np

from pydcd.common.jit import ONE, ZERO
from pydcd.common.types import Bools, Floats, Ints
from pydcd.core.coupling import Coupling
from pydcd.search import measures
from pydcd.search.kernels.terms import Terms, distance, fetch_row

_TINY = 1e-200  # turns a run's 0 / 0 with itself into 0


class MaxPro(Terms):
    heat = (2.0, 0.1)

    @staticmethod
    def of_points(points: Floats, d1: Ints, coupling: Coupling) -> float:
        return measures.maxpro(points, d1, coupling.levels)

    def favouring_pairs_within(self, is_member: Bools, weight: float) -> Self:
        # As one more factor: sharing one of s levels multiplies a pair's term by (s + 1)².
        levels = np.vstack([self.levels, is_member])
        counts = np.append(self.level_counts, math.sqrt(weight) - 1)
        return self._replace(levels=levels, level_counts=counts)

    def total(self, sum_of_terms: Callable[[], float]) -> float:
        while not 1e-100 < (total := sum_of_terms()) < 1e100:
            self.scale[0] *= math.exp(math.log(min(max(total, 1e-200), 1e200)) / len(self.x))
        return total

    def value(self, total: float) -> float:
        columns, runs = self.x.shape
        log_mean = math.log(total / math.comb(runs, 2))
        log_mean += columns * math.log(self.scale[0] * runs**2)
        log_mean -= 2 * sum(math.log1p(1 / s) for s in self.level_counts.tolist() if s < runs)
        return math.exp(log_mean / (columns + len(self.level_counts)))

    def fill_row(self, run: int, row: int) -> None:
        pairs, runs, scale = self.pairs[row], self.x.shape[1], self.scale[0]
        for j in range(runs):
            pairs[j] = 1.0
        done, gaps = 0, self.gaps
        # Four columns to a pass: large designs spend their time here, waiting for memory.
        while done + 4 <= self.x.shape[0] and not self.has_blanks:
            a, b, c, d = self.x[done], self.x[done + 1], self.x[done + 2], self.x[done + 3]
            own_a, own_b, own_c, own_d = a[run], b[run], c[run], d[run]
            gap_a, gap_b, gap_c, gap_d = gaps[done], gaps[done + 1], gaps[done + 2], gaps[done + 3]
            for j in range(runs):
                product = (abs(a[j] - own_a) + gap_a) * (abs(b[j] - own_b) + gap_b)
                product *= (abs(c[j] - own_c) + gap_c) * (abs(d[j] - own_d) + gap_d)
                pairs[j] *= (product * (scale * scale)) ** 2
            done += 4
        for column in range(done, self.x.shape[0]):
            x = self.x[column]
            own, gap = x[run], gaps[column]
            for j in range(runs):
                pairs[j] *= (distance(self, x[j], own) + gap) ** 2 * scale
        for factor in range(self.levels.shape[0]):
            levels, lighter = self.levels[factor], 1.0 / (self.level_counts[factor] + 1.0) ** 2
            own = levels[run]
            for j in range(runs):
                pairs[j] *= lighter if levels[j] == own else 1.0
        for j in range(runs):
            pairs[j] = 1.0 / pairs[j]
        pairs[run] = 0.0

    def dropped(self, pair: float) -> float:
        return 0.0

    def moved(self, pair: float, column: int, run: int, j: int) -> float:
        gap = self.gaps[column]
        before = abs(self.x[column, run] - self.x[column, j]) + gap
        after = abs(self.moved_x[column, run] - self.moved_x[column, j]) + gap
        return pair * (before**2 / (after**2 + _TINY))

    def swap_change(self, column: int, a: int, b: int) -> float:
        pairs_a, pairs_b = self.pairs[fetch_row(self, a, ZERO)], self.pairs[fetch_row(self, b, ONE)]
        x, gap = self.x[column], self.gaps[column]
        at_a, at_b = x[a], x[b]
        x[a] = x[b] = 0.5 * (at_a + at_b)  # equally far from both, so these two add nothing
        change = 0.0
        for j in range(len(x)):
            to_a, to_b = (abs(x[j] - at_a) + gap) ** 2, (abs(x[j] - at_b) + gap) ** 2
            change += (to_a - to_b) * (pairs_a[j] * to_a - pairs_b[j] * to_b) / (to_a * to_b)
        x[a], x[b] = at_a, at_b
        return change

    def partial_swap_change(self, column: int, a: int, b: int, others: Ints) -> float:
        change = 0.0
        for j in others:
            if j in (a, b):
                continue
            from_a = from_b = 1.0
            for k in range(self.x.shape[0]):
                if k != column:
                    from_a *= (distance(self, self.x[k, j], self.x[k, a]) + self.gaps[k]) ** 2
                    from_b *= (distance(self, self.x[k, j], self.x[k, b]) + self.gaps[k]) ** 2
                from_a *= self.scale[0]
                from_b *= self.scale[0]
            for factor in range(self.levels.shape[0]):
                levels, lighter = self.levels[factor], 1.0 / (self.level_counts[factor] + 1.0) ** 2
                from_a *= lighter if levels[j] == levels[a] else 1.0
                from_b *= lighter if levels[j] == levels[b] else 1.0
            to_a = (abs(self.x[column, j] - self.x[column, a]) + self.gaps[column]) ** 2
            to_b = (abs(self.x[column, j] - self.x[column, b]) + self.gaps[column]) ** 2
            change += (to_a - to_b) * (from_b - from_a) / (to_a * to_b * from_a * from_b)
        return change
