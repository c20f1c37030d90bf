"""From the latent scale, on which a process and its noise are normal, to results."""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from numpy.polynomial.legendre import leggauss
from scipy.special import ndtr

from pydcd.common.types import Floats
from pydcd.model.bounds import Bounds
from pydcd.model.box_cox import BoxCox

_NODES_BETWEEN_CUTS = leggauss(12)
_FARTHEST = 5.0  # standard deviations


@dataclass(frozen=True)
class Link:
    """A power, and then bounds."""

    transform: BoxCox
    bounds: Bounds
    nodes: int = 5  # of the quadrature for a mean

    def at_power(self, power: float) -> "Link":
        """The same with another power."""
        return replace(self, transform=replace(self.transform, power=power))

    @cached_property
    def cuts(self) -> Floats:
        """The latent values below and above which a run returns the bounds."""
        cuts = self.bounds.cuts
        is_finite = np.isfinite(cuts)
        cuts[is_finite] = self.transform.forward(cuts[is_finite])
        return cuts

    def to_results(self, latent: Floats) -> Floats:
        """What runs with these latent values return."""
        return self.bounds.to_possible(self.transform.inverse(latent))

    def average(self, centres: Floats, deviations: Floats) -> Floats:
        """The mean result of latent values that are normal about these centres."""
        if self.bounds.is_reached:
            return self.bounds.clip(self._average_in_parts(centres, deviations.clip(1e-150)))
        scores, weights = list_normal_nodes(self.nodes)
        results = self.transform.inverse(centres[..., None] + deviations[..., None] * scores)
        return self.bounds.clip(self.bounds.clip(results) @ weights)

    def find_slopes(self, centres: Floats, deviations: Floats) -> Floats:
        """How much `average` changes with the centres."""
        steps = np.maximum(deviations / 2, 1e-6 * np.abs(centres) + 1e-12)
        above, below = (self.average(centres + way * steps, deviations) for way in (1, -1))
        return np.asarray((above - below) / (2 * steps))

    def _average_in_parts(self, centres: Floats, deviations: Floats) -> Floats:
        """Each bound by its chance, and a quadrature between them, where the result is smooth."""
        low, high = (
            ((cut - centres) / deviations).clip(-_FARTHEST, _FARTHEST) for cut in self.cuts
        )
        ends = zip(self.bounds[:2], (ndtr(low), ndtr(-high)), (low, -high), strict=True)
        inside = np.ones(low.shape)
        total = np.zeros(low.shape)
        for bound, chance, score in ends:
            if np.isfinite(bound):
                chance = np.where(np.abs(score) < _FARTHEST, chance, score > 0)
                total += bound * chance
                inside -= chance
        if self.bounds.is_step:
            return total
        nodes, weights = _NODES_BETWEEN_CUTS
        scores = low[..., None] + (high - low)[..., None] * (nodes + 1) / 2
        weights = weights * np.exp(-(scores**2) / 2)
        results = self.transform.inverse(centres[..., None] + deviations[..., None] * scores)
        return np.asarray(total + inside * np.average(results, axis=-1, weights=weights))


@cache
def list_normal_nodes(count: int) -> tuple[Floats, Floats]:
    """Scores and weights that average over a standard normal distribution."""
    scores, weights = hermegauss(count)
    return scores, weights / weights.sum()
