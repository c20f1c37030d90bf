"""Showing how far a search has come."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pydcd.common.interrupts import uninterrupted
from pydcd.common.types import Progress

_QUIET_SECONDS = 1.0


@contextmanager
def tracking(progress: Progress, total: float) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the moves just made."""
    done = 0.0
    with _display(progress) as show:

        def advance(moves: float) -> None:
            nonlocal done
            done += moves
            show(min(done / total, 1.0))

        yield advance
        show(1.0)


@contextmanager
def _display(progress: Progress) -> Iterator[Callable[[float], object]]:
    if callable(progress):
        yield progress
    elif progress or (progress is None and _is_watched()):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # a notebook without widgets gets the text bar
            with uninterrupted():
                from tqdm.auto import tqdm

        class Bar(tqdm):  # type: ignore[misc]
            monitor_interval = 0  # its thread would outlive the search

        layout = "Optimising {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
        delay = 0 if progress else _QUIET_SECONDS
        with Bar(total=1000, bar_format=layout, delay=delay, miniters=1, leave=False) as bar:
            yield lambda fraction: bar.update(int(1000 * fraction) - bar.n)
    else:
        yield lambda fraction: None


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or getattr(sys.stderr, "isatty", bool)()
