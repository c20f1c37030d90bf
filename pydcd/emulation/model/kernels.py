"""Correlations between embedded points, each with its gradient."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist, pdist, squareform
from scipy.special import expit

from pydcd.common.types import Floats
from pydcd.emulation.model.embedding import Embedding


class Gradient(NamedTuple):
    """Of a weighted sum of all correlations."""

    coordinates: Floats  # [point, coordinate]
    logit_shares: Floats


Pullback = Callable[[Floats], Gradient]  # from a symmetric matrix of weights


@dataclass(frozen=True)
class Kernel:
    """A correlation that falls with the distance over all coordinates."""

    embedding: Embedding
    has_shares = False

    def between(self, first: Floats, second: Floats) -> Floats:
        """The correlations of two sets of embedded points."""
        return self.correlate(cdist(first, second))

    def among(self, placed: Floats) -> tuple[Floats, Pullback]:
        """The correlations within one set, and a way to their gradient."""
        distances = pdist(placed)

        def pull_back(weights: Floats) -> Gradient:
            by_square = weights * squareform(self.slope(distances))
            return Gradient(_by_coordinates(by_square, placed), np.zeros(0))

        return _to_matrix(self.correlate(distances)), pull_back

    @staticmethod
    def correlate(distances: Floats) -> Floats:
        """The correlations at these distances."""
        raise NotImplementedError

    @staticmethod
    def slope(distances: Floats) -> Floats:
        """Their derivative in the squared distances."""
        raise NotImplementedError


class Matern52(Kernel):
    """Matérn 5/2, for results that are only twice differentiable."""

    @staticmethod
    def correlate(distances: Floats) -> Floats:
        x = -math.sqrt(5) * distances
        return np.asarray(((x / 3 - 1) * x + 1) * np.exp(x))

    @staticmethod
    def slope(distances: Floats) -> Floats:
        x = -math.sqrt(5) * distances
        return np.asarray(5 / 6 * (x - 1) * np.exp(x))


class Matern32(Kernel):
    """Matérn 3/2, for results with creases or steps."""

    @staticmethod
    def correlate(distances: Floats) -> Floats:
        x = -math.sqrt(3) * distances
        return np.asarray((1 - x) * np.exp(x))

    @staticmethod
    def slope(distances: Floats) -> Floats:
        return np.asarray(-1.5 * np.exp(-math.sqrt(3) * distances))


class Gaussian(Kernel):
    """For very smooth results."""

    @staticmethod
    def correlate(distances: Floats) -> Floats:
        return np.asarray(np.exp(-0.5 * distances**2))

    @staticmethod
    def slope(distances: Floats) -> Floats:
        return -0.5 * Gaussian.correlate(distances)


class Product(Matern52):
    """A product of 1 - r + r k over the inputs. Small shares r make the result nearly additive."""

    has_shares = True

    def between(self, first: Floats, second: Floats) -> Floats:
        product = np.ones((len(first), len(second)))
        for k, share in enumerate(self._shares):
            own = self.embedding.owners == k
            # In an average, neighbouring points share most inputs, and so most of this work.
            is_new = np.diff(first[:, own], axis=0, prepend=np.nan).any(axis=1)
            terms = 1 - share + share * super().between(first[is_new][:, own], second[:, own])
            product *= terms[np.cumsum(is_new) - 1]
        return product

    def among(self, placed: Floats) -> tuple[Floats, Pullback]:
        shares = self._shares
        blocks = [self.embedding.owners == k for k in range(len(shares))]
        distances = [pdist(placed[:, own]) for own in blocks]
        terms = [1 - r + r * self.correlate(x) for r, x in zip(shares, distances, strict=True)]
        product = np.prod(terms, axis=0)

        def pull_back(weights: Floats) -> Gradient:
            weighted = squareform(weights, checks=False) * product
            found = Gradient(np.zeros(placed.shape), np.zeros(len(shares)))
            for k, own in enumerate(blocks):
                by_term = weighted / terms[k]
                by_square = squareform(shares[k] * by_term * self.slope(distances[k]))
                found.coordinates[:, own] = _by_coordinates(by_square, placed[:, own])
                found.logit_shares[k] = 2 * by_term @ (terms[k] - 1) * (1 - shares[k])
            return found

        return _to_matrix(product), pull_back

    @property
    def _shares(self) -> Floats:
        return np.asarray(expit(self.embedding.parameters.logit_shares))


KERNELS: dict[str, type[Kernel]] = {
    "matern52": Matern52,
    "matern32": Matern32,
    "gaussian": Gaussian,
    "product": Product,
}


def _to_matrix(pairs: Floats) -> Floats:
    matrix: Floats = squareform(pairs)
    np.fill_diagonal(matrix, 1)
    return matrix


def _by_coordinates(by_square: Floats, placed: Floats) -> Floats:
    """From a gradient in the squared distances of all ordered pairs."""
    return np.asarray(4 * (by_square.sum(axis=1)[:, None] * placed - by_square @ placed))
