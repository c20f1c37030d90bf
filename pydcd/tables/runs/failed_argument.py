"""Which runs the argument `failed` means. What could mean other runs is refused."""

from typing import Any

import numpy as np

from pydcd.common.arguments import whole_number
from pydcd.common.errors import InputError
from pydcd.common.types import Bools, Ints
from pydcd.common.wording import brief, first_position
from pydcd.core.design import Design
from pydcd.core.factors import as_list, find_repeats
from pydcd.core.frames import with_named_index
from pydcd.core.labelled import is_pandas
from pydcd.core.study import Study
from pydcd.core.views import Headings, with_tracking
from pydcd.io.r.session import is_r_object
from pydcd.io.reading import as_table
from pydcd.io.table import Table
from pydcd.tables.roles import find_study_bookkeeping
from pydcd.tables.runs.identifying import RunIndex, identify_rows
from pydcd.tables.runs.own_table import OpenedStudy

_SAFEST = "Give the failed rows themselves as a data frame."


def failed_numbers(failed: Any, source: OpenedStudy, design: Any) -> Ints:
    """The numbers of the runs that failed. `design` is the argument that `source` came from."""
    study = source.study
    is_frame = is_pandas(failed, "DataFrame")
    if failed is None or (is_frame and not len(failed)):
        return study.runs.number[:0]
    if is_frame or isinstance(failed, Table) or is_r_object(failed):
        table = as_table(with_named_index(failed), "failed")
        bookkeeping = find_study_bookkeeping(table, with_tracking(study))
        return study.runs.number[identify_rows(RunIndex(study), table, bookkeeping)]
    # Of a design, positions count the rows of `to_frame`, and a mask may be of `study` too.
    is_design = isinstance(design, Design)
    numbers = study.kept.runs.number if is_design else source.numbers
    tables = [numbers, study.runs.number] if is_design else [numbers]
    entries = list(failed) if isinstance(failed, set) else as_list(failed)
    if not any(isinstance(entry, bool | np.bool_) for entry in entries):
        if getattr(failed, "name", None) == Headings.for_study(study).run:
            return known_numbers(study, np.asarray(failed))
        positions = row_positions(entries, len(numbers))
        if study.is_tracked:
            # A position could count the rows with or without the failed ones.
            check_same_runs([listed[positions] for listed in tables])
        return numbers[positions]
    mask = _parse_mask(entries)
    if is_pandas(failed, "Series"):
        if failed.index.name == Headings.for_study(study).run:
            return known_numbers(study, failed.index.to_numpy())[mask]
        index = design.index if is_pandas(design, "DataFrame") else None
        return _select_by_index(failed.index, mask, index, tables, study)
    for listed in tables:
        if len(listed) == len(mask):
            return np.asarray(listed[mask])
    raise InputError(
        f"failed: it has {len(mask):,} entries, and there are {len(numbers):,} runs, so it does "
        f"not say which runs it means. {_SAFEST}"
    )


def check_same_runs(readings: list[Ints]) -> None:
    """Refuse `failed` unless every way to read it gives the same run numbers."""
    if not all(np.array_equal(np.sort(reading), np.sort(readings[0])) for reading in readings):
        raise InputError(
            "failed: in this study, these numbers could mean different runs, since rows were "
            f"moved or have failed. {_SAFEST}"
        )


def _parse_mask(entries: list[Any]) -> Bools:
    for row, entry in enumerate(entries):
        if not isinstance(entry, bool | np.bool_):
            raise InputError(
                f"failed: entry {row + first_position()} is {brief(entry)}, so it is not known "
                f"whether that run failed. Give {brief(True)} or {brief(False)} for each run."
            )
    return np.array(entries, dtype=bool)


def known_numbers(study: Study, numbers: Any) -> Ints:
    """Accept the numbers of runs that the study has."""
    unknown = numbers[~np.isin(numbers, study.runs.number)]
    if len(unknown):
        raise InputError(f"failed: the study has no run {unknown[0]}. Mend the number.")
    return np.asarray(numbers, dtype=np.int64)


def _select_by_index(own: Any, mask: Bools, index: Any, tables: list[Ints], study: Study) -> Ints:
    """A pandas mask goes by its index, since the results may have been sorted."""
    import pandas as pd

    if index is not None and own.equals(index):
        return tables[0][mask]
    readings = []
    for numbers in tables:
        labels = pd.RangeIndex(len(numbers)) if index is None else index
        if labels.is_unique and own.is_unique and own.isin(labels).all():
            found = numbers[labels.get_indexer(own)][mask]
            if len(own) == len(numbers):
                return found
            readings.append(found)
    if not readings:
        raise InputError(f"failed: its index is not that of the runs. {_SAFEST}")
    if _may_count_anew(own, study) or not np.array_equal(readings[0], readings[-1]):
        raise InputError(
            f"failed: it covers {len(own):,} of the {len(tables[0]):,} runs, and its index does "
            f"not show which: it may count the rows of another table. {_SAFEST}"
        )
    return readings[0]


def _may_count_anew(index: Any, study: Study) -> bool:
    """Whether a partial index could be that of one batch's results, or of any fresh table."""
    if index.dtype.kind not in "iu":
        return False
    later_batches = np.bincount(study.runs.batch)[2:]
    return bool(index.max() <= max(len(index), later_batches.max(initial=0)))


def row_positions(entries: list[Any], runs: int) -> Ints:
    """Accept distinct rows, counted from 0."""
    positions = [whole_number(entry, "failed", minimum=None) for entry in entries]
    first = first_position()  # messages count as the caller does
    repeats = find_repeats(positions)
    if repeats:
        raise InputError(
            f"failed: row {repeats[0] + first} is named twice. Give each position once, or "
            f"{brief(True)} or {brief(False)} for each run, rather than 1 or 0."
        )
    outside = [position for position in positions if not 0 <= position < runs]
    if outside:
        raise InputError(
            f"failed: there is no row {outside[0] + first}. Give positions from {first} to "
            f"{runs - 1 + first}."
        )
    return np.array(positions, dtype=np.int64)
