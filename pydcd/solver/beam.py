"""Orders of given rows with a small lag, by a beam search from the lowest position up."""

import math

import numpy as np
from numpy.typing import NDArray

from pydcd.common.interrupts import uninterrupted
from pydcd.common.rows import group, invert
from pydcd.common.types import Ints, Rng
from pydcd.core.coupling import Coupling
from pydcd.core.slices import LAG_TOLERANCE, Slices
from pydcd.solver.formula import Answer

_CANDIDATES = 512  # rows open to each position: more lower the lag, but time would not be linear
_WORK_PER_CALL = 1e8  # some hundredths of a second, so that Ctrl-C is prompt
_NOISE = 0.3  # varies the columns, and blurs the choice between good steps
_MEMORY = 0.7  # how much of a beginning's past cost counts beside its present one
_DECORRELATION = 50.0  # the weight of covariance with earlier columns, against that of the lag
# Past these, costs are scaled to keep the weights above in proportion.
_TUNED_LAG, _TUNED_SETS = 2.5, 36
_EXACT_WIDTHS = (16, 32, 64, *[128] * 4, *[256] * 8, *[512] * 12)  # many tries beat one wide one
_WORK_AT_FULL_BUDGET = 6e9  # as long as the solver takes


class BeamSearch:
    """Searches one D1's orders. Runs before `fixed` keep positions that the caller gives."""

    def __init__(self, slices: Slices, fixed: int = 0) -> None:
        self.slices, self._fixed = slices, fixed
        sizes = [slices.sizes(members) for members in slices.coupling.sets]
        starts = np.cumsum([0, *map(len, sizes)])
        numbers = [
            slices.numbers(m) + s for m, s in zip(slices.coupling.sets, starts, strict=False)
        ]
        self._numbers = np.column_stack(numbers)
        self._sizes = np.concatenate(sizes).astype(np.int32)
        candidates = min(len(self._numbers), _CANDIDATES)
        self._step_work = candidates * (len(sizes) + 4) + 4 * len(self._sizes)

    def work(self, width: int) -> int:
        """What one search costs, in operations."""
        return self.slices.runs * width * self._step_work

    def column(
        self, max_lag: float, width: int, rng: Rng, earlier: Ints | None = None,
        positions: Ints | None = None,
    ) -> Ints:  # fmt: skip
        """A column of D2 that aims at `max_lag`, and at no correlation with `earlier` ones."""
        with uninterrupted():
            from pydcd.solver.beam_kernel import Beam, Problem, advance

        classes, runs, rows = self.slices.classes, self.slices.runs, len(self._numbers)
        forced = np.full(runs, -1)
        if positions is not None:
            forced[positions] = classes[: self._fixed]
        free = classes[self._fixed :]
        # Round after round of all the rows, so that those admitted so far are a fair sample.
        copies, shuffled = np.bincount(free, minlength=rows), group(free, rng)
        rank = np.arange(len(free)) - np.repeat(np.cumsum(copies) - copies, copies)
        queue = free[shuffled][
            np.argsort((rank + rng.random(len(free))) / np.repeat(copies, copies))
        ]
        admitted = len(free) if rows <= _CANDIDATES else _CANDIDATES
        left = np.bincount(queue[:admitted], minlength=rows)
        features = self._features(earlier)
        problem = Problem(
            self._numbers, self._sizes, features, rng.integers(2**62 // runs, size=rows), forced,
            queue[admitted:], math.floor(max_lag * runs + LAG_TOLERANCE),
            _TUNED_LAG / max(max_lag, _TUNED_LAG) / runs, _NOISE, _MEMORY,
        )  # fmt: skip
        beam = Beam(
            misses=np.zeros((2, len(self._sizes), width), dtype=np.int32),
            left=np.tile(left.astype(np.int32)[:, None], (2, 1, width)),
            sums=np.zeros((2, features.shape[1], width), dtype=np.float32),
            keys=np.zeros((2, width), dtype=np.int64),
            costs=np.zeros(width, dtype=np.float32),
            parents=np.zeros((runs, width), dtype=np.int32),
            choices=np.zeros((runs, width), dtype=np.int32),
            active=np.argsort(left == 0, kind="stable"),
            is_active=left > 0,
            counts=np.array([np.count_nonzero(left), 0]),
            gains=np.zeros((len(self._sizes), width), dtype=np.float32),
            base=np.zeros(width, dtype=np.float32),
            scores=np.zeros(width, dtype=np.float32),
        )
        stream = rng.integers(2**63, size=1, dtype=np.uint64)
        step = max(1, int(_WORK_PER_CALL / (width * self._step_work)))
        for start in range(0, runs, step):
            advance(problem, beam, stream, start, min(start + step, runs))
        sequence, best = np.empty(runs, dtype=np.int64), 0
        for position in range(runs - 1, -1, -1):
            sequence[position], best = beam.choices[position, best], beam.parents[position, best]
        column, open_ = np.empty(runs, dtype=np.int64), np.flatnonzero(forced < 0)
        column[: self._fixed] = positions if positions is not None else ()
        column[self._fixed + shuffled] = open_[group(sequence[open_])]
        return column

    def _features(self, earlier: Ints | None) -> NDArray[np.float32]:
        """Each row's mean centred position in earlier columns; twins are shuffled afterwards."""
        classes, runs = self.slices.classes, self.slices.runs
        columns = np.zeros((0, runs)) if earlier is None else (2 * earlier.T + 1) / runs - 1
        means = [np.bincount(classes, column) / np.bincount(classes) for column in columns]
        features = np.reshape(means, (len(means), len(self._numbers))).T
        weight = _DECORRELATION * max(1, self._numbers.shape[1] / _TUNED_SETS) / runs
        return np.ascontiguousarray(features * math.sqrt(weight), dtype=np.float32)


def exact_order(rows: Ints, coupling: Coupling, budget: float, rng: Rng) -> Answer:
    """Search ever more widely for a sequence of these balanced rows. A failure proves nothing."""
    slices, runs, cost = Slices(rows, coupling), len(rows), 0.0
    search = BeamSearch(slices)
    for width in _EXACT_WIDTHS:
        # A wide beam spends most of its time keeping itself sorted.
        if (
            price := (search.work(width) + runs * width**2 * 8) / _WORK_AT_FULL_BUDGET
        ) > budget - cost:
            break
        cost += price
        column = search.column(1 - 1 / runs, width, rng)
        if slices.are_exact(column[:, None])[0]:
            return Answer(True, rows[invert(column)], cost)
    return Answer(None, cost=cost)
