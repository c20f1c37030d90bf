"""Runs that the user chose, as a further batch of a study."""

from typing import Any

import numpy as np

from pydcd.common.errors import InputError, warn
from pydcd.common.types import Bools, Ints
from pydcd.common.wording import listing, numbered_runs, spell_values
from pydcd.core.runs import are_numbers, gaps, is_filled
from pydcd.core.statuses import UNFINISHED, to_kept_statuses
from pydcd.core.study import Study
from pydcd.io.table import Table
from pydcd.tables.roles import Bookkeeping, assign_roles, find_study_bookkeeping
from pydcd.tables.runs.any_table import to_probabilities
from pydcd.tables.runs.cells import BLANK, are_same, read_numbers, read_results, read_statuses
from pydcd.tables.runs.changed_inputs import with_earlier_values, with_idle_quantities
from pydcd.tables.runs.comparison import read_points
from pydcd.tables.runs.matching import Points
from pydcd.tables.runs.outcomes import with_outcomes
from pydcd.tables.runs.own_table import OpenedStudy, with_stated_candidates
from pydcd.tables.runs.rounding import EXACT, find_slack

_CHOICE = ["estimate", "low", "high", "chance"]  # the columns that mark a table from `best`


def with_chosen_runs(study: Study, table: Table) -> OpenedStudy:
    """The study with a run for each row. A row that names a run is a copy of it, still to run."""
    table.warn_of_guesses()
    table = _without_forecasts(study, table)
    table = table.respelled(study.inputs.names, study.runs.results)
    bookkeeping = find_study_bookkeeping(table, study)
    stated = read_numbers(table, bookkeeping.run)
    originals = study.runs.find_rows(stated)
    if (originals < 0).all():
        table = with_idle_quantities(table, study.inputs)
    levels, values = _read_inputs(study, table, originals)
    longer = study.with_batch(levels, values, to_probabilities(study.inputs, values))
    numbers = longer.runs.number[len(study) :]
    if ((stated != BLANK) & (originals < 0) & (stated != numbers)).any():
        warn(f"{table.source}: its rows are numbered anew, and become {numbered_runs(numbers)}.")
    longer = _with_candidates(longer, table, originals)
    return OpenedStudy(_with_results(longer, table, bookkeeping, originals), numbers, table)


def _without_forecasts(study: Study, table: Table) -> Table:
    """A table from `best` as runs to make. Its estimates must not pass for results."""
    inputs = study.inputs
    own = {*inputs.names, *study.runs.results}
    stretches = (table.names[k : k + len(_CHOICE)] for k in range(len(table.names)))
    forecasts = [
        names
        for names in stretches
        if [name.rpartition("_")[2] for name in names] == _CHOICE and not own.issuperset(names)
    ]
    if not forecasts:
        return table
    is_met = ~table.column(forecasts[0][-1], table.source).holes
    if not is_met.all():
        warn(f"{table.source}: the rows without a setting are left out.")
    table = table.take(np.flatnonzero(is_met))
    table = table.without([name for name in table.names if name not in inputs.names], table.source)
    usual: dict[str, Any] = {
        f.name: f.labels[np.bincount(x).argmax()]
        for f, x in zip(inputs.factors, study.runs.levels.T, strict=True)
    }
    for k, name in enumerate(inputs.quantity_names):
        values = np.sort(study.values(k))
        usual[name] = values[np.isfinite(values).sum() // 2].item()
    absent = {name: value for name, value in usual.items() if not table.has(name)}
    if not absent:
        return table
    warn(f"{table.source}: the uncertain inputs get their usual values: {spell_values(absent)}.")
    return with_earlier_values(table, inputs, absent)


def _read_inputs(study: Study, table: Table, originals: Ints) -> Points:
    """Each row's inputs. A copy takes those that its row leaves out from its original."""
    inputs = study.inputs
    points = Points(study.runs.levels, study.value_matrix()).take(originals)
    is_copy = originals >= 0
    is_spelled_out = ~is_copy
    for name in filter(table.has, inputs.varied_names):
        is_spelled_out |= ~table.column(name, table.source).holes
    rows = np.flatnonzero(is_spelled_out)
    if not len(rows):
        return points
    known = points.take(rows)
    expected = known if is_copy.all() else None
    absent = [name for name in inputs.varied_names if not table.has(name)]
    if absent and expected is None:
        raise InputError(
            f"{table.source}: there is no column {listing(map(repr, absent))}. Give each row all "
            "its inputs, or the number of the study's run that it repeats."
        )
    given = read_points(table.take(rows), inputs, table.source, expected=expected)
    # R and spreadsheets lose the last bits, which a repeat gets back.
    slack = find_slack(known.values, inputs.scales, given.values, EXACT)
    is_same = is_copy[rows, None] & (np.abs(given.values - known.values) <= slack)
    points.levels[rows] = given.levels
    points.values[rows] = np.where(is_same, known.values, given.values)
    return points


def _with_candidates(study: Study, table: Table, originals: Ints) -> Study:
    """A copy has its original's row of a table of candidates, unless it changes that row."""
    candidates = study.inputs.candidates
    if candidates is None:
        return study
    new = np.flatnonzero(study.is_new)
    cells = np.column_stack([study.runs.levels, study.value_matrix()])
    cells = cells[:, np.isin(study.inputs.varied_names, candidates.factors + candidates.quantities)]
    is_same_row = (originals >= 0) & (cells[new] == cells[originals]).all(axis=1)
    labels = with_stated_candidates(study, table, new).runs.candidate_labels.copy()
    labels[new[originals >= 0]] = None
    labels[new[is_same_row]] = labels[originals[is_same_row]]
    return study.with_runs(candidate=labels)


def _with_results(study: Study, table: Table, bookkeeping: Bookkeeping, originals: Ints) -> Study:
    """The study with what the table says of its last runs. What it says of a copy is not news."""
    is_copy = originals >= 0
    rows = np.arange(len(study) - table.runs, len(study))[~is_copy]
    results = dict(study.runs.results)
    reported = {}
    left_out = []
    for name, cells in read_results(table, assign_roles(table, study.inputs, bookkeeping)).items():
        column = results.get(name, gaps(len(study))).copy()
        if (is_copy & is_filled(cells) & ~are_same(column[originals], cells)).any():
            left_out.append(name)
        column[rows] = cells[~is_copy]
        if is_filled(column).any():
            results[name] = column
        # A note such as "baseline" does not say that a run has been made.
        reported[name] = np.where(study.is_new & are_numbers(column), column, gaps(1))
    if left_out:
        warn(
            f"{table.source}: a row with the number of a run plans a copy of that run, so its "
            f"{listing(left_out)} is left out. If the rows have been run, drop the run numbers."
        )
    stated = np.full(len(study), BLANK)
    stated[rows] = read_statuses(table, bookkeeping.status)[~is_copy]
    status = np.where(stated == BLANK, study.runs.status, to_kept_statuses(stated))
    is_unfinished: Bools = stated == UNFINISHED
    return with_outcomes(study, results, status, reported, is_unfinished)
