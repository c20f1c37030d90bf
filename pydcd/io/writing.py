"""Writing a design to a file, whole or not at all."""

import gzip
import os
import secrets
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from pydcd.common.errors import InputError, warn
from pydcd.common.wording import brief, listing
from pydcd.core.study import Study
from pydcd.core.views import View, table_views
from pydcd.io.csv_writing import csv_pieces, csv_views
from pydcd.io.excel.new_workbook import write_record_lines, write_workbook
from pydcd.io.json.writing import to_document
from pydcd.io.locking import find_conflict
from pydcd.io.permissions import copy_permissions, is_kept_for_its_owner
from pydcd.io.r.values import serialise
from pydcd.io.r.writing import design_frame

_REPLACING_TRIES = 10
SUFFIXES = (".json", ".csv", ".xlsx", ".rds")


class KeptAsideError(InputError):
    """A file could not be replaced, and what was meant for it is in another."""


def check_destination(path: str | os.PathLike[str], suffixes: Sequence[str] = SUFFIXES) -> Path:
    """The file to write, with links followed, if it can be written."""
    if not isinstance(path, str | os.PathLike) or "\x00" in os.fspath(path):
        raise InputError(f"path: {brief(path)} is not a path. Give a file's name.")
    if Path(path).suffix.lower() not in suffixes:
        raise InputError(f"{path}: the suffix names no format. End it in {listing(suffixes)}.")
    target = Path(os.path.realpath(os.path.expanduser(path)))
    if not os.path.isdir(target.parent):
        raise InputError(f"{path}: there is no folder {target.parent}. Create it first.")
    try:
        target.stat()
    except FileNotFoundError:
        pass
    except OSError as error:
        raise InputError(
            f"{brief(os.fspath(path))}: cannot write it ({error.strerror}). Choose another name."
        ) from None
    if os.path.exists(target) and not os.path.isfile(target):
        raise InputError(f"{path}: this is not a regular file. Choose another name.")
    if not all(os.access(p, os.W_OK) for p in (target.parent, target) if os.path.exists(p)):
        raise InputError(f"{path}: it or its folder is read-only. Choose another place.")
    if is_kept_for_its_owner(target):
        raise InputError(
            f"{path}: it is another user's, and its folder's sticky bit lets only them replace it. "
            "Choose another name, or keep it in a folder without that bit (chmod -t)."
        )
    return target


def write_study(study: Study, path: str | os.PathLike[str]) -> None:
    """Write in the format that the suffix names."""
    check_destination(path)
    suffix = Path(path).suffix.lower()
    if suffix == ".json":
        write_bytes(path, to_document(study).encode())
    elif suffix == ".rds":
        write_bytes(path, gzip.compress(serialise(design_frame(study)), compresslevel=6, mtime=0))
    elif suffix == ".xlsx":
        write_table(table_views(study), path, write_record_lines(study))
    else:
        write_table(csv_views(study), path)


def write_table(
    views: Sequence[View], path: str | os.PathLike[str], record: Sequence[str] = ()
) -> None:
    """Write columns as a workbook if the suffix says so, and otherwise as CSV."""
    if Path(path).suffix.lower() == ".xlsx":
        _write_file(path, lambda stream: write_workbook(views, record, stream))
    else:
        _write_file(path, lambda stream: stream.writelines(map(str.encode, csv_pieces(views))))


def write_bytes(
    path: str | os.PathLike[str], content: bytes, suffixes: Sequence[str] = SUFFIXES
) -> None:
    """Write a file's whole content."""
    _write_file(path, lambda stream: stream.write(content), suffixes)


def _write_file(
    path: str | os.PathLike[str],
    write: Callable[[BinaryIO], object],
    suffixes: Sequence[str] = SUFFIXES,
) -> None:
    """Write by way of a draft, so that an existing file survives a failure."""
    target = check_destination(path, suffixes)
    draft = target.with_name(f".pydcd-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as stream:
            refused = copy_permissions(target, stream.fileno()) if target.exists() else []
            write(stream)
            stream.flush()
            os.fsync(stream.fileno())
        conflict = find_conflict(target)
        if conflict:
            raise _keep_aside(draft, target, conflict, "compare the two")
        if not _replace(draft, target):
            cause = "another program holds it open, or it is protected"
            raise _keep_aside(draft, target, cause, "close it, and rename the new one")
    except OSError as error:
        raise InputError(
            f"{path}: cannot write it ({error.strerror}). Make room, close it in other "
            "programs, or choose another place."
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()
    if refused:
        warn(
            f"{path} was written, but its {' and '.join(refused)} could not be kept. Check who "
            "may use it now."
        )


def _replace(draft: Path, target: Path) -> bool:
    """Windows cannot replace a file that is open, as it is for a moment while it is read."""
    for _ in range(_REPLACING_TRIES):
        with suppress(PermissionError):
            draft.replace(target)
            return True
        time.sleep(0.1)
    return False


def _keep_aside(draft: Path, target: Path, cause: str, remedy: str) -> KeptAsideError:
    aside = target.with_stem(f"{target.stem[:100]}-unsaved-{secrets.token_hex(3)}")
    draft.rename(aside)
    return KeptAsideError(
        f"{target} was not replaced: {cause}. What was to be written is in {aside.name} beside it. "
        f"Try again, or {remedy}."
    )
