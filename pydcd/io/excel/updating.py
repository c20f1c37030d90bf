"""Writing a study back into the workbook that it was read from."""

from collections.abc import Collection, Sequence

from pydcd.common.errors import InputError
from pydcd.common.types import Ints
from pydcd.core.statuses import STATUSES, find_status, to_kept_statuses
from pydcd.core.study import Study
from pydcd.core.views import Headings, shown_runs, table_views, with_tracking
from pydcd.io.excel.cells import Cell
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
    row_by_number = {number: row for row, number in enumerate(numbers.tolist())}
    shown = shown_runs(after).runs.number.tolist()
    rows = [row_by_number.setdefault(number, len(row_by_number)) for number in shown]
    earlier = dict(zip(before.runs.number.tolist(), range(len(before)), strict=True))
    present = {view.name: view.plain() for view in table_views(with_tracking(before))}
    own = Headings.for_study(after)
    cells = {}
    for view in table_views(after):
        name = _find_heading(table, view.name, own, after.runs.results)
        values = view.plain()
        if name not in table.names:
            old: Sequence[Cell] = [None] * len(values)
        elif view.name == own.status:
            typed = [_read_status(cell) for cell in table.column(name, "").cells]
            old = [typed[row] if row < len(typed) else None for row in rows]
        else:
            column = present.get(view.name, [None] * len(before))
            old = [
                column[earlier[n]] if row < table.runs else None
                for n, row in zip(shown, rows, strict=True)
            ]
        cells[name] = {
            row: new for row, was, new in zip(rows, old, values, strict=True) if new != was
        }
    edit = TableEdit(sheet, table.names, table.lines, cells)
    record = write_record_lines(after, sheet)
    return edit_workbook(table.workbook.content, table.source, edit, record)


def _read_status(cell: object) -> str | None:
    """Our word for a typed status. The cell is rewritten only if that is out of date."""
    status = find_status(cell)
    return None if status is None else STATUSES[int(to_kept_statuses(status))]


def _find_heading(table: Table, name: str, own: Headings, results: Collection[str]) -> str:
    """The user may have written Status for our status."""
    if table.has(name):
        return table.column(name, "").name
    free = [found for found in table.names if name in own and found not in results]
    return next((found for found in free if found.lower() == name), name)
