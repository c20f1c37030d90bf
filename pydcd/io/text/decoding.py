"""From a file's bytes to its text."""

import re
from typing import NamedTuple

from pydcd.common.errors import InputError, warn
from pydcd.common.limits import MAX_TEXT_ROWS

_ENCODINGS = ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be", "cp1252"]
_LOG_CODES = bytes.maketrans(b"\a\b\x1a\x1b", b"    ")  # chardet would take a log for binary
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")
_WORD_BEYOND_ASCII = re.compile(r"\w{0,20}[^\x00-\x7f]\w{0,20}")
_MOST_CONTROL_SHARE = 0.1  # random bytes have more, and bytes of zero too
_SAMPLED_CHARACTERS = 1 << 16


class TypedText(NamedTuple):
    """A file's text, apart from the byte-order mark before it and DOS's end-of-file mark."""

    encoding: str
    prefix: str
    body: str
    suffix: str

    @classmethod
    def from_bytes(cls, content: bytes) -> "TypedText":
        """Decoded in such a way that encoding gives these bytes again."""
        encoding = "utf-8"
        if not content.isascii() or b"\x00" in content:  # chardet takes 0.2 seconds to load
            from chardet import detect

            sample = content.translate(_LOG_CODES)
            found = detect(
                sample, include_encodings=_ENCODINGS, max_bytes=len(sample), compat_names=False
            )
            encoding = found["encoding"] or encoding
        text = content.decode(encoding)
        unmarked = text.lstrip("\ufeff")
        body = unmarked.rstrip("\x1a")
        return cls(encoding, text[: len(text) - len(unmarked)], body, unmarked[len(body) :])

    def to_bytes(self) -> bytes:
        """The file's content."""
        return (self.prefix + self.body + self.suffix).encode(self.encoding)


def with_plain_newlines(text: str) -> str:
    """The text as the readers see it."""
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def decode(content: bytes, source: str) -> str:
    """Text with plain newlines: Unicode where the bytes say so, and otherwise Windows-1252."""
    if (content.count(b"\n") or content.count(b"\r")) > MAX_TEXT_ROWS:
        raise InputError(
            f"{source}: over the limit of {MAX_TEXT_ROWS:,} rows for a text file. Check that this "
            "is the right file, or pass the table as an array."
        )
    try:
        typed = TypedText.from_bytes(content)
    except UnicodeDecodeError as error:
        row = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{source}, line {row}: the bytes are not Unicode or Windows-1252 text. Save the table "
            "as UTF-8 CSV or as .xlsx."
        ) from None
    text = with_plain_newlines(typed.body)
    control = _CONTROL.search(text)
    if control and not _are_in_messages(text, control):
        raise InputError(
            f"{source}, line {find_line(control)}: there are control characters, so this is not a "
            "text table. Give CSV or other delimited text, .xlsx, .rds or a saved .json design."
        )
    word = _WORD_BEYOND_ASCII.search(text) if typed.encoding == "cp1252" else None
    if word:
        warn(
            f"{source} is not UTF-8 and was read as Windows-1252, which gives {word[0]!r} in line "
            f"{find_line(word)}. If that is wrong, save the file as UTF-8."
        )
    return text


def _are_in_messages(text: str, first: re.Match[str]) -> bool:
    """Whether control characters are few and below the header, as a log's colours are."""
    sample = text[:_SAMPLED_CHARACTERS]
    are_few = len(_CONTROL.findall(sample)) < _MOST_CONTROL_SHARE * len(sample)
    return are_few and find_line(first) > 1 and "\x00" not in text


def find_line(found: re.Match[str]) -> int:
    """The line on which a match begins, from 1."""
    return found.string.count("\n", 0, found.start()) + 1
