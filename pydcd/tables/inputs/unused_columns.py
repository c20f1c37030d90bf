"""Refusing to pass over a column that says an input is logarithmic, whole or distributed."""

import re
from collections.abc import Sequence

from pydcd.common.errors import InputError
from pydcd.common.wording import brief
from pydcd.tables.inputs.headings import to_keyword
from pydcd.tables.inputs.kinds import NO, YES, Kind, find_meanings

_TICKS = (*YES, "x")
_NOTHING = frozenset({"", "na", "nan", "none", "parameterscaleuniform", *NO})  # PEtab's default too
_DISTRIBUTION_WORDS = frozenset({"dist", "distr", "distribution", "prior", "pdf"})
_GREEK = frozenset({"beta", "gamma"})
_REMEDIES = {
    "spread": "is logarithmic. Call that column 'scale', and write log or linear in it",
    "type": "is whole. Call that column 'type', and write integer or float in it",
    "family": "has a distribution. Call that column 'distribution', with a name such as normal in "
    "it and a column for each parameter",
}


def check_unused_column(
    heading: str, cells: Sequence[str], inputs: Sequence[tuple[str, Kind]], source: str
) -> None:
    """Refuse a column that says more of some input's kind than was read from the others."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)
    words = re.findall(r"[a-z]+\d*", spaced.lower())
    for (name, kind), cell, meanings in zip(inputs, cells, _interpret(words, cells), strict=True):
        for aspect, meaning in meanings:
            matters = meaning in ("log", "integer") or (aspect == "family" and meaning != "uniform")
            if matters and getattr(kind, aspect) != meaning:
                raise InputError(
                    f"{source}: the column {heading!r} is not known, and its {brief(cell)} says "
                    f"that {name!r} {_REMEDIES[aspect]}. If it means something else, delete it."
                )


def _interpret(heading: list[str], cells: Sequence[str]) -> list[list[tuple[str, str]]]:
    """What each cell says of a kind. A stray "normal" among descriptions says nothing."""
    said = {cell for cell in cells if not {to_keyword(cell), cell} & _NOTHING}
    filled = [cell for cell in cells if cell in said]
    if all(cell.casefold() in _TICKS for cell in said):  # under a heading such as is_integer
        flagged = [meaning for word in heading for meaning in find_meanings(word)]
        flagged = [meaning for meaning in flagged if meaning[0] != "family"]
        return [flagged if cell in said else [] for cell in cells]
    meanings = {cell: _read_cell(cell) for cell in said}
    if _DISTRIBUTION_WORDS.intersection(heading) and not {"mean", "value"} & {*heading}:
        return [meanings[c] or [("family", "other")] if c in meanings else [] for c in cells]
    are_symbols = {*map(to_keyword, said)} <= _GREEK and len(said) == len(filled)
    if are_symbols or 2 * sum(bool(meanings[cell]) for cell in filled) <= len(filled):
        return [[] for _ in cells]
    return [meanings.get(cell, []) for cell in cells]


def _read_cell(cell: str) -> list[tuple[str, str]]:
    """As in "log-uniform", "Normal(0, 1)", "N(0, 1)" or "log scale"."""
    word = re.sub(r"\(.*\)| ?(scaled?|spaced|numbers?)$", "", cell.strip(), flags=re.IGNORECASE)
    return find_meanings("normal" if re.fullmatch(r"N ?\(.*,.*\)", cell) else word)
