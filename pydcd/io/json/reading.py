"""Reading a study from JSON of any version."""

import json
from dataclasses import replace
from typing import Any, cast

from pydcd.common.arguments import finite_number, whole_number
from pydcd.common.errors import InputError
from pydcd.common.limits import MAX_NESTING, nesting_error
from pydcd.common.version import __version__
from pydcd.common.wording import brief
from pydcd.core.constraints import Constraint
from pydcd.core.coupling import Coupling, parse_coupling
from pydcd.core.factors import (
    Factor,
    OrderedLabels,
    check_distinct_names,
    check_name,
    parse_factors,
)
from pydcd.core.inputs import Inputs
from pydcd.core.record import Entries, Record
from pydcd.core.restrictions import parse_restrictions
from pydcd.core.study import Study, UnverifiedError
from pydcd.io.json.candidates import with_candidates
from pydcd.io.json.runs import RUNS_VERSION, with_runs
from pydcd.io.json.scales import read_scale
from pydcd.io.older.documents import with_ranks_and_history

FORMAT = "pydcd-design"
VERSION = 5
_MEND = "Restore the file from a copy."


def from_document(text: str, source: str) -> Study:
    """The verified design in JSON text."""
    try:
        fields = json.loads(
            text, object_pairs_hook=_refuse_repeated_keys, parse_constant=_refuse_constant
        )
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
        return _read_study(fields)
    except UnverifiedError as error:
        raise InputError(f"{source}: the design does not verify: {error}. {_MEND}") from None
    except InputError as error:
        raise InputError(f"{source}: damaged design: {error} {_MEND}") from None
    except KeyError as error:
        raise InputError(f"{source}: damaged design: {error} is missing. {_MEND}") from None
    except (TypeError, ValueError, OverflowError, IndexError, AttributeError) as error:
        raise InputError(f"{source}: damaged design: {error}. {_MEND}") from None


def _read_study(fields: dict[str, Any]) -> Study:
    if not isinstance(fields["record"], dict):
        raise InputError("the record is not an object.")
    inputs = _read_inputs(fields)
    coupling = _read_coupling(fields["coupling"], inputs.factors)
    max_lag = finite_number(fields["max_lag"], "max_lag") if "max_lag" in fields else None
    read_runs = with_runs if fields["version"] >= RUNS_VERSION else with_ranks_and_history
    study = read_runs(replace(Study.empty(inputs, coupling), max_lag=max_lag), fields)
    if "candidates" in fields or "samples" in fields:
        study = with_candidates(study, fields)
    study.check()
    return replace(study, record=Record(cast(Entries, fields["record"])))


def _read_inputs(fields: dict[str, Any]) -> Inputs:
    entries = fields["factors"] + fields["quantities"]
    names = [check_name(entry["name"], "name") for entry in entries]
    check_distinct_names(names, "factors and quantities")
    if not all(isinstance(entry["labels"], list) for entry in fields["factors"]):
        raise InputError("a factor's labels are not a list.")
    labels = {
        entry["name"]: OrderedLabels(entry["labels"]) if entry.get("ordered") else entry["labels"]
        for entry in fields["factors"]
    }
    factors = parse_factors(labels)
    scales = {entry["name"]: read_scale(entry) for entry in fields["quantities"]}
    restrictions = parse_restrictions(fields.get("shares"), fields.get("forbid"), factors)
    constraints = tuple(map(_read_constraint, fields.get("constraints", ())))
    inputs = replace(
        Inputs.from_scales(factors, scales), restrictions=restrictions, constraints=constraints
    )
    return inputs.with_rules(None, fields.get("when"))


def _read_constraint(entry: dict[str, Any]) -> Constraint:
    is_function = "function" in entry
    text = entry["function" if is_function else "text"]
    if not isinstance(text, str):
        raise InputError("a constraint is not text.")
    return Constraint(text, is_function, whole_number(entry["first_batch"], "first_batch"))


def _read_coupling(sets: Any, factors: tuple[Factor, ...]) -> Coupling:
    names = [factor.name for factor in factors]
    coupling = parse_coupling("sliced" if sets == [names] else list(sets), factors)
    if sorted(map(sorted, sets)) != sorted(map(sorted, coupling.named_sets(names))):
        raise InputError("the coupling must list each single factor, or be the one set of all.")
    return coupling


def _refuse_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        raise ValueError("a key is repeated")
    return fields


def _refuse_constant(name: str) -> None:
    raise ValueError(f"{name} is not a number")


def _check_nesting(value: object, source: str) -> None:
    level = [value]
    for _ in range(MAX_NESTING):
        nested = (
            item.values() if isinstance(item, dict) else item
            for item in level
            if isinstance(item, dict | list)
        )
        level = [inner for items in nested for inner in items]
        if not level:
            return
    raise nesting_error(source)
