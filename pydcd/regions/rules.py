"""Constraints in one form, whether they were texts, functions or patterns of failures."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from pydcd.common.errors import InputError
from pydcd.common.types import Bools, Floats, Ints, Rng
from pydcd.common.wording import option
from pydcd.core.constraints import Constraint
from pydcd.core.expressions import Condition
from pydcd.core.frames import make_frame
from pydcd.core.inputs import Inputs
from pydcd.core.scales import Scale
from pydcd.core.views import make_views

_PROBES = 10_000  # random points at which a function shows which factors it uses


class Part(Protocol):
    """A demand on quantities alone. Equal ones must compare equal, to share a region."""

    @property
    def quantities(self) -> frozenset[int]:
        """The quantities that it depends on."""

    def parts(self) -> Sequence["Part"]:
        """The separate demands that make it up."""

    def violation(self, values: Floats) -> Floats:
        """0 in the rows that meet it, and elsewhere how far off they are."""


class Statement(Protocol):
    """A test of runs that knows which inputs it uses: a text's `Condition`, or a fitted model."""

    @property
    def factors(self) -> frozenset[int]:
        """The factors that it depends on."""

    @property
    def quantities(self) -> frozenset[int]:
        """The quantities that it depends on."""

    def holds(self, levels: Ints, values: Floats) -> Bools:
        """Whether each run meets it."""

    def at(self, levels: Sequence[int], blank: frozenset[int]) -> Part | bool:
        """What is left at one level combination, where the quantities `blank` do not apply."""


@dataclass(frozen=True)
class Rule:
    """A constraint that can be checked. Only a text has a `condition`.

    A text, or a test that was learnt from failures, has a `statement`, and with it margins.
    """

    name: str
    argument: str
    condition: Condition | None = None
    function: Callable[[Any], Any] | None = None
    inputs: Inputs | None = None  # for a function's frame
    test: Statement | None = None

    @classmethod
    def learnt(cls, test: Statement) -> "Rule":
        """A rule that keeps runs away from failures."""
        return cls("the pattern of failures", "avoid_failures", test=test)

    @property
    def statement(self) -> Statement | None:
        """None for a user's function, which can only be tried."""
        return self.condition or self.test

    def holds(self, levels: Ints, values: Floats) -> Bools:
        """Whether each run meets it."""
        if self.statement is not None:
            return self.statement.holds(levels, values)
        assert self.function is not None
        assert self.inputs is not None
        if not len(values):
            return np.ones(0, dtype=bool)
        frame = make_frame(make_views(self.inputs, levels.T, values.T))
        try:
            answer = np.asarray(self.function(frame))
        except Exception as error:
            raise InputError(
                f"{self.argument}: {self.name} failed ({type(error).__name__}: {error}). It gets a "
                "data frame of many runs, and must give a boolean for each."
            ) from error
        if answer.dtype != bool or answer.shape != (len(values),):
            raise InputError(
                f"{self.argument}: {self.name} gave {answer.dtype} of shape {answer.shape} for "
                f"{len(values):,} runs. It must give a boolean for each run, and no gaps."
            )
        return answer

    def probe_factors(self, scales: Sequence[Scale], rng: Rng) -> set[int]:
        """The factors that a user's function depends on, found by trying it."""
        inputs = self.inputs
        assert inputs is not None
        counts = [factor.levels for factor in inputs.factors]
        if not counts:
            return set()
        levels = rng.integers(counts, size=(_PROBES, len(counts)))
        values = np.column_stack([scale.quantiles(rng.random(_PROBES)) for scale in scales])

        def holds_at(levels: Ints) -> Bools:
            return self.holds(levels, np.where(inputs.applies(levels), values, np.nan))

        before = holds_at(levels)
        found = set()
        for j, count in enumerate(counts):
            changed = levels.copy()
            changed[:, j] = (levels[:, j] + rng.integers(1, count, size=_PROBES)) % count
            if (holds_at(changed) != before).any():
                found.add(j)
        return found


def make_rules(
    inputs: Inputs, constraints: Iterable[Constraint], argument: str = "constraints"
) -> list[Rule]:
    """Refuse a text that cannot be read, and a function that was lost."""
    rules = []
    for constraint in constraints:
        if constraint.is_lost:
            texts = [c.text for c in inputs.constraints if not c.is_function]
            raise InputError(
                f"constraints: this design was made with {constraint}, which is not kept "
                "with it. Give all its constraints again, or go on without the function by "
                f"{option('constraints', texts)}."
            )
        if constraint.is_function:
            rules.append(Rule(str(constraint), argument, None, constraint.function, inputs))
        else:
            condition = inputs.condition(constraint.text, argument)
            rules.append(Rule(repr(constraint.text), argument, condition))
    return rules


def make_known_rules(inputs: Inputs) -> list[Rule]:
    """The constraints, less the functions that were lost when the design was saved."""
    return make_rules(inputs, [c for c in inputs.constraints if not c.is_lost])


def all_hold(rules: Sequence[Rule], levels: Ints, values: Floats) -> Bools:
    """Whether each run meets every rule. A function sees only the runs that are still in."""
    found = np.ones(len(values), dtype=bool)
    for rule in sorted(rules, key=lambda rule: rule.statement is None):
        if rule.statement is None:
            found[found] = rule.holds(levels[found], values[found])
        else:
            found &= rule.holds(levels, values)
    return found
