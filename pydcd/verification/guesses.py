"""What `verify` had to assume about a table."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Guesses:
    """Pickled reports hold this, so new fields need defaults."""

    numeric_factors: Sequence[str]  # which could be quantities
    coupling: bool  # whether it is the default
    reading: Sequence[str] = ()  # clauses on the rows and columns that were skipped
    late_factors: Sequence[str] = ()  # dates, or behind a quantity: perhaps added afterwards
