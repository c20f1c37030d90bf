"""A lock that rests on creating a file, and so holds between the nodes of a cluster.

Its holder touches the file every few seconds. Another command takes it over at once if the holder
died on the same node, and otherwise when the touches have stopped for `_SECONDS`.
"""

import time
from collections.abc import Callable
from pathlib import Path

from pydcd.common.errors import InputError
from pydcd.common.interrupts import uninterrupted
from pydcd.io.permissions import let_all_read

_SECONDS = 60.0  # filelock refuses commands that differ in this, so later releases must keep it
_TOUCHES = 12  # in that time
_PAUSE = 0.05


class Lease:
    """The lease whose file is at this path."""

    def __init__(self, path: Path) -> None:
        from filelock import SoftFileLease

        self._path = path
        self._lock = SoftFileLease(
            path, lease_duration=_SECONDS, heartbeat_interval=_SECONDS / _TOUCHES
        )

    def acquire(self, on_waiting: Callable[[], None]) -> None:
        """Wait for as long as its holder lives."""
        last_touch = None
        since = time.monotonic()
        while not self._try_once():
            on_waiting()
            touch = self._read_last_touch()
            if touch != last_touch:
                last_touch = touch
                since = time.monotonic()
            elif time.monotonic() - since > 2 * _SECONDS:
                self._remove_abandoned()
            time.sleep(_PAUSE)
        let_all_read(self._path)  # colleagues must see whose it is, to know if its holder died

    def release(self) -> None:
        """Give it up, if it is held."""
        with uninterrupted():  # it joins a thread
            self._lock.release()

    def is_lost(self) -> bool:
        """Whether it was taken away. The file is read, since the thread notices that only later."""
        if not self._lock.is_locked:
            return False
        owner = self._lock.owner
        return owner is None or owner.token != self._lock.token

    def _try_once(self) -> bool:
        with uninterrupted():  # it starts a thread
            from filelock import Timeout

            try:
                self._lock.acquire(timeout=0)
            except Timeout:
                return False
        return True

    def _read_last_touch(self) -> tuple[int, int] | None:
        try:
            found = self._path.lstat()
        except FileNotFoundError:
            return None
        return found.st_ino, found.st_mtime_ns

    def _remove_abandoned(self) -> None:
        """filelock never takes over an empty or unreadable file, which an early kill can leave."""
        try:
            self._path.unlink(missing_ok=True)
        except OSError as error:
            raise InputError(
                f"{self._path} was left by a command that has stopped, and cannot be deleted "
                f"({error.strerror}). Nothing was changed. Ask its owner to delete it."
            ) from None
