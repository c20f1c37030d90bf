"""Showing how far a public call has come."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import ParamSpec, TypeVar

from pydcd.common.arguments import flag
from pydcd.common.progress import reporting

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_QUIET_SECONDS = 1.0


def shows_progress(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Report the whole of each call as its keyword argument `progress` asks."""

    @wraps(function)
    def call(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        with _display(keywords.get("progress")) as show, reporting(show):
            return function(*arguments, **keywords)

    return call


@contextmanager
def _display(progress: object) -> Iterator[Callable[[float], object]]:
    if callable(progress):
        yield progress
    elif _is_watched() if progress is None else flag(progress, "progress"):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # a notebook without widgets gets the text bar
            from tqdm.auto import tqdm

        class Bar(tqdm):  # type: ignore[misc]
            monitor_interval = 0  # its thread would outlive the search

        layout = "pydcd {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
        delay = 0 if progress else _QUIET_SECONDS
        with Bar(total=1000, bar_format=layout, delay=delay, miniters=0, leave=False) as bar:
            yield lambda fraction: bar.update(int(1000 * fraction) - bar.n)
    else:
        yield lambda fraction: None


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or getattr(sys.stderr, "isatty", bool)()
