"""Results in JSON: an object, a list of objects, or an object on each line."""

import json
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from pydcd.common.errors import InputError
from pydcd.common.limits import nesting_error
from pydcd.io.columns import Column
from pydcd.io.table import Table

_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]+([eE][+-]?[0-9]{1,2})?)?")
_SPACE = re.compile(r"\s*")


def parse_values(text: str, source: str) -> tuple[list[Any], int | None]:
    """The values that follow one another in a text, and the line of a last one that is cut off."""
    decoder = json.JSONDecoder(object_pairs_hook=lambda pairs: _to_object(pairs, source))
    values: list[Any] = []
    position = _skip_space(text, 0)
    while position < len(text):
        try:
            value, end = decoder.raw_decode(text, position)
        except json.JSONDecodeError as error:
            if re.search(r"[]}]", text[error.pos :]) and "Unterminated" not in error.msg:
                raise InputError(f"{source}: damaged JSON ({error}). Mend it.") from None
            return values, text.count("\n", 0, position) + 1
        except RecursionError:
            raise nesting_error(source) from None
        values.append(value)
        position = _skip_space(text, end)
    return values, None


def table_from_values(values: list[Any], source: str, run: str) -> Table | None:
    """A row for each object, or None if there are other values. `run` is that column's name."""
    objects = [item for value in values for item in (value if type(value) is list else [value])]
    if not objects or not all(isinstance(item, dict) and item for item in objects):
        return None
    rows = [_flatten(row) for item in objects for row in _split_columns(item, run)]
    columns = []
    for name in dict.fromkeys(name for row in rows for name in row):
        cells = np.fromiter(
            (_unquote(row.get(name)) for row in rows), dtype=object, count=len(rows)
        )
        columns.append(Column.from_cells(name, cells))
    return Table(source, tuple(columns)) if columns else None


def _unquote(cell: Any) -> Any:
    """A shell script often quotes its numbers. A code such as "007" stays text."""
    return json.loads(cell) if isinstance(cell, str) and _NUMBER.fullmatch(cell) else cell


def _skip_space(text: str, position: int) -> int:
    found = _SPACE.match(text, position)
    return found.end() if found else position


def _to_object(pairs: list[tuple[str, Any]], source: str) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        raise InputError(f"{source}: an object has a key twice. Keep one value.")
    return found


def _split_columns(item: dict[str, Any], run: str) -> list[dict[str, Any]]:
    """An object as its rows. With several run numbers, as pandas or R write it, it has columns."""
    numbers = item.get(run)
    if not isinstance(numbers, list | dict):
        return [item]
    labels = list(numbers) if isinstance(numbers, dict) else list(range(len(numbers)))

    def pick(column: Any, label: Any) -> Any:
        if isinstance(column, dict) and isinstance(numbers, dict):
            return column.get(label)
        is_column = type(column) is type(numbers) and len(column) == len(labels)
        return column[label] if is_column else column

    return [{name: pick(column, label) for name, column in item.items()} for label in labels]


def _flatten(item: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """An inner object's entries become columns such as "peak.stress"."""
    row: dict[str, Any] = {}
    for name, value in item.items():
        is_nested = isinstance(value, dict)
        row |= _flatten(value, f"{prefix}{name}.") if is_nested else {prefix + name: value}
    return row
