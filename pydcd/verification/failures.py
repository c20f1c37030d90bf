"""What exactly breaks a coupling: the factors, level combination, column and rows."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pydcd.common.rows import tied_ranks
from pydcd.common.types import Floats, Ints, Label
from pydcd.common.wording import counted, first_position, listing
from pydcd.core.coupling import Coupling, FactorSet
from pydcd.core.factors import Factor
from pydcd.core.scales import Scale
from pydcd.core.slices import LAG_TOLERANCE, Slices, spelled_lag

LATIN_HYPERCUBE = "latin hypercube"
OUTSIDE = "outside the range"
TIED = "tied values"
_MOST_PER_CHECK = 10


@dataclass(frozen=True)
class Failure:
    """One broken requirement.

    Attributes
    ----------
    condition : str
        "latin hypercube"; "a" or "b", Theorem 1's conditions on one and on two factors;
        "higher" for a larger set; or "lag", "forbidden", "constraint", "when" or "runs" for a
        design's other claims.
    factors, levels : tuple
        The set and its level combination. Both are empty for the whole design.
    column : str or None
        The quantity, or None when the qualitative part alone is at fault.
    rows : tuple of int
        The runs involved, from 0.
    problem : str
        What is wrong with them.
    """

    condition: str
    factors: tuple[str, ...]
    levels: tuple[Label, ...]
    column: str | None
    rows: tuple[int, ...]
    problem: str

    def __str__(self) -> str:
        place = []
        if self.levels:
            pairs = zip(self.factors, self.levels, strict=False)
            place.append(", ".join(f"{name}={label}" for name, label in pairs))
        elif self.factors:
            place.append(", ".join(self.factors))
        if self.column is not None:
            place.append(f"column {self.column}")
        if self.rows:
            numbers = listing(row + first_position() for row in self.rows)
            place.append(f"{'row' if len(self.rows) == 1 else 'rows'} {numbers}")
        return f"{'; '.join(place)}: {self.problem}" if place else self.problem


@dataclass(frozen=True)
class Strata:
    """A quantity's runs, each with the first and last stratum it could be in; -1 for none."""

    name: str
    first: Ints
    last: Ints
    basis: str
    values: Floats | None = None  # None where the strata are the values
    scale: Scale | None = None
    rows: Ints | None = None  # the runs that the other fields speak of, if some are blank
    places: Floats | None = None  # what orders the runs, if regions differ by level

    def unit(self) -> Floats:
        """The values in the unit interval: by their scale or, without one, by their ranks."""
        if self.scale is not None and self.values is not None:
            return self.scale.unit(self.values)
        first, last = self.ranks()
        return (first + last + 1) / (2 * len(first))

    def ranks(self) -> tuple[Ints, Ints]:
        """The first and last rank that each run shares with those tied with it."""
        if self.places is not None:
            return tied_ranks(self.places)
        return tied_ranks(self.first if self.values is None else self.values)


def ranks_of(columns: Sequence[Strata]) -> tuple[Ints, Ints]:
    """Each column's `ranks`, side by side."""
    first, last = zip(*(column.ranks() for column in columns), strict=True)
    return np.array(first).T, np.array(last).T


def by_runs(d1: Ints, columns: Sequence[Strata]) -> Iterator[tuple[Ints, list[Strata]]]:
    """The columns that all runs have, and then each other one, with the rows that have them."""
    whole = [column for column in columns if column.rows is None]
    if whole:
        yield np.arange(len(d1)), whole
    for column in columns:
        if column.rows is not None and len(column.rows):
            yield column.rows, [column]


def lag_of(d1: Ints, coupling: Coupling, columns: Sequence[Strata]) -> float:
    """The largest lag, with each quantity judged among the runs that have it."""
    groups = by_runs(d1, columns)
    return max(
        (Slices(d1[rows], coupling).lag(*ranks_of(some)) for rows, some in groups), default=0.0
    )


def in_rows(failures: Iterable[Failure], rows: Ints) -> list[Failure]:
    """Failures among some rows, with those rows' own numbers."""
    return [replace(failure, rows=tuple(rows[list(failure.rows)].tolist())) for failure in failures]


def condition_of(members: Sequence[object]) -> str:
    """The name of the condition on a set."""
    return {0: LATIN_HYPERCUBE, 1: "a", 2: "b"}.get(len(members), "higher")


def find_failures(
    d1: Ints, factors: Sequence[Factor], columns: Sequence[Strata], coupling: Coupling
) -> Iterator[Failure]:
    """Every broken check, with up to ten level combinations for each."""
    check = Slices(d1, coupling)
    suspects = [column for column in columns if not check.are_exact(column.first[:, None])[0]]
    if not suspects:
        return
    for column in suspects:
        outside = np.flatnonzero(column.first < 0)
        ties = np.flatnonzero(column.first < column.last)
        if outside.size:
            yield _failure([], (), column.name, outside, OUTSIDE)
        elif column.basis == "ranks" and ties.size:
            yield _failure([], (), column.name, ties, TIED)
    for members in ((), *coupling.sets):
        chosen = [factors[position] for position in members]
        if not coupling.is_balanced(d1, members):
            yield from _imbalance(d1, chosen, coupling, members)
            continue
        codes = coupling.codes(d1, members)
        for column in suspects:
            if column.first.min() >= 0:
                yield from _crowding(codes, chosen, column, coupling.window(members))


def find_lag_failures(
    slices: Slices, d1: Ints, factors: Sequence[Factor], columns: Sequence[Strata], max_lag: float
) -> Iterator[Failure]:
    """The slices that lag by more than this, each with the run at which it is furthest out."""
    first, last = ranks_of(columns)
    for members in slices.coupling.sets:
        names = tuple(factors[j].name for j in members)
        is_over = slices.lags(members, first, last) > max_lag + LAG_TOLERANCE
        for k in np.flatnonzero(is_over).tolist():
            misses = slices.misses(members, first[:, [k]], last[:, [k]])[:, 0]
            run = int(misses.argmax())
            labels = tuple(factors[j].labels[d1[run, j]] for j in members)
            problem = f"a lag of {spelled_lag(misses[run])} here, over {max_lag:.4g}"
            yield Failure("lag", names, labels, columns[k].name, (run,), problem)


def _imbalance(
    d1: Ints, chosen: list[Factor], coupling: Coupling, members: FactorSet
) -> Iterator[Failure]:
    runs = len(d1)
    window = coupling.window(members)
    if runs % window:
        problem = f"{runs} runs cannot be shared equally among {window} level combinations"
        rows = np.empty(0, dtype=np.int64)
        if len(members) == 1:  # the rarest label is likely a slip
            counts = np.bincount(d1[:, members[0]], minlength=window)
            tally = (f"{chosen[0].labels[k]!r} x {counts[k]}" for k in np.argsort(counts))
            problem += f" ({listing(tally)})"
            if (counts == counts.min()).sum() == 1:
                rows = np.flatnonzero(d1[:, members[0]] == counts.argmin())
        yield _failure(chosen, (), None, rows, problem)
        return
    codes = coupling.codes(d1, members)
    counts = np.bincount(codes, minlength=window)
    for code in np.flatnonzero(counts != runs // window)[:_MOST_PER_CHECK]:
        problem = f"{counted(int(counts[code]), 'run')} where {runs // window} are needed"
        yield _failure(chosen, _labels(chosen, code), None, np.flatnonzero(codes == code), problem)


def _crowding(codes: Ints, chosen: list[Factor], column: Strata, window: int) -> Iterator[Failure]:
    """Within a slice, the run with the i-th smallest value must be in the i-th stratum."""
    slices = np.lexsort((column.last, column.first, codes)).reshape(window, -1)
    first = column.first[slices] // window
    last = column.last[slices] // window
    strata = slices.shape[1]
    misplaced = (first > np.arange(strata)) | (last < np.arange(strata))
    for code in np.flatnonzero(misplaced.any(axis=1))[:_MOST_PER_CHECK]:
        certain = first[code] == last[code]
        counts = np.bincount(first[code][certain], minlength=strata)
        crowded = certain & (counts[first[code]] > 1)
        if crowded.any():
            rows = slices[code][crowded]
            problem = f"these runs crowd some of the {strata} strata"
        else:
            rows = slices[code][misplaced[code]]
            problem = f"not spread over the {strata} strata"
        yield _failure(chosen, _labels(chosen, code), column.name, np.sort(rows), problem)


def _labels(chosen: list[Factor], code: int) -> tuple[Label, ...]:
    levels = np.unravel_index(code, [factor.levels for factor in chosen]) if chosen else ()
    return tuple(factor.labels[level] for factor, level in zip(chosen, levels, strict=True))


def _failure(
    chosen: list[Factor], labels: tuple[Label, ...], column: str | None, rows: Ints, problem: str
) -> Failure:
    names = tuple(factor.name for factor in chosen)
    return Failure(condition_of(names), names, labels, column, tuple(rows.tolist()), problem)
