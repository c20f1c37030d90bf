"""The inputs in a file, a frame, an R object or a dictionary."""

import os
import re
from collections.abc import Mapping
from typing import Any

from pydcd.common.errors import InputError, warn
from pydcd.common.wording import first_position
from pydcd.core.labelled import is_pandas
from pydcd.io.excel.sheets import UNSAVED_FORMULAS, Sheets
from pydcd.io.reading import Json, as_table, open_file, read_content
from pydcd.io.table import Table
from pydcd.io.text.delimited import split_text
from pydcd.io.text.rows import MOST_TITLE_ROWS, Grid, Row, find_header
from pydcd.tables.inputs.declared import MOST_INPUTS, DeclaredInputs, check_input_count
from pydcd.tables.inputs.headings import find_role, is_header
from pydcd.tables.inputs.salib import read_problem
from pydcd.tables.inputs.tables import read_grid, turn_columns_into_rows

_FILLED_LINE = re.compile(r"^[ \t,;]*[^\s,;#]", re.MULTILINE)
_COMMENT = re.compile(r"^[ \t]*#+[ \t]*(.*)", re.MULTILINE)
# Elsewhere than between spaced cells, a # may be part of a cell.
_TRAILING_COMMENT = re.compile(r'^((?:[^\s#,;|"]+[ \t]+){3,})#.*', re.MULTILINE)


def read_declared(source: object) -> DeclaredInputs:
    """The inputs, with a warning of what was passed over."""
    if isinstance(source, Mapping):
        found = read_problem(source, "source")
    elif isinstance(source, str | os.PathLike):
        found = _from_file(os.fspath(source))
    else:
        found = _from_table(as_table(_with_index(source), "source"))
    if found.remarks:
        warn(f"{found.source}: {'; '.join(found.remarks)}.")
    return found


def _from_file(path: str) -> DeclaredInputs:
    with open_file(path) as stream:
        content = read_content(stream, path, most_rows=MOST_INPUTS + 2 * MOST_TITLE_ROWS)
    if isinstance(content, Table):
        return _from_table(content)
    if isinstance(content, Sheets):
        return _from_sheets(content, path)
    if isinstance(content, Json):
        raise InputError(f"{path}: this is JSON, not a table. Give delimited text or .xlsx.")
    check_input_count(len(_FILLED_LINE.findall(content)) - MOST_TITLE_ROWS, path)
    return read_grid(split_text(_without_comments(content), path))


def _from_sheets(sheets: Sheets, path: str) -> DeclaredInputs:
    if any(map(sheets.has_unsaved_formulas, sheets.rows)):
        warn(f"{path}: {UNSAVED_FORMULAS}.")
    headed = [
        title
        for title, rows in sheets.rows.items()
        if find_header(rows, is_header) is not None or turn_columns_into_rows(rows)
    ]
    titles = headed or list(sheets.rows)
    if not titles:
        raise InputError(f"{path}: the workbook is empty. Give a row for each input.")
    found = read_grid(Grid(path, sheets.rows[titles[0]], "."), "row")
    if len(titles) > 1:
        found.remarks.append(f"of several sheets, {titles[0]!r} was read")
    return found


def _without_comments(text: str) -> str:
    """Drop comments, which mislead the search for the separator. A commented header stays."""

    def kept(comment: re.Match[str]) -> str:
        cells = re.split(r"[,;|\t]" if re.search(r"[,;|\t]", comment[1]) else " +", comment[1])
        is_listing = 2 * sum(find_role(cell) is not None for cell in cells) > len(cells)
        return comment[1] if is_listing and is_header(cells) else ""

    return _TRAILING_COMMENT.sub(r"\1", _COMMENT.sub(kept, text))


def _with_index(source: Any) -> Any:
    """A frame's index of names becomes its first column."""
    if is_pandas(source, "DataFrame") and source.index.inferred_type == "string":
        return source.reset_index(allow_duplicates=True).rename(columns=str)
    return source


def _from_table(table: Table) -> DeclaredInputs:
    check_input_count(table.runs, table.source)
    columns = [
        ["" if is_hole else _to_text(cell) for cell, is_hole in zip(c.cells, c.holes, strict=True)]
        for c in table.columns
    ]
    first = first_position()
    rows = [Row(k, [*cells]) for k, cells in enumerate(zip(*columns, strict=True), first)]
    header = [Row(first - 1, table.names)] if table.named else []
    if header and not is_header(table.names) and turn_columns_into_rows(header + rows) is None:
        raise InputError(
            f"{table.source}: its columns are not those of a table of inputs. Name them as in "
            "name, min, max."
        )
    return read_grid(
        Grid(table.source, header + [row for row in rows if any(row.cells)], "."), "row"
    )


def _to_text(cell: object) -> str:
    """Write 3.0 as 3, since one blank cell makes floats of a frame's whole numbers."""
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
