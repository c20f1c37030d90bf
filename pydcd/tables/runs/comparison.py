"""The one comparison of a table's rows with a study's runs.

`verify` reports the differences that it lists. Every other function refuses them, or warns.
"""

from functools import cached_property

import numpy as np

from pydcd.common.types import Bools, Floats, Ints
from pydcd.core.inputs import Inputs
from pydcd.core.study import Study
from pydcd.io.table import Table
from pydcd.tables.runs.cells import BLANK
from pydcd.tables.runs.matching import Points, agree, match_rows, trace_changes
from pydcd.tables.runs.rounding import find_slack


def read_points(
    table: Table,
    inputs: Inputs,
    argument: str,
    *,
    expected: Points | None = None,
    checks_blanks: bool = True,
) -> Points:
    """The levels and values in a table's rows.

    A column that the table lacks is taken from `expected`, or else refused. Unless it
    `checks_blanks`, a conditional quantity may be blank or filled in at any levels.
    """
    table.check_constants(inputs)
    levels = np.empty((table.runs, len(inputs.factors)), dtype=np.int64, order="F")
    for j, factor in enumerate(inputs.factors):
        if expected is not None and not table.has(factor.name):
            levels[:, j] = expected.levels[:, j]
        else:
            levels[:, j] = table.levels(factor, argument)
    applies = inputs.applies(levels)
    values = np.empty(applies.shape)
    for k, name in enumerate(inputs.quantity_names):
        if expected is not None and not table.has(name):
            values[:, k] = expected.values[:, k]
        elif checks_blanks:
            values[:, k] = table.values(table.column(name, argument), applies[:, k])
        else:
            may_be_blank = k in inputs.conditional
            values[:, k] = table.values_or_blanks(table.column(name, argument), may_be_blank)
    return Points(levels, values)


class Comparison:
    """Rows matched to runs: by a row's number where its inputs fit that, and else by its inputs.

    Parameters
    ----------
    study, rows
        The runs, and a table's inputs.
    tolerance
        How much rounding to allow for: `EXACT`, `MILD` or `COARSE`; or each cell's slack.
    candidates
        The positions of the runs that a row may be; by default, those that did not fail. Of runs
        with equal inputs, the one that is listed first is matched first.
    numbers
        The run number that each row states, or BLANK.

    Attributes
    ----------
    positions
        Each row's run, as its position in the study, or -1.
    unmatched, contradicted, ambiguous
        The rows that are no run; whose inputs are not those of the number that they state; and
        that are rounded so far that they could be another run.
    """

    def __init__(
        self,
        study: Study,
        rows: Points,
        tolerance: float | Floats,
        candidates: Ints | None = None,
        numbers: Ints | None = None,
    ) -> None:
        self.study = study
        self.rows = rows
        self.runs = Points(study.runs.levels, study.value_matrix())
        self.numbers = np.full(len(rows.values), BLANK) if numbers is None else numbers
        if candidates is None:
            candidates = np.flatnonzero(~study.runs.is_failed)
        if isinstance(tolerance, float):
            made = self.runs.values[candidates]
            tolerance = find_slack(made, study.inputs.scales, rows.values, tolerance)
        self._slack = tolerance

        positions = study.runs.find_rows(self.numbers)
        fits = agree(self.runs.take(positions), rows, self._slack).all(axis=1)
        self.contradicted = np.flatnonzero((positions >= 0) & ~fits)
        positions[~fits] = -1
        first_rows = np.unique(positions, return_index=True)[1]
        positions[np.setdiff1d(np.arange(len(positions)), first_rows)] = -1

        open_rows = np.flatnonzero(positions < 0)
        free = candidates[~np.isin(candidates, positions)]
        match = match_rows(self.runs.take(free), rows.take(open_rows), self._slack[open_rows])
        is_found = match.runs >= 0
        positions[open_rows[is_found]] = free[match.runs[is_found]]
        self.positions = positions
        self.unmatched = open_rows[~is_found]
        self.ambiguous = open_rows[match.is_ambiguous]

    @cached_property
    def changed(self) -> dict[int, int]:
        """The unmatched rows that look like an edited run, each with that run's position."""
        rows = self.unmatched
        absent = self._absent
        pairs = trace_changes(self.runs.take(absent), self.rows.take(rows), self._slack[rows])
        return {int(rows[row]): int(absent[run]) for row, run in pairs}

    @property
    def added(self) -> Ints:
        """The other unmatched rows."""
        return self.unmatched[~np.isin(self.unmatched, list(self.changed))]

    @property
    def missing(self) -> Ints:
        """The positions of the runs that did not fail and have no row, not even an edited one."""
        return self._absent[~np.isin(self._absent, list(self.changed.values()))]

    @property
    def misnumbered(self) -> Ints:
        """The rows that are one run, and state another number."""
        is_numbered = (self.numbers != BLANK) & (self.positions >= 0)
        return np.flatnonzero(
            is_numbered & (self.numbers != self.study.runs.number[self.positions])
        )

    def compare_inputs(self, row: int, position: int) -> Bools:
        """Whether each factor, and then each quantity, is the same in a row and a run."""
        run = self.runs.take(np.array([position]))
        return np.asarray(agree(run, self.rows.take(np.array([row])), self._slack[row])[0])

    def describe_run(self, position: int, row: int | None = None) -> list[str]:
        """A run's inputs as name=value. Given a row, only those in which that differs."""
        cells = self.study.inputs.cells(self.runs.levels[position], self.runs.values[position])
        if row is None:
            return cells
        return [cells[k] for k in np.flatnonzero(~self.compare_inputs(row, position))]

    @cached_property
    def _absent(self) -> Ints:
        return np.setdiff1d(np.flatnonzero(~self.study.runs.is_failed), self.positions)
