"""How far a public call has come, as one fraction that never goes back.

Methods divide the work with `stage`, long loops report with `counting`, and work of unknown
length calls `pulse`. All do nothing outside `reporting`, or on another thread.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

_PULSE_SECONDS = 0.25
_BEFORE_CHECKS = 0.99  # the rest is for verifying the result


@dataclass
class _Meter:
    show: Callable[[float], object] | None
    done: float = 0.0
    end: float = _BEFORE_CHECKS  # of the present stage
    shown_at: float = field(default_factory=time.monotonic)

    def reach(self, fraction: float) -> None:
        self.done = max(self.done, fraction)
        self.shown_at = time.monotonic()
        if self.show is not None:
            self.show(float(self.done))


_current: ContextVar[_Meter | None] = ContextVar("progress", default=None)


def _meter() -> _Meter:
    return _current.get() or _Meter(show=None)


@contextmanager
def reporting(show: Callable[[float], object]) -> Iterator[None]:
    """Send the block's progress to `show`, which gets 1 when the block has succeeded."""
    meter = _Meter(show)
    outer = _current.get()
    try:
        _current.set(meter)
        meter.reach(0.0)
        yield
        meter.reach(1.0)
    finally:
        meter.show = None
        _current.set(outer)


@contextmanager
def stage(share: float) -> Iterator[None]:
    """Give the block this share of what is left of the present stage."""
    meter = _meter()
    outer_end = meter.end
    end = meter.done + share * max(outer_end - meter.done, 0)
    meter.end = end
    try:
        yield
    finally:
        meter.end = outer_end
    meter.done = max(meter.done, end)
    pulse()


@contextmanager
def counting(total: float) -> Iterator[Callable[[float], None]]:
    """Spread the rest of the stage over `total` units. Yields a function that takes those done."""
    meter = _meter()
    start = meter.done
    end = meter.end
    counted = 0.0

    def advance(units: float) -> None:
        nonlocal counted
        counted += units
        meter.reach(start + (end - start) * min(counted / total, 1.0))

    meter.end = start  # loops within this one only pulse
    try:
        yield advance
    finally:
        meter.end = end


def pulse() -> None:
    """Repeat the fraction if it has not been shown lately."""
    meter = _current.get()
    if meter is not None and time.monotonic() - meter.shown_at > _PULSE_SECONDS:
        meter.reach(meter.done)


def stop_reporting() -> None:
    """Show no more of a call that was cut short, and so will not reach its end."""
    _meter().show = None
