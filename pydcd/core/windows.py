"""The fast yes-or-no check of a coupling."""

import numpy as np

from pydcd.common.rows import narrow, representatives, row_classes
from pydcd.common.types import Floats, Ints
from pydcd.core.coupling import Coupling

_MANTISSA_BITS = 52


class WindowCheck:
    """Checks orders of one D1's runs against a coupling.

    A short window is checked by giving each level combination one bit: m powers of two sum to
    m set bits only when all differ. Several sets share a float, and BLAS does the sums.
    """

    def __init__(self, d1: Ints, coupling: Coupling) -> None:
        classes = row_classes(d1)
        self._distinct = d1[representatives(classes)]
        self._marks = narrow(classes + 1)  # 0 marks a position that no run took
        self._coupling = coupling
        self._fits = len(d1) % coupling.block == 0
        self._words: list[tuple[int, Floats, float]] = []
        for window in coupling.windows if self._fits else ():
            sets = [members for members in coupling.sets if coupling.window(members) == window]
            per_word = _MANTISSA_BITS // window
            for start in range(0, len(sets), per_word) if per_word else ():
                packed = sets[start : start + per_word]
                bits = np.zeros(len(self._distinct))
                for place, members in enumerate(packed):
                    bits += 2.0 ** (coupling.codes(self._distinct, members) + place * window)
                self._words.append((window, bits, 2.0 ** (len(packed) * window) - 1))

    def passes(self, column: Ints) -> bool:
        """Whether a column of D2 is a permutation that is coupled to every set."""
        runs = len(column)
        if not self._fits or column.min() < 0 or column.max() >= runs:
            return False
        marks = np.zeros_like(self._marks)
        marks[column] = self._marks
        if not marks.all():
            return False
        classes = (marks - 1).astype(np.intp)
        for window, bits, full in self._words:
            if not (bits[classes].reshape(-1, window) @ np.ones(window) == full).all():
                return False
        for members in self._coupling.sets:
            if (window := self._coupling.window(members)) > _MANTISSA_BITS:
                codes = self._coupling.codes(self._distinct, members)[classes]
                seen = np.zeros(runs, dtype=bool)
                seen[codes.reshape(-1, window) + np.arange(0, runs, window)[:, None]] = True
                if not seen.all():
                    return False
        return True


def is_sequence(rows: Ints, coupling: Coupling) -> bool:
    """Whether the rows, in their present order, satisfy the coupling."""
    return WindowCheck(rows, coupling).passes(np.arange(len(rows)))
