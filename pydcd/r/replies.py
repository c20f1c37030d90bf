"""What the R package gets for a report, a plan, encoded runs, inputs and a picture's scene."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pydcd.api.plan import Plan
from pydcd.common.types import Floats
from pydcd.core.constants import Constant
from pydcd.core.design import Design
from pydcd.core.encoding import encode_points
from pydcd.core.factors import OrderedLabels
from pydcd.core.scales import IntegerRange, Values, name_distribution
from pydcd.core.study import Study
from pydcd.io.r.values import RValue, r_value
from pydcd.io.r.writing import r_frame, r_levels
from pydcd.io.table import Table
from pydcd.plots.axes import Axis
from pydcd.plots.scene import AVOIDED_COLOUR, FAILED_COLOUR, Scene
from pydcd.tables.inputs.distributions import Distribution
from pydcd.tables.inputs.entries import Entry
from pydcd.tables.inputs.sources import read_declared
from pydcd.tables.runs.own_table import find_intact_rows, get_saved_study
from pydcd.verification.report import Report


def report_reply(report: Report) -> dict[str, Any]:
    """A verdict, with its failures as a data frame."""

    def texts(spell: Callable[[Any], str | None]) -> RValue:
        return RValue("character", [spell(failure) for failure in report.failures])

    failures = {
        "condition": texts(lambda failure: failure.condition),
        "factors": texts(lambda failure: ", ".join(failure.factors)),
        "levels": texts(lambda failure: ", ".join(map(str, failure.levels))),
        "column": texts(lambda failure: failure.column),
        "rows": [[row + 1 for row in failure.rows] for failure in report.failures],
        "problem": texts(lambda failure: failure.problem),
    }
    return {
        "ok": report.ok,
        "exact": report.exact,
        "lag": report.lag,
        "failures": r_frame(failures),
        "conditions": _to_named_vector(report.conditions),
        "coupling": report.coupling,
        "basis": _to_named_vector(report.basis),
        "text": repr(report),
    }


def plan_reply(found: Plan) -> dict[str, Any]:
    """A plan, with NA for what is not known."""
    return {
        "exists": RValue("logical", [found.exists]),
        "smallest": RValue("double", [found.smallest]),
        "reason": found.reason,
        "coupling": found.coupling,
        "alternatives": found.alternatives,
        "text": repr(found),
    }


def encoding_reply(study: Study, table: Table, argument: str) -> dict[str, Any]:
    """A table's levels, and its quantities in the unit interval and in the user's units."""
    inputs = study.inputs
    cells = {}
    for column in table.columns:
        if column.name in inputs.names:
            is_number = np.isfinite(column.numbers) & (column.name in inputs.quantity_names)
            others = np.where(column.holes, np.array(None), column.cells)
            cells[column.name] = np.where(is_number, column.numbers, others).tolist()
    levels, unit = encode_points(study, cells, argument)
    units = dict(zip(inputs.quantity_names, unit, strict=True))
    return {
        "levels": {name: x + 1 for name, x in zip(inputs.factor_names, levels, strict=True)},
        "unit": {name: _with_blanks(x.tolist(), x) for name, x in units.items()},
        "user": {name: _with_blanks(cells[name], x) for name, x in units.items()},
        "counts": list(study.coupling.levels),
    }


def _with_blanks(cells: Sequence[Any], unit: Floats) -> RValue:
    """Numbers, with NA where the quantity does not apply."""
    pairs = zip(cells, np.isnan(unit).tolist(), strict=True)
    return RValue("double", [None if is_blank else float(cell) for cell, is_blank in pairs])


def inputs_reply(table: Table | str) -> dict[str, Any]:
    """Each input's kind, and the arguments from which R makes it."""
    return {name: _describe_input(entry) for name, entry in read_declared(table).entries.items()}


def _describe_input(entry: Entry) -> dict[str, Any]:
    if isinstance(entry, list):
        return {
            "kind": "ordered" if isinstance(entry, OrderedLabels) else "labels",
            "values": entry,
        }
    if isinstance(entry, Distribution):
        described = {"kind": entry.family, **{key: float(x) for key, x in entry.parameters.items()}}
        named = name_distribution(entry.to_scipy())
        assert named is not None
        return described | {"named": {"name": named.name, "parameters": dict(named.parameters)}}
    if isinstance(entry, Constant):
        return {"kind": "constant", "value": entry.value}
    if isinstance(entry, Values):
        return {"kind": "values", "values": [*map(float, entry.values)]}
    low, high = map(float, entry.support)
    kind = "integer" if isinstance(entry, IntegerRange) else "range"
    return {"kind": kind, "low": low, "high": high, "log": entry.is_log}


def scene_reply(design: Table, **arguments: Any) -> dict[str, Any]:
    """The design's scene with the table's rows first, since it may hold only some of the runs."""
    study = get_saved_study(design)
    rows = find_intact_rows(design)
    whole = Design(study.take(np.append(rows, np.setdiff1d(np.arange(len(study)), rows))))
    scene = Scene.from_design(whole, **arguments)
    is_failed = study.runs.is_failed
    # A plain design's table has no failed runs, so it cannot choose among them.
    crosses = is_failed[rows].sum() if study.is_tracked else is_failed.sum()
    return {
        "shown": _to_vector(np.arange(whole.runs) < (~is_failed[rows]).sum()),
        "axes": [_describe_axis(axis) for axis in scene.axes],
        "factors": [{"name": f.name, "labels": r_levels(f.labels)} for f in scene.factors],
        "codes": [_to_vector(codes + 1) for codes in scene.codes],
        "colours": scene.colours,
        "window": scene.window,
        "caption": scene.caption,
        "is_old": _to_vector(scene.is_old),
        "has_windows": scene.has_windows,
        "failed_shown": _to_vector(np.arange(is_failed.sum()) < crosses),
        "failed_codes": [_to_vector(codes + 1) for codes in scene.failed_codes],
        "avoided_codes": [_to_vector(codes + 1) for codes in scene.avoided_codes],
        "run_pieces": _to_vector(scene.run_pieces),
        "point_pieces": _to_vector(scene.point_pieces),
        "region_colour": scene.region_colour,
        "failed_colour": FAILED_COLOUR,
        "avoided_colour": AVOIDED_COLOUR,
    }


def _describe_axis(axis: Axis) -> dict[str, Any]:
    fields = asdict(axis).items()
    return {name: _to_vector(x) if isinstance(x, np.ndarray) else x for name, x in fields}


def _to_vector(array: NDArray[Any]) -> RValue:
    """A vector that keeps its type when it is empty."""
    if array.dtype == bool:
        return RValue("logical", array.tolist())
    return RValue("integer" if array.dtype.kind == "i" else "double", array.tolist())


def _to_named_vector(entries: Mapping[str, Any]) -> RValue:
    return r_value(list(entries.values()), {"names": list(entries)})
