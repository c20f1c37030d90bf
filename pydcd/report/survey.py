"""The questions that a report puts to each emulator."""

import re
from typing import NamedTuple

from pydcd.common.errors import InputError
from pydcd.emulation.answers.effects import find_effect
from pydcd.emulation.answers.importance import find_importance, name_groups
from pydcd.emulation.answers.levels import compare_levels, find_means
from pydcd.emulation.answers.questions import Answer
from pydcd.emulation.fitted import FittedResult

MOST_CURVES = 4  # quantities
_MOST_CURVED_LEVELS = 12


class Survey(NamedTuple):
    """One result's answers. Inputs come in the order of their importance."""

    fitted: FittedResult
    level: float
    importance: Answer
    means: dict[str, Answer]
    differences: dict[str, Answer]
    effects: dict[str, Answer]
    refusals: list[str]

    @property
    def spread(self) -> float:
        """The result's standard deviation."""
        return self.fitted.model.spread

    def list_remarks(self) -> list[str]:
        """All that the answers warn of, each once."""
        answers = [*self.means.values(), *self.differences.values(), *self.effects.values()]
        remarks = [remark for answer in [self.importance, *answers] for remark in answer.remarks]
        kinds: dict[str, str] = {}
        for remark in remarks + self.refusals:
            kinds.setdefault(re.sub(r"^\d+%", "", remark), remark)  # shares differ a little
        return list(kinds.values())


def survey_result(fitted: FittedResult, level: float) -> Survey:
    """Ask about every factor, and about the quantities that matter most."""
    survey = Survey(fitted, level, find_importance(fitted, None, None, level), {}, {}, {}, [])
    ranking = survey.importance.columns[0].plain()
    groups = name_groups(fitted)
    ranked = sorted(groups, key=lambda name: ranking.index(groups[name]))
    for name in [name for name in ranked if name in fitted.inputs.factor_names]:
        try:
            differences = compare_levels(fitted, name, None, None, None, level)
            survey.means[name] = find_means(fitted, name, None, None, level)
            survey.differences[name] = differences
        except InputError as error:
            survey.refusals.append(f"The levels of {name} are not compared. {error}")
    drawable = [
        name for name, x in survey.means.items() if len(x.columns[0].cells) <= _MOST_CURVED_LEVELS
    ]
    for name in [name for name in ranked if name in fitted.inputs.quantity_names][:MOST_CURVES]:
        try:
            survey.effects[name] = find_effect(fitted, name, drawable[:1], None, None, level)
        except InputError as error:
            survey.refusals.append(f"{name} has no curve. {error}")
    return survey
