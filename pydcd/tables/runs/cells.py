"""Reading a table's run numbers, batches, statuses and results."""

import math
import re

import numpy as np

from pydcd.common.errors import InputError, warn
from pydcd.common.types import Bools, Ints, Objects
from pydcd.common.wording import brief, listing
from pydcd.core.factors import check_name
from pydcd.core.runs import is_filled
from pydcd.core.statuses import STATUSES, find_status
from pydcd.io.columns import Column
from pydcd.io.table import Table
from pydcd.tables.column_kinds import AS_ROW_NAMES
from pydcd.tables.roles import Roles

BLANK = -1
_GAPS = frozenset({"NA", "NaN", "nan", "NAN", "-nan", "N/A", "n/a", "-"})
# As Excel, LibreOffice and Google Sheets show them, in any language.
_SPREADSHEET_ERROR = re.compile(
    r"#[¡¿]?[^\W\d][\w/]{1,12}[!?]|#N/?[ADV]|#GETTING_DATA|#{3,}|Err:\d{3}"
)
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")  # R cannot hold the first, nor UTF-8 the others
_NOISE = 1e-14  # relative: R and spreadsheets keep 15 digits
_WORDS = {"true": True, "false": False}
_INFINITY = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE)
_WHOLE = re.compile(r"-?(0|[1-9]\d*)")
_CODE = re.compile(r"0\d+")  # such as 007, which would lose its zeros as a number


def read_numbers(table: Table, column: Column | None, least: int = 1) -> Ints:
    """Run or batch numbers, with BLANK for a gap."""
    if column is None:
        return np.full(table.runs, BLANK)
    numbers = column.numbers
    is_valid = (numbers >= least) & (numbers < 2**53) & (numbers == np.round(numbers))
    for row in np.flatnonzero(~is_valid).tolist():
        if not _is_gap(column.cells[row]):
            raise InputError(
                f"{table.locate(row, column)}: {brief(column.cells[row : row + 1].tolist()[0])} "
                f"is not a whole number from {least}. Mend it, or rename a column of your own."
            )
    return np.where(is_valid, numbers, BLANK).astype(np.int64)


def read_statuses(table: Table, column: Column | None) -> Ints:
    """Statuses, of which one is UNFINISHED, with BLANK for a gap."""
    statuses = np.full(table.runs, BLANK)
    if column is None:
        return statuses
    cells = column.cells.tolist()
    status_by_word = {cell: find_status(cell) for cell in set(cells)}
    for row, cell in enumerate(cells):
        if _is_gap(cell) or not str(cell).strip():
            continue
        status = status_by_word[cell]
        if status is None:
            raise InputError(
                f"{table.locate(row, column)}: {brief(str(cell).strip().lower())} is not a status. "
                f"Write {listing(STATUSES)} or nothing, or rename a column of your own."
            )
        statuses[row] = status
    return statuses


def read_results(table: Table, roles: Roles) -> dict[str, Objects]:
    """The results as numbers, text or booleans, with a warning for each column left out."""
    results = {}
    for column in table.columns:
        if roles.left_out.get(column) == AS_ROW_NAMES:
            warn(f"{table.source}: the first column is left out as row names.")
        elif column in roles.left_out:
            warn(f"{table.source}: {column.name!r} holds lists or matrices, and is left out.")
        elif column in roles.results:
            name = check_name(column.name, table.source)
            results[name] = read_cells(table, column)
    return results


def are_same(earlier: Objects, later: Objects) -> Bools:
    """Where a result is what it was, though a file may have respelled it."""
    found = is_filled(earlier) & is_filled(later)
    found[found] = list(map(_is_same, earlier[found], later[found]))
    return found


def _is_gap(cell: object) -> bool:
    return cell is None or cell != cell or cell in _GAPS or _is_spreadsheet_error(cell)


def _is_spreadsheet_error(cell: object) -> bool:
    return isinstance(cell, str) and _SPREADSHEET_ERROR.fullmatch(cell) is not None


def read_cells(table: Table, column: Column) -> Objects:
    """A column as numbers, text or booleans, with None for a gap."""
    cells = column.cells.tolist()
    if table.lines is not None:
        cells = list(map(parse_cell, cells, column.numbers.tolist()))
    kept = np.array([None if cell != cell else cell for cell in cells], dtype=object)
    texts = {row: cell for row, cell in enumerate(cells) if isinstance(cell, str)}
    errors = [row for row, text in texts.items() if _is_spreadsheet_error(text)]
    kept[[*errors, *(row for row, text in texts.items() if not text.strip())]] = None
    if errors and table.study is None:
        warn(
            f"{table.locate(errors[0], column)}: {texts[errors[0]]} is a spreadsheet's error, and "
            "counts as a blank, as any others do."
        )
    damaged = [row for row, text in texts.items() if _UNSTORABLE.search(text)]
    for row in damaged:
        kept[row] = _UNSTORABLE.sub(_spell_byte, texts[row])
    if damaged:
        warn(
            f"{table.locate(damaged[0], column)}: it holds bytes that are no text. These are kept "
            "as codes, such as \\xff."
        )
    return kept


def _spell_byte(found: re.Match[str]) -> str:
    """Python keeps a byte that it could not decode as a code from U+DC80."""
    code = ord(found[0])
    return f"\\x{code & 0xFF:02x}" if code == 0 or 0xDC80 <= code <= 0xDCFF else f"\\u{code:04x}"


def parse_cell(cell: object, number: float) -> object:
    """A cell of a text file or a worksheet, where every cell arrives as text."""
    if not isinstance(cell, str) or _CODE.fullmatch(cell):
        return cell
    if _WHOLE.fullmatch(cell):
        return int(cell) if abs(number) < 2**63 else cell
    if not math.isnan(number):
        return number
    if _INFINITY.fullmatch(cell):
        return float(cell)
    return None if cell in _GAPS else _WORDS.get(cell.lower(), cell)


def _is_same(earlier: object, later: object) -> bool:
    if isinstance(earlier, int | float) and isinstance(later, int | float):
        return earlier == later or abs(earlier - later) < _NOISE * abs(earlier)
    if isinstance(earlier, str) and isinstance(later, float):
        return earlier.replace(".", "", 1).lstrip("-").isdecimal() and float(earlier) == later
    if isinstance(earlier, str) and isinstance(later, str):  # a text file's line ends are all alike
        return earlier == later or earlier.splitlines() == later.splitlines()
    return str(earlier) == str(later) or (
        isinstance(later, bool) and str(earlier).lower() == str(later).lower()
    )
