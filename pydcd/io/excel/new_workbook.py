"""Writing a new workbook."""

import io
import json
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, BinaryIO

from pydcd.common.errors import InputError
from pydcd.core.study import Study
from pydcd.core.views import View
from pydcd.io.excel.areas import MOST_COLUMNS, MOST_ROWS
from pydcd.io.excel.cells import MOST_CHARACTERS, Cell, escape_text, is_text
from pydcd.io.excel.sheets import RECORD_TITLE
from pydcd.io.json.writing import to_document

_TABLE_TITLE = "design"
_RECORD_PIECE = 8_000  # characters in a cell, which every spreadsheet keeps


def write_workbook(views: Sequence[View], record: Sequence[str], stream: BinaryIO) -> None:
    """Write a table, with text as text and numbers at full precision, and any record sheet."""
    from openpyxl import Workbook

    names = [view.name for view in views]
    columns = [view.plain() for view in views]
    _check_size(names, columns)
    book = Workbook(write_only=True)
    sheet = book.create_sheet(_TABLE_TITLE)
    sheet.freeze_panes = "A2"
    packed = io.BytesIO()
    try:
        for row in (names, *zip(*columns, strict=True)):
            sheet.append([_make_cell(sheet, value) for value in row])
        if record:
            second = book.create_sheet("record")
            for text in record:
                second.append([_make_cell(second, text)])
        book.save(packed)
    except Exception as error:  # from openpyxl's temporary files, by way of either XML library
        for unfinished in book.worksheets:  # or they complain when they are collected
            with suppress(Exception):
                unfinished.close()
            with suppress(Exception):
                unfinished._writer.close()
        raise OSError(0, f"{getattr(error, 'strerror', error)}, in the temporary folder") from error
    stream.write(packed.getbuffer())


def write_record_lines(study: Study, sheet: str = _TABLE_TITLE) -> list[str]:
    """The first column of the record sheet. It names the table's sheet, to tell it from a copy."""
    text = json.dumps(json.loads(to_document(study)) | {"sheet": sheet}, separators=(",", ":"))
    # Spreadsheets trim spaces and expand _x0041_, so the record holds neither.
    text = text.replace(" ", "\\u0020").replace("_x", "\\u005fx")
    starts = range(0, len(text), _RECORD_PIECE)
    return [RECORD_TITLE, *(text[start : start + _RECORD_PIECE] for start in starts)]


def _check_size(names: list[str], columns: list[list[Any]]) -> None:
    texts = (cell for cells in (names, *columns) for cell in cells if isinstance(cell, str))
    is_too_long = max(map(len, texts)) > MOST_CHARACTERS
    if len(columns[0]) >= MOST_ROWS or len(names) > MOST_COLUMNS or is_too_long:
        raise InputError(
            f"path: a worksheet holds {MOST_ROWS:,} rows, {MOST_COLUMNS:,} columns and "
            f"{MOST_CHARACTERS:,} characters in a cell. Save this design as .csv or .json."
        )


def _make_cell(sheet: Any, value: Cell) -> Any:
    from openpyxl.cell import WriteOnlyCell

    if value is None or isinstance(value, bool):
        return value
    made = WriteOnlyCell(sheet, escape_text(str(value)))  # of a float it would keep only 16 digits
    made.data_type = "s" if is_text(value) else "n"
    if is_text(value):
        made.quotePrefix = True  # stays text even after it is edited
    return made
