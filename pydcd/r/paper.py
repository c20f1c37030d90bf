"""The R package's tasks for the paper's constructions, and for the structure of a design."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pydcd.api.verify import verify
from pydcd.common.errors import InputError
from pydcd.common.types import Ints
from pydcd.constructions import case1, case2, construction1, construction2, construction3
from pydcd.core.design import Design
from pydcd.core.factors import as_list
from pydcd.io.r.values import RValue, r_value
from pydcd.io.table import Table
from pydcd.tables.runs.positions import from_one_based
from pydcd.tables.runs.sources import read_study


def _construct3(a: Any, b_array: Any, star: object, **arguments: Any) -> Design:
    return construction3(a, b_array, star=from_one_based([star])[0], **arguments)


def _case1(g: Any, q: int, split: object, seed: int) -> dict[str, RValue]:
    order = None if split is None else from_one_based(as_list(split))
    return _pair_reply(case1(g, q, split=order, seed=seed))


def _pair_reply(pair: tuple[Ints, Ints]) -> dict[str, RValue]:
    return {"a": _to_matrix(pair[0]), "b": _to_matrix(pair[1])}


def _structure(design: Table | str) -> dict[str, RValue | None]:
    own = Design(read_study(design, "design").study)
    report = verify(own)
    quantities = list(report.basis)
    return {
        "d1": _to_matrix(own.d1, list(own.qualitative)),
        "d2": _to_matrix(own.d2, quantities),
        "b": None if report.b is None else _to_matrix(report.b, quantities),
        "c": None if report.c is None else _to_matrix(report.c, quantities),
    }


def _partition(design: Any, column: Any, **arguments: Any) -> RValue:
    report = verify(design, **arguments)
    (name,) = _name_columns([column], list(report.basis), "column")
    return _to_matrix(report.partition(name) + 1)


def _grids(design: Any, dimension: int, columns: Any, **arguments: Any) -> RValue:
    report = verify(design, **arguments)
    known = list(report.basis)
    names = None if columns is None else _name_columns(as_list(columns), known, "columns")
    grids = report.grids(dimension, names)
    return _to_matrix(np.array(grids, dtype=np.int64).reshape(-1, dimension))


def _name_columns(given: Sequence[Any], names: Sequence[str], argument: str) -> list[str]:
    """Quantities by name, where some may be given by their positions from 1."""
    known: dict[Any, str] = {**dict(enumerate(names, 1)), **{name: name for name in names}}
    if not all(isinstance(entry, str | int) and entry in known for entry in given):
        raise InputError(
            f"{argument}: give the name of a quantity, or its position from 1 to {len(names)}."
        )
    return [known[entry] for entry in given]


def _to_matrix(array: Ints, names: Sequence[str] = ()) -> RValue:
    attributes: dict[str, Any] = {"dim": list(array.shape)}
    if names:
        attributes["dimnames"] = [None, list(names)]
    return r_value(RValue("integer", array.T.ravel().tolist()), attributes)


PAPER_TASKS: dict[str, Callable[..., Any]] = {
    "construction1": construction1,
    "construction2": construction2,
    "construction3": _construct3,
    "case1": _case1,
    "case2": lambda s, u: _pair_reply(case2(s, u)),
    "structure": _structure,
    "partition": _partition,
    "grids": _grids,
}
