"""The one way from whatever the user has to a study."""

import os
from collections.abc import Mapping
from dataclasses import replace

from pydcd.common.errors import InputError
from pydcd.common.wording import brief, listing
from pydcd.core.design import Design, get_study
from pydcd.core.factors import check_distinct_names, parse_factors
from pydcd.core.inputs import Inputs
from pydcd.core.labelled import by_name
from pydcd.core.quantities import parse_quantities
from pydcd.core.study import Study
from pydcd.io.reading import as_table, read
from pydcd.io.table import Table
from pydcd.tables.runs.any_table import (
    read_edited_table,
    read_plain_table,
    with_later_batches,
)
from pydcd.tables.runs.changed_inputs import (
    GivenInputs,
    change_inputs,
    parse_earlier_values,
    with_earlier_values,
    with_inputs,
)
from pydcd.tables.runs.named_columns import list_names, with_labels_from, with_ranges_from
from pydcd.tables.runs.outdated_designs import warn_if_outdated
from pydcd.tables.runs.own_table import OpenedStudy, read_own_table, read_table_like


def open_source(source: object, argument: str) -> Study | Table:
    """A design or a saved .json as its study, and anything else as a table."""
    if isinstance(source, str | os.PathLike):
        return read(source)
    if isinstance(source, Design):
        return get_study(source)
    return source if isinstance(source, Study) else as_table(source, argument)


def saved_study(source: object, argument: str) -> Study:
    """A design itself, or the one that a file or an R frame was saved with."""
    found = open_source(source, argument)
    study = found if isinstance(found, Study) else found.study
    if study is None:
        raise InputError(
            f"{argument}: this table carries no design, so it has no scales. Give a design, or "
            "one saved as .json, .rds or .xlsx."
        )
    return study


def read_study(source: object, argument: str, like: object = None) -> OpenedStudy:
    """A study as it now stands, with the results that its table has gained."""
    found = open_source(source, argument)
    if like is not None:
        return _read_like(as_table(found, argument), saved_study(like, "like"))
    if isinstance(found, Study):
        shown = slice(None) if found.is_tracked else ~found.runs.is_failed
        return OpenedStudy(found, found.runs.number[shown])
    found.warn_of_guesses()
    return read_own_table(found)


def read_any_runs(source: object, given: GivenInputs, like: object) -> OpenedStudy:
    """As `read_study`, but a plain table will do, and what is given replaces inputs.

    Distributions that are given stay functions, so that new values can be exact.
    """
    found = open_source(source, "design")
    saved = found if isinstance(found, Study) else found.study
    saved = saved if like is None else saved_study(like, "like")
    if saved is None:
        assert isinstance(found, Table)
        found = found.respelled(list_names(given.qualitative, given.quantitative)).without_totals()
        found.warn_of_guesses()
        inputs = _parse_inputs(found, given)
        was = parse_earlier_values(given.was, inputs, None)
        opened = read_plain_table(with_earlier_values(found, inputs, was), inputs)
        return opened._replace(table=found)
    inputs = change_inputs(saved.inputs, given)
    was = parse_earlier_values(given.was, inputs, saved.inputs)
    # A table may have the columns of new inputs already, so it is then read under the new ones.
    is_known = isinstance(found, Study) or (saved.is_tracked and not was)
    if like is None and is_known:
        known = read_study(found, "design")
        return known._replace(study=with_inputs(known.study, inputs, was))
    table = as_table(found, "design")
    changed = with_inputs(saved, inputs, was)
    filled = with_earlier_values(table, inputs, was)
    if like is not None or saved.is_tracked:
        return _read_like(filled, changed)._replace(table=table)
    table.warn_of_guesses()
    return read_edited_table(filled, changed)._replace(table=table)


def read_foreign_table(table: Table, given: GivenInputs) -> OpenedStudy:
    """Someone's table as a study, whatever record it carries. Inputs may be bare column names."""
    table = replace(table, columns=(*table.columns, *table.responses), study=None)
    table = table.respelled(list_names(given.qualitative, given.quantitative)).without_totals()
    table.warn_of_guesses()
    given = given._replace(
        qualitative=with_labels_from(table, given.qualitative),
        quantitative=with_ranges_from(table, given.quantitative),
    )
    return read_plain_table(table, _parse_inputs(table, given), as_study=True)


def _read_like(table: Table, study: Study) -> OpenedStudy:
    table.warn_of_guesses()
    opened = read_table_like(table, with_later_batches(study, table))
    warn_if_outdated(study, opened.study, table.source)
    return opened


def _parse_inputs(table: Table, given: GivenInputs) -> Inputs:
    """The inputs of a plain table."""
    qualitative, quantitative, when, _ = given
    if qualitative is None or quantitative is None:
        raise InputError(
            "qualitative and quantitative: a plain table does not say which levels and ranges are "
            "possible. Give both, as for a new design, or its design in the argument like."
        )
    inputs = Inputs.from_scales(parse_factors(qualitative), parse_quantities(quantitative))
    check_distinct_names(inputs.names, "qualitative and quantitative")
    inputs = inputs.with_rules(None, when)
    # Inputs without names are called z1, x1 and so on, which a table may not have.
    for argument, value, names in (
        ("qualitative", qualitative, inputs.factor_names),
        ("quantitative", quantitative, inputs.quantity_names),
    ):
        if not isinstance(by_name(value, argument), Mapping) and not all(map(table.has, names)):
            raise InputError(
                f"{argument}: {brief(value)} does not say which columns of {table.source} it "
                f"means. Give each one by its name, from {listing(map(repr, table.names), 20)}."
            )
    return inputs
