"""Where a command's runs go. Nothing that the user has put in a file is lost."""

import os
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np

from pydcd.cli.streams import emit, say
from pydcd.cli.verify_command import suggest_verify_command
from pydcd.common.errors import InputError, warn
from pydcd.core.design import Design
from pydcd.core.study import Study
from pydcd.core.views import View, input_views, table_views, with_tracking
from pydcd.io.csv_updating import update_csv
from pydcd.io.csv_writing import csv_pieces, csv_views
from pydcd.io.excel.updating import update_workbook
from pydcd.io.locking import updating
from pydcd.io.table import Table
from pydcd.io.writing import (
    SUFFIXES,
    KeptAsideError,
    check_destination,
    write_bytes,
    write_study,
    write_table,
)
from pydcd.tables.runs.own_table import OpenedStudy


def check_output(path: str | None, force: bool, suffixes: Sequence[str] = SUFFIXES) -> None:
    """Refuse a file that cannot be written, or that exists without --force."""
    if (
        path is not None
        and path != "-"
        and check_destination(path, suffixes).exists()
        and not force
    ):
        raise InputError(f"{path} exists. Choose another name, or add --force.")


def is_same_file(path: str | None, other: str | None) -> bool:
    """Whether both name one file that exists."""
    if path is None or other is None:
        return False
    path, other = map(os.path.expanduser, (path, other))
    if not os.path.exists(path) or not os.path.exists(other):
        return False
    # By name first: another command may replace the file between two looks at it.
    return os.path.realpath(path) == os.path.realpath(other) or os.path.samefile(path, other)


def taking_turns(path: str | None, *read: str | None) -> AbstractContextManager[None]:
    """Hold the output's lock if it is one of the files that the command reads."""
    if path is not None and path != "-" and any(is_same_file(path, file) for file in read):
        return updating(path, say)
    return nullcontext()


def check_nothing_is_lost(source: OpenedStudy, path: str | None, as_study: bool) -> None:
    """Refuse to write over a table that holds more than would be written back."""
    table = source.table
    if table is None or table.workbook is not None or not is_same_file(path, table.source):
        return
    if not all(column.is_plain for column in table.columns):
        raise InputError(f"{path} holds lists or matrices that would be lost. Choose another name.")
    if table.guesses:
        raise InputError(
            f"{path} holds more than its table, which would be lost. Choose another name."
        )
    if source.study.runs.results and not (as_study or source.study.is_tracked):
        raise InputError(
            f"{path} holds results, and those of failed runs would be lost. Choose another name, "
            "or add --study."
        )


def write_runs(
    study: Study, path: str | None, force: bool, source: OpenedStudy | None = None
) -> None:
    """Write the whole design. The workbook or CSV that it came from keeps what else it holds."""
    table = None if source is None else source.table

    def write(path: str) -> None:
        if source and table is not None and _goes_into_workbook(study, path, table):
            _write_into_workbook(study, path, source, table)
        elif not path.lower().endswith(".csv"):
            write_study(study, path)
        elif source and table is not None and is_same_file(path, table.source):
            _write_into_csv(study, path, source, table)
        else:
            write_table(views, path)

    views = _order_columns(table, csv_views(study))
    _write_or_print(views, path, force, write)
    shown = "FILE" if path in (None, "-") else path
    if shown == "FILE" or shown.lower().endswith(".csv"):
        hint = suggest_verify_command(Design(study), shown)
        if hint:
            say(hint)


def keep_changed_design(study: Study, like: Study, path: str | None) -> None:
    """A CSV records no inputs or rules, so new ones are saved beside it for later commands."""
    if path is None or not path.lower().endswith(".csv") or _outline(study) == _outline(like):
        return
    names = (f"{path[:-4]}-design{number}.json" for number in count(int(study.runs.batch.max())))
    beside = next(name for name in names if not os.path.lexists(os.path.expanduser(name)))
    write_study(study, beside)
    warn(
        f"the inputs or rules have changed, which {path} cannot record. They are saved in "
        f"{beside}: from now on, give that as --like."
    )


def _outline(study: Study) -> tuple[object, ...]:
    """What later batches go by. A distribution goes by its name, since its table grows."""
    scales = {quantity.name: quantity.scale.to_option() for quantity in study.inputs.quantities}
    return replace(study.inputs, quantities=()), scales, study.coupling


def write_new_runs(study: Study, path: str, force: bool, table: Table | None) -> None:
    """The newest batch alone. A study's has all its columns, ready to be filled in."""
    views = table_views(study) if study.is_tracked else input_views(study)
    views = [view.take(np.flatnonzero(study.is_new)) for view in _order_columns(table, views)]
    _write_or_print(views, path, force, partial(write_table, views))


def _write_or_print(
    views: list[View], path: str | None, force: bool, write: Callable[[str], None]
) -> None:
    """Write to the path. Without one, or if that fails, print the columns."""
    if path is None or path == "-":
        emit(csv_pieces(views))
        return
    try:
        check_output(path, force)
        write(path)
    except KeptAsideError:
        raise
    except InputError as error:
        emit(csv_pieces(views))
        raise InputError(f"{error} The runs went to standard output instead.") from None
    say(f"wrote {path}")


def _order_columns(table: Table | None, views: list[View]) -> list[View]:
    """Columns in the order that the user gave them, if the table has them all."""
    if table is None:
        return views
    places = {name.lower(): place for place, name in enumerate(table.names)}
    places |= {name: place for place, name in enumerate(table.names)}
    return sorted(views, key=lambda view: places.get(view.name, len(places)))


def _goes_into_workbook(study: Study, path: str, table: Table) -> bool:
    if table.workbook is None or not path.lower().endswith(".xlsx"):
        return False
    if study.is_tracked:
        return True
    has_more_columns = len(table.columns) > len(study.inputs.names)
    holds_more = table.workbook.holds_more or has_more_columns or bool(table.guesses)
    return is_same_file(path, table.source) and (holds_more or not study.runs.is_failed.any())


def _write_into_workbook(study: Study, path: str, source: OpenedStudy, table: Table) -> None:
    if not study.is_tracked and study.runs.is_failed[study.runs.find_rows(source.numbers)].any():
        study = with_tracking(study)
        say("rows are never deleted from your workbook, so it gains run, batch and status")
    write_bytes(path, update_workbook(table, source.numbers, source.study, study))


def _write_into_csv(study: Study, path: str, source: OpenedStudy, table: Table) -> None:
    content = update_csv(table, source.numbers, source.study, study)
    if content is not None:
        write_bytes(path, content)
        return
    write_table(_order_columns(table, csv_views(study)), path)
    warn(
        f"{path} could not be updated cell by cell in its own layout, so it was written anew as "
        "plain CSV, with commas and decimal points."
    )
