"""The room that earlier runs leave: all points beyond some distance from each of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pydcd.common.types import Bools, Floats, Ints
from pydcd.core.scales import Scale

_PAIRED_POINTS = 1_000  # whose distances tell how much of the region a ball holds
_LEAST_ROOM = 0.02  # of the region, which is still quick to sample
_MOST_OF_NEW_INPUT = 0.1  # of its range, on either side of the one value that old runs have
_FULL_SHARE = 0.6  # of its final runs, at which a point that can be run often takes no more


@dataclass(frozen=True, eq=False)
class Room:
    """The points further than `radius` from every earlier run, in the given quantities alone."""

    columns: list[int]
    scales: Sequence[Scale]  # of all quantities
    earlier: Any  # a KDTree of probabilities
    radius: float

    @property
    def quantities(self) -> frozenset[int]:
        """The quantities that it depends on."""
        return frozenset(self.columns)

    def parts(self) -> tuple["Room"]:
        """It is one demand."""
        return (self,)

    def violation(self, values: Floats) -> Floats:
        """0 for a point that has room, and otherwise how much too near a run it is."""
        points = _to_probabilities(values, self.columns, self.scales)
        reach = self.radius + 1e-9
        distances = self.earlier.query(points, distance_upper_bound=reach)[0]
        return np.asarray(np.maximum(reach - distances, 0))


@dataclass(frozen=True, eq=False)
class RoomByLevels:
    """The room at each level combination, as a statement about runs."""

    named: list[int]  # the factors that it depends on
    numbers: Ints  # [level of each named factor]: a position in `rooms`
    rooms: Sequence[Room | None]  # None where no earlier run is in the way

    @property
    def factors(self) -> frozenset[int]:
        """The factors that it depends on."""
        return frozenset(self.named)

    @property
    def quantities(self) -> frozenset[int]:
        """The quantities that it depends on."""
        return frozenset().union(*(room.quantities for room in self.rooms if room))

    def holds(self, levels: Ints, values: Floats) -> Bools:
        """Whether each run has room."""
        numbers = np.broadcast_to(self.numbers[tuple(levels[:, self.named].T)], len(levels))
        found = np.ones(len(levels), dtype=bool)
        for number, room in enumerate(self.rooms):
            rows = np.flatnonzero(numbers == number)
            if room is not None and len(rows):
                found[rows] = room.violation(values[rows]) == 0
        return found

    def at(self, levels: Sequence[int], blank: frozenset[int]) -> Room | bool:
        """The room at one level combination."""
        return self.rooms[int(self.numbers[tuple(levels[j] for j in self.named)])] or True


def find_room(
    sample: Floats, earlier: Floats, count: int, columns: list[int], scales: Sequence[Scale]
) -> Room | None:
    """The room for `count` runs in the region that `sample` stands for, or None for all of it.

    Each run, old or new, claims a ball of one radius. The radius is that at which what the old
    runs leave is just enough for the new ones' balls. Crowded runs thus claim little each.
    """
    from scipy.spatial import KDTree
    from scipy.spatial.distance import pdist

    if not columns or not len(earlier):
        return None
    points = _to_probabilities(sample, columns, scales)
    between = np.sort(pdist(points[:_PAIRED_POINTS]))
    # Discrete values can be run many times, and claim their place only once they have been.
    runs_at_a_point = (len(earlier) + count) * np.mean(between == 0)
    old, copies = np.unique(_to_probabilities(earlier, columns, scales), axis=0, return_counts=True)
    old = old[copies >= _FULL_SHARE * runs_at_a_point]
    if not len(old):
        return None
    tree = KDTree(old)
    distances = np.sort(tree.query(points)[0])
    radii = np.append(0, distances)
    left = 1 - np.searchsorted(distances, radii, "right") / len(distances)
    needed = count * np.searchsorted(between, radii, "right") / len(between)
    if left[0] < _LEAST_ROOM:
        return None
    is_enough = left >= np.maximum(needed, _LEAST_ROOM)
    # Balls that are large enough for several quantities would take much of a new input's range.
    if len(earlier) > 1 and (np.ptp(earlier[:, columns], axis=0) == 0).any():
        is_enough &= radii <= _MOST_OF_NEW_INPUT
    return Room(columns, scales, tree, float(radii[is_enough].max(initial=0)))


def _to_probabilities(values: Floats, columns: list[int], scales: Sequence[Scale]) -> Floats:
    points = np.column_stack([scales[k].probabilities(values[:, k]) for k in columns])
    return np.asarray(np.nan_to_num(points))  # a move off the scale has no value yet
