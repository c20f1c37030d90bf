"""Keeping new runs out of a pattern of failures."""

from typing import NamedTuple

from pydcd.common.wording import option
from pydcd.core.study import Study
from pydcd.failures import find_failure_patterns, notes_on_failures
from pydcd.regions import Rule


class Avoidance(NamedTuple):
    """Rules for the next batch, and what they are in words."""

    rules: list[Rule]
    notes: list[str]


def find_avoidance(study: Study) -> Avoidance:
    """What the study's failures ask of its next batch."""
    if not study.runs.is_failed.any():
        return Avoidance([], [])
    findings = find_failure_patterns(study)
    rules = [Rule.learnt(statement) for statement in findings.statements]
    notes = notes_on_failures(findings, study.inputs)
    if rules:
        notes[-1] += f" To place runs there all the same, add {option('avoid_failures', False)}."
    return Avoidance(rules, notes)
