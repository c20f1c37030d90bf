"""Writing a design as JSON."""

import json
import math
from typing import Any

from pydcd.core.model import Design, parts_of
from pydcd.core.parts import Parts
from pydcd.core.scales import Quantiles, Scale, Values
from pydcd.files.document.reading import _RANGES, FORMAT


def to_document(design: Design) -> str:
    """The design as JSON text, with one line for each column."""
    parts = parts_of(design)
    jitter, later = parts.jitter, _version_2_fields(parts)
    needs_version_2 = (
        later
        or not parts.factors
        or any(factor.ordered for factor in parts.factors)
        or any(isinstance(quantity.scale, Values) for quantity in parts.quantities)
    )
    fields = {
        "format": FORMAT,
        "version": 2 if needs_version_2 else 1,  # the oldest that holds it, for older readers
        "factors": [
            {"name": f.name, "labels": f.labels, **({"ordered": True} if f.ordered else {})}
            for f in parts.factors
        ],
        "quantities": [
            {"name": name, **_scale_fields(s)} for name, s in design.quantitative.items()
        ],
        "coupling": design.coupling,
        "d1": design.d1.T.tolist(),
        "d2": design.d2.T.tolist(),
        "jitter": None if jitter is None else jitter.T.tolist(),
        **later,
        "record": design.record,
    }

    def spell(value: object) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)

    lines = [
        f'  "{key}": [\n    ' + ",\n    ".join(map(spell, value)) + "\n  ]"
        if isinstance(value, list) and value
        else f'  "{key}": {spell(value)}'
        for key, value in fields.items()
    ]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _version_2_fields(parts: Parts) -> dict[str, Any]:
    found = parts.restrictions.arguments(parts.factors)
    if parts.max_lag is not None:
        found["max_lag"] = parts.max_lag
    if (history := parts.history) is not None:
        found["history"] = {key: array.T.tolist() for key, array in vars(history).items()}
    return found


def _scale_fields(scale: Scale) -> dict[str, Any]:
    if isinstance(scale, Quantiles):
        edges = [edge if math.isfinite(edge) else None for edge in scale.edges]
        table = {"description": scale.description, "points": scale.points, "edges": edges}
        return {"scale": "quantiles", **table}
    if isinstance(scale, Values):
        return {"scale": "values", "values": scale.values}
    kind = next(name for name, known in _RANGES.items() if type(scale) is known)
    return {"scale": kind, "low": scale.low, "high": scale.high}
