"""The text that a workbook's cells show, as openpyxl reads it."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any, NamedTuple

from pydcd.common.errors import InputError
from pydcd.common.limits import MAX_CELLS
from pydcd.io.excel.archive import open_zip
from pydcd.io.excel.areas import MOST_ROWS
from pydcd.io.text.rows import Row

RECORD_TITLE = "pydcd design record. Leave this sheet as it is: load and verify read it."
_UNSAVED_FORMULA = re.compile(
    rb'<c (?![^>]*t="str")[^>]*><f\b[^>]*(/>|>[^<]*</f>)(<v ?/>|<v></v>)?</c>'
)
UNSAVED_FORMULAS = (
    "formulas that have no saved result are read as blank (a spreadsheet program computes them "
    "when it saves the file)"
)


class Sheets(NamedTuple):
    """A workbook, before any table is looked for in it."""

    content: bytes
    rows: dict[str, list[Row]]  # of the visible sheets that hold anything, by title
    records: list[str]  # the JSON on each record sheet
    parts: dict[str, str | None]  # every sheet's path in the archive, by title

    def has_unsaved_formulas(self, title: str) -> bool:
        """Whether a sheet has formulas whose results were not saved."""
        part = self.parts.get(title)
        if part is None:
            return False
        with zipfile.ZipFile(io.BytesIO(self.content)) as archive:
            return _UNSAVED_FORMULA.search(archive.read(part)) is not None


def read_sheets(content: bytes, source: str, most_rows: int | None = None) -> Sheets:
    """The sheets of a workbook. Formulas give their saved results."""
    try:
        with open_workbook(content, source) as book:
            records = []
            rows = {}
            for sheet in book.worksheets:
                if begins_with(sheet, RECORD_TITLE):
                    records.append("".join(row.cells[0] for row in read_rows(sheet, source)[1:]))
                elif sheet.sheet_state == "visible" and (
                    found := read_rows(sheet, source, most_rows)
                ):
                    rows[sheet.title] = found
            parts = {sheet.title: getattr(sheet, "_worksheet_path", None) for sheet in book}
    except InputError:
        raise
    except Exception as error:  # a damaged archive or XML can raise almost anything
        raise InputError(
            f"{source}: not a readable .xlsx workbook ({error}). Save it again as .xlsx or CSV."
        ) from error
    return Sheets(content, rows, records, parts)


@contextmanager
def open_workbook(content: bytes, source: str) -> Iterator[Any]:
    """openpyxl's workbook, for reading only."""
    from openpyxl import load_workbook

    with open_zip(content, source), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions that are not read
        with closing(load_workbook(io.BytesIO(content), read_only=True, data_only=True)) as book:
            yield book


def begins_with(sheet: Any, text: str) -> bool:
    """Whether the first cell of an openpyxl sheet holds this text."""
    first = next(sheet.iter_rows(max_row=1, max_col=1, values_only=True), ())
    return bool(first[:1] == (text,))


def read_rows(sheet: Any, source: str, most_rows: int | None = None) -> list[Row]:
    """The rows of an openpyxl sheet that hold anything, all of one width."""
    sheet.reset_dimensions()  # some writers declare a wrong extent
    rows = []
    count = 0
    for line, cells in enumerate(sheet.iter_rows(), 1):
        count += len(cells)
        if count > MAX_CELLS or line > MOST_ROWS:
            raise InputError(
                f"{source}: over {MAX_CELLS:,} cells. Copy the table to a new workbook."
            )
        texts = [_read_cell(cell) for cell in cells]
        if any(texts):
            rows.append(Row(line, texts))
        if len(rows) == most_rows:
            break
    width = max((len(row.cells) for row in rows), default=0)
    if width * len(rows) > MAX_CELLS:
        raise InputError(f"{source}: over {MAX_CELLS:,} cells. Clear those far from the table.")
    return [Row(line, cells + [""] * (width - len(cells))) for line, cells in rows]


def _read_cell(cell: Any) -> str:
    from openpyxl.utils.escape import unescape

    if not isinstance(cell.value, str):
        return "" if cell.value is None else str(cell.value)
    text = str(unescape(cell.value))
    # As in CSV, spaces belong to a label only if it is quoted.
    return text if text.strip() and cell.style_array.quotePrefix else text.strip()
