"""Qualitative factors: names and level labels."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from pydcd.common.arguments import is_number, whole_number
from pydcd.common.errors import InputError
from pydcd.common.limits import MAX_FACTORS, MAX_LEVELS
from pydcd.common.types import Ints, Label
from pydcd.common.wording import brief, listing
from pydcd.core.dates import instant, is_temporal, plain_value
from pydcd.core.labelled import by_name, is_pandas, is_tally

# R and workbooks cannot hold these, so a design with them could not be exported intact.
_UNSTORABLE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Factor:
    """A qualitative factor with its labels in level order."""

    name: str
    labels: tuple[Label, ...]
    ordered: bool = field(default=False, compare=False)  # for R and pandas: no design uses it

    @property
    def levels(self) -> int:
        """The number of levels."""
        return len(self.labels)

    def find(self, label: object) -> int | None:
        """A label's level, also as another program spells it: 1e-04, TRUE, decomposed accents."""
        exact, loose = self._spellings
        text = str(plain_value(label))
        return exact.get(text, loose.get(spell_loosely(text)))

    def find_levels(self, cells: Sequence[object]) -> Ints:
        """The level of each cell of a column, or -1 for a gap or an unknown label."""
        texts = [None if cell is None else str(cell) for cell in cells]
        found = {text: self.find(text) for text in set(texts) if text is not None}
        known: dict[str | None, int] = {
            text: level for text, level in found.items() if level is not None
        }
        return np.array([known.get(text, -1) for text in texts], dtype=np.int64)

    def require_level(self, label: object, argument: str) -> int:
        """The level that an argument names."""
        level = self.find(label)
        if level is None:
            raise InputError(
                f"{argument}: {brief(label)} is not a level of {self.name!r}. "
                f"Choose from {listing(map(brief, self.labels), 20)}."
            )
        return level

    @cached_property
    def _spellings(self) -> tuple[dict[str, int], dict[object, int]]:
        exact = {str(label): level for level, label in enumerate(self.labels)}
        ambiguous = set(find_repeats(map(spell_loosely, exact)))
        return exact, {
            spell_loosely(t): level
            for t, level in exact.items()
            if spell_loosely(t) not in ambiguous
        }

    def __getstate__(self) -> dict[str, object]:
        return {"name": self.name, "labels": self.labels, "ordered": self.ordered}


class OrderedLabels(list[Any]):
    """The labels of an ordered factor, marked as pandas marks them."""

    ordered = True


def spell_loosely(text: str) -> object:
    """What all spellings of one label share."""
    text = unicodedata.normalize("NFC", text.strip())
    with suppress(ValueError):
        number = float(text)
        if math.isfinite(number) and "_" not in text:
            return float(f"{number:.15g}")  # R and spreadsheets keep 15 digits
    if text.upper() in ("TRUE", "FALSE"):
        return text.upper()
    return instant(text) or text


def parse_factors(qualitative: Any) -> tuple[Factor, ...]:
    """Resolve the `qualitative` argument."""
    qualitative = by_name(qualitative, "qualitative")
    if isinstance(qualitative, Mapping):
        entries = list(qualitative.items())
    elif is_listlike(qualitative):
        entries = [(f"z{number}", entry) for number, entry in enumerate(qualitative, 1)]
    else:
        raise InputError(
            f"qualitative: {brief(qualitative)} does not describe factors. Give each factor's "
            "name with its labels, or a list of level counts such as [3, 3, 3]."
        )
    if len(entries) > MAX_FACTORS:
        raise InputError(f"qualitative: {len(entries):,} factors. Give at most {MAX_FACTORS}.")
    return tuple(make_factor(name, entry) for name, entry in entries)


def make_factor(name: object, entry: Any, argument: str = "qualitative") -> Factor:
    """A factor from its labels or its level count."""
    name = check_name(name, argument)
    where = f"{argument}: factor {name!r}"
    if is_number(entry) or isinstance(entry, bool | np.bool_):
        count = whole_number(entry, f"{where}, level count", minimum=None)
        entry = range(min(count, MAX_LEVELS + 1))
    if not is_listlike(entry):
        raise InputError(f"{where} has {brief(entry)}. Give an ordered list of labels, or a count.")
    if is_tally(entry) or is_pandas(entry, "DataFrame"):
        raise InputError(
            f"{where} has a table, not labels. List the labels; their counts may go in shares."
        )
    if getattr(getattr(entry, "dtype", None), "ordered", False):
        entry = OrderedLabels(entry.sort_values())  # as its categories are ordered
    if len(entry) < 2:
        raise InputError(f"{where} has fewer than two levels. Add a level, or drop the factor.")
    if len(entry) > MAX_LEVELS:
        raise InputError(f"{where} has over {MAX_LEVELS:,} levels. Make it a quantity instead.")
    labels = tuple(check_label(label, where) for label in entry)
    # Labels must differ both as values (1 and 1.0) and as text in a file (1 and "1").
    for spelled in (labels, [str(label) for label in labels]):
        repeats = find_repeats(spelled)
        if repeats:
            raise InputError(f"{where} repeats the label {repeats[0]!r}. Make its labels distinct.")
    return Factor(name, labels, ordered=getattr(entry, "ordered", False) is True)


def find_factor(name: object, factors: Sequence[Factor], argument: str) -> int:
    """The position of the factor that an argument names."""
    names = [factor.name for factor in factors]
    if not isinstance(name, str) or name not in names:
        raise InputError(
            f"{argument}: {brief(name)} is not a qualitative factor. "
            f"Choose from {listing(map(repr, names), 20) or 'none: there is no factor'}."
        )
    return names.index(name)


def check_name(name: object, argument: str) -> str:
    """Accept a column name."""
    if not isinstance(name, str) or not name.strip() or _UNSTORABLE.search(name):
        raise InputError(
            f"{argument}: {brief(name)} is not a name. Use text that is not blank and has no "
            "control characters."
        )
    return str(name)


def check_distinct_names(names: Iterable[str], argument: str) -> None:
    """Refuse a name that would head two columns."""
    repeats = find_repeats(names)
    if repeats:
        raise InputError(f"{argument}: the name {repeats[0]!r} is used twice. Rename one.")


def find_repeats(items: Iterable[Any]) -> list[Any]:
    """The items that occur more than once."""
    return [item for item, count in Counter(items).items() if count > 1]


def is_listlike(value: object) -> bool:
    """True for ordered collections. A set has no order to reproduce."""
    if isinstance(value, str | bytes | Mapping | Set):
        return False
    return isinstance(value, Sequence) or getattr(value, "ndim", 0) >= 1


def as_list(value: Any) -> list[Any]:
    """An argument that takes one item or several, as a list."""
    return list(value) if is_listlike(value) else [value]


def check_label(label: object, where: str) -> Label:
    """Accept a value that every file can hold."""
    label = plain_value(label)
    if is_temporal(label):
        raise InputError(f"{where} has a duration. Give it as text, or as a number in one unit.")
    if isinstance(label, str):
        if label.strip() and not _UNSTORABLE.search(label):
            return str.__str__(label)
    elif isinstance(label, int) or (isinstance(label, float) and math.isfinite(label)):
        return label
    missing = isinstance(label, float) and math.isnan(label)
    shown = "a missing label" if missing else f"the label {brief(label)}"
    raise InputError(
        f"{where} has {shown}. Use finite numbers, booleans, or text that is "
        "not blank and has no control characters."
    )
