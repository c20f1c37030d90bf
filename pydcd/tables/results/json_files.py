"""Results in JSON: an object, a list of objects, or an object on each line."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from pydcd.common.errors import InputError
from pydcd.common.limits import nesting_error
from pydcd.core.factors import find_repeats
from pydcd.io.columns import Column
from pydcd.io.table import Table
from pydcd.io.text.numerals import read_numerals
from pydcd.tables.runs.cells import parse_cell

_SPACE = re.compile(r"\s*")
_BEFORE_ITEM = re.compile(r"[\s,]*")


def parse_values(text: str, source: str) -> tuple[list[Any], int | None]:
    """The values that follow one another in a text, and the line of a last one that is cut off."""
    decoder = json.JSONDecoder(object_pairs_hook=lambda pairs: _to_object(pairs, source))
    values: list[Any] = []
    position = _skip(_SPACE, text, 0)
    while position < len(text):
        try:
            value, end = decoder.raw_decode(text, position)
        except json.JSONDecodeError as error:
            if re.search(r"[]}]", text[error.pos :]) and "Unterminated" not in error.msg:
                raise InputError(f"{source}: damaged JSON ({error}). Mend it.") from None
            if text[position] == "[":
                position = _salvage_items(decoder, text, position + 1, values)
            return values, text.count("\n", 0, position) + 1
        except RecursionError:
            raise nesting_error(source) from None
        values.append(value)
        position = _skip(_SPACE, text, end)
    return values, None


def table_from_values(values: list[Any], source: str, run: str) -> Table | None:
    """A row for each object, or None if there are other values. `run` is that column's name."""
    objects = [item for value in values for item in (value if type(value) is list else [value])]
    if not objects or not all(isinstance(item, dict) and item for item in objects):
        return None
    rows = [
        _to_object([*_flatten(row)], source)
        for item in objects
        for row in _split_columns(item, run)
    ]
    columns = []
    for name in dict.fromkeys(name for row in rows for name in row):
        cells = np.fromiter(_unquote([row.get(name) for row in rows]), object, len(rows))
        columns.append(Column.from_cells(name, cells))
    return Table(source, tuple(columns)) if columns else None


def _salvage_items(decoder: json.JSONDecoder, text: str, position: int, items: list[Any]) -> int:
    """Add the whole items of a list that is cut off, and say where the rest begins."""
    with suppress(json.JSONDecodeError):
        while True:
            position = _skip(_BEFORE_ITEM, text, position)
            item, position = decoder.raw_decode(text, position)
            items.append(item)
    return position


def _unquote(cells: list[Any]) -> list[Any]:
    """A shell script often quotes its numbers, which are then read as those of a CSV."""
    numbers = read_numerals((cell for cell in cells if isinstance(cell, str)), ".")
    return [parse_cell(x, numbers[x]) if isinstance(x, str) and x in numbers else x for x in cells]


def _skip(pattern: re.Pattern[str], text: str, position: int) -> int:
    found = pattern.match(text, position)
    return found.end() if found else position


def _to_object(pairs: list[tuple[str, Any]], source: str) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        twice = find_repeats(name for name, _ in pairs)[0]
        raise InputError(f"{source}: an object has {twice!r} twice. Keep one value, or rename one.")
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


def _flatten(item: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """An inner object's entries become columns such as "peak.stress"."""
    for name, value in item.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value
