"""The result of `verify`."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from pydcd.common.errors import InputError
from pydcd.common.rows import invert
from pydcd.common.types import Ints
from pydcd.common.wording import counted, first_position, listing
from pydcd.core.coupling import Coupling
from pydcd.core.slices import Slices, format_lag
from pydcd.verification.advice import give_advice, list_assumptions
from pydcd.verification.coded_design import CodedDesign
from pydcd.verification.failures import (
    LATIN_HYPERCUBE,
    OUTSIDE,
    Failure,
    find_failures,
    find_lag_failures,
    name_condition,
    renumber_rows,
)
from pydcd.verification.grids import Grid, find_finest_grids
from pydcd.verification.strata import Strata, find_largest_lag, group_by_blanks
from pydcd.verification.yardsticks import Yardsticks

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
        Whether the claim holds: a design's own, else `max_lag`, else exactness. A nearly coupled
        design claims the lag that it has, so this does not say that the lag is good. The printed
        report compares it with a new design's and with chance, and warns if it is poor.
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

    def __init__(self, coded: CodedDesign) -> None:
        self._d1 = coded.levels
        self._factors = coded.factors
        self._columns = coded.columns
        self._coupling = coded.coupling
        self._ignored = coded.ignored
        self._guesses = coded.guesses
        self._max_lag = coded.max_lag
        self._is_plain = coded.is_plain
        self._names = [factor.name for factor in coded.factors]
        self._not_latin: Sequence[str | None] = ()

        failures = _find_exact_failures(coded)
        self.exact = not failures
        if coded.max_lag is not None:
            failures = _find_near_failures(coded, coded.columns, coded.max_lag)
            if not coded.latin:
                not_latin = (f.column for f in failures if f.condition != "lag")
                self._not_latin = list(dict.fromkeys(not_latin))
                failures = [f for f in failures if f.condition == "lag" or f.problem == OUTSIDE]
        if coded.rows is not None:
            failures = renumber_rows(failures, coded.rows)
        self.failures = (*coded.departures, *failures)
        self.ok = not self.failures
        self.conditions = dict.fromkeys(_list_conditions(coded), True)
        for failure in self.failures:
            self.conditions[failure.condition] = False
        self.coupling = coded.coupling.named_sets(self._names)
        self.basis = {column.name: column.basis for column in coded.columns}

    @cached_property
    def lag(self) -> float:
        """How far any slice is from its share of the lowest runs of any quantity, in runs."""
        return find_largest_lag(self._d1, self._coupling, self._columns)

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
        return find_finest_grids(
            self._exact(list(self.basis) if columns is None else columns), dimension
        )

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        details = [*self._summary_lines(), *self._condition_lines()]
        if self.ok:
            details += self._grid_lines()
        else:
            details.append(f"Rows count the runs from {first_position()}.")
            details += self._advice_lines()
        return "\n  ".join([self._verdict(), *details])

    def _verdict(self) -> str:
        """The first line, with all that a reader who stops there must know."""
        verdict = f"{'Valid' if self.ok else 'NOT valid'} as {self._claim()}"
        if self.ok and self._yardsticks is not None and self._yardsticks.is_poor(self.lag):
            verdict += f", but POORLY coupled: its lag of {format_lag(self.lag)} is high"
        guesses = list_assumptions(self._guesses, self._columns, self._coupling, ok=self.ok)
        if not guesses:
            return verdict
        noun = "guesses" if len(guesses) > 1 else "a guess"
        return f"{verdict}. This rests on {noun}: {'; '.join(guesses)}."

    def _claim(self) -> str:
        if self._factors and self._max_lag is not None:
            sets = self._coupling.describe_sets(self._names)
            return f"nearly coupled on {sets}, with a lag of at most {format_lag(self._max_lag)}"
        if not self._factors and self._not_latin:
            return "a design with added runs or in a region"
        claim = self._coupling.describe(self._names)
        if not self._factors and self.ok and "ranks" in self.basis.values():
            claim += (
                " by ranks only, as any distinct numbers are: this cannot be judged without bounds"
            )
        return claim

    def _summary_lines(self) -> Iterator[str]:
        factors = listing(f"{factor.name} ({factor.levels})" for factor in self._factors)
        yield f"{counted(self._runs, 'run')}; factors {factors or 'none'}"
        if self._d1 is not None and self._coupling.sets:
            sizes = Slices(self._d1, self._coupling).describe_sizes()
            yield f"Lag {format_lag(self.lag)}; {sizes}"
        if self._yardsticks is not None:
            yield f"A lower lag is better: {self._yardsticks}"
        for basis in dict.fromkeys(self.basis.values()):
            names = listing(name for name, used in self.basis.items() if used == basis)
            yield f"Quantities judged by their {basis}: {names}"
        if self._not_latin:
            names = listing(self._not_latin)
            yield f"Not Latin, which added runs and regions do not promise: {names}"
        if self._ignored:
            yield f"Left out: {listing(name or '(unnamed)' for name in self._ignored)}"

    def _condition_lines(self) -> Iterator[str]:
        for kind, holds in self.conditions.items():
            yield f"{_CONDITIONS[kind]}: {'holds' if holds else 'FAILS'}"
            failures = [failure for failure in self.failures if failure.condition == kind]
            for failure in failures[:_PRINTED_FAILURES]:
                yield f"  {failure}"
            if len(failures) > _PRINTED_FAILURES:
                yield f"  and {len(failures) - _PRINTED_FAILURES:,} more"

    def _grid_lines(self) -> Iterator[str]:
        quantities = len(self.basis)
        if self._d2 is None or self._runs * math.comb(quantities, 2) > _PRINTED_GRID_WORK:
            return
        for dimension in range(2, min(quantities, 3) + 1):
            grids = ["x".join(map(str, grid)) for grid in self.grids(dimension)]
            if grids:
                yield f"Grids stratified in every {dimension} quantities: {listing(grids)}"

    def _advice_lines(self) -> list[str]:
        """Only a plain table without blanks gets advice."""
        has_blanks = any(column.rows is not None for column in self._columns)
        if not self._is_plain or has_blanks or self._d1 is None:
            return []
        coded = CodedDesign(self._d1, self._factors, self._columns, self._coupling, self._max_lag)
        lines = list(give_advice(replace(coded, guesses=self._guesses)))
        if len(lines) > 1:
            lines.append("Give all the options that apply together.")
        return lines

    @property
    def _runs(self) -> int:
        return len(self._columns[0].first if self._d1 is None else self._d1)

    @cached_property
    def _yardsticks(self) -> Yardsticks | None:
        """None unless the claim is about a lag. An exact design's needs no comparison."""
        if self._d1 is None or self._max_lag is None or self.exact or not self._coupling.sets:
            return None
        return Yardsticks.from_runs(self._d1, self._coupling, self._columns)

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


def _list_conditions(coded: CodedDesign) -> list[str]:
    """The kinds of requirement that are checked, in the order in which they are printed."""
    if coded.max_lag is None:
        claimed = [LATIN_HYPERCUBE, *map(name_condition, coded.coupling.sets)]
    elif coded.latin:
        claimed = [LATIN_HYPERCUBE, "lag"]
    else:
        claimed = ["lag"]
    departed = [failure.condition for failure in coded.departures]
    return [*departed, *claimed, *coded.checked]


def _is_exact(strata: Strata) -> bool:
    return (
        strata.rows is None
        and strata.first.min() >= 0
        and bool(np.bincount(strata.first).max() == 1)
    )


def _find_exact_failures(coded: CodedDesign) -> list[Failure]:
    """A quantity with blanks is exact if it is Latin among its runs, with a lag below 1."""
    whole = [column for column in coded.columns if column.rows is None]
    partial = [column for column in coded.columns if column.rows is not None]
    failures = list(find_failures(coded.levels, coded.factors, whole, coded.coupling))
    just_below_one = 1 - 0.5 / len(coded.levels)
    return failures + _find_near_failures(coded, partial, just_below_one)


def _find_near_failures(
    coded: CodedDesign, columns: Sequence[Strata], max_lag: float
) -> list[Failure]:
    uncoupled = Coupling(coded.coupling.levels, ())
    failures = []
    for rows, some in group_by_blanks(coded.levels, columns):
        levels = coded.levels[rows]
        failures += renumber_rows(find_failures(levels, coded.factors, some, uncoupled), rows)
        slices = Slices(levels, coded.coupling)
        failures += renumber_rows(
            find_lag_failures(slices, levels, coded.factors, some, max_lag), rows
        )
    return failures
