"""Writing a study back into the workbook that it was read from."""

from pydcd.common.errors import InputError
from pydcd.common.types import Ints
from pydcd.core.study import Study
from pydcd.core.views import table_views
from pydcd.io.changed_cells import find_changed_cells
from pydcd.io.excel.editing import edit_workbook
from pydcd.io.excel.new_workbook import write_record_lines
from pydcd.io.excel.placement import TableEdit
from pydcd.io.table import Table


def update_workbook(table: Table, numbers: Ints, before: Study, after: Study) -> bytes:
    """The workbook with the changed cells written. `numbers` has each table row's run number."""
    assert table.workbook is not None
    assert table.lines is not None
    sheet = table.workbook.sheet
    if table.workbook.twins:
        raise InputError(
            f"{table.source}: the runs are on sheets {sheet!r} and {table.workbook.twins[0]!r}, "
            "and it is not known which to update. Move the copy to another workbook."
        )
    cells = find_changed_cells(table, numbers, before, after, table_views(after))
    edit = TableEdit(sheet, table.names, table.lines, cells)
    record = write_record_lines(after, sheet)
    return edit_workbook(table.workbook.content, table.source, edit, record)
