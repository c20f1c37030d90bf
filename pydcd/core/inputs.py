"""What a study varies, and the rules that bind its runs."""

from dataclasses import dataclass

from pydcd.common.types import Floats, Ints
from pydcd.common.wording import listing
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
        return [*self.factor_names, *self.quantity_names]

    @property
    def scales(self) -> list[Scale]:
        """Each quantity's scale."""
        return [quantity.scale for quantity in self.quantities]

    def cells(self, levels: Ints, values: Floats) -> list[str]:
        """One run's inputs, each as name=value."""
        labels = [f.labels[level] for f, level in zip(self.factors, levels, strict=True)]
        shown = [*labels, *(f"{value:.8g}" for value in values)]
        names = [*self.factor_names, *self.quantity_names]
        return [f"{name}={cell}" for name, cell in zip(names, shown, strict=True)]

    def describe(self) -> list[str]:
        """The factors with their level counts, and the quantities."""
        factors = listing(f"{factor.name} ({factor.levels})" for factor in self.factors)
        return [factors, listing(self.quantity_names)]
