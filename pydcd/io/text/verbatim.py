"""A delimited file as it was typed, so that some cells can change while all other bytes stay."""

import codecs
import re
from dataclasses import dataclass

from pydcd.io.text.cells import compile_cell_pattern
from pydcd.io.text.decoding import find_encoding

_LINE_END = re.compile(r"\r\r\n|\r\n|\r|\n")  # as `decode` counts lines
_EXACT_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)


@dataclass
class Record:
    """One row. Its cells keep their quotes and padding."""

    line: int
    cells: list[str]
    ending: str


@dataclass(frozen=True)
class TypedText:
    """A file's text, apart from the byte-order mark before it and DOS's end-of-file mark."""

    encoding: str
    prefix: str
    body: str
    suffix: str

    @classmethod
    def from_bytes(cls, content: bytes) -> "TypedText":
        """Decoded in such a way that encoding gives these bytes again."""
        marked = (name for mark, name in _EXACT_ENCODINGS if content.startswith(mark))
        encoding = next(marked, None) or find_encoding(content) or "utf-8"
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            encoding = "cp1252"
            text = content.decode(encoding)
        unmarked = text.lstrip("\ufeff")
        body = unmarked.rstrip("\x1a")
        return cls(encoding, text[: len(text) - len(unmarked)], body, unmarked[len(body) :])

    def to_bytes(self) -> bytes:
        """The file's content."""
        return (self.prefix + self.body + self.suffix).encode(self.encoding)


def with_plain_newlines(text: str) -> str:
    """The text as the readers see it."""
    return _LINE_END.sub("\n", text)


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
