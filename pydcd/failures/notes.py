"""Findings in words that can be checked against the table of runs."""

import math

import numpy as np

from pydcd.common.types import Bools
from pydcd.common.wording import counted, listing, spell_level
from pydcd.core.inputs import Inputs
from pydcd.failures.boxes import Box, fit_box
from pydcd.failures.failing_levels import FailingLevels
from pydcd.failures.findings import Findings
from pydcd.failures.outcomes import Outcomes
from pydcd.failures.patterns import Pattern

_NEARLY_ALL = 0.8
_LEAST_TO_REMARK = 5  # failed runs


def notes_on_failures(findings: Findings, inputs: Inputs) -> list[str]:
    """A note for each finding, after one if nearly every run failed."""
    outcomes = findings.outcomes
    notes = _note_nearly_all_failed(findings)
    notes.extend(_describe_failing_levels(dead, outcomes, inputs) for dead in findings.dead)
    for number, pattern in enumerate(findings.patterns):
        earlier = findings._replace(patterns=findings.patterns[:number])
        is_left = earlier.allow(outcomes.levels, outcomes.values)
        notes.append(_describe_pattern(pattern, outcomes, is_left, inputs))
    return notes


def _note_nearly_all_failed(findings: Findings) -> list[str]:
    is_failed = findings.outcomes.is_failed
    failed = int(is_failed.sum())
    if failed < max(_NEARLY_ALL * len(is_failed), _LEAST_TO_REMARK):
        return []
    subject = "Every run" if is_failed.all() else "Nearly every run"
    note = f"{subject} failed so far ({failed:,} of {len(is_failed):,})"
    if not findings.statements:
        note += ", and nothing shows where runs would work"
    return [f"{note}. Check the simulator and the ranges before running more."]


def _describe_failing_levels(dead: FailingLevels, outcomes: Outcomes, inputs: Inputs) -> str:
    factors = [(inputs.factors[j], level) for j, level in dead.levels]
    where = " and ".join(
        spell_level(factor.name, factor.labels[level]) for factor, level in factors
    )
    is_there = ~dead.holds(outcomes.levels, outcomes.values)
    others = outcomes.is_failed[~is_there]
    subject = "level" if len(factors) == 1 else "combination"
    return (
        f"All {counted(int(is_there.sum()), 'run')} with {where} failed, against "
        f"{others.sum():,} of {len(others):,} elsewhere. That {subject} gets no new runs."
    )


def _describe_pattern(pattern: Pattern, outcomes: Outcomes, is_left: Bools, inputs: Inputs) -> str:
    is_avoided = ~pattern.holds(outcomes.levels, outcomes.values)
    at_levels, level_terms = _describe_levels(pattern, outcomes, is_avoided & is_left, inputs)
    is_in_box, box_terms = _describe_bounds(
        pattern, outcomes, at_levels & is_left, is_avoided, inputs
    )
    terms = [*level_terms, *box_terms]
    is_there = at_levels & is_in_box if terms else is_avoided
    names = [inputs.factor_names[j] for j in sorted(pattern.factors)]
    names.extend(inputs.quantity_names[k] for k in sorted(pattern.quantities))
    where = f"roughly where {' and '.join(terms)}" if terms else "in one region"
    there = outcomes.is_failed[is_there]
    others = outcomes.is_failed[~is_there]
    avoided = outcomes.is_failed[is_avoided]
    return (
        f"Failures gather {where}: {there.sum():,} of {counted(len(there), 'run')} there failed, "
        f"against {others.sum():,} of {len(others):,} elsewhere. New runs keep out of a region "
        f"fitted to them in {listing(names)}, which with its margin holds "
        f"{counted(int(avoided.sum()), 'failed run')} and {(~avoided).sum():,} that worked."
    )


def _describe_levels(
    pattern: Pattern, outcomes: Outcomes, is_avoided: Bools, inputs: Inputs
) -> tuple[Bools, list[str]]:
    """The runs at the levels where the pattern's failures are, and those levels in words."""
    is_there = np.ones(len(is_avoided), dtype=bool)
    terms = []
    for j in sorted(pattern.factors):
        factor = inputs.factors[j]
        levels = np.unique(outcomes.levels[is_avoided & outcomes.is_failed, j]).tolist()
        if len(levels) < factor.levels:
            is_there &= np.isin(outcomes.levels[:, j], levels)
            labels = [factor.labels[level] for level in levels]
            several = f"{factor.name} is one of {listing(map(repr, labels))}"
            terms.append(several if len(labels) > 1 else spell_level(factor.name, labels[0]))
    return is_there, terms


def _describe_bounds(
    pattern: Pattern, outcomes: Outcomes, rows: Bools, is_avoided: Bools, inputs: Inputs
) -> tuple[Bools, list[str]]:
    """The runs in a box around the failures, or outside one around the rest, and its bounds."""
    is_hit = outcomes.is_failed & is_avoided
    values = outcomes.values[rows]
    gains = is_hit[rows] - is_hit.mean()
    quantities = sorted(pattern.quantities)
    failing = fit_box(values, gains, quantities)
    working = fit_box(values, -gains, quantities)
    advantage = gains[failing.holds(values)].sum() + gains[working.holds(values)].sum()
    advantage -= gains.sum()
    if advantage > -1e-9 or not working.bounds or np.isnan(values[:, quantities]).any():
        return failing.holds(outcomes.values), _describe_inside(failing, inputs)
    return ~working.holds(outcomes.values), [f"({' or '.join(_describe_outside(working, inputs))})"]


def _describe_inside(box: Box, inputs: Inputs) -> list[str]:
    terms = []
    for k, (low, high) in box.bounds.items():
        name = inputs.quantity_names[k]
        if math.isinf(high):
            terms.append(f"{name} > {low:.12g}")
        elif math.isinf(low):
            terms.append(f"{name} < {high:.12g}")
        else:
            terms.append(f"{low:.12g} < {name} < {high:.12g}")
    return terms


def _describe_outside(box: Box, inputs: Inputs) -> list[str]:
    return [
        f"{inputs.quantity_names[k]} {sign} {end:.12g}"
        for k, ends in box.bounds.items()
        for sign, end in zip("<>", ends, strict=True)
        if math.isfinite(end)
    ]
