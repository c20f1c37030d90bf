"""The commands that fit an emulator: predict, chance, best and report."""

from argparse import Namespace
from collections.abc import Sequence
from typing import Any

import numpy as np

from pydcd.api.add_runs import add_runs
from pydcd.api.fit import fit
from pydcd.cli.option_values import (
    parse_constraints,
    parse_input_values,
    parse_list,
    parse_number,
    parse_result_bounds,
)
from pydcd.cli.output import check_output
from pydcd.cli.streams import emit, open_study, read_table, say
from pydcd.cli.study_commands import update_study
from pydcd.common.errors import InputError, collect_warnings
from pydcd.common.wording import numbered_runs
from pydcd.core.design import Design, get_study
from pydcd.core.frames import make_frame
from pydcd.core.study import Study
from pydcd.core.views import View, table_views, with_tracking
from pydcd.emulation.answers.conditions import Limits
from pydcd.emulation.answers.decisions.best import CONFIRMING, find_best
from pydcd.emulation.answers.decisions.goal import Wishes
from pydcd.emulation.answers.decisions.suggest import suggest_runs
from pydcd.emulation.answers.questions import make_table
from pydcd.emulation.answers.several import join_tables
from pydcd.emulation.answers.shares import find_chance
from pydcd.emulation.domain import Domain
from pydcd.emulation.emulator import get_fits
from pydcd.emulation.fitted import FittedResult
from pydcd.emulation.fitting import fit_results
from pydcd.emulation.prediction import parse_level, predict_table
from pydcd.emulation.results import find_plausible_results, find_usable_runs
from pydcd.io.csv_writing import csv_pieces
from pydcd.io.table import Table
from pydcd.report.writing import PAGE_SUFFIXES, Request, write_page, write_text
from pydcd.search.options import parse_workers


def predict_command(options: Namespace) -> None:
    """`pydcd predict`. It prints the table's own columns, and then the predictions."""
    level = parse_level(parse_number(options.level))
    table = read_table(options.table)
    fits = _fit(open_study(options).study, options.result, options)
    own = _to_views(table)
    found = predict_table(fits, table, level, with_sd=options.sd)
    tables = [make_table(fitted.name, own, x) for fitted, x in zip(fits, found, strict=True)]
    emit(csv_pieces(join_tables(fits, tables)))


def chance_command(options: Namespace) -> None:
    """`pydcd chance`."""
    level = parse_level(parse_number(options.level))
    study = with_tracking(open_study(options).study)
    names = Limits.parse(options.condition, study, "condition").names
    if not names:
        raise InputError("condition: it names no result. Write such as 'stress > 250'.")
    at = parse_input_values(options.at, study.inputs.factor_names, "--at")
    within = parse_constraints(options.within)
    fits = _fit(study, names, options)
    answer = find_chance(fits, options.condition, _join_lists(options.by), at, within, level)
    emit(csv_pieces(answer.told()))


def best_command(options: Namespace) -> None:
    """`pydcd best`. With --add it plans runs that are aimed at the goal, and prints those."""
    if options.add is not None:
        _add_suggested_runs(options)
        return
    if options.output is not None:
        raise InputError("-o: only --add writes a study. To keep the choice, redirect it with >.")
    level = parse_level(parse_number(options.level))
    study = with_tracking(open_study(options).study)
    wishes = _gather_wishes(options, study)
    fits = _fit(study, _list_wanted_results(study, wishes), options)
    answer = find_best(fits, wishes, _parse_chance(options), _join_lists(options.by), level).answer
    emit(csv_pieces(answer.told()))
    if not any(CONFIRMING in remark for remark in answer.remarks):
        say(CONFIRMING)


def report_command(options: Namespace) -> None:
    """`pydcd report`."""
    level = parse_level(parse_number(options.level))
    check_output(options.output, options.force, PAGE_SUFFIXES)  # before the fits, which take time
    study = with_tracking(open_study(options).study)
    chance, by = _parse_chance(options), _join_lists(options.by)
    request = Request(options.title, _gather_wishes(options, study), chance, by, level)
    names = [*(options.result or ()), *_list_results(study, request.wishes)]
    with collect_warnings():  # the report says them in their places
        fits, refusals = _fit_all(Domain.for_study(study), names, options)
    if options.output in (None, "-"):
        emit([write_text(fits, request, refusals)])
    else:
        write_page(fits, request, options.output, refusals)


def _fit(study: Study, names: Sequence[str] | None, options: Namespace) -> Sequence[FittedResult]:
    emulator = fit(
        Design(study),
        names,
        bounds=parse_result_bounds(options.bounds),
        workers=parse_number(options.workers),
    )
    say(str(emulator))
    return get_fits(emulator)


def _add_suggested_runs(options: Namespace) -> None:
    if options.by:
        raise InputError(
            "--by: a batch is aimed at the best of all levels. For one level, use --at."
        )
    if options.chance is not None:
        raise InputError("--chance: a batch explores both sides of each limit. Leave it out.")
    added: list[View] = []

    def add(study: Study) -> Study:
        study = with_tracking(study)
        wishes = _gather_wishes(options, study)
        fits = _fit(study, _list_wanted_results(study, wishes), options)
        runs = suggest_runs(fits, parse_number(options.add), wishes, parse_number(options.seed))
        longer = get_study(add_runs(Design(study), make_frame(runs.told())))
        say(f"added {numbered_runs(longer.runs.number[longer.is_new])}")
        added.extend(view.take(np.flatnonzero(longer.is_new)) for view in table_views(longer))
        return longer

    update_study(options, add)
    if (options.output or options.file) != "-":  # where the whole study has been printed
        emit(csv_pieces(added))


def _gather_wishes(options: Namespace, study: Study) -> Wishes:
    if len(options.minimize or options.maximize or ()) > 1:
        raise InputError("a goal has one result. Put the others under a --limit.")
    return Wishes(
        options.minimize and options.minimize[0],
        options.maximize and options.maximize[0],
        options.limit or (),
        _join_lists(options.uncertain),
        parse_input_values(options.at, study.inputs.factor_names, "--at"),
        parse_constraints(options.within),
    )


def _parse_chance(options: Namespace) -> Any:
    return parse_number("0.95" if options.chance is None else options.chance)


def _list_results(study: Study, wishes: Wishes) -> list[str]:
    """Those that the goal names."""
    names = [wishes.minimize, wishes.maximize, *Limits.parse(wishes.limits, study, "--limit").names]
    return [*dict.fromkeys(filter(None, names))]


def _list_wanted_results(study: Study, wishes: Wishes) -> list[str]:
    wanted = _list_results(study, wishes)
    if not wanted:
        raise InputError("there is no goal. Give --minimize, --maximize, or a --limit on a result.")
    return wanted


def _join_lists(entries: Sequence[str] | None) -> list[str] | None:
    return None if entries is None else [x for text in entries for x in parse_list(text) if x]


def _fit_all(
    domain: Domain, wanted: Sequence[str], options: Namespace
) -> tuple[list[FittedResult], list[str]]:
    """The wanted results and, unless some were named, all that can be; and why others were not."""
    plausible = [] if options.result else find_plausible_results(domain.study)
    refusals = {}
    for name in plausible if len(plausible) > 1 else ():
        try:
            find_usable_runs(domain.study, name, "Not fitted")
        except InputError as error:
            refusals[name] = str(error)
    names = [*dict.fromkeys([*(x for x in plausible if x not in refusals), *wanted])] or plausible
    bounds, workers = (
        parse_result_bounds(options.bounds),
        parse_workers(parse_number(options.workers)),
    )
    return fit_results(domain, names or None, 0, bounds, workers), [*refusals.values()]


def _to_views(table: Table) -> list[View]:
    """Numbers are printed with a decimal point, whatever mark the table has."""
    views = []
    for column in table.columns:
        has_comma = np.array(["," in str(cell) for cell in column.cells])
        is_rewritten = has_comma & ~np.isnan(column.numbers)
        cells = np.where(is_rewritten, column.numbers.astype(object), column.cells.astype(object))
        views.append(View(column.name, cells))
    return views
