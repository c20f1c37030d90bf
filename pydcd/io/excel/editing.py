"""Writing runs and results into a user's workbook, and keeping all else that it holds.

Loading and saving with openpyxl would drop the saved results of formulas, and all that it has no
class for, such as shapes. So the archive itself is edited.
"""

from collections.abc import Sequence

from pydcd.common.errors import InputError
from pydcd.io.excel.archive import Archive, EditError, open_zip
from pydcd.io.excel.book import Book
from pydcd.io.excel.cells import Cell
from pydcd.io.excel.placement import Placement, TableEdit, place_edit
from pydcd.io.excel.sheets import begins_with, open_workbook, read_rows
from pydcd.io.excel.styles import Styles
from pydcd.io.excel.tables_and_filters import grow_filter, grow_tables
from pydcd.io.excel.worksheet import Worksheet
from pydcd.io.text.rows import Row


def edit_workbook(content: bytes, source: str, edit: TableEdit, record: Sequence[str]) -> bytes:
    """A workbook with its table edited, and with `record` as the record sheet's first column.

    The record sheet is the one whose first cell is `record[0]`, and is added if there is none.
    An edit that would lose anything else is refused.
    """
    try:
        with open_zip(content, source) as packed:
            return _edit(Archive(packed), content, source, edit, record)
    except EditError as error:
        raise InputError(f"{source}: {error}") from None
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged archive or XML can raise almost anything
        raise InputError(
            f"{source}: not a workbook that can be edited safely ({error}). "
            "Save it again as .xlsx from a spreadsheet."
        ) from error


def _edit(
    archive: Archive, content: bytes, source: str, edit: TableEdit, record: Sequence[str]
) -> bytes:
    book = Book(archive)
    part = book.sheet_part(edit.sheet)
    with open_workbook(content, source) as shown:
        rows = read_rows(shown[edit.sheet], source)
        record_sheets = [sheet for sheet in shown.worksheets if begins_with(sheet, record[0])]
        old_record = read_rows(record_sheets[0], source) if record_sheets else []
    placement = place_edit(edit, rows)
    styles = Styles(archive, book.part)

    sheet = Worksheet(archive.read(part), edit.sheet, styles)
    grow_tables(archive, part, sheet.root, placement)
    _write_table(sheet, placement)
    filtered = grow_filter(sheet.root, placement)
    if filtered is not None:
        book.set_filter_area(edit.sheet, filtered)
    archive.put(part, sheet.root)

    title = record_sheets[0].title if record_sheets else book.add_sheet("record")
    part = book.sheet_part(title)
    sheet = Worksheet(archive.read(part), title, styles)
    _write_record(sheet, old_record, record)
    archive.put(part, sheet.root)

    styles.save()
    book.ask_for_recalculation()
    archive.put(book.part, book.root)
    return bytes(archive)


def _write_table(sheet: Worksheet, placement: Placement) -> None:
    """New rows look like the last run, and new headings like the last heading."""
    table = placement.before
    new_lines = range(table.bottom + 1, placement.after.bottom + 1)
    last_run = {
        column: style
        for column, style in sheet.cell_styles(table.bottom).items()
        if table.left <= column <= placement.after.right
    }
    styles = dict.fromkeys(new_lines, last_run)
    if placement.header is not None:
        heading = sheet.cell_styles(placement.header).get(table.right)
        new_columns = range(table.right + 1, placement.after.right + 1)
        if heading is not None and new_columns:
            styles[placement.header] = dict.fromkeys(new_columns, heading)
    sheet.copy_row_format(table.bottom, new_lines)
    sheet.write(placement.writes, styles)


def _write_record(sheet: Worksheet, old: Sequence[Row], record: Sequence[str]) -> None:
    """Only the first column is replaced, so that notes beside it stay."""
    writes: dict[int, dict[int, Cell]] = {row.line: {1: None} for row in old if row.cells[0]}
    writes.update({line: {1: piece} for line, piece in enumerate(record, 1)})
    sheet.write(writes, {})
