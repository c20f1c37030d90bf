"""A column of cells from outside."""

import math
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pydcd.common.arguments import is_number
from pydcd.common.errors import warn
from pydcd.common.types import Floats, Label
from pydcd.core.dates import plain_value

_PLAIN_TYPES = {str, int, float, bool, type(None)}


@dataclass(frozen=True, eq=False)
class Column:
    """One column.

    `cells` holds numbers, or objects with None for a hole. `numbers` holds each cell's numeric
    reading, or NaN. `levels` is the level order, where the source declares one.
    """

    name: str
    cells: NDArray[Any]
    numbers: Floats
    levels: tuple[Label, ...] | None = None
    ordered: bool = False
    is_plain: bool = True  # False for arrays, and for a list or matrix within an R frame

    @classmethod
    def from_cells(
        cls,
        name: str,
        cells: NDArray[Any],
        levels: Sequence[Label] | None = None,
        ordered: bool = False,
    ) -> "Column":
        """A column of typed cells, where text is never a number."""
        if cells.dtype.kind in "iuf":
            numbers = cells.astype(float)
        else:
            listed = cells if cells.dtype.kind in "mM" else cells.tolist()
            if not {*map(type, listed)} <= _PLAIN_TYPES and any(map(_holds_array, listed)):
                return cls.nested(name, len(listed))
            cells = np.array([_plain(cell) for cell in listed], dtype=object)
            if levels is None:
                cells[:] = in_one_spelling(cells.tolist())
            numbers = np.array([cell if is_number(cell) else np.nan for cell in cells], dtype=float)
        labels = None if levels is None else tuple(map(plain_value, levels))
        return cls(name, cells, numbers, labels, ordered)

    @classmethod
    def nested(cls, name: str, runs: int) -> "Column":
        """A column whose cells are too much for a table."""
        return cls(name, np.full(runs, None), np.full(runs, np.nan), is_plain=False)

    @cached_property
    def holes(self) -> NDArray[np.bool_]:
        """Where a cell is empty."""
        if self.cells.dtype != object:
            return np.isnan(self.numbers)
        return np.array([cell is None for cell in self.cells], dtype=bool)

    @cached_property
    def distinct(self) -> int:
        """The number of different cells, holes aside."""
        filled = self.cells[~self.holes]
        return len(set(filled.tolist()) if filled.dtype == object else np.unique(filled))

    @property
    def is_numeric(self) -> bool:
        """Whether the cells are numbers, allowing for a few slips to be reported later."""
        numbers = int(np.isfinite(self.numbers).sum())
        return self.levels is None and 2 * numbers > len(self.cells) - int(self.holes.sum())


def unnamed(position: int) -> str:
    """The name of a column that has none, as R would give it."""
    return f"V{position + 1}"


def in_one_spelling(cells: Sequence[Any]) -> Sequence[Any]:
    """Composed and decomposed accents look the same, so each text gets its first spelling."""
    accented = [
        cell for cell in dict.fromkeys(cells) if isinstance(cell, str) and not cell.isascii()
    ]
    first: dict[str, str] = {}
    spelled = {
        text: first.setdefault(unicodedata.normalize("NFC", text), text) for text in accented
    }
    return cells if len(first) == len(accented) else [spelled.get(cell, cell) for cell in cells]


def without_stray_spaces(column: Column, source: str) -> Column:
    """Labels that differ in spaces alone are one. Other near misses get a word."""
    counts = Counter(x for x in column.cells.tolist() if isinstance(x, str))
    usual: dict[str, str] = {}
    stray: dict[Any, str] = {}
    for label, count in counts.most_common():
        twin = usual.setdefault(
            unicodedata.normalize("NFKC", label).strip().rstrip(".").lower(), label
        )
        where = f"{source}: in {column.name!r},"
        if twin != label and twin.strip() == label.strip():
            warn(f"{where} it reads {max(label, twin, key=len)!r} as {label.strip()!r}.")
            stray |= dict.fromkeys([label, twin], label.strip())
        elif 2 * count < counts[twin]:
            warn(f"{where} {label!r} is a level beside {twin!r}. If it is a slip, mend it.")
    if not stray:
        return column
    cells = np.array([stray.get(x, x) for x in column.cells.tolist()], dtype=object)
    levels = column.levels and tuple(dict.fromkeys(stray.get(x, x) for x in column.levels))
    return replace(column, cells=cells, levels=levels)


def _holds_array(cell: object) -> bool:
    """Whether a cell has an array of several values, whose text would leave some out."""
    if isinstance(cell, list | tuple | dict):
        return any(map(_holds_array, cell.values() if isinstance(cell, dict) else cell))
    return math.prod(getattr(cell, "shape", ())) != 1


def _plain(cell: Any) -> object:
    if isinstance(cell, np.ndarray):  # of one value
        cell = cell.flat[0]
    if not isinstance(cell, str) or isinstance(cell, np.generic):
        cell = plain_value(cell)
    if isinstance(cell, float) and np.isnan(cell):
        return None
    return cell if cell is None or isinstance(cell, str | int | float) else str(cell)
