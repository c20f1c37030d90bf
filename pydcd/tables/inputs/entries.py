"""From one row to a factor's labels, a scale, a distribution or a constant."""

import re

from pydcd.common.errors import InputError
from pydcd.common.types import Label
from pydcd.common.wording import brief
from pydcd.core.constants import Constant
from pydcd.core.factors import OrderedLabels, find_repeats
from pydcd.core.scales import IntegerRange, LogRange, Range, Scale, Values
from pydcd.io.text.numerals import is_numeral, is_whole_label
from pydcd.tables.inputs.cells import InputCells
from pydcd.tables.inputs.distributions import Distribution, read_distribution
from pydcd.tables.inputs.kinds import NO, YES, Kind, read_kind
from pydcd.tables.inputs.loc_and_scale import is_in_scipy_form, read_scipy_form
from pydcd.tables.inputs.steps import in_steps

Entry = list[Label] | Scale | Distribution | Constant
_BINDING = ("low", "high", "step", "values", "labels", "scale")  # too important to pass over
_BOOLEANS = {"false": False, "true": True}


def read_entry(cells: InputCells) -> Entry:
    """What a row declares."""
    if not is_varied(cells):
        cells.used.update(cells.texts)  # the rest says how it could vary
        return Constant(cells.number("default"))
    kind = read_kind(cells)
    entry = _read_by_kind(kind, cells)
    for role in cells.unused:
        if role in _BINDING:
            raise InputError(
                f"its {role} {brief(cells.texts[role])} does not go with the rest of the row. "
                "Clear one or the other."
            )
    return entry


def is_varied(cells: InputCells) -> bool:
    """False for a parameter that PEtab does not estimate, which keeps its nominal value."""
    flag = cells.text("estimate").casefold() if "estimate" in cells.texts else YES[0]
    if flag not in (*YES, *NO):
        raise InputError(f"its estimate is {brief(flag)}. Write 1 to vary it, or 0 to fix it.")
    return flag in YES


def _read_by_kind(kind: Kind, cells: InputCells) -> Entry:
    if is_in_scipy_form(kind, cells):
        return read_scipy_form(kind, cells)
    if kind.family not in ("", "uniform"):
        if kind.type not in ("", "real") or kind.spread == "log":
            raise InputError(
                f"a {kind.family} distribution gives real numbers on its own scale. Clear the type "
                "and the scale."
            )
        return read_distribution(kind.family, cells)
    has_bounds = cells.has("low") or cells.has("high")
    if kind.type == "constant":
        return _read_constant(cells)
    if cells.has("values") or cells.has("labels"):
        return _read_list(kind, cells)
    if kind.type == "boolean":
        ends = [cells.text(end).casefold() for end in ("low", "high")] if has_bounds else []
        if ends not in ([], ["0", "1"], ["false", "true"]):
            raise InputError("a boolean has no such bounds. Clear them.")
        return [False, True]
    if kind.type in ("factor", "ordered"):
        raise InputError("it has no labels. List them in a column 'values', as in A|B|C.")
    if not has_bounds and not kind.family and cells.has("value"):
        return Constant(cells.number("value")) if kind.type else _read_constant(cells)
    return _read_bounds(kind, cells)


def _read_bounds(kind: Kind, cells: InputCells) -> Scale | Constant:
    low = cells.number("low")
    high = cells.number("high")
    if low == high:
        cells.used.add("step")
        return Constant(low)
    is_log = kind.spread == "log"
    scale: Scale = (LogRange if is_log else Range)(low, high)
    if kind.type == "integer":
        scale = IntegerRange(_to_integer(low), _to_integer(high), log=is_log)
    if not cells.has("step"):
        if kind.type == "discrete":
            raise InputError("it is discrete and has no step. Give one, or the type integer.")
        return scale
    step = cells.number("step")
    if kind.type == "integer" and _to_integer(step) == 1:
        return scale
    if is_log:
        raise InputError("a step on a log scale could add or multiply. List the values instead.")
    return in_steps(low, high, step, advice="Mend the step.")


def _read_constant(cells: InputCells) -> Constant:
    role = next(filter(cells.has, ["value", "values", "labels", "low", "default"]), "value")
    text = cells.text(role)
    value = _BOOLEANS.get(text.casefold(), text)
    constant = Constant(cells.number(role) if re.match(r"\W?\.?\d", text) else value)
    if "|" in text or (role == "low" and cells.number("high") != constant.value):
        raise InputError("it is a constant with several values. Give one in a column 'value'.")
    cells.used.update(["low", "high", "step"])  # beside a value, they say how it could vary
    return constant


def _read_list(kind: Kind, cells: InputCells) -> Entry:
    role = "values" if cells.has("values") else "labels"
    items = cells.items(role)
    if kind.spread == "log":
        raise InputError("listed values have no log scale. Clear the scale.")
    if len(items) < 2:
        raise InputError(
            f"{brief(items[0])} lists one item. Separate items by |, or give the type constant."
        )
    is_numeric = all(map(is_numeral, items))
    if is_numeric and not kind.type and role == "values":
        raise InputError(
            "listed numbers could be a factor's labels or a quantity's values. Give the type "
            "categorical or discrete."
        )
    if kind.type in ("real", "integer") or (kind.type == "discrete" and is_numeric):
        numbers = [cells.numerals.number(item, "value") for item in items]
        return Values([*map(_to_integer, numbers)] if kind.type == "integer" else numbers)
    labels = _to_labels(items)
    for label in find_repeats(labels):
        raise InputError(f"the label {brief(label)} is listed twice. List each once.")
    return OrderedLabels(labels) if kind.type == "ordered" else labels


def _to_labels(items: list[str]) -> list[Label]:
    if all(map(is_whole_label, items)):
        return [int(item) for item in items]
    if all(item.casefold() in _BOOLEANS for item in items):
        return [_BOOLEANS[item.casefold()] for item in items]
    return [*items]


def _to_integer(number: float) -> int:
    if number != int(number):
        raise InputError(f"{number} is not a whole number. Mend it, or give the type float.")
    return int(number)
