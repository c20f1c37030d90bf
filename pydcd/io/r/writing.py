"""Designs as R data frames."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydcd.common.types import Label
from pydcd.core.study import Study
from pydcd.core.views import View, shown_runs, table_views
from pydcd.io.json.writing import to_document
from pydcd.io.r.values import RValue, r_number, r_value


def design_frame(study: Study, names: Sequence[str] | None = None) -> RValue:
    """A data frame of true factors and numbers, whose "dcd" attribute holds the whole study.

    `names` replaces those of the inputs.
    """
    inputs = study.inputs
    renamed = dict(zip(inputs.names, names or inputs.names, strict=True))
    carried = {key: value for key, value in study.record.as_dict().items() if key != "trace"}
    carried["coupling"] = [list(s) for s in study.coupling.named_sets(inputs.factor_names)]
    carried["headline"] = study.headline()
    carried["columns"] = list(renamed.values())
    if not study.promises_latin:
        carried["batch"] = shown_runs(study).runs.batch
    carried["document"] = to_document(study)
    columns = {renamed.get(view.name, view.name): to_vector(view) for view in table_views(study)}
    return r_value(r_frame(columns), {"class": ["dcd", "data.frame"], "dcd": carried})


def to_vector(view: View) -> RValue:
    """One column, with a factor as a factor."""
    if view.factor is not None:
        codes = RValue("integer", [x + 1 or None for x in view.cells.tolist()])
        return r_factor(codes, r_levels(view.factor.labels), view.factor.ordered)
    cells = view.plain()
    if view.cells.dtype.kind == "i":
        return r_value(cells)
    kinds = {type(cell) for cell in cells if cell is not None}
    if kinds == {bool}:
        return RValue("logical", cells)
    if kinds <= {int, float}:
        return RValue("double", cells)
    return RValue("character", [None if cell is None else str(cell) for cell in cells])


def r_frame(columns: Mapping[str, Any]) -> RValue:
    """A data frame with automatic row names."""
    frame = r_value(columns)
    rows = len(frame.items[0].items)
    row_names = RValue("integer", [None, -rows] if rows else [])
    return r_value(frame, {"class": "data.frame", "row.names": row_names})


def r_factor(codes: Any, levels: Sequence[str], ordered: bool = False) -> RValue:
    """A factor from codes that start at 1."""
    return r_value(codes, {"levels": levels, "class": ["ordered"] * ordered + ["factor"]})


def r_levels(labels: Sequence[Label]) -> list[str]:
    """Labels as R spells them."""
    spelled = [*map(_spell_level, labels)]
    return spelled if len(set(spelled)) == len(labels) else [str(label) for label in labels]


def _spell_level(label: Label) -> str:
    if isinstance(label, str | bool):
        return label if isinstance(label, str) else str(label).upper()
    is_long = isinstance(label, int) and len(str(abs(label)).rstrip("0")) > 15
    return str(label) if is_long or abs(label) > 1e308 else r_number(label)
