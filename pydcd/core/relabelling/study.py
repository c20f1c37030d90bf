"""A study under new inputs, unless that would change what a finished run or a rule means."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pydcd.common.errors import InputError
from pydcd.common.rows import run_classes
from pydcd.common.wording import brief, listing, numbered_runs
from pydcd.core.constants import Constant
from pydcd.core.constraints import FUNCTION_PREFIX, Constraint
from pydcd.core.expressions.rewording import reword
from pydcd.core.factors import Factor, check_distinct_names
from pydcd.core.inputs import Inputs
from pydcd.core.quantities import Quantity, blaming
from pydcd.core.runs import are_numbers, ranks_by
from pydcd.core.scales import QuantileFunction, Quantiles, Scale, centres
from pydcd.core.statuses import PLANNED
from pydcd.core.study import Study


def relabel_study(
    study: Study, factors: Sequence[Factor], scales: Sequence[tuple[str, Scale | Constant]]
) -> Study:
    """The study with these factors and scales in the places of its own."""
    old = study.inputs
    names = [*(factor.name for factor in factors), *(name for name, _ in scales)]
    taken = [*study.runs.results, *([old.candidates.heading] if old.candidates else [])]
    check_distinct_names([*names, *taken], "qualitative and quantitative")
    pairs = zip(old.quantitative.values(), scales, strict=True)
    given = Inputs.from_scales(
        factors, {name: own if _is_same(own, new) else new for own, (name, new) in pairs}
    )
    new = replace(
        old, factors=given.factors, quantities=given.quantities, constants=given.constants
    )
    change = _Change(old, new)
    change.check_finished_runs(study)
    change.check_rules_without_text()
    new = replace(
        new,
        constraints=tuple(map(change.carry_constraint, old.constraints)),
        when=tuple((k, change.reword(text)) for k, text in old.when),
    )
    relabelled = replace(study, inputs=new)
    for k, (before, after) in enumerate(zip(old.scales, new.scales, strict=True)):
        relabelled = relabelled if after is before else _rescale(relabelled, k)
    options = _update_options(relabelled, change)
    # A new scale can bring ties, and with them another lag.
    return relabelled.recording(options=options, relabelled=True).claiming_its_lag()


class _Change:
    """How two sets of inputs differ. Inputs go by their old names."""

    def __init__(self, old: Inputs, new: Inputs) -> None:
        self._old = old
        self._new = new
        self._names = dict(zip(old.names, new.names, strict=True))
        self._factors = dict(zip(old.factors, new.factors, strict=True))
        scales = zip(old.quantitative.items(), new.quantitative.values(), strict=True)
        self.rescaled = [name for (name, before), after in scales if before != after]
        # A label that passes to another level changes which runs it means.
        self._shuffled = [
            before.name
            for before, after in self._factors.items()
            if any(before.find(x) not in (None, level) for level, x in enumerate(after.labels))
        ]
        renamed = [name for name, other in self._names.items() if name != other]
        relabelled = [a.name for a, b in self._factors.items() if a.labels != b.labels]
        self._changed = {*renamed, *relabelled, *self.rescaled}

    def check_finished_runs(self, study: Study) -> None:
        """Refuse to give other inputs to a run that has been made."""
        has_numbers = [are_numbers(cells) for cells in study.runs.results.values()]
        made = study.runs.number[np.any([study.runs.status != PLANNED, *has_numbers], axis=0)]
        if len(made) and self.rescaled:
            raise InputError(
                f"quantitative: a new scale would change the values of {listing(self.rescaled)} in "
                f"{numbered_runs(made)}, which have been run. Keep the scale; augment widens one."
            )
        if len(made) and self._shuffled:
            raise InputError(
                f"qualitative: a label of {listing(self._shuffled)} would pass to another level, "
                f"and so misname {numbered_runs(made)}, which have been run. List the labels in "
                "the design's order. If you do mean that, go by way of labels that are all new."
            )

    def check_rules_without_text(self) -> None:
        """Refuse to change what shares, forbidden combinations or a table of candidates mean."""
        old = self._old
        ruled = {j for j, _ in old.restrictions.shares}
        ruled |= {j for rule in old.restrictions.forbidden for j, _ in rule}
        shuffled = {*self._shuffled} & {old.factor_names[j] for j in ruled}
        if shuffled:
            raise InputError(
                f"qualitative: a label of {listing(sorted(shuffled))} would pass to another level, "
                "which changes the meaning of shares or forbid. Keep the design's order of labels."
            )
        table = old.candidates
        tied = self._changed & {*table.deciding, *table.quantities} if table else set()
        if tied:
            raise InputError(
                f"design: {listing(sorted(tied))} must go on fitting the table of candidates, as "
                "its column or in a rule on one. Leave those inputs as they are."
            )

    def carry_constraint(self, constraint: Constraint) -> Constraint:
        """The constraint in the new terms."""
        text = self.reword(str(constraint))
        return constraint if constraint.is_function else replace(constraint, text=text)

    def reword(self, text: str) -> str:
        """A rule's text in the new names and labels, if it then says the same."""
        if not self._changed:
            return text
        refusal = InputError(
            f"design: this would change the meaning of the rule {brief(text)}. Leave its inputs "
            "as they are, or make a new design with the rule in the new terms."
        )
        if text.startswith(FUNCTION_PREFIX):  # which may use any name, label and unit
            raise refusal
        before = self._old.condition(text, "design")
        named = {self._old.factor_names[j] for j in before.factors}
        named |= {self._old.quantity_names[k] for k in before.quantities}
        if named & {*self.rescaled, *self._shuffled}:
            raise refusal
        reworded = reword(text, self._names, self._factors)
        try:
            is_same = self._new.condition(reworded, "design") == before
        except InputError:
            is_same = False
        if not is_same:
            raise refusal
        return reworded


def _is_same(own: Scale | Constant, new: Scale | Constant) -> bool:
    """Whether a scale is the design's own, which keeps a distribution as a table."""
    if isinstance(own, Quantiles) and isinstance(new, QuantileFunction):
        return bool(np.allclose(new.quantiles(own.point_probabilities), own.points, 1e-9, 0))
    return own == new


def _rescale(study: Study, k: int) -> Study:
    """The study with one quantity's values on its new scale, at the probabilities that they had."""
    quantity = study.inputs.quantities[k]
    probabilities = study.probabilities(k)
    if not study.promises_latin:  # a repeat may lie elsewhere within its discrete step
        classes = run_classes(study.runs.levels, study.value_matrix())
        probabilities = probabilities[np.unique(classes, return_index=True)[1][classes]]
    rows = np.flatnonzero(~np.isnan(probabilities))
    rows = rows[np.argsort(study.runs.ranks[rows, k])]
    ascending = probabilities[rows]
    is_latin = study.promises_latin and len(rows) > 0
    with blaming("quantitative", quantity.name):
        scale = quantity.scale.to_table(ascending if is_latin else centres(max(len(rows), 1)))
        values = scale.in_strata(ascending) if is_latin else quantity.scale.quantiles(ascending)
        if not np.isfinite(values).all():
            at_ends = study.runs.number[rows[~np.isfinite(values)]]
            raise InputError(
                f"{numbered_runs(at_ends)} would get no finite value, being at the very end of the "
                "old scale. Give a scale that has bounds."
            )
    quantities = list(study.inputs.quantities)
    quantities[k] = Quantity(quantity.name, scale)
    study = replace(study, inputs=replace(study.inputs, quantities=tuple(quantities)))
    if study.runs.values is None:
        return study
    matrix = study.value_matrix()
    matrix[rows, k] = values
    local = study.runs.local_probabilities
    if local is not None:
        local = np.where(np.arange(len(quantities)) == k, matrix, local)
    all_probabilities = study.probability_matrix()
    all_probabilities[:, k] = probabilities
    return study.with_runs(
        values=matrix,
        probabilities=all_probabilities,
        ranks=ranks_by(matrix, study.runs.ranks),
        local_probabilities=local,
    )


def _update_options(study: Study, change: _Change) -> dict[str, Any]:
    """The record's arguments in the new terms, since `optimize` reads some of them again."""
    options = dict(study.record.options) | study.inputs.rule_arguments()
    if isinstance(options.get("coupling"), list):
        options["coupling"] = study.coupling.argument(study.inputs.factor_names)
    if "within" in options and study.is_movable.any():
        options["within"] = [change.reword(text) for text in options["within"]]
    return options
