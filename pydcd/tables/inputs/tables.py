"""Finding the header and the inputs among rows of cells."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import dropwhile, zip_longest

from pydcd.common.errors import InputError
from pydcd.common.wording import brief, listing
from pydcd.io.text.numerals import is_numeral
from pydcd.io.text.rows import MOST_TITLE_ROWS, Grid, Row, find_header, measure_width
from pydcd.tables.inputs.cells import InputCells, Numerals
from pydcd.tables.inputs.declared import (
    DeclaredInputs,
    PendingInput,
    check_input_count,
    collect_entries,
)
from pydcd.tables.inputs.entries import Entry, is_varied, read_entry
from pydcd.tables.inputs.headings import find_role, find_roles, is_header, to_keyword
from pydcd.tables.inputs.kinds import find_meanings, read_kind
from pydcd.tables.inputs.salib import read_salib_entry
from pydcd.tables.inputs.unused_columns import check_unused_column

_MOST_NAMED = 100


def turn_columns_into_rows(rows: Sequence[Row]) -> list[Row] | None:
    """A row for each input, if the table has a column for each and its rows are the bounds."""
    margin = min((j for row in rows for j, cell in enumerate(row.cells) if cell), default=0)
    rows = [Row(line, cells[margin:]) for line, cells in rows if sum(map(bool, cells)) > 1]
    roles = [find_role(row.cells[0]) for row in rows[1:]]
    if not {"low", "high"} <= {*roles} or {"low", "high"} <= {*map(find_role, rows[0].cells[1:])}:
        return None
    names = rows[0].cells
    is_cornered = len(names) >= len(rows[1].cells)  # R's write.table leaves the corner out
    first = ["name", *(names[1:] if is_cornered else names)]
    columns = zip_longest(first, *(row.cells for row in rows[1:]), fillvalue="")
    return [Row(j, list(cells)) for j, cells in enumerate(columns, margin + 1) if any(cells)]


def read_grid(grid: Grid, unit: str = "line") -> DeclaredInputs:
    """The inputs in a table. `unit` is the word for the numbers of its rows."""
    check_input_count(len(grid.rows) - MOST_TITLE_ROWS, grid.source)
    turned = turn_columns_into_rows(grid.rows)
    if turned is not None:
        grid = replace(grid, rows=turned)
        unit = "column"
    position = find_header(grid.rows, is_header)
    below = grid.rows if position is None else grid.rows[position + 1 :]
    body = [row for row in below if not "".join(row.cells).startswith("#")]
    if position is None:
        body = list(dropwhile(lambda row: sum(map(bool, row.cells)) == 1, body))
        found = _read_without_header(grid, body, unit)
    else:
        header = grid.rows[position].cells
        roles = find_roles(header, grid.source)
        body = _without_units_and_totals(body, roles)
        found = _read_with_header(grid, header, roles, body, unit)
    read = {row.line for row in body}
    skipped = [
        row.line for k, row in enumerate(grid.rows) if k != position and row.line not in read
    ]
    if skipped:
        found.remarks.append(
            f"skipped as a title, units, a total or a remark: {unit} {listing(skipped)}"
        )
    return found


def _without_units_and_totals(body: list[Row], roles: dict[str, int]) -> list[Row]:
    if body and body[0].cells and not _get_cell(body[0], roles["name"]):
        is_input = any(
            is_numeral(cell) or find_meanings(cell) or "|" in cell for cell in body[0].cells
        )
        body = body if is_input else body[1:]
    if len(body) < 3 or to_keyword(_get_cell(body[-1], roles["name"])) not in ("total", "sum"):
        return body
    # An input may be called total too, so the sums must be right.
    columns = [
        [_get_cell(row, roles[end]) for row in body] for end in ("low", "high") if end in roles
    ]
    values = Numerals.from_cells([cell for column in columns for cell in column], ".").values
    sums = [
        math.isclose(sum(values.get(cell, 0) for cell in column[:-1]), values[column[-1]])
        for column in columns
        if column[-1] in values
    ]
    return body[:-1] if sums and all(sums) else body


def _read_with_header(
    grid: Grid, header: list[str], roles: dict[str, int], body: list[Row], unit: str
) -> DeclaredInputs:
    texts = [
        {role: _get_cell(row, j) for role, j in roles.items() if role != "name"} for row in body
    ]
    counted = [text for row in texts for role, text in row.items() if role != "default"]
    defaults = [row["default"] for row in texts if is_numeral(row.get("default", ""))]
    numerals = Numerals.from_cells(counted + defaults, grid.decimal_mark)
    rows = [InputCells(row, numerals) for row in texts]

    def read(row: Row, cells: InputCells) -> Entry:
        _check_quotes(row)
        if measure_width(row.cells) > measure_width(header):
            raise InputError(
                "it has more cells than the header. Name each column, and quote any cell that "
                "holds the separator."
            )
        return read_entry(cells)

    lines = [
        PendingInput(f"{unit} {row.line}", _get_cell(row, roles["name"]), partial(read, row, cells))
        for row, cells in zip(body, rows, strict=True)
    ]
    others = [j for j in range(measure_width(header)) if j not in roles.values()]
    names = [repr(header[j]) for j in others if header[j]]
    names += [
        str(j + 1) for j in others if not header[j] and any(_get_cell(row, j) for row in body)
    ]
    try:
        found = collect_entries(lines, grid.source)
    except InputError as error:
        # A heading that is not known is often the cause.
        hint = f"\nColumns not used: {listing(names, _MOST_NAMED)}." if names else ""
        raise InputError(f"{error}{hint}") from None
    varied = [(row, cells) for row, cells in zip(body, rows, strict=True) if is_varied(cells)]
    kinds = [(_get_cell(row, roles["name"]), read_kind(cells)) for row, cells in varied]
    for j in others:
        column = [_get_cell(row, j) for row, _ in varied]
        check_unused_column(header[j], column, kinds, grid.source)
    for role, j in roles.items():
        if any(role in cells.unused for cells in rows):
            is_partly_used = any(role in cells.used for cells in rows)
            names.append(repr(header[j]) + (" (in some rows)" if is_partly_used else ""))
    if names:
        found.remarks.append(f"columns not used: {listing(names, _MOST_NAMED)}")
    return found


def _read_without_header(grid: Grid, body: list[Row], unit: str) -> DeclaredInputs:
    """SALib's layout: name, low, high, and perhaps a group and a distribution."""
    margin = min((j for row in body for j, cell in enumerate(row.cells) if cell), default=0)
    body = [Row(row.line, row.cells[margin:]) for row in body]
    numerals = Numerals.from_cells(
        [cell for row in body for cell in row.cells[1:3]], grid.decimal_mark
    )

    def read(row: Row) -> Entry:
        _check_quotes(row)
        cells = InputCells({"low": _get_cell(row, 1), "high": _get_cell(row, 2)}, numerals)
        bounds = [cells.number("low"), cells.number("high")]
        group = _get_cell(row, 3)
        family = _get_cell(row, 4)
        if measure_width(row.cells) > 5 or (
            not family and (is_numeral(group) or find_meanings(group))
        ):
            extra = row.cells[measure_width(row.cells) - 1]
            raise InputError(f"{brief(extra)} could mean several things. Add a header.")
        return read_salib_entry(family or "unif", bounds)

    lines = [
        PendingInput(f"{unit} {row.line}", _get_cell(row, 0), partial(read, row)) for row in body
    ]
    has_groups = any(_get_cell(row, 3) for row in body)
    try:
        return collect_entries(
            lines, grid.source, ["the groups are not used"] if has_groups else []
        )
    except InputError as error:
        raise InputError(
            f"{error}\nNo header such as name, min, max was found, so the columns were read so. A "
            "table with a column for each input needs lower and upper in its first column."
        ) from None


def _get_cell(row: Row, position: int) -> str:
    return row.cells[position].strip() if position < len(row.cells) else ""


def _check_quotes(row: Row) -> None:
    if not row.cells:
        raise InputError("it has a stray quote. Remove it.")
