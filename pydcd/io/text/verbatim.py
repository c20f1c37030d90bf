"""A delimited file as it was typed, so that some cells can change while all other bytes stay."""

import re
from dataclasses import dataclass

from pydcd.io.text.cells import compile_cell_pattern
from pydcd.io.text.decoding import with_plain_newlines

_LINE_END = re.compile(r"\r\r\n|\r\n|\r|\n")  # as `decode` counts lines


@dataclass
class Record:
    """One row. Its cells keep their quotes and padding."""

    line: int
    cells: list[str]
    ending: str


def split_records(text: str, separator: str) -> list[Record]:
    """All rows, blank ones too. A line with a stray quote is one cell."""
    pattern = compile_cell_pattern(separator)
    endings = iter(_LINE_END.findall(text))
    plain = with_plain_newlines(text)
    records = []
    position = 0
    line = 1
    while position < len(plain):
        cells = _cut_cells(plain, position, pattern)
        joined = separator.join(cells)
        if "\n" in joined:
            cells = [re.sub("\n", lambda _: next(endings), cell) for cell in cells]
        records.append(Record(line, cells, next(endings, "")))
        position += len(joined) + 1
        line += joined.count("\n") + 1
    return records


def join_records(records: list[Record], separator: str) -> str:
    """The inverse of `split_records`."""
    return "".join(separator.join(record.cells) + record.ending for record in records)


def unquote(cell: str) -> str:
    """A cell without its padding and its outer quotes."""
    return cell.strip().removeprefix('"').removesuffix('"')


def _cut_cells(text: str, start: int, pattern: re.Pattern[str]) -> list[str]:
    cells: list[str] = []
    position = start
    while found := pattern.match(text, position):
        if found[3] is None:  # no separator follows
            return [*cells, found[0].removesuffix("\n")]
        cells.append(found[0][:-1])
        position = found.end()
    return [text[start:].partition("\n")[0]]
