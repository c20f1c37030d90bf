"""Reading numbers in text cells, with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from pydcd.io.columns import Column, in_one_spelling

_MINUS = "\u2212"
_FORTRAN = r"\d*[.,]?\d+[dD][+-]\d+|\d+[.,]\d*[dD][+-]?\d+"  # 1.5D+02, but not the label 2D1
_ORDINARY = r"(?:\d++[.,]?\d*+|[.,]\d++)(?:[eE][+-]?\d++)?"
_NUMERAL = re.compile(rf"[+\-{_MINUS}]?(?:{_ORDINARY}|{_FORTRAN})", re.ASCII)
_NUMERALS = re.compile(rf"(?>{_NUMERAL.pattern}\0)*+", re.ASCII)
_GROUPED = re.compile(rf"[+\-{_MINUS}]?[1-9]\d{{0,2}}[.,]\d{{3}}")  # a decimal, or thousands
_MARKS = ".,"
# Such as 5%, $3, <0.1 or 12.5MPa, but not the units 1/s, 10^3 Pa and 1000 kg, or a name like 2D.
_DRESSED = re.compile(
    rf"(?!1/|10\^|1000+ )[<>~$€£]? ?[+\-{_MINUS}]?[.,]?\d[\d.,]*([eE][+-]?\d+)?"
    r"(?!(D|st|nd|rd|th)\Z) ?([%‰€]|°?[^\W\d_]{0,5}(/[^\W\d_]{1,3})?(\^?[23])?)"
)
_LOOSE = re.compile(r"[^\w\s]{0,2} ?\d[\d.,'\u2019_\s]*([eEdD]?[+-]\d+)?(\s?[%€]|\s\D{1,7})?")


def is_numeral(text: str) -> bool:
    """Whether the text is a plain number, with either decimal mark."""
    return _NUMERAL.fullmatch(text) is not None


def is_value(text: str) -> bool:
    """Whether the text is a number, perhaps with a unit or a sign such as % or $."""
    return is_numeral(text) or _DRESSED.fullmatch(text) is not None


def looks_like_number(text: str) -> bool:
    """Whether it is meant as one, though it may have separators, a currency or a longer unit."""
    return is_value(text) or _LOOSE.fullmatch(text) is not None


def is_whole_label(text: str) -> bool:
    """Whether a label loses nothing as an integer. "007" would lose its zeros."""
    return re.fullmatch(r"0|-?[1-9][0-9]{0,17}", text) is not None


def read_columns(
    names: Sequence[str], columns: Sequence[Sequence[str]], usual_mark: str | None
) -> tuple[Column, ...]:
    """Typed columns from text. `usual_mark` is the decimal mark that the file's format implies."""
    numerals = [_select_numerals(list(dict.fromkeys(cells))) for cells in columns]
    proven = _find_proven_marks(numerals)
    return tuple(
        _read_column(name, cells, found, _choose_decimal_mark(found, proven, usual_mark))
        for name, cells, found in zip(names, columns, numerals, strict=True)
    )


def read_numerals(texts: Iterable[str], usual_mark: str | None) -> dict[str, float]:
    """The values of the texts that are clear numbers, where either mark may be the decimal one.

    Only a number such as 1.500 depends on the mark that the others have.
    """
    numerals = _select_numerals(list(dict.fromkeys(texts)))
    proven = _find_proven_marks([numerals])
    mark = _choose_decimal_mark(numerals, proven, usual_mark)
    is_agreed = (proven or {usual_mark or "."}) == {mark}
    values = {}
    for text in numerals:
        own_mark = "," if "," in text else "."
        plain = _to_plain(text, own_mark)
        if plain and (not _GROUPED.fullmatch(text) or (is_agreed and own_mark == mark)):
            values[text] = float(plain)
    return {text: value for text, value in values.items() if math.isfinite(value)}


def _find_proven_marks(numerals: list[list[str]]) -> set[str]:
    """The marks that some column has where they could not separate thousands."""
    return {mark for mark in _MARKS if any(_proves_mark(texts, mark) for texts in numerals)}


def _proves_mark(numerals: list[str], mark: str) -> bool:
    if mark not in "".join(numerals):  # quicker than asking each
        return False
    return any(mark in text and not _GROUPED.fullmatch(text) for text in numerals)


def _select_numerals(texts: list[str]) -> list[str]:
    """Those that are numerals. One search of them all is quicker, and mostly settles it."""
    joined = "\0".join(texts) + "\0"
    return texts if _NUMERALS.fullmatch(joined) else list(filter(_NUMERAL.fullmatch, texts))


def _choose_decimal_mark(numerals: list[str], proven: set[str], usual: str | None) -> str | None:
    """A column's decimal mark, or None where it could as well separate thousands."""
    mark = max(_MARKS, key="".join(numerals).count)
    if mark in proven or mark == usual == ".":
        return mark
    if proven:
        return None
    if mark == "." and usual is None:
        return mark
    hundreds = any(len(text) == 3 and text.isdigit() for text in numerals)  # as in 950 and 1.050
    return mark if mark == usual or (mark == "." and not hundreds) else None


def _read_column(name: str, cells: Sequence[str], numerals: list[str], mark: str | None) -> Column:
    if len(numerals) == len(cells) > 2:  # all different, as in a quantity: skip the lookups
        joined = _to_plain(" ".join(cells), mark)
        if joined:
            numbers = np.array([*map(float, joined.split())])
            return Column(name, np.array(cells, dtype=object), numbers)
    cells = in_one_spelling(cells)
    spelled = {}
    for text in numerals:
        plain = _to_plain(text, mark)
        if plain:
            spelled[text] = plain
    values = {text: float(plain) for text, plain in spelled.items()}
    numbers = np.array([values.get(cell, math.nan) for cell in cells])
    labels: dict[str, object] = {"": None}
    # Cells become numbers only if nothing is lost: "01" and "1.50" stay as typed.
    texts = set(cells) - {""}
    are_different_numbers = len(set(values.values())) == len(texts)
    if are_different_numbers and len(texts) <= len(cells) // 2 + 1:
        typed = {text: _to_number(plain) for text, plain in spelled.items()}
        if all(str(typed[t]) == plain and not plain.endswith(".0") for t, plain in spelled.items()):
            labels.update(typed)
    return Column(name, np.array([labels.get(cell, cell) for cell in cells], dtype=object), numbers)


def _to_number(numeral: str) -> int | float:
    """An int if it is written as one, and is short enough for a float to hold exactly."""
    is_integer = numeral.lstrip("-").isdigit() and len(numeral) < 16
    return int(numeral) if is_integer else float(numeral)


def _to_plain(text: str, mark: str | None) -> str | None:
    """Numerals as `float` reads them, or None if they hold a mark other than this one."""
    if any(other in text for other in _MARKS if other != mark):
        return None
    return text.replace(",", ".").replace(_MINUS, "-").replace("D", "e").replace("d", "e")
