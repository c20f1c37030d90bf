"""Finding the table in a grid of text cells: its title, its header and its runs."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

from pydcd.common.errors import InputError
from pydcd.common.limits import check_cells
from pydcd.files.numerals import is_numeral, read_columns
from pydcd.files.table import Table, unnamed

_MOST_TITLE_ROWS = 50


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


class _Body:
    """What the cells below a row are like, column by column."""

    def __init__(self, rows: Sequence[Row], width: int) -> None:
        whole = [row.cells[:width] for row in rows if len(row.cells) >= width]
        self.tallies = [Counter(filter(None, cells)) for cells in zip(*whole, strict=True)]
        self.filled = sum(map(bool, self.tallies))
        self.numeric = [2 * sum(map(is_numeral, tally)) > len(tally) for tally in self.tallies]
        self.repeating = [0 < 2 * len(tally) <= tally.total() + 1 for tally in self.tallies]

    def fits(self, cells: Sequence[str]) -> list[bool | None]:
        """For each cell, whether it is like those below it; None where that cannot be told."""
        columns = zip(cells, self.tallies, self.numeric, self.repeating, strict=False)
        return [
            None
            if not cell or not (numeric or repeating)
            else cell in tally or (numeric and not repeating and is_numeral(cell))
            for cell, tally, numeric, repeating in columns
        ]

    @property
    def is_balanced(self) -> bool:
        """Whether there are factors, all with equally frequent levels, as in a whole design."""
        factors = [t for t, repeats in zip(self.tallies, self.repeating, strict=True) if repeats]
        return bool(factors) and all(len(set(tally.values())) == 1 for tally in factors)


def table_from_grid(grid: Grid) -> Table:
    """The table in a grid. A row that could be a run is never dropped."""
    widths = Counter(len(row.cells) for row in grid.rows if row.cells)
    if len(grid.rows) < 2 or not widths:
        raise InputError(f"{grid.source}: there are no runs. Give a table with a row per run.")
    width = max(widths, key=lambda found: (widths[found], found))
    check_cells(len(grid.rows), width, grid.source)
    rows = _without_title(grid.rows, width)
    header = _header(rows, width, grid.source)
    runs = rows if header is None else rows[1:]
    width = max(width, _used(header or []))
    names = [name for name, _ in zip_longest((header or [])[:width], range(width), fillvalue="")]
    _check_widths(runs, [str(name) for name in names], grid.source)
    columns = list(zip_longest(*(row.cells[:width] for row in runs), fillvalue=""))
    columns += [("",) * len(runs)] * (width - len(columns))
    kept = [j for j in range(width) if names[j] or any(columns[j])]
    titles = [
        str(names[j]) or ("" if header and place == 0 else unnamed(place))
        for place, j in enumerate(kept)
    ]
    typed = read_columns(titles, [columns[j] for j in kept], grid.decimal_mark)
    return Table(grid.source, typed, header is not None, [row.line for row in runs])


def _without_title(rows: list[Row], width: int) -> list[Row]:
    for start in range(min(len(rows) - 2, _MOST_TITLE_ROWS)):
        cells, following = rows[start].cells, rows[start + 1].cells
        filled = sum(map(bool, cells))
        # The rows just below may still be title or header, so they do not count as the body.
        body = _Body(rows[start + 2 : start + 2_000], width)
        fits = body.fits(cells)
        if fits.count(True) > fits.count(False):
            return rows[start:]
        is_narrow = filled < 2 <= body.filled or not width - 1 <= _used(cells) <= width
        is_header_next = _is_named(following, width) and not any(body.fits(following))
        if not is_header_next and not is_narrow:
            return rows[start:]
        if is_narrow and not is_header_next and _used(cells) > 1 and filled >= body.filled - 1:
            return rows[start:]  # a header with names for columns that are still empty
    return rows


def _is_named(cells: list[str], width: int) -> bool:
    return len(cells) >= width - 1 and sum(map(bool, cells)) >= min(2, width)


def _header(rows: list[Row], width: int, source: str) -> list[str] | None:
    """The first row's cells if they are names, and None if they are a run."""
    line, cells = rows[0]
    body = _Body(rows[1:], width)
    if len(cells) == width - 1 and body.tallies and max(body.tallies[0].values(), default=0) == 1:
        if not any(body.fits(["", *cells])) or body.is_balanced:
            return ["", *cells]  # R's write.table gives the row names no heading
    fits = body.fits(cells)
    for_names, for_run = fits.count(False), fits.count(True)
    given = [cell for cell in cells if cell]
    if all(map(is_numeral, given)):
        counting = given in ([str(j + first) for j in range(len(given))] for first in (0, 1))
        distinct = len(set(given)) == len(given)
        return cells if body.is_balanced and (counting or (for_names and distinct)) else None
    if for_names > for_run or not for_run or (for_names and body.is_balanced):
        return cells
    if for_names == for_run:
        raise InputError(
            f"{source}, row {line}, column {fits.index(False) + 1}: {cells[fits.index(False)]!r} "
            "could be a column's name or a mistyped value. Mend the cell, or put a row of "
            "column names on top."
        )
    return None


def _check_widths(runs: Sequence[Row], names: Sequence[str], source: str) -> None:
    used = min(len(names), max((_used(row.cells) for row in runs), default=0))
    for line, cells in runs:
        if not cells:
            raise InputError(
                f"{source}, row {line}: a quote is not closed at the end of its cell. Close it, "
                "and write a quote within a label twice."
            )
        if len(cells) < used:
            column = repr(names[len(cells)]) if names[len(cells)] else len(cells) + 1
            raise InputError(
                f"{source}, row {line}, column {column}: the row ends after {len(cells)} of "
                f"{used} cells. Complete it, or delete it if it is not a run."
            )
        if any(cells[len(names) :]):
            raise InputError(
                f"{source}, row {line}, column {len(names) + 1}: the row has more than the table's "
                f"{len(names)} cells. Remove the extra one, or quote a cell with a separator."
            )


def _used(cells: Sequence[str]) -> int:
    """The number of cells up to the last that is filled."""
    count = len(cells)
    while count and not cells[count - 1]:
        count -= 1
    return count
