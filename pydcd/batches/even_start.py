"""A start for the values that constraints bind in a large batch, which is even in every slice.

Random points are off by about the root of their number, which is more than annealing can mend. So
each run in turn takes the best of a few random points. A quantity's range is halved again and
again, and the best point falls in the halves that have had fewer runs so far.
"""

import numpy as np

from pydcd.combinatorics.solver.beam import number_slices
from pydcd.common.progress import pulse
from pydcd.common.types import Floats, Ints, Rng
from pydcd.core.study import Study
from pydcd.regions import Regions
from pydcd.search.budget import STORED_RUNS
from pydcd.search.options import SPREADING, Options

_CANDIDATES = 24  # for each run
_POINTS_PER_RUN = 3  # in the pool that they come from: with more, the last runs have more choice
_MOST_COUNTS = 2e7  # which bounds the memory
_MOST_COMPARISONS = 20_000  # for each run, which bounds the time if there are many coupled sets


def spread_bound_values(study: Study, regions: Regions, options: Options) -> Study:
    """The study with other bound values in its newest batch, if that is large."""
    new = np.flatnonzero(study.is_new)
    bound = np.flatnonzero(regions.is_bound)
    if len(new) <= STORED_RUNS or not len(bound):
        return study
    rng = options.generator(SPREADING)
    levels = study.runs.levels
    values = study.value_matrix()
    probabilities = study.probability_matrix()
    tally = _Tally(study, regions)
    old = np.flatnonzero(~study.is_new & ~study.runs.is_failed & regions.holds(levels, values))
    for run, halves in zip(
        old.tolist(), tally.locate(levels[old], probabilities[old]), strict=True
    ):
        tally.add(run, halves)

    numbers = regions.find_region_numbers(levels[new])
    for number in np.unique(numbers).tolist():
        runs = rng.permutation(new[numbers == number])
        pool = regions.draw_distinct(number, _POINTS_PER_RUN * len(runs), rng)
        pool_levels = np.tile(levels[runs[0]], (len(pool.values), 1))
        chosen = _choose_points(tally, runs, tally.locate(pool_levels, pool.probabilities), rng)
        values[np.ix_(runs, bound)] = pool.values[np.ix_(chosen, bound)]
        probabilities[np.ix_(runs, bound)] = pool.probabilities[np.ix_(chosen, bound)]
    # A function may depend on more levels than its region knows of.
    moved = new[regions.holds(levels[new], values[new])]
    return study.with_values(moved, values[moved], probabilities[moved])


class _Tally:
    """The runs so far in each half of each bound quantity: in every slice, and in the whole.

    Halves are numbered as in a heap, so that halves 2i and 2i + 1 make up half i.
    """

    def __init__(self, study: Study, regions: Regions) -> None:
        self._regions = regions
        slices = study.slices
        numbers, sizes = number_slices(slices, study.coupling.sets)
        whole = np.full(len(study), len(sizes))
        self._slices = np.column_stack([numbers[slices.classes], whole])
        columns = int(regions.is_bound.sum())
        affordable = _MOST_COUNTS / (2 * columns * (len(sizes) + 1))
        self._depth = int(np.log2(max(min(len(study), affordable), 2)))
        self._counts = np.zeros((len(sizes) + 1, columns << (self._depth + 1)), dtype=np.int32)
        self._halvings = np.arange(self._depth)
        self.comparisons = self._slices.shape[1] * columns * self._depth  # for one point

    def locate(self, levels: Ints, probabilities: Floats) -> Ints:
        """The smallest half that holds each bound value. A blank gets half 0, which is no half."""
        local = self._regions.local_probabilities(levels, probabilities)[:, self._regions.is_bound]
        count = 1 << self._depth
        halves: Floats = np.nan_to_num(count + (local * count).clip(0, count - 1))
        return halves.astype(np.int64)

    def find_excess(self, run: int, smallest: Ints) -> Ints:
        """For each point, how many more runs its halves have in this run's slices than the rest."""
        halves = self._list_halves(smallest)
        slices = self._slices[run, :, None, None, None]
        excess = self._counts[slices, halves] - self._counts[slices, halves ^ 1]
        return np.asarray(excess.sum(axis=(0, 2, 3)))

    def add(self, run: int, smallest: Ints) -> None:
        """Count a run at this point."""
        self._counts[self._slices[run, :, None, None], self._list_halves(smallest)] += 1

    def _list_halves(self, smallest: Ints) -> Ints:
        starts = np.arange(smallest.shape[-1]) << (self._depth + 1)
        return (smallest[..., None] >> self._halvings) + starts[:, None]


def _choose_points(tally: _Tally, runs: Ints, pool: Ints, rng: Rng) -> Ints:
    """A different point of the pool for each run."""
    candidates = int(np.clip(_MOST_COMPARISONS // tally.comparisons, 2, _CANDIDATES))
    points = np.arange(len(pool))  # those that are taken come first
    for taken, run in enumerate(runs.tolist()):
        pulse()
        places = rng.integers(taken, len(pool), size=candidates)
        best = places[tally.find_excess(run, pool[points[places]]).argmin()]
        points[taken], points[best] = points[best], points[taken]
        tally.add(run, pool[points[taken]])
    return points[: len(runs)]
