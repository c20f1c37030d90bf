"""Inputs whose headings a table spells in another way, such as LOAD for load."""

from pydcd.common.errors import InputError, collect_warnings, warn
from pydcd.io.table import Table
from pydcd.tables.roles import find_study_bookkeeping
from pydcd.tables.runs.identifying import RunIndex, identify_rows


def with_inputs_respelled(index: RunIndex, table: Table) -> Table:
    """The table with the study's names for its inputs.

    The values decide, since a result T is no slip for an input t.
    """
    is_numbered = find_study_bookkeeping(table, index.study).run is not None
    taken = [*index.study.inputs.names, *index.study.runs.results]
    for column, name in table.find_other_spellings(index.study.inputs.names, taken).items():
        respelled = table.respelled([name], taken)
        if not is_numbered or _holds_runs(index, respelled):
            table = respelled
        elif column.name.casefold() == name.casefold():
            warn(
                f"{table.source}: {column.name!r} is kept as a result, since its values are not "
                f"those of the input {name!r}. If it is that input, check the rows."
            )
    return table


def _holds_runs(index: RunIndex, table: Table) -> bool:
    try:
        with collect_warnings():
            identify_rows(index, table, find_study_bookkeeping(table, index.study))
    except InputError:
        return False
    return True
