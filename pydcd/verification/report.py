"""The result of `verify`."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from pydcd.common.errors import InputError
from pydcd.common.rows import invert
from pydcd.common.types import Ints
from pydcd.common.wording import counted, first_position, listing
from pydcd.core.coupling import Coupling
from pydcd.core.factors import Factor
from pydcd.verification.failures import (
    LATIN_HYPERCUBE,
    Strata,
    condition_of,
    find_failures,
)
from pydcd.verification.grids import Grid, finest_grids
from pydcd.verification.guesses import Guesses

_CONDITIONS = {
    LATIN_HYPERCUBE: "Latin hypercube",
    "a": "Condition (a), single factors",
    "b": "Condition (b), pairs",
    "higher": "Larger sets",
}
_PRINTED_FAILURES = 10
_PRINTED_GRID_WORK = 2_000_000


class Report:
    """What `verify` found. Print it for a summary; it is true when the design is valid.

    Attributes
    ----------
    ok : bool
        Whether every requirement holds.
    failures : tuple of Failure
        What does not, with up to ten level combinations for each set and column.
    conditions : dict of str to bool
        Whether each kind of requirement holds: "latin hypercube" and, as far as the coupling
        has them, Theorem 1's "a" and "b", and "higher".
    coupling : list of tuple of str
        The sets that were checked.
    basis : dict of str to str
        How each quantity was cut into strata: by its "levels", "bounds" or "ranks".
    """

    def __init__(
        self,
        d1: Ints,
        factors: Sequence[Factor],
        columns: Sequence[Strata],
        coupling: Coupling,
        ignored: Sequence[str] = (),
        guesses: Guesses | None = None,
    ) -> None:
        self._factors, self._columns, self._coupling = factors, columns, coupling
        self._ignored, self._guesses = ignored, guesses
        self._names = [factor.name for factor in factors]
        self.failures = tuple(find_failures(d1, factors, columns, coupling))
        self.ok = not self.failures
        broken = {failure.condition for failure in self.failures}
        kinds = map(condition_of, [(), *coupling.sets])
        self.conditions = {kind: kind not in broken for kind in kinds}
        self.coupling = coupling.named_sets(self._names)
        self.basis = {column.name: column.basis for column in columns}

    @cached_property
    def b(self) -> Ints | None:
        """Theorem 3's B, or None unless the level counts are equal and the strata are known."""
        return None if self._collapsed is None else self._collapsed // self._coupling.levels[0]

    @cached_property
    def c(self) -> Ints | None:
        """Theorem 3's C, or None as for `b`."""
        return None if self._collapsed is None else self._collapsed % self._coupling.levels[0]

    def partition(self, column: str | int = 0) -> Ints:
        """Theorem 2's partition as one quantity gives it: a row of run numbers for each block.

        Within a block, consecutive groups of as many runs as a factor has levels resolve it.
        """
        if not self.ok:
            raise InputError("partition: the design is not valid. Mend its failures first.")
        return invert(self._exact([column])[:, 0]).reshape(-1, self._coupling.block)

    def grids(self, dimension: int = 2, columns: Sequence[str | int] | None = None) -> list[Grid]:
        """The finest grids on which every `dimension` of `columns` (default: all) is stratified.

        A grid such as (9, 3) has equally many runs in each of its cells.
        """
        if dimension not in (2, 3):
            raise InputError(f"dimension: {dimension!r} is not offered. Give 2 or 3.")
        return finest_grids(
            self._exact(list(self.basis) if columns is None else columns), dimension
        )

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        runs = len(self._columns[0].first)
        factors = listing(f"{factor.name} ({factor.levels})" for factor in self._factors)
        lines = [
            f"{'Valid' if self.ok else 'NOT valid'} as {self._coupling.describe(self._names)}",
            f"  {counted(runs, 'run')}; factors {factors}",
        ]
        for basis in dict.fromkeys(self.basis.values()):
            names = listing(name for name, used in self.basis.items() if used == basis)
            lines.append(f"  Quantities judged by their {basis}: {names}")
        if self._ignored:
            lines.append(f"  Left out: {listing(name or '(unnamed)' for name in self._ignored)}")
        for kind, holds in self.conditions.items():
            lines.append(f"  {_CONDITIONS[kind]}: {'holds' if holds else 'FAILS'}")
            failures = [failure for failure in self.failures if failure.condition == kind]
            lines += [f"    {failure}" for failure in failures[:_PRINTED_FAILURES]]
            if len(failures) > _PRINTED_FAILURES:
                lines.append(f"    and {len(failures) - _PRINTED_FAILURES:,} more")
        if not self.ok:
            lines.append(f"  Rows count the runs from {first_position()}.")
        elif self._d2 is not None and runs * math.comb(len(self.basis), 2) <= _PRINTED_GRID_WORK:
            for dimension in range(2, min(len(self.basis), 3) + 1):
                if grids := listing("x".join(map(str, g)) for g in self.grids(dimension)):
                    lines.append(f"  Grids stratified in every {dimension} quantities: {grids}")
        if self._guesses is not None:
            advice = self._guesses.advice(self.failures, self.basis, self.coupling)
            lines += [f"  {line}" for line in advice]
        return "\n".join(lines)

    @cached_property
    def _d2(self) -> Ints | None:
        if not all(map(_is_exact, self._columns)):
            return None
        return np.column_stack([column.first for column in self._columns])

    @cached_property
    def _collapsed(self) -> Ints | None:
        if self._d2 is None or len(set(self._coupling.levels)) > 1:
            return None
        return self._d2 // self._coupling.levels[0]

    def _exact(self, columns: Sequence[str | int]) -> Ints:
        known: dict[str | int, Strata] = dict(enumerate(self._columns))
        known.update({strata.name: strata for strata in self._columns})
        for column in columns:
            if column not in known or not _is_exact(known[column]):
                usable = listing(strata.name for strata in self._columns if _is_exact(strata))
                raise InputError(
                    f"column: {column!r} is not a quantity with one run in each stratum. "
                    f"Those that are: {usable or 'none'}."
                )
        return np.column_stack([known[column].first for column in columns])


def _is_exact(strata: Strata) -> bool:
    return strata.first.min() >= 0 and bool(np.bincount(strata.first).max() == 1)
