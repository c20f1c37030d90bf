"""Cutting text into rows of cells at a given delimiter.

The standard library's reader does not say which cells were quoted, and only there are spaces
part of a label.
"""

import re
from collections.abc import Iterator

from pydcd.io.text.numerals import is_numeral
from pydcd.io.text.rows import Row

SPACES = " "
NO_DELIMITER = "\x00"  # no text holds this, so each line stays one cell
_FORMULA = re.compile(r"'*\s*[=+\-@]")


def split_rows(text: str, delimiter: str, position: int = 0) -> Iterator[Row]:
    """The rows that hold anything. One with a stray quote has no cells."""
    spaced = delimiter == SPACES
    cell = compile_cell_pattern(delimiter)
    line = text.count("\n", 0, position) + 1
    while position < len(text):
        start = position
        stop = text.find("\n", position) + 1 or len(text)
        plain = text[start:stop]
        if '"' not in plain and "'" not in plain:
            cells = plain.split() if spaced else [*map(str.strip, plain.split(delimiter))]
            position = stop
        else:
            cells = []
            while found := cell.match(text, position):
                quoted, unquoted, more = found.groups()
                content = unquoted.strip() if quoted is None else quoted.replace('""', '"')
                cells.append(_strip_formula_guard(content) if content.strip() else "")
                position = found.end()
                if more is None:
                    break
            else:  # no cell matches, so a quote is stray
                cells = []
                position = stop
                yield Row(line, cells)
        if any(cells):
            yield Row(line, cells)
        line += text.count("\n", start, position)


def is_formula(text: str) -> bool:
    """Whether a spreadsheet would evaluate this, or it looks like the guarded form of such."""
    if not _FORMULA.match(text) or text in ("+", "-"):
        return False
    return not is_numeral(text) or "d" in text.lower()  # Fortran's exponent is no number there


def _strip_formula_guard(text: str) -> str:
    """Drop the apostrophe that keeps a spreadsheet from evaluating a cell."""
    return text[1:] if text.startswith("'") and is_formula(text[1:]) else text


def compile_cell_pattern(delimiter: str) -> re.Pattern[str]:
    """Matches one cell. The groups are its quoted text, its bare text, and a delimiter after it."""
    if delimiter == SPACES:
        padding = r"[^\S\n]"
        bare = r"\S"
        separator = rf"{padding}++(?!\n|\Z)"
    else:
        mark = re.escape(delimiter)
        padding = rf"[^\S\n{mark}]"
        bare = rf"[^\n{mark}]"
        separator = rf"{padding}*+{mark}"
    content = rf'"((?:[^"]++|"")*+)"|(?!")({bare}*+)'
    ending = rf"({separator})|{padding}*+(?:\n|\Z)"
    return re.compile(rf"{padding}*+(?:{content})(?:{ending})")
