"""`load`: a saved design or study."""

import os

from pydcd.common.errors import InputError
from pydcd.core.design import Design
from pydcd.io.reading import read
from pydcd.io.table import Table
from pydcd.tables.runs.sources import read_study


def load(path: str | os.PathLike[str]) -> Design:
    """Open a design that `Design.save` wrote as ``.json``, ``.rds`` or ``.xlsx``, and verify it.

    Its table may have been sorted, and columns that it has gained become results.

    Raises
    ------
    InputError
        If the file is damaged, no longer holds a valid design, or is of a newer format.
    """
    found = read(path)
    if isinstance(found, Table) and found.study is None:
        raise InputError(
            f"{found.source}: this is a table of runs, without the design's scales and coupling. "
            + "".join(f"Note that {guess}. " for guess in found.guesses if "record sheet" in guess)
            + "Load a design saved as .json, .rds or .xlsx; verify reads this file as it is."
        )
    return Design(read_study(found, os.fspath(path)).study)
