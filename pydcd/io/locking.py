"""Updating a file in place, while other commands and programs may do the same.

Commands take turns by a lease, since on some clusters the system's locks hold within one node only.
A file is not replaced once the lease is lost or its bytes have changed, as when a spreadsheet
saves it. That check and the replacing are two steps, so a command that is suspended between them
for longer than a lease lasts can still overwrite the work of another.
"""

import hashlib
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import NamedTuple

from pydcd.common.errors import warn
from pydcd.io.lease import Lease


class _Update(NamedTuple):
    """The file that is being updated, with its digest from before it was read."""

    target: Path
    digest: bytes | None
    lease: Lease


_update: ContextVar[_Update | None] = ContextVar("update", default=None)


@contextmanager
def updating(path: str, announce: Callable[[str], None]) -> Iterator[None]:
    """Hold a file from its reading to its writing."""
    target = Path(os.path.realpath(os.path.expanduser(path)))
    lease = Lease(target.with_name(f".{target.name}.lease"))

    @cache  # so that it is said once
    def say_waiting() -> None:
        announce(f"waiting for another command that is updating {path}")

    with ExitStack() as stack:
        stack.callback(lease.release)
        try:
            lease.acquire(say_waiting)
        except OSError as error:
            warn(
                f"{path} cannot be locked ({error.strerror or error}), so update it with one "
                "command at a time. Let each job write its own file, and gather them."
            )
        stack.callback(_update.reset, _update.set(_Update(target, _digest(target), lease)))
        yield


def find_conflict(target: Path) -> str | None:
    """Why this file must not be replaced, if it is being updated and something came between."""
    update = _update.get()
    if update is None or update.target != target:
        return None
    if update.digest != _digest(target):
        return "it changed while this command ran"
    if update.lease.is_lost():
        return "this command lost its lock, as happens when it is suspended"
    return None


def _digest(path: Path) -> bytes | None:
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").digest()
    except OSError:
        return None
