"""Inputs whose headings a table spells in another way, such as LOAD for load."""

from dataclasses import replace

from pydcd.common.errors import InputError, collect_warnings, warn
from pydcd.core.study import Study
from pydcd.io.columns import Column
from pydcd.io.table import Table
from pydcd.io.text.headed import simplify_heading
from pydcd.tables.roles import find_study_bookkeeping
from pydcd.tables.runs.identifying import RunIndex, identify_rows


def with_inputs_respelled(index: RunIndex, table: Table) -> Table:
    """The table with the study's names for its inputs.

    The values decide, since a result T is no slip for an input t.
    """
    is_numbered = find_study_bookkeeping(table, index.study).run is not None
    for column, name in find_other_spellings(index.study, table).items():
        respelled = rename(table, column, name)
        if not is_numbered or _holds_runs(index, respelled):
            table = respelled
        elif column.name.casefold() == name.casefold():
            warn(
                f"{table.source}: {column.name!r} is kept as a result, since its values are not "
                f"those of the input {name!r}. If it is that input, check the rows."
            )
    return table


def find_other_spellings(study: Study, table: Table) -> dict[Column, str]:
    """The columns that are named much like an input which the table lacks, each with its name."""
    taken = {*study.inputs.names, *study.runs.results}
    lacking = {simplify_heading(name): name for name in study.inputs.names if not table.has(name)}
    found = {}
    for column in table.columns:
        simple = simplify_heading(column.name)
        if column.name not in taken and simple in lacking:
            found[column] = lacking.pop(simple)
    return found


def rename(table: Table, column: Column, name: str) -> Table:
    """The table with another name for one column."""
    columns = (replace(own, name=name) if own is column else own for own in table.columns)
    return replace(table, columns=tuple(columns))


def _holds_runs(index: RunIndex, table: Table) -> bool:
    try:
        with collect_warnings():
            identify_rows(index, table, find_study_bookkeeping(table, index.study))
    except InputError:
        return False
    return True
