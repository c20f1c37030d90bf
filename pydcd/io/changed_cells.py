"""Which cells of a study's table must be written, when its file is updated in place."""

from collections.abc import Collection, Sequence
from math import isfinite, isnan

from pydcd.common.arguments import is_number
from pydcd.common.types import Ints
from pydcd.core.statuses import STATUSES, UNFINISHED, find_status, to_kept_statuses
from pydcd.core.study import Study
from pydcd.core.views import Headings, View, shown_runs, table_views, with_tracking
from pydcd.io.columns import Column
from pydcd.io.csv_writing import RUNNING
from pydcd.io.excel.cells import Cell
from pydcd.io.table import Table

Changes = dict[str, dict[int, Cell]]  # by heading, then by row


def find_table_rows(numbers: Ints, study: Study) -> list[int]:
    """The row of each run that is shown. `numbers` has each present row's, and new rows follow."""
    row_by_number = {number: row for row, number in enumerate(numbers.tolist())}
    shown = shown_runs(study).runs.number.tolist()
    return [row_by_number.setdefault(number, len(row_by_number)) for number in shown]


def find_changed_cells(
    table: Table, numbers: Ints, before: Study, after: Study, views: Sequence[View]
) -> Changes:
    """The values to write, with an entry for each of the `views` of `after` in their order."""
    shown = shown_runs(after).runs.number.tolist()
    rows = find_table_rows(numbers, after)
    earlier = dict(zip(before.runs.number.tolist(), range(len(before)), strict=True))
    present = {view.name: view.plain() for view in table_views(with_tracking(before))}
    own = Headings.for_study(after)
    cells = {}
    for view in views:
        name = _find_heading(table, view.name, own, after.runs.results)
        values = view.plain()
        if name not in table.names:
            old: Sequence[Cell] = [None] * len(values)
        elif view.name == own.status:
            typed = table.column(name, "").cells
            old = [
                _read_status(typed[row], new) if row < len(typed) else None
                for row, new in zip(rows, values, strict=True)
            ]
        else:
            known = present.get(view.name, [None] * len(before))
            old = [
                known[earlier[n]] if row < table.runs else None
                for n, row in zip(shown, rows, strict=True)
            ]
            if view.name not in after.inputs.names:
                old = _without_absent(old, table.column(name, ""), rows)
        cells[name] = {
            row: new for row, was, new in zip(rows, old, values, strict=True) if new != was
        }
    return cells


def _without_absent(known: Sequence[Cell], column: Column, rows: Sequence[int]) -> list[Cell]:
    """The design that was given as `like` may know a value for which the table has a gap."""

    def is_absent(value: Cell, row: int) -> bool:
        is_finite = isinstance(value, int | float) and is_number(value) and isfinite(value)
        return bool(column.holes[row]) or (is_finite and isnan(column.numbers[row]))

    return [
        None if value is None or is_absent(value, row) else value
        for value, row in zip(known, rows, strict=True)
    ]


def _read_status(cell: object, new: str) -> str | None:
    """Our word for a typed status. The cell is rewritten only if that is out of date."""
    status = find_status(cell)
    if status == UNFINISHED and new == RUNNING:
        return new
    return None if status is None else STATUSES[int(to_kept_statuses(status))]


def _find_heading(table: Table, name: str, own: Headings, results: Collection[str]) -> str:
    """The user may have written Status for our status."""
    if table.has(name):
        return table.column(name, "").name
    free = [found for found in table.names if name in own and found not in results]
    return next((found for found in free if found.lower() == name), name)
