"""Random points that are uniform in a region, however thin it is.

Rejection serves a wide region. For a thin one, the margins are tightened in steps: the best points
stay, and their copies move by differences of two others, which follows the region's shape.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pydcd.common.types import Floats, Ints, Rng
from pydcd.core.scales import Scale
from pydcd.regions.equalities import Solution
from pydcd.regions.region import Region

_BATCH_CELLS = 200_000
_TRIES_PER_POINT = 100  # of rejection, which thus serves shares down to a hundredth
_KEPT_SHARE = 0.3  # at each step: less takes fewer steps, and may lose a piece of the region
_SWEEPS_PER_STEP = 10
_LAST_SWEEPS = 40
_MOST_STEPS = 80
_STALLED_STEPS = 6  # without the margins falling by a hundredth
_EDGE = 1e-9  # of probability, which keeps values finite


class Sample(NamedTuple):
    """Points, with a row each."""

    probabilities: Floats
    values: Floats
    misses: Floats

    def take(self, rows: Ints) -> "Sample":
        """Some of them."""
        return Sample(*(array[rows] for array in self))


def sample_region(region: Region, scales: Sequence[Scale], size: int, rng: Rng) -> Sample | None:
    """This many points, or None if the search found none."""
    return None if region.is_ruled_out else _Sampler(region, scales, rng).sample(size)


class _Sampler:
    def __init__(self, region: Region, scales: Sequence[Scale], rng: Rng) -> None:
        self._region = region
        self._scales = scales
        self._rng = rng
        self._solution = Solution.of(region.equalities, scales, rng) if region.equalities else None
        margins = region.margins(self._placed(rng.random((1_000, len(scales))))[1])
        typical = [np.median(row[(row > 0) & np.isfinite(row)].tolist() or [1]) for row in margins]
        self._units = np.array(typical).clip(1e-100)

    def sample(self, size: int) -> Sample | None:
        points = self._best_of_box(size)
        if not points.misses.any() and self._solution is None:
            return points
        bounds = [np.inf]
        while points.misses.any():
            bound = self._next_bound(points.misses, bounds[-1])
            is_stalled = len(bounds) > _STALLED_STEPS and not bound < 0.99 * bounds[-_STALLED_STEPS]
            if is_stalled or len(bounds) > _MOST_STEPS:
                return None
            bounds.append(bound)
            kept = np.flatnonzero(points.misses <= bound)
            points = points.take(self._rng.permutation(np.resize(kept, size)))
            points = self._moved(points, bound, _SWEEPS_PER_STEP)
        return self._moved(points, 0, _LAST_SWEEPS)

    def _next_bound(self, misses: Floats, last: float) -> float:
        bound = np.sort(misses)[int(_KEPT_SHARE * len(misses))]
        lower = misses[misses < last]
        # Discrete values and functions leave plateaus, which any better point gets us off.
        return float(bound if bound < last or not len(lower) else lower.max())

    def _best_of_box(self, size: int) -> Sample:
        tries = _TRIES_PER_POINT * size * (5 if self._region.functions else 1)
        batch = min(max(_BATCH_CELLS // len(self._scales), size), tries)
        best = self._judged(self._rng.random((size, len(self._scales))))
        for _ in range(tries // batch):
            if not best.misses.any():
                break
            more = self._judged(self._rng.random((batch, len(self._scales))))
            both = Sample(*map(np.concatenate, zip(best, more, strict=True)))
            best = both.take(np.argsort(both.misses, kind="stable")[:size])
        return best

    def _moved(self, points: Sample, bound: float, sweeps: int) -> Sample:
        """Metropolis steps that keep every miss within the bound."""
        rng = self._rng
        count, columns = points.values.shape
        for _ in range(sweeps):
            now = points.probabilities
            lengths = np.exp(rng.uniform(np.log(0.05 / np.sqrt(columns)), np.log(1.2), (count, 1)))
            steps = (now[rng.permutation(count)] - now[rng.permutation(count)]) * lengths
            # Some points move in one quantity alone, which also parts copies of a single point.
            alone = np.flatnonzero(rng.random(count) < 0.3)
            steps[alone] = 0
            sizes = rng.normal(size=len(alone)) * np.exp(rng.uniform(-7, 0, len(alone)))
            steps[alone, rng.integers(columns, size=len(alone))] = sizes
            is_in_box = (np.abs(now + steps - 0.5) < 0.5) | np.isnan(now)
            if self._solution is not None:
                is_in_box[:, self._solution.solved] = True
            tried = self._judged(now + steps)
            is_taken = is_in_box.all(axis=1) & (tried.misses <= bound)
            if self._solution is not None:
                before = self._solution.log_density(now, self._scales)
                after = self._solution.log_density(tried.probabilities, self._scales)
                is_taken &= rng.exponential(size=count) > before - after
            for old, new in zip(points, tried, strict=True):
                old[is_taken] = new[is_taken]
        return points

    def _judged(self, probabilities: Floats) -> Sample:
        probabilities, values = self._placed(probabilities)
        return Sample(probabilities, values, self._region.misses(values, self._units))

    def _placed(self, probabilities: Floats) -> tuple[Floats, Floats]:
        probabilities = np.asfortranarray(probabilities.clip(_EDGE, 1 - _EDGE))
        values = np.full(probabilities.shape, np.nan, order="F")
        for k, scale in enumerate(self._scales):
            if k in self._region.blank:
                probabilities[:, k] = np.nan
            else:
                values[:, k] = scale.quantiles(probabilities[:, k])
        if self._solution is not None:
            values[:, self._solution.solved] = np.nan
            self._solution.complete(probabilities, values, self._scales, self._rng)
        return probabilities, values
