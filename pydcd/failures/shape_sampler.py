"""A sample of the shapes that fit the failures, by sequential Monte Carlo.

Random shapes (particles) are resampled and moved while the outcomes are given more and more weight.
Every size of a shape is judged at once, by sorting the runs by their depth in it.
"""

from dataclasses import replace

import numpy as np

from pydcd.common.types import Floats, Rng
from pydcd.failures.outcomes import Outcomes
from pydcd.failures.shapes import GENES, ShapeFamily, Shapes

_FIRST_PARTICLES = 3_000
_PARTICLES = 160
_TEMPERING = np.linspace(0.3, 1, 24) ** 2.5  # the weight of the outcomes, stage by stage
_MOVES = 5  # at each stage
_LAST_MOVES = 40
_KEPT = 64
_LEAST_USE = 0.35  # the share of shapes that must use an input, for it to be part of the pattern
_REDRAWN_GENES = 2.5  # on average, in a move that redraws
_NUDGED_SHARE = 0.3


class ShapeSampler:
    """`log_evidence` compares all shapes together with chance, as a Bayes factor."""

    def __init__(self, outcomes: Outcomes, family: ShapeFamily, ratios: Floats, rng: Rng) -> None:
        self._trials = outcomes
        self._family = family
        self._ratios = ratios
        self._rng = rng
        self._genes = rng.random((_FIRST_PARTICLES, GENES))
        self._fits = self._score(self._genes)
        self.log_evidence = 0.0
        for power, rise in zip(_TEMPERING, np.diff(_TEMPERING, prepend=0), strict=True):
            self.log_evidence += self._resample(rise)
            self._move(power, _MOVES)

    def sample(self) -> tuple[Shapes, Floats]:
        """Shapes in the inputs that matter, and the depth up to which each reaches."""
        self._drop_rare_inputs()
        self._move(1, _LAST_MOVES)
        shapes = self._family.shapes(self._genes[np.arange(_KEPT) * _PARTICLES // _KEPT])
        depths, fits = self._score_each_size(shapes)
        totals = fits.cumsum(axis=1)
        last = (totals < self._rng.random((_KEPT, 1)) * totals[:, -1:]).sum(axis=1)
        inner = depths[np.arange(_KEPT), last]
        outer = depths[np.arange(_KEPT), last + 1]
        # The edge is anywhere between two runs. A shape with no run beyond it has none.
        limits = np.full(_KEPT, np.inf)
        rows = np.isfinite(outer)
        limits[rows] = self._rng.uniform(inner[rows], outer[rows])
        return shapes, limits

    def _drop_rare_inputs(self) -> None:
        family = self._family
        shapes = family.shapes(self._genes)
        quantities = shapes.quantities[shapes.weights > 0]
        factors = shapes.factors[shapes.factors >= 0]
        least = _LEAST_USE * _PARTICLES
        self._family = replace(
            family,
            may_use_factor=np.bincount(factors, minlength=len(family.counts)) >= least,
            may_use_quantity=np.bincount(quantities, minlength=len(family.may_use_quantity))
            >= least,
        )
        fits = self._score(self._genes)
        changes = np.minimum(fits - self._fits, 0)  # some shapes leant on what was dropped
        self._fits = fits
        self._keep_in_proportion(np.exp(changes - changes.max()))

    def _resample(self, rise: float) -> float:
        """Favour the better shapes, and give the log of their mean weight."""
        best = self._fits.max()
        weights = np.exp(rise * (self._fits - best))
        self._keep_in_proportion(weights)
        return float(rise * best + np.log(weights.mean()))

    def _keep_in_proportion(self, weights: Floats) -> None:
        """Systematic resampling."""
        marks = (np.arange(_PARTICLES) + self._rng.random()) / _PARTICLES
        rows = np.searchsorted(weights.cumsum()[:-1], marks * weights.sum())
        self._genes = self._genes[rows]
        self._fits = self._fits[rows]

    def _move(self, power: float, count: int) -> None:
        """Metropolis steps, which redraw a few genes or nudge many."""
        rng = self._rng
        size = self._genes.shape
        for _ in range(count):
            lengths = np.exp(rng.uniform(-4, -1.5, (_PARTICLES, 1)))
            nudges = rng.normal(size=size) * lengths * (rng.random(size) < _NUDGED_SHARE)
            jumps = rng.random(size) * (rng.random(size) < _REDRAWN_GENES / GENES)
            genes = (self._genes + np.where(rng.random((_PARTICLES, 1)) < 0.5, nudges, jumps)) % 1
            fits = self._score(genes)
            is_taken = rng.exponential(size=_PARTICLES) > power * (self._fits - fits)
            self._genes[is_taken] = genes[is_taken]
            self._fits[is_taken] = fits[is_taken]

    def _score(self, genes: Floats) -> Floats:
        """The log of each shape's likelihood ratio, averaged over its sizes."""
        fits = self._score_each_size(self._family.shapes(genes))[1]
        sizes = np.count_nonzero(fits, axis=1)
        return np.asarray(np.log((fits.sum(axis=1) + 1e-300) / sizes.clip(1)))

    def _score_each_size(self, shapes: Shapes) -> tuple[Floats, Floats]:
        """The runs' depths in order, and the ratio if a shape ends after each: [shape, run]."""
        depths = shapes.depths_of_runs(self._trials.levels, self._trials.points)
        order = np.argsort(depths, axis=1)
        depths = np.take_along_axis(depths, order, axis=1)
        hits = self._trials.is_failed[order].cumsum(axis=1)
        fits = self._ratios.take(hits + self._ratios.shape[1] * np.arange(1, order.shape[1] + 1))
        depths = np.column_stack([depths, np.full(len(depths), np.inf, dtype=depths.dtype)])
        return depths, fits * (depths[:, :-1] < depths[:, 1:])  # equal depths cannot be parted
