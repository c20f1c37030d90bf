"""A distribution as a table, and the one place where it is interpolated."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from pydcd.common.types import Floats, Ints
from pydcd.core.scales.base import Scale, centres
from pydcd.core.scales.named import NamedDistribution

_EXTREME = 1e-15  # a probability with a finite normal score
_ENDS = ((0, 0), (-1, 1))  # the index of each end of a table, and the probability beyond it
_SLOPE_SPAN = 0.5  # in normal scores: far enough from a table's end to give its tail a slope


@dataclass(frozen=True)
class Quantiles(Scale):
    """A point in each stratum and the strata's edges, so that a design holds no code.

    Between its entries it is linear in normal scores, which recovers a normal distribution
    exactly. A table of whole numbers, or with repeats, gives only its own values.
    """

    description: str
    points: tuple[float, ...]
    edges: tuple[float, ...]
    # The points' probabilities, where jitter took them off the centres of their strata.
    jittered: tuple[float, ...] | None = field(default=None, compare=False)
    named: NamedDistribution | None = field(default=None, compare=False)

    def __str__(self) -> str:
        return self.description

    def __repr__(self) -> str:
        return f"<{self.description}>"

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    def at(self, probabilities: Floats) -> "Quantiles":
        """The same table, knowing that its points are the quantiles at these probabilities."""
        is_central = np.array_equal(probabilities, centres(len(self.points)))
        return replace(self, jittered=None if is_central else tuple(probabilities.tolist()))

    @property
    def support(self) -> tuple[float, float]:
        return self.edges[0], self.edges[-1]

    def to_option(self) -> str:
        return self.description

    def to_table(self, probabilities: Floats) -> "Quantiles":
        if np.array_equal(probabilities, self.point_probabilities):
            return self
        points = self.quantiles(probabilities)
        edges = self._edges_for(len(probabilities))
        table = replace(self, points=tuple(points.tolist()), edges=tuple(edges.tolist()))
        return table.at(probabilities)

    def in_strata(self, probabilities: Floats) -> Floats:
        if len(probabilities) == len(self.points):
            return np.array(self.points)
        return self.quantiles(probabilities)

    def cells(self, values: Floats) -> tuple[Ints, Ints]:
        inner = self._edges_for(len(values))[1:-1]
        first = np.searchsorted(inner, values)
        last = np.searchsorted(inner, values, "right")
        inside = self.holds(values)
        return np.where(inside, first, -1), np.where(inside, last, -1)

    def unit_of_runs(self, values: Floats, probabilities: Floats) -> Floats:
        """Equal values lie together, at the mean of their probabilities."""
        distinct, kinds = np.unique(values, return_inverse=True)
        if len(distinct) == len(values):
            return probabilities
        ascending = np.argsort(probabilities, kind="stable")  # so that row order cannot matter
        sums = np.bincount(kinds[ascending], probabilities[ascending])
        return np.asarray(sums / np.bincount(kinds))[kinds]

    def quantiles(self, probabilities: Floats) -> Floats:
        known, at = self._entries
        if self.is_stepped:
            found = known[np.searchsorted((at[:-1] + at[1:]) / 2, probabilities)]
        else:
            found = _continued(_scores(probabilities), self._entry_scores, known, self._tail_slopes)
            tails = (probabilities < at[0], probabilities > at[-1])
            for (end, bound), beyond in zip(_ENDS, tails, strict=True):
                if np.isfinite(self.edges[end]):
                    share = (probabilities[beyond] - at[end]) / (bound - at[end])
                    found[beyond] = known[end] + share * (self.edges[end] - known[end])
        low, high = self.support
        return np.where(probabilities <= 0, low, np.where(probabilities >= 1, high, found))

    def unit(self, values: Floats) -> Floats:
        known, at = self._entries
        distinct, kinds = np.unique(known, return_inverse=True)
        middles = np.bincount(kinds, at) / np.bincount(kinds)
        if self.is_stepped:
            return np.interp(values, distinct, middles)
        from scipy.special import ndtr

        slopes = 1 / self._tail_slopes
        found: Floats = ndtr(_continued(values, distinct, _scores(middles), slopes))
        tails = (values < known[0], values > known[-1])
        for (end, bound), beyond in zip(_ENDS, tails, strict=True):
            if np.isfinite(self.edges[end]):
                share = (values[beyond] - known[end]) / (self.edges[end] - known[end])
                found[beyond] = at[end] + np.minimum(share, 1) * (bound - at[end])
        return found

    @cached_property
    def is_stepped(self) -> bool:
        """Whether the distribution seems to take separate values only."""
        known = self._entries[0]
        is_flat_somewhere = len(np.unique(known)) < len(known)
        return is_flat_somewhere or len(known) == 1 or bool((known == known.round()).all())

    @cached_property
    def _entry_scores(self) -> Floats:
        return _scores(self._entries[1])

    @property
    def point_probabilities(self) -> Floats:
        """The probability at which each point is the quantile."""
        return centres(len(self.points)) if self.jittered is None else np.array(self.jittered)

    @cached_property
    def _entries(self) -> tuple[Floats, Floats]:
        """The points and inner edges, ascending, and their probabilities."""
        runs = len(self.points)
        known = np.concatenate([self.points, self.edges[1:-1]])
        at = np.concatenate([self.point_probabilities, np.arange(1, runs) / runs])
        return np.sort(known), np.sort(at)

    @cached_property
    def _tail_slopes(self) -> Floats:
        """Values per normal score at each end, with which an infinite tail is continued."""
        known = self._entries[0]
        scores = self._entry_scores
        slopes = []
        for end in (0, -1):
            distances = np.abs(scores - scores[end])
            other = np.where(distances > 0, np.abs(distances - _SLOPE_SPAN), np.inf).argmin()
            slopes.append((known[end] - known[other]) / (scores[end] - scores[other]))
        return np.array(slopes)

    def _edges_for(self, runs: int) -> Floats:
        if runs == len(self.points):
            return np.array(self.edges)
        return self.quantiles(np.arange(runs + 1) / runs)


def _scores(probabilities: Floats) -> Floats:
    from scipy.special import ndtri

    return np.asarray(ndtri(np.clip(probabilities, _EXTREME, 1 - _EXTREME)))


def _continued(wanted: Floats, across: Floats, up: Floats, slopes: Floats) -> Floats:
    """Linear interpolation, which goes on with these slopes beyond the two ends."""
    below = np.minimum(wanted - across[0], 0)
    above = np.maximum(wanted - across[-1], 0)
    return np.asarray(np.interp(wanted, across, up) + slopes[0] * below + slopes[1] * above)
