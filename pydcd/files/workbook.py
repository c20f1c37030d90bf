"""Excel workbooks."""

import io
import re
import warnings
import zipfile
from typing import Any, BinaryIO

from pydcd.common.errors import InputError, warn
from pydcd.common.interrupts import uninterrupted
from pydcd.common.limits import MAX_CELLS, check_unpacked
from pydcd.common.types import Label
from pydcd.core.model import Design, parts_of
from pydcd.files.grid import Grid, Row

_MOST_ROWS, _MOST_COLUMNS, _MOST_CHARACTERS = 1_048_576, 16_384, 32_767
_MOST_EXACT = 10**15
_LOOKS_ESCAPED = re.compile("_(?=x[0-9A-Fa-f]{4}_)")


def read_workbook(content: bytes, source: str) -> Grid:
    """The cells of the first visible sheet that has any. Formulas give their saved results."""
    with uninterrupted():
        from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_unpacked(sum(member.file_size for member in archive.infolist()), source)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions that are not read
            book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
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
    return Grid(source, rows, ".")


def write_workbook(design: Design, stream: BinaryIO) -> None:
    """A design's table, with text that stays text and numbers at full precision."""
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

    sheet.append([cell(name) for name in names])
    columns = [
        [known[code] for code in codes] for known, codes in zip(labels, design.d1.T, strict=True)
    ]
    for row in zip(
        *columns, *(column.tolist() for column in parts_of(design).user_values()), strict=True
    ):
        sheet.append([cell(value) for value in row])
    book.save(stream)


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
