"""From text to rows of cells: as a standard table if it is one, and otherwise by guesses."""

import re
from collections import Counter
from itertools import islice

from pydcd.common.errors import InputError
from pydcd.common.limits import MAX_CELLS, check_cells
from pydcd.io.columns import unnamed
from pydcd.io.text.cells import NO_DELIMITER, SPACES, split_rows
from pydcd.io.text.displays import (
    split_by_alignment,
    split_display,
    without_markup,
    without_prompts,
)
from pydcd.io.text.numerals import is_numeral
from pydcd.io.text.rows import Grid, Row, find_commonest_width
from pydcd.io.text.standard import SAMPLED_CHARACTERS, SAMPLED_ROWS, find_standard_table

USUAL_DECIMAL_MARKS = {",": ".", ";": ","}  # by delimiter
DELIMITERS = ("\t", ";", "|", ",", SPACES)  # in order of preference
_DECLARED = re.compile(r'\s*"?sep=([^\w"\n])"?[^\w\n]*\n', re.IGNORECASE)
_QUOTED_ROW = re.compile(r'"[^"\n]*"([,; \t]"[^"\n]*")+\n')


def split_text(text: str, source: str) -> Grid:
    """The cells of a text table, whatever separates them."""
    text = without_prompts(text)
    standard = None if _DECLARED.match(text) else find_standard_table(text)
    if standard is None:
        return _split_by_guesses(text, source)
    delimiter, comments, text = standard
    check_size(text, delimiter, source)
    rows = list(split_rows(_with_empty_names_filled(text, delimiter), delimiter))
    return Grid(source, rows, USUAL_DECIMAL_MARKS.get(delimiter), delimiter, comments)


def _split_by_guesses(text: str, source: str) -> Grid:
    text = without_markup(text, source)
    laid_out = split_display(text, source)
    if laid_out is not None:
        return Grid(source, laid_out, decimal_mark=".")
    declared = _DECLARED.match(text)
    start = declared.end() if declared else 0
    delimiter = declared[1] if declared else _detect_delimiter(text)
    check_size(text, delimiter, source)
    named_text = _with_empty_names_filled(text, delimiter)
    rows = list(split_rows(named_text, delimiter or NO_DELIMITER, start))
    if _is_unseparated(rows) and not _is_one_column(rows):
        check_cells(len(rows), len(rows[-1].cells[0]), source)
        rows = [Row(line, list(cells[0]) if _is_digits(cells) else cells) for line, cells in rows]
    elif delimiter == SPACES:
        rows = split_by_alignment(text, rows)
    decimal_mark = USUAL_DECIMAL_MARKS.get(delimiter or "")
    return Grid(source, rows, decimal_mark, separator=delimiter)


def check_size(text: str, delimiter: str | None, source: str) -> None:
    """Refuse too large a table before it is split, when each cell takes some sixty bytes."""
    if delimiter == SPACES:
        cells = len(text[:SAMPLED_CHARACTERS].split()) * max(len(text) / SAMPLED_CHARACTERS, 1)
    else:
        cells = text.count("\n") + text.count(delimiter or NO_DELIMITER)
    if cells > 1.05 * MAX_CELLS:  # an estimate, so leave the close cases to the exact count
        raise InputError(f"{source}: over the limit of {MAX_CELLS:,} cells. Give a smaller table.")


def _with_empty_names_filled(text: str, delimiter: str | None) -> str:
    """Name the columns that R wrote as "", since a header of few names would pass for a title."""
    header = _QUOTED_ROW.match(text)
    cells = re.findall('"([^"]*)"', header[0]) if header else []
    if header is None or delimiter is None or all(cells[1:]):
        return text
    runs = list(islice(split_rows(text, delimiter, header.end()), SAMPLED_ROWS))
    if not runs:
        return text
    for cell in filter(None, cells):
        if is_numeral(cell) or any(cell in run.cells for run in runs):
            return text  # the first row is a run, and no header
    shift = max(len(runs[0].cells) - len(cells), 0)
    names = [c or (unnamed(j) if j else "") for j, c in enumerate(cells, shift)]
    return delimiter.join(f'"{name}"' for name in names) + text[header.end() - 1 :]


def _detect_delimiter(text: str) -> str | None:
    """The delimiter that gives the most rows one width."""
    sample = text[:SAMPLED_CHARACTERS]
    scores = {}
    for delimiter in DELIMITERS:
        widths = Counter(
            len(row.cells) for row in islice(split_rows(sample, delimiter), SAMPLED_ROWS)
        )
        width = find_commonest_width(widths)
        if width > 1:
            scores[delimiter] = widths[width] / widths.total()
    if scores.get(SPACES, 0) > 0.5 and "," in scores:
        lines = sample.strip().split("\n", SAMPLED_ROWS)[:SAMPLED_ROWS]
        body = "\n".join(lines[-3:])
        if not re.search(r"(?<!\d),|,(?!\d)|,\d+,", body):  # these commas are decimal marks
            del scores[","]
    return max(scores, key=scores.__getitem__, default=None)


def _is_digits(cells: list[str]) -> bool:
    return len(cells) == 1 and cells[0].isascii() and cells[0].isdigit()


def _is_one_column(rows: list[Row]) -> bool:
    """Whether this is a name above whole numbers, and not a title above runs of digits."""
    if len(rows) < 2 or len(rows[0].cells) != 1 or _is_digits(rows[0].cells):
        return False
    if not all(len(row.cells) == 1 and is_numeral(row.cells[0]) for row in rows[1:]):
        return False
    numbers = [row.cells[0] for row in rows[1:]]
    if any(number.startswith("0") and number.isdigit() and number[1:] for number in numbers):
        return False
    places = ("".join(sorted(set(digits))) for digits in zip(*numbers, strict=False))
    return not all(map(_are_level_digits, places))


def _are_level_digits(digits: str) -> bool:
    """Whether sorted digits count up from 0 or 1 without a gap, as a factor's levels do."""
    return len(digits) > 1 and digits[0] in "01" and digits in "012345678"


def _is_unseparated(rows: list[Row]) -> bool:
    """Whether most rows are strings of digits of one length, such as 0112."""
    lengths = Counter(len(row.cells[0]) for row in rows if _is_digits(row.cells))
    return any(length > 1 and 2 * count > len(rows) for length, count in lengths.items())
