"""Errors and warnings."""

import os
import sys
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

_PACKAGE_FOLDER = os.path.dirname(os.path.dirname(__file__)) + os.sep


class DesignError(ValueError):
    """Base of pydcd's errors.

    Attributes
    ----------
    alternatives : tuple of mappings
        Requests that do work, best first, as keyword arguments of the function that failed.
    """

    def __init__(self, message: str, alternatives: Sequence[Mapping[str, Any]] = ()) -> None:
        super().__init__(message)
        self.alternatives = tuple(alternatives)


class InputError(DesignError):
    """An argument or a file is malformed."""


class ImpossibleDesignError(DesignError):
    """It is proved that the requested design does not exist."""


class UndecidedDesignError(DesignError):
    """The search ended with neither a design nor a proof that none exists."""


class DesignWarning(UserWarning):
    """The result is valid, but has a weakness to weigh before runs are spent on it."""


def warn(message: str) -> None:
    """Issue a `DesignWarning` that points at the caller's line, not at ours."""
    frame = sys._getframe()
    level = 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE_FOLDER):
        frame = frame.f_back
        level += 1
    warnings.warn(message, DesignWarning, stacklevel=level)
