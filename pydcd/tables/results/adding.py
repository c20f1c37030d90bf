"""Adding results and statuses to a study."""

import re
from collections.abc import Callable, Mapping

import numpy as np

from pydcd.common.errors import warn
from pydcd.common.types import Bools, Ints, Objects
from pydcd.common.wording import numbered_runs
from pydcd.core.runs import Runs, are_numbers, gaps, is_filled
from pydcd.core.statuses import DONE, FAILED, NODE_FAILURE, PLANNED, UNDER_WAY, UNFINISHED
from pydcd.core.study import Study
from pydcd.core.views import with_tracking
from pydcd.io.reading import Content
from pydcd.tables.results.failed_if import find_recorded_failures, judge_news
from pydcd.tables.results.gathering import News, gather_news
from pydcd.tables.runs.cells import BLANK, are_same
from pydcd.tables.runs.outcomes import describe_missing_numbers, with_outcomes


def with_results(
    study: Study, files: Mapping[str, bool], read: Callable[[str], Content], failed_if: str | None
) -> Study:
    """The study with what the named tables add. A blank adds nothing, and erases nothing."""
    study = with_tracking(study)
    news = gather_news(study, files, read, may_be_bare=failed_if is not None)
    is_unfinished = _find_unfinished_jobs(study, news)
    if failed_if is not None:
        fails, passes = judge_news(study, news, failed_if)
        news.statuses[fails] = FAILED
        news.statuses[_find_good_retries(study, news, failed_if, passes)] = DONE
    news.statuses[is_unfinished] = UNFINISHED
    _drop_early_results(study, news)
    results, has_news = _merge_results(study, news.results)
    # The study's own table says "planned" of a running job, whose numbers so far are no news.
    is_running = (news.statuses == PLANNED) & study.runs.is_running & ~has_news
    news.statuses[is_running] = UNFINISHED
    status = _merge_statuses(study, news.statuses, has_news)
    _warn_of_leftovers(study, news, has_news & study.runs.is_failed & (news.statuses != FAILED))
    updated = with_outcomes(study, results, status, news.results, news.statuses == UNFINISHED)
    is_due = _find_runs_to_check(study.runs, updated.runs, news)
    remark = describe_missing_numbers(updated, updated.runs.find_missing_numbers(), is_due)
    if remark:
        warn(remark)
    return updated


def _find_unfinished_jobs(study: Study, news: News) -> Bools:
    """The runs that a scheduler says have not ended, whatever `failed_if` makes of its words."""
    found = np.zeros(len(study), dtype=bool)
    for cells in (news.status_words, *news.results.values()):
        found |= _says(cells, NODE_FAILURE)
    for name, cells in news.results.items():
        if name.lower().endswith("state"):
            found |= _says(cells, UNDER_WAY) & ~np.isin(news.statuses, [DONE, FAILED])
    return found


def _says(cells: Objects, pattern: re.Pattern[str]) -> Bools:
    words = [x for x in set(cells.tolist()) if isinstance(x, str) and pattern.fullmatch(x)]
    return np.isin(cells, words) if words else np.zeros(len(cells), dtype=bool)


def _drop_early_results(study: Study, news: News) -> None:
    """What an unfinished job has so far must not replace the final results of a done run."""
    is_early = (news.statuses == UNFINISHED) & (study.runs.status == DONE)
    if not is_early.any():
        return
    differs = np.zeros(len(study), dtype=bool)
    for name, cells in news.results.items():
        differs |= is_filled(cells) & ~are_same(
            study.runs.results.get(name, gaps(len(study))), cells
        )
        cells[is_early] = gaps(1)
    if (differs & is_early).any():
        warn(
            f"{numbered_runs(study.runs.number[differs & is_early]).capitalize()}: done already, "
            "so the results of an unfinished job are left out. If they are final, give the "
            "status 'done'."
        )


def _find_good_retries(study: Study, news: News, failed_if: str, passes: Bools) -> Bools:
    """The runs that failed by this very rule, and have now ended and passed it."""
    is_retried = study.runs.is_failed & passes & np.isin(news.statuses, [BLANK, PLANNED])
    if not is_retried.any():
        return is_retried
    # A scheduler's word for a job that has begun again is no result.
    has_numbers = any(
        are_numbers(x).any() for x in (*study.runs.results.values(), *news.results.values())
    )
    counts = are_numbers if has_numbers else is_filled
    has_ended = np.any([counts(cells) for cells in news.results.values()], axis=0)
    return np.asarray(is_retried & has_ended & find_recorded_failures(study, failed_if))


def _warn_of_leftovers(study: Study, news: News, is_retried: Bools) -> None:
    """Name the numbers of a failed attempt that its retry does not replace."""
    if not is_retried.any():
        return
    clauses = []
    for name, cells in study.runs.results.items():
        is_left = is_retried & are_numbers(cells)
        is_left &= ~is_filled(news.results.get(name, gaps(len(study))))
        if is_left.any():
            clauses.append(f"{name} for {numbered_runs(study.runs.number[is_left])}")
    if clauses:
        warn(
            f"These numbers are from an attempt that failed, and its retry brings no others: "
            f"{'; '.join(clauses)}. They are kept. If they are not good, add new ones."
        )


def _merge_results(study: Study, given: Mapping[str, Objects]) -> tuple[dict[str, Objects], Bools]:
    """All the results, and for each run whether any of its results is new."""
    results = dict(study.runs.results)
    has_news = np.zeros(len(study), dtype=bool)
    for name, cells in given.items():
        earlier = results.get(name, gaps(len(study)))
        is_news = is_filled(cells) & ~are_same(earlier, cells)
        replaced = study.runs.number[is_news & is_filled(earlier)]
        if len(replaced):
            warn(f"{name} is replaced for {numbered_runs(replaced)}.")
        results[name] = np.where(is_news, cells, earlier)
        has_news |= is_news
    return results, has_news


def _merge_statuses(study: Study, given: Ints, has_news: Bools) -> Ints:
    """All the statuses. A row that says "planned" changes none: it may predate a failure."""
    is_stated = (given == DONE) | (given == FAILED)
    status = np.where(is_stated, given, study.runs.status)
    numbers = study.runs.number
    revived = numbers[study.runs.is_failed & (status == DONE)]
    if len(revived):
        warn(f"The status of {numbered_runs(revived)} changes from failed to done.")
    undone = numbers[(study.runs.status == DONE) & (status == FAILED)]
    if len(undone):
        warn(f"The status of {numbered_runs(undone)} changes from done to failed.")
    stale = numbers[study.runs.is_failed & has_news & ~is_stated]
    if len(stale):
        warn(
            f"The status of {numbered_runs(stale)} stays failed, though there are new results. "
            "If they are good, give the status 'done'."
        )
    return status


def _find_runs_to_check(before: Runs, after: Runs, news: News) -> Bools:
    """The runs that should now have all their numbers."""
    is_finished_now = (before.status == PLANNED) & (after.status == DONE)
    is_waiting = news.statuses == UNFINISHED
    # "Planned" means not yet run, unless the table says it of runs with results too.
    if not (is_finished_now & (news.statuses == PLANNED)).any():
        is_waiting |= news.statuses == PLANNED
    is_due: Bools = news.is_listed & ~is_waiting
    # A crash often ends first. What it lacks shows only when a run that worked comes in.
    for name, cells in news.results.items():
        is_first = not are_numbers(before.results.get(name, gaps(0))).any()
        batches = after.batch[is_finished_now & are_numbers(cells)]
        if is_first:
            is_due |= (before.status == DONE) & np.isin(after.batch, batches)
    return is_due
