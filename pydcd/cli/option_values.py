"""The values of command-line options, as the core takes them."""

import csv
import re
from argparse import Namespace
from collections.abc import Container, Mapping, Sequence
from functools import partial
from typing import Any

from pydcd.api.read_inputs import read_inputs
from pydcd.common.errors import InputError
from pydcd.core.constants import Constant
from pydcd.core.factors import check_distinct_names
from pydcd.core.quantities import blaming
from pydcd.core.scales import IntegerRange, LogRange, Range, Values
from pydcd.io.text.numerals import is_numeral, is_whole_label
from pydcd.tables.inputs.steps import in_steps

_WHEN = re.compile(r"\s*(?:`(.+?)`\s*|([^:=]+))(?::|(?<![!<>])=(?!=))(.*)", re.DOTALL)
_RANGES: dict[str, Any] = {
    "": Range,
    "log": LogRange,
    "int": IntegerRange,
    "logint": partial(IntegerRange, log=True),
}


def parse_number(text: str | None) -> Any:
    """A number if the text is one, and otherwise the text, for the core to refuse."""
    for kind in (int, float) if text is not None else ():
        try:
            return kind(str(text))
        except ValueError:
            continue
    return text


def parse_list(text: str) -> list[str]:
    """A comma-separated list, quoted as in CSV."""
    try:
        return [
            name.strip() for name in next(csv.reader([text], skipinitialspace=True, strict=True))
        ]
    except csv.Error as error:
        raise InputError(
            f"{text!r} is not a list ({error}). Separate its items by commas."
        ) from None


def gather_inputs(
    table_file: str | None, qualitative: Sequence[str] | None, quantitative: Sequence[str] | None
) -> tuple[dict[str, Any], Any]:
    """The factors, and the quantities or None, that --inputs, -q and -x declare together.

    An option replaces the table's entry of its name, of either kind.
    """
    factors = _parse_factors(qualitative)
    quantities = _parse_quantities(quantitative) if quantitative else None
    if table_file is None:
        return factors, quantities
    if isinstance(quantities, int):
        raise InputError("-x: a count cannot be added to --inputs. Write NAME=LOW:HIGH.")
    table = read_inputs(table_file)
    return (
        _without(table["qualitative"], quantities or {}) | factors,
        _without(table["quantitative"], factors) | (quantities or {}),
    )


def _without(entries: Mapping[str, Any], names: Mapping[str, Any]) -> dict[str, Any]:
    return {name: entry for name, entry in entries.items() if name not in names}


def _parse_factors(entries: Sequence[str] | None) -> dict[str, Any]:
    """Each -q as a name with its labels or level count."""
    found: list[tuple[str, Any]] = []
    for position, entry in enumerate(entries or (), 1):
        name, named, levels = entry.partition("=")
        if not named:
            if not is_whole_label(entry):
                raise InputError(f"-q: {entry!r} has no name or no levels. Write NAME=LABEL,LABEL.")
            name, levels = f"z{position}", entry
        labels: list[Any] = parse_list(levels)
        if all(map(is_whole_label, labels)):
            labels = [int(label) for label in labels]
        is_count = len(labels) == 1 and isinstance(labels[0], int)
        if len(labels) == 1 and not is_count:
            raise InputError(
                f"-q: {entry!r} has fewer than two levels. Separate labels by commas, or use -x "
                "for a range."
            )
        found.append((name.strip(), labels[0] if is_count else labels))
    return _to_dict(found, "-q")


def _parse_shares(entries: Sequence[str] | None) -> dict[str, Any] | None:
    """Each --share as a factor with its weights, by label or in level order."""
    found: list[tuple[str, Any]] = []
    if entries == ["none"]:
        return {}
    for entry in entries or ():
        name, named, text = entry.partition("=")
        items = [item.rpartition(":") for item in parse_list(text)] if named and text else []
        if len({bool(colon) for _, colon, _ in items}) != 1:
            raise InputError(f"--share: {entry!r} has no weights. Write NAME=LABEL:4,LABEL:1.")
        weights = [parse_number(weight) for _, _, weight in items]
        labels = [label for label, colon, _ in items if colon]
        check_distinct_names(labels, "--share")
        found.append((name.strip(), dict(zip(labels, weights, strict=True)) if labels else weights))
    return _to_dict(found, "--share") or None


def _parse_forbidden(entries: Sequence[str] | None) -> list[dict[str, list[str]]] | None:
    """Each --forbid as factors with their labels. A factor may be named twice, for either label."""
    found = []
    if entries == ["none"]:
        return []
    for entry in entries or ():
        rule: dict[str, list[str]] = {}
        for name, named, label in (item.partition("=") for item in parse_list(entry or ",")):
            if not named:
                raise InputError(f"--forbid: {entry!r} lacks a name. Write NAME=LABEL,NAME=LABEL.")
            rule.setdefault(name.strip(), []).append(label.strip())
        found.append(rule)
    return found or None


def parse_constraints(entries: Sequence[str] | None) -> Sequence[str] | None:
    """Each --constraint or --within. The word none lifts them."""
    return [] if entries == ["none"] else entries


def parse_conditions(entries: Sequence[str] | None) -> dict[str, str] | None:
    """Each --when as a quantity with its condition. The word none lifts them."""
    if entries == ["none"]:
        return {}
    found = []
    for entry in entries or ():
        parts = _WHEN.fullmatch(entry)
        if parts is None:
            raise InputError(
                f"--when: {entry!r} names no quantity. Write NAME: CONDITION, as in "
                "\"current: joint == 'weld'\"."
            )
        found.append((parts[1] or parts[2].strip(), parts[3]))
    return _to_dict(found, "--when") or None


def parse_input_values(
    entries: Sequence[str] | None, factors: Container[str], flag: str
) -> dict[str, Any]:
    """Each entry as an input with its value. A factor's label stays text."""
    found = []
    for entry in entries or ():
        name, named, value = (part.strip() for part in entry.partition("="))
        if not named:
            raise InputError(f"{flag}: {entry!r} has no name or no value. Write NAME=VALUE.")
        found.append((name, value if name in factors else parse_number(value)))
    return _to_dict(found, flag)


def parse_result_bounds(entries: Sequence[str] | None) -> dict[str, Any] | None:
    """Each result's bounds, from such as y=0:1, y=0: or y=:."""
    pairs = []
    for entry in entries or ():
        name, equals, ends = entry.rpartition("=")
        if not equals:
            raise InputError(f"--bounds: {entry!r} names no result. Write such as y=0:1, or y=0:.")
        pairs.append((name, [parse_number(end.strip() or None) for end in ends.split(":")]))
    return _to_dict(pairs, "--bounds") or None


def gather_columns(options: Namespace) -> tuple[dict[str, Any], dict[str, Any]]:
    """As `gather_inputs`, where -q and -x may give a column's name alone, which then has None."""
    by_kind = [options.qualitative or [], options.quantitative or []]
    described = [[entry for entry in entries if "=" in entry] for entries in by_kind]
    gathered = gather_inputs(options.inputs, *described)
    factors, quantities = (
        {entry.partition("=")[0].strip(): None for entry in entries} | (found or {})
        for entries, found in zip(by_kind, gathered, strict=True)
    )
    return factors, quantities


def parse_region(options: Namespace) -> dict[str, Any]:
    """--when and --constraint, as keyword arguments."""
    when = parse_conditions(options.when)
    return {"when": when, "constraints": parse_constraints(options.constraint)}


def parse_level_rules(options: Namespace) -> dict[str, Any]:
    """--share and --forbid, as keyword arguments."""
    return {"shares": _parse_shares(options.share), "forbid": _parse_forbidden(options.forbid)}


def parse_coupling(options: Namespace) -> dict[str, Any]:
    """--coupling or each --couple, as a keyword argument if either is given."""
    if options.couple:
        return {"coupling": [tuple(parse_list(members)) for members in options.couple]}
    return {} if options.coupling is None else {"coupling": parse_number(options.coupling)}


def _parse_quantities(entries: Sequence[str]) -> dict[str, Any] | int:
    """Each -x as a name with its scale, or the one count."""
    if len(entries) == 1 and is_whole_label(entries[0]):
        return int(entries[0])
    found = []
    for entry in entries:
        name, named, scale = entry.partition("=")
        if not named:
            raise InputError(f"-x: {entry!r} has no name or no bounds. Write NAME=LOW:HIGH.")
        with blaming("-x", name):
            found.append((name.strip(), _parse_scale(scale.strip())))
    return _to_dict(found, "-x")


def _to_dict(pairs: Sequence[tuple[str, Any]], flag: str) -> dict[str, Any]:
    check_distinct_names((name for name, _ in pairs), flag)
    return dict(pairs)


def _parse_scale(text: str) -> Any:
    if text.endswith(":const"):
        value = text.removesuffix(":const")
        if is_numeral(value) and "," in value:
            raise InputError(f"{value!r} has a comma. Write a decimal point, as in 9.81:const.")
        return Constant(parse_number(value))
    call = re.fullmatch(r"(\w+)\((.*)\)", text)
    if call:
        return _parse_distribution(call[1], parse_list(call[2]))
    if "," in text and ":" not in text:
        return Values([parse_number(item) for item in parse_list(text)])
    bounds = re.fullmatch(r"([^:]+):([^:]+)(?::([^:]+))?", text)
    if bounds is not None and not isinstance(parse_number(bounds[3] or ""), str):
        return in_steps(*map(parse_number, bounds.groups()), advice="Write LOW:HIGH:STEP.")
    if bounds is None or (bounds[3] or "") not in _RANGES:
        raise InputError(
            f"{text!r} is not a scale. Write LOW:HIGH, LOW:HIGH:log, LOW:HIGH:int, "
            "LOW:HIGH:logint, LOW:HIGH:STEP, VALUE:const, a list such as 1,2,5, or a SciPy "
            "distribution such as norm(10,2)."
        )
    return _RANGES[bounds[3] or ""](parse_number(bounds[1]), parse_number(bounds[2]))


def _parse_distribution(name: str, parameters: list[str]) -> Any:
    from scipy import stats

    family = getattr(stats, name, None)
    if family is None or not isinstance(family, stats.rv_continuous | stats.rv_discrete):
        raise InputError(f"scipy.stats has no distribution {name!r}. Use one such as norm or beta.")
    parts = [parameter.rpartition("=") for parameter in parameters]
    if any(isinstance(parse_number(value), str) for _, _, value in parts):
        raise InputError(f"a parameter of {name} is not a number. Write plain numbers.")
    ordered = [parse_number(value) for key, _, value in parts if not key]
    try:
        return family(
            *ordered, **{key.strip(): parse_number(value) for key, _, value in parts if key}
        )
    except TypeError:
        expected = ", ".join(filter(None, [family.shapes, "loc", "scale"]))
        raise InputError(f"these parameters do not fit {name}. Give {expected}.") from None
