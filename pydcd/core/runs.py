"""The table of runs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pydcd.common.rows import invert
from pydcd.common.types import Bools, Floats, Ints, Objects
from pydcd.core.statuses import FAILED, PLANNED, STATUSES

UNKNOWN_BATCH = 0  # of a failed run from format version 2, which did not record it


@dataclass(frozen=True, eq=False)
class Runs:
    """A row for each run, failed ones too.

    `ranks` orders each quantity's values, equal ones included. Where every value is at the centre
    of the stratum that its rank names, `values` and `probabilities` are None, which keeps large
    designs small. `Study` reads them either way.
    """

    number: Ints  # from 1, and never reused
    batch: Ints
    status: Ints
    levels: Ints  # [run, factor]
    ranks: Ints  # [run, quantity]
    values: Floats | None = None  # [run, quantity], in the user's units; NaN is a blank
    probabilities: Floats | None = None  # [run, quantity]
    # Where regions differ by level, the lag is taken of each value's probability in its own.
    local_probabilities: Floats | None = None
    results: Mapping[str, Objects] = field(default_factory=dict)  # None is a gap
    candidate: Objects | None = None  # the label of each run's row, in a table of candidates

    @classmethod
    def first(cls, levels: Ints, ranks: Ints) -> "Runs":
        """A first batch, at the centres of its strata."""
        count = len(levels)
        return cls(
            number=np.arange(1, count + 1),
            batch=np.ones(count, dtype=np.int64),
            status=np.full(count, PLANNED),
            levels=levels,
            ranks=ranks,
        )

    def __len__(self) -> int:
        return len(self.number)

    @property
    def is_failed(self) -> Bools:
        """Whether each run failed."""
        return np.asarray(self.status == FAILED)

    @property
    def candidate_labels(self) -> Objects:
        """The label of each run's row in a table of candidates, or None where it has none."""
        return gaps(len(self)) if self.candidate is None else self.candidate

    @property
    def has_entry(self) -> Bools:
        """Whether anything is recorded for each run, be it only a note."""
        found = np.zeros(len(self), dtype=bool)
        for cells in self.results.values():
            found |= is_filled(cells)
        return found

    @property
    def is_running(self) -> Bools:
        """Whether each run is still planned though it has numbers, since its job had not ended."""
        found = self.status == PLANNED
        numbers = [are_numbers(cells[found]) for cells in self.results.values()]
        found[found] = np.any(numbers, axis=0)
        return np.asarray(found)

    def find_missing_numbers(self) -> dict[str, Bools]:
        """For each numeric result, the runs that did not fail and have no finite number there."""
        worked = ~self.is_failed
        missing = {}
        for name, cells in self.results.items():
            is_number = are_numbers(cells)
            if (is_number & worked).any():
                is_infinite = (cells == math.inf) | (cells == -math.inf)
                missing[name] = (~is_number | is_infinite) & worked
        return missing

    def find_rows(self, numbers: Ints) -> Ints:
        """The rows of the runs with these numbers, or -1."""
        ascending = np.argsort(self.number)
        places = np.searchsorted(self.number, numbers, sorter=ascending)
        rows = ascending[np.minimum(places, len(self) - 1)]
        return np.where(self.number[rows] == numbers, rows, -1)

    def take(self, rows: Ints) -> "Runs":
        """These rows. To leave some out, the values must be stored."""
        arrays: dict[str, Any] = {
            name: value[rows] for name, value in vars(self).items() if isinstance(value, np.ndarray)
        }
        if len(rows) < len(self):
            arrays["ranks"] = ranks_by(arrays["ranks"])
        results = {name: cells[rows] for name, cells in self.results.items()}
        return replace(self, **arrays, results=results)


def ranks_by(*keys: Floats | Ints) -> Ints:
    """Each column's ranks by the first of these matrices, with later ones breaking ties."""
    ranks: Ints = np.empty(keys[0].shape, dtype=np.int64, order="F")
    for k in range(ranks.shape[1]):
        ranks[:, k] = invert(np.lexsort([key[:, k] for key in reversed(keys)]))
    return ranks


def is_filled(cells: Objects) -> Bools:
    """Where a column of results has no gap."""
    return np.asarray(cells != np.array(None), dtype=bool)


def are_numbers(cells: Objects) -> Bools:
    """Where a column of results has a number, and no text, boolean or gap."""
    return np.fromiter(map({int, float}.__contains__, map(type, cells)), bool, len(cells))


def gaps(count: int) -> Objects:
    """A column of results that has none yet."""
    return np.full(count, None, dtype=object)


def count_by_batch(runs: Runs) -> list[list[object]]:
    """A row of headings, and then each batch's runs in all and by status."""
    rows: list[list[object]] = [["batch", "runs", *STATUSES]]
    for batch in np.unique(runs.batch).tolist():
        counts = np.bincount(runs.status[runs.batch == batch], minlength=len(STATUSES))
        rows.append(["unknown" if batch == UNKNOWN_BATCH else batch, counts.sum(), *counts])
    return rows
