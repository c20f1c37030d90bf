"""How the kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Sums may be reordered, so that they vectorise, but infinities keep their meaning.
# No kernel allocates, and reference counting would cost more than a small design's arithmetic.
_OPTIONS = {
    "fastmath": {"reassoc", "contract", "nsz"},
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
}


# numba would compile a function anew for each literal argument.
ZERO, ONE = cast(int, np.int64(0)), cast(int, np.int64(1))


def inner(function: _Function) -> _Function:
    """A function that only other kernels call."""
    compiled = numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)
    return cast(_Function, compiled)


def entry(function: _Function) -> _Function:
    """A function that Python calls, cached on disk wherever numba can write."""
    try:
        return cast(_Function, numba.njit(nogil=True, cache=True, **_OPTIONS)(function))
    except RuntimeError:  # no writable cache folder
        return cast(_Function, numba.njit(nogil=True, **_OPTIONS)(function))
