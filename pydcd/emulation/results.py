"""Which result to fit, and which runs have it."""

from typing import Any

import numpy as np

from pydcd.common.errors import InputError
from pydcd.common.rows import run_classes
from pydcd.common.types import Bools, Floats, Ints, Objects
from pydcd.common.wording import brief, counted, listing
from pydcd.core.runs import are_numbers, is_filled
from pydcd.core.statuses import DONE, FAILED, PLANNED
from pydcd.core.study import Study
from pydcd.emulation.failure_codes import find_coded_runs
from pydcd.tables.column_kinds import is_named_as_id
from pydcd.tables.runs.named_columns import MOST_LISTED_VALUES

FEWEST_RUNS = 6
_FEWEST_GROUPS = 5
_SAME_PLACE = 1e-6  # of a quantity's range


def read_numbers(study: Study, name: str) -> Floats:
    """A result with true as 1 and false as 0, and NaN where a run is not done or has no number."""
    cells = study.runs.results[name]
    is_known = _are_fittable(cells) & (study.runs.status == DONE)
    numbers = np.where(is_known, cells, np.nan).astype(float)
    return np.where(np.isfinite(numbers), numbers, np.nan)


def is_boolean(study: Study, name: str) -> bool:
    """Whether a result is true or false, and never a number."""
    cells = study.runs.results[name]
    return bool(_are_fittable(cells).any() and not are_numbers(cells).any())


def find_plausible_results(study: Study) -> list[str]:
    """The results that vary among the done runs, and are no text, ids or exit codes."""
    found = []
    for name in study.runs.results:
        numbers = read_numbers(study, name)
        numbers = numbers[np.isfinite(numbers)]
        if len(np.unique(numbers)) > 1 and not _is_bookkeeping(name, numbers):
            found.append(name)
    return found


def choose_result(study: Study, name: Any, argument: str) -> str:
    """The result that is named or, if none is, the only plausible one."""
    results = study.runs.results
    if not results:
        wanted = "" if name is None else f" {brief(name)}"
        raise InputError(f"{argument}: the study has no result{wanted}. Add results first.")
    if name is None:
        return _choose_only_result(study, argument)
    if not isinstance(name, str) or name not in results:
        raise InputError(
            f"{argument}: the study has no result {brief(name)}. "
            f"Choose from {listing(map(repr, results), 20)}."
        )
    return name


def find_usable_runs(study: Study, name: str, argument: str) -> Ints:
    """The rows of done runs with a number that is no code, in the order of their run numbers."""
    cells = study.runs.results[name]
    rows = np.flatnonzero(is_filled(cells) & (study.runs.status == DONE))
    # In someone's table neither text nor a constant makes a run done, so all are looked at then.
    checked = (
        rows if len(rows) else np.flatnonzero(is_filled(cells) & (study.runs.status != FAILED))
    )
    for row in checked[~_are_fittable(cells[checked])][:1].tolist():
        raise InputError(
            f"{argument}: {name!r} is {brief(cells[row])} for run {study.runs.number[row]}, which "
            "is not a finite number. Name a numeric result, or mark such runs as failed."
        )
    results = read_numbers(study, name)
    rows = np.flatnonzero(np.isfinite(results) & ~find_coded_runs(results))
    numbers = cells[checked].astype(float)
    numbers = numbers[np.isfinite(numbers)]
    if len(numbers) >= FEWEST_RUNS and np.ptp(numbers) <= 1e-13 * np.abs(numbers).max():
        raise InputError(
            f"{argument}: {name!r} is constant, so there is nothing to fit. Name another result."
        )
    needed = max(FEWEST_RUNS, len(study.inputs.varied_names) + 2)
    if len(rows) < needed:
        raise InputError(
            f"{argument}: {name!r} has a value for {counted(len(rows), 'run')}, and a fit needs at "
            f"least {needed}. Record more results; about ten runs for each input make a good fit."
        )
    return np.asarray(rows[np.argsort(study.runs.number[rows])])


def describe_left_out(study: Study, name: str, used: int) -> str:
    """How many runs the fit does not use, and why; or ""."""
    counts = np.bincount(study.runs.status, minlength=3)
    waiting = study.runs.results[name][study.runs.status == PLANNED]
    with_text = sum(isinstance(cell, str) for cell in waiting)
    results = read_numbers(study, name)
    finite = int(np.isfinite(results).sum())
    coded = min(int(find_coded_runs(results).sum()), finite - used)
    reasons = {
        "planned": counts[PLANNED] - with_text,
        "with text in place of a number": with_text,
        "failed": counts[FAILED],
        "done without a finite number": counts[DONE] - finite,
        "with a code for failure": coded,
        "chosen at random, beyond the most that can be fitted": finite - coded - used,
    }
    clauses = [f"{count:,} {reason}" for reason, count in reasons.items() if count]
    return f"{counted(len(study) - used, 'run')} left out: {listing(clauses)}" if clauses else ""


def group_alike_runs(study: Study, rows: Ints, unit: Floats, argument: str) -> Ints:
    """A number for each run, shared by repeats and by one sample crossed with the levels.

    Quantities with a few listed values do not tie runs together, since new points share those too.
    """
    places = np.round(unit / _SAME_PLACE)
    counts = np.array([len(np.unique(column)) for column in places.T])
    is_stepped = np.array([scale.is_stepped for scale in study.inputs.scales])
    is_free = (counts > 1) & (~is_stepped | (counts > MOST_LISTED_VALUES))
    repeats = run_classes(study.runs.levels[rows], places)
    if repeats.max() + 1 < _FEWEST_GROUPS:
        raise InputError(
            f"{argument}: the runs have only {repeats.max() + 1} different inputs, and a fit needs "
            f"at least {_FEWEST_GROUPS}. Add runs at other values."
        )
    groups = np.unique(places * is_free, axis=0, return_inverse=True)[1]
    is_blank = np.isnan(study.value_matrix()[rows][:, is_free]).all(axis=1)
    groups[is_blank] = groups.max() + 1 + repeats[is_blank]
    groups = np.unique(groups, return_inverse=True)[1]
    return groups if groups.max() + 1 >= _FEWEST_GROUPS else repeats


def _choose_only_result(study: Study, argument: str) -> str:
    results = study.runs.results
    # Text or a constant is chosen for want of better, so that the error can say what is wrong.
    others = [name for name, cells in results.items() if not _holds_bookkeeping(name, cells)]
    plausible = find_plausible_results(study)
    # A flag beside a number, such as "converged", is seldom what is meant.
    choices = [name for name in plausible if not is_boolean(study, name)] or plausible or others
    if not choices:
        raise InputError(
            f"{argument}: the study has only what look like ids or exit codes: "
            f"{listing(map(repr, results), 20)}. Add a result, or name the one to fit."
        )
    if len(choices) > 1:
        raise InputError(f"{argument}: say which to fit, of {listing(map(repr, choices), 20)}.")
    return choices[0]


def _are_fittable(cells: Objects) -> Bools:
    return np.fromiter(map({int, float, bool}.__contains__, map(type, cells)), bool, len(cells))


def _holds_bookkeeping(name: str, cells: Any) -> bool:
    numbers = cells[are_numbers(cells)].astype(float)
    return len(numbers) > 0 and _is_bookkeeping(name, numbers[np.isfinite(numbers)])


def _is_bookkeeping(name: str, numbers: Floats) -> bool:
    if (numbers != np.round(numbers)).any():
        return False
    counts_up = len(numbers) > 2 and bool((np.diff(np.sort(numbers)) == 1).all())
    return counts_up or is_named_as_id(name)
