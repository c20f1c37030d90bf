"""The commands that follow a study's progress: results and status."""

import shlex
from argparse import Namespace
from contextlib import suppress

import numpy as np

from pydcd.cli.output import check_nothing_is_lost, check_output, write_runs
from pydcd.cli.streams import emit, open_file, read_table, say
from pydcd.common.errors import InputError
from pydcd.common.wording import counted, listing, numbered_runs, option
from pydcd.core.runs import PLANNED, STATUSES, UNKNOWN_BATCH, is_filled
from pydcd.core.slices import spelled_lag
from pydcd.core.study import Study
from pydcd.core.views import tracked
from pydcd.intake.results import with_results
from pydcd.intake.sources import read_study
from pydcd.usecases.avoiding import describe_failures
from pydcd.usecases.learning import Lesson, learn

_MOST_FITS = 8  # results, so that the command stays quick


def results_command(options: Namespace) -> None:
    """`pydcd results`. Without -o it updates the study's own file."""
    path = options.file if options.output is None else options.output
    force = options.force or options.output is None
    check_output(path, force)
    source = read_study(open_file(options.file), options.file, options.like)
    check_nothing_is_lost(source, path, as_study=True)
    study = with_results(source.study, read_table(options.results))
    counts = np.bincount(study.runs.status, minlength=len(STATUSES))
    say(listing(f"{count:,} {status}" for count, status in zip(counts, STATUSES, strict=True)))
    write_runs(study, path, force, source)


def status_command(options: Namespace) -> None:
    """`pydcd status`."""
    study = tracked(read_study(open_file(options.file), options.file, options.like).study)
    lines = [study.headline(), "", *_counts_by_batch(study), ""]
    if study.inputs.factors:
        lines.append(f"Lag: {spelled_lag(study.lag)}")
    results = [f"{name} ({is_filled(cells).sum():,})" for name, cells in study.runs.results.items()]
    lines.append(f"Results, with the runs that have them: {listing(results, 20) or 'none'}")
    lessons = _lessons(study)
    lines += [f"  {lesson}" for lesson in lessons]
    lines += describe_failures(study)
    lines.append(f"Next: {_next_step(study, lessons, options)}")
    emit(f"{line}\n" for line in lines)


def _counts_by_batch(study: Study) -> list[str]:
    runs = study.runs
    rows = [["batch", "runs", *STATUSES]]
    for batch in np.unique(runs.batch).tolist():
        counts = np.bincount(runs.status[runs.batch == batch], minlength=len(STATUSES))
        rows.append(["unknown" if batch == UNKNOWN_BATCH else batch, counts.sum(), *counts])
    return ["".join(f"{cell:>9}" for cell in row) for row in rows]


def _lessons(study: Study) -> list[Lesson]:
    lessons: list[Lesson] = []
    for name in study.runs.results:
        if len(lessons) < _MOST_FITS:
            with suppress(InputError):  # text, or too few numbers
                lessons.append(learn(study, name))
    return lessons


def _next_step(study: Study, lessons: list[Lesson], options: Namespace) -> str:
    file = shlex.quote(options.file)
    like = "" if options.like is None else f" --like {shlex.quote(options.like)}"
    planned = study.runs.number[study.runs.status == PLANNED]
    if len(planned):
        return (
            f"run the {counted(len(planned), 'planned run')} ({numbered_runs(planned)}), and "
            "record "
            f"results and failures: pydcd results {file} RESULTS.csv{like}"
        )
    useful = [lesson.name for lesson in lessons if not lesson.is_poor]
    guide = f" {option('guided_by', useful)}" if useful else ""
    return (
        "fit your model or, if its error is too large, add runs: "
        f"pydcd augment {file}{like} --runs N{guide} -o {file} --force"
    )
