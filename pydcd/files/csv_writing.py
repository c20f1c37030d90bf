"""Writing CSV that reads back exactly, and that no spreadsheet evaluates."""

import re
from collections.abc import Iterator

from pydcd.core.model import Design, parts_of
from pydcd.files.text.delimited import is_formula

_WRITTEN_ROWS = 10_000
_NEEDS_QUOTES = re.compile(r"""[\s,;|"#{\[\ufeff]|^sep=""", re.IGNORECASE)


def csv_pieces(design: Design, first: int = 0) -> Iterator[str]:
    """A design's table from its `first` run as CSV, with floats that read back exactly."""
    yield ",".join(map(_cell, [*design.qualitative, *design.quantitative])) + "\n"
    labels = [[_cell(str(label)) for label in known] for known in design.qualitative.values()]
    values = parts_of(design).user_values()
    for start in range(first, design.runs, _WRITTEN_ROWS):
        rows = slice(start, start + _WRITTEN_ROWS)
        columns = [
            [cells[code] for code in codes.tolist()]
            for cells, codes in zip(labels, design.d1[rows].T, strict=True)
        ]
        columns += [list(map(repr, column[rows].tolist())) for column in values]
        yield "".join(",".join(row) + "\n" for row in zip(*columns, strict=True))


def _cell(text: str) -> str:
    if is_formula(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
