"""Spelling a new cell of a CSV file as the cells around it are spelled."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from pydcd.io.csv_writing import quote
from pydcd.io.excel.cells import Cell
from pydcd.io.text.delimited import USUAL_DECIMAL_MARKS
from pydcd.io.text.numerals import is_numeral, read_numerals
from pydcd.io.text.verbatim import unquote

_BARE_WORDS = ("na", "nan", "inf", "-inf", "true", "false")  # R quotes text, but not these


@dataclass(frozen=True)
class Style:
    """How the cells of a file, or of one of its columns, are written."""

    separator: str
    decimal_mark: str
    quoted_kinds: frozenset[str] = frozenset()
    padding: str = ""  # before the cell
    has_capital_booleans: bool = False

    def adapted_to(self, cells: Sequence[str], numerals: Iterable[str] = ()) -> "Style":
        """The style of these cells, and this one in whatever they do not show."""
        quoted = Counter(dict.fromkeys(self.quoted_kinds, 1))
        for cell in cells:
            text = unquote(cell)
            is_quoted = cell.lstrip().startswith('"')
            if not is_quoted or not any(mark in text for mark in (self.separator, '"', "\n", "\r")):
                quoted[_find_kind(text)] += 2 if is_quoted else -2
        marks = Counter(mark for text in numerals for mark in ".," if mark in text)
        paddings = Counter(" " * cell.startswith(" ") for cell in cells if cell.strip())
        booleans = [text for text in map(unquote, cells) if text.lower() in ("true", "false")]
        return Style(
            self.separator,
            max(marks, key=marks.__getitem__, default=self.decimal_mark),
            frozenset(+quoted),
            max(paddings, key=paddings.__getitem__, default=self.padding),
            booleans[0].isupper() if booleans else self.has_capital_booleans,
        )

    def spell(self, value: Cell) -> str:
        """A cell that reads back as this value, and that no spreadsheet evaluates."""
        text = self._to_text(value)
        is_quoted = _find_kind(text) in self.quoted_kinds or self.separator in text
        if isinstance(value, str):
            return self.padding + quote(text, always=is_quoted)
        return self.padding + (f'"{text}"' if is_quoted else text)

    def _to_text(self, value: Cell) -> str:
        if value is None:
            return ""
        if isinstance(value, bool) and self.has_capital_booleans:
            return str(value).upper()
        if not isinstance(value, float):
            return str(value)
        text = str(value).replace(".", self.decimal_mark)
        # The mark in 1,234 could separate thousands, and that in 1,2340 cannot.
        usual_mark = USUAL_DECIMAL_MARKS.get(self.separator, ".")
        is_unclear = is_numeral(text) and not read_numerals([text], usual_mark)
        return text + "0" if is_unclear else text


def _find_kind(text: str) -> str:
    """Programs differ in the kinds of cells that they quote."""
    if not text:
        return "blank"
    if is_numeral(text):
        return "number"
    return "word" if text.lower() in _BARE_WORDS else "text"
