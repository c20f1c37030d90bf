"""R's values, and their serialised form.

It carries .rds files and all traffic with a live R, so nothing depends on how a version of rpy2
or reticulate converts arrays and frames.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

Kind = Literal["null", "logical", "integer", "double", "character", "list", "other"]
_RDATA_TYPES: dict[Kind, str] = {
    "null": "NILVALUE",
    "logical": "LGL",
    "integer": "INT",
    "double": "REAL",
    "character": "STR",
    "list": "VEC",
}
_LARGEST_INTEGER = 2**31 - 1


@dataclass(frozen=True)
class RValue:
    """An R vector. `items` holds Python values with None for NA, or RValues in a list."""

    kind: Kind
    items: Any = ()
    attributes: Mapping[str, "RValue"] = field(default_factory=dict)

    def attribute(self, name: str) -> "RValue":
        """An attribute, or NULL."""
        return self.attributes.get(name, NULL)

    def element(self, name: str) -> "RValue":
        """A list's element, or NULL."""
        names = list(self.attribute("names").items) if self.kind == "list" else []
        found: RValue = self.items[names.index(name)] if name in names else NULL
        return found

    def inherits(self, name: str) -> bool:
        """Whether the value has this S3 class."""
        return name in self.attribute("class").items


NULL = RValue("null")


def r_value(value: Any, attributes: Mapping[str, Any] | None = None) -> RValue:
    """A Python value as R would hold it: scalars and arrays as vectors, a mapping as a list."""
    extra = {name: r_value(item) for name, item in (attributes or {}).items()}
    if isinstance(value, RValue):
        return RValue(value.kind, value.items, {**value.attributes, **extra})
    if value is None:
        return NULL
    if isinstance(value, Mapping):
        items: list[Any] = [r_value(item) for item in value.values()]
        return RValue("list", items, {"names": RValue("character", list(value)), **extra})
    value = value.tolist() if hasattr(value, "tolist") else value
    items = [value] if isinstance(value, str | int | float) else list(value)
    if any(issubclass(kind, np.generic) for kind in set(map(type, items))):
        items = [item.item() if isinstance(item, np.generic) else item for item in items]
    types = set(map(type, items))
    if types == {int} and max(map(abs, items)) <= _LARGEST_INTEGER:
        return RValue("integer", items, extra)
    atomic: dict[Kind, set[type]] = {"logical": {bool}, "character": {str}, "double": {int, float}}
    for kind, allowed in atomic.items():
        if types and types <= allowed:
            return RValue(kind, items, extra)
    return RValue("list", [r_value(item) for item in items], extra)


def r_number(number: float, scipen: int = 0) -> str:
    """A number as R's as.character spells it: 15 digits, in the shorter notation.

    `scipen` is R's option: the characters by which fixed notation may be longer.
    """
    if not np.isfinite(number):
        return {"inf": "Inf", "-inf": "-Inf"}.get(str(number), "NaN")
    rounded = float(f"{number:.15g}") + 0.0
    fixed = np.format_float_positional(rounded, trim="-")
    scientific = np.format_float_scientific(rounded, trim="-", exp_digits=2)
    return str(fixed if len(fixed) <= len(scientific) + scipen else scientific)


def serialise(value: RValue) -> bytes:
    """The bytes that R's unserialize reads."""
    from rdata.parser import RData, RExtraInfo, RVersions
    from rdata.unparser import unparse_data

    versions = RVersions(format=2, serialized=0x40200, minimum=0x20300)
    return unparse_data(RData(versions, RExtraInfo(), _to_rdata(value)))


def _to_rdata(value: RValue) -> Any:
    from rdata.conversion.to_r import build_r_char, build_r_list, build_r_object
    from rdata.missing import R_FLOAT_NA, R_INT_NA
    from rdata.parser import RObjectType

    content: Any = None
    if value.kind == "list":
        content = [_to_rdata(item) for item in value.items]
    elif value.kind == "character":
        content = [build_r_char(item, encoding="utf-8") for item in value.items]
    elif value.kind != "null":
        missing, dtype = (R_FLOAT_NA, float) if value.kind == "double" else (R_INT_NA, np.int32)
        content = np.array([missing if item is None else item for item in value.items], dtype=dtype)
    tagged = []
    for name, item in value.attributes.items():
        symbol = build_r_object(RObjectType.SYM, value=build_r_char(name, encoding="utf-8"))
        tagged.append((symbol, _to_rdata(item)))
    return build_r_object(
        RObjectType[_RDATA_TYPES[value.kind]],
        value=content,
        is_object="class" in value.attributes,
        attributes=build_r_list(tagged) if tagged else None,
    )
