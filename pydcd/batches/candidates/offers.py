"""Which rows of the table a run may take, at each combination of levels."""

import math
from collections.abc import Sequence

import numpy as np

from pydcd.common.errors import InputError
from pydcd.common.limits import MAX_DECIDING_COMBINATIONS
from pydcd.common.progress import pulse
from pydcd.common.rows import find_combinations, list_combinations
from pydcd.common.types import Bools, Floats, Ints, Rng
from pydcd.common.wording import listing
from pydcd.core.inputs import Inputs
from pydcd.regions import Regions, Rule
from pydcd.regions.free_values import is_free_of
from pydcd.regions.rules import all_hold
from pydcd.tables.candidates.reading import CandidateRows

_MOST_TRIES = 32  # of free values with each row, where a rule binds them together
_TRIED_POINTS = 200_000


class Offers:
    """Level combinations that may take the same rows form a *group*.

    The *deciding* factors are the table's own, and those that a rule on its columns names.
    """

    def __init__(
        self, inputs: Inputs, table: CandidateRows, rules: Sequence[Rule], rng: Rng
    ) -> None:
        self.inputs = inputs
        self.table = table
        names = inputs.quantity_names
        self.taken = [k for k, name in enumerate(names) if name in table.quantities]
        self.free = [k for k, name in enumerate(names) if name not in table.quantities]
        self.values = table.values[:, [table.quantities.index(names[k]) for k in self.taken]]
        self.own_factors = [inputs.factor_names.index(factor.name) for factor in table.factors]
        self.rules = [rule for rule in rules if not is_free_of(rule, self.taken)]
        self.binds_free = bool(self.free) and not all(is_free_of(r, self.free) for r in self.rules)
        # These regions are of use for the free quantities only.
        self.regions = Regions(inputs, [r for r in rules if is_free_of(r, self.taken)], rng)
        self.deciding = self._find_deciding_factors(rng)
        self.combinations = self._list_combinations()
        self.rows: list[Ints] = []  # by group
        self.weights: list[Floats] = []  # the chance that free values suit each of those rows
        self._groups = self._form_groups(rng)

    def find_groups(self, levels: Ints) -> Ints:
        """Each run's group."""
        return self._groups[find_combinations(levels, self.deciding, self.combinations)]

    def count_unused(self, is_used: Bools) -> Ints:
        """For each group, the rows that are left."""
        return np.array([(~is_used[rows]).sum() for rows in self.rows])

    def draw_rows(self, group: int, count: int, rng: Rng) -> Ints:
        """Random rows of a group, as evenly as may be. All of them, if there are few."""
        rows, weights = self.rows[group], self.weights[group]
        if len(rows) <= count and np.ptp(weights) == 0:
            return rows
        # The rows are in no order of their values, so equal steps along them are a random sample.
        steps = (rng.random() + np.arange(count)) / count * weights.sum()
        places: Ints = np.searchsorted(np.cumsum(weights), steps)
        return rows[np.minimum(places, len(rows) - 1)]

    def fill_in(self, values: Floats, rows: Ints) -> Floats:
        """These points, or one point many times, with these rows' values."""
        filled = np.array(np.broadcast_to(values, (len(rows), values.shape[-1])))
        filled[:, self.taken] = self.values[rows]
        return filled

    def _find_deciding_factors(self, rng: Rng) -> list[int]:
        deciding = set(self.own_factors)
        for rule in self.rules:
            statement = rule.statement
            named = statement.factors if statement else rule.probe_factors(self.regions.scales, rng)
            deciding.update(named)
        return sorted(deciding.union(self.regions.named if self.binds_free else ()))

    def _list_combinations(self) -> Ints:
        """Rows with every combination of the deciding factors, and level 0 of the others."""
        factors = [self.inputs.factors[j] for j in self.deciding]
        counts = [factor.levels for factor in factors]
        if math.prod(counts) > MAX_DECIDING_COMBINATIONS:
            raise InputError(
                f"candidates: the rows that a run may take depend on "
                f"{listing(f.name for f in factors)}, whose {math.prod(counts):,} level "
                f"combinations are over the limit of {MAX_DECIDING_COMBINATIONS:,}. Name fewer "
                "columns as factors; each run names its row, so the others can be joined."
            )
        base = np.zeros(len(self.inputs.factors), dtype=np.int64)
        return list_combinations(base, self.deciding, counts)

    def _form_groups(self, rng: Rng) -> Ints:
        by_own_levels = self._sort_rows_by_own_levels()
        numbers: dict[bytes, int] = {}
        groups = []
        seed = rng.integers(2**63)  # the same free values, so that like combinations stay alike
        for levels in self.combinations:
            pulse()
            rows = by_own_levels.get(tuple(levels[self.own_factors]), np.zeros(0, dtype=np.int64))
            weights = self._weigh(rows, levels, np.random.default_rng(seed))
            rows, weights = rows[weights > 0], weights[weights > 0]
            groups.append(numbers.setdefault(rows.tobytes() + weights.tobytes(), len(numbers)))
            if groups[-1] == len(self.rows):
                self.rows.append(rows)
                self.weights.append(weights)
        return np.array(groups)

    def _sort_rows_by_own_levels(self) -> dict[tuple[int, ...], Ints]:
        """The rows within the scales, by their levels of the table's factors."""
        is_inside = np.ones(len(self.values), dtype=bool)
        for k, column in zip(self.taken, self.values.T, strict=True):
            is_inside &= self.inputs.scales[k].holds(column)
        for name, value, _ in self.inputs.constants:
            if name in self.table.quantities:
                is_inside &= self.table.values[:, self.table.quantities.index(name)] == value
        found: dict[tuple[int, ...], Ints] = {(): np.flatnonzero(is_inside)}
        for j, own, codes in zip(
            self.own_factors, self.table.factors, self.table.levels.T, strict=True
        ):
            levels = self.inputs.factors[j].find_levels(own.labels)[codes]
            found = {
                (*key, level): rows[levels[rows] == level]
                for key, rows in found.items()
                for level in np.unique(levels[rows]).tolist()
            }
        return found

    def _weigh(self, rows: Ints, combination: Ints, rng: Rng) -> Floats:
        """The share of tries in which each row meets the rules at one level combination."""
        if not self.rules or not len(rows):
            return np.ones(len(rows))
        if self.binds_free and self.regions.is_empty(combination[None])[0]:
            return np.zeros(len(rows))
        levels = np.tile(combination, (len(rows), 1))
        numbers = self.regions.find_region_numbers(levels)
        tries = int(np.clip(_TRIED_POINTS // len(rows), 1, _MOST_TRIES)) if self.binds_free else 1
        passes = np.zeros(len(rows))
        for _ in range(tries):
            values = self.fill_in(self.regions.draw(numbers, rng)[1], rows)
            passes += all_hold(self.rules, levels, values)
        return passes / tries
