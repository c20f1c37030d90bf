"""The commands that fit an emulator: predict and report."""

from argparse import Namespace
from typing import Any

import numpy as np

from pydcd.api.fit import fit
from pydcd.cli.option_values import parse_number, parse_result_bounds
from pydcd.cli.output import check_output
from pydcd.cli.streams import emit, open_study, read_table, say
from pydcd.common.errors import InputError, collect_warnings, warn
from pydcd.core.design import Design
from pydcd.core.views import View, with_tracking
from pydcd.emulation.answers.questions import make_table
from pydcd.emulation.domain import Domain
from pydcd.emulation.emulator import get_fitted
from pydcd.emulation.fitted import FittedResult
from pydcd.emulation.fitting import fit_result
from pydcd.emulation.prediction import parse_level, predict_table
from pydcd.emulation.results import find_plausible_results
from pydcd.emulation.stated_bounds import parse_bounds
from pydcd.io.csv_writing import csv_pieces
from pydcd.io.table import Table
from pydcd.report.writing import PAGE_SUFFIXES, write_page, write_text


def predict_command(options: Namespace) -> None:
    """`pydcd predict`. It prints the table's own columns, and then the predictions."""
    level = parse_level(parse_number(options.level))
    bounds = parse_result_bounds(options.bounds)
    table = read_table(options.table)
    fitted = get_fitted(fit(Design(open_study(options).study), options.result, bounds=bounds))
    say(fitted.describe())
    found = predict_table(fitted, table, level)
    emit(csv_pieces(make_table(fitted, _to_views(table), found)))


def report_command(options: Namespace) -> None:
    """`pydcd report`."""
    level = parse_level(parse_number(options.level))
    check_output(options.output, options.force, PAGE_SUFFIXES)  # before the fits, which take time
    study = with_tracking(open_study(options).study)
    with collect_warnings() as notes:
        fits = _fit_all(
            Domain.for_study(study), options.result, parse_result_bounds(options.bounds)
        )
    if options.output in (None, "-"):
        emit([write_text(study, fits, level, notes)])
    else:
        write_page(study, fits, options.output, level, notes)


def _fit_all(domain: Domain, result: str | None, bounds: Any) -> list[FittedResult]:
    """An emulator of each plausible result that can have one, and a warning for the others."""
    names = find_plausible_results(domain.study)
    if result is not None or len(names) < 2:
        return [fit_result(domain, result, bounds=bounds)]
    stated = parse_bounds(bounds, names)
    fits = []
    refusals = []
    for name in names:
        try:
            fits.append(fit_result(domain, name, "Not fitted", bounds=stated.get(name)))
        except InputError as error:
            refusals.append(error)
            warn(str(error))
    if not fits:
        raise refusals[0]
    return fits


def _to_views(table: Table) -> list[View]:
    """Numbers are printed with a decimal point, whatever mark the table has."""
    views = []
    for column in table.columns:
        has_comma = np.array(["," in str(cell) for cell in column.cells])
        is_rewritten = has_comma & ~np.isnan(column.numbers)
        cells = np.where(is_rewritten, column.numbers.astype(object), column.cells.astype(object))
        views.append(View(column.name, cells))
    return views
