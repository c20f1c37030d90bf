"""Averages of the result over sets of points, with all that is unsure about them."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from pydcd.common.rows import floor_power_of_two
from pydcd.common.types import Floats, Ints
from pydcd.model.bounds import Bounds
from pydcd.model.box_cox import spans_decades
from pydcd.model.ensemble import FOLDS, Ensemble
from pydcd.model.layout import GAP_VARIANCE
from pydcd.model.points import BLOCKS, Points
from pydcd.model.process import Process, Settings

_COMPARED_POINTS = 1_536  # of all sets together, whose pairs give the posterior covariance
_FEWEST_COMPARED, _MOST_COMPARED = 16, 256  # of one set
_FOLD_WEIGHT = 0.5  # the posterior has part of this spread already
_FOLD_WEIGHT_OF_NOISE = 2.0
_POWER_STEP = 0.25
_FAR = 6.0  # mean distances from the median
_DRAWS = 20_000


class Averages(NamedTuple):
    """Estimates whose errors follow a Student's t, both as multiples of `unit`."""

    multiples: Floats
    covariance: Floats
    freedom: int
    unit: float
    bounds: Bounds

    @property
    def estimates(self) -> Floats:
        """In the result's own units."""
        return self.bounds.clip(self.unit * self.multiples)

    def contrast(self, weights: Floats) -> "Averages":
        """Weighted sums of them, with a row of `weights` for each."""
        covariance = weights @ self.covariance @ weights.T
        return Averages(weights @ self.multiples, covariance, self.freedom, self.unit, Bounds())

    def find_interval(self, level: float) -> Floats:
        """The low and the high ends."""
        deviations = self.unit * np.sqrt(np.diag(self.covariance).clip(0))
        half_widths = stdtrit(self.freedom, (1 + level) / 2) * deviations
        return self.bounds.clip(self.estimates + np.outer([-1, 1], half_widths))

    def find_chances(self) -> Floats:
        """For each, the chance that it is truly the lowest, and that it is the highest."""
        rng = np.random.default_rng(0)
        variances, directions = np.linalg.eigh(self.covariance)
        errors = rng.normal(size=(_DRAWS, len(variances))) * np.sqrt(variances.clip(0))
        stretches = np.sqrt(self.freedom / rng.chisquare(self.freedom, (_DRAWS, 1)))
        draws = self.multiples + stretches * errors @ directions.T
        winners = draws.argmin(axis=1), draws.argmax(axis=1)
        return np.array([np.bincount(x, minlength=len(variances)) for x in winners]) / _DRAWS


class Refits:
    """The model's members, given all the runs and given all but each fold.

    They count in standard deviations of the result, since its own squares could overflow.
    """

    def __init__(self, model: Ensemble, *, frees_levels: bool) -> None:
        self.model = model
        given = partial(Process, sample=model.sample, frees_levels=frees_levels)
        self._whole = [given(member.settings) for member in model.members]
        self._by_fold = [
            [
                given(m.by_fold[fold], rows=np.flatnonzero(model.folds != fold))
                for m in model.members
            ]
            for fold in range(FOLDS)
        ]
        # The power suits the bulk of the runs. The few largest results, which make much of a mean,
        # may rise faster.
        is_unsure = model.sample.latent is None and spans_decades(model.sample.observed)
        self._steeper = [given(_lower_power(x)) for x in self._whole if is_unsure]

    def estimate_by_member(self, sets: Sequence[Points]) -> list[Floats]:
        """For each set, [member, point], from all the runs."""
        return _estimate(self._whole, sets, self.model.spread)

    def estimate_by_fold(self, sets: Sequence[Points]) -> list[Floats]:
        """For each set, [fold, point], of the weighted members."""
        unit = self.model.spread
        by_set = zip(*(_estimate(fold, sets, unit) for fold in self._by_fold), strict=True)
        return [self.model.weights @ np.array(by_fold) for by_fold in by_set]

    def find_moves(self, sets: Sequence[Points]) -> list[Floats]:
        """For each set, [move, point]: how estimates move with what fitting has left unsure.

        The squares add up to a doubt. Each fold's absence is a move, and so is a lower power.
        """
        size = (self._fold_weight / (FOLDS - 1)) ** 0.5
        moves = [size * (x - x.mean(axis=0)) for x in self.estimate_by_fold(sets)]
        if not self._steeper:
            return moves
        steeper = _estimate(self._steeper, sets, self.model.spread)
        changes = map(np.subtract, steeper, self.estimate_by_member(sets))
        return [np.vstack([x, self.model.weights @ y]) for x, y in zip(moves, changes, strict=True)]

    def average(self, sets: Sequence[Points], *, is_joint: bool = True) -> Averages:
        """The average over each set. Unless `is_joint`, only the variances are right.

        The doubt has four parts. The processes and the gaps give the first. The shapes disagree
        by the second, and the refits move by the third. The points leave the fourth.
        """
        weights = self.model.weights
        count = floor_power_of_two(_COMPARED_POINTS / len(sets), _FEWEST_COMPARED, _MOST_COMPARED)
        by_point = self.estimate_by_member(sets)
        rows, shares = zip(*_choose_few([weights @ x for x in by_point], count), strict=True)
        few = [*map(Points.take, sets, rows)]
        by_member = np.array([values.mean(axis=1) for values in by_point])
        by_block = [[x.mean() for x in np.array_split(weights @ y, BLOCKS)] for y in by_point]
        moves = np.array([*map(np.matmul, self.find_moves(few), shares)])
        estimates = by_member @ weights
        apart = by_member - estimates[:, None]
        covariance = self._find_posterior(few, shares, is_joint)
        covariance += (apart * weights) @ apart.T
        covariance += moves @ moves.T
        covariance += np.cov(by_block) / BLOCKS
        return Averages(
            estimates, covariance, self.freedom, self.model.spread, self.model.link.bounds
        )

    def _find_posterior(
        self, sets: Sequence[Points], shares: Sequence[Floats], is_joint: bool
    ) -> Floats:
        """The covariance of the averages, with the link taken as straight near each estimate."""
        model = self.model
        covariance = np.zeros((len(sets), len(sets)))
        points, cuts = Points.join(sets), np.cumsum([x.size for x in sets])[:-1]
        by_point = np.concatenate(shares) / model.spread
        for weight, process in zip(model.weights, self._whole, strict=True):
            parts = np.split(process.find_slopes(points) * by_point, cuts)
            covariance += weight * process.find_covariance_of_sums(sets, parts, is_joint)
        covariance *= model.calibration.of_means.scale**2
        if model.layout.gaps:
            slopes = model.predict(points, with_noise=False).find_slopes()
            parts = np.split(slopes * model.latent_spread * by_point, cuts)
            beyond = [x.sum() for x in np.split(model.find_overreach(points) * by_point, cuts)]
            covariance += GAP_VARIANCE * np.outer(beyond, beyond)
            covariance += GAP_VARIANCE * model.layout.find_covariance_of_sums(sets, parts, is_joint)
        return covariance

    @property
    def _fold_weight(self) -> float:
        """It grows with the noise, which leaves the settings less sure than a posterior knows."""
        _, _, doubts, noises = self.model.held_out
        shares = (noises / np.hypot(doubts, noises).clip(1e-150)) ** 2
        return _FOLD_WEIGHT + _FOLD_WEIGHT_OF_NOISE * float(shares.mean())

    @property
    def freedom(self) -> int:
        """The degrees of freedom of an interval: the places, less one for each input and level."""
        sample = self.model.sample
        spent = sample.runs.unit.shape[1] + sum(sample.level_counts)
        groups = int(self.model.layout.groups.max()) + 1
        return max(min(sample.places.size - spent, groups - 1), FOLDS - 1)


def _lower_power(process: Process) -> Settings:
    """Its settings, a step nearer to the logarithm."""
    power = process.link.transform.power
    return process.settings.changed(power=np.array([power - np.clip(power, 0, _POWER_STEP)]))


def _choose_few(estimates: Sequence[Floats], count: int) -> list[tuple[Ints, Floats]]:
    """For each set, points that stand for all, and their shares.

    They are the first, and those far out in a tail, where much of an average and its doubt can lie.
    """
    scores = [
        np.abs(x - np.median(x)) / max(np.abs(x - np.median(x)).mean(), 1e-300) for x in estimates
    ]
    if len({*map(len, scores)}) == 1:  # the same points at every level, so that errors cancel
        scores = [np.max(scores, axis=0)] * len(scores)
    found = []
    for own in scores:
        far = np.argsort(-own)[: min(count // 2, (own > _FAR).sum())]
        first = np.setdiff1d(np.arange(min(count, len(own))), far)
        shares = np.repeat([1, (len(own) - len(far)) / len(first)], [len(far), len(first)])
        found.append((np.append(far, first), shares / len(own)))
    return found


def _estimate(processes: Sequence[Process], sets: Sequence[Points], unit: float) -> list[Floats]:
    """For each set, [process, point]. The sets take turns, which puts like points side by side."""
    sizes = [points.size for points in sets]
    order = np.argsort(np.concatenate([*map(np.arange, sizes)]), kind="stable")
    points = Points.join(sets).take(order)
    estimates = np.empty((len(processes), points.size))
    estimates[:, order] = [process.estimate(points) / unit for process in processes]
    return np.split(estimates, np.cumsum(sizes)[:-1], axis=1)
