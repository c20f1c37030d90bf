"""The record of a table of candidates, and each run's row in it."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from pydcd.common.arguments import finite_number, whole_number
from pydcd.common.errors import InputError
from pydcd.core.candidates import Candidates, Fingerprint, TypicalRows
from pydcd.core.factors import check_distinct_names, check_name
from pydcd.core.study import Study
from pydcd.io.json.matrices import read_matrix


def write_candidates(study: Study, candidates: Candidates) -> dict[str, Any]:
    """The keys that hold them."""
    return {
        "candidates": {
            "heading": candidates.heading,
            "factors": candidates.factors,
            "quantities": candidates.quantities,
            "fingerprint": asdict(candidates.fingerprint),
            "deciding": candidates.deciding,
            "rows": study.runs.candidate_labels.tolist(),
        },
        "samples": [
            {"labels": sample.labels, "weight": sample.weight, "values": sample.values.T.tolist()}
            for sample in candidates.samples
        ],
    }


def with_candidates(study: Study, fields: dict[str, Any]) -> Study:
    """The study with what a document says of its table."""
    entry = fields["candidates"]
    columns = len(entry["quantities"])
    candidates = Candidates(
        heading=check_name(entry["heading"], "heading"),
        factors=tuple(entry["factors"]),
        quantities=tuple(entry["quantities"]),
        fingerprint=_read_fingerprint(entry["fingerprint"], len(entry["factors"]) + columns),
        deciding=tuple(entry["deciding"]),
        samples=[_read_sample(sample, columns) for sample in fields["samples"]],
    )
    _check_names(study, candidates)
    labels = entry["rows"]
    if len(labels) != len(study) or any(isinstance(label, list | dict) for label in labels):
        raise InputError("the candidates do not have one row for each run.")
    study = study.with_runs(candidate=np.array(labels, dtype=object))
    return replace(study, inputs=replace(study.inputs, candidates=candidates))


def _read_sample(entry: dict[str, Any], columns: int) -> TypicalRows:
    weight = finite_number(entry["weight"], "weight")
    if weight <= 0:
        raise InputError("a sample of the candidates has no weight.")
    return TypicalRows(tuple(entry["labels"]), weight, read_matrix(entry, "values", float, columns))


def _read_fingerprint(entry: dict[str, Any], columns: int) -> Fingerprint:
    lows, highs, waves = (
        tuple(finite_number(number, key) for number in entry[key])
        for key in ("lows", "highs", "waves")
    )
    if (len(lows), len(highs), len(waves)) != (columns, columns, 2):
        raise InputError("the fingerprint does not fit the candidates' columns.")
    return Fingerprint(whole_number(entry["rows"], "rows"), lows, highs, waves)


def _check_names(study: Study, candidates: Candidates) -> None:
    inputs = study.inputs
    check_distinct_names([*inputs.names, *study.runs.results, candidates.heading], "candidates")
    are_factors = {*candidates.factors} <= {*candidates.deciding} <= {*inputs.factor_names}
    if not are_factors or not {*candidates.quantities} <= {*inputs.quantitative}:
        raise InputError("a column of the candidates is not one of the inputs.")
    if not candidates.samples:
        raise InputError("the candidates have no sample.")
    factors = [inputs.factors[inputs.factor_names.index(name)] for name in candidates.deciding]
    for sample in candidates.samples:
        for factor, label in zip(factors, sample.labels, strict=True):
            factor.require_level(label, "samples")
