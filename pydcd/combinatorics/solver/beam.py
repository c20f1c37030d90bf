"""Orders of given rows with a small lag, by a beam search from the lowest position up."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pydcd.combinatorics.solver.verdict import UNDECIDED, Verdict
from pydcd.common.rows import group, invert
from pydcd.common.types import Ints, Rng
from pydcd.core.coupling import Coupling, FactorSet
from pydcd.core.slices import LAG_TOLERANCE, Slices

_CANDIDATES = 512  # rows open to each position: more lower the lag, but time would not be linear
_WORK_PER_CALL = 1e8  # some hundredths of a second, so that Ctrl-C is prompt
_NOISE = 0.3  # varies the columns, and blurs the choice between good steps
_MEMORY = 0.7  # how much of a beginning's past cost counts beside its present one
_DECORRELATION = 50.0  # the weight of covariance with earlier columns, against that of the lag
# Past these, costs are scaled to keep the weights above in proportion.
_TUNED_LAG, _TUNED_SETS = 2.5, 36
_EXACT_WIDTHS = (16, 32, 64, *[128] * 4, *[256] * 8, *[512] * 12)  # many tries beat one wide one
_WORK_AT_FULL_BUDGET = 6e9  # as long as the solver takes


def number_slices(slices: Slices, sets: Sequence[FactorSet]) -> tuple[Ints, Ints]:
    """Number the slices of these sets end to end: [distinct row, set], and each slice's size."""
    numbers = np.empty((len(slices.distinct), len(sets)), dtype=np.int64)
    sizes: list[int] = []
    for k, members in enumerate(sets):
        numbers[:, k] = len(sizes) + slices.numbers(members)
        sizes += slices.sizes(members).tolist()
    return numbers, np.array(sizes, dtype=np.int64)


class BeamSearch:
    """Searches one D1's orders. Runs before `fixed` keep positions that the caller gives."""

    def __init__(self, slices: Slices, fixed: int = 0) -> None:
        self.slices, self._fixed = slices, fixed
        self._numbers, sizes = number_slices(slices, slices.coupling.sets)
        self._sizes = sizes.astype(np.int32)
        candidates = min(len(self._numbers), _CANDIDATES)
        self._step_work = candidates * (len(slices.coupling.sets) + 4) + 4 * len(sizes)

    def work(self, width: int) -> int:
        """What one search costs, in operations."""
        return self.slices.runs * width * self._step_work

    def find_column(
        self,
        max_lag: float,
        width: int,
        rng: Rng,
        earlier: Ints | None = None,
        positions: Ints | None = None,
    ) -> Ints:
        """A column of D2 that aims at `max_lag`, and at no correlation with `earlier` ones."""
        from pydcd.combinatorics.solver import beam_kernel

        runs = self.slices.runs
        rows = len(self._numbers)
        forced = np.full(runs, -1)
        column = np.empty(runs, dtype=np.int64)
        if positions is not None:
            forced[positions] = self.slices.classes[: self._fixed]
            column[: self._fixed] = positions
        free_rows = self.slices.classes[self._fixed :]
        runs_by_row = group(free_rows, rng)
        queue = _spread_copies(free_rows[runs_by_row], rng)
        admitted = len(queue) if rows <= _CANDIDATES else _CANDIDATES
        problem = beam_kernel.RowsToOrder(
            slices=self._numbers,
            sizes=self._sizes,
            features=self._make_features(earlier),
            keys=rng.integers(2**62 // runs, size=rows),
            forced=forced,
            waiting=queue[admitted:],
            bound=math.floor(max_lag * runs + LAG_TOLERANCE),
            unit=_TUNED_LAG / max(max_lag, _TUNED_LAG) / runs,
            noise=_NOISE,
            memory=_MEMORY,
        )
        copies = np.bincount(queue[:admitted], minlength=rows)
        beam = beam_kernel.empty_beam(problem, copies, width)
        stream = rng.integers(2**63, size=1, dtype=np.uint64)
        step = max(1, int(_WORK_PER_CALL / (width * self._step_work)))
        for start in range(0, runs, step):
            beam_kernel.advance(problem, beam, stream, start, min(start + step, runs))
        # Each row's runs take the positions that the sequence gives to that row.
        free_positions = np.flatnonzero(forced < 0)
        by_row = group(beam_kernel.best_sequence(beam)[free_positions])
        column[self._fixed + runs_by_row] = free_positions[by_row]
        return column

    def _make_features(self, earlier: Ints | None) -> NDArray[np.float32]:
        """Each row's mean centred position in earlier columns; equal rows are shuffled later."""
        classes, runs = self.slices.classes, self.slices.runs
        columns = np.zeros((0, runs)) if earlier is None else (2 * earlier.T + 1) / runs - 1
        means = [np.bincount(classes, column) / np.bincount(classes) for column in columns]
        features = np.reshape(means, (len(means), len(self._numbers))).T
        weight = _DECORRELATION * max(1, self._numbers.shape[1] / _TUNED_SETS) / runs
        return np.ascontiguousarray(features * math.sqrt(weight), dtype=np.float32)


def _spread_copies(sorted_rows: Ints, rng: Rng) -> Ints:
    """The rows in a random order that spreads each one's copies, so that any start is fair."""
    copies = np.bincount(sorted_rows)
    first_copy = np.cumsum(copies) - copies
    copy_number = np.arange(len(sorted_rows)) - first_copy[sorted_rows]
    turns = (copy_number + rng.random(len(sorted_rows))) / copies[sorted_rows]
    return sorted_rows[np.argsort(turns)]


def exact_order(rows: Ints, coupling: Coupling, budget: float, rng: Rng) -> Verdict:
    """Search ever more widely for a sequence of these balanced rows. A failure proves nothing."""
    slices, runs, cost = Slices(rows, coupling), len(rows), 0.0
    search = BeamSearch(slices)
    for width in _EXACT_WIDTHS:
        # A wide beam spends most of its time keeping itself sorted.
        price = (search.work(width) + runs * width**2 * 8) / _WORK_AT_FULL_BUDGET
        if price > budget - cost:
            break
        cost += price
        column = search.find_column(1 - 1 / runs, width, rng)
        if slices.are_exact(column[:, None])[0]:
            return Verdict(True, "found by the beam search", rows[invert(column)], cost)
    return UNDECIDED.with_added_cost(cost)
