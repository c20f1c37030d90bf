"""The one way into a file. Its content decides its format, not its name."""

import bz2
import gc
import gzip
import io
import lzma
import os
import re
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from pydcd.common.errors import InputError
from pydcd.common.limits import MAX_FILE_BYTES, check_unpacked
from pydcd.common.wording import brief
from pydcd.core.design import Design, get_study
from pydcd.core.frames import as_frame, with_named_index
from pydcd.core.labelled import is_pandas
from pydcd.core.study import Study
from pydcd.io.columns import Column
from pydcd.io.excel.runs_table import table_from_sheets
from pydcd.io.excel.sheets import Sheets, read_sheets
from pydcd.io.json.reading import from_document
from pydcd.io.r.reading import table_from_r_value
from pydcd.io.r.session import is_r_object, to_bytes
from pydcd.io.r.unserialising import deserialise, is_serialised
from pydcd.io.table import (
    Table,
    table_from_array,
    table_from_frame,
    table_from_grid,
    table_from_study,
)
from pydcd.io.text.decoding import decode
from pydcd.io.text.delimited import split_text
from pydcd.io.text.displays import without_fences

_JSON_START = re.compile(r'\s*(\{\s*("[^"\n]*"\s*:|\})|\[\s*\{|\[{4})')
_SCALARS = {str, int, float, np.float64}
_WORKBOOK = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_ZSTD = b"\x28\xb5\x2f\xfd"
_COMPRESSORS: dict[bytes, ModuleType] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ\x00": lzma}


class Json(NamedTuple):
    """Text that begins as JSON does."""

    text: str


Content = Sheets | Table | Json | str


def as_table(source: Any, argument: str) -> Table:
    """A table from a path, a design, an R object, a frame or an array."""
    if isinstance(source, str | os.PathLike):
        return as_table(read(source), os.fspath(source))
    if isinstance(source, Table):
        return source
    if isinstance(source, Design | Study):
        return table_from_study(
            source if isinstance(source, Study) else get_study(source), argument
        )
    if is_r_object(source):
        return table_from_r_value(deserialise(to_bytes(source), argument), argument)
    if is_pandas(source, "DataFrame"):
        return table_from_frame(source, argument)
    return table_from_array(source, argument)


def as_table_of_rows(source: Any, argument: str) -> Table:
    """The same, also from a mapping of columns, rows as mappings, or one row."""
    if isinstance(source, dict) and source and {*map(type, source.values())} <= _SCALARS:
        # A loop may give thousands of these, and a frame takes longer than the prediction.
        cells = {
            str(name): np.array([x], dtype=float if isinstance(x, float) else object)
            for name, x in source.items()
        }
        return Table(argument, tuple(map(Column.from_cells, cells, cells.values())))
    is_one_row = getattr(source, "ndim", None) == 1
    if isinstance(source, Mapping) or lists_only(source, Mapping) or is_one_row:
        source = as_frame(with_named_index(source))
    return as_table(with_named_index(source), argument)


def lists_only(given: object, kind: Any) -> bool:
    """Whether this is a list or a tuple of that kind of entry."""
    return isinstance(given, list | tuple) and all(isinstance(entry, kind) for entry in given)


def read(path: str | os.PathLike[str]) -> Table | Study:
    """The table of runs, or the saved study, in a file."""
    return read_runs(read_file(path), os.fspath(path))


def read_file(path: str | os.PathLike[str]) -> Content:
    """What a file holds, before anything is made of it."""
    with open_file(path) as stream:
        return read_content(stream, os.fspath(path))


def read_runs(content: Content, source: str) -> Table | Study:
    """The table of runs, or the saved study, in a file's content."""
    if isinstance(content, Table):
        return content
    if isinstance(content, Sheets):
        return table_from_sheets(content, source)
    if isinstance(content, Json):
        return from_document(content.text, source)
    with pause_garbage_collection():
        return table_from_grid(split_text(content, source))


def read_content(stream: BinaryIO, source: str, most_rows: int | None = None) -> Content:
    """Tell the formats apart: a workbook's sheets, R's table, JSON, or other text.

    A caller that would refuse more than `most_rows` gets no more of a sheet, which is slow to read.
    """
    content = _read_all(stream, _check_size, source)
    if content.startswith(_OLD_EXCEL):
        raise InputError(f"{source}: an old or encrypted Excel file. Save it as plain .xlsx.")
    if content.startswith(_WORKBOOK):
        return read_sheets(content, source, most_rows)
    content = _decompress(content, source)
    if is_serialised(content):
        return table_from_r_value(deserialise(content, source), source)
    text = decode(content, source)
    bare = without_fences(text)
    return Json(bare) if _JSON_START.match(bare) else text


@contextmanager
def open_file(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Open a file for reading. A failure to read it becomes an `InputError`."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path: {brief(path)} is not a path. Give a file's name.")
    source = os.fspath(path)
    try:
        with Path(path).expanduser().open("rb") as stream:
            _check_size(os.fstat(stream.fileno()).st_size, source)
            yield stream
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{source}: cannot read it ({cause}). Check the path.") from error


def _read_all(stream: BinaryIO, check_size: Callable[[int, str], None], source: str) -> bytes:
    """Read piece by piece, so that too much is refused before it fills the memory."""
    pieces = []
    size = 0
    while piece := stream.read(1 << 24):
        pieces.append(piece)
        size += len(piece)
        check_size(size, source)
    return b"".join(pieces)


def _decompress(content: bytes, source: str) -> bytes:
    """The content, decompressed if it is gzip, bzip2 or xz."""
    if content.startswith(_ZSTD):
        raise InputError(
            f"{source}: it is compressed with zstd, which is not read. Unpack it, or in R save it "
            'again with saveRDS(compress = "gzip").'
        )
    module = next((m for magic, m in _COMPRESSORS.items() if content.startswith(magic)), None)
    if module is None or (module is bz2 and content[4:10] != b"1AY&SY"):
        return content
    try:
        with module.open(io.BytesIO(content)) as stream:
            return _read_all(stream, check_unpacked, source)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{source}: damaged compression ({error}). Save the file again.") from None


@contextmanager
def pause_garbage_collection() -> Iterator[None]:
    """Rows hold no cycles, and scanning them again and again makes long files slow."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _check_size(size: int, source: str) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{source}: larger than the limit of {MAX_FILE_BYTES >> 20:,} MiB. Check that this "
            "is the right file, or pass the table as an array."
        )
