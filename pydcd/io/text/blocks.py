"""Noticing that a grid holds several tables, where one was expected."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from pydcd.io.text.numerals import is_numeral
from pydcd.io.text.rows import (
    MOST_TITLE_ROWS,
    PROFILED_ROWS,
    ColumnProfiles,
    Row,
    make_several_tables_error,
    measure_width,
)


def check_blocks(rows: list[Row], source: str) -> Iterator[str]:
    """Refuse several tables with blank rows between them. If they could be one, say so instead."""
    gaps = [k for k, (a, b) in enumerate(pairwise(rows), 1) if b.line > a.line + 1]
    spans = [(start, stop) for start, stop in pairwise([0, *gaps, len(rows)]) if stop - start > 3]
    if len(spans) < 2:
        return
    blocks = []
    for start, stop in spans[:MOST_TITLE_ROWS]:
        block = _to_block(rows[start : min(stop, start + PROFILED_ROWS)])
        if block is not None:
            blocks.append(block)
    for block in blocks[1:]:
        if block.has_header or block.width != blocks[0].width:
            raise make_several_tables_error(source, block.line)
    # A label with a line break leaves a gap in the numbers too.
    if len(blocks) > 1 and not any("\n" in cell for k in gaps for cell in rows[k - 1].cells):
        yield f"the runs go on after the blank row above line {blocks[1].line}, as one table"


def refuse_repeated_header(rows: list[Row], width: int, source: str) -> None:
    """Refuse rows among which the header comes again."""
    first = rows[0].cells
    again = [row for row in rows if row.cells == first]
    if 1 < len(again) <= len(rows) // 4 and width > 1 and not any(map(is_numeral, first)):
        others = [row for row in rows[:PROFILED_ROWS] if row.cells != first]
        if ColumnProfiles(others, width).is_unlike(first):
            raise make_several_tables_error(source, again[1].line)


class _Block(NamedTuple):
    """Rows between blank lines that could be a table."""

    line: int
    width: int
    has_header: bool


def _to_block(rows: list[Row]) -> _Block | None:
    """None unless the rows have several columns, and levels that repeat in one of them."""
    width = max(measure_width(row.cells) for row in rows[2:])
    if width <= 1:
        return None
    body = ColumnProfiles(rows[1:], width)
    if not any(body.repeating):
        return None
    line, first = rows[0]
    has_header = body.is_unlike(first) and not any(map(is_numeral, first[1:]))
    return _Block(line, len(rows[-1].cells), has_header)
