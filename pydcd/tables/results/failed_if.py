"""The argument `failed_if`: a condition on the columns of the tables that are added."""

from collections.abc import Mapping

import numpy as np

from pydcd.common.errors import InputError, warn
from pydcd.common.types import Bools, Objects
from pydcd.common.wording import brief, listing, numbered_runs
from pydcd.core.expressions import Vocabulary, parse
from pydcd.core.expressions.operands import suggest_choices
from pydcd.core.expressions.tokens import tokenize
from pydcd.core.runs import are_numbers, gaps
from pydcd.core.statuses import DONE, FAILED, UNFINISHED
from pydcd.core.study import Study
from pydcd.core.views import Headings, input_views
from pydcd.tables.results.column_types import Labelled, find_uses, read_as_used
from pydcd.tables.results.gathering import News


def judge_news(study: Study, news: News, text: str) -> tuple[Bools, Bools]:
    """The listed runs that surely meet the condition, and those that surely do not."""
    if not isinstance(text, str):
        raise InputError(f"failed_if: {brief(text)} is no text. Give one such as 'exit_code != 0'.")
    results = {name: gaps(len(study)) for name in study.runs.results} | news.results
    results[Headings.for_study(study).status] = news.status_words
    is_met, is_open, names = _decide(study, results, text)
    is_doubtful = is_open & news.is_listed & ~study.runs.is_failed
    is_doubtful &= ~np.isin(news.statuses, [DONE, FAILED, UNFINISHED])
    if is_doubtful.any():
        warn(
            f"failed_if cannot be decided for {numbered_runs(study.runs.number[is_doubtful])}, for "
            f"lack of a value in {listing(names)}, and marks no failure there."
        )
    return is_met & news.is_listed, ~is_met & ~is_open & news.is_listed


def find_recorded_failures(study: Study, text: str) -> Bools:
    """The runs whose recorded results meet the condition."""
    results = {**study.runs.results, Headings.for_study(study).status: gaps(len(study))}
    try:
        return _decide(study, results, text)[0]
    except InputError:  # it is about other columns, so it is not what these runs failed by
        return np.zeros(len(study), dtype=bool)


def _decide(
    study: Study, results: Mapping[str, Objects], text: str
) -> tuple[Bools, Bools, list[str]]:
    """Which runs meet the condition, for which a blank leaves that open, and its columns."""
    headings = Headings.for_study(study)
    columns = {
        headings.run: study.runs.number.astype(object),
        headings.batch: study.runs.batch.astype(object),
        **{view.name: np.array(view.plain(), dtype=object) for view in input_views(study)},
        **results,
    }
    read = {}
    try:
        for name, use in find_uses(tokenize(text)).items():
            if name not in columns:
                way_out = suggest_choices(name, list(columns))
                raise InputError(f"{brief(name)} is not a column. {way_out} Put a label in quotes.")
            had_numbers = bool(are_numbers(study.runs.results.get(name, gaps(0))).any())
            read[name] = read_as_used(name, columns[name], use, had_numbers)
    except InputError as error:
        raise InputError(f"failed_if: {brief(text)}: {error}") from None
    labelled = [column for column in read.values() if isinstance(column, Labelled)]
    numeric = {name: column for name, column in read.items() if not isinstance(column, Labelled)}
    levels = np.array([column.levels for column in labelled], dtype=np.int64)
    values = np.array(list(numeric.values()), dtype=float)
    factors = [column.factor for column in labelled]
    vocabulary = Vocabulary(factors, list(numeric), discrete=frozenset(range(len(numeric))))
    condition = parse(text, vocabulary, "failed_if")
    shape = -1, len(study)
    is_met, is_open = condition.decide(levels.reshape(shape).T, values.reshape(shape).T)
    return is_met, is_open, list(read)
