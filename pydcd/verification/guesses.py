"""What `verify` had to assume about a plain table, and how to tell it otherwise."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from pydcd.common.wording import listing, option
from pydcd.verification.failures import Failure


@dataclass(frozen=True)
class Guesses:
    """The factors that could be quantities, and whether the coupling is the default."""

    numeric_factors: Sequence[str]
    coupling: bool

    def advice(
        self, failures: Sequence[Failure], basis: Mapping[str, str], sets: Sequence[tuple[str, ...]]
    ) -> Iterator[str]:
        """A line for each guess that may explain the verdict."""
        if self.numeric_factors:
            yield (
                f"Taken as factors because their numbers repeat: {listing(self.numeric_factors)}. "
                "Give the range of any that is a quantity."
            )
        failing = [name for name in basis if any(f.column == name for f in failures)]
        if 0 < len(failing) < len(basis) and all(basis[name] == "ranks" for name in failing):
            yield (
                f"The other quantities pass. If {listing(failing)} holds responses, leave it out "
                "of the table (--ignore, on the command line)."
            )
        if self.coupling and failures and all(f.condition == "b" for f in failures):
            broken = {failure.factors for failure in failures}
            holding = [members for members in sets if len(members) == 2 and members not in broken]
            yield (
                "A table does not record its coupling, so every pair was checked. "
                f"It passes with {option('coupling', holding or 1)}."
            )
