"""Rows of text cells, and the comparison of one row with those below it."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from pydcd.common.errors import InputError
from pydcd.io.text.numerals import is_numeral

MOST_TITLE_ROWS = 50  # above a header
PROFILED_ROWS = 2_000  # with which a doubtful row is compared
_GAPS = ("", "NA", "NaN", "nan")
_SAMPLE = 5_000  # a column with so many different cells holds no levels, and is not read further


class Row(NamedTuple):
    """A row that is not empty, with its number in the file."""

    line: int
    cells: list[str]


@dataclass(frozen=True)
class Grid:
    """The rows of a text file or a worksheet."""

    source: str
    rows: list[Row]
    decimal_mark: str | None
    separator: str | None = None  # of a text file
    comments: Sequence[Row] = ()  # above the rows
    is_headed: bool = False  # whether the first row is known to be the header


class ColumnProfiles:
    """What each column of some rows holds: numbers, repeated levels, or neither."""

    def __init__(self, rows: Sequence[Row], width: int) -> None:
        whole = [row.cells for row in rows if len(row.cells) >= width]
        self.tallies = []
        for j, sample in enumerate(islice(zip(*whole[:_SAMPLE], strict=False), width)):
            cells = sample if len(set(sample)) == _SAMPLE else (row[j] for row in whole)
            self.tallies.append(Counter(filter(None, cells)))
        self.filled = sum(map(bool, self.tallies))
        self.numeric = [2 * sum(map(is_numeral, tally)) > len(tally) for tally in self.tallies]
        self.repeating = [0 < 2 * len(tally) <= tally.total() + 1 for tally in self.tallies]

    def fits(self, cells: Sequence[str]) -> list[bool | None]:
        """For each cell, whether it is like its column; None where that cannot be told."""
        columns = zip(cells, self.tallies, self.numeric, self.repeating, strict=False)
        verdicts: list[bool | None] = []
        for cell, tally, numeric, repeating in columns:
            if cell and repeating:
                verdicts.append(cell in tally)
            elif cell and numeric:
                verdicts.append(cell in tally or is_numeral(cell))
            else:
                verdicts.append(None)
        return verdicts

    def is_unlike(self, cells: Sequence[str]) -> bool:
        """Whether some cell is unlike its column, and no cell is like its own."""
        fits = self.fits(cells)
        return False in fits and True not in fits

    @property
    def is_balanced(self) -> bool:
        """Whether there are factors, all with equally frequent levels, as in a whole design."""
        factors = [t for t, repeats in zip(self.tallies, self.repeating, strict=True) if repeats]
        return bool(factors) and all(len(set(tally.values())) == 1 for tally in factors)


def find_header(
    rows: Sequence[Row], is_header: Callable[[list[str]], bool], most: int | None = MOST_TITLE_ROWS
) -> int | None:
    """The position of the first row that has the names, among so many."""
    return next((k for k, row in enumerate(rows[:most]) if is_header(row.cells)), None)


def has_proven_header(rows: Sequence[Row]) -> bool:
    """Whether the first row has a word above a column of numbers, as only a header can."""
    columns = zip(*(row.cells for row in rows[:_SAMPLE]), strict=False)
    for heading, *cells in columns:
        filled = [cell for cell in cells if cell not in _GAPS]
        is_numeric = 2 * sum(map(is_numeral, filled)) > len(filled)
        if is_numeric and heading not in (*_GAPS, *filled) and not is_numeral(heading):
            return True
    return False


def has_plain_header(rows: Sequence[Row]) -> bool:
    """Whether the first row is a full row of different names, which no run could be."""
    names = rows[0].cells
    if len(rows) < 2 or not all(names[1:]) or len(set(names)) < len(names):
        return False
    if any(map(is_numeral, names)):
        return False
    columns = zip(*(row.cells for row in rows[:_SAMPLE]), strict=False)
    return has_proven_header(rows) or not any(name in cells for name, *cells in columns)


def find_commonest_width(widths: Counter[int]) -> int:
    """The width that most rows have; the greatest, if several tie."""
    return max(widths, key=lambda width: (widths[width], width), default=0)


def measure_width(cells: Sequence[str]) -> int:
    """The number of cells up to the last that is filled."""
    count = len(cells)
    while count and not cells[count - 1]:
        count -= 1
    return count


def make_several_tables_error(source: str, line: int) -> InputError:
    """The refusal to choose among a file's tables."""
    return InputError(
        f"{source} holds several arrays or tables: another begins near line {line}. Put the one "
        "that you want in a file of its own."
    )
