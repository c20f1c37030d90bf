"""A study as its own table now has it: sorted, filled in, or with rows deleted."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pydcd.common.errors import InputError, warn
from pydcd.common.types import Ints, Objects
from pydcd.common.wording import by_language, first_position, numbered_runs
from pydcd.core.runs import gaps, is_filled
from pydcd.core.statuses import DONE, FAILED, PLANNED, UNFINISHED, to_kept_statuses
from pydcd.core.study import Study
from pydcd.core.views import is_said_not_done, with_tracking
from pydcd.io.table import Table
from pydcd.tables.roles import (
    Bookkeeping,
    assign_roles,
    find_candidate_column,
    find_study_bookkeeping,
)
from pydcd.tables.runs.cells import BLANK, are_same, read_cells, read_results, read_statuses
from pydcd.tables.runs.comparison import Comparison, read_points
from pydcd.tables.runs.identifying import RunIndex, identify_rows
from pydcd.tables.runs.outcomes import with_outcomes
from pydcd.tables.runs.rounding import EXACT
from pydcd.tables.runs.spellings import with_inputs_respelled


class OpenedStudy(NamedTuple):
    """A study, and the number of the run in each row of the table that it came from."""

    study: Study
    numbers: Ints
    table: Table | None = None

    def locate_run(self, number: int) -> str:
        """Where a run was read, for a message."""
        row = int((self.numbers == number).argmax())
        return (
            f"design, row {row + first_position()}" if self.table is None else self.table.place(row)
        )


def read_own_table(table: Table) -> OpenedStudy:
    """The study that a table was saved with. A plain design's runs must all be there, unchanged."""
    study = get_saved_study(table)
    if study.is_tracked:
        return read_table_like(table, study)
    rows = find_intact_rows(table)
    if len(rows) < len(study.kept):
        raise _edited_error(table)
    return update_from_table(study, table, rows, Bookkeeping())


def read_table_like(table: Table, study: Study) -> OpenedStudy:
    """A known study as a table has it. Rounding is undone, and any other change is refused."""
    table = with_inputs_respelled(RunIndex(study), table)
    bookkeeping = find_study_bookkeeping(table, study)
    if bookkeeping.is_complete:
        study = with_tracking(study)
    rows = identify_rows(RunIndex(study), table, bookkeeping)
    return update_from_table(study, table, rows, bookkeeping)


def get_saved_study(table: Table) -> Study:
    """The study that a table was saved with, as it was then."""
    if table.study is None:
        raise InputError(
            f"{table.source}: this table carries no design. It was not made here, or it lost its "
            '"dcd" attribute or a column. Use the frame as it was made; verification needs neither.'
        )
    return table.study


def find_intact_rows(table: Table) -> Ints:
    """Each row's position in the study that the table was saved with. None may be edited."""
    study = get_saved_study(table)
    if study.is_tracked:
        return identify_rows(RunIndex(study), table, find_study_bookkeeping(table, study))
    try:
        rows = read_points(table, study.inputs, table.source)
    except InputError as error:
        table.refuse_renamed_levels()
        raise _edited_error(table) from error
    comparison = Comparison(study, rows, EXACT)
    if len(comparison.unmatched):
        raise _edited_error(table)
    return comparison.positions


def update_from_table(
    study: Study, table: Table, rows: Ints, bookkeeping: Bookkeeping, tags: Collection[str] = ()
) -> OpenedStudy:
    """The study in the order of these rows, with the table's results and statuses.

    The columns named in `tags` are kept like results, but make no run done.
    """
    numbers = study.runs.number[rows]
    study = with_stated_candidates(study, table, rows)
    given = read_results(table, assign_roles(table, study.inputs, bookkeeping))
    results = _update_results(study, rows, given, table)
    stated = np.full(len(study), BLANK)
    stated[rows] = read_statuses(table, bookkeeping.status)
    status = _update_statuses(study, stated, results, table)
    reported = {}
    for name, cells in results.items():
        is_new = cells != study.runs.results.get(name, gaps(len(study)))
        if name not in tags:
            reported[name] = np.where(is_new | (status != study.runs.status), cells, gaps(1))
    is_unfinished = (stated == UNFINISHED) | is_said_not_done(study.with_runs(results=results))
    study = with_outcomes(study, results, status, reported, is_unfinished)
    return OpenedStudy(_reorder(study, rows, table), numbers, table)


def with_stated_candidates(study: Study, table: Table, rows: Ints) -> Study:
    """The study with the table's candidate for each of these runs that has none."""
    column = find_candidate_column(table, study.inputs)
    if column is None:
        return study
    labels = study.runs.candidate_labels.copy()
    labels[rows] = np.where(is_filled(labels[rows]), labels[rows], read_cells(table, column))
    return study.with_runs(candidate=labels)


def _update_statuses(
    study: Study, stated: Ints, results: Mapping[str, Objects], table: Table
) -> Ints:
    saved = study.runs.status
    if not study.is_tracked:  # a run whose cells were all cleared is to be run again
        has_entry = replace(study.runs, results=results).has_entry
        return np.where((saved == DONE) & ~has_entry, PLANNED, saved)
    stated = to_kept_statuses(stated)
    # A table that does not carry this record may be older than a failure in it.
    is_news = (stated != BLANK) & ((table.study is not None) | (stated != PLANNED))
    status = np.where(is_news, stated, saved)
    if len(revived := study.runs.number[study.runs.is_failed & (status != FAILED)]):
        warn(f"{table.source}: the status of {numbered_runs(revived)} is no longer failed.")
    return status


def _update_results(
    study: Study, rows: Ints, given: Mapping[str, Objects], table: Table
) -> dict[str, Objects]:
    """The study's own table may clear a cell or drop a column. Another can only add or replace."""
    is_own = table.study is not None
    results = {} if is_own else dict(study.runs.results)
    for name, cells in given.items():
        column = study.runs.results.get(name, gaps(len(study))).copy()
        earlier = column[rows]
        # Text such as "NA" is still there, though a file's reader takes it for a gap.
        spelled = table.column(name, table.source).cells
        is_news = ~(are_same(earlier, cells) | are_same(earlier, spelled)) & (
            is_own | is_filled(cells)
        )
        if len(replaced := study.runs.number[rows[is_news & is_filled(earlier)]]):
            warn(
                f"{table.source}: {name} is not what was recorded for {numbered_runs(replaced)}, "
                "and the table is believed. Unless you changed it on purpose, check that whole "
                "rows were sorted together."
            )
        column[rows[is_news]] = cells[is_news]
        results[name] = column
    return results


def _reorder(study: Study, rows: Ints, table: Table) -> Study:
    """Failed runs that the table leaves out keep their places. Other such runs were deleted."""
    is_shown = np.zeros(len(study), dtype=bool)
    is_shown[rows] = True
    order = np.arange(len(study))
    order[is_shown] = rows
    is_deleted = ~is_shown & ~study.runs.is_failed
    if not is_deleted.any():
        return study.take(order)
    warn(
        f"{table.source} no longer has {numbered_runs(study.runs.number[is_deleted])}, so the "
        "study goes on without. A run that failed is better kept and marked as failed, so that "
        "new runs keep away from it."
    )
    return study.take(order[~is_deleted]).claiming_its_lag()


def _edited_error(table: Table) -> InputError:
    return InputError(
        f"{table.source}: runs were edited, added or dropped since the design was made. Use "
        "the table as it was made, in any row order. To judge an edited one, use "
        + by_language(python="verify.", r="dcd_verify().", shell="pydcd verify.")
    )
