"""Holding Ctrl-C back from work that must not be left half done.

That is a native call, a first import, and the starting and joining of threads.
"""

import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures.thread import ThreadPoolExecutor
from contextlib import contextmanager
from types import FrameType
from typing import TypeVar

_Result = TypeVar("_Result")


@contextmanager
def uninterrupted() -> Iterator[Callable[[], None]]:
    """Hold Ctrl-C until the block ends, or until it calls the function that this yields."""
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield lambda: None  # no KeyboardInterrupt can arise here
        return
    held: list[FrameType | None] = []

    def deliver() -> None:
        if held:
            frame = held.pop()
            held.clear()
            handler(signal.SIGINT, frame)

    signal.signal(signal.SIGINT, lambda number, frame: held.append(frame))
    try:
        yield deliver
    finally:
        signal.signal(signal.SIGINT, handler)
        deliver()


def off_main_thread(function: Callable[[], _Result]) -> _Result:
    """Make a short call on another thread, which has ended when this returns.

    On the main thread python-sat answers Ctrl-C by jumping out of its C++ code, which corrupts
    the heap and leaves the signal blocked.
    """
    with uninterrupted(), ThreadPoolExecutor(1) as thread:
        return thread.submit(function).result()
