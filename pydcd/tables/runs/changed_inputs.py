"""A study's inputs after a change of mind: more levels, other scales, or further inputs."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pydcd.common.arguments import finite_number
from pydcd.common.errors import InputError
from pydcd.common.types import Bools, Floats, Ints, Label
from pydcd.common.wording import brief, by_language, listing, option
from pydcd.core.constants import Constant
from pydcd.core.factors import Factor, check_distinct_names, parse_factors
from pydcd.core.inputs import Inputs
from pydcd.core.labelled import by_name
from pydcd.core.quantities import Quantity, parse_quantities
from pydcd.core.runs import ranks_by
from pydcd.core.scales import Scale
from pydcd.core.study import Study
from pydcd.io.columns import Column
from pydcd.io.table import Table
from pydcd.tables.runs.any_table import to_probabilities

EarlierValues = Mapping[str, Label]  # for each new input, what the earlier runs had


class GivenInputs(NamedTuple):
    """The arguments that say what a table's inputs are, or that change a design's."""

    qualitative: Any = None
    quantitative: Any = None
    when: Any = None
    was: Any = None


def change_inputs(own: Inputs, given: GivenInputs) -> Inputs:
    """A design's inputs, with what is given in place of its namesake, or else added."""
    factors = parse_factors(() if given.qualitative is None else given.qualitative)
    scales = {} if given.quantitative is None else parse_quantities(given.quantitative)
    _check_kinds(own, factors, scales)
    all_factors = {factor.name: factor for factor in (*own.factors, *factors)}
    # A constant may become a factor.
    own_scales = {name: x for name, x in own.quantitative.items() if name not in all_factors}
    inputs = Inputs.from_scales(list(all_factors.values()), own_scales | scales)
    check_distinct_names(inputs.names, "qualitative and quantitative")
    restrictions = own.restrictions.relabelled(own.factors, inputs.factors)
    inputs = replace(
        inputs, restrictions=restrictions, constraints=own.constraints, candidates=own.candidates
    )
    own_when = own.rule_arguments().get("when", {})
    if given.when is None:
        return inputs.with_rules(None, own_when)
    when = inputs.with_rules(None, given.when).rule_arguments().get("when", {})
    is_for_new_only = when and not {*when} & {*own.quantity_names}
    return inputs.with_rules(None, own_when | when if is_for_new_only else when)


def parse_earlier_values(was: Any, inputs: Inputs, own: Inputs | None) -> EarlierValues:
    """Resolve `was`. An input that was one of the design's `own` constants needs no entry."""
    entries = {} if was is None else by_name(was, "was")
    if not isinstance(entries, Mapping):
        raise InputError(
            f"was: {brief(was)} names no input. Write such as {option('was', {'speed': 5})}."
        )
    new = [name for name in inputs.varied_names if own is None or name not in own.varied_names]
    for name in entries:
        if name not in new:
            raise InputError(
                f"was: {brief(name)} is no new input. Add it in qualitative or quantitative or, if "
                "the study has it already, leave it out of was."
            )
    constants = {c.name: c.value for c in (own.constants if own else ()) if c.name in new}
    varied: list[Factor | Quantity] = [*inputs.factors, *inputs.quantities]
    known = {entry.name: entry for entry in varied}
    found = {name: _check_value(known[name], x) for name, x in {**constants, **entries}.items()}
    for name, value in constants.items():
        if found[name] != _check_value(known[name], value):
            raise InputError(f"was: {name!r} was the constant {value!r}. Leave it out of was.")
    return found


def with_inputs(study: Study, inputs: Inputs, was: EarlierValues) -> Study:
    """The same runs, under these inputs."""
    levels = np.empty((len(study), len(inputs.factors)), dtype=np.int64)
    for j, factor in enumerate(inputs.factors):
        levels[:, j] = _carry_levels(study, factor, was)
    applies = inputs.applies(levels)
    values = np.empty(applies.shape)
    for k, name in enumerate(inputs.quantity_names):
        values[:, k] = _carry_values(study, name, applies[:, k], was)
    probabilities = to_probabilities(inputs, values)
    ranks = ranks_by(values, probabilities)
    for own, quantity in enumerate(study.inputs.quantities):
        k = inputs.quantity_names.index(quantity.name)
        ranks[:, k] = study.runs.ranks[:, own]
        if quantity == inputs.quantities[k]:
            probabilities[:, k] = study.probabilities(own)
    runs = replace(
        study.runs,
        levels=levels,
        ranks=ranks,
        values=values,
        probabilities=probabilities,
        local_probabilities=None,
        results=_without_namesakes(study, inputs, was),
    )
    coupling = study.coupling.extended([factor.levels for factor in inputs.factors])
    return replace(study, inputs=inputs, runs=runs, coupling=coupling)


def with_earlier_values(table: Table, inputs: Inputs, was: EarlierValues) -> Table:
    """The table with a column for each new input that it lacks."""

    def adding(name: str, applies: Bools | bool = True) -> Table:
        cells = np.where(applies, np.full(table.runs, was.get(name), dtype=object), np.array(None))
        return replace(table, columns=(*table.columns, Column.from_cells(name, cells)))

    for name in inputs.factor_names:
        if name in was and not table.has(name):
            table = adding(name)
    for k, name in enumerate(inputs.quantity_names):
        if table.has(name):
            continue
        if k in inputs.conditional:
            levels = np.column_stack([table.levels(f, "qualitative") for f in inputs.factors])
            applies = inputs.applies(levels)[:, k]
            table = adding(name, applies) if name in was or not applies.any() else table
        elif name in was:
            table = adding(name)
    return table


def with_idle_quantities(table: Table, inputs: Inputs) -> Table:
    """The table with a blank column for each quantity that it lacks, and none of its rows needs."""
    has_levels = all(map(table.has, inputs.factor_names))
    return with_earlier_values(table, inputs, {}) if has_levels else table


def _check_kinds(
    own: Inputs, factors: tuple[Factor, ...], scales: Mapping[str, Scale | Constant]
) -> None:
    changed = [factor.name for factor in factors if factor.name in own.quantity_names]
    changed += [name for name in scales if name in own.factor_names]
    if changed:
        raise InputError(
            f"qualitative and quantitative: the design has {changed[0]!r} as the other kind of "
            "input. Give it there, or start a study from the table of runs."
        )
    for name, scale in scales.items():
        if isinstance(scale, Constant) and scale != own.quantitative.get(name):
            raise InputError(
                f"quantitative: {name!r} is no constant of the design with that value. To fix a "
                "quantity for one batch, give it a scale, and use within."
            )


def _check_value(known: Factor | Quantity, value: Any) -> Label:
    if isinstance(known, Factor):
        return known.labels[known.require_level(value, "was")]
    number = finite_number(value, f"was: {known.name!r}")
    if not known.scale.holds(np.array([number]))[0]:
        raise InputError(
            f"was: {number:.15g} lies outside the scale of {known.name!r} ({known.scale}). Give a "
            "scale that holds it. To keep new runs to a part of that, use within."
        )
    return number


def _carry_levels(study: Study, factor: Factor, was: EarlierValues) -> Ints | int:
    if factor.name not in study.inputs.factor_names:
        if factor.name not in was:
            raise _missing_value_error(factor.name, factor.labels[0])
        return factor.require_level(was[factor.name], "was")
    j = study.inputs.factor_names.index(factor.name)
    labels = study.inputs.factors[j].labels
    levels: Ints = factor.find_levels(labels)[study.runs.levels[:, j]]
    if (levels < 0).any():
        label = labels[study.runs.levels[levels.argmin(), j]]
        raise InputError(
            f"qualitative: {label!r} is not among the labels {listing(factor.labels)} of "
            f"{factor.name!r}, and there are runs with it. Keep the label: forbid retires it, "
            f"and {by_language(python='relabel', r='dcd_relabel()', shell='relabel')} renames it."
        )
    return levels


def _carry_values(study: Study, name: str, applies: Bools, was: EarlierValues) -> Floats:
    if name not in study.inputs.quantity_names:
        if name not in was and applies.any():
            raise _missing_value_error(name, 5)
        return np.where(applies, float(was.get(name, np.nan)), np.nan)
    values = study.values(study.inputs.quantity_names.index(name))
    for run in np.flatnonzero(np.isnan(values) == applies)[:1].tolist():
        raise InputError(
            f"when: it does not fit run {study.runs.number[run]}, where {name} is "
            f"{values[run]:.8g}. Old runs keep their values and their blanks."
        )
    return values


def _missing_value_error(name: str, example: Label) -> InputError:
    return InputError(
        f"was: the design has no input {name!r}. To add it, say which value it had in the earlier "
        f"runs, such as {option('was', {name: example})}. Otherwise check its spelling."
    )


def _without_namesakes(study: Study, inputs: Inputs, was: EarlierValues) -> dict[str, Any]:
    """The results, less any column that only noted what a new input was."""
    results = dict(study.runs.results)
    for name in results.keys() & {*inputs.names}:
        noted = [cell for cell in results.pop(name) if cell is not None]
        if noted and (name not in was or Factor(name, (was[name],)).find_levels(noted).any()):
            raise InputError(
                f"was: the study has a result {name!r} with other values. Give the new input "
                "another name, or rename that column."
            )
    return results
