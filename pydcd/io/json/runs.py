"""The runs as versions from 3 on hold them: a list for each column of the table."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from pydcd.common.arguments import flag, whole_number
from pydcd.common.errors import InputError
from pydcd.common.types import Floats, Objects
from pydcd.core.factors import check_distinct_names, check_name
from pydcd.core.runs import Runs
from pydcd.core.statuses import STATUSES
from pydcd.core.study import Study
from pydcd.io.json.matrices import read_integers, read_levels, read_matrix

RUNS_VERSION = 3  # the first that holds the runs in this way


def write_runs(study: Study) -> dict[str, Any]:
    """The keys that hold the runs."""
    runs = study.runs
    return {
        "study": study.is_tracked,
        "retired_run": study.retired_number,
        "runs": {
            "run": runs.number.tolist(),
            "batch": runs.batch.tolist(),
            "status": [STATUSES[status] for status in runs.status.tolist()],
        },
        "d1": runs.levels.T.tolist(),
        "d2": runs.ranks.T.tolist(),
        "values": _to_columns(runs.values),
        "probabilities": _to_columns(runs.probabilities),
        "places": _to_columns(runs.local_probabilities),
        "results": [
            {"name": name, "values": [*map(_write_result_cell, cells.tolist())]}
            for name, cells in runs.results.items()
        ],
    }


def with_runs(empty: Study, fields: dict[str, Any]) -> Study:
    """The study with the runs in a document."""
    inputs = empty.inputs
    ranks = read_matrix(fields, "d2", int, len(inputs.quantities))
    count = len(ranks)
    names = [check_name(entry["name"], "results") for entry in fields["results"]]
    check_distinct_names([*inputs.names, *names], "results")
    status = [STATUSES.index(word) for word in fields["runs"]["status"]]
    runs = Runs(
        number=read_integers(fields["runs"], "run", count),
        batch=read_integers(fields["runs"], "batch", count),
        status=read_integers({"status": status}, "status", count),
        levels=read_levels(fields, "d1", inputs.factors, count),
        ranks=ranks,
        results={entry["name"]: _read_result(entry, count) for entry in fields["results"]},
    )
    if runs.number.min() < 1 or len(np.unique(runs.number)) < count or runs.batch.min() < 0:
        raise InputError("the runs' numbers repeat, or they or their batches are too low.")
    retired = whole_number(fields["retired_run"], "retired_run", minimum=0)
    study = replace(
        empty, runs=runs, is_tracked=flag(fields["study"], "study"), retired_number=retired
    )
    return study if fields["values"] is None else _with_values(study, fields)


def _with_values(study: Study, fields: dict[str, Any]) -> Study:
    runs, count = study.runs.ranks.shape
    values = _read_with_blanks(fields, "values", count, runs)
    probabilities = _read_with_blanks(fields, "probabilities", count, runs)
    local = None if fields["places"] is None else _read_with_blanks(fields, "places", count, runs)
    blanks = np.isnan(values)
    if any((np.isnan(x) != blanks).any() for x in (probabilities, local) if x is not None):
        raise InputError("its values and their probabilities are not blank together.")
    by_rank = np.take_along_axis(values, np.argsort(study.runs.ranks, axis=0), axis=0)
    if (np.diff(by_rank, axis=0) < 0).any() or (np.abs(probabilities - 0.5) > 0.5).any():
        raise InputError("the values do not follow d2, or their probabilities pass 0 or 1.")
    is_kept = ~study.runs.is_failed
    kept = values[is_kept]
    applies = study.inputs.applies(study.runs.levels[is_kept])
    for k, scale in enumerate(study.inputs.scales):
        if not scale.holds(kept[applies[:, k], k]).all():
            raise InputError("a value lies outside its scale.")
    return study.with_runs(values=values, probabilities=probabilities, local_probabilities=local)


def _to_columns(matrix: Floats | None) -> list[list[float | None]] | None:
    """A matrix as lists by column, with None for a blank."""
    if matrix is None:
        return None
    cells = np.where(np.isnan(matrix), np.array(None), matrix)
    return list(cells.T.tolist())


def _read_with_blanks(fields: dict[str, Any], key: str, count: int, runs: int) -> Floats:
    columns = [[math.nan if cell is None else cell for cell in column] for column in fields[key]]
    found: Floats = read_matrix({key: columns}, key, float, count, runs)
    return found


def _write_result_cell(cell: object) -> object:
    """JSON has no infinity, so that is written as text within an object."""
    return {"number": str(cell)} if isinstance(cell, float) and math.isinf(cell) else cell


def _read_result(entry: dict[str, Any], runs: int) -> Objects:
    cells = [float(cell["number"]) if isinstance(cell, dict) else cell for cell in entry["values"]]
    if len(cells) != runs or any(isinstance(cell, list) for cell in cells):
        raise InputError(f"the result {entry['name']!r} does not have one value for each run.")
    return np.array(cells, dtype=object)
