"""R and the shell count rows and columns from 1, and the core from 0."""

from collections.abc import Iterable
from typing import Any


def from_one_based(entries: Iterable[object]) -> list[Any]:
    """The core's positions. Names, and what the core will refuse, stay as they were typed."""
    return [entry - 1 if type(entry) is int else entry for entry in entries]


def to_one_based(entries: Iterable[object]) -> list[Any]:
    """The reverse of `from_one_based`."""
    return [entry + 1 if type(entry) is int else entry for entry in entries]
