"""Random points that are uniform in a region, however thin it is.

Rejection serves a wide region, in the box or in a mixture. For a thin one, the margins are
tightened in steps: the best points stay, and their copies move by differences of two others, which
follows the region's shape.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pydcd.common.progress import pulse
from pydcd.common.types import Floats, Ints, Rng
from pydcd.core.scales import Scale
from pydcd.regions.equalities import Solution
from pydcd.regions.mixtures import Mixture
from pydcd.regions.region import Region

_BATCH_CELLS = 200_000
_TRIES_PER_POINT = 100  # of rejection, which thus serves shares down to a hundredth
_KEPT_SHARE = 0.3  # at each step: less takes fewer steps, and may lose a piece of the region
_MOST_STEPS = 150
_PARTING_SWEEPS = 30
_KINDS = np.array([0.25, 0.85, 0.95])  # where the four kinds of move part the points
_STALLED_STEPS = 6  # without the margins falling by a hundredth
EDGE = 1e-9  # of probability, which keeps values finite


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
    return None if region.is_ruled_out else _RegionSampler(region, scales, rng).sample(size)


def extend_sample(
    sample: Sample, region: Region, scales: Sequence[Scale], size: int, rng: Rng
) -> Sample:
    """This many points, from copies of a sample's that move until they have parted."""
    copies = sample.take(np.arange(size) % len(sample.values))
    return _RegionSampler(region, scales, rng).scatter(copies, _PARTING_SWEEPS)


class _RegionSampler:
    def __init__(self, region: Region, scales: Sequence[Scale], rng: Rng) -> None:
        self._region = region
        self._scales = scales
        self._rng = rng
        named = range(len(scales)) if region.functions else ()
        bound = set(named).union(*(part.quantities for part in region.parts))
        self._bound = sorted(bound - region.blank)
        self._is_bound = np.isin(range(len(scales)), self._bound)
        self._solution = (
            Solution.draw(region.equalities, scales, rng) if region.equalities else None
        )
        self._mixture = Mixture.find(region.equalities, scales)
        margins = region.margins(self._to_values(rng.random((1_000, len(scales))))[1])
        typical = [np.median(row[(row > 0) & np.isfinite(row)].tolist() or [1]) for row in margins]
        self._units = np.array(typical).clip(1e-100)

    def sample(self, size: int) -> Sample | None:
        points = self._draw_best_of_box(size)
        if not self._bound:
            return None if points.misses.any() else points
        is_uniform = self._solution is None or self._mixture is not None
        if is_uniform and not points.misses.any():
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
            points = self._move(points, bound, 6 + 2 * len(self._bound))
        return self.scatter(points, 80 + 10 * len(self._bound))

    def scatter(self, points: Sample, sweeps: int) -> Sample:
        """Let points that are inside wander."""
        points = self._move(points, 0, sweeps)
        # Copies of a point still share the values that nothing binds.
        fresh = self._to_values(self._rng.random(points.values.shape))
        for array, new in zip(points[:2], fresh, strict=True):
            np.copyto(array, new, where=~self._is_bound)
        return points

    def _next_bound(self, misses: Floats, last: float) -> float:
        bound = np.sort(misses)[int(_KEPT_SHARE * len(misses))]
        lower = misses[misses < last]
        # Discrete values and functions leave plateaus, which any better point gets us off.
        return float(bound if bound < last or not len(lower) else lower.max())

    def _draw_best_of_box(self, size: int) -> Sample:
        tries = _TRIES_PER_POINT * size * (5 if self._region.functions else 1)
        batch = min(max(_BATCH_CELLS // len(self._scales), size), tries)
        best = self._draw_points(size)
        for _ in range(tries // batch):
            if not best.misses.any():
                break
            more = self._draw_points(batch)
            both = Sample(*map(np.concatenate, zip(best, more, strict=True)))
            best = both.take(np.argsort(both.misses, kind="stable")[:size])
        return best

    def _draw_points(self, count: int) -> Sample:
        probabilities = self._rng.random((count, len(self._scales)))
        if self._mixture is not None:
            probabilities[:, self._mixture.parts] = self._mixture.draw(count, self._rng)
        return self._evaluate(probabilities)

    def _move(self, points: Sample, bound: float, sweeps: int) -> Sample:
        """Metropolis steps that keep every miss within the bound."""
        rng = self._rng
        count = len(points.values)
        for _ in range(sweeps):
            if self._solution is not None:  # each way of solving reaches some parts more easily
                self._solution = Solution.draw(self._region.equalities, self._scales, rng)
            now = points.probabilities
            steps = self._draw_steps(now)
            is_in_box = (np.abs(now + steps - 0.5) < 0.5) | np.isnan(now)
            if self._solution is not None:
                is_in_box[:, self._solution.solved] = True
            tried = self._evaluate(now + steps)
            is_taken = is_in_box.all(axis=1) & (tried.misses <= bound)
            if self._solution is not None:
                before = self._solution.log_density(now, self._scales)
                after = self._solution.log_density(tried.probabilities, self._scales)
                is_taken &= rng.exponential(size=count) > before - after
            for old, new in zip(points, tried, strict=True):
                old[is_taken] = new[is_taken]
        return points

    def _draw_steps(self, now: Floats) -> Floats:
        """Most points move in one quantity, as a corner allows, and the others in all."""
        rng = self._rng
        count = len(now)
        steps = np.zeros(now.shape, order="F")
        cuts = (count * _KINDS).astype(int)
        whole, by_difference, anew, slight = np.array_split(rng.permutation(count), cuts)
        first, second = rng.integers(count, size=(2, len(whole)))
        shortest = 0.1 / len(self._bound)
        lengths = np.exp(rng.uniform(np.log(shortest), np.log(1.2), (len(whole), 1)))
        steps[whole] = (now[first] - now[second]) * lengths * self._is_bound
        columns = rng.choice(self._bound, size=count)
        first, second = rng.integers(count, size=(2, count))
        differences = now[first, columns] - now[second, columns]
        lengths = differences * rng.uniform(0, 1.5, count)
        lengths[anew] = rng.random(len(anew)) - now[anew, columns[anew]]
        # These part the copies of a single point.
        lengths[slight] = rng.normal(size=len(slight)) * np.exp(rng.uniform(-9, -2, len(slight)))
        alone = np.concatenate([by_difference, anew, slight])
        steps[alone, columns[alone]] = lengths[alone]
        return steps

    def _evaluate(self, probabilities: Floats) -> Sample:
        pulse()
        probabilities, values = self._to_values(probabilities)
        return Sample(probabilities, values, self._region.misses(values, self._units))

    def _to_values(self, probabilities: Floats) -> tuple[Floats, Floats]:
        probabilities = np.asfortranarray(probabilities.clip(EDGE, 1 - EDGE))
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
