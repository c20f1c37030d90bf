"""R's frames and matrices as tables."""

from dataclasses import replace

import numpy as np

from pydcd.common.errors import InputError
from pydcd.common.limits import check_cells
from pydcd.core.study import Study
from pydcd.io.columns import Column, unnamed
from pydcd.io.json.reading import from_document
from pydcd.io.r.dates import is_dated, read_dates
from pydcd.io.r.values import RValue
from pydcd.io.table import Table

_ATOMIC = ("logical", "integer", "double", "character")


def table_from_r_value(value: RValue, source: str) -> Table:
    """A data frame, matrix or DoE.base object as a table."""
    names, vectors = _split_into_columns(value, source)
    named = len(names) == len(vectors) and any(names)
    names = [(names[j] if named else "") or unnamed(j) for j in range(len(vectors))]
    study, names = _read_attached_study(value, names, source)
    info = value.attribute("design.info")
    # In a design of our own, DoE.base's responses are results like any others.
    responses = [] if study else info.element("response.names").items
    pairs = list(zip(names, vectors, strict=True))
    kept = [pair for pair in pairs if pair[0] not in responses]
    plain = [
        vector
        for _, vector in kept
        if vector.kind in _ATOMIC and len(vector.attribute("dim").items) < 2
    ]
    runs = len(plain[0].items) if plain else 0
    check_cells(runs, len(kept), source)
    columns = tuple(_to_column(name, vector, runs) for name, vector in kept)
    declared = tuple(info.element("factor.names").attribute("names").items) or None
    return Table(
        source,
        columns,
        named=named,
        factor_names=declared,
        responses=tuple(_to_column(*pair, runs) for pair in pairs if pair[0] in responses),
        repeats=_count_repeats(info),
        study=study,
        row_names=_read_row_names(value, runs),
    )


def _read_row_names(table: RValue, runs: int) -> list[str]:
    """As text, since R would take a number for a position."""
    dimnames = table.attribute("dimnames").items
    names = list((dimnames[0] if dimnames else table.attribute("row.names")).items)
    is_counting = None in names or names == list(range(1, runs + 1))
    return [] if is_counting or len(names) != runs else [str(name) for name in names]


def _split_into_columns(value: RValue, source: str) -> tuple[list[str], list[RValue]]:
    """The column names that a matrix or a data frame has, if any, and its columns."""
    shape = value.attribute("dim").items
    if value.kind in _ATOMIC and len(shape) == 2 and len(value.items) == shape[0] * shape[1]:
        runs = shape[0]
        dimnames = value.attribute("dimnames").items
        names = list(dimnames[1].items) if len(dimnames) == 2 else []
        starts = range(0, len(value.items), runs or 1)  # R stores a matrix column by column
        return names, [RValue(value.kind, value.items[start : start + runs]) for start in starts]
    if value.kind == "list" and value.inherits("data.frame"):
        return list(value.attribute("names").items), value.items
    raise InputError(f"{source}: this R object is not a table. Give a data frame or a matrix.")


def _count_repeats(info: RValue) -> int:
    """How often a DoE.base design measures each run without setting it up again."""
    if True not in info.element("repeat.only").items:
        return 1
    counts = [*info.element("replications").items, *info.element("wbreps").items]
    return int(max(counts, default=1))


def _read_attached_study(
    frame: RValue, names: list[str], source: str
) -> tuple[Study | None, list[str]]:
    """The frame's design, if its columns are all there, and the names as the design has them."""
    carried = frame.attribute("dcd")
    document = carried.element("document")
    stored = carried.element("columns").items
    if document.kind != "character" or len(document.items) != 1 or not set(stored) <= set(names):
        return None, names
    study = from_document(document.items[0] or "", source)
    original = dict(zip(stored, study.inputs.names, strict=False))
    return study, [original.get(name, name) for name in names]


def _to_column(name: str, vector: RValue, runs: int) -> Column:
    if vector.kind not in _ATOMIC or len(vector.items) != runs:
        return Column.nested(name, runs)
    if vector.inherits("factor"):
        levels = vector.attribute("levels").items
        by_code = dict(enumerate(levels, 1))
        cells = np.array([by_code.get(code) for code in vector.items], dtype=object)
        labels = [level for level in levels if level is not None]
        return Column.from_cells(name, cells, levels=labels, ordered=vector.inherits("ordered"))
    if vector.kind in ("logical", "character"):
        column = Column.from_cells(name, np.array(vector.items, dtype=object))
        durations = vector.attribute("numbers").items  # which rdcd sends as text with their unit
        if len(durations) == runs:
            return replace(column, numbers=np.array(durations, dtype=float))
        return column
    if is_dated(vector):
        return Column.from_cells(
            name, np.array(read_dates(vector, f"column {name!r}"), dtype=object)
        )
    numbers = np.array(vector.items, dtype=float)
    if vector.kind == "integer" and (np.abs(numbers) >= 2**53).any():  # which floats would round
        return Column.from_cells(name, np.array(vector.items, dtype=object))
    whole = bool((np.abs(numbers) < 2**53).all() and (numbers == np.round(numbers)).all())
    return Column.from_cells(name, numbers.astype(np.int64) if whole else numbers)
