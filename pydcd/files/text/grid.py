"""Finding the table in a grid of text cells: its title, its header and its runs."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise, zip_longest
from typing import NamedTuple

from pydcd.common.errors import InputError
from pydcd.common.limits import check_cells
from pydcd.common.wording import brief, listing
from pydcd.files.columns import Column, unnamed
from pydcd.files.text.numerals import is_numeral, read_columns
from pydcd.files.text.rows import Body, Grid, Row, several_tables, used

_MOST_TITLE_ROWS = 50
_SAMPLED_ROWS = 2_000
_RULE = re.compile(r"[:+|]*[-=\u2500-\u257f][-=:+|\u2500-\u257f]*")
# Cells of a heading that does not hold the names: units, types, or Design-Expert's "Factor 1".
_NO_NAME = re.compile(
    r"[\[(<].*[\])>]|\S{0,6}[°%/µμ^]\S{0,6}|-+|[kMGmcnu]?(m|g|s|N|Pa|J|W|V|Hz|L|l|K|mol|bar)"
    r"|rpm|min|sec|hr?|hours?|days?|deg ?[CF]?|psi|ppm|units?|(Factor|Response|Component) \d+"
)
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


def find_layout(grid: Grid) -> Layout:
    """The table in a grid. A row that could be a run is never dropped, and no other in silence."""
    rows = _without_rules(grid.rows)
    widths = Counter(len(row.cells) for row in rows if row.cells)
    if len(rows) < 2 or not widths:
        raise InputError(f"{grid.source}: there are no runs. Give a table with a row per run.")
    width = max(widths, key=lambda found: (widths[found], found))
    check_cells(len(rows), width, grid.source)
    guesses = list(_joined_blocks(grid.rows, grid.source))
    start, stop = len(rows) - len(_without_title(rows, width)), _end_of_runs(rows, width)
    _refuse_repeated_header(rows[start:stop], width, grid.source)
    header = _header(rows[start:stop], width, grid.source)
    has_short_header = header is not None and len(header) > len(rows[start].cells)
    skipped = rows[:start] + rows[stop:]
    if header is not None:
        chosen, start = _names_among_headings(rows[:stop], start, width)
        skipped = rows[:chosen] + rows[chosen + 1 : start] + rows[stop:]
        if rows[chosen].cells != header[len(header) - len(rows[chosen].cells) :]:
            header = _header([rows[chosen], *rows[start:stop]], width, grid.source) or header
    if skipped:
        shown = (f"{row.line} ({brief(' '.join(filter(None, row.cells)))})" for row in skipped)
        guesses.append(
            f"{'lines' if skipped[1:] else 'line'} {listing(shown, 3)} "
            f"{'are' if skipped[1:] else 'is'} skipped as a title, units or a remark"
        )
    runs = rows[start:stop]
    if header is not None and grid.separator is not None:
        header = _fitted(header, runs, grid, guesses)
    width = max(width, used(header or []))
    names = [
        str(name) for name, _ in zip_longest((header or [])[:width], range(width), fillvalue="")
    ]
    _check_widths(runs, names, grid.source)
    columns = list(zip_longest(*(row.cells[:width] for row in runs), fillvalue=""))
    columns += [("",) * len(runs)] * (width - len(columns))
    kept = [j for j in range(width) if names[j] or any(columns[j])]
    titles = [names[j] or unnamed(place) for place, j in enumerate(kept)]
    if header and not names[kept[0]] and _are_row_names(columns[kept[0]]):
        titles[0] = ""
    typed = read_columns(titles, [columns[j] for j in kept], grid.decimal_mark)
    lines = [row.line for row in runs]
    return Layout(typed, header is not None, lines, tuple(guesses), has_short_header)


def _fitted(header: list[str], runs: list[Row], grid: Grid, guesses: list[str]) -> list[str]:
    """A header that is longer than every row has a lead-in, or names columns that are empty."""
    longest = max((len(row.cells) for row in runs), default=0)
    extra = used(header) - longest
    if extra <= 0 or not longest:
        return header
    if all(map(_LEAD_IN.fullmatch, header[:extra])):
        guesses.append(f"the header's leading {brief(' '.join(header[:extra]))} names no column")
        return header[extra:]
    if grid.separator == " " or _LEAD_IN.fullmatch(header[0]):
        raise InputError(
            f"{grid.source}: the header has {used(header)} names and no row has over {longest} "
            "cells, so it is not known which name is whose. Remove the extra words, quote names "
            "that hold spaces, or save the table as CSV."
        )
    if all(map(_RESULT.fullmatch, header[longest : used(header)])) and "x" not in header:
        return header  # results that are still to come
    empty = listing(map(repr, header[longest : used(header)]))
    guesses.append(
        f"the header is longer than every row, and its last names ({empty}) get no cells"
    )
    return header


def _are_row_names(cells: Sequence[str]) -> bool:
    return len(set(cells)) == len(cells) and not any(
        is_numeral(cell) and not cell.isdigit() for cell in cells[:_SAMPLED_ROWS]
    )


def _without_rules(rows: list[Row]) -> list[Row]:
    """Lines drawn across the table go, unless such marks are levels in other rows."""
    drawn = {
        number
        for number, (_, cells) in enumerate(rows)
        if cells and not cells[-1][-1:].isalnum() and all(map(_RULE.fullmatch, filter(None, cells)))
    }
    if not drawn:
        return rows
    levels = {c for k, row in enumerate(rows) if k not in drawn for c in row.cells if c}
    return [r for k, r in enumerate(rows) if k not in drawn or not levels.isdisjoint(r.cells)]


def _joined_blocks(rows: list[Row], source: str) -> Iterator[str]:
    """Refuse tables that blank rows part, unless they could be parts of one."""
    gaps = [k for k, (a, b) in enumerate(pairwise(rows), 1) if b.line > a.line + 1]
    spans = [span for span in pairwise([0, *gaps, len(rows)]) if span[1] - span[0] > 3]
    tables = []
    for start, stop in spans[:_MOST_TITLE_ROWS] if len(spans) > 1 else ():
        block = rows[start : min(stop, start + _SAMPLED_ROWS)]
        width = max(used(row.cells) for row in block[2:])
        if width > 1 and any((body := Body(block[1:], width)).repeating):
            is_headed = False in (fits := body.fits(block[0].cells)) and True not in fits
            is_headed &= not any(map(is_numeral, block[0].cells[1:]))
            tables.append((block[0].line, len(block[-1].cells), is_headed))
    for line, width, is_headed in tables[1:]:
        if is_headed or width != tables[0][1]:
            raise several_tables(source, line)
    # A label with a line break leaves a gap in the numbers too.
    if tables[1:] and not any("\n" in cell for k in gaps for cell in rows[k - 1].cells):
        yield f"the runs go on after the blank row above line {tables[1][0]}, as one table"


def _refuse_repeated_header(rows: list[Row], width: int, source: str) -> None:
    first = rows[0].cells
    again = [row for row in rows if row.cells == first]
    if 1 < len(again) <= len(rows) // 4 and width > 1 and not any(map(is_numeral, first)):
        fits = Body([row for row in rows[:_SAMPLED_ROWS] if row.cells != first], width).fits(first)
        if False in fits and True not in fits:
            raise several_tables(source, again[1].line)


def _end_of_runs(rows: list[Row], width: int) -> int:
    """Where remarks begin: last rows of another shape, with nothing that a run has."""
    stop = len(rows)
    while stop > max(3, len(rows) - _MOST_TITLE_ROWS) and (cells := rows[stop - 1].cells):
        if len(cells) == width and (used(cells) > 1 or width < 3):
            break
        sample = rows[max(1, stop - _SAMPLED_ROWS) : stop - 1]
        if is_numeral(cells[0]) or any(
            Body([r for r in sample if used(r.cells) > 1], width).fits(cells)
        ):
            break
        stop -= 1
    return stop


def _names_among_headings(rows: list[Row], found: int, width: int) -> tuple[int, int]:
    """Of the headings next to the one found, the one with the names; and the first run."""

    def filled(number: int) -> list[str]:
        return [cell for cell in rows[number].cells if cell]

    first, end = found, found + 1
    while first and rows[first - 1].line == rows[first].line - 1:
        if not width - 1 <= len(rows[first - 1].cells) <= max(width, len(rows[found].cells)):
            break
        first -= 1
    while end < min(len(rows) - 2, found + 4) and filled(end):
        fits = Body(rows[end + 1 : end + _SAMPLED_ROWS], width).fits(rows[end].cells)
        if True in fits or False not in fits or any(map(is_numeral, filled(end))):
            break
        end += 1

    def merit(number: int) -> tuple[bool, bool, int, int]:
        cells = filled(number)
        is_full = len(cells) >= min(len(filled(found)), width - 1) and number <= found
        is_names = 2 * sum(not _NO_NAME.fullmatch(cell) for cell in cells) > len(cells)
        return is_full, is_names, len(set(cells)), number

    return max(range(first, end), key=merit), end


def _without_title(rows: list[Row], width: int) -> list[Row]:
    for start in range(min(len(rows) - 2, _MOST_TITLE_ROWS)):
        cells, following = rows[start].cells, rows[start + 1].cells
        filled = sum(map(bool, cells))
        # The rows just below may still be title or header, so they do not count as the body.
        body = Body(rows[start + 2 : start + _SAMPLED_ROWS], width)
        fits = body.fits(cells)
        if fits.count(True) > fits.count(False):
            return rows[start:]
        is_narrow = filled < 2 <= body.filled or not width - 1 <= used(cells) <= width
        is_header_next = _is_named(following, width) and not any(body.fits(following))
        if not is_header_next and not is_narrow:
            return rows[start:]
        if is_narrow and not is_header_next and used(cells) > 1 and filled >= body.filled - 1:
            return rows[start:]  # a header with names for columns that are still empty
    return rows


def _is_named(cells: list[str], width: int) -> bool:
    return len(cells) >= width - 1 and sum(map(bool, cells)) >= min(2, width)


def _header(rows: list[Row], width: int, source: str) -> list[str] | None:
    """The first row's cells if they are names, and None if they are a run."""
    line, cells = rows[0]
    body = Body(rows[1:], width)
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
            f"{source}, line {line}, column {fits.index(False) + 1}: {cells[fits.index(False)]!r} "
            "could be a column's name or a mistyped value. Mend the cell, or put a row of "
            "column names on top."
        )
    return None


def _check_widths(runs: Sequence[Row], names: Sequence[str], source: str) -> None:
    needed = min(len(names), max((used(row.cells) for row in runs), default=0))
    for number, (line, cells) in enumerate(runs):
        is_title = len(cells) == 1 < needed and 3 < number < len(runs) - 3
        if is_title and not any(Body(runs[:number][:_SAMPLED_ROWS], needed).fits(cells)):
            raise several_tables(source, line)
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
                "table's "
                f"{len(names)} cells. Remove the extra one, or quote a cell with a separator."
            )
