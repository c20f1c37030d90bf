"""What a study varies, and the rules that bind its runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pydcd.common.errors import InputError
from pydcd.common.types import Bools, Floats, Ints
from pydcd.common.wording import listing
from pydcd.core.candidates import Candidates
from pydcd.core.constants import Constant, Fixed
from pydcd.core.constraints import Constraint, parse_constraints, parse_when
from pydcd.core.expressions import Condition, Vocabulary, parse
from pydcd.core.factors import Factor
from pydcd.core.quantities import Quantity
from pydcd.core.restrictions import Restrictions
from pydcd.core.scales import Scale


@dataclass(frozen=True)
class Inputs:
    """The factors, the quantities and their rules."""

    factors: tuple[Factor, ...]
    quantities: tuple[Quantity, ...]
    restrictions: Restrictions = Restrictions()  # noqa: RUF009
    constraints: tuple[Constraint, ...] = ()
    when: tuple[tuple[int, str], ...] = ()  # quantities by position, each with its condition
    constants: tuple[Fixed, ...] = ()
    candidates: Candidates | None = None  # the table whose rows the runs take

    @classmethod
    def from_scales(
        cls, factors: Sequence[Factor], scales: Mapping[str, Scale | Constant]
    ) -> "Inputs":
        """Inputs without rules."""
        quantities = []
        constants = []
        for position, (name, scale) in enumerate(scales.items()):
            if isinstance(scale, Constant):
                constants.append(Fixed(name, scale.value, position))
            else:
                quantities.append(Quantity(name, scale))
        if not quantities:
            raise InputError("quantitative: every entry is constant. Give at least one a range.")
        return cls(tuple(factors), tuple(quantities), constants=tuple(constants))

    @property
    def quantitative(self) -> dict[str, Scale | Constant]:
        """The quantities and the constants, in the order in which they were given."""
        entries: list[tuple[str, Scale | Constant]] = [(q.name, q.scale) for q in self.quantities]
        for constant in self.constants:
            entries.insert(constant.position, (constant.name, Constant(constant.value)))
        return dict(entries)

    def with_rules(self, constraints: Any, when: Any) -> "Inputs":
        """The inputs with the user's `constraints` and `when`. None keeps the present ones."""
        found = self
        if constraints is not None:
            found = replace(found, constraints=parse_constraints(constraints))
        if when is not None:
            found = replace(found, when=parse_when(when, self.quantity_names))
        return found

    @property
    def factor_names(self) -> list[str]:
        """The names of the factors."""
        return [factor.name for factor in self.factors]

    @property
    def quantity_names(self) -> list[str]:
        """The names of the quantities."""
        return [quantity.name for quantity in self.quantities]

    @property
    def names(self) -> list[str]:
        """The inputs' columns in a table."""
        return [*self.factor_names, *self.quantitative]

    @property
    def varied_names(self) -> list[str]:
        """The names of the factors and the quantities, without the constants."""
        return [*self.factor_names, *self.quantity_names]

    @property
    def scales(self) -> list[Scale]:
        """Each quantity's scale."""
        return [quantity.scale for quantity in self.quantities]

    @property
    def conditional(self) -> list[int]:
        """The positions of the quantities that apply at some levels only."""
        return [k for k, _ in self.when]

    @cached_property
    def conditions(self) -> dict[int, Condition]:
        """For each conditional quantity, by position, the levels at which it applies."""
        found = {k: self.condition(text, "when") for k, text in self.when}
        for k, condition in found.items():
            if condition.quantities:
                raise InputError(
                    f"when: the condition for {self.quantities[k].name!r} names a quantity. Name "
                    "factors only; make a factor of whatever decides it."
                )
        return found

    @property
    def is_in_box(self) -> bool:
        """Whether neither a constraint nor a table of candidates limits the quantities' values."""
        return not self.constraints and self.candidates is None

    def condition(self, text: str, argument: str) -> Condition:
        """Parse the text of a constraint or condition that names these inputs."""
        separate = frozenset(k for k, scale in enumerate(self.scales) if scale.is_discrete)
        constants = {constant.name: constant.value for constant in self.constants}
        vocabulary = Vocabulary(self.factors, self.quantity_names, separate, constants, self.scales)
        return parse(text, vocabulary, argument)

    def applies(self, levels: Ints) -> Bools:
        """For each run and quantity, whether the run has a value."""
        found = np.ones((len(levels), len(self.quantities)), dtype=bool)
        for k, condition in self.conditions.items():
            found[:, k] = condition.holds(levels, np.zeros(found.shape))
        return found

    def rule_arguments(self) -> dict[str, Any]:
        """The arguments that ask for all the rules, as the record keeps them."""
        found = self.restrictions.arguments(self.factors)
        if self.constraints:
            found["constraints"] = [str(constraint) for constraint in self.constraints]
        if self.when:
            found["when"] = {self.quantities[k].name: text for k, text in self.when}
        return found

    def cells(self, levels: Ints, values: Floats) -> list[str]:
        """One run's inputs, each as name=value."""
        labels = [f.labels[level] for f, level in zip(self.factors, levels, strict=True)]
        shown = [*labels, *("blank" if np.isnan(value) else f"{value:.8g}" for value in values)]
        return [f"{name}={cell}" for name, cell in zip(self.varied_names, shown, strict=True)]

    def describe(self) -> list[str]:
        """The factors with their level counts, and the quantities."""
        factors = listing(f"{factor.name} ({factor.levels})" for factor in self.factors)
        return [factors, listing(self.quantity_names)]
