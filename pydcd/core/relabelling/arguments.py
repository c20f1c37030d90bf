"""Which of a design's inputs each entry of `relabel` stands for."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from pydcd.common.errors import InputError
from pydcd.common.wording import brief, counted, listing
from pydcd.core.constants import Constant
from pydcd.core.factors import Factor, as_list, check_name, make_factor
from pydcd.core.inputs import Inputs
from pydcd.core.labelled import by_name
from pydcd.core.quantities import named_quantities, parse_quantities
from pydcd.core.scales import Scale


def parse_new_factors(own: Inputs, qualitative: Any) -> list[Factor]:
    """Each factor with its new name and labels."""
    entries = _line_up(by_name(qualitative, "qualitative"), own.factor_names, "qualitative")
    factors = []
    for old, (name, entry) in zip(own.factors, entries, strict=True):
        new = make_factor(name, old.labels if entry is None else entry)
        if new.levels != old.levels:
            raise InputError(
                f"qualitative: {name!r} has {new.levels} labels, and takes the place of "
                f"{old.name!r}, which has {old.levels}. Give as many; augment adds a level."
            )
        factors.append(replace(new, ordered=new.ordered or old.ordered))
    return factors


def parse_new_scales(own: Inputs, quantitative: Any) -> list[tuple[str, Scale | Constant]]:
    """Each quantity and constant, with its new name and scale."""
    given = None if quantitative is None else named_quantities(quantitative, "quantitative")
    entries = _line_up(given, list(own.quantitative), "quantitative")
    scales = []
    for (old_name, old), (name, entry) in zip(own.quantitative.items(), entries, strict=True):
        new = old if entry is None else parse_quantities({name: entry})[name]
        if isinstance(new, Constant) != isinstance(old, Constant):
            raise InputError(
                f"quantitative: {name!r} takes the place of {old_name!r}, and only one of them is "
                "a constant. Give both the same kind; augment can vary a constant."
            )
        scales.append((check_name(name, "quantitative"), new))
    return scales


def _line_up(given: Any, own: Sequence[str], argument: str) -> list[tuple[str, Any]]:
    """For each of the design's inputs, its new name and its entry, or None to keep its own."""
    if given is None:
        return [(name, None) for name in own]
    if isinstance(given, Mapping):
        entries = list(given.items())
    elif all(isinstance(entry, str) for entry in as_list(given)):
        entries = [(name, None) for name in as_list(given)]
    else:
        _check_count(len(as_list(given)), own, argument)
        return list(zip(own, as_list(given), strict=True))
    if all(name in own for name, _ in entries) and len(dict(entries)) == len(entries):
        return [(name, dict(entries).get(name)) for name in own]
    _check_count(len(entries), own, argument)
    for old, (name, _) in zip(own, entries, strict=True):
        if name != old and name in own:
            raise InputError(
                f"{argument}: {brief(name)} stands in the place of {old!r}, but is the name of "
                f"another input. Keep the design's order: {listing(own, 20)}."
            )
    return entries


def _check_count(count: int, own: Sequence[str], argument: str) -> None:
    if count != len(own):
        raise InputError(
            f"{argument}: it has {counted(count, 'entry')}, and the design has {len(own)} "
            f"({listing(own, 20)}). Give one for each, in that order, or use their present names."
        )
