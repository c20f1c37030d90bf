"""Finding the table of runs, and the record of its study, among a workbook's sheets."""

import json
from dataclasses import replace

from pydcd.common.errors import InputError, warn
from pydcd.common.wording import listing
from pydcd.io.excel.page import crop_to_runs, crop_to_table
from pydcd.io.excel.sheets import UNSAVED_FORMULAS, Sheets
from pydcd.io.json.reading import from_document
from pydcd.io.table import Table, Workbook, table_from_grid
from pydcd.io.text.rows import Grid, find_header


def table_from_sheets(sheets: Sheets, source: str) -> Table:
    """The table of runs, with the study on the record sheet."""
    study = None
    guesses = []
    try:
        study = from_document(sheets.records[0], source) if sheets.records else None
    except InputError as error:
        cause = str(error).removeprefix(f"{source}: ").rstrip(".")
        guesses.append(f"its record sheet is not used ({cause})")
    names = [] if study is None else study.inputs.names
    written = None if study is None else json.loads(sheets.records[0]).get("sheet")
    title = _choose_sheet(sheets, names, written, source)
    rows = sheets.rows.get(title, [])
    page = crop_to_table(rows) if study is None else crop_to_runs(rows, study)
    table = table_from_grid(Grid(source, page.rows, decimal_mark="."))
    lost = [name for name in names if name not in table.names]
    if lost:
        study = None
        guesses.append(f"its record sheet is not used, since the table has no column {lost[0]!r}")
    if sheets.has_unsaved_formulas(title):
        guesses.append(UNSAVED_FORMULAS)
    workbook = Workbook(
        sheets.content,
        title,
        holds_more=len(sheets.parts) > 1 + len(sheets.records) or page.rows != rows,
        twins=_find_twins(sheets, title, names or table.names, written),
    )
    guesses = [*table.guesses, *page.guesses, *guesses]
    return replace(table, study=study, guesses=tuple(guesses), workbook=workbook)


def _choose_sheet(sheets: Sheets, names: list[str], written: object, source: str) -> str:
    """The sheet that was written, or the first with the design's columns, or with any table."""
    own = [
        t
        for t, rows in sheets.rows.items()
        if names and find_header(rows, {*names}.issubset, most=None) is not None
    ]
    if written in own:
        if len(own) > 1:
            warn(
                f"{source} has the runs on several sheets ({listing(map(repr, own))}), and "
                f"{written!r} is used, as the one that pydcd wrote."
            )
        return str(written)
    tables = own or [
        title for title, rows in sheets.rows.items() if len(rows) > 2 and len(rows[0].cells) > 1
    ]
    title = next(iter(tables or sheets.rows), "")
    if len(tables) > 1:
        warn(f"{source} has several sheets, and {title!r} was read. Put another first to read it.")
    return title


def _find_twins(sheets: Sheets, title: str, names: list[str], written: object) -> tuple[str, ...]:
    """The other sheets that could as well be the one to update."""
    if title == written:
        return ()
    return tuple(
        other
        for other in sheets.parts
        if other != title
        and (
            other == written  # it is hidden, or has lost a heading
            or find_header(sheets.rows.get(other, []), {*names}.issubset) is not None
        )
    )
