"""Writing cells into the XML of a worksheet."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping

from pydcd.io.excel.archive import EditError
from pydcd.io.excel.areas import MOST_COLUMNS, Area, address
from pydcd.io.excel.cells import Cell, Writes, make_cell, to_stored
from pydcd.io.excel.markup import Element
from pydcd.io.excel.styles import Styles

_ROW_FORMAT = ("s", "customFormat", "ht", "customHeight")


class Worksheet:
    """The rows of a sheet. Only those that are written are parsed."""

    def __init__(self, root: Element, title: str, styles: Styles) -> None:
        self.root = root
        self._title = title
        self._styles = styles
        self._data = root.find("sheetData")[0]
        self._rows = _number_rows(self._data)
        self._column_styles = _read_column_styles(root)

    def cell_styles(self, line: int) -> dict[int, int]:
        """The styles of a row's cells by column, where they are not the default."""
        cells = _number_cells(self._row(line), line)
        styles = {column: int(cell.attributes.get("s", 0)) for column, cell in cells.items()}
        return {column: style for column, style in styles.items() if style}

    def copy_row_format(self, model: int, lines: range) -> None:
        """Give rows the height and the style of another, unless they have their own."""
        attributes = self._row(model).attributes
        shared = {name: attributes[name] for name in _ROW_FORMAT if name in attributes}
        for row in map(self._row, lines):
            row.attributes = shared | row.attributes

    def write(self, writes: Writes, styles: Mapping[int, Mapping[int, int]]) -> None:
        """Write values. `styles`, by row and column, are for those cells and for empty ones."""
        self._check_areas(writes)
        right = 1
        for line in sorted({*writes, *styles}):
            values = writes.get(line, {})
            self._write_row(line, values, styles.get(line, {}))
            right = max([right, *values, *styles.get(line, {})])
        self._data.replace_children(self._rows[line] for line in sorted(self._rows))
        for dimension in self.root.find("dimension"):
            old = Area.from_reference(dimension.attributes["ref"])
            new = Area(1, 1, max([old.bottom, *self._rows]), max(old.right, right))
            dimension.attributes["ref"] = new.reference()

    def _row(self, line: int) -> Element:
        if line not in self._rows:
            self._rows[line] = self._data.make("row", {"r": str(line)})
        return self._rows[line]

    def _write_row(self, line: int, values: Mapping[int, Cell], styles: Mapping[int, int]) -> None:
        row = self._row(line)
        cells = _number_cells(row, line)
        for column in sorted({*values, *styles}):
            old = cells.get(column)
            value = to_stored(values.get(column))
            is_empty = old is None or not old.inner.strip()
            if is_empty and value is None and column not in styles:
                continue
            if not is_empty and column not in values:
                continue
            if old is not None and b"f" in old.inner and old.find("f"):
                raise self._make_error(
                    line, column, "holds a formula", "Move or delete the formula"
                )
            style = styles.get(column) or self._present_style(row, column, old)
            style = self._styles.variant(style, value)
            cells[column] = make_cell(row, address(line, column), value, style)
        extensions = row.find("extLst") if b"extLst" in row.inner else []
        row.replace_children([*(cells[column] for column in sorted(cells)), *extensions])
        row.attributes.pop("spans", None)  # an optional hint, which may no longer hold

    def _present_style(self, row: Element, column: int, cell: Element | None) -> int:
        if cell is not None:
            return int(cell.attributes.get("s", 0))
        if row.is_set("customFormat"):
            return int(row.attributes.get("s", 0))
        return self._column_styles.get(column, 0)

    def _check_areas(self, writes: Writes) -> None:
        written: defaultdict[int, list[int]] = defaultdict(list)
        for line in sorted(writes):
            for column in writes[line]:
                written[column].append(line)
        for area, cause, way_out in self._find_unwritable_areas():
            for column in range(area.left, area.right + 1):
                lines = written.get(column, [])
                first = bisect_left(lines, area.top)
                if first < len(lines) and lines[first] <= area.bottom:
                    raise self._make_error(lines[first], column, cause, way_out)

    def _find_unwritable_areas(self) -> Iterator[tuple[Area, str, str]]:
        for merged in self.root.find("mergeCells", "mergeCell"):
            yield (
                Area.from_reference(merged.attributes["ref"]),
                "is merged with others",
                "Unmerge the cells",
            )
        # Of the cells that an array formula fills, only the first says so.
        for row in self._rows.values():
            if b"array" in row.inner or b"dataTable" in row.inner:
                for formula in Element(row.name, {}, row.inner).find("c", "f"):
                    if formula.attributes.get("t") in ("array", "dataTable"):
                        area = Area.from_reference(formula.attributes["ref"])
                        yield area, "is filled by a formula", "Move or delete the formula"

    def _make_error(self, line: int, column: int, cause: str, way_out: str) -> EditError:
        place = f"cell {address(line, column)} of sheet {self._title!r}"
        return EditError(f"{place} is to be written, but {cause}. {way_out}.")


def _number_rows(data: Element) -> dict[int, Element]:
    """Rows by number. Each is given its number, so that it stays in place when others come."""
    rows = {}
    previous = 0
    for row in data.children:
        line = int(row.attributes.setdefault("r", str(previous + 1)))
        if row.tag != "row" or line <= previous:
            raise ValueError(f"unexpected content after row {previous}")
        rows[line] = row
        previous = line
    return rows


def _number_cells(row: Element, line: int) -> dict[int, Element]:
    """Cells by column, each given its address. The row itself is left unchanged."""
    cells = {}
    previous = 0
    for cell in Element(row.name, {}, row.inner).children:
        if cell.tag == "extLst":
            continue
        place = Area.from_reference(cell.attributes.setdefault("r", address(line, previous + 1)))
        if cell.tag != "c" or place.top != line or place.left <= previous:
            raise ValueError(f"unexpected content in row {line}")
        cells[place.left] = cell
        previous = place.left
    return cells


def _read_column_styles(root: Element) -> dict[int, int]:
    styles = {}
    for span in root.find("cols", "col"):
        last = min(int(span.attributes["max"]), MOST_COLUMNS)
        for column in range(int(span.attributes["min"]), last + 1):
            styles[column] = int(span.attributes.get("style", 0))
    return styles
