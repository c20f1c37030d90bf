"""Designs as R data frames, and R's frames and matrices as tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pydcd.common.errors import InputError
from pydcd.common.limits import check_cells
from pydcd.common.types import Label
from pydcd.core.model import Design, parts_of
from pydcd.files.document import from_document, to_document
from pydcd.files.rds import RValue, r_value
from pydcd.files.table import Column, Table, unnamed

_ATOMIC = ("logical", "integer", "double", "character")


def design_frame(design: Design, names: Sequence[str] | None = None) -> RValue:
    """A data frame of true factors and numbers, whose "dcd" attribute holds the whole design."""
    names = names or [*design.qualitative, *design.quantitative]
    factors = [
        r_factor(codes + 1, r_levels(labels))
        for labels, codes in zip(design.qualitative.values(), design.d1.T, strict=True)
    ]
    record = {key: value for key, value in design.record.items() if key != "trace"}
    carried = {
        **record,
        "coupling": [list(members) for members in design.coupling],
        "headline": parts_of(design).headline(),
        "columns": names,
        **({} if parts_of(design).history is None else {"batch": design.batch}),
        "document": to_document(design),
    }
    columns = dict(zip(names, [*factors, *parts_of(design).user_values()], strict=True))
    return r_value(r_frame(columns), {"class": ["dcd", "data.frame"], "dcd": carried})


def r_frame(columns: Mapping[str, Any]) -> RValue:
    """A data frame with automatic row names."""
    frame = r_value(columns)
    rows = len(frame.items[0].items)
    row_names = RValue("integer", [None, -rows] if rows else [])
    return r_value(frame, {"class": "data.frame", "row.names": row_names})


def r_factor(codes: Any, levels: Sequence[str]) -> RValue:
    """A factor from codes that start at 1."""
    return r_value(codes, {"levels": levels, "class": "factor"})


def r_levels(labels: Sequence[Label]) -> list[str]:
    """Labels as R spells them."""
    spelled = [str(label).upper() if isinstance(label, bool) else str(label) for label in labels]
    return spelled if len(set(spelled)) == len(labels) else [str(label) for label in labels]


def table_from_r_value(value: RValue, source: str) -> Table:
    """A data frame, matrix or DoE.base object as a table."""
    shape = value.attribute("dim").items
    if value.kind in _ATOMIC and len(shape) == 2 and len(value.items) == shape[0] * shape[1]:
        runs, dimnames = shape[0], value.attribute("dimnames").items
        names = list(dimnames[1].items) if len(dimnames) == 2 else []
        stored = (
            value.items[start : start + runs] for start in range(0, len(value.items), runs or 1)
        )
        vectors = [RValue(value.kind, items) for items in stored]
    elif value.kind == "list" and value.inherits("data.frame"):
        names, vectors = list(value.attribute("names").items), value.items
    else:
        raise InputError(f"{source}: this R object is not a table. Give a data frame or a matrix.")
    named = len(names) == len(vectors) and all(names)
    names = names if named else [unnamed(position) for position in range(len(vectors))]
    design, names = _carried_design(value, names, source)
    info = value.attribute("design.info")
    responses = info.element("response.names").items
    kept = [pair for pair in zip(names, vectors, strict=True) if pair[0] not in responses]
    runs = len(kept[0][1].items) if kept else 0
    check_cells(runs, len(kept), source)
    columns = tuple(_column(name, vector, runs, source) for name, vector in kept)
    declared = tuple(info.element("factor.names").attribute("names").items) or None
    return Table(source, columns, named, range(1, runs + 1), declared, design)


def design_in(table: Table) -> Design:
    """The design that a frame carries, in the frame's row order. Its values must be intact."""
    design = table.design
    if design is None:
        raise InputError(
            f"{table.source}: this table carries no design. It was not made here, or it lost its "
            '"dcd" attribute or a column. Use the frame as it was made; verification needs neither.'
        )
    present = []
    for name, labels in design.qualitative.items():
        code = {level: number for number, level in enumerate(r_levels(labels))}
        cells = table.column(name, table.source).cells.tolist()
        present.append(np.array([code.get(str(cell), -1) for cell in cells], dtype=float))
    present += [table.column(name, table.source).numbers for name in design.quantitative]
    found, made = (
        np.array(present),
        np.array([*design.d1.T, *parts_of(design).user_values()], dtype=float),
    )
    found_order, made_order = np.lexsort(found), np.lexsort(made)
    if not np.array_equal(found[:, found_order], made[:, made_order]):
        raise InputError(
            f"{table.source}: runs were edited, added or dropped since the design was made. Use "
            "the frame as it was made, in any row order; verification judges an edited one."
        )
    runs = np.empty(design.runs, dtype=np.int64)
    runs[found_order] = made_order
    return Design(parts_of(design).in_order(runs))


def _carried_design(
    frame: RValue, names: list[str], source: str
) -> tuple[Design | None, list[str]]:
    """The frame's design, if its columns are all there, and the names as the design has them."""
    carried = frame.attribute("dcd")
    document, stored = carried.element("document"), carried.element("columns").items
    if document.kind != "character" or len(document.items) != 1 or not set(stored) <= set(names):
        return None, names
    design = from_document(document.items[0] or "", source)
    original = dict(zip(stored, [*design.qualitative, *design.quantitative], strict=False))
    return design, [original.get(name, name) for name in names]


def _column(name: str, vector: RValue, runs: int, source: str) -> Column:
    if vector.kind not in _ATOMIC or len(vector.items) != runs:
        raise InputError(f"{source}: column {name!r} is not a plain vector. Leave it out.")
    if vector.inherits("factor"):
        levels = vector.attribute("levels").items
        by_code = dict(enumerate(levels, 1))
        cells = np.array([by_code.get(code) for code in vector.items], dtype=object)
        return Column.of(name, cells, [level for level in levels if level is not None])
    if vector.kind in ("logical", "character"):
        return Column.of(name, np.array(vector.items, dtype=object))
    numbers = np.array(vector.items, dtype=float)
    whole = bool((np.abs(numbers) < 2**53).all() and (numbers == np.round(numbers)).all())
    return Column.of(name, numbers.astype(np.int64) if whole else numbers)
