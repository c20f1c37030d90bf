"""The tables in a job's file, whose header is known by a name that it must have.

Such a file may have a single row, which is too little to guess a layout from. It may also be
several files joined together, or have been cut off when its job was killed.
"""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from pydcd.io.text.cells import SPACES, split_rows
from pydcd.io.text.delimited import DELIMITERS, USUAL_DECIMAL_MARKS, check_size
from pydcd.io.text.numerals import is_numeral, is_value
from pydcd.io.text.rows import MOST_TITLE_ROWS, Grid, Row, find_header, measure_width

_NO_LETTER = re.compile(r"[\W_]")
_UNIT = re.compile(r"\s*[(\[][^)\]]*[)\]]\s*\Z")


class Keys(NamedTuple):
    """The headings by which rows are matched to runs: the first alone, or else all the others."""

    run: str
    inputs: Sequence[str]

    def are_among(self, headings: Sequence[str]) -> bool:
        """Whether these headings would do, in any spelling."""
        if self.run in (heading.strip().lower() for heading in headings):
            return True
        return {*map(simplify_heading, self.inputs)} <= {*map(simplify_heading, headings)}

    def is_header(self, cells: list[str]) -> bool:
        """Whether a row has them, and no number."""
        is_worded = len(cells) > 1 and not any(map(is_numeral, reversed(cells)))
        return is_worded and self.are_among(_without_comment_mark(cells))


class HeadedTables(NamedTuple):
    """A grid for each header that has runs, and the lines of the rows that were cut off."""

    grids: list[Grid]
    unfinished: list[int]


def simplify_heading(heading: str) -> str:
    """What all spellings share, such as "flow rate", "flow.rate" and "FLOW_RATE (l/s)"."""
    return _NO_LETTER.sub("", _UNIT.sub("", heading)).casefold() or heading


def split_at_headers(text: str, source: str, keys: Keys) -> HeadedTables | None:
    """The tables under these keys, or None if the text is not laid out as plainly as that."""
    delimiter = _find_delimiter(text, keys)
    if delimiter is None:
        return None
    check_size(text, delimiter, source)
    rows = list(split_rows(text, delimiter))
    starts = _find_headers(rows, keys)
    if not starts:
        return None
    found = HeadedTables([], [])
    titles = rows[: starts[0]]
    for start, stop in pairwise([*starts, len(rows)]):
        header = Row(rows[start].line, _without_comment_mark(rows[start].cells))
        units, runs, next_titles = _sort_rows(rows[start + 1 : stop], is_last=stop == len(rows))
        is_cut = bool(runs) and _stops_short(runs, header)
        is_sure = delimiter != SPACES or not text.endswith("\n")  # spaces hide a blank cell
        if is_cut and is_sure:
            found.unfinished.append(runs.pop().line)
        if not _fit_under(runs, header, delimiter):
            return None
        if runs:
            mark = USUAL_DECIMAL_MARKS.get(delimiter)
            skipped = [*titles, *units]
            found.grids.append(Grid(source, [header, *runs], mark, delimiter, skipped, True))
        titles = next_titles
    return found if found.grids or found.unfinished else None


def _find_delimiter(text: str, keys: Keys) -> str | None:
    """The one that makes a header of one of the first lines."""
    lines = text[: 1 << 20].split("\n", MOST_TITLE_ROWS)[:MOST_TITLE_ROWS]
    if lines[0].lstrip('"').lower().startswith("sep="):
        return None
    for delimiter in DELIMITERS:
        for line in lines:
            is_markdown = delimiter in ("|", SPACES) and line.lstrip().startswith("|")
            rows = [] if is_markdown else split_rows(line, delimiter)
            if any(keys.is_header(row.cells) for row in rows):
                return delimiter
    return None


def _find_headers(rows: list[Row], keys: Keys) -> list[int]:
    # Most runs have their number in the first header's place for it, which is quick to see.
    start = find_header(rows, keys.is_header)
    first = [] if start is None else rows[start].cells
    at = next((j for j, cell in enumerate(first) if cell.lower() == keys.run), 0)
    places = (k for k, (_, cells) in enumerate(rows) if not (cells[at:] and cells[at].isdigit()))
    return [place for place in places if keys.is_header(rows[place].cells)]


def _without_comment_mark(cells: list[str]) -> list[str]:
    """numpy.savetxt writes its header as a comment."""
    return [cells[0].removeprefix("# "), *cells[1:]]


def _sort_rows(rows: list[Row], is_last: bool) -> tuple[list[Row], list[Row], list[Row]]:
    """The rows under a header as its units, its runs, and the titles of the next table."""

    def could_be_run(row: Row) -> bool:
        return not row.cells or any(map(is_value, row.cells))

    start = next((k for k, row in enumerate(rows) if could_be_run(row)), 0)
    stop = len(rows)
    while not is_last and stop > start and not could_be_run(rows[stop - 1]):
        stop -= 1
    return rows[:start], rows[start:stop], rows[stop:]


def _stops_short(runs: list[Row], header: Row) -> bool:
    """Whether the last row has fewer cells than the header, and than the row before it."""
    cells = runs[-1].cells
    before = len(runs[-2].cells) if len(runs) > 1 else len(header.cells)
    is_remark = len(runs) > 1 and bool(cells) and not any(map(is_value, cells))
    return len(cells) < min(measure_width(header.cells), before) and not is_remark


def _fit_under(runs: list[Row], header: Row, delimiter: str) -> bool:
    """False for such as row names without a heading, or columns that are lined up by spaces."""
    widths = {len(row.cells) for row in runs}
    if delimiter == SPACES:
        return widths <= {len(header.cells)}
    return max(widths, default=0) <= len(header.cells)
