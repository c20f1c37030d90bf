"""`add_runs`: runs that the user chose."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from pydcd.batches.chosen import check_chosen_runs, claim_chosen_runs
from pydcd.core.argument_types import TableLike
from pydcd.core.design import Design
from pydcd.core.record import Record
from pydcd.core.views import with_tracking
from pydcd.io.reading import as_table_of_rows
from pydcd.tables.runs.chosen_runs import with_chosen_runs
from pydcd.tables.runs.sources import read_study


def add_runs(
    design: Design | TableLike,
    table: TableLike | Mapping[str, Any] | Sequence[Mapping[str, Any]],
) -> Design:
    """Add runs of your own choice as a new batch, such as a baseline or a repeat.

    Parameters
    ----------
    design : Design, or the path of a saved one
    table : DataFrame, path, R object, mapping of columns, rows as mappings, or one row
        A row gives all its inputs by name, and perhaps a status and results. Or it has the number
        of one of the study's runs in the column ``run``: it is then a planned copy of that run,
        apart from any inputs that it gives.

    Returns
    -------
    Design
        The old runs, and then the new ones with the next numbers. Later batches keep away from
        them, and `optimize` does not move them.

    Raises
    ------
    InputError
        If a row lies outside a scale, or breaks one of the study's rules.

    Examples
    --------
    >>> from pydcd import design
    >>> first = design({"alloy": ["A", "B"]}, {"load": (10, 50)}, 8, seed=1)
    >>> more = add_runs(first, [{"alloy": "A", "load": 30}, {"run": 7}])
    >>> more.study()["batch"].tolist()[-3:]
    [1, 2, 2]
    """
    study = with_tracking(read_study(design, "design").study)
    longer = with_chosen_runs(study, as_table_of_rows(table, "table"))
    check_chosen_runs(longer)
    record = Record.begin("add_runs", {"new_runs": len(longer.numbers)}, seed=None)
    record = record.adding(start=study.record.summary())
    return Design(claim_chosen_runs(replace(longer.study, record=record)))
