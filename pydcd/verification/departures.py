"""Coding a table against the design that it should hold, with the differences as failures."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pydcd.common.errors import InputError
from pydcd.common.types import Floats, Ints
from pydcd.common.wording import counted, first_position, listing
from pydcd.core.statuses import to_kept_statuses
from pydcd.core.study import Study
from pydcd.io.table import Table
from pydcd.tables.roles import assign_roles, find_study_bookkeeping
from pydcd.tables.runs.cells import BLANK, read_numbers, read_statuses
from pydcd.tables.runs.comparison import Comparison, read_points
from pydcd.tables.runs.matching import agree
from pydcd.tables.runs.rounding import MILD
from pydcd.verification.arguments import VerifyArguments, choose_coupling
from pydcd.verification.broken_rules import find_forbidden_runs, with_rules_checked
from pydcd.verification.coded_design import CodedDesign, Guesses
from pydcd.verification.failures import Failure
from pydcd.verification.strata import stratify, with_local_probabilities
from pydcd.verification.studies import code_study, with_claim

_MOST_LISTED = 1_000


def code_table_like(table: Table, like: Study, arguments: VerifyArguments) -> CodedDesign:
    """A table's runs, with the design's own values wherever they differ by rounding alone."""
    if not table.named:
        table = _name_in_order(table, like.inputs.names)
    bookkeeping = find_study_bookkeeping(table, like)
    rows = read_points(table, like.inputs, "like", checks_blanks=False)
    failed_last = np.argsort(like.runs.is_failed, kind="stable")
    comparison = Comparison(like, rows, MILD, failed_last, read_numbers(table, bookkeeping.run))
    positions = comparison.positions
    like = _with_statuses(like, positions, read_statuses(table, bookkeeping.status))
    values = np.where(positions[:, None] >= 0, comparison.runs.values[positions], rows.values)
    departures = [
        *_list_differences(comparison, like),
        *_list_coarse_columns(comparison, values),
        *find_forbidden_runs(like, rows.levels),
    ]
    judged = np.flatnonzero((positions < 0) | ~like.runs.is_failed[positions])
    if departures and len(judged):
        coded = _code_rows(like, rows.levels, values, positions, judged, arguments)
    else:
        order = np.append(positions[judged], np.flatnonzero(like.runs.is_failed))
        coded = code_study(like.take(order), arguments, judged)
    roles = assign_roles(table, like.inputs, bookkeeping)
    inputs = {*roles.factors, *roles.quantities, *roles.constants}
    return replace(
        coded,
        ignored=[column.name for column in table.columns if column not in inputs],
        guesses=Guesses(reading=[*table.guesses, *coded.guesses.reading]),
        departures=[*departures, *coded.departures],
    )


def _with_statuses(study: Study, positions: Ints, stated: Ints) -> Study:
    status = study.runs.status.copy()
    is_stated = (positions >= 0) & (stated != BLANK)
    status[positions[is_stated]] = to_kept_statuses(stated[is_stated])
    return study.with_status(status)


def _code_rows(
    like: Study,
    levels: Ints,
    values: Floats,
    positions: Ints,
    judged: Ints,
    arguments: VerifyArguments,
) -> CodedDesign:
    """The `judged` rows of a table that is not the design, on the design's scales."""
    inputs = like.inputs
    values = values[judged]
    positions = positions[judged]
    columns = list(map(stratify, inputs.quantity_names, values.T, inputs.scales))
    coupling = choose_coupling(arguments.coupling, inputs.factors, like)
    local = like.runs.local_probabilities
    if local is not None and positions.min() >= 0:
        columns = list(map(with_local_probabilities, columns, local[positions].T))
    coded = CodedDesign(levels[judged], inputs.factors, columns, coupling, rows=judged)
    batch = np.where(positions < 0, like.runs.batch.max(), like.runs.batch[positions])
    return with_claim(with_rules_checked(coded, inputs, values, batch, arguments), like, arguments)


def _list_differences(comparison: Comparison, study: Study) -> Iterator[Failure]:
    """Changed, added, missing and misnumbered runs. `study` has the table's statuses."""
    for row, position in comparison.changed.items():
        yield _describe_change(comparison, row, position, _name_run(study, position))
    if len(comparison.added):
        yield _departure("not in the design, or there too often", comparison.added)
    missing = comparison.missing
    for position in missing[:_MOST_LISTED].tolist():
        cells = listing(comparison.describe_run(position))
        yield _departure(f"{_name_run(study, position)} is missing ({cells})")
    if len(missing) > _MOST_LISTED:
        yield _departure(f"{counted(len(missing) - _MOST_LISTED, 'more run')} are missing")
    if len(comparison.misnumbered):
        yield _departure("these have the numbers of other runs", comparison.misnumbered)


def _describe_change(comparison: Comparison, row: int, position: int, run: str) -> Failure:
    """Rows that are now equal cannot be told apart, so all are named."""
    given = comparison.rows.take(np.array([row]))
    equal = np.flatnonzero(agree(comparison.rows, given, np.zeros(1)).all(axis=1))
    names = comparison.study.inputs.quantity_names
    changed = np.flatnonzero(~comparison.compare_inputs(row, position)[-len(names) :])
    verb = "changed" if len(equal) == 1 else "one was changed"
    problem = f"{verb} from {run}, which has {listing(comparison.describe_run(position, row))}"
    return _departure(problem, equal, names[changed[0]] if len(changed) else None)


def _list_coarse_columns(comparison: Comparison, restored: Floats) -> Iterator[Failure]:
    """Values that have lost too many digits. Six significant digits or six decimals are enough."""
    for k, name in enumerate(comparison.study.inputs.quantity_names):
        given = comparison.rows.values[:, k]
        six_digits = np.maximum(5.001e-6 * np.abs(given), 5.001e-7)
        room = _measure_room(comparison.runs.values[:, k], restored[:, k])
        is_moved = np.abs(restored[:, k] - given) > np.maximum(room, six_digits)
        if is_moved.any():
            problem = "rounded so coarsely that they leave their strata; keep more digits"
            yield _departure(problem, np.flatnonzero(is_moved), name)


def _name_run(study: Study, position: int) -> str:
    if study.is_tracked:
        return f"run {study.runs.number[position]}"
    return f"the design's run {int((~study.runs.is_failed[:position]).sum()) + first_position()}"


def _departure(problem: str, rows: Ints | None = None, column: str | None = None) -> Failure:
    return Failure("runs", (), (), column, () if rows is None else tuple(rows.tolist()), problem)


def _name_in_order(table: Table, names: list[str]) -> Table:
    if len(table.columns) != len(names):
        raise InputError(
            f"like: {table.source} has {len(table.columns)} columns without names, and the design "
            f"has {len(names)}. Put names on top, among them {listing(names, 20)}."
        )
    columns = (replace(c, name=name) for c, name in zip(table.columns, names, strict=True))
    return replace(table, columns=tuple(columns))


def _measure_room(own: Floats, values: Floats) -> Floats:
    """Half the wider gap from each value to its neighbours among the design's."""
    distinct = np.unique(own)
    gaps = np.concatenate([[0], np.diff(distinct), [0]])
    place = np.minimum(np.searchsorted(distinct, values), len(distinct) - 1)
    return np.asarray(np.maximum(gaps[place], gaps[place + 1]) / 2)
