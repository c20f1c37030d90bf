"""Finding the table in a grid of text cells: its title, its header and its runs."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from pydcd.common.errors import InputError
from pydcd.common.limits import check_cells
from pydcd.common.wording import brief, listing
from pydcd.io.columns import Column, unnamed
from pydcd.io.text.blocks import check_blocks, refuse_repeated_header
from pydcd.io.text.headers import (
    choose_header_row,
    find_end_of_runs,
    find_end_of_title,
    has_one_header,
    read_header,
)
from pydcd.io.text.numerals import is_numeral, read_columns
from pydcd.io.text.rows import (
    PROFILED_ROWS,
    ColumnProfiles,
    Grid,
    Row,
    find_commonest_width,
    make_several_tables_error,
    measure_width,
)

_RULED_LINE = re.compile(r"[:+|]*[-=\u2500-\u257f][-=:+|\u2500-\u257f]*")
_LEAD_IN = re.compile(
    r"[%#!;/*]+|=|[%#]?(\w+[:=]|param(eter)?s?|variables?|columns?|fields|names|header)", re.I
)
_RESULT = re.compile(r"(y|results?|responses?|outputs?)\d*", re.I)


class Layout(NamedTuple):
    """The table that was found."""

    columns: tuple[Column, ...]
    named: bool
    lines: list[int]  # each run's line in its file
    guesses: tuple[str, ...]  # what was skipped or assumed, as clauses
    has_short_header: bool  # so that the first column was taken for row names


class _Parts(NamedTuple):
    """A grid's rows, sorted by what they are."""

    header: list[str] | None
    runs: list[Row]
    skipped: list[Row]
    has_short_header: bool = False


def find_layout(grid: Grid) -> Layout:
    """The table in a grid. No row that could be a run is dropped, and skipped rows are listed."""
    is_standard = grid.is_headed or has_one_header(grid.rows)
    rows = _without_ruled_lines(grid.rows, shortest=3 if is_standard else 1)
    width = _find_width(rows, grid.source)
    guesses = list(check_blocks(grid.rows, grid.source))
    cut = _cut_below_first_row if is_standard else _cut_by_guesses
    header, runs, skipped, has_short_header = cut(rows, width, grid.source)
    if skipped or grid.comments:
        guesses.append(_describe_skipped([*grid.comments, *skipped]))
    if header is not None and grid.separator is not None:
        header = _fit_header(header, runs, grid, guesses)
    columns = _make_columns(header or [], runs, width, grid)
    lines = [row.line for row in runs]
    return Layout(columns, header is not None, lines, tuple(guesses), has_short_header)


def _find_width(rows: list[Row], source: str) -> int:
    """The number of cells that most rows have."""
    widths = Counter(len(row.cells) for row in rows if row.cells)
    if len(rows) < 2 or not widths:
        raise InputError(f"{source}: there are no runs. Give a table with a row per run.")
    width = find_commonest_width(widths)
    check_cells(len(rows), width, source)
    return width


def _cut_below_first_row(rows: list[Row], width: int, source: str) -> _Parts:
    """A table whose first row is known to be its header."""
    stop = find_end_of_runs(rows, width)
    refuse_repeated_header(rows[:stop], width, source)
    return _Parts(rows[0].cells, rows[1:stop], rows[stop:])


def _cut_by_guesses(rows: list[Row], width: int, source: str) -> _Parts:
    """A table that may have titles, several headings, or none."""
    start = find_end_of_title(rows, width)
    stop = find_end_of_runs(rows, width)
    refuse_repeated_header(rows[start:stop], width, source)
    header = read_header(rows[start:stop], width, source)
    if header is None:
        return _Parts(None, rows[start:stop], rows[:start] + rows[stop:])
    has_short_header = len(header) > len(rows[start].cells)
    chosen, first_run = choose_header_row(rows[:stop], start, width)
    runs = rows[first_run:stop]
    names = rows[chosen].cells
    if names != header[len(header) - len(names) :]:  # the names are in another of the headings
        header = read_header([rows[chosen], *runs], width, source) or header
    skipped = rows[:chosen] + rows[chosen + 1 : first_run] + rows[stop:]
    return _Parts(header, runs, skipped, has_short_header)


def _make_columns(header: list[str], runs: list[Row], width: int, grid: Grid) -> tuple[Column, ...]:
    """Typed columns, less those that have neither a name nor a cell."""
    width = max(width, measure_width(header))
    names = header[:width] + [""] * (width - len(header))
    _check_widths(runs, names, grid.source)
    cells = list(zip_longest(*(row.cells[:width] for row in runs), fillvalue=""))
    cells += [("",) * len(runs)] * (width - len(cells))
    kept = [j for j in range(width) if names[j] or any(cells[j])]
    titles = [names[j] or unnamed(place) for place, j in enumerate(kept)]
    if header and not names[kept[0]] and _are_row_names(cells[kept[0]]):
        titles[0] = ""
    return read_columns(titles, [cells[j] for j in kept], grid.decimal_mark)


def _describe_skipped(rows: list[Row]) -> str:
    shown = []
    for line, cells in rows:
        text = " ".join(filter(None, cells))
        shown.append(f"{line} ({brief(text)})")
    listed = listing(shown, most=3)
    subject = f"line {listed} is" if len(rows) == 1 else f"lines {listed} are"
    return f"{subject} skipped as a title, units or a remark"


def _fit_header(header: list[str], runs: list[Row], grid: Grid, guesses: list[str]) -> list[str]:
    """The header, lined up with rows that are all shorter. Adds to `guesses` what it assumed.

    Either its first cells are a lead-in, such as "#", or its last ones name empty columns.
    """
    longest = max((len(row.cells) for row in runs), default=0)
    names = measure_width(header)
    extra = names - longest
    if extra <= 0 or not longest:
        return header
    if all(map(_LEAD_IN.fullmatch, header[:extra])):
        guesses.append(f"the header's leading {brief(' '.join(header[:extra]))} names no column")
        return header[extra:]
    if grid.separator == " " or _LEAD_IN.fullmatch(header[0]):
        raise InputError(
            f"{grid.source}: the header has {names} names and no row has over {longest} "
            "cells, so it is not known which name is whose. Remove the extra words, quote names "
            "that hold spaces, or save the table as CSV."
        )
    if all(map(_RESULT.fullmatch, header[longest:names])) and "x" not in header:
        return header  # results that are still to come
    empty = listing(map(repr, header[longest:names]))
    guesses.append(
        f"the header is longer than every row, and its last names ({empty}) get no cells"
    )
    return header


def _are_row_names(cells: Sequence[str]) -> bool:
    return len(set(cells)) == len(cells) and not any(
        is_numeral(cell) and not cell.isdigit() for cell in cells[:PROFILED_ROWS]
    )


def _without_ruled_lines(rows: list[Row], shortest: int) -> list[Row]:
    """Lines drawn across the table go, unless such marks are levels in other rows."""
    drawn = {
        number
        for number, (_, cells) in enumerate(rows)
        if cells
        and not cells[-1][-1:].isalnum()
        and min(map(len, filter(None, cells))) >= shortest
        and all(map(_RULED_LINE.fullmatch, filter(None, cells)))
    }
    if not drawn:
        return rows
    levels = {c for k, row in enumerate(rows) if k not in drawn for c in row.cells if c}
    return [r for k, r in enumerate(rows) if k not in drawn or not levels.isdisjoint(r.cells)]


def _check_widths(runs: Sequence[Row], names: Sequence[str], source: str) -> None:
    needed = min(len(names), max((measure_width(row.cells) for row in runs), default=0))
    for number, (line, cells) in enumerate(runs):
        is_title = len(cells) == 1 < needed and 3 < number < len(runs) - 3
        if is_title and not any(ColumnProfiles(runs[:number][:PROFILED_ROWS], needed).fits(cells)):
            raise make_several_tables_error(source, line)
        if not cells:
            raise InputError(
                f"{source}, line {line}: a quote is not closed at the end of its cell. Close it, "
                "and write a quote within a label twice."
            )
        if len(cells) < needed:
            column = repr(names[len(cells)]) if names[len(cells)] else len(cells) + 1
            raise InputError(
                f"{source}, line {line}, column {column}: the row ends after {len(cells)} of "
                f"{needed} cells. Complete it, or delete it if it is not a run."
            )
        if any(cells[len(names) :]):
            raise InputError(
                f"{source}, line {line}, column {len(names) + 1}: the row has more than the "
                f"table's {len(names)} cells. Remove the extra one, or quote a cell with a "
                "separator."
            )
