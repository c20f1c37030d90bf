"""The runs that are forbidden, break a constraint, or are not blank where they should be."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pydcd.common.types import Floats, Ints
from pydcd.core.constraints import parse_constraints
from pydcd.core.inputs import Inputs
from pydcd.core.quantities import UNIT_RANGE
from pydcd.core.scales import Range
from pydcd.core.study import Study
from pydcd.regions import Regions, make_rules
from pydcd.verification.arguments import VerifyArguments
from pydcd.verification.coded_design import CodedDesign
from pydcd.verification.failures import Failure, renumber_rows
from pydcd.verification.strata import find_largest_lag, with_local_probabilities


def with_rules_checked(
    coded: CodedDesign, inputs: Inputs, values: Floats, batch: Ints, arguments: VerifyArguments
) -> CodedDesign:
    """A design's own constraints bind from their first batch, and those given bind every run."""
    if not arguments.checks_rules:
        return coded
    inputs = inputs.with_rules(None, arguments.when)
    given = parse_constraints(arguments.constraints)
    has_function = any(constraint.is_function for constraint in given)
    constraints = [*(c for c in inputs.constraints if not c.is_lost and c not in given), *given]
    failures = list(_find_misplaced_blanks(inputs, coded.levels, values))
    for constraint, rule in zip(constraints, make_rules(inputs, constraints), strict=True):
        is_broken = ~rule.holds(coded.levels, values)
        is_broken &= batch >= constraint.first_batch if constraint.first_batch > 1 else True
        rows = tuple(np.flatnonzero(is_broken).tolist())
        if rows:
            failures.append(Failure("constraint", (), (), None, rows, f"{rule.name} is broken"))
    guesses = coded.guesses
    lost = [str(c) for c in inputs.constraints if c.is_lost and not has_function]
    if lost:
        guess = f"{' and '.join(lost)} is not kept with the design, and so not checked"
        guesses = replace(guesses, reading=(*guesses.reading, guess))
    if coded.rows is not None:
        failures = renumber_rows(failures, coded.rows)
    checked = ["constraint"] * bool(constraints) + ["when"] * bool(inputs.when)
    departures = [*coded.departures, *failures]
    return replace(coded, departures=departures, guesses=guesses, checked=checked)


def with_given_rules(coded: CodedDesign, values: Floats, arguments: VerifyArguments) -> CodedDesign:
    """A table that has no design, under the rules that are given.

    In a region it is not expected to be Latin, and its lag is judged only against `max_lag`.
    """
    if not arguments.has_rules:
        return coded
    columns_with_values = zip(coded.columns, values.T, strict=True)
    scales = {c.name: c.scale or _find_observed_range(x) for c, x in columns_with_values}
    inputs = Inputs.from_scales(coded.factors, scales).with_rules(None, arguments.when)
    coded = with_rules_checked(coded, inputs, values, np.ones(len(values), dtype=int), arguments)
    rules = make_rules(inputs, parse_constraints(arguments.constraints))
    if not rules:
        return coded
    if all(column.scale is not None for column in coded.columns):
        regions = Regions(inputs, rules, np.random.default_rng(0))
        columns = list(coded.columns)
        probabilities = np.column_stack(
            [s.probabilities(x) for s, x in zip(inputs.scales, values.T, strict=True)]
        )
        local = regions.local_probabilities(coded.levels, probabilities)
        for k in np.flatnonzero(regions.differs):
            columns[k] = with_local_probabilities(columns[k], local[:, k])
        coded = replace(coded, columns=columns)
    lag = find_largest_lag(coded.levels, coded.coupling, coded.columns)
    max_lag = lag if arguments.max_lag is None else arguments.max_lag
    return replace(coded, max_lag=max_lag, latin=False, is_plain=False)


def find_forbidden_runs(study: Study, levels: Ints) -> Iterator[Failure]:
    """The rows that a rule forbids, unless they could be old runs from before the rule."""
    forbids = study.inputs.restrictions.forbids
    earlier = {*map(tuple, study.runs.levels[forbids(study.runs.levels)].tolist())}
    rows = np.flatnonzero(forbids(levels)).tolist()
    rows = [row for row in rows if tuple(levels[row].tolist()) not in earlier]
    if rows:
        yield Failure("forbidden", (), (), None, tuple(rows), "a combination that cannot be run")


def _find_observed_range(values: Floats) -> Range:
    """What stands in for a column's scale, whose width sets the tolerance of an equality."""
    low = float(np.nanmin(values, initial=np.inf))
    high = float(np.nanmax(values, initial=-np.inf))
    return Range(low, high) if 0 < high - low < np.inf else UNIT_RANGE


def _find_misplaced_blanks(inputs: Inputs, levels: Ints, values: Floats) -> Iterator[Failure]:
    applies = inputs.applies(levels)
    for k, text in inputs.when:
        rows = tuple(np.flatnonzero(np.isnan(values[:, k]) == applies[:, k]).tolist())
        if rows:
            problem = f"it should have a value where {text}, and nowhere else"
            yield Failure("when", (), (), inputs.quantity_names[k], rows, problem)
