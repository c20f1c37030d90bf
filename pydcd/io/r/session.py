"""Starting R through rpy2, and calling it safely from any thread."""

import importlib.util
import os
import re
import shutil
import subprocess
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np

from pydcd.common.interrupts import uninterrupted

_LOCK = threading.RLock()
# rpy2's later releases call functions that R gained in this version.
_FIRST_R_FOR_ANY_RPY2 = (4, 5)
_RPY2_FOR_OLDER_R = "rpy2==3.5.17"


class RCallError(Exception):
    """R signalled an error."""


def is_r_object(value: object) -> bool:
    """Whether rpy2 made this, found without importing it."""
    return any(kind.__module__.startswith("rpy2.") for kind in type(value).__mro__)


@contextmanager
def r_session() -> Iterator[Any]:
    """rpy2's `robjects`, under a lock and with conversion rules local to this block."""
    with _LOCK:
        robjects = _start()
        with robjects.conversion.localconverter(robjects.default_converter):
            yield robjects


def call_r(package: str, function: str, arguments: bytes) -> Any:
    """Call a package's function with a serialised list of arguments.

    An argument ID goes as a variable, because DoE.base records its name, and builds the arrays
    that it does not store from that name. Text is only ever such a name.
    """
    with r_session() as robjects:
        # Fixed code: the user's text only ever arrives as values.
        attempt = robjects.r(
            """function(package, name, bytes) {
                if (!suppressMessages(requireNamespace(package, quietly = TRUE))) return(list())
                arguments <- unserialize(bytes)
                scope <- new.env(parent = asNamespace(package))
                array <- arguments[["ID"]]
                if (is.character(array) && length(array) == 1 && nzchar(array)) {
                    stored <- get0(array, asNamespace(package), "numeric", inherits = FALSE)
                    if (is.null(stored)) delayedAssign(array, stop(), assign.env = scope)
                    arguments[["ID"]] <- as.name(array)
                } else if (!is.null(array)) {
                    scope$array <- array
                    arguments[["ID"]] <- quote(array)
                }
                tryCatch(
                    list(do.call(name, arguments, envir = scope)),
                    error = function(e) list(NULL, conditionMessage(e))
                )
            }"""
        )
        reply = attempt(package, function, _to_raw(arguments))
        if len(reply) == 0:
            raise ImportError(
                f'The R package {package} is missing. In R, run: install.packages("{package}")'
            )
        if len(reply) == 2:
            raise RCallError(str(reply[1][0]).strip())
        return reply[0]


def from_bytes(content: bytes) -> Any:
    """The R object that these bytes serialise."""
    with r_session() as robjects:
        return robjects.baseenv["unserialize"](_to_raw(content))


def to_bytes(value: Any) -> bytes:
    """An R object, serialised in the version that has no compact forms."""
    with r_session() as robjects:
        raw = robjects.baseenv["serialize"](value, robjects.NULL, version=2)
        return np.asarray(raw, dtype=np.uint8).tobytes()


def suitable_rpy2() -> str:
    """The requirement that gives an rpy2 which works with the installed R."""
    version = _find_r_version()
    return _RPY2_FOR_OLDER_R if version and version < _FIRST_R_FOR_ANY_RPY2 else "rpy2"


def _to_raw(content: bytes) -> Any:
    from rpy2.rinterface import ByteSexpVector

    return ByteSexpVector.from_memoryview(memoryview(content))


@cache
def _start() -> Any:
    if "rpy2.robjects" not in sys.modules:
        if "rpycall" in sys.modules:  # reticulate's own module
            raise ImportError("pydcd.r cannot run inside R. Use the R package rdcd there.")
        if _find_r_version() is None:
            raise ImportError(
                "R was not found. Install it (on Debian: apt-get install r-base-dev), and put it "
                "on PATH or set R_HOME."
            )
        if importlib.util.find_spec("rpy2") is None:
            raise ImportError(f"pydcd.r needs rpy2. Run: python -m pip install {suitable_rpy2()}")
    try:
        with uninterrupted(), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about signal handlers, off the main thread
            from rpy2 import robjects
    except Exception as error:  # cffi's, for a symbol that this R lacks
        raise ImportError(
            f"rpy2 does not work with this R ({str(error).strip()[:120]}). Run: "
            "python -m pip uninstall -y rpy2 rpy2-rinterface rpy2-robjects && "
            f"python -m pip install --no-cache-dir {suitable_rpy2()}"
        ) from None
    return robjects


@cache
def _find_r_version() -> tuple[int, int] | None:
    home = os.environ.get("R_HOME")
    program = shutil.which("R", path=os.path.join(home, "bin") if home else None)
    if program is None:
        return None
    reply = subprocess.run([program, "--version"], capture_output=True, text=True, check=False)
    found = re.search(r"R version (\d+)\.(\d+)", reply.stdout + reply.stderr)
    return (int(found[1]), int(found[2])) if found else _FIRST_R_FOR_ANY_RPY2
