"""Writing a new workbook."""

import io
import json
import re
from contextlib import suppress
from typing import Any, BinaryIO

from pydcd.common.errors import InputError
from pydcd.common.interrupts import uninterrupted
from pydcd.common.types import Label
from pydcd.core.model import Design, parts_of
from pydcd.files.document.writing import to_document
from pydcd.files.excel.reading import RECORD_TITLE

_MOST_ROWS = 1_048_576
_MOST_COLUMNS = 16_384
_MOST_CHARACTERS = 32_767
_MOST_EXACT = 10**15
_RECORD_PIECE = 8_000  # characters in a cell, which every spreadsheet keeps
_LOOKS_ESCAPED = re.compile("_(?=x[0-9A-Fa-f]{4}_)")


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
        for text in (RECORD_TITLE, *pieces):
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
