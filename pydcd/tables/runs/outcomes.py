"""When a run becomes done, and what is said of results that look wrong."""

import re
from collections.abc import Mapping

import numpy as np

from pydcd.common.errors import warn
from pydcd.common.types import Bools, Ints, Objects
from pydcd.common.wording import brief, by_language, listing, numbered_runs, option
from pydcd.core.runs import are_numbers, gaps, is_filled
from pydcd.core.statuses import DONE, FAILED, PLANNED, find_status
from pydcd.core.study import Study
from pydcd.core.views import Headings
from pydcd.io.text.numerals import looks_like_number

_MOST_NAMED = 50  # runs
_SHORTENED_ARRAY = re.compile(r"\A(array\()?\[[^a-df-z]*\s\.\.\.,?\s")


def with_outcomes(
    study: Study,
    results: Mapping[str, Objects],
    status: Ints,
    reported: Mapping[str, Objects],
    is_unfinished: Bools,
) -> Study:
    """The study with these results and statuses, in which a run with a reported number is done.

    If no run has a number, any reported entry will do. No other run changes its status, so that a
    saved one stays as it was saved.
    """
    updated = study.with_runs(results=results)
    known = [*study.runs.results.values(), *reported.values()]
    counts = are_numbers if any(are_numbers(cells).any() for cells in known) else is_filled
    has_ended = np.zeros(len(study), dtype=bool)
    for cells in reported.values():
        has_ended |= counts(cells) & (status == PLANNED)
    updated = updated.with_status(np.where(has_ended & ~is_unfinished, DONE, status))
    if (has_ended & is_unfinished).any() and study.is_tracked:
        warn(
            f"{numbered_runs(study.runs.number[has_ended & is_unfinished]).capitalize()}: the "
            "status says unfinished, so the results are kept but do not count. If they are final, "
            "give the status 'done'."
        )
    for name, cells in results.items():
        if name not in study.runs.results:
            _warn_of_similar_name(name, results)
        is_new = cells != study.runs.results.get(name, gaps(len(study)))
        if name.lower() != "status" or study.is_tracked:
            _warn_of_text(updated, name, is_new & ~updated.runs.is_failed)
            if not _mixes_text_and_numbers(study.runs.results.get(name, gaps(0))):
                _warn_of_text_in_failures(updated, name)
    return updated


def describe_incomplete_runs(study: Study) -> str:
    """A remark on the done runs that lack a number which others of their batch have, or ""."""
    runs = study.runs
    missing = runs.find_missing_numbers()
    for name, is_missing in missing.items():
        is_missing &= np.isin(runs.batch, runs.batch[are_numbers(runs.results[name])])
    return describe_missing_numbers(study, missing, runs.status == DONE)


def describe_missing_numbers(study: Study, missing: Mapping[str, Bools], is_due: Bools) -> str:
    """What the runs that are due lack, what they count as, and how to mark them; or ""."""
    runs = study.runs
    clauses = []
    is_named = np.zeros(len(study), dtype=bool)
    for name, is_missing in missing.items():
        numbers = runs.number[is_missing & is_due]
        if len(numbers):
            clauses.append(f"{name} has no finite number for {numbered_runs(numbers, _MOST_NAMED)}")
            is_named |= is_missing & is_due
    if not clauses:
        return ""
    counts_as = [
        f"{word}: {numbered_runs(runs.number[is_named & (runs.status == status)])}."
        for status, word in ((DONE, "Counted as done"), (PLANNED, "Still planned"))
        if (is_named & (runs.status == status)).any()
    ]
    remedy = _advise_marking(study, runs.number[is_named])
    return f"Unlike other runs, {'; '.join(clauses)}. {' '.join(counts_as)} {remedy}"


def _advise_marking(study: Study, numbers: Ints) -> str:
    advice = "To mark a failure, give the status 'failed', or add the results with "
    if len(numbers) > _MOST_NAMED:
        return f"{advice}a condition such as {option('failed_if', 'exit_code != 0')}."
    condition = f"{Headings.for_study(study).run} in {numbers.tolist()}"
    return f"{advice}{option('failed_if', condition)}."


def _warn_of_similar_name(name: str, results: Mapping[str, Objects]) -> None:
    first = next(other for other in results if other.casefold() == name.casefold())
    if first != name:
        warn(
            f"The result {name!r} differs from {first!r} only in letter case, and gets a column of "
            "its own. If they are one result, spell them alike."
        )


def _mixes_text_and_numbers(cells: Objects) -> bool:
    return bool(are_numbers(cells).any()) and any(isinstance(cell, str) for cell in cells)


def _warn_of_text_in_failures(study: Study, name: str) -> None:
    """A crash's message in place of its number makes the whole column text, in R too."""
    cells = study.runs.results[name]
    rows = [row for row in np.flatnonzero(study.runs.is_failed) if isinstance(cells[row], str)]
    if rows and are_numbers(cells).any():
        convert = by_language(
            python="pandas.to_numeric",
            r="as.numeric",
            shell="pandas.to_numeric or R's as.numeric",
        )
        warn(
            f"{name} is kept as text for failed {numbered_runs(study.runs.number[rows])}, such as "
            f"{brief(cells[rows[0]])}, so tables do not hold that column as numbers. Before you "
            f"analyse it, take the done runs and convert it with {convert}."
        )


def _warn_of_text(study: Study, name: str, is_new: Bools) -> None:
    """Warn of new text that stands among numbers, looks like one, or tells of a failure."""
    cells = study.runs.results[name]
    numbers = study.runs.number
    texts = {row: cells[row] for row in np.flatnonzero(is_new) if isinstance(cells[row], str)}
    # "Fail" is as often the verdict of a run that worked, and "F" may mean false.
    failures = [
        row
        for row, x in texts.items()
        if find_status(x) == FAILED and x.lower() not in ("fail", "f")
    ]
    if failures:
        words = listing(dict.fromkeys(brief(texts[row].strip().lower()) for row in failures), 3)
        warn(
            f"{name} says {words} for {numbered_runs(numbers[failures])}, which marks no failure. "
            + _advise_marking(study, numbers[failures])
        )
    shortened = [row for row, text in texts.items() if _SHORTENED_ARRAY.search(text)]
    if shortened:
        warn(
            f"{name} is a shortened printout of an array for {numbered_runs(numbers[shortened])}, "
            "so most of its values are not there. Keep arrays in files of their own."
        )
    has_numbers = are_numbers(cells).any()
    # Codes such as 007, and numbers too long for a float, are meant as text.
    unread = [
        row
        for row, x in texts.items()
        if has_numbers or (looks_like_number(x) and not x.lstrip("-").isdigit())
    ]
    unread = sorted({*unread} - {*failures})
    if unread:
        warn(
            f"{name} is kept as text for {numbered_runs(numbers[unread])}, such as "
            f"{brief(texts[unread[0]])}. If it is a number, write it plainly: with one decimal "
            "mark throughout, and no unit or thousands separator."
        )
