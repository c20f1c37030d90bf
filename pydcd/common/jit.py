"""How inner loops are compiled. This is the one importer of numba, so import its users lazily."""

import hashlib
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import overload
from numpy.typing import NDArray

from pydcd.common.interrupts import uninterrupted
from pydcd.common.progress import pulse

_Function = TypeVar("_Function", bound=Callable[..., Any])
Stream = NDArray[np.uint64]
_CACHE_FAULTS = (OSError, EOFError, pickle.UnpicklingError)  # no kernel raises these itself


def _if_known(**options: bool) -> dict[str, bool]:
    """Those of numba's undocumented options that it still has. They only save time."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


# Sums may be reordered, so that they vectorise, but infinities keep their meaning.
# No kernel allocates, and reference counting would cost more than a small design's arithmetic.
_OPTIONS = {
    "fastmath": {"reassoc", "contract", "nsz"},
    "error_model": "numpy",
    **_if_known(_nrt=False, no_cfunc_wrapper=True),
}
_INNER_OPTIONS = {**_if_known(no_cpython_wrapper=True, forceinline=True), **_OPTIONS}
_entries: list[object] = []

# numba would compile a function anew for each literal argument.
ZERO, ONE = cast(int, np.int64(0)), cast(int, np.int64(1))


def inner(function: _Function) -> _Function:
    """A function that only other kernels call."""
    return cast(_Function, numba.njit(**_INNER_OPTIONS)(function))


def step(function: _Function) -> _Function:
    """As `inner`, for a function with one caller: it is compiled only there, which is quicker."""
    return cast(_Function, numba.njit(inline="always", **_INNER_OPTIONS)(function))


def shared(function: _Function) -> _Function:
    """As `inner`, but not copied into each caller, since a long loop is slow to compile."""
    return cast(_Function, numba.njit(**_if_known(no_cpython_wrapper=True), **_OPTIONS)(function))


def overridable(function: _Function) -> _Function:
    """As `inner`, but a method of the same name on its first argument, a named tuple, wins."""

    def choose(first: Any, *rest: Any) -> Any:
        return getattr(first.instance_class, function.__name__, function)

    overload(function, jit_options=_INNER_OPTIONS, strict=False)(choose)
    return function


def entry(function: _Function) -> _Function:
    """A function that Python calls, cached on disk wherever numba can write."""
    # numba watches only the function's own file, so its name carries a digest of the others.
    function.__qualname__ += _digest(Path(function.__code__.co_filename).parent.parent)
    return cast(_Function, _Entry(function))


class _Entry:
    """A compiled function that does without the disk cache if that fails."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        try:
            self._compiled = self._compile(cache=True)
        except RuntimeError:  # no writable cache folder
            self._compiled = self._compile(cache=False)

    def __call__(self, *arguments: Any) -> Any:
        pulse()
        with uninterrupted():  # numba compiles, loads and types its arguments partly in Python
            # After a failed write numba still has the code, so a second try need not compile.
            for _ in range(2):
                with suppress(*_CACHE_FAULTS):
                    return self._compiled(*arguments)
            self._compiled = self._compile(cache=False)
            return self._compiled(*arguments)

    def _compile(self, *, cache: bool) -> Any:
        compiled = numba.njit(nogil=True, cache=cache, **_OPTIONS)(self._function)
        _entries.append(compiled)
        return compiled


@inner
def random_bits(stream: Stream) -> int:
    """32 bits from a SplitMix64 stream, which each search owns."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    z = stream[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(z >> np.uint64(32))  # type: ignore[return-value]


@inner
def below(stream: Stream, bound: int) -> int:
    """A random integer from 0 to bound - 1."""
    return (random_bits(stream) * bound) >> 32


@inner
def uniform(stream: Stream) -> float:
    """A random number between 0 and 1, and never either."""
    return (random_bits(stream) + 0.5) / 2**32


@cache
def _digest(folder: Path) -> str:
    paths = [Path(__file__), *sorted(folder.rglob("*.py"))]
    return hashlib.sha256(b"".join(p.read_bytes() for p in paths if p.exists())).hexdigest()[:8]


def _announce_compilations() -> None:
    """Explain the pause when a kernel is not in the disk cache."""
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        def on_start(self, started: Any) -> None:
            with suppress(AttributeError, LookupError, TypeError, OSError):
                if started.data["dispatcher"] in _entries:
                    _announce()

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", Announcer())


@cache
def _announce() -> None:
    print(
        "pydcd: compiling the optimiser for first use (some seconds)", file=sys.stderr, flush=True
    )


# The notice is a courtesy, and numba's events may change.
with suppress(ImportError, AttributeError, TypeError, ValueError):
    _announce_compilations()
