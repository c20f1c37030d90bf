"""Keeping linear algebra on one thread.

Our matrices are small, and the threads of several processes on the same cores spin in each other's
way: three fits side by side then take many times as long.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

_lock = threading.Lock()
_limit = ExitStack()
_users = 0  # the setting belongs to the process, so the last block to end restores it


@contextmanager
def one_thread() -> Iterator[None]:
    """Within the block or the decorated function. The user's setting is then restored."""
    global _users
    with _lock:
        if not _users:
            _limit.enter_context(_find_libraries().limit(limits=1, user_api="blas"))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _limit.close()


@cache
def _find_libraries() -> Any:
    import scipy.linalg  # noqa: F401 - its own BLAS is found only once it is loaded
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
