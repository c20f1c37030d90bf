"""Reading R's serialisation format, as "R Internals" describes it.

The rdata package writes it for us. Its reader stops at raw vectors, which can hang on any data
frame, and is several times slower. This one steps over all that is not data, and evaluates nothing.
"""

import codecs
import math
import re
from collections.abc import Mapping
from functools import partial
from typing import Any, Literal

import numpy as np

from pydcd.common.errors import InputError
from pydcd.common.limits import MAX_NESTING, check_unpacked, nesting_error
from pydcd.io.r.values import NULL, Kind, RValue, r_number

# R's numbers for its types, and for the stand-ins that only this format has.
_SYMBOL = 1
_PAIRLIST = 2
_CLOSURE = 3
_ENVIRONMENT = 4
_PROMISE = 5
_CALL = 6
_PRIMITIVES = (7, 8)
_STRING = 9
_DOTS = 17
_BYTECODE = 21
_POINTER = 22
_WEAK_REFERENCE = 23
_S4 = 25
_ALTREP = 238
_CELLS_WITH_ATTRIBUTES = (239, 240)  # within byte code
_REPEAT_USED = 243
_REPEAT_DEFINED = 244
_NAMED_PLACES = (247, 248, 249)  # persistent objects, packages and namespaces
_SINGLETONS = (241, 242, 250, 251, 252, 253)  # such as the global environment
_NIL = 254
_REFERENCE = 255
_CELLS = (_PAIRLIST, _CLOSURE, _PROMISE, _CALL, _DOTS)  # all stored as linked lists
_NUMBERS: dict[int, tuple[Kind, str]] = {
    10: ("logical", "i4"),
    13: ("integer", "i4"),
    14: ("double", "f8"),
    15: ("other", "c16"),  # complex
    24: ("other", "u1"),  # raw
}
_VECTORS: dict[int, Kind] = {16: "character", 19: "list", 20: "other"}

# Each object begins with its flags, whose lowest byte is its type.
_HAS_ATTRIBUTES = 1 << 9
_HAS_TAG = 1 << 10
_IS_LATIN1 = 1 << 14

_SERIALISED = re.compile(
    rb"X\n\x00|B\n[\x00\x02\x03]\x00|A\r?\n[23]\r?\n\d{6}\r?\n|RD[XAB][23]\r?\n"
)
_MISSING_INTEGER = -(2**31)
_MISSING_INTEGER64 = -(2**63)
_PLAIN_NAN_BITS = 0x7FF8 << 48
_OTHER = RValue("other")


def is_serialised(content: bytes) -> bool:
    """Whether R wrote these bytes with serialize, saveRDS or save."""
    return _SERIALISED.match(content) is not None


def deserialise(content: bytes, source: str) -> RValue:
    """The data in a serialised object. Code and environments become "other"."""
    if content.startswith(b"RD"):
        raise InputError(f"{source}: an R workspace. Save the one table with saveRDS instead.")
    try:
        stream = _AsciiStream(content) if content.startswith(b"A") else _BinaryStream(content)
        value = _Reader(stream, source).item()
    except InputError:
        raise
    except RecursionError:
        raise nesting_error(source) from None
    except (ValueError, LookupError, TypeError, StopIteration, OverflowError) as error:
        raise InputError(
            f"{source}: not a readable R object ({error or 'it ends early'}). Save it again."
        ) from error
    if value.inherits("data.frame"):  # its list columns are not entered
        return value
    level = [value]
    for _ in range(MAX_NESTING):
        level = [item for found in level if found.kind == "list" for item in found.items]
    if level:
        raise nesting_error(source)
    return value


class _Doubles(list[float | None]):
    """Numbers with None for NA. They keep their bits, which a class may give another meaning."""

    def __init__(self, numbers: list[float]) -> None:
        super().__init__(None if x != x else x for x in numbers)
        self.bits = np.array(numbers, dtype=float).view(np.int64)


def _with_attributes(value: RValue, attributes: Mapping[str, RValue]) -> RValue:
    """Attach attributes, and decode integer64, which bit64 keeps in the bits of doubles."""
    found = RValue(value.kind, value.items, attributes)
    if not found.inherits("integer64") or not isinstance(value.items, _Doubles):
        return found
    numbers = value.items.bits.tolist()
    if _PLAIN_NAN_BITS in numbers:
        raise ValueError("the ASCII form loses negative integer64 values")
    return RValue("integer", [None if x == _MISSING_INTEGER64 else x for x in numbers], attributes)


class _BinaryStream:
    """The binary forms."""

    def __init__(self, content: bytes) -> None:
        self._content = content
        self._position = 2  # after the letter that names the form, and its newline
        self._order: Literal["big", "little"] = "big" if content[:1] == b"X" else "little"

    def integer(self) -> int:
        return int.from_bytes(self.text(4), self._order, signed=True)

    def text(self, length: int) -> bytes:
        start = self._position
        self._position += length
        if length < 0 or self._position > len(self._content):
            raise ValueError("it ends early")
        return self._content[start : self._position]

    def numbers(self, count: int, form: str) -> list[Any]:
        dtype = np.dtype(form).newbyteorder(self._order)
        return list(np.frombuffer(self.text(count * dtype.itemsize), dtype).tolist())


class _AsciiStream:
    """The ASCII form, with a line for each number or string."""

    def __init__(self, content: bytes) -> None:
        self._lines = iter(content.splitlines()[1:])

    def integer(self) -> int:
        word = next(self._lines)
        return _MISSING_INTEGER if word == b"NA" else int(word)

    def text(self, length: int) -> bytes:
        escaped = next(self._lines).replace(b"\\\\", b"\\134").replace(b"\\?", b"?")
        return codecs.decode(escaped, "unicode_escape").encode("latin-1")

    def numbers(self, count: int, form: str) -> list[Any]:
        if form == "i4":
            return [self.integer() for _ in range(count)]
        lines = 2 * count if form == "c16" else count  # a complex number has two parts
        words = [next(self._lines).decode() for _ in range(lines)]
        return [_parse_double(word) for word in words] if form == "f8" else []


def _parse_double(word: str) -> float:
    if word == "NA":
        return math.nan
    return float.fromhex(word) if "x" in word else float(word)


class _Reader:
    """Builds objects from a stream, and remembers those that later ones may refer to."""

    def __init__(self, stream: _BinaryStream | _AsciiStream, source: str) -> None:
        self._stream = stream
        self._source = source
        self._unpacked = 0  # bytes that compact vectors have grown to
        self._references: list[RValue] = []
        version, _, _ = (stream.integer() for _ in range(3))
        self._native = stream.text(stream.integer()).decode() if version == 3 else "cp1252"

    def item(self, flags: int | None = None) -> RValue:
        """The next object. A symbol is "other" with its name, and a pairlist with its values."""
        stream = self._stream
        if flags is None:
            flags = stream.integer()
        kind = flags & 0xFF
        if kind == _NIL or kind in _SINGLETONS:
            return NULL if kind == _NIL else _OTHER
        if kind == _REFERENCE:
            return self._references[(flags >> 8 or stream.integer()) - 1]
        if kind == _SYMBOL:
            symbol = RValue("other", [self._string(stream.integer())])
            self._references.append(symbol)
            return symbol
        if kind in _CELLS:
            return self._pairlist(flags)
        if kind == _ALTREP:
            return self._expand(info=self.item(), state=self.item(), attributes=self.item())
        if kind in _NAMED_PLACES:
            stream.integer()
            self._skip(stream.integer())
            self._references.append(_OTHER)
            return _OTHER
        if kind == _ENVIRONMENT:
            stream.integer()
            self._references.append(_OTHER)
            self._skip(4)  # its enclosure, frame, hash table and attributes
            return _OTHER
        value = self._contents(kind, flags)
        attributes = self.item().attributes if flags & _HAS_ATTRIBUTES else {}
        return _with_attributes(value, attributes)

    def _contents(self, kind: int, flags: int) -> RValue:
        stream = self._stream
        if kind in _NUMBERS:
            name, form = _NUMBERS[kind]
            numbers = stream.numbers(stream.integer(), form)
            if name == "double":
                return RValue(name, _Doubles(numbers))
            convert = bool if name == "logical" else int
            given = () if name == "other" else numbers
            return RValue(name, [None if x == _MISSING_INTEGER else convert(x) for x in given])
        if kind in _VECTORS:
            count = stream.integer()
            if _VECTORS[kind] == "character":
                return RValue("character", [self._string(stream.integer()) for _ in range(count)])
            return RValue(_VECTORS[kind], [self.item() for _ in range(count)])
        if kind in (_POINTER, _WEAK_REFERENCE):
            self._references.append(_OTHER)
            if kind == _POINTER:
                self._skip(2)  # the object that it protects, and its tag
        elif kind in _PRIMITIVES or kind == _STRING:
            self._string(flags)
        elif kind == _BYTECODE:
            stream.integer()
            self._skip_bytecode()
        elif kind != _S4:
            raise ValueError(f"it holds the unknown type {kind}")
        return _OTHER

    def _string(self, flags: int) -> str | None:
        length = self._stream.integer()
        if length == -1:
            return None
        content = self._stream.text(length)
        # R reads "latin1" as Windows-1252, and keeps UTF-8 bytes unmarked in the C locale.
        for encoding in ["cp1252"] if flags & _IS_LATIN1 else ["utf-8", self._native]:
            try:
                return content.decode(encoding)
            except (UnicodeDecodeError, LookupError):
                continue
        return content.decode("latin-1")

    def _pairlist(self, flags: int) -> RValue:
        items = []
        tagged = {}
        while flags & 0xFF in _CELLS:
            if flags & _HAS_ATTRIBUTES:
                self._skip(1)
            tag = self.item() if flags & _HAS_TAG else NULL
            items.append(self.item())
            if tag.items:
                tagged[tag.items[0]] = items[-1]
            flags = self._stream.integer()
        last = self.item(flags)  # NULL, except in a dotted pair
        return RValue("other", items if last is NULL else [*items, last], tagged)

    def _expand(self, info: RValue, state: RValue, attributes: RValue) -> RValue:
        """The vector that one of R's compact forms stands for."""
        form = info.items[0].items[0]
        if form in ("compact_intseq", "compact_realseq"):
            count, start, step = state.items
            self._unpacked += 64 * abs(int(count))  # 1:1e12 takes a few bytes
            check_unpacked(self._unpacked, self._source)
            numbers = start + step * np.arange(int(count))
            if form == "compact_intseq":
                found = RValue("integer", numbers.astype(int).tolist())
            else:
                found = RValue("double", numbers.astype(float).tolist())
        elif form == "deferred_string":
            scipen = state.items[1].items[0]
            original = state.items[0]
            spell = partial(r_number, scipen=scipen) if original.kind == "double" else str
            found = RValue("character", [None if x is None else spell(x) for x in original.items])
        elif form.startswith("wrap_"):
            found = state.items[0]
        else:
            raise InputError(
                f"{self._source}: it holds the ALTREP class {form!r} of the package "
                f"{info.items[1].items[0]!r}, which only R can expand. Save it again with "
                "saveRDS(version = 2)."
            )
        return _with_attributes(found, attributes.attributes)

    def _skip(self, count: int) -> None:
        for _ in range(count):
            self.item()

    def _skip_bytecode(self) -> None:
        self.item()
        for _ in range(self._stream.integer()):
            kind = self._stream.integer()
            if kind == _BYTECODE:
                self._skip_bytecode()
            else:
                self._skip_expression(kind)

    def _skip_expression(self, kind: int) -> None:
        """Byte code keeps its expressions in a form of its own, which shares repeated parts."""
        stream = self._stream
        while kind in (_CALL, _PAIRLIST, _REPEAT_DEFINED, *_CELLS_WITH_ATTRIBUTES):
            if kind == _REPEAT_DEFINED:
                stream.integer()  # the number by which it is used again
                kind = stream.integer()
            if kind in _CELLS_WITH_ATTRIBUTES:
                self._skip(1)
            self._skip(1)  # the tag
            self._skip_expression(stream.integer())
            kind = stream.integer()
        if kind == _REPEAT_USED:
            stream.integer()
        else:
            self.item()
