"""Correlations between embedded points, each with its gradient."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist
from scipy.special import expit

from pydcd.common.types import Floats, Ints
from pydcd.model.embedding import Embedding, Placed

_FEW_POINTS = 8


class Gradient(NamedTuple):
    """Of a weighted sum of all correlations, for each process of a stack."""

    lines: Floats
    gaps: Floats
    logit_shares: Floats


Pullback = Callable[[Floats], Gradient]  # from symmetric matrices of weights


@dataclass(frozen=True)
class Kernel:
    """A correlation that falls with the distance over all coordinates."""

    embedding: Embedding
    has_shares = False

    def between(self, first: Floats, second: Floats) -> Floats:
        """The correlations of two sets of coordinates."""
        return self.correlate(cdist(first, second, "sqeuclidean"))[0]

    def among(self, placed: Placed) -> tuple[Floats, Pullback]:
        """The correlations within each set of a stack, and a way to their gradient."""
        coordinates = self.embedding.to_coordinates(placed)
        squares = np.array([cdist(x, x, "sqeuclidean") for x in coordinates])
        correlations, find_slopes = self.correlate(squares)

        def pull_back(weights: Floats) -> Gradient:
            by_square = find_slopes()
            by_square *= weights
            totals = by_square.sum(axis=-1, keepdims=True)
            by_lines = 4 * (totals * placed.lines - by_square @ placed.lines)
            by_level = ((totals - by_square @ placed.marks) * placed.marks).sum(axis=-2)
            by_gaps = by_level @ self.embedding.factor_of_level
            return Gradient(by_lines, by_gaps, by_gaps[:, :0])

        return correlations, pull_back

    @staticmethod
    def correlate(squares: Floats) -> tuple[Floats, Callable[[], Floats]]:
        """The correlations at squared distances, which it spoils; and a way to their slopes."""
        raise NotImplementedError


class Matern52(Kernel):
    """Matérn 5/2, for results that are only twice differentiable."""

    @staticmethod
    def correlate(squares: Floats) -> tuple[Floats, Callable[[], Floats]]:
        linear, decay = _split_matern(squares, 5)
        squares *= decay
        squares *= 1 / 3
        squares += linear
        return squares, lambda: np.multiply(linear, -5 / 6, out=linear)


class Matern32(Kernel):
    """Matérn 3/2, for results with creases or steps."""

    @staticmethod
    def correlate(squares: Floats) -> tuple[Floats, Callable[[], Floats]]:
        linear, decay = _split_matern(squares, 3)
        return linear, lambda: np.multiply(decay, -1.5, out=decay)


class Gaussian(Kernel):
    """For very smooth results."""

    @staticmethod
    def correlate(squares: Floats) -> tuple[Floats, Callable[[], Floats]]:
        squares *= -0.5
        correlations = np.exp(squares, out=squares)
        return correlations, lambda: -0.5 * correlations


class Product(Matern52):
    """A product of 1 - r + r k over the inputs. Small shares r make the result nearly additive."""

    has_shares = True

    def between(self, first: Floats, second: Floats) -> Floats:
        if len(first) <= _FEW_POINTS:  # all inputs at once, which saves calls but takes memory
            terms = self.correlate((first[:, None] - second) ** 2 @ self._input_of_column)[0]
            return np.asarray((1 + self._shares * (terms - 1)).prod(axis=-1))
        product = np.ones((len(first), len(second)))
        for share, own in zip(self._shares, self._columns, strict=True):
            # In an average, neighbouring points share most inputs, and so most of this work.
            values = first[:, own]
            is_new = np.append(True, (values[1:] != values[:-1]).any(axis=1))
            terms = super().between(values[is_new], second[:, own])
            terms *= share
            terms += 1 - share
            product *= terms if len(terms) == len(first) else terms[np.cumsum(is_new) - 1]
        return product

    def among(self, placed: Placed) -> tuple[Floats, Pullback]:
        stack, count, inputs = placed.lines.shape
        pairs = _list_pairs(count)
        gaps = self.embedding.gaps[..., None]
        factors = slice(inputs - gaps.shape[1], None)
        shares = self._shares[..., None]
        steps = pairs.subtract(placed.lines.mT)  # [process, input, pair]
        numbered = np.arange(placed.marks.shape[-1])[:, None] * self.embedding.factor_of_level
        differs = pairs.subtract((placed.marks @ numbered).mT) != 0
        squares = steps**2
        squares[:, factors] += gaps * differs
        terms, find_slopes = self.correlate(squares)
        terms *= shares
        terms += 1 - shares
        product = terms.prod(axis=1)

        def pull_back(weights: Floats) -> Gradient:
            weighted = 2 * weights.reshape(stack, -1).take(pairs.upper, axis=1) * product
            by_term = np.divide(weighted[:, None], terms, out=terms)
            by_shares = (weighted.sum(axis=1)[:, None] - by_term.sum(axis=2)) * (1 - self._shares)
            by_term *= find_slopes()
            by_gaps = np.einsum("bkp,bkp->bk", by_term[:, factors], differs)
            by_term *= steps
            by_lines = 2 * shares * pairs.add_up(by_term)
            return Gradient(by_lines.mT, by_gaps * self._shares[:, factors], by_shares)

        return np.append(product, np.ones((stack, 1)), axis=1).take(pairs.cells, axis=1), pull_back

    @cached_property
    def _shares(self) -> Floats:
        return np.asarray(expit(self.embedding.parameters.logit_shares))

    @cached_property
    def _input_of_column(self) -> Floats:
        return np.eye(len(self._shares))[self.embedding.owners]

    @cached_property
    def _columns(self) -> list[Ints]:
        return [np.flatnonzero(self.embedding.owners == k) for k in range(len(self._shares))]


KERNELS: dict[str, type[Kernel]] = {
    "matern52": Matern52,
    "matern32": Matern32,
    "gaussian": Gaussian,
    "product": Product,
}


def _split_matern(squares: Floats, order: int) -> tuple[Floats, Floats]:
    """(1 + x) exp(-x) and exp(-x), once `squares` has been scaled in place to be x²."""
    squares *= order
    linear = np.sqrt(squares)
    decay = np.negative(linear)
    np.exp(decay, out=decay)
    linear += 1
    linear *= decay
    return linear, decay


class _Pairs(NamedTuple):
    """Each pair of some points once, which halves the work of a symmetric matrix."""

    first: Ints
    second: Ints
    upper: Ints  # each pair's place in the flattened matrix
    cells: Ints  # [point, point]: the pair's number, or one past the last on the diagonal
    signs: Any  # sparse, [point, pair]

    def subtract(self, values: Floats) -> Floats:
        """The first point's value less the second's, along the last axis."""
        values = np.ascontiguousarray(values)
        differences = values.take(self.first, axis=-1)
        differences -= values.take(self.second, axis=-1)
        return differences

    def add_up(self, by_pair: Floats) -> Floats:
        """The transpose of `subtract`."""
        rows = by_pair.reshape(-1, len(self.first))
        return np.asarray(self.signs @ rows.T).T.reshape(*by_pair.shape[:-1], -1)


@lru_cache(maxsize=4)
def _list_pairs(count: int) -> _Pairs:
    first, second = np.triu_indices(count, 1)
    numbers = np.arange(len(first))
    cells = np.full((count, count), len(first))
    cells[first, second] = cells[second, first] = numbers
    places = np.append(first, second), np.tile(numbers, 2)
    signs = csr_array((np.repeat([1.0, -1.0], len(first)), places))
    return _Pairs(first, second, first * count + second, cells, signs)
