"""Designs as R data frames."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydcd.common.types import Label
from pydcd.core.model import Design, parts_of
from pydcd.files.document.writing import to_document
from pydcd.files.r.values import RValue, r_number, r_value


def design_frame(design: Design, names: Sequence[str] | None = None) -> RValue:
    """A data frame of true factors and numbers, whose "dcd" attribute holds the whole design."""
    names = names or [*design.qualitative, *design.quantitative]
    factors = [
        r_factor(codes + 1, r_levels(factor.labels), factor.ordered)
        for factor, codes in zip(parts_of(design).factors, design.d1.T, strict=True)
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


def r_factor(codes: Any, levels: Sequence[str], ordered: bool = False) -> RValue:
    """A factor from codes that start at 1."""
    return r_value(codes, {"levels": levels, "class": ["ordered"] * ordered + ["factor"]})


def r_levels(labels: Sequence[Label]) -> list[str]:
    """Labels as R spells them."""
    spelled = [*map(_r_level, labels)]
    return spelled if len(set(spelled)) == len(labels) else [str(label) for label in labels]


def _r_level(label: Label) -> str:
    if isinstance(label, str | bool):
        return label if isinstance(label, str) else str(label).upper()
    is_long = isinstance(label, int) and len(str(abs(label)).rstrip("0")) > 15
    return str(label) if is_long or abs(label) > 1e308 else r_number(label)
