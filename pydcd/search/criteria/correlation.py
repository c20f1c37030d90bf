"""The root mean square correlation between quantities.

Here the pairs are pairs of columns, and a pair's number is their inner product.
"""

import math
from collections.abc import Callable

import numpy as np

from pydcd.common.jit import inner
from pydcd.common.types import Floats, Ints
from pydcd.core.coupling import Coupling
from pydcd.search import measures
from pydcd.search.kernels.terms import Terms
from pydcd.search.ranks.move_rules import Move


@inner
def _moved_product(terms: Terms, move: Move, column: int, count: int, other: int) -> float:
    product = terms.pairs[column, other]
    for i in range(count):
        run = move.runs[i]
        product += (terms.moved_x[column, run] - terms.x[column, run]) * terms.x[other, run]
    return product


@inner
def _relocation_step(terms: Terms, a: int, b: int, column: int, other: int) -> float:
    step = 0.0
    for i in range(1 + (b != a)):
        run = b if i else a
        step += terms.moved_x[column, run] * terms.moved_x[other, run]
        step -= terms.x[column, run] * terms.x[other, run]
    return step


class Correlation(Terms):
    heat = (20.0, 1.0)
    has_crowded_runs = False
    blank = 0.0  # the mean

    @staticmethod
    def find_scaling(points: Floats) -> tuple[Floats, Floats]:
        runs = points.shape[1]
        filled = measures.with_means(points.T).T
        centre = filled.mean(axis=1)
        lengths = np.linalg.norm(filled - centre[:, None], axis=1)
        return centre, math.sqrt(runs * (runs**2 - 1) / 12) / np.maximum(lengths, 1e-9)

    @staticmethod
    def pairs_shape(runs: int, columns: int) -> tuple[int, int]:
        return columns, columns

    @staticmethod
    def of_points(points: Floats, d1: Ints, coupling: Coupling) -> float:
        return float((np.corrcoef(measures.with_means(points).T) ** 2).sum())

    def total(self, sum_of_terms: Callable[[], float]) -> float:
        self.pairs[: len(self.x)] = self.x @ self.x.T
        return float((np.triu(self.pairs, 1) ** 2).sum())

    def value(self, total: float) -> float:
        columns, runs = self.x.shape
        spread: float = runs * (runs**2 - 1) / 12
        return math.sqrt(max(total, 0) / max(math.comb(columns, 2), 1)) / spread

    def swap_change(self, column: int, a: int, b: int) -> float:
        change, shift = 0.0, self.x[column, b] - self.x[column, a]
        for other in range(self.x.shape[0]):
            if other != column:
                step = shift * (self.x[other, a] - self.x[other, b])
                change += step * (2.0 * self.pairs[column, other] + step)
        return change

    def move_change(self, move: Move, column: int, count: int, limit: float) -> float:
        change = 0.0
        for other in range(self.x.shape[0]):
            if other != column:
                before = self.pairs[column, other]
                after = _moved_product(self, move, column, count, other)
                change += (after - before) * (after + before)
        return change

    def commit(self, move: Move, column: int, count: int) -> None:
        for other in range(self.x.shape[0]):
            if other != column:
                product = _moved_product(self, move, column, count, other)
                self.pairs[column, other] = self.pairs[other, column] = product

    def largest_fall(self, sums: float) -> float:
        return math.inf

    def relocation_change(self, a: int, b: int, column: int) -> float:
        change = 0.0
        for k in range(self.x.shape[0]):
            for other in range(k + 1, self.x.shape[0]):
                step = _relocation_step(self, a, b, k, other)
                change += step * (2.0 * self.pairs[k, other] + step)
        return change

    def commit_relocation(self, a: int, b: int) -> None:
        for column in range(self.x.shape[0]):
            for other in range(column + 1, self.x.shape[0]):
                self.pairs[column, other] += _relocation_step(self, a, b, column, other)
