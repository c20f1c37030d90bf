"""A fitted result as the search sees it: a covariance, and points whose variance matters."""

from dataclasses import dataclass, replace

import numpy as np

from pydcd.common.types import Floats, Ints
from pydcd.core.scales import Quantiles, Scale
from pydcd.emulation.axes import Axes
from pydcd.emulation.fitted import FittedResult
from pydcd.model.ensemble import Ensemble
from pydcd.model.kernels import Kernel, Matern52
from pydcd.model.points import Points
from pydcd.model.process import Process
from pydcd.search.values.appraiser import Guide

_LEAST_NUGGET = 1e-9  # with less, rounding would outweigh the changes in variance
_NEIGHBOURS = 5  # runs whose errors speak for a point
_LOCAL_SHARE = 0.7  # of a point's weight; the rest is even, since errors are noisy
_LEAST_WEIGHT = 1e-12  # for a region that seems to lie wholly at a bound


@dataclass(frozen=True)
class _Covariance:
    """A process's, for runs in the search's unit cube."""

    kernel: Kernel
    nugget: float
    scales: list[Scale]
    axes: Axes

    def place(self, levels: Ints, unit: Floats) -> Floats:
        """The runs' coordinates."""
        return self.kernel.embedding.place(self.to_points(levels, unit))

    def between(self, first: Floats, second: Floats) -> Floats:
        """The correlations of two sets of placed runs."""
        return self.kernel.between(first, second)

    def to_points(self, levels: Ints, unit: Floats) -> Points:
        """The search has a distribution's probabilities, and the emulator its values."""
        unit = unit.copy()
        for k, (scale, axis) in enumerate(zip(self.scales, self.axes.scales, strict=True)):
            rows = ~np.isnan(unit[:, k])
            if isinstance(scale, Quantiles):
                unit[rows, k] = axis.unit(scale.quantiles(unit[rows, k]))
        return Points.with_blanks_filled(levels, unit)


def make_guides(
    fitted: FittedResult, old: tuple[Ints, Floats], points: tuple[Ints, Floats]
) -> list[Guide]:
    """The emulator's heaviest process, and a plain one in which the same inputs matter.

    The first may be too sure of the result's form. The second also suits other emulators.
    """
    model = fitted.model
    process = model.processes[int(model.weights.argmax())]
    scales = [scale.tabulated for scale in fitted.inputs.scales]
    nugget = max(float(process.nuggets.mean()), _LEAST_NUGGET)
    own = _Covariance(process.kernel, nugget, scales, fitted.domain.axes)
    plain = replace(own, kernel=Matern52(process.kernel.embedding))
    placed_old = own.place(*old)
    placed = own.place(*points)
    even = np.full(len(placed), 1 / len(placed))
    return [
        Guide(own, placed_old, placed, _weigh_points(model, process, own.to_points(*points))),
        Guide(plain, placed_old, placed, even),
    ]


def _weigh_points(model: Ensemble, process: Process, points: Points) -> Floats:
    """Points count for more where the result varies more, or nearby runs were predicted badly."""
    nearness = process.between(process.place(points), process.runs)
    surprises = model.score_held_out() ** 2
    local = surprises[np.argsort(-nearness, axis=1)[:, :_NEIGHBOURS]].mean(axis=1)
    weights = _LOCAL_SHARE * local / local.mean() + 1 - _LOCAL_SHARE
    weights *= (process.find_slopes(points) / model.spread) ** 2 + _LEAST_WEIGHT
    return np.asarray(weights / weights.sum())
