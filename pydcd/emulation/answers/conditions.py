"""Conditions on what a run returns, in the language of constraints."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pydcd.common.errors import InputError
from pydcd.common.types import Bools, Floats, Ints
from pydcd.common.wording import brief, listing
from pydcd.core.expressions import Condition, Vocabulary, parse
from pydcd.core.factors import Factor, as_list
from pydcd.core.study import Study
from pydcd.emulation.fitted import FittedResult
from pydcd.emulation.results import is_boolean, read_numbers

Results = Mapping[str, Floats]  # by name, each [draw, point]


@dataclass(frozen=True)
class Limits:
    """All of some conditions. True-or-false results count as factors, and others as quantities."""

    parts: Sequence[Condition]
    flags: Sequence[str]
    numbers: Sequence[str]
    names: Sequence[str]  # of the results that it uses
    strict: Collection[Condition]  # the parts that a blank quantity must not pass
    remarks: Sequence[str]

    @classmethod
    def parse(cls, texts: Any, study: Study, argument: str, *, is_event: bool = False) -> "Limits":
        """From one text or several, which may name any input or result of the study.

        A limit on inputs alone is a constraint, and does not bind where its quantity is blank.
        """
        inputs = study.inputs
        flags = [name for name in study.runs.results if is_boolean(study, name)]
        numbers = [name for name in study.runs.results if name not in flags]
        separate = [scale.is_discrete for scale in inputs.scales]
        separate += [_takes_values_exactly(read_numbers(study, name)) for name in numbers]
        vocabulary = Vocabulary(
            factors=[*inputs.factors, *(Factor(name, (False, True)) for name in flags)],
            quantities=[*inputs.quantity_names, *numbers],
            discrete=frozenset(np.flatnonzero(separate).tolist()),
            constants={constant.name: constant.value for constant in inputs.constants},
            kind="an input or a result",
        )
        entries = [] if texts is None else as_list(texts)
        parts = [part for text in entries for part in parse(text, vocabulary, argument).parts()]
        used = {part: _list_names(part, vocabulary) for part in parts}
        names = [name for name in study.runs.results if any(name in x for x in used.values())]
        conditional = {inputs.quantity_names[k] for k in inputs.conditional}
        strict = [x for x in parts if used[x] & conditional and (is_event or used[x] & {*names})]
        blank = listing(sorted(conditional & set().union(*map(used.__getitem__, strict))))
        remark = f"Where {blank} does not apply, a comparison with it counts as not met."
        return cls(parts, flags, numbers, names, strict, [remark] * bool(strict))

    def holds(self, levels: Ints, values: Floats, results: Results) -> Bools:
        """[draw, point]: whether all are met."""
        levels, values, shape = self._combine(levels, values, results)
        met = [part.holds(levels, values) for part in self.parts]
        met += [~part.opposite.holds(levels, values) for part in self.strict]
        return np.asarray(np.all([np.ones(len(values)), *met], axis=0).reshape(shape))

    def find_margins(self, levels: Ints, values: Floats, results: Results) -> Floats:
        """[part, draw, point]: by how much each is met or, if negative, missed."""
        levels, values, shape = self._combine(levels, values, results)
        margins = [
            np.minimum(part.margin(levels, values), -part.opposite.margin(levels, values))
            if part in self.strict
            else part.margin(levels, values)
            for part in self.parts
        ]
        return np.reshape(margins, (-1, *shape))

    def _combine(
        self, levels: Ints, values: Floats, results: Results
    ) -> tuple[Ints, Floats, tuple[int, int]]:
        """A row for each draw at each point. Only the columns that are used are filled in."""
        shape = max(map(len, results.values()), default=1), len(values)
        levels_by_name = [*levels.T, *(results.get(name, 0) for name in self.flags)]
        values_by_name = [*values.T, *(results.get(name, 0) for name in self.numbers)]
        all_levels = np.empty((len(levels_by_name), *shape), dtype=np.int64)
        all_values = np.empty((len(values_by_name), *shape))
        for j in set().union(*(part.factors for part in self.parts)):
            all_levels[j] = levels_by_name[j]
        for k in set().union(*(part.quantities for part in self.parts)):
            all_values[k] = values_by_name[k]
        size = shape[0] * shape[1]
        return all_levels.reshape(-1, size).T, all_values.reshape(-1, size).T, shape


def select_fits(
    fits: Sequence[FittedResult], names: Sequence[Any], argument: str
) -> list[FittedResult]:
    """The fitted results of these names."""
    by_name = {fitted.name: fitted for fitted in fits}
    for name in names:
        if not isinstance(name, str) or name not in by_name:
            is_known = isinstance(name, str) and name in fits[0].study.runs.results
            raise InputError(
                f"{argument}: {brief(name)} is not among the fitted results "
                f"({listing(map(repr, by_name), 20)}). "
                + ("Name it too when you fit." if is_known else "Choose one of those.")
            )
    return [by_name[name] for name in dict.fromkeys(names)]


def _list_names(part: Condition, vocabulary: Vocabulary) -> set[str]:
    quantities = {vocabulary.quantities[k] for k in part.quantities}
    return quantities | {vocabulary.factors[j].name for j in part.factors}


def _takes_values_exactly(results: Floats) -> bool:
    """Whether an equality can hold, as for a count or at a bound."""
    known = results[~np.isnan(results)]
    return len(np.unique(known)) < len(known)
