"""A table from outside: what every file format, frame, array and R object becomes."""

import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import filterfalse
from typing import TYPE_CHECKING, Any

import numpy as np

from pydcd.common.arguments import is_number
from pydcd.common.errors import InputError, warn
from pydcd.common.limits import check_cells
from pydcd.common.types import Bools, Floats, Ints
from pydcd.common.wording import brief, by_language, first_position, listing, option
from pydcd.core.factors import Factor, check_distinct_names, make_factor
from pydcd.core.inputs import Inputs
from pydcd.core.study import Study
from pydcd.core.views import table_views
from pydcd.io.columns import Column, unnamed, without_stray_spaces
from pydcd.io.text.grid import find_layout
from pydcd.io.text.headed import simplify_heading
from pydcd.io.text.rows import Grid
from pydcd.io.totals import count_totals

if TYPE_CHECKING:
    import pandas as pd

_TOTALS = "what is no run is skipped as a total or a remark"


@dataclass(frozen=True)
class Workbook:
    """The workbook that a table came from, so that it can be written back."""

    content: bytes
    sheet: str
    holds_more: bool  # than its table and its record
    twins: tuple[str, ...]  # other sheets that could as well be the study's


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of equal length, and what their source says about them."""

    source: str
    columns: tuple[Column, ...]
    named: bool = True
    lines: Sequence[int] | None = None  # each run's row in its file
    factor_names: tuple[str, ...] | None = None  # as a DoE.base design declares them
    responses: tuple[Column, ...] = ()  # those that it declares, which are not among `columns`
    repeats: int = 1  # and the measurements that it makes of each run
    study: Study | None = None  # the study that the file or R frame was saved with
    guesses: tuple[str, ...] = ()  # what the reader skipped or assumed, as clauses
    has_short_header: bool = False
    workbook: Workbook | None = None
    row_names: Sequence[str] = ()  # an R table's, unless they only count its rows
    positions: Ints | None = None  # of its rows in the table that they were taken from

    def __post_init__(self) -> None:
        if not self.columns or not self.runs:
            raise InputError(f"{self.source}: there are no runs. Give a table with a row per run.")
        check_distinct_names(self.names, self.source)

    @property
    def runs(self) -> int:
        """The number of rows."""
        return len(self.columns[0].cells)

    @property
    def names(self) -> list[str]:
        """The column names."""
        return [column.name for column in self.columns]

    def column(self, name: str, argument: str) -> Column:
        """The column that an argument names."""
        if isinstance(name, str):
            for spelling in (name, unicodedata.normalize("NFC", name)):
                if spelling in self._by_name:
                    return self._by_name[spelling]
        raise InputError(
            f"{argument}: {self.source} has no column {brief(name)}. "
            f"Choose from {listing(map(repr, self.names), 20)}."
        )

    @cached_property
    def _by_name(self) -> dict[str, Column]:
        composed = {unicodedata.normalize("NFC", column.name): column for column in self.columns}
        return composed | {column.name: column for column in self.columns}

    def without(self, names: Iterable[str], argument: str) -> "Table":
        """The table less the columns that an argument names."""
        dropped = [self.column(name, argument) for name in names]
        if len(set(dropped)) == len(self.columns):
            raise InputError(f"{argument}: this leaves no column of {self.source}. Name fewer.")
        return replace(self, columns=tuple(c for c in self.columns if c not in dropped))

    def take(self, rows: Ints) -> "Table":
        """Some of its rows."""
        columns = tuple(
            replace(c, cells=c.cells[rows], numbers=c.numbers[rows]) for c in self.columns
        )
        lines = None if self.lines is None else [self.lines[row] for row in rows]
        positions = rows if self.positions is None else self.positions[rows]
        return replace(self, columns=columns, lines=lines, positions=positions)

    def without_totals(self) -> "Table":
        """The same for a frame as is done in reading a file, with a guess that says so."""
        runs = self.runs - count_totals(self.columns)
        if runs == self.runs:
            return self
        rest = self.take(np.arange(runs))
        words = {cell for column in self.columns for cell in column.cells[runs:].tolist()}
        columns = tuple(
            replace(
                c, levels=c.levels and tuple(x for x in c.levels if x not in words or x in c.cells)
            )
            for c in rest.columns
        )
        guess = f"{_TOTALS} (from row {self.number_row(runs)} on)"
        return replace(rest, columns=columns, guesses=(*self.guesses, guess))

    def respelled(self, names: Iterable[str], taken: Collection[str] = ()) -> "Table":
        """With these names for columns that are headed much like them, as LOAD for load."""
        found = self.find_other_spellings(names, taken)
        columns = tuple(replace(c, name=found[c]) if c in found else c for c in self.columns)
        return replace(self, columns=columns) if found else self

    def find_other_spellings(
        self, names: Iterable[str], taken: Collection[str]
    ) -> dict[Column, str]:
        """The only column, if any, that could stand for each name which the table lacks."""
        names = [*names]
        found: dict[Column, str] = {}
        for name in filterfalse(self.has, names):
            free = (c for c in self.columns if c.name not in (*names, *taken) and c not in found)
            alike = [c for c in free if simplify_heading(c.name) == simplify_heading(name)]
            found |= dict.fromkeys(alike if len(alike) == 1 else (), name)
        return found

    def warn_of_guesses(self, more: Iterable[str] = ()) -> None:
        """Say what the reader assumed, and `more`."""
        guesses = [*self.guesses, *more]
        if guesses:
            warn(f"{self.source}: {'; '.join(guesses)}.")

    def number_row(self, row: int) -> int:
        """The number by which the caller knows a row."""
        return (row if self.positions is None else int(self.positions[row])) + first_position()

    def place(self, row: int) -> str:
        """A row's place, for a message. Rows count the runs, and lines those of a file."""
        line = "" if self.lines is None else f" (line {self.lines[row]})"
        return f"{self.source}, row {self.number_row(row)}{line}"

    def locate(self, row: int, column: Column) -> str:
        """A cell's place, for a message."""
        return f"{self.place(row)}, column {column.name!r}"

    def has(self, name: str) -> bool:
        """Whether there is a column of this name."""
        return name in self._by_name or unicodedata.normalize("NFC", name) in self._by_name

    def encode(self, column: Column, name: str | None = None) -> tuple[Factor, Ints]:
        """A column as a factor and its level codes.

        Levels keep a declared order. Otherwise numbers ascend, and text is in order of
        first appearance.
        """
        self._refuse_holes(column)
        column = without_stray_spaces(column, self.source) if self.study is None else column
        cells = column.cells.tolist()
        first_run = dict(zip(reversed(cells), range(len(cells) - 1, -1, -1), strict=True))
        if column.levels is not None:
            labels = list(column.levels)
        elif np.isfinite(column.numbers).all():
            labels = sorted(first_run, key=lambda cell: column.numbers[first_run[cell]])
        else:
            labels = sorted(first_run, key=first_run.__getitem__)
        code = {label: level for level, label in enumerate(labels)}
        if column.levels is None and all(isinstance(x, float) and x.is_integer() for x in labels):
            labels = [int(label) for label in labels]
        factor = make_factor(name or column.name, labels, self.source)
        codes = np.array([code[cell] for cell in cells], dtype=np.int64)
        return replace(factor, ordered=column.ordered), codes

    def levels(self, factor: Factor, argument: str) -> Ints:
        """The column of a known factor, as its level codes."""
        column = self.column(factor.name, argument)
        self._refuse_holes(column)
        cells = column.cells.tolist()
        levels = factor.find_levels(cells)
        if levels.min() < 0:
            self.refuse_renamed_levels()
            run = int(levels.argmin())
            raise InputError(
                f"{self.locate(run, column)}: {brief(cells[run])} is not among the labels "
                f"{listing(factor.labels)}. Mend the cell"
                + (", or add the label to qualitative." if argument == "qualitative" else ".")
            )
        return levels

    def refuse_renamed_levels(self) -> None:
        """Refuse a frame whose factor has as many levels as its record says, but other labels."""
        for factor in self.study.inputs.factors if self.study else ():
            declared = self.column(factor.name, "").levels if self.has(factor.name) else None
            if (
                declared
                and len(declared) == factor.levels
                and min(factor.find_levels(declared)) < 0
            ):
                labels = option("qualitative", {factor.name: list(declared)})
                function = by_language(python="relabel", r="dcd_relabel", shell="relabel")
                raise InputError(
                    f"{self.source}: {factor.name!r} has other labels than the design's "
                    f"({listing(factor.labels)}). If you renamed them in that order, say so with "
                    f"{function}(design, {labels}), and go on with its result."
                )

    def check_constants(self, inputs: Inputs) -> None:
        """Refuse a constant's column, if there is one, that holds another value."""
        for constant in inputs.constants:
            if not self.has(constant.name):
                continue
            column = self.column(constant.name, self.source)
            is_same = constant.factor.find_levels(column.cells.tolist()) == 0
            if is_number(constant.value):  # it may be rounded to six digits
                is_same |= np.isclose(column.numbers, float(constant.value), rtol=5.1e-6, atol=0)
            if not is_same.all():
                raise InputError(
                    f"{self.locate(int(is_same.argmin()), column)}: it is not the constant "
                    f"{brief(constant.value)}. Mend the cell, or make the column a quantity."
                )

    def values(self, column: Column, applies: Bools | None = None) -> Floats:
        """A column as finite numbers, and blanks where its quantity does not apply."""
        is_finite = np.isfinite(column.numbers)
        if applies is None and is_finite.all():
            return column.numbers
        applies = np.ones(self.runs, dtype=bool) if applies is None else applies
        is_stray = is_finite & ~applies
        if is_stray.any():
            run = int(is_stray.argmax())
            raise InputError(
                f"{self.locate(run, column)}: it has a value, and does not apply at these levels. "
                "Clear the cell, or mend the levels."
            )
        self._refuse_holes(column, applies)
        is_lacking = applies & ~is_finite
        if is_lacking.any():
            run = int(is_lacking.argmax())
            cell = column.cells.item(run)
            raise InputError(
                f"{self.locate(run, column)}: {brief(cell)} is "
                "not a finite number. Write plain numbers, with one decimal mark throughout "
                "and no thousands separators."
            )
        return column.numbers

    def values_or_blanks(self, column: Column, may_be_blank: bool) -> Floats:
        """The same, where the caller checks whether any blanks are in the right rows."""
        if not may_be_blank:
            return self.values(column)
        is_spelled_blank = np.array([cell in ("NA", "NaN") for cell in column.cells.tolist()])
        return self.values(column, ~column.holes & ~is_spelled_blank)

    def _refuse_holes(self, column: Column, is_needed: Bools | bool = True) -> None:
        if not column.is_plain:
            raise InputError(
                f"{self.source}: column {column.name!r} is not a plain vector. Leave it out."
            )
        holes = column.holes & is_needed
        if holes.any():
            place = self.locate(int(holes.argmax()), column)
            raise InputError(
                f"{place}: the cell is empty. Fill it in, or leave out its row or column."
            )


def table_from_grid(grid: Grid) -> Table:
    """The table among the cells of a text file or a worksheet."""
    found = find_layout(grid)
    if totals := found.lines[len(found.lines) - count_totals(found.columns) :]:
        # The rest is read anew, since the word may have kept a column from being numbers.
        rest = table_from_grid(replace(grid, rows=[x for x in grid.rows if x.line not in totals]))
        return replace(rest, guesses=(*rest.guesses, f"{_TOTALS} (line {listing(totals)})"))
    return Table(
        grid.source,
        found.columns,
        named=found.named,
        lines=found.lines,
        guesses=found.guesses,
        has_short_header=found.has_short_header,
    )


def table_from_study(study: Study, source: str) -> Table:
    """A study's own table."""
    columns = []
    for view in table_views(study):
        if view.factor is None:
            columns.append(Column.from_cells(view.name, view.cells))
        else:
            cells = np.array(view.plain(), dtype=object)
            columns.append(
                Column.from_cells(view.name, cells, view.factor.labels, view.factor.ordered)
            )
    return Table(source, tuple(columns), study=study)


def table_from_frame(frame: "pd.DataFrame", argument: str) -> Table:
    """A pandas frame as a table."""
    named = frame.columns.tolist() != [*range(frame.shape[1])]
    columns = []
    for position, (name, series) in enumerate(frame.items()):
        dtype = series.dtype
        levels = dtype.categories.tolist() if hasattr(dtype, "categories") else None
        if levels is not None or (cells := series.to_numpy()).dtype.kind not in "iuf":
            cells = np.where(series.array.isna(), np.array(None), series.to_numpy(dtype=object))
        ordered = bool(getattr(dtype, "ordered", False))
        columns.append(
            Column.from_cells(str(name) if named else unnamed(position), cells, levels, ordered)
        )
    return Table(argument, tuple(columns), named=named)


def table_from_array(array: Any, argument: str) -> Table:
    """A matrix or a list of rows as a table."""
    try:
        cells = array if isinstance(array, np.ndarray) else np.array(array, dtype=object)
    except ValueError:
        cells = None
    if cells is None or cells.ndim != 2 or isinstance(array, Mapping):
        raise InputError(
            f"{argument}: {brief(array)} is not a table. Give a two-dimensional array with a "
            "row per run, a data frame, or the path of a file."
        )
    check_cells(cells.shape[0], cells.shape[1], argument)
    by_column = enumerate(np.asarray(cells).T)
    return Table(
        argument, tuple(Column.from_cells(unnamed(j), c) for j, c in by_column), named=False
    )
