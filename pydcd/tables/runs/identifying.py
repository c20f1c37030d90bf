"""Which run each row of a table is. A row that cannot be placed for certain is an error."""

from dataclasses import replace
from functools import cached_property
from itertools import count

import numpy as np

from pydcd.common.errors import InputError, warn
from pydcd.common.rows import run_classes
from pydcd.common.types import Floats, Ints
from pydcd.common.wording import listing, numbered_runs
from pydcd.core.statuses import PLANNED
from pydcd.core.study import Study
from pydcd.core.views import Headings
from pydcd.io.table import Table
from pydcd.tables.roles import Bookkeeping
from pydcd.tables.rounded_batches import widen_slack
from pydcd.tables.runs.cells import BLANK, read_numbers
from pydcd.tables.runs.comparison import Comparison, read_points
from pydcd.tables.runs.matching import Points
from pydcd.tables.runs.rounding import COARSE, MILD, find_extremes, find_slack

_MANY_ROWS = 5  # so many do not all fall on runs by chance


class RunIndex:
    """A study's runs, sorted so that a short table need not be compared with them all."""

    def __init__(self, study: Study) -> None:
        self.study = study.with_stored_values()
        self.points = Points(study.runs.levels, self.study.value_matrix())
        self.extremes = find_extremes(self.points.values)
        self._position_by_number = dict(zip(study.runs.number.tolist(), count()))

    def find_positions(self, numbers: Ints) -> Ints:
        """The positions of the runs with these numbers, or -1."""
        return np.array([self._position_by_number.get(number, -1) for number in numbers.tolist()])

    def find_near(self, values: Floats, slack: Floats) -> Ints:
        """The positions of all runs that rows with these values could be, and of some others."""
        if len(values) >= len(self.study):  # so many rows rule nothing out
            return np.arange(len(self.study))
        slack = np.nan_to_num(slack)
        windows = []
        for k, (order, ascending) in enumerate(self._sorted_quantities):
            starts = np.searchsorted(ascending, values[:, k] - slack[:, k])
            stops = np.searchsorted(ascending, values[:, k] + slack[:, k], "right")
            windows.append((int((stops - starts).sum()), order, starts, stops))
        size, order, starts, stops = min(windows, key=lambda window: window[0])
        if size >= len(order):
            return order
        return np.concatenate([order[a:b] for a, b in zip(starts, stops, strict=True)])

    @cached_property
    def _sorted_quantities(self) -> list[tuple[Ints, Floats]]:
        return [(np.argsort(column), np.sort(column)) for column in self.points.values.T]


def identify_rows(index: RunIndex, table: Table, bookkeeping: Bookkeeping) -> Ints:
    """Each row's position in the study: by its number, or else by its inputs."""
    study = index.study
    numbers = read_numbers(table, bookkeeping.run)
    stated = index.find_positions(numbers)
    is_numbered = numbers != BLANK
    for row in np.flatnonzero(is_numbered & (stated < 0))[:1].tolist():
        raise InputError(
            f"{table.place(row)}: the study has no run {numbers[row]}. Mend the number, or check "
            "that this table belongs to this study."
        )
    if not is_numbered.all():
        _require_inputs(study, table)
    if any(map(table.has, study.inputs.names)):
        positions = _match_inputs(index, table, numbers, stated)
    else:
        _refuse_repeats(table, numbers)
        positions = stated
    _check_batches(study, table, bookkeeping, positions)
    return positions


def _match_inputs(index: RunIndex, table: Table, numbers: Ints, stated: Ints) -> Ints:
    inputs = index.study.inputs
    rows = read_points(table, inputs, table.source, expected=index.points.take(stated))
    is_numbered = numbers != BLANK
    tolerance = COARSE if is_numbered.all() or table.runs >= _MANY_ROWS else MILD
    slack = find_slack(index.extremes, inputs.scales, rows.values, tolerance)
    slack = widen_slack(slack, index.study, index.points.values, stated, rows.values, tolerance)
    # A row that is not numbered stands for the first run here, so that there is always one.
    near = np.union1d(np.maximum(stated, 0), index.find_near(rows.values, slack))
    rivals = replace(index.study, runs=index.study.runs.take(near))
    # Of runs with equal inputs, a new result is for the one that is still to be run.
    planned_first = np.argsort(rivals.runs.status != PLANNED, kind="stable")
    comparison = Comparison(rivals, rows, slack, planned_first, numbers)
    _refuse_differences(table, comparison, rivals.runs.find_rows(numbers))
    _check_equal_runs(table, comparison)
    return np.asarray(near[comparison.positions])


def _require_inputs(study: Study, table: Table) -> None:
    if absent := [name for name in study.inputs.varied_names if not table.has(name)]:
        heading = Headings.for_study(study).run
        raise InputError(
            f"{table.source}: rows are matched by {heading!r}, or else by all the "
            f"inputs, and there is no column {listing(map(repr, absent))} among "
            f"{listing(map(repr, table.names))}. Give every row its run's number, or add the "
            "inputs."
        )


def _refuse_differences(table: Table, comparison: Comparison, stated: Ints) -> None:
    """`stated` are the positions of the runs whose numbers the rows have."""
    for row in comparison.contradicted[:1].tolist():
        raise InputError(
            f"{table.place(row)}: its inputs are not those of run {comparison.numbers[row]}, which "
            f"has {listing(comparison.describe_run(stated[row], row))}. If some columns were "
            "sorted without the others, or labels were swapped, undo that; otherwise mend the row."
        )
    _refuse_repeats(table, comparison.numbers)
    for row in comparison.unmatched[:1].tolist():
        levels, values = comparison.rows
        cells = listing(comparison.study.inputs.cells(levels[row], values[row]))
        raise InputError(
            f"{table.place(row)}: it matches no run, or repeats another row ({cells}). Mend it, "
            "keep more digits, or give the run's number."
        )
    for row in comparison.ambiguous[:1].tolist():
        raise InputError(
            f"{table.place(row)}: it is rounded so far that it could be several runs. Keep more "
            "digits, or give the run's number."
        )


def _refuse_repeats(table: Table, numbers: Ints) -> None:
    ascending = np.argsort(numbers, kind="stable")
    is_repeat = (np.diff(numbers[ascending]) == 0) & (numbers[ascending[1:]] != BLANK)
    if is_repeat.any():
        row = int(ascending[1:][is_repeat.argmax()])
        raise InputError(f"{table.place(row)}: run {numbers[row]} is there twice. Keep one row.")


def _check_equal_runs(table: Table, comparison: Comparison) -> None:
    """Inputs cannot tell a run from its repeat."""
    study = comparison.study
    rows = np.flatnonzero(comparison.numbers == BLANK)
    if not len(rows):
        return
    by_inputs = comparison.positions[rows]
    kinds = run_classes(*comparison.runs)
    # Where repeats come by chance, either run will do. One that was added on purpose is another.
    is_by_chance = all(scale.can_tie for scale in study.inputs.scales)
    if study.is_tracked and (study.record.is_chosen_by_user or not is_by_chance):
        in_batches = np.unique(np.column_stack([kinds, study.runs.batch]), axis=0)[:, 0]
        is_repeated = np.bincount(in_batches)[kinds[by_inputs]] > 1
        for row in rows[is_repeated][:1].tolist():
            twins = study.runs.number[kinds == kinds[comparison.positions[row]]]
            raise InputError(
                f"{table.place(row)}: {numbered_runs(twins)} have these same inputs. Say which it "
                f"is, in a column {Headings.for_study(study).run!r}."
            )
    left_out = np.delete(kinds, comparison.positions)
    if len(guessed := by_inputs[np.isin(kinds[by_inputs], left_out)]):
        warn(
            f"Other runs have the same inputs as {numbered_runs(study.runs.number[guessed])}, so "
            "the first that was waiting is taken. To choose, give the runs' numbers."
        )


def _check_batches(study: Study, table: Table, bookkeeping: Bookkeeping, positions: Ints) -> None:
    stated = read_numbers(table, bookkeeping.batch, least=0)
    batches = study.runs.batch[positions]
    for row in np.flatnonzero((stated != BLANK) & (stated != batches))[:1].tolist():
        raise InputError(
            f"{table.place(row)}: run {study.runs.number[positions[row]]} is of batch "
            f"{batches[row]}, not {stated[row]}. Runs are numbered through the whole study; mend "
            "the row."
        )
