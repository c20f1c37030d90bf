"""Which result to fit, and which runs have it."""

import re
from typing import Any

import numpy as np

from pydcd.common.errors import InputError, warn
from pydcd.common.rows import run_classes
from pydcd.common.types import Floats, Ints
from pydcd.common.wording import brief, counted, listing, numbered_runs
from pydcd.core.runs import are_numbers, is_filled
from pydcd.core.statuses import DONE, FAILED, PLANNED
from pydcd.core.study import Study
from pydcd.io.runs.named_columns import MOST_LISTED_VALUES

FEWEST_RUNS = 6
_FEWEST_GROUPS = 5
_SAME_PLACE = 1e-6  # of a quantity's range
_FAR = 5  # times the range of the other results
_BOOKKEEPING = re.compile(
    r"(.*[\W_])?(id|pid|rc|code|exit|status|signal|seed|index|idx|no|number|attempts?|retries|node)"
    r"|(exit|return|error|status)(code|status)|(job|task|case|run|sample|array)(id)?|retcode|errno"
)
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")


def find_plausible_results(study: Study) -> list[str]:
    """The results that hold varying numbers for done runs, and are no ids or exit codes."""
    found = []
    for name, cells in study.runs.results.items():
        numbers = cells[are_numbers(cells) & (study.runs.status == DONE)].astype(float)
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
    """The rows of the done runs that have a finite number, in the order of their run numbers."""
    cells = study.runs.results[name]
    rows = np.flatnonzero(is_filled(cells) & (study.runs.status == DONE))
    # In someone's table neither text nor a constant makes a run done, so all are looked at then.
    checked = (
        rows if len(rows) else np.flatnonzero(is_filled(cells) & (study.runs.status != FAILED))
    )
    for row in checked[~are_numbers(cells[checked])][:1].tolist():
        raise InputError(
            f"{argument}: {name!r} is {brief(cells[row])} for run {study.runs.number[row]}, which "
            "is not a finite number. Name a numeric result, or mark such runs as failed."
        )
    rows = rows[np.isfinite(cells[rows].astype(float))]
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
    cells = study.runs.results[name][study.runs.status == DONE]
    usable = int(np.isfinite(cells[are_numbers(cells)].astype(float)).sum())
    reasons = {
        "planned": counts[PLANNED] - with_text,
        "with text in place of a number": with_text,
        "failed": counts[FAILED],
        "done without a finite number": counts[DONE] - usable,
        "chosen at random, beyond the most that can be fitted": usable - used,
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


def warn_of_outliers(name: str, numbers: Ints, results: Floats) -> None:
    """Name the runs whose result is far from all the others, as a code for failure is."""
    distinct = np.unique(results)
    if len(distinct) < FEWEST_RUNS:
        return
    rest = _find_bulk(distinct)
    few = np.setdiff1d(distinct, rest)
    if len(few):
        warn(
            f"{name} is {listing((f'{x:g}' for x in few), 3)} for "
            f"{numbered_runs(numbers[np.isin(results, few)])}, far from all other runs "
            f"({rest[0]:.4g} to {rest[-1]:.4g}). It is fitted as it stands. If it is a code for "
            "failure, mark such runs as failed."
        )


def _choose_only_result(study: Study, argument: str) -> str:
    results = study.runs.results
    # Text or a constant is chosen for want of better, so that the error can say what is wrong.
    others = [name for name, cells in results.items() if not _holds_bookkeeping(name, cells)]
    choices = find_plausible_results(study) or others
    if not choices:
        raise InputError(
            f"{argument}: the study has only what look like ids or exit codes: "
            f"{listing(map(repr, results), 20)}. Add a result, or name the one to fit."
        )
    if len(choices) > 1:
        raise InputError(f"{argument}: say which to fit, of {listing(map(repr, choices), 20)}.")
    return choices[0]


def _holds_bookkeeping(name: str, cells: Any) -> bool:
    numbers = cells[are_numbers(cells)].astype(float)
    return len(numbers) > 0 and _is_bookkeeping(name, numbers[np.isfinite(numbers)])


def _find_bulk(distinct: Floats) -> Floats:
    """Sorted results, without the few that a wide gap parts from them at either end or both."""
    gaps = np.diff(distinct)
    middle = len(gaps) // 2
    low = int(gaps[:middle].argmax()) + 1
    high = middle + int(gaps[middle:].argmax()) + 1
    for start, stop in ((low, high), (low, len(distinct)), (0, high)):
        if 5 * (stop - start) >= 4 * len(distinct) and _stands_apart(distinct, start, stop):
            return distinct[start:stop]
    return distinct


def _stands_apart(distinct: Floats, start: int, stop: int) -> bool:
    """Whether the sorted results before `start`, and from `stop` on, are far from those between."""
    cuts = [cut - 1 for cut in (start, stop) if 0 < cut < len(distinct)]
    is_far = np.diff(distinct)[cuts] > _FAR * np.ptp(distinct[start:stop])
    if distinct[0] > 0 or distinct[-1] < 0:  # a long tail is no outlier on the log scale
        logs = np.log(np.abs(distinct))
        is_far &= np.abs(np.diff(logs)[cuts]) > np.ptp(logs[start:stop]) / 2
    return bool(is_far.all())


def _is_bookkeeping(name: str, numbers: Floats) -> bool:
    if (numbers != np.round(numbers)).any():
        return False
    counts_up = len(numbers) > 2 and bool((np.diff(np.sort(numbers)) == 1).all())
    return counts_up or _BOOKKEEPING.fullmatch(_CAMEL_HUMP.sub("_", name).lower()) is not None
