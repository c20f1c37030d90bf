"""The study that `augment` goes on from: its runs, its failures, and the rules that now hold."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from pydcd.batches.request import check_rules
from pydcd.common.errors import InputError, warn
from pydcd.common.types import Ints
from pydcd.common.wording import listing, numbered_runs, option
from pydcd.core.constraints import parse_constraints
from pydcd.core.coupling import parse_coupling
from pydcd.core.expressions.rewording import spell_name
from pydcd.core.quantities import Quantity
from pydcd.core.restrictions import Restrictions, named_rule, parse_restrictions
from pydcd.core.statuses import DONE, FAILED, PLANNED
from pydcd.core.study import Study
from pydcd.core.views import with_own_failures
from pydcd.tables.runs.outcomes import describe_incomplete_runs
from pydcd.tables.runs.own_table import OpenedStudy


def mark_failed_runs(source: OpenedStudy, failed: Ints) -> Study:
    """The study with these runs marked as failed too."""
    study = source.study
    study = study.with_runs(
        status=np.where(np.isin(study.runs.number, failed), FAILED, study.runs.status)
    )
    study = with_own_failures(study)
    check_scales(study, source)
    _warn_of_blanks(study)
    return study


def replace_constraints(study: Study, constraints: Any) -> Study:
    """Given constraints replace the study's own. Those that are new bind from the next batch."""
    if constraints is None:
        return study
    own = {(c.text, c.is_function): c for c in study.inputs.constraints}
    next_batch = int(study.runs.batch.max()) + 1
    given = []
    for constraint in parse_constraints(constraints):
        # A function may have changed under its old name.
        earlier = None if constraint.is_function else own.get((constraint.text, False))
        given.append(earlier or replace(constraint, first_batch=next_batch))
    has_function = any(constraint.is_function for constraint in given)
    lifted = [c for c in own.values() if c not in given and not (c.is_function and has_function)]
    if lifted:
        warn(
            f"constraints replaces the design's own, so new runs need not meet {listing(lifted)}. "
            "To keep a constraint, give it again."
        )
    inputs = replace(study.inputs, constraints=tuple(given))
    check_rules(inputs, exact=False)
    return replace(study, inputs=inputs)


def replace_level_rules(study: Study, coupling: Any, shares: Any, forbid: Any) -> Study:
    """The study with these arguments in place of its own, where they are given."""
    factors = study.inputs.factors
    own = study.inputs.restrictions
    given = parse_restrictions(
        {} if _is_empty(shares) else shares, [] if _is_empty(forbid) else forbid, factors
    )
    rules = Restrictions(
        own.shares if shares is None else given.shares,
        own.forbidden if forbid is None else given.forbidden,
    )
    for j, weights in rules.shares:
        if 0 in weights:
            raise InputError(
                f"shares: {factors[j].name!r} needs one weight for each of its levels "
                f"({listing(map(repr, factors[j].labels), 20)}). Give them all."
            )
    _warn_of_lifted(study, rules)
    study = replace(study, inputs=replace(study.inputs, restrictions=rules))
    if coupling is None:
        return study
    return replace(study, coupling=parse_coupling(coupling, factors))


def check_constraints_held(study: Study, source: OpenedStudy) -> None:
    """Refuse a run that was edited so that it breaks a constraint that bound it."""
    broken = study.find_broken_constraint()
    if broken is not None:
        text, row = broken
        raise InputError(
            f"{source.locate_run(study.runs.number[row])}: it breaks the design's constraint "
            f"{text!r}. Mend the row, or lift the constraint with {option('constraints', [])}."
        )


def _is_empty(rules: Any) -> bool:
    return isinstance(rules, list | tuple | dict) and not rules


def _warn_of_lifted(study: Study, rules: Restrictions) -> None:
    factors = study.inputs.factors
    own = study.inputs.restrictions
    lifted = [named_rule(rule, factors) for rule in own.forbidden if not rules.covers(rule)]
    if lifted:
        warn(
            f"forbid replaces the design's own rules, so {option('forbid', lifted)} no longer "
            "holds, and new runs may have those levels. To keep a rule, give it again."
        )
    lost = [factors[j].name for j, _ in own.shares if j not in dict(rules.shares)]
    if lost:
        warn(
            f"shares replaces the design's own, so those of {listing(lost)} no longer hold, and "
            "new runs even the levels out. To keep them, give them again."
        )


def check_scales(study: Study, source: OpenedStudy) -> None:
    """Refuse a run that lies outside a scale, unless it failed."""
    for k, quantity in enumerate(study.inputs.quantities):
        is_outside = study.is_outside_scale(k)
        if is_outside.any():
            run = int(is_outside.argmax())
            raise InputError(
                f"{source.locate_run(study.runs.number[run])}, column {quantity.name!r}: "
                f"{study.values(k)[run]:.15g} lies outside the quantity's scale "
                f"({quantity.scale}). Mend the value, or give augment a scale that holds it. "
                f"To place new runs in a part of a range, use {_advise_within(quantity)}."
            )


def _advise_within(quantity: Quantity) -> str:
    """The constraint that keeps a batch to the ends of this quantity's scale."""
    name = spell_name(quantity.name)
    low, high = quantity.scale.support
    if not math.isfinite(high - low):
        return "within"
    return option("within", [f"{low:.15g} <= {name} <= {high:.15g}"])


def _warn_of_blanks(study: Study) -> None:
    runs = study.runs
    is_left = np.isin(runs.batch, runs.batch[runs.status == DONE]) & (runs.status == PLANNED)
    if is_left.any():
        warn(
            f"A result is missing for {numbered_runs(runs.number[is_left])}, unlike others of the "
            "same batch. Such runs count as still to be run, not as failed: they stay, and are "
            "not replaced. If they failed, give them the status 'failed'."
        )
    remark = describe_incomplete_runs(study)
    if remark:
        warn(remark)
