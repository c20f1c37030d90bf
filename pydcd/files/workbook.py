"""Excel workbooks."""

import io
import json
import re
import warnings
import zipfile
from contextlib import suppress
from dataclasses import replace
from typing import Any, BinaryIO

from pydcd.common.errors import InputError, warn
from pydcd.common.interrupts import uninterrupted
from pydcd.common.limits import MAX_CELLS, check_unpacked
from pydcd.common.types import Label
from pydcd.core.model import Design, parts_of
from pydcd.files.document import from_document, to_document
from pydcd.files.grid import table_from_grid
from pydcd.files.rows import Grid, Row
from pydcd.files.table import Table

_MOST_ROWS, _MOST_COLUMNS, _MOST_CHARACTERS = 1_048_576, 16_384, 32_767
_MOST_EXACT = 10**15
_RECORD_TITLE = "pydcd design record. Leave this sheet as it is: load and verify read it."
_RECORD_PIECE = 8_000  # characters in a cell, which every spreadsheet keeps
_LOOKS_ESCAPED = re.compile("_(?=x[0-9A-Fa-f]{4}_)")


def read_workbook(content: bytes, source: str) -> Table:
    """The table on the first visible sheet that has one. Formulas give their saved results."""
    with uninterrupted():
        from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_unpacked(sum(member.file_size for member in archive.infolist()), source)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions that are not read
            book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            records = [sheet for sheet in book.worksheets if _is_record(sheet)]
            record = [row.cells[0] for sheet in records[:1] for row in _rows(sheet, source)[1:]]
            sheets = [s for s in book.worksheets if s.sheet_state == "visible" and s not in records]
            found = [(sheet.title, rows) for sheet in sheets if (rows := _rows(sheet, source))]
    except InputError:
        raise
    except Exception as error:  # a damaged archive or XML can raise almost anything
        raise InputError(
            f"{source}: not a readable .xlsx workbook ({error}). Save it again as .xlsx or CSV."
        ) from error
    tables = [(title, rows) for title, rows in found if len(rows) > 2 and len(rows[0].cells) > 1]
    title, rows = (tables or found or [("", [])])[0]
    if len(tables) > 1:
        warn(f"{source} has several sheets, and {title!r} was read. Put another first to read it.")
    table = table_from_grid(Grid(source, rows, "."))
    if not records:
        return table
    try:
        design = from_document("".join(record), source)
    except InputError as error:
        cause = str(error).removeprefix(f"{source}: ").rstrip(".")
        return replace(table, guesses=(*table.guesses, f"its record sheet is not used ({cause})"))
    if lost := [n for n in (*design.qualitative, *design.quantitative) if n not in table.names]:
        cause = f"its record sheet is not used, since the table has no column {lost[0]!r}"
        return replace(table, guesses=(*table.guesses, cause))
    return replace(table, design=design)


def write_workbook(design: Design, stream: BinaryIO) -> None:
    """A design's table, with text that stays text and numbers at full precision; and
    on a second sheet, its record.
    """
    with uninterrupted():
        from openpyxl import Workbook
        from openpyxl.cell import WriteOnlyCell

    names = [*design.qualitative, *design.quantitative]
    labels = list(design.qualitative.values())
    longest = max(len(str(text)) for texts in (names, *labels) for text in texts)
    if design.runs >= _MOST_ROWS or len(names) > _MOST_COLUMNS or longest > _MOST_CHARACTERS:
        raise InputError(
            f"path: a worksheet holds {_MOST_ROWS:,} rows, {_MOST_COLUMNS:,} columns and "
            f"{_MOST_CHARACTERS:,} characters in a cell. Save this design as .csv or .json."
        )
    book = Workbook(write_only=True)
    sheet = book.create_sheet("design")
    sheet.freeze_panes = "A2"

    def cell(value: Label) -> Any:
        if isinstance(value, bool):
            return value
        is_text = isinstance(value, str) or (isinstance(value, int) and abs(value) >= _MOST_EXACT)
        # Given a float, openpyxl would keep only 16 digits.
        made = WriteOnlyCell(sheet, _LOOKS_ESCAPED.sub("_x005F_", str(value)))
        made.data_type = "s" if is_text else "n"
        if is_text:
            made.quotePrefix = True  # stays text even after it is edited
        return made

    columns = [
        [known[code] for code in codes] for known, codes in zip(labels, design.d1.T, strict=True)
    ]
    values = (column.tolist() for column in parts_of(design).user_values())
    # Spreadsheets trim spaces and expand _x0041_, so the record holds neither.
    record = json.dumps(json.loads(to_document(design)), separators=(",", ":"))
    record = record.replace(" ", "\\u0020").replace("_x", "\\u005fx")
    pieces = (record[k : k + _RECORD_PIECE] for k in range(0, len(record), _RECORD_PIECE))
    packed = io.BytesIO()
    try:
        for row in (names, *zip(*columns, *values, strict=True)):
            sheet.append([cell(value) for value in row])
        second = book.create_sheet("record")
        for text in (_RECORD_TITLE, *pieces):
            second.append([cell(text)])
        book.save(packed)
    except Exception as error:  # from openpyxl's temporary files, by way of either XML library
        for unfinished in book.worksheets:  # or they complain when they are collected
            with suppress(Exception):
                unfinished.close()
            with suppress(Exception):
                unfinished._writer.close()
        raise OSError(0, f"{getattr(error, 'strerror', error)}, in the temporary folder") from error
    stream.write(packed.getbuffer())


def _is_record(sheet: Any) -> bool:
    first = next(sheet.iter_rows(max_row=1, max_col=1, values_only=True), (None,))
    return bool(first[:1] == (_RECORD_TITLE,))


def _rows(sheet: Any, source: str) -> list[Row]:
    sheet.reset_dimensions()  # some writers declare a wrong extent
    rows, count = [], 0
    for line, cells in enumerate(sheet.iter_rows(), 1):
        if (count := count + len(cells)) > MAX_CELLS or line > _MOST_ROWS:
            raise InputError(
                f"{source}: over {MAX_CELLS:,} cells. Copy the table to a new workbook."
            )
        if any(texts := [_text(cell) for cell in cells]):
            rows.append(Row(line, texts))
    width = max((len(row.cells) for row in rows), default=0)
    if width * len(rows) > MAX_CELLS:
        raise InputError(f"{source}: over {MAX_CELLS:,} cells. Clear those far from the table.")
    return [Row(line, cells + [""] * (width - len(cells))) for line, cells in rows]


def _text(cell: Any) -> str:
    from openpyxl.utils.escape import unescape

    if not isinstance(cell.value, str):
        return "" if cell.value is None else str(cell.value)
    text = str(unescape(cell.value))
    # As in CSV, spaces belong to a label only if it is quoted.
    return text if text.strip() and cell.style_array.quotePrefix else text.strip()
