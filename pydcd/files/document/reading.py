"""The lossless JSON format. docs/files.md describes it."""

import json
import math
from dataclasses import replace
from typing import Any

import numpy as np

from pydcd.common.arguments import finite_number
from pydcd.common.errors import InputError
from pydcd.common.limits import MAX_NESTING, check_cells, nesting_error
from pydcd.common.version import __version__
from pydcd.common.wording import brief
from pydcd.core.coupling import Coupling, parse_coupling
from pydcd.core.factors import (
    Factor,
    OrderedLabels,
    check_distinct_names,
    check_name,
    parse_factors,
)
from pydcd.core.history import History
from pydcd.core.model import Design
from pydcd.core.parts import Parts, UnverifiedError
from pydcd.core.quantities import Quantity
from pydcd.core.restrictions import parse_restrictions
from pydcd.core.scales import IntegerRange, LogRange, Quantiles, Range, Scale, Values

FORMAT, VERSION = "pydcd-design", 2
_RANGES: dict[str, type[Range | IntegerRange]] = {
    "range": Range,
    "log": LogRange,
    "integer": IntegerRange,
}
_MEND = "Restore the file from a copy."


def from_document(text: str, source: str) -> Design:
    """The verified design in JSON text."""
    try:
        fields = json.loads(text, object_pairs_hook=_without_repeats, parse_constant=_no_constant)
    except RecursionError:
        raise nesting_error(source) from None
    except ValueError as error:
        raise InputError(f"{source}: damaged JSON ({error}). {_MEND}") from None
    if not isinstance(fields, dict) or fields.get("format") != FORMAT:
        raise InputError(f"{source}: this JSON is not a saved design. Give one that save wrote.")
    version = fields.get("version")
    if type(version) is int and version > VERSION:
        raise InputError(
            f"{source}: format version {version} is newer than pydcd {__version__} reads "
            f"({VERSION}). Upgrade pydcd from where you installed it."
        )
    _check_nesting(fields.get("record"), source)
    try:
        if type(version) is not int or version < 1:
            raise InputError(f"{brief(version)} is not a format version.")
        return _design(fields)
    except UnverifiedError as error:
        raise InputError(f"{source}: the design does not verify: {error}. {_MEND}") from None
    except InputError as error:
        raise InputError(f"{source}: damaged design: {error} {_MEND}") from None
    except KeyError as error:
        raise InputError(f"{source}: damaged design: {error} is missing. {_MEND}") from None
    except (TypeError, ValueError, OverflowError, IndexError) as error:
        raise InputError(f"{source}: damaged design: {error}. {_MEND}") from None


def _design(fields: dict[str, Any]) -> Design:
    names = [
        check_name(entry["name"], "name") for entry in fields["factors"] + fields["quantities"]
    ]
    check_distinct_names(names, "factors and quantities")
    if not all(isinstance(entry["labels"], list) for entry in fields["factors"]):
        raise InputError("a factor's labels are not a list.")
    factors = parse_factors(
        {
            e["name"]: OrderedLabels(e["labels"]) if e.get("ordered") else e["labels"]
            for e in fields["factors"]
        }
    )
    d2 = _matrix(fields, "d2", int, len(fields["quantities"]))
    runs = len(d2)
    d1 = _levels(fields, "d1", factors, runs)
    quantities = tuple(
        Quantity(entry["name"], _scale(entry, runs)) for entry in fields["quantities"]
    )
    jitter = None
    if fields["jitter"] is not None:
        jitter = _matrix(fields, "jitter", float, len(quantities), runs)
        if jitter.min() <= 0 or jitter.max() >= 1:
            raise InputError("jitter must lie between 0 and 1.")
    if not isinstance(fields["record"], dict):
        raise InputError("the record is not an object.")
    coupling = _coupling(fields["coupling"], factors)
    parts = Parts(d1, d2, factors, quantities, coupling, jitter, json.dumps(fields["record"]))
    if fields["version"] == 1:
        return Design(parts)
    max_lag = finite_number(fields["max_lag"], "max_lag") if "max_lag" in fields else None
    restrictions = parse_restrictions(fields.get("shares"), fields.get("forbid"), factors)
    history = _history(fields["history"], parts) if "history" in fields else None
    return Design(replace(parts, max_lag=max_lag, restrictions=restrictions, history=history))


def _history(fields: dict[str, Any], parts: Parts) -> History:
    count, failed = len(parts.quantities), len(fields["failed_values"][0])
    values, points = (
        _matrix(fields, key, float, count, parts.runs) for key in ("values", "probabilities")
    )
    if (np.diff(values, axis=0) < 0).any() or points.min() < 0 or points.max() > 1:
        raise InputError("the history's values do not ascend, or its probabilities pass 0 or 1.")
    if any(q.scale.cells(x)[0].min() < 0 for q, x in zip(parts.quantities, values.T, strict=True)):
        raise InputError("a value lies outside its scale.")
    batch = _matrix({"batch": [fields["batch"]]}, "batch", int, 1, parts.runs)[:, 0]
    failed_d1 = _levels(fields, "failed_d1", parts.factors, failed)
    return History(
        values, points, batch, failed_d1, _matrix(fields, "failed_values", float, count, failed)
    )


def _levels(fields: dict[str, Any], key: str, factors: tuple[Factor, ...], runs: int) -> Any:
    rows = _matrix(fields, key, int, len(factors), runs)
    if (rows < 0).any() or (rows >= [factor.levels for factor in factors]).any():
        raise InputError(f"{key} holds a level that has no label.")
    return rows


def _matrix(
    fields: dict[str, Any], key: str, kind: type, count: int, runs: int | None = None
) -> Any:
    columns = fields[key]
    if not isinstance(columns, list) or len(columns) != count:
        raise InputError(f"{key} does not hold {count} columns.")
    runs = max(len(columns[0]), 1) if runs is None else runs
    check_cells(runs, count, key)
    if any(len(column) != runs or set(map(type, column)) - {kind} for column in columns):
        raise InputError(f"a column of {key} is not {runs} numbers of type {kind.__name__}.")
    return np.array(columns, dtype=np.int64 if kind is int else float).reshape(count, runs).T


def _coupling(sets: Any, factors: tuple[Factor, ...]) -> Coupling:
    names = [factor.name for factor in factors]
    coupling = parse_coupling("sliced" if sets == [names] else list(sets), factors)
    if sorted(map(sorted, sets)) != sorted(map(sorted, coupling.named_sets(names))):
        raise InputError("the coupling must list each single factor, or be the one set of all.")
    return coupling


def _scale(entry: dict[str, Any], runs: int) -> Scale:
    if entry["scale"] in _RANGES:
        return _RANGES[entry["scale"]](entry["low"], entry["high"])
    if entry["scale"] == "values":
        return Values(entry["values"])
    if entry["scale"] != "quantiles":
        raise InputError(f"{brief(entry['scale'])} is not a kind of scale.")
    low, *inner, high = entry["edges"]
    ends = -math.inf if low is None else low, math.inf if high is None else high
    points = np.array(entry["points"], dtype=float)
    edges = np.array([ends[0], *inner, ends[1]], dtype=float)
    fits = points.shape == (runs,) and edges.shape == (runs + 1,) and np.isfinite(points).all()
    if not fits or not ((edges[:-1] <= points) & (points <= edges[1:])).all():
        raise InputError(f"the quantiles of {entry['name']!r} are not one to a stratum.")
    return Quantiles(str(entry["description"]), tuple(points.tolist()), tuple(edges.tolist()))


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(fields := dict(pairs)) < len(pairs):
        raise ValueError("a key is repeated")
    return fields


def _no_constant(name: str) -> None:
    raise ValueError(f"{name} is not a number")


def _check_nesting(value: object, source: str) -> None:
    level = [value]
    for _ in range(MAX_NESTING):
        nested = (
            item.values() if isinstance(item, dict) else item
            for item in level
            if isinstance(item, dict | list)
        )
        if not (level := [inner for items in nested for inner in items]):
            return
    raise nesting_error(source)
