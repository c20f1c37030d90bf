"""What a study keeps of the table of candidates whose rows its runs take."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pydcd.common.types import Floats, Label

HEADING = "candidate"
_ROUNDING = 1e-14  # of a value: R and spreadsheets write 15 digits


@dataclass(frozen=True)
class Fingerprint:
    """A few numbers that change with any cell of a table, but not with the order of its rows.

    They are sums rather than a digest, so that a table which has lost its last bits still fits.
    """

    rows: int
    lows: tuple[float, ...]  # of each column
    highs: tuple[float, ...]
    waves: tuple[float, ...]  # sums over the rows of a sine and a cosine of all their cells

    @classmethod
    def from_cells(cls, cells: Floats) -> "Fingerprint":
        """The fingerprint of a matrix with a row for each of the table's."""
        lows = cells.min(axis=0)
        highs = cells.max(axis=0)
        frequencies = np.sqrt(np.pi + np.arange(len(lows)))
        phases = (cells - lows) / _find_widths(lows, highs) @ frequencies
        waves = float(np.sin(phases).sum()), float(np.cos(phases).sum())
        return cls(len(cells), tuple(lows.tolist()), tuple(highs.tolist()), waves)

    def matches(self, other: "Fingerprint") -> bool:
        """Whether the two tables differ by no more than rounding."""
        ends = np.array([self.lows, self.highs])
        errors = _ROUNDING * np.abs(ends).max(axis=0)
        if self.rows != other.rows or (np.abs(ends - [other.lows, other.highs]) > errors).any():
            return False
        error = self.rows * len(errors) * (errors / _find_widths(*ends)).max()
        return bool(np.allclose(self.waves, other.waves, rtol=0, atol=error + _ROUNDING))


class TypicalRows(NamedTuple):
    """Rows that stand for all those which runs at some levels may take."""

    labels: tuple[Label, ...]  # of the `Candidates.deciding` factors
    weight: float  # the number of rows that they stand for
    values: Floats  # [row, one of `Candidates.quantities`]


@dataclass(frozen=True)
class Candidates:
    """The table's columns that are inputs, a way to know it again, and a sample of it."""

    heading: str  # of the study's column that names each run's row
    factors: tuple[str, ...]
    quantities: tuple[str, ...]  # constants too
    fingerprint: Fingerprint
    deciding: tuple[str, ...]  # the factors that decide which rows a run may take
    samples: Sequence[TypicalRows] = field(compare=False)


def _find_widths(lows: Floats, highs: Floats) -> Floats:
    """Each column's range, or for a constant one a width that makes its rounding negligible."""
    return np.where(highs > lows, highs - lows, 1 + np.abs(highs))
