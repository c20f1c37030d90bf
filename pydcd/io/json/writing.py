"""Writing a study as JSON."""

import json
from typing import Any

from pydcd.core.constraints import Constraint
from pydcd.core.factors import Factor
from pydcd.core.scales import Quantiles
from pydcd.core.study import Study
from pydcd.io.json.candidates import write_candidates
from pydcd.io.json.reading import FORMAT, VERSION
from pydcd.io.json.runs import write_runs
from pydcd.io.json.scales import write_scale


def to_document(study: Study) -> str:
    """JSON text, with one line for each column."""
    lines = []
    for key, value in _write_fields(study).items():
        if isinstance(value, list) and value:
            items = ",\n    ".join(map(_to_json, value))
            lines.append(f'  "{key}": [\n    {items}\n  ]')
        else:
            lines.append(f'  "{key}": {_to_json(value)}')
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _write_fields(study: Study) -> dict[str, Any]:
    inputs = study.inputs
    claims = inputs.restrictions.arguments(inputs.factors)
    if study.max_lag is not None:
        claims["max_lag"] = study.max_lag
    if inputs.constraints:
        claims["constraints"] = [*map(_write_constraint, inputs.constraints)]
    if inputs.when:
        claims["when"] = inputs.rule_arguments()["when"]
    quantities = [
        {"name": name, **write_scale(scale)} for name, scale in inputs.quantitative.items()
    ]
    for entry, scale in zip(quantities, inputs.quantitative.values(), strict=True):
        if isinstance(scale, Quantiles) and scale.jittered is not None:
            entry["probabilities"] = scale.jittered
    return {
        "format": FORMAT,
        "version": VERSION,
        "factors": [*map(_write_factor, inputs.factors)],
        "quantities": quantities,
        "coupling": study.coupling.named_sets(inputs.factor_names),
        **write_runs(study),
        **(write_candidates(study, inputs.candidates) if inputs.candidates else {}),
        **claims,
        "record": study.record.entries,
    }


def _write_factor(factor: Factor) -> dict[str, Any]:
    fields = {"name": factor.name, "labels": factor.labels}
    return {**fields, "ordered": True} if factor.ordered else fields


def _write_constraint(constraint: Constraint) -> dict[str, Any]:
    kind = "function" if constraint.is_function else "text"
    return {kind: constraint.text, "first_batch": constraint.first_batch}


def _to_json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)
