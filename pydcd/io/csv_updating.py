"""Writing a study back into the CSV file that it was read from. Only changed cells are touched."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pydcd.common.errors import InputError, warn
from pydcd.common.types import Ints
from pydcd.core.study import Study
from pydcd.core.views import View
from pydcd.io.changed_cells import Changes, find_changed_cells, find_table_rows
from pydcd.io.columns import Column
from pydcd.io.csv_style import Style
from pydcd.io.csv_writing import csv_views
from pydcd.io.reading import open_file
from pydcd.io.table import Table, table_from_grid
from pydcd.io.text.cells import is_formula
from pydcd.io.text.decoding import TypedText, with_plain_newlines
from pydcd.io.text.delimited import USUAL_DECIMAL_MARKS, split_text
from pydcd.io.text.verbatim import (
    Record,
    join_records,
    split_records,
    unquote,
)

_SAMPLED_ROWS = 1_000  # which show the file's style


class _NotEditableError(Exception):
    """The file is no header above delimited rows, or would not be read back as it was meant."""


def update_csv(table: Table, numbers: Ints, before: Study, after: Study) -> bytes | None:
    """The file with the changed cells written, or None if its layout cannot be kept.

    `numbers` has each table row's run number.
    """
    wanted = csv_views(after)
    changes = find_changed_cells(table, numbers, before, after, wanted)
    views = dict(zip(changes, wanted, strict=True))
    rows = find_table_rows(numbers, after)
    with open_file(table.source) as stream:
        content = stream.read()
    try:
        text = TypedText.from_bytes(content)
        body = _CsvFile(text.body, table, after.inputs.quantity_names).edit(changes, views, rows)
        _check_reading(body, table.source, changes, views, rows)
    except (_NotEditableError, InputError, UnicodeDecodeError):
        return None
    return _encode(text._replace(body=body), table.source)


class _CsvFile:
    """A file's records, and the places of a table's header, runs and columns among them."""

    def __init__(self, text: str, table: Table, quantities: Sequence[str]) -> None:
        if table.lines is None or not table.named or table.has_short_header or "\x00" in text:
            raise _NotEditableError
        separator = split_text(with_plain_newlines(text), table.source).separator
        if separator is None or separator in " \x00":
            raise _NotEditableError
        self._table = table
        self._separator = separator
        self._records = split_records(text, separator)
        lines = set(table.lines)
        self._runs = [record for record in self._records if record.line in lines]
        above = [r for r in self._records if r.line < table.lines[0] and _has_words(r)]
        if not above or len(self._runs) != table.runs:
            raise _NotEditableError
        self._header = above[-1]
        self._places = self._find_places()
        self._style = self._find_style(quantities)

    def edit(self, changes: Changes, views: dict[str, View], rows: list[int]) -> str:
        """The text with these changes. `rows` has the row of each cell of the views."""
        is_open_ended = not self._records[-1].ending
        self._records[-1].ending = self._records[-1].ending or self._header.ending
        for name in changes:
            if name not in self._places:
                self._add_column(name)
        styles = {name: self._find_column_style(name) for name in self._places}
        self._add_rows(max(rows) + 1 - len(self._runs), styles)
        for name, values in changes.items():
            labels = self._find_typed_labels(name, views[name])
            for row, value in values.items():
                self._write(self._runs[row], name, labels.get(value) or styles[name].spell(value))
        # A plain design's table leaves out the runs that failed.
        dropped = {self._runs[row].line for row in {*range(self._table.runs)} - {*rows}}
        kept = [record for record in self._records if record.line not in dropped]
        if is_open_ended:
            kept[-1].ending = ""
        return join_records(kept, self._separator)

    def _find_places(self) -> dict[str, int]:
        """The reader passes over columns that have neither a heading nor a cell."""
        records = [self._header, *self._runs]
        width = max(len(record.cells) for record in records)
        filled = [j for j in range(width) if any(unquote(_get_cell(r, j)) for r in records)]
        if len(filled) != len(self._table.names):
            raise _NotEditableError
        return dict(zip(self._table.names, filled, strict=True))

    def _find_style(self, quantities: Sequence[str]) -> Style:
        """The quantities show the decimal mark best, since a result such as 1.10 may be a name."""
        usual = Style(self._separator, USUAL_DECIMAL_MARKS.get(self._separator, "."))
        cells = [cell for record in self._runs[:_SAMPLED_ROWS] for cell in record.cells]
        numerals = {name: self._sample_numerals(name) for name in self._places}
        style = usual.adapted_to(self._header.cells)
        style = style.adapted_to(cells, (text for texts in numerals.values() for text in texts))
        if "number" in style.quoted_kinds and all(cell.strip() for cell in cells):
            style = replace(style, quoted_kinds=style.quoted_kinds | {"blank", "word"})
        return style.adapted_to([], (t for name in quantities for t in numerals.get(name, [])))

    def _find_column_style(self, name: str) -> Style:
        if name not in self._table.names:
            return self._style
        cells = [_get_cell(record, self._places[name]) for record in self._runs[:_SAMPLED_ROWS]]
        return self._style.adapted_to(cells, self._sample_numerals(name))

    def _sample_numerals(self, name: str) -> list[str]:
        is_numeral = np.isfinite(self._table.column(name, "").numbers)
        rows = np.flatnonzero(is_numeral)[:_SAMPLED_ROWS]
        return [_get_cell(self._runs[row], self._places[name]) for row in rows]

    def _find_typed_labels(self, name: str, view: View) -> dict[object, str]:
        """Each level as the file has it, so that it does not get two spellings."""
        if view.factor is None or name not in self._table.names:
            return {}
        levels = view.factor.find_levels(self._table.column(name, "").cells.tolist()).tolist()
        typed = dict(zip(levels, self._runs, strict=False))
        return {
            view.factor.labels[level]: _get_cell(record, self._places[name])
            for level, record in typed.items()
            # A spreadsheet drops the guard of a label such as =1+1 when it saves.
            if level >= 0 and not is_formula(unquote(_get_cell(record, self._places[name])))
        }

    def _add_column(self, name: str) -> None:
        self._places[name] = max(self._places.values()) + 1
        self._write(self._header, name, self._style.adapted_to(self._header.cells).spell(name))
        blank = self._style.spell(None)
        for record in self._runs:
            self._write(record, name, blank)

    def _add_rows(self, count: int, styles: dict[str, Style]) -> None:
        last = self._runs[-1]
        added = [Record(0, [""] * len(last.cells), last.ending) for _ in range(count)]
        for name, style in styles.items():
            # R and pandas put row names in a column without a heading, and those must differ.
            first = _find_next_row_name(self._table.column(name, "")) if name == "" else None
            for k, record in enumerate(added):
                self._write(record, name, style.spell(None if first is None else first + k))
        after = self._records.index(last) + 1
        self._records[after:after] = added
        self._runs += added

    def _write(self, record: Record, name: str, cell: str) -> None:
        place = self._places[name]
        record.cells += [""] * (place + 1 - len(record.cells))
        record.cells[place] = cell


def _has_words(record: Record) -> bool:
    """Blank rows and ruled lines have none."""
    return any(character.isalnum() for cell in record.cells for character in cell)


def _get_cell(record: Record, place: int) -> str:
    return record.cells[place] if place < len(record.cells) else ""


def _find_next_row_name(column: Column) -> int:
    return int(column.numbers[np.isfinite(column.numbers)].max(initial=len(column.cells) - 1)) + 1


def _check_reading(
    text: str, source: str, changes: Changes, views: dict[str, View], rows: list[int]
) -> None:
    """A new cell can change how its file is read, so see that levels and numbers come back."""
    table = table_from_grid(split_text(with_plain_newlines(text), source))
    if table.runs != len(rows) or table.guesses:
        raise _NotEditableError
    positions = np.argsort(np.argsort(rows))
    position_by_row = dict(zip(rows, positions.tolist(), strict=True))
    for name, view in views.items():
        column = table.column(name, "")
        if view.factor is not None:
            levels = view.factor.find_levels(column.cells[positions].tolist())
            is_same = np.array_equal(levels, view.cells)
        else:
            written = [(position_by_row[row], x) for row, x in changes[name].items()]
            is_same = all(_is_read_as(column, position, x) for position, x in written)
        if not is_same:
            raise _NotEditableError


def _is_read_as(column: Column, position: int, value: object) -> bool:
    if not isinstance(value, float) or not np.isfinite(value):
        return True  # no decimal mark bears on it
    return bool(column.numbers[position] == value)


def _encode(text: TypedText, source: str) -> bytes:
    try:
        return text.to_bytes()
    except UnicodeEncodeError as error:
        warn(
            f"{source} is saved as UTF-8, since its encoding has no "
            f"{error.object[error.start : error.end]!r}."
        )
        # Without the mark, a spreadsheet would take it for the old encoding.
        return text._replace(encoding="utf-8", prefix="\ufeff").to_bytes()
