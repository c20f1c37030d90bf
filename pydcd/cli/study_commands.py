"""The commands that keep a study's table: adopt, add, results, status and export."""

import glob
import os
from argparse import Namespace
from collections.abc import Callable
from itertools import filterfalse
from pathlib import Path
from typing import Any

import numpy as np

from pydcd.api.add_runs import add_runs
from pydcd.api.from_table import from_table
from pydcd.cli.option_values import gather_columns, parse_conditions
from pydcd.cli.output import (
    check_nothing_is_lost,
    check_output,
    is_same_file,
    taking_turns,
    write_runs,
)
from pydcd.cli.streams import emit, open_study, read_source, read_table, say
from pydcd.common.errors import InputError
from pydcd.common.wording import listing, numbered_runs
from pydcd.core.design import get_study
from pydcd.core.statuses import PLANNED, STATUSES
from pydcd.core.study import Study
from pydcd.core.views import with_tracking
from pydcd.io.csv_writing import csv_pieces, csv_views
from pydcd.io.reading import Content, read_file
from pydcd.report.status import describe_status
from pydcd.tables.results.adding import with_results
from pydcd.tables.results.files import list_files


def adopt_command(options: Namespace) -> None:
    """`pydcd adopt`."""
    if is_same_file(options.output, options.file):
        raise InputError(f"{options.output} is the table itself. Choose another name.")
    check_output(options.output, options.force)
    table: Any = read_table(options.file)
    adopted = from_table(table, *gather_columns(options), when=parse_conditions(options.when))
    study = get_study(adopted)
    say(study.headline())
    write_runs(study, options.output, options.force)


def add_command(options: Namespace) -> None:
    """`pydcd add`."""
    table: Any = read_table(options.table)

    def add(study: Any) -> Study:
        longer = get_study(add_runs(study, table))
        say(f"added {numbered_runs(longer.runs.number[longer.is_new])}")
        return longer

    update_study(options, add)


def export_command(options: Namespace) -> None:
    """`pydcd export`."""
    study = with_tracking(open_study(options).study)
    is_wanted = (study.runs.status == PLANNED) | (not options.planned)
    emit(csv_pieces([view.take(np.flatnonzero(is_wanted)) for view in csv_views(study)]))


def status_command(options: Namespace) -> None:
    """`pydcd status`."""
    lines = describe_status(open_study(options).study, options.file, options.like)
    emit(f"{line}\n" for line in lines)


def results_command(options: Namespace) -> None:
    """`pydcd results`."""
    files = list_files(_expand_wildcards(options.results, options), [options.file, options.like])
    # A job that is slow to fill its pipe must not hold the lock meanwhile.
    piped = dict(map(read_source, filter(_is_pipe, files)))
    files = dict.fromkeys(piped, True) | {
        name: files[name] for name in filterfalse(_is_pipe, files)
    }

    def read(name: str) -> Content:
        return piped[name] if name in piped else read_file(name)

    update_study(options, lambda study: with_results(study, files, read, options.failed_if))


def update_study(options: Namespace, change: Callable[[Study], Study]) -> None:
    """Write the changed study to -o, or without that back to its own file."""
    path = options.file if options.output is None else options.output
    force = options.force or options.output is None
    check_output(path, force)
    with taking_turns(path, options.file, options.like):
        source = open_study(options)
        check_nothing_is_lost(source, path, as_study=True)
        study = change(source.study)
        counts = np.bincount(study.runs.status, minlength=len(STATUSES))
        say(listing(f"{n:,} {status}" for n, status in zip(counts, STATUSES, strict=True)))
        write_runs(study, path, force, source)


def _expand_wildcards(words: list[str], options: Namespace) -> list[str]:
    """The files that these words name. Windows leaves a wildcard to the program."""
    files = []
    for word in words:
        if os.path.lexists(word) or glob.escape(word) == word:
            files.append(word)
            continue
        matches = sorted(glob.glob(os.path.expanduser(word)))
        matches = [match for match in matches if not is_same_file(match, options.file)]
        if not matches:
            raise InputError(f"{word}: no file matches it. Check the pattern and the folder.")
        files += matches
    return files


def _is_pipe(file: str) -> bool:
    return file == "-" or Path(file).is_fifo()
