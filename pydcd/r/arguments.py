"""The arguments of rdcd's functions, as the core takes them."""

import math
from typing import Any

import numpy as np

from pydcd.common.errors import InputError, warn
from pydcd.common.limits import LARGEST_EXACT_INTEGER
from pydcd.common.types import Floats
from pydcd.core.bound_vectors import are_bound_names
from pydcd.core.constants import Constant
from pydcd.core.factors import OrderedLabels, check_distinct_names
from pydcd.core.labelled import Named, zip_by_name
from pydcd.core.named_scales import rows_as_bounds
from pydcd.core.quantities import blaming
from pydcd.core.scales import IntegerRange, LogRange, NamedDistribution, QuantileFunction, Values
from pydcd.io.r.dates import get_unit, in_one_unit, is_dated, read_dates
from pydcd.io.r.reading import table_from_r_value
from pydcd.io.r.unserialising import deserialise
from pydcd.io.r.values import RValue
from pydcd.io.table import Table
from pydcd.r.constraints import Functions, read_conditions, read_constraints

_SCALES = ("quantitative", "bounds")
_TABLES = ("design", "array", "table", "like", "newdata", "candidates", "a", "b_array", "g")
_INTEGERS = ("v", "w", "b", "expansion")  # of the paper's constructions


def read_arguments(task: str, request: RValue, functions: Functions) -> dict[str, Any]:
    """Keyword arguments from a named R list."""
    arguments = {}
    for name, value in zip(request.attribute("names").items, request.items, strict=True):
        is_array = name in ("array", "arrays") and task.startswith("construction")
        if value.kind == "null" and (name in ("like", "newdata", *_INTEGERS) or is_array):
            found: Any = None
        elif name == "newdata" and task in ("predict", "draws") and _has_no_rows(value):
            found = []
        elif name in _INTEGERS:
            found = _read_integers(value, name)
        elif name in ("arrays", "table") and _is_plain_list(value):
            found = _read_list_of_tables(value, name)
        elif name == "arrays":
            found = table_from_r_value(value, name)
        elif name in _TABLES:
            found = _read_tables(value, name)
        elif name == "failed" and value.inherits("data.frame"):
            found = None if _has_no_rows(value) else table_from_r_value(value, name)
        elif name in ("shares", "forbid"):
            found = _read_named(value, name)
            found = [] if found is None and value.kind != "null" else found  # which lifts them
        elif name in ("was", "at") or (name, task) == ("bounds", "fit"):
            found = _read_named(value, name)
        elif name in ("constraints", "within"):
            found = read_constraints(value, functions)
        elif name == "when":
            found = read_conditions(value)
        elif name == "coupling" and value.kind == "list":
            found = [_to_list(_read_value(members, name, functions)) for members in value.items]
        else:
            found = _read_value(value, name, functions)
        # R has no scalars, so one level count is a list of one.
        needed = found is not None or task in ("design", "plan", "from_table")
        arguments[name] = _to_list(found) if name == "qualitative" and needed else found
    return arguments


def _read_named(value: RValue, argument: str) -> Any:
    """Lists and vectors with their names as keys, at any depth. A data frame's rows are rules."""
    names = value.attribute("names").items
    dimnames = value.attribute("dimnames").items
    if len(dimnames) > 1:
        raise InputError(
            f"{argument}: a table of several dimensions is not taken. Give a named vector, or "
            "the table() of one factor."
        )
    if dimnames:
        names = dimnames[0].items
    if value.kind == "list":
        items = [_read_named(item, argument) for item in value.items]
    elif value.kind in ("null", "other"):
        return _read_value(value, argument, ())
    else:
        items = _read_entries(value, argument)
    if value.inherits("data.frame"):
        return [
            dict(zip(names, row, strict=True)) for row in zip(*map(_to_list, items), strict=True)
        ]
    if names and not all(isinstance(item, dict) and argument == "forbid" for item in items):
        return zip_by_name(names, items, argument)
    return items[0] if len(items) == 1 and value.kind != "list" else items or None


def _to_list(value: Any) -> Any:
    """A scalar as a list of one, and NULL as an empty list."""
    return value if isinstance(value, list | dict) else [] if value is None else [value]


def _read_tables(value: RValue, argument: str) -> Any:
    """One or more paths, a table, or the pair of tables in a list of two."""
    if value.kind == "character" and len(value.items) == 1:
        return value.items[0] or ""
    if argument == "table" and value.kind == "character" and not value.attribute("dim").items:
        return [path or "" for path in value.items]
    if argument == "design" and _is_plain_list(value) and len(value.items) == 2:
        return tuple(map(table_from_r_value, value.items, ("d1", "d2")))
    return table_from_r_value(value, argument)


def _has_no_rows(value: RValue) -> bool:
    return value.inherits("data.frame") and not any(column.items for column in value.items)


def _is_plain_list(value: RValue) -> bool:
    return value.kind == "list" and not value.inherits("data.frame")


def _read_list_of_tables(value: RValue, argument: str) -> list[Table]:
    """Its tables, each named after its place. A NULL, or a frame without rows, holds nothing."""
    return [
        table_from_r_value(entry, f"{argument}[[{number}]]")
        for number, entry in enumerate(value.items, 1)
        if entry.items and not _has_no_rows(entry)
    ]


def _read_integers(value: RValue, argument: str) -> Floats:
    """A vector, matrix or array, indexed as R indexes it."""
    if value.kind not in ("integer", "double"):
        raise InputError(f"{argument}: give a matrix or an array of whole numbers.")
    shape = value.attribute("dim").items or [len(value.items)]
    return np.array(value.items, dtype=float).reshape(shape, order="F")


def _read_value(value: RValue, argument: str, functions: Functions, name: str = "") -> Any:
    """An R value as Python's own. `name` is its name within the argument, if it is an entry."""
    if value.kind == "null":
        return None
    shape = value.attribute("dim").items
    is_numeric = value.kind in ("integer", "double")
    if len(shape) == 2 and is_numeric and not name and argument in _SCALES:
        return _read_matrix_of_scales(value, argument)
    if value.kind == "other" or shape:
        raise InputError(f"{argument}: this kind of object is not taken. Give a vector or a list.")
    if value.inherits("dcd_scale"):
        with blaming(argument, name):
            return _read_scale(in_one_unit(value), functions)
    if value.inherits("data.frame") and not name and argument in _SCALES:
        return _read_frame_of_scales(value, argument, functions)
    if value.inherits("factor") and name and argument == "qualitative":
        return (OrderedLabels if value.inherits("ordered") else list)(
            value.attribute("levels").items
        )
    names = [known or "" for known in value.attribute("names").items]
    if value.kind == "list":
        if name or are_bound_names(names):
            value = in_one_unit(value)
        keys = names or [name or f"x{number + 1}" for number in range(len(value.items))]
        items = [
            _read_value(v, argument, functions, k) for v, k in zip(value.items, keys, strict=True)
        ]
    else:
        items = _read_entries(value, f"{argument}: {name!r}" if name else argument)
    entries = value.kind == "list" or argument == "qualitative"
    if names and not name and entries and argument in ("qualitative", "quantitative", "bounds"):
        check_distinct_names(filter(None, names), argument)
        return dict(zip(names, items, strict=True))
    if any(names) and argument in _SCALES and (len(items) > 1 or name or value.kind == "list"):
        return Named(items, names)
    return items[0] if len(items) == 1 and value.kind != "list" else items


def _read_matrix_of_scales(matrix: RValue, argument: str) -> Any:
    """A matrix as its rows, with whatever names it has."""
    count = matrix.attribute("dim").items[0]
    dimnames = [part.items for part in matrix.attribute("dimnames").items]
    row_names, column_names = dimnames or ([], [])
    cells = _read_entries(matrix, argument)
    rows = [cells[row::count] for row in range(count)]
    if column_names:
        rows = [Named(row, [name or "" for name in column_names]) for row in rows]
    return zip_by_name(row_names, rows, argument) if any(row_names) else rows


def _read_frame_of_scales(frame: RValue, argument: str, functions: Functions) -> Any:
    if are_bound_names(frame.attribute("names").items):
        frame = in_one_unit(frame)
    names = frame.attribute("names").items
    row_names = frame.attribute("row.names")
    rows = row_names.items if row_names.kind == "character" else None
    columns = []
    for name, column in zip(names, frame.items, strict=True):
        items = _to_list(_read_value(column, argument, functions, name))
        columns.append(Named(items, rows) if rows else items)
    return rows_as_bounds(zip_by_name(names, columns, argument), rows, argument)


def _read_entries(value: RValue, where: str) -> list[Any]:
    """A vector's entries as its class means them."""
    if value.inherits("difftime"):
        warn(f"{where}: durations become plain numbers of {get_unit(value)}.")
    if value.inherits("factor"):
        levels = dict(enumerate(value.attribute("levels").items, 1))
        return [levels.get(code, math.nan) for code in value.items]
    return [
        _read_scalar(item)
        for item in (read_dates(value, where) if is_dated(value) else value.items)
    ]


def _read_scalar(item: Any) -> Any:
    if item is None:
        return math.nan  # as None, NA would mean "use the default"
    is_whole = isinstance(item, float) and item.is_integer()
    return int(item) if is_whole and abs(item) <= LARGEST_EXACT_INTEGER else item


def _read_scale(value: RValue, functions: Functions) -> Any:
    (kind,) = value.element("kind").items
    if kind == "values":
        return Values(_to_list(_read_value(value.element("values"), "values", ())))
    if kind == "constant":
        return Constant(_read_value(value.element("value"), "value", ()))
    if kind != "quantile":
        low, high = (_read_value(value.element(end), end, ()) for end in ("low", "high"))
        if kind == "log":
            return LogRange(low, high)
        log = _read_value(value.element("log"), "log", ())
        return IntegerRange(low, high, log=False if log is None else log)
    function = functions[value.element("position").items[0] - 1]

    def quantiles(probabilities: Floats) -> Floats:
        reply = deserialise(bytes(function(bytearray(probabilities.tobytes()))), "quantiles")
        if reply.kind == "character":
            raise RuntimeError(reply.items[0])
        return np.array(reply.items, dtype=float)

    return QuantileFunction(quantiles, "quantile function", _read_name(value.element("named")))


def _read_name(named: RValue) -> NamedDistribution | None:
    """SciPy's name for a distribution that came from a table of inputs."""
    if not named.items:
        return None
    values = named.element("parameters")
    parameters = zip(values.attribute("names").items, values.items, strict=True)
    (name,) = named.element("name").items
    return NamedDistribution(name, tuple((key, value.items[0]) for key, value in parameters))
