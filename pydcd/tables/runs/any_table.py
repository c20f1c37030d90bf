"""A study to add runs to, from a plain or edited table."""

from dataclasses import replace

import numpy as np

from pydcd.common.errors import InputError, warn
from pydcd.common.rows import invert, tied_ranks
from pydcd.common.types import Floats, Ints
from pydcd.common.wording import first_position, listing
from pydcd.core.candidates import HEADING as CANDIDATE_HEADING
from pydcd.core.coupling import Coupling
from pydcd.core.inputs import Inputs
from pydcd.core.quantities import blaming
from pydcd.core.runs import Runs, ranks_by
from pydcd.core.statuses import PLANNED
from pydcd.core.study import Study
from pydcd.io.table import Table
from pydcd.tables.column_kinds import is_id_or_constant
from pydcd.tables.roles import Bookkeeping, assign_roles, find_bookkeeping, find_study_bookkeeping
from pydcd.tables.runs.cells import BLANK, read_numbers, read_statuses
from pydcd.tables.runs.comparison import Comparison, read_points
from pydcd.tables.runs.matching import Points
from pydcd.tables.runs.own_table import OpenedStudy, update_from_table
from pydcd.tables.runs.rounding import COARSE, EXACT, find_slack


def read_plain_table(table: Table, inputs: Inputs, *, as_study: bool = False) -> OpenedStudy:
    """A table without a record.

    If it has a study's three columns, they are believed. Read `as_study`, any one of them is.
    """
    levels, values = read_points(table, inputs, "qualitative")
    runs = replace(Runs.first(levels, ranks_by(values)), values=values)
    runs, bookkeeping = _number_runs(runs, table, inputs, as_study)
    runs = replace(runs, probabilities=to_probabilities(inputs, values))
    coupling = Coupling.of_order([factor.levels for factor in inputs.factors], 2)
    study = Study(inputs, runs, coupling, is_tracked=as_study or bookkeeping.is_complete)
    others = assign_roles(table, inputs, bookkeeping).results
    tags = [column.name for column in others if is_id_or_constant(column, table)]
    if tags:
        warn(
            f"{table.source}: ids and constants make no run done, and new runs have no "
            f"{listing(map(repr, tags))}. Fill them in, or declare a constant in quantitative."
        )
    rows = np.arange(table.runs)
    return update_from_table(study, table, rows, bookkeeping, [*tags, CANDIDATE_HEADING])


def read_edited_table(table: Table, study: Study) -> OpenedStudy:
    """A plain design's table, where rounded or changed runs keep their numbers and batches."""
    rows = read_points(table, study.inputs, "qualitative")
    comparison = Comparison(study, rows, COARSE)
    if len(comparison.unmatched):
        warn(
            f"{table.source}: these rows are not as the design has them, and are taken as they "
            f"stand: {listing(comparison.unmatched + first_position())}. Any that is no run of the "
            "design joins its newest batch."
        )
    positions = comparison.positions.copy()
    positions[list(comparison.changed)] = list(comparison.changed.values())
    positions[comparison.added] = len(study) + np.arange(len(comparison.added))
    study = study.with_stored_values().with_runs(local_probabilities=None)
    study = _overwrite_inputs(study, positions, rows)
    return update_from_table(study, table, positions, Bookkeeping())


def with_later_batches(study: Study, table: Table) -> Study:
    """A CSV study may have gained batches since the design that it goes with was saved."""
    bookkeeping = find_study_bookkeeping(table, study)
    if not bookkeeping.is_complete:
        return study
    numbers = read_numbers(table, bookkeeping.run)
    batches = read_numbers(table, bookkeeping.batch, least=0)
    rows = np.flatnonzero((numbers >= study.next_number) & (batches > study.runs.batch.max()))
    if not len(rows):
        return study
    rows = rows[np.unique(numbers[rows], return_index=True)[1]]
    levels, values = read_points(table.take(rows), study.inputs, "qualitative")
    longer = study.with_batch(levels, values, to_probabilities(study.inputs, values))
    return longer.with_runs(
        number=np.append(study.runs.number, numbers[rows]),
        batch=np.append(study.runs.batch, batches[rows]),
    ).claiming_its_lag()


def to_probabilities(inputs: Inputs, values: Floats) -> Floats:
    """Each value's probability on its scale. Equal discrete values are spread over their step."""
    found = np.full(values.shape, np.nan)
    for k, quantity in enumerate(inputs.quantities):
        rows = np.flatnonzero(~np.isnan(values[:, k]))
        # A table may be sorted by level, and its order among equal values would pass for a lag.
        rows = np.random.default_rng(0).permutation(rows)
        with blaming("quantitative", quantity.name):
            found[rows, k] = quantity.scale.probabilities(values[rows, k])
        if quantity.scale.is_discrete and len(rows):
            first, last = tied_ranks(values[rows, k])
            turns = invert(np.argsort(values[rows, k], kind="stable")) - first
            offsets = (turns + 0.5) / (last - first + 1) - 0.5
            found[rows, k] += offsets * quantity.scale.widths(values[rows, k])
    return found


def _overwrite_inputs(study: Study, positions: Ints, rows: Points) -> Study:
    """The study with these runs' inputs replaced. Positions past its end are further runs."""
    extra = max(int(positions.max()) + 1 - len(study), 0)
    source = np.append(np.arange(len(study)), np.zeros(extra, dtype=np.int64))
    runs = study.runs.take(source)
    assert runs.values is not None
    assert runs.probabilities is not None
    added = slice(len(study), None)
    runs.number[added] = study.next_number + np.arange(extra)
    runs.batch[added] = study.runs.batch.max()
    runs.status[added] = PLANNED
    for cells in (*runs.results.values(), runs.candidate_labels):
        cells[added] = None
    before = runs.values[positions]
    slack = find_slack(before, study.inputs.scales, rows.values, EXACT)
    is_same = np.abs(before - rows.values) <= slack
    runs.levels[positions] = rows.levels
    runs.values[positions] = rows.values
    anew = to_probabilities(study.inputs, rows.values)
    runs.probabilities[positions] = np.where(is_same, runs.probabilities[positions], anew)
    return replace(study, runs=replace(runs, ranks=ranks_by(runs.values, runs.ranks)))


def _number_runs(
    runs: Runs, table: Table, inputs: Inputs, as_study: bool
) -> tuple[Runs, Bookkeeping]:
    """The runs with the table's numbers and batches, if all its bookkeeping can be read."""
    bookkeeping = find_bookkeeping(table, inputs.names)
    if not as_study and not bookkeeping.is_complete:
        return runs, Bookkeeping()
    try:
        numbers = read_numbers(table, bookkeeping.run)
        is_blank = numbers == BLANK
        numbers[is_blank] = numbers.max(initial=0) + 1 + np.arange(is_blank.sum())
        if len(np.unique(numbers)) < len(numbers):
            raise InputError(f"{table.source}: its runs' numbers repeat.")
        batches = read_numbers(table, bookkeeping.batch, least=0)
        read_statuses(table, bookkeeping.status)
    except InputError as error:
        warn(
            f"{error} So its run, batch and status are kept as results, and the runs numbered anew."
        )
        return runs, Bookkeeping()
    batches[batches == BLANK] = batches.max(initial=1)
    return replace(runs, number=numbers, batch=batches), bookkeeping
