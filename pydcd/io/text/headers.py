"""Telling a header from a title, a row of units and a run, by how each differs from the rest."""

import re
from collections.abc import Sequence

from pydcd.common.errors import InputError
from pydcd.io.text.numerals import is_numeral, is_value
from pydcd.io.text.rows import (
    MOST_TITLE_ROWS,
    PROFILED_ROWS,
    ColumnProfiles,
    Row,
    has_plain_header,
    has_proven_header,
    measure_width,
)

# Cells of a heading that does not hold the names: units, types, or Design-Expert's "Factor 1".
_NO_NAME = re.compile(
    r"[\[(<].*[\])>]|\S{0,6}[°%/µμ^]\S{0,6}|-+|[kMGmcnu]?(m|g|s|N|Pa|J|W|V|Hz|L|l|K|mol|bar)"
    r"|rpm|min|sec|hr?|hours?|days?|deg ?[CF]?|psi|ppm|units?|(Factor|Response|Component) \d+"
)


def has_one_header(rows: list[Row]) -> bool:
    """Whether the rows are a rectangle under a plain header, with no units or second heading."""
    sample = rows[:PROFILED_ROWS]
    if len({len(row.cells) for row in sample}) != 1 or not has_plain_header(sample):
        return False
    first, second = (list(filter(None, row.cells)) for row in sample[:2])
    if len(first) == 1 < len(second) - 1:  # a title, which a spreadsheet has padded
        return False
    if any(map(is_value, second)) or len(sample) < 4:
        return True
    is_odd = ColumnProfiles(sample[2:], len(rows[0].cells)).is_unlike(rows[1].cells)
    has_units = not (_are_names(first) and _are_names(second)) or has_proven_header(sample[1:])
    return not (is_odd and has_units)


def find_end_of_title(rows: list[Row], width: int) -> int:
    """The position of the first row that is a header or a run."""
    for start in range(min(len(rows) - 2, MOST_TITLE_ROWS)):
        cells = rows[start].cells
        following = rows[start + 1].cells
        filled = sum(map(bool, cells))
        # The rows just below may still be title or header, so they do not count as the body.
        body = ColumnProfiles(rows[start + 2 : start + PROFILED_ROWS], width)
        fits = body.fits(cells)
        if fits.count(True) > fits.count(False):
            return start
        is_narrow = filled < 2 <= body.filled or not width - 1 <= measure_width(cells) <= width
        is_header_next = _could_be_header(following, width) and not any(body.fits(following))
        if not is_header_next and not is_narrow:
            return start
        if (
            is_narrow
            and not is_header_next
            and measure_width(cells) > 1
            and filled >= body.filled - 1
        ):
            return start  # a header with names for columns that are still empty
    return 0


def find_end_of_runs(rows: list[Row], width: int) -> int:
    """Where remarks begin: last rows of another shape, with nothing that a run has."""
    stop = len(rows)
    while stop > max(3, len(rows) - MOST_TITLE_ROWS):
        cells = rows[stop - 1].cells
        if not cells:  # a stray quote, which is reported with the runs
            break
        if len(cells) == width and (measure_width(cells) > 1 or width < 3):
            break
        sample = rows[max(1, stop - PROFILED_ROWS) : stop - 1]
        runs = [row for row in sample if measure_width(row.cells) > 1]
        if is_value(cells[0]) or any(ColumnProfiles(runs, width).fits(cells)):
            break
        stop -= 1
    return stop


def read_header(rows: list[Row], width: int, source: str) -> list[str] | None:
    """The first row's cells if they are names, and None if they are a run."""
    line, cells = rows[0]
    body = ColumnProfiles(rows[1:], width)
    if len(cells) == width - 1 and body.tallies and max(body.tallies[0].values(), default=0) == 1:
        if not any(body.fits(["", *cells])) or body.is_balanced:
            return ["", *cells]  # R's write.table gives the row names no heading
    fits = body.fits(cells)
    # Each cell votes: for a run if it is like those below it, and for names if it is not.
    for_names = fits.count(False)
    for_run = fits.count(True)
    given = [cell for cell in cells if cell]
    if all(map(is_numeral, given)):
        counting = given in ([str(j + first) for j in range(len(given))] for first in (0, 1))
        distinct = len(set(given)) == len(given)
        return cells if body.is_balanced and (counting or (for_names and distinct)) else None
    if for_names > for_run or not for_run or (for_names and body.is_balanced):
        return cells
    if for_names == for_run:
        odd = fits.index(False)
        raise InputError(
            f"{source}, line {line}, column {odd + 1}: {cells[odd]!r} "
            "could be a column's name or a mistyped value. Mend the cell, or put a row of "
            "column names on top."
        )
    return None


def choose_header_row(rows: list[Row], found: int, width: int) -> tuple[int, int]:
    """The positions of the row with the columns' names, and of the first run.

    Row `found` is a heading, but may have others next to it, such as a row of units.
    """

    def filled(number: int) -> list[str]:
        return [cell for cell in rows[number].cells if cell]

    first = found
    while first and rows[first - 1].line == rows[first].line - 1:
        if not width - 1 <= len(rows[first - 1].cells) <= max(width, len(rows[found].cells)):
            break
        first -= 1
    end = found + 1
    while end < min(len(rows) - 2, found + 4) and filled(end):
        body = ColumnProfiles(rows[end + 1 : end + PROFILED_ROWS], width)
        if not body.is_unlike(rows[end].cells) or any(map(is_value, filled(end))):
            break
        end += 1

    def merit(number: int) -> tuple[bool, bool, int, int]:
        cells = filled(number)
        is_full = len(cells) >= min(len(filled(found)), width - 1) and number <= found
        return is_full, _are_names(cells), len(set(cells)), number

    return max(range(first, end), key=merit), end


def _are_names(cells: Sequence[str]) -> bool:
    return 2 * sum(not _NO_NAME.fullmatch(cell) for cell in cells) > len(cells)


def _could_be_header(cells: list[str], width: int) -> bool:
    return len(cells) >= width - 1 and sum(map(bool, cells)) >= min(2, width)
