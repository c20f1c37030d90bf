"""The cells of one input's row, read as text, numbers or lists."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from pydcd.common.errors import InputError
from pydcd.common.wording import brief
from pydcd.io.text.numerals import is_numeral, read_numerals

_WORDS = {"low": "lower bound", "high": "upper bound", "default": "nominal value"}
_MISSING = ("", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "-", "\u2013", "\u2014")


@dataclass(frozen=True)
class Numerals:
    """The value of each number that is written in a table."""

    values: Mapping[str, float]
    has_decimal_commas: bool

    @classmethod
    def from_cells(cls, cells: Sequence[str], usual_mark: str | None) -> "Numerals":
        """From the cells that may hold a number or a list of them."""
        values = read_numerals((item for cell in cells for item in _split_items(cell)), usual_mark)
        return cls(values, usual_mark == "," or any("," in text for text in values))

    def number(self, text: str, what: str) -> float:
        """A number, which is whole if it is written so."""
        text = text.strip()
        if text in self.values:
            return int(text) if re.fullmatch(r"-?\d{1,18}", text) else self.values[text]
        if is_numeral(text) and re.search("[.,]", text):
            raise InputError(
                f"the {what} {brief(text)} is unclear. Use one decimal mark throughout, and no "
                "thousands separators."
            )
        raise InputError(f"the {what} {brief(text)} is not a number. Write a plain number.")


@dataclass
class InputCells:
    """A row's cells by the role of their column. `used` collects the roles that have been read."""

    texts: Mapping[str, str]
    numerals: Numerals
    used: set[str] = field(default_factory=set)

    def has(self, role: str) -> bool:
        """Whether the cell is filled."""
        return self.texts.get(role, "").strip() not in _MISSING

    def text(self, role: str) -> str:
        """A cell's text. An empty cell is refused."""
        if not self.has(role):
            raise InputError(f"it has no {_WORDS.get(role, role)}. Give one.")
        self.used.add(role)
        return self.texts[role]

    def number(self, *roles: str) -> float:
        """The number in the first of these cells that is filled."""
        role = next(filter(self.has, roles), roles[0])
        return self.numerals.number(self.text(role), _WORDS.get(role, role))

    def items(self, role: str) -> list[str]:
        """The items of a cell such as A|B|C."""
        text = self.text(role)
        items = _split_items(text)
        is_by_commas = not re.search(r"[|;]|,\s", text) and re.search(r"\d,\d", text)
        if is_by_commas and (self.numerals.has_decimal_commas or is_numeral(text)):
            raise InputError(f"the commas in {brief(text)} may be decimal. Separate items by |.")
        if not all(items):
            raise InputError(f"the list {brief(text)} has an empty item. Remove it.")
        return items

    @property
    def unused(self) -> list[str]:
        """The roles of the filled cells that were not read."""
        return [role for role in self.texts if self.has(role) and role not in self.used]


def _split_items(text: str) -> list[str]:
    text = text.strip()
    if is_numeral(text):
        return [text]
    enclosed = re.fullmatch(r"\[([^\[\]]*)\]|\{([^{}]*)\}|c?\(([^()]*)\)", text)
    if enclosed:
        text = "".join(enclosed.groups(""))
    separator = next((mark for mark in ("|", ";") if mark in text), ",")
    if separator == "," and ", " in text and not re.search(r"\D,\S|,[^\d\s]", text):
        separator = ", "
    return [re.sub(r"""^(['"])(.*)\1$""", r"\2", item.strip()) for item in text.split(separator)]
