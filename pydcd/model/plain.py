"""A process that no result has tuned. Its variance is what the places of the runs leave unknown.

In it every input matters, and interactions matter less.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import logit

from pydcd.common.types import Floats, Ints
from pydcd.model.bounds import Bounds
from pydcd.model.box_cox import BoxCox
from pydcd.model.hyperparameters import Hyperparameters
from pydcd.model.link import Link
from pydcd.model.points import Points
from pydcd.model.process import Process, Settings
from pydcd.model.sample import Sample

_LOG_RATE = 0.5
_LOG_RATE_ALONE = -0.5  # along one quantity, so that three values leave far less open than two
_ALL_SHARES = 2.0  # of the inputs together
_MOST_SHARE = 0.5
_LOG_GAP = 0.0
_LOG_NUGGET = -14.0
_AS_IT_IS = Link(BoxCox(1.0, 1.0, 1.0, 1.0), Bounds())


class Plain:
    """Given some places. `bends` spread each quantity's values evenly over its axis."""

    def __init__(self, level_counts: Sequence[int], places: Points, bends: Floats) -> None:
        inputs = len(bends) + len(level_counts)
        nothing = np.zeros(0)
        parameters = Hyperparameters(
            log_rates=np.full(inputs, _LOG_RATE if inputs > 1 else _LOG_RATE_ALONE),
            bends=bends,
            positions=np.zeros(sum(level_counts)),
            log_gaps=np.full(len(level_counts), _LOG_GAP),
            logit_shares=np.full(inputs, logit(min(_ALL_SHARES / inputs, _MOST_SHARE))),
            log_nugget=np.array([_LOG_NUGGET]),
            power=nothing,
            noise_slopes=nothing,
            log_variance=np.zeros(1),
        )
        rows = np.arange(places.size)
        sample = Sample(level_counts, places, np.zeros(places.size), rows, _AS_IT_IS)
        self.process = Process(Settings("product", parameters), sample)

    def measure(self, points: Points) -> Floats:
        """The variance that is left at these points."""
        pieces = points.in_pieces(len(self.process.runs))
        return np.concatenate([self.process.predict(piece).doubts ** 2 for piece in pieces])

    def measure_held_out(self, groups: Ints) -> Floats:
        """The same at each of its places, without that one's group."""
        return self.process.predict_held_out(groups).doubts ** 2

    def measure_spread(self) -> float:
        """The variance that its results would have over its places."""
        root = self.process.given.root
        return float((root**2).sum() / len(root) - (root.mean(axis=0) ** 2).sum())
