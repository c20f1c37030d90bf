"""What the places of the runs can show, and what they cannot.

Cross-validation is honest only if a hidden run is as hard to predict as a new point. So runs that
would give each other away are hidden together. What no hiding can test is a `Gap`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from pydcd.common.progress import pulse
from pydcd.common.types import Bools, Floats, Ints
from pydcd.model.embedding import bend
from pydcd.model.hyperparameters import find_evening_bends
from pydcd.model.plain import Plain
from pydcd.model.points import Points

ALL_INPUTS = -1  # in place of a quantity's position
FEWEST_GROUPS = 5
GAP_VARIANCE = 3.0  # over its square as measured, which is the scale of a t with long tails
_AS_UNKNOWN = 0.6  # of the new points' mean variance, which hidden runs must have
_LEAST_UNKNOWN = 0.1  # the share of each that is compared too, or half a sweep gives the rest away
_AS_UNKNOWN_AT_LEAST = 0.15
_STRICTER = 1.5  # for runs that have shown to give each other away
_UNCROSSED = 0.05
_COARSENING = 0.8  # of the clusters, from one try to the next
_MUCH_MORE = 2.0  # times the variance of the most unknown hidden run
_NEGLIGIBLE = 2e-4  # of a variance along one quantity
_NEAR = 0.1  # of an axis: so near to a run, the variance along it is negligible
_FEWEST_FOR_TREND = 5  # values
_USUAL_REACH = 3.0  # times the space between runs, which is often empty at an end
_FARTHEST = 1e3
_STEPS = 100  # along one quantity
# Of the plain process beside the result, as suited simulators whose truth is known.
_WEIGHT_OF_ALL = 0.3
_WEIGHT_OF_ONE = 8.0
_RARE = 0.4  # of the commonest level's runs
_MOST_RARE = 20  # runs, from which the processes can tell themselves how a level differs
_BELIEVED_RUNS = 1.0  # added to a rare level's degrees of freedom
_NOTABLE = 0.02  # of the points in the box


class Gap(NamedTuple):
    """A plain process's variance beyond what was tested: along a quantity, or in all inputs.

    With a `level`, the position is a factor's, and the gap is that level's alone.
    """

    position: int
    tested: float
    weight: float  # from that variance to one of the latent values, over their own
    level: int | None = None

    def applies(self, points: Points) -> Bools:
        """At which points."""
        if self.level is None:
            return np.ones(points.size, dtype=bool)
        return np.asarray(points.levels[:, self.position] == self.level)

    def view(self, points: Points) -> Points:
        """The points, with the inputs that it concerns."""
        if self.level is not None or self.position == ALL_INPUTS:
            return points
        return Points(points.levels[:, :0], points.unit[:, [self.position]])


@dataclass(frozen=True, eq=False)
class Layout:
    """The places, the groups in which they are hidden, and their gaps."""

    level_counts: Sequence[int]
    places: Points
    groups: Ints
    bends: Floats
    gaps: Sequence[Gap] = ()

    @classmethod
    def for_places(
        cls, level_counts: Sequence[int], places: Points, groups: Ints, probes: Points
    ) -> "Layout":
        """Judged for new points such as the `probes`. These `groups` are never split."""
        bends = find_evening_bends(probes)
        gaps = []
        for k, values in enumerate(places.unit.T):
            tested = _test_along(values, groups)
            if tested is not None:
                gaps.append(Gap(k, tested, _WEIGHT_OF_ONE / len(bends)))
                probes = _move_to_nearest(probes, k, values)  # no hiding can test the rest
        plain = Plain(level_counts, places, bends)
        is_crossed = (_measure_crossing(places) >= _UNCROSSED * _measure_crossing(probes)).all()
        clusters = _find_clusters(plain, places, bends, groups, probes) if is_crossed else None
        groups = groups if clusters is None else clusters
        # Where hiding is no fair test, a few hard runs do not make it one.
        hidden = plain.measure_held_out(groups)
        tested = (
            is_crossed * _MUCH_MORE * float(np.median(hidden) if clusters is None else hidden.max())
        )
        # A point may be asked about that the population seldom has, so the whole box is tried.
        rng = np.random.default_rng(0)
        anywhere = Points(rng.permuted(probes.levels, axis=0), rng.permuted(probes.unit, axis=0))
        if (plain.measure(anywhere) > tested).mean() > _NOTABLE:
            gaps.append(
                Gap(ALL_INPUTS, float(tested), _WEIGHT_OF_ALL / max(plain.measure_spread(), 1e-9))
            )
        return cls(level_counts, places, groups, bends, gaps)

    @cached_property
    def weights(self) -> Floats:
        """For each place, such that every group counts once."""
        return np.asarray(1 / np.bincount(self.groups)[self.groups])

    @cached_property
    def rare_levels(self) -> list[Gap]:
        """The levels that have few runs beside the others, each as a gap without weight."""
        found: list[Gap] = []
        if any(gap.position == ALL_INPUTS for gap in self.gaps):  # which allows for them too
            return found
        for j, levels in enumerate(self.places.levels.T):
            counts = np.bincount(levels, self.weights)
            is_rare = (counts > 0) & (counts < min(_RARE * counts.max(), _MOST_RARE))
            found += [Gap(j, 0.0, 0.0, level) for level in np.flatnonzero(is_rare).tolist()]
        return found

    @property
    def common_weights(self) -> Floats:
        """`weights` without the rare levels, whose misses would pass for the others' tail."""
        weights = self.weights.copy()
        for gap in self.rare_levels:
            weights[gap.applies(self.places)] = 0
        return weights if weights.sum() >= self.weights.sum() / 2 else self.weights

    def with_rare_levels(self, unexplained: Floats) -> "Layout":
        """With a gap for each, from the places' squared misses over the latent values' variance."""
        gaps = list(self.gaps)
        for gap in self.rare_levels:
            is_own = gap.applies(self.places)
            weights = self.weights[is_own]
            variance = np.average(unexplained[is_own], weights=weights)
            others = self.places.take(~is_own)
            others.levels[:, gap.position] = self.places.levels[is_own.argmax(), gap.position]
            # Few misses may be small by luck. The ratio is that of 90% intervals.
            doubt = stdtrit(weights.sum() + _BELIEVED_RUNS, 0.95) / stdtrit(3, 0.95)
            if variance > 0:
                weight = variance * doubt**2 / self._make_plain(gap).measure(others).mean()
                gaps.append(gap._replace(weight=float(weight)))
        return replace(self, gaps=gaps)

    def pull_in(self, points: Points) -> tuple[Points, Floats]:
        """The points within the runs' ranges, wherever those show a trend but fall well short.

        Also [gap, point]: how far off that trend may be, over its rise from the runs' median.
        """
        unit = points.unit.copy()
        distances = np.zeros((len(self.gaps), points.size))
        for row, (k, low, median, high) in self._trends.items():
            unit[:, k] = unit[:, k].clip(low, high)
            reaches = np.abs(unit[:, k] - median).clip((high - low) / 10)
            usual = _USUAL_REACH * (high - low) / self.places.size
            distances[row] = (np.abs(points.unit[:, k] - unit[:, k]) - usual).clip(0) / reaches
        # A trend is right at first, so its error grows with the square.
        return points._replace(unit=unit), 2 * distances.clip(max=_FARTHEST) ** 2

    def measure_gaps(self, points: Points) -> Floats:
        """[gap, point]: the variance that is unknown, over that of the latent values."""
        found = np.zeros((len(self.gaps), points.size))
        points = self.pull_in(points)[0]
        for row, gap, plain in zip(found, self.gaps, self._plains, strict=True):
            rows = gap.applies(points)
            if rows.any():
                unknown = plain.measure(gap.view(points.take(rows)))
                row[rows] = gap.weight * (unknown - gap.tested).clip(0)
        return found

    def find_covariances(self, points: Points) -> Floats:
        """Of the gaps at these points."""
        covariances = np.zeros((points.size, points.size))
        for gap, plain in zip(self.gaps, self._plains, strict=True):
            view = gap.view(self.pull_in(points)[0])
            parts = _find_parts(gap, plain, view)
            covariances += plain.process.find_covariances(view, view) * parts * parts[:, None]
        return covariances

    def find_covariance_of_sums(
        self, sets: Sequence[Points], weights: Sequence[Floats], is_joint: bool
    ) -> Floats:
        """Of the gaps' weighted sums over each set. It is diagonal unless `is_joint`."""
        covariance = np.zeros((len(sets), len(sets)))
        for gap, plain in zip(self.gaps, self._plains, strict=True):
            views = [gap.view(self.pull_in(points)[0]) for points in sets]
            parts = [w * _find_parts(gap, plain, x) for w, x in zip(weights, views, strict=True)]
            if any(map(np.any, parts)):
                covariance += plain.process.find_covariance_of_sums(views, parts, is_joint)
        return covariance

    @cached_property
    def _trends(self) -> dict[int, tuple[int, float, float, float]]:
        """For some gaps, by number: the quantity, and its lowest, median and highest value."""
        along = {
            row: x.position
            for row, x in enumerate(self.gaps)
            if x.level is None and x.position >= 0
        }
        distinct = {row: np.unique(self.places.unit[:, k]) for row, k in along.items()}
        return {
            row: (along[row], values[0], np.median(values), values[-1])
            for row, values in distinct.items()
            if len(values) >= _FEWEST_FOR_TREND
        }

    @cached_property
    def _plains(self) -> list[Plain]:
        return [*map(self._make_plain, self.gaps)]

    def _make_plain(self, gap: Gap) -> Plain:
        if gap.level is not None or gap.position == ALL_INPUTS:
            return Plain(self.level_counts, self.places.take(gap.applies(self.places)), self.bends)
        return _along(self.places.unit[:, gap.position])[0]


def _find_clusters(
    plain: Plain, places: Points, bends: Floats, groups: Ints, probes: Points
) -> Ints | None:
    """The finest clusters of these groups that are about as unknown as new points, if any are."""
    wanted = plain.measure(probes)

    def are_unknown(clusters: Ints, strictness: float) -> bool:
        pulse()
        found = plain.measure_held_out(clusters)
        weights = 1 / np.bincount(clusters)[clusters]
        least = np.quantile(found, _LEAST_UNKNOWN), np.quantile(wanted, _LEAST_UNKNOWN)
        is_hard = np.average(found, weights=weights) >= strictness * _AS_UNKNOWN * wanted.mean()
        return bool(is_hard and least[0] >= strictness * _AS_UNKNOWN_AT_LEAST * least[1])

    if are_unknown(groups, 1):
        return groups
    from scipy.cluster.hierarchy import fcluster, linkage
    from scipy.spatial.distance import pdist, squareform

    # Roots make a small step in many inputs count for more than a long one in a single input.
    distances = sum(np.sqrt(pdist(x[:, None], "cityblock")) for x in bend(places.unit, bends).T)
    distances += sum(pdist(x[:, None], "hamming") for x in places.levels.T) / 2
    distances *= squareform(groups[:, None] != groups, checks=False)
    tree = linkage(distances, "average")
    # Cuts where the tree has long branches come first among those of about one size.
    lengths = np.diff(np.append(0, tree[:, 2]))[::-1]  # [clusters - 2]
    most = int(groups.max())
    while most >= FEWEST_GROUPS:
        fewest = max(int(_COARSENING * most), FEWEST_GROUPS)
        count = fewest + int(lengths[fewest - 2 : most - 1].argmax())
        clusters = fcluster(tree, count, "maxclust") - 1
        if clusters.max() + 1 >= FEWEST_GROUPS and are_unknown(clusters, _STRICTER):
            return np.asarray(clusters, dtype=np.int64)
        most = fewest - 1
    return None


def _measure_crossing(points: Points) -> Floats:
    """For each input, how far the others are from their usual values when it is; 1 if as ever.

    Where that is nothing, no hidden run depends on an interaction, however hard it is to predict.
    """
    modes = [np.bincount(levels).argmax() for levels in points.levels.T]
    apart = np.hstack([points.levels != modes, (points.unit - np.median(points.unit, axis=0)) ** 2])
    means = apart.mean(axis=0)
    apart = np.divide(apart, means, out=np.ones(apart.shape), where=means > 0)  # 1 if constant
    others = apart.sum(axis=1, keepdims=True) - apart
    return np.asarray((apart * others).mean(axis=0) / max(len(means) - 1, 1))


def _along(values: Floats) -> tuple[Plain, Ints]:
    """The plain process of one quantity, and the step that each value is taken at."""
    steps = np.round(values * _STEPS)
    _, firsts, step_of_value = np.unique(steps, return_index=True, return_inverse=True)
    places = Points(np.zeros((len(firsts), 0), dtype=np.int64), values[firsts, None])
    return Plain((), places, np.zeros(1)), step_of_value


def _test_along(values: Floats, groups: Ints) -> float | None:
    """The variance along a quantity up to which hidden runs vouch, if some values have more."""
    if max(np.diff(np.sort(values)).max() / 2, values.min(), 1 - values.max()) < _NEAR:
        return None
    plain, steps = _along(values)
    pairs = np.unique(np.column_stack([steps, groups]), axis=0)
    is_hidden = np.bincount(pairs[:, 0]) == 1  # no other group has that value
    tested = _NEGLIGIBLE
    if len(is_hidden) > 2 and is_hidden.any():
        tested += _MUCH_MORE * plain.measure_held_out(np.arange(len(is_hidden)))[is_hidden].max()
    grid = Points(np.zeros((33, 0), dtype=np.int64), np.linspace(0, 1, 33)[:, None])
    return float(tested) if plain.measure(grid).max() > tested else None


def _move_to_nearest(points: Points, k: int, values: Floats) -> Points:
    """The points with one quantity at the nearest of these values."""
    distinct = np.unique(values)
    unit = points.unit.copy()
    unit[:, k] = distinct[np.searchsorted((distinct[1:] + distinct[:-1]) / 2, unit[:, k])]
    return points._replace(unit=unit)


def _find_parts(gap: Gap, plain: Plain, points: Points) -> Floats:
    """The factor at each point that turns the plain process into the gap."""
    shares = 1 - gap.tested / plain.measure(points).clip(max(gap.tested, 1e-300))
    return np.asarray(np.sqrt(gap.weight * shares) * gap.applies(points))
