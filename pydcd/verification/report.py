"""The result of `verify`."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from pydcd.common.errors import InputError
from pydcd.common.rows import invert
from pydcd.common.types import Ints
from pydcd.common.wording import counted, first_position, listing
from pydcd.core.coupling import Coupling
from pydcd.core.slices import Slices, spelled_lag
from pydcd.verification.advice import advice, assumptions
from pydcd.verification.failures import (
    LATIN_HYPERCUBE,
    OUTSIDE,
    Failure,
    Strata,
    by_runs,
    condition_of,
    find_failures,
    find_lag_failures,
    in_rows,
    lag_of,
)
from pydcd.verification.grids import Grid, finest_grids
from pydcd.verification.subject import Subject

_CONDITIONS = {
    LATIN_HYPERCUBE: "Latin hypercube",
    "a": "Condition (a), single factors",
    "b": "Condition (b), pairs",
    "higher": "Larger sets",
    "lag": "Lag",
    "forbidden": "No forbidden combination",
    "constraint": "Every constraint",
    "when": "Blank where it does not apply",
    "runs": "The design's runs",
}
_PRINTED_FAILURES = 10
_PRINTED_GRID_WORK = 2_000_000


class Report:
    """What `verify` found. Print it for a summary; it is true when the design is valid.

    Attributes
    ----------
    ok : bool
        Whether the claim holds: a design's own, else `max_lag`, else exactness.
    exact : bool
        Whether the table meets Definition 1, whatever was claimed.
    failures : tuple of Failure
        What does not, with up to ten level combinations for each set and column.
    conditions : dict of str to bool
        Whether each kind of requirement holds: "latin hypercube" and, as far as the coupling
        has them, Theorem 1's "a" and "b", and "higher"; or else "lag". "runs" and "forbidden"
        appear when a table departs from its design, and "constraint" and "when" with such rules.
    coupling : list of tuple of str
        The sets that were checked.
    basis : dict of str to str
        How each quantity was cut into strata: by its "levels", "bounds" or "ranks".
    """

    # Release 1's pickles lack these.
    _d1: Ints | None = None
    _max_lag: float | None = None
    _not_latin: Sequence[str | None] = ()
    _is_plain = False

    def __init__(self, subject: Subject) -> None:
        d1, factors, columns = subject.d1, subject.factors, subject.columns
        self._d1, self._factors, self._columns = d1, factors, columns
        self._coupling = coupling = subject.coupling
        self._ignored, self._guesses, self._max_lag = (
            subject.ignored,
            subject.guesses,
            subject.max_lag,
        )
        self._is_plain = subject.is_plain
        self._names = [factor.name for factor in factors]
        if subject.max_lag is None:
            failures = _exact_failures(subject)
            kinds = [*map(condition_of, [(), *coupling.sets])]
            self.exact = not failures
        else:
            failures = _near_failures(subject, columns, subject.max_lag)
            kinds = [LATIN_HYPERCUBE, "lag"]
            if not subject.latin:
                not_latin = (f.column for f in failures if f.condition != "lag")
                self._not_latin = list(dict.fromkeys(not_latin))
                failures = [f for f in failures if f.condition == "lag" or f.problem == OUTSIDE]
                kinds = ["lag"]
            self.exact = not _exact_failures(subject)
        if subject.rows is not None:
            failures = in_rows(failures, subject.rows)
        kinds += subject.checked
        self.failures = (*subject.departures, *failures)
        self.ok = not self.failures
        broken = dict.fromkeys((failure.condition for failure in self.failures), False)
        first = [failure.condition for failure in subject.departures]
        self.conditions = dict.fromkeys([*first, *kinds], True) | broken
        self.coupling = coupling.named_sets(self._names)
        self.basis = {column.name: column.basis for column in columns}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"exact": state["ok"]} | state)

    @cached_property
    def lag(self) -> float:
        """How far any slice is from its share of the lowest runs of any quantity, in runs."""
        if self._d1 is None:
            return math.nan
        return lag_of(self._d1, self._coupling, self._columns)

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
        if not (self.ok and self.exact):
            raise InputError(
                "partition: only a valid, exact design has one. Mend its failures first."
            )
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
        runs = len(self._columns[0].first if self._d1 is None else self._d1)
        factors = listing(f"{factor.name} ({factor.levels})" for factor in self._factors)
        claim = self._coupling.describe(self._names)
        if not self._factors and self._not_latin:
            claim = "a design with added runs or in a region"
        elif self._factors and self._max_lag is not None:
            sets = self._coupling.describe_sets(self._names)
            claim = f"nearly coupled on {sets}, with a lag of at most {spelled_lag(self._max_lag)}"
        elif not self._factors and self.ok and "ranks" in self.basis.values():
            claim += (
                " by ranks only, as any distinct numbers are: this cannot be judged without bounds"
            )
        if self._guesses is not None:
            if guesses := assumptions(self._guesses, self._columns, self._coupling, self.ok):
                claim += (
                    f". This rests on {'guesses' if guesses[1:] else 'a guess'}: "
                    f"{'; '.join(guesses)}."
                )
        lines = [
            f"{'Valid' if self.ok else 'NOT valid'} as {claim}",
            f"  {counted(runs, 'run')}; factors {factors or 'none'}",
        ]
        if self._d1 is not None and self._coupling.sets:
            sizes = Slices(self._d1, self._coupling).describe_sizes()
            lines.append(f"  Lag {spelled_lag(self.lag)}; {sizes}")
        for basis in dict.fromkeys(self.basis.values()):
            names = listing(name for name, used in self.basis.items() if used == basis)
            lines.append(f"  Quantities judged by their {basis}: {names}")
        if self._not_latin:
            lines.append(
                "  Not Latin, which added runs and regions do not promise: "
                f"{listing(self._not_latin)}"
            )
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
        is_whole = all(column.rows is None for column in self._columns)
        if (
            not self.ok
            and is_whole
            and self._is_plain
            and self._d1 is not None
            and self._guesses is not None
        ):
            subject = Subject(self._d1, self._factors, self._columns, self._coupling, self._max_lag)
            found = list(advice(subject, self._guesses))
            found += ["Give all the options that apply together."] * (len(found) > 1)
            lines += [f"  {line}" for line in found]
        return "\n".join(lines)

    @cached_property
    def _d2(self) -> Ints | None:
        if not all(map(_is_exact, self._columns)):
            return None
        return np.column_stack([column.first for column in self._columns])

    @cached_property
    def _collapsed(self) -> Ints | None:
        if self._d2 is None or len(set(self._coupling.levels)) != 1:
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
    return (
        strata.rows is None
        and strata.first.min() >= 0
        and bool(np.bincount(strata.first).max() == 1)
    )


def _exact_failures(subject: Subject) -> list[Failure]:
    """A quantity with blanks is exact if it is Latin among its runs, with a lag below 1."""
    whole = [column for column in subject.columns if column.rows is None]
    partial = [column for column in subject.columns if column.rows is not None]
    failures = list(find_failures(subject.d1, subject.factors, whole, subject.coupling))
    return failures + _near_failures(subject, partial, 1 - 0.5 / len(subject.d1))


def _near_failures(subject: Subject, columns: Sequence[Strata], max_lag: float) -> list[Failure]:
    uncoupled = Coupling(subject.coupling.levels, ())
    failures = []
    for rows, some in by_runs(subject.d1, columns):
        d1 = subject.d1[rows]
        failures += in_rows(find_failures(d1, subject.factors, some, uncoupled), rows)
        slices = Slices(d1, subject.coupling)
        failures += in_rows(find_lag_failures(slices, d1, subject.factors, some, max_lag), rows)
    return failures
