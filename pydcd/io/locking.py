"""Updating a file in place, while other commands and programs may do the same.

Commands take turns by two locks. The system's is the only one that older releases take, and it
never expires, but on some clusters it holds within one node only. The lease holds between nodes.

A file is not replaced once the lease is lost or its bytes have changed, as when a spreadsheet
saves it. That check and the replacing are two steps, so a command that is suspended between them
for longer than a lease lasts can still overwrite the work of another node.
"""

import hashlib
import os
import secrets
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import NamedTuple

from pydcd.common.errors import warn
from pydcd.io.lease import Lease
from pydcd.io.permissions import share_like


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
        try:
            _take_system_lock(target, stack, say_waiting)
        except (OSError, NotImplementedError) as error:
            warn(
                f"{path} cannot be locked ({_describe(error)}) against older releases of pydcd. "
                "Do not let one of those update it at the same time."
            )
        stack.callback(lease.release)
        try:
            lease.acquire(say_waiting)
        except OSError as error:
            warn(
                f"{path} cannot be locked ({_describe(error)}) against other nodes, so update it "
                "with one command at a time. Let each job write its own file, and gather them."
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


def _take_system_lock(target: Path, stack: ExitStack, on_waiting: Callable[[], None]) -> None:
    """The system frees the lock of a dead process."""
    from filelock import FileLock, Timeout

    # The lock's file stays: deleting it would let two commands lock different files.
    path = target.with_name(f".{target.name}.lock")
    if not os.path.lexists(path):
        _create_shared(path, target)
    lock = FileLock(path, fallback_to_soft=False)
    try:
        stack.enter_context(lock.acquire(timeout=0))
    except Timeout:
        on_waiting()
        stack.enter_context(lock.acquire())
    share_like(target, path)  # an older release may have made it, or the study's may have changed


def _create_shared(path: Path, target: Path) -> None:
    """Make the lock's file by way of a draft, so that no colleague finds it while it is private."""
    draft = path.with_name(f".pydcd-{secrets.token_hex(8)}.tmp")
    with suppress(OSError):  # another command was first, or there are no hard links
        draft.touch(exist_ok=False)
        try:
            share_like(target, draft)
            os.link(draft, path)
        finally:
            draft.unlink()


def _describe(error: Exception) -> object:
    return getattr(error, "strerror", None) or error


def _digest(path: Path) -> bytes | None:
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").digest()
    except OSError:
        return None
