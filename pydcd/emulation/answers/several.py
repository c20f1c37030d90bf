"""One table for the answers of several results."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pydcd.core.views import View, stack_tables
from pydcd.emulation.answers.questions import Answer
from pydcd.emulation.fitted import FittedResult


def ask_each(fits: Sequence[FittedResult], find: Callable[..., Answer], *arguments: Any) -> Answer:
    """Each result's answer in turn, and each remark once."""
    answers = [find(fitted, *arguments) for fitted in fits]
    remarks = [remark for answer in answers for remark in answer.remarks]
    return Answer(join_tables(fits, [x.columns for x in answers]), [*dict.fromkeys(remarks)])


def join_tables(fits: Sequence[FittedResult], tables: Sequence[list[View]]) -> list[View]:
    """One below the other, after a column `result` if there are several."""
    if len(fits) == 1:
        return tables[0]
    columns = stack_tables(tables)
    heading = "study_" * any(view.name == "result" for view in columns) + "result"
    names = np.array([fitted.name for fitted in fits], dtype=object)
    return [View(heading, np.repeat(names, [len(table[0].cells) for table in tables])), *columns]
