"""`add_results`: what the runs gave."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from pydcd.common.arguments import is_number
from pydcd.common.errors import InputError
from pydcd.core.argument_types import TableLike
from pydcd.core.design import Design
from pydcd.core.factors import is_listlike
from pydcd.core.labelled import is_pandas
from pydcd.io.reading import as_table_of_rows, lists_only, read_file
from pydcd.io.table import Table
from pydcd.tables.results.adding import with_results
from pydcd.tables.results.files import list_files
from pydcd.tables.runs.sources import read_study


def add_results(
    design: Design | TableLike,
    table: TableLike | Iterable[TableLike] | Mapping[str, Any] | Sequence[Mapping[str, Any]],
    *,
    failed_if: str | None = None,
) -> Design:
    """Record results and failures, each beside the run that it belongs to.

    Parameters
    ----------
    design : Design, or the path of a saved one
    table : DataFrame, R object, mapping of columns, rows as mappings, or a list of
        frames; or paths, or a folder
        Any of the runs, in any order. Rows are matched by the column ``run``, or else by all
        their inputs, which may be rounded. A column ``status`` may say "done", "failed",
        "running" or the like. Every other column is a result: numbers, text or booleans. A blank
        adds nothing, and never means that a run failed. Files may be tables or JSON, and may
        differ in their columns.
    failed_if : str, optional
        A condition on the table's columns, such as ``"exit_code != 0"``, written like a
        constraint. The rows that meet it have failed. If a retry passes it, that run is done.

    Returns
    -------
    Design
        `Design.study` shows the results. Failed runs stay in that table, and leave `to_frame`.

    Raises
    ------
    InputError
        If a row matches no run, its inputs contradict its number, or two files disagree. It names
        every bad file, and nothing is added.

    Examples
    --------
    >>> from pydcd import design
    >>> planned = design([2], 1, 4, seed=1)
    >>> news = [{"run": 3, "stress": 7.5}, {"run": 1, "status": "failed"}]
    >>> add_results(planned, news).study()["status"].tolist()
    ['failed', 'planned', 'done', 'planned']
    """
    study = read_study(design, "design").study
    given: Any = list(table) if isinstance(table, Iterator | set) else table
    if isinstance(given, str | os.PathLike):
        given = [given]
    if lists_only(given, str | os.PathLike):
        files = list_files(given, study_files=[design])
        return Design(with_results(study, files, read_file, failed_if))
    _refuse_bare_numbers(given)
    if isinstance(given, list | tuple) and all(map(_is_whole_table, given)):
        named = (as_table_of_rows(part, f"table[{k}]") for k, part in enumerate(given))
        tables = {part.source: part for part in named}
    else:
        rows = [given] if _is_one_run_with_arrays(given) else given
        tables = {"table": as_table_of_rows(rows, "table")}
    return Design(with_results(study, dict.fromkeys(tables, True), tables.__getitem__, failed_if))


def _refuse_bare_numbers(given: Any) -> None:
    numbers = given.tolist() if isinstance(given, np.ndarray) and given.ndim == 1 else given
    if isinstance(numbers, list | tuple) and numbers and all(map(is_number, numbers)):
        raise InputError(
            "table: bare numbers do not say which runs they are for. Put them in a named column "
            "of the study's table, or of a table that has the column 'run'."
        )


def _is_whole_table(entry: object) -> bool:
    return isinstance(entry, Table) or is_pandas(entry, "DataFrame")


def _is_one_run_with_arrays(given: Any) -> bool:
    """Such a mapping would otherwise pass for columns, with its one run number in every row."""
    if not isinstance(given, Mapping) or not is_number(given.get("run")):
        return False
    return any(is_listlike(cell) and len(cell) > 1 for cell in given.values())
