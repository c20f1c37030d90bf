"""From a file's bytes to its text."""

import codecs
import re

from pydcd.common.errors import InputError, warn
from pydcd.common.limits import MAX_TEXT_ROWS

# UTF-32's marks begin with UTF-16's, so they come first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WIDE_ENCODINGS = ["utf_16_le", "utf_16_be", "utf_32_le", "utf_32_be"]
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")
_WORD_BEYOND_ASCII = re.compile(r"\w{0,20}[^\x00-\x7f]\w{0,20}")
_MOST_CONTROL_SHARE = 0.1  # random bytes have more, and bytes of zero too
_SAMPLE_BYTES = 1 << 16


def decode(content: bytes, source: str) -> str:
    """Text with plain newlines: Unicode where the bytes say so, and otherwise Windows-1252."""
    if (content.count(b"\n") or content.count(b"\r")) > MAX_TEXT_ROWS:
        raise InputError(
            f"{source}: over the limit of {MAX_TEXT_ROWS:,} rows for a text file. Check that this "
            "is the right file, or pass the table as an array."
        )
    encoding = find_encoding(content)
    guessed = False
    try:
        try:
            text = content.decode(encoding or "utf-8")
        except UnicodeDecodeError:
            if encoding:
                raise
            text = content.decode("cp1252")
            guessed = True
    except UnicodeDecodeError as error:
        row = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{source}, line {row}: the bytes are not {encoding or 'UTF-8 or Windows-1252'} text. "
            "Save the table as UTF-8 CSV or as .xlsx."
        ) from None
    # 0x1A is DOS's end-of-file mark.
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    control = _CONTROL.search(text)
    if control and not _are_in_messages(text, control):
        raise InputError(
            f"{source}, line {find_line(control)}: there are control characters, so this is not a "
            "text table. Give CSV or other delimited text, .xlsx, .rds or a saved .json design."
        )
    word = _WORD_BEYOND_ASCII.search(text) if guessed else None
    if word:
        warn(
            f"{source} is not UTF-8 and was read as Windows-1252, which gives {word[0]!r} in line "
            f"{find_line(word)}. If that is wrong, save the file as UTF-8."
        )
    return text


def _are_in_messages(text: str, first: re.Match[str]) -> bool:
    """Whether control characters are few and below the header, as a log's colours are."""
    sample = text[:_SAMPLE_BYTES]
    are_few = len(_CONTROL.findall(sample)) < _MOST_CONTROL_SHARE * len(sample)
    return are_few and find_line(first) > 1 and "\x00" not in text


def _detect_wide_encoding(content: bytes) -> str | None:
    from charset_normalizer import from_bytes

    # A table is no prose, so keep every reading and take the one that has line breaks.
    readings = from_bytes(content[:_SAMPLE_BYTES], cp_isolation=_WIDE_ENCODINGS, threshold=100)
    return next((r.encoding for r in readings if re.search("[\r\n]", str(r))), None)


def find_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark or bytes of zero show, if any."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding is None and b"\x00" in content[:_SAMPLE_BYTES]:
        encoding = _detect_wide_encoding(content)
    return encoding


def find_line(found: re.Match[str]) -> int:
    """The line on which a match begins, from 1."""
    return found.string.count("\n", 0, found.start()) + 1
