"""The one place where lower layers call higher ones, for conveniences such as a path argument."""

import os
import sys
from typing import TYPE_CHECKING

from pydcd.core.coupling import Coupling
from pydcd.core.errors import UndecidedDesignError
from pydcd.core.table import Table, table_from_array, table_from_frame
from pydcd.core.types import Ints

if TYPE_CHECKING:
    from pydcd.core.model import Design


def save(design: "Design", path: str | os.PathLike[str]) -> None:
    """Write a design in the format that the suffix names."""
    from pydcd.files.writing import write_design

    write_design(design, path)


def as_table(source: object, argument: str) -> Table:
    """A table from a path, an R object, a frame or an array."""
    if isinstance(source, Table):
        return source
    if isinstance(source, str | os.PathLike):
        from pydcd.files.reading import read_table

        return read_table(source)
    if is_r_object(source):
        from pydcd.r.bridge import table_from_r

        return table_from_r(source, argument)
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(source, pandas.DataFrame):
        return table_from_frame(source, argument)
    return table_from_array(source, argument)


def is_r_object(value: object) -> bool:
    """Whether rpy2 made this, found without importing it."""
    return any(kind.__module__.startswith("rpy2.") for kind in type(value).__mro__)


def can_be_ordered(rows: Ints, coupling: Coupling) -> bool:
    """Whether some order of the rows satisfies the coupling."""
    from pydcd.layout.given_rows import decide_rows

    verdict = decide_rows(rows, coupling)
    if verdict.exists is None:
        raise UndecidedDesignError(f"array: {verdict.reason}. Try it with fewer columns.")
    return verdict.exists
