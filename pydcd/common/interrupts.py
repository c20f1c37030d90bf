"""Holding Ctrl-C, time-outs and other signals back from work that must not be left half done.

That is a native call, and the starting and joining of threads.
"""

import _signal  # type: ignore[import-not-found]  # `signal` wraps it, at 20 times the cost
import inspect
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures.thread import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from types import FrameType
from typing import TypeVar

_Result = TypeVar("_Result")
_Handler = Callable[[int, FrameType | None], object]
_SIGNALS = sorted(map(int, signal.valid_signals()))


class _Holder:
    """Stands in for the signal handlers that are written in Python, any of which may raise."""

    def __init__(self) -> None:
        found = zip(_SIGNALS, map(_signal.getsignal, _SIGNALS), strict=True)
        self.handlers: dict[int, _Handler] = {n: h for n, h in found if callable(h)}
        self.is_holding = False
        # Without their frames, which would keep native objects alive beyond the block.
        self._held: list[int] = []

    def __call__(self, number: int, frame: FrameType | None) -> None:
        if self.is_holding:
            self._held.append(number)
        else:
            self.handlers[number](number, frame)

    def restore(self) -> None:
        """Put the user's handlers back."""
        for number, handler in self.handlers.items():
            _signal.signal(number, handler)

    def deliver(self) -> None:
        """Call the handler of each signal that was held, even if an earlier one raises."""
        if not self._held:
            return
        held, self._held = self._held, []
        with ExitStack() as calls:
            for number in reversed(dict.fromkeys(held)):
                calls.callback(self.handlers[number], number, inspect.currentframe())


@contextmanager
def uninterrupted() -> Iterator[Callable[[], None]]:
    """Hold signals until the block ends, or until it calls the function that this yields."""
    if threading.current_thread() is not threading.main_thread():
        yield lambda: None  # handlers run on the main thread only
        return
    holder = _Holder()
    try:
        holder.is_holding = True
        for number in holder.handlers:
            _signal.signal(number, holder)
        yield holder.deliver
    finally:
        try:
            holder.restore()
        except BaseException:  # a restored handler raised before the others were back
            holder.restore()
            raise
        finally:
            holder.is_holding = False
            holder.deliver()


def off_main_thread(function: Callable[[], _Result]) -> _Result:
    """Make a short call on another thread, which has ended when this returns.

    On the main thread python-sat answers Ctrl-C by jumping out of its C++ code, which corrupts
    the heap and leaves the signal blocked.
    """
    with uninterrupted():
        with ThreadPoolExecutor(1) as executor:
            result = executor.submit(function).result()
        del executor  # freeing a thread runs callbacks, in which an exception would be lost
    return result
