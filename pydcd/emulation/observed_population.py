"""The population of a plain table whose inputs are only named: it has them as the table does."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np

from pydcd.common.rows import run_classes
from pydcd.common.types import Bools, Floats, Ints
from pydcd.core.inputs import Inputs
from pydcd.emulation.held_columns import WeightedRows, hold_columns
from pydcd.emulation.population import REGION_POINTS, Draws, HeldValue, Population, replace_broken

_RISK = 0.01  # that any two independent inputs are taken as dependent
_LEAST_DEPENDENCE = 0.06  # a squared correlation, below which it would hardly move an average
_ROWS_PER_COLUMN = 3  # that it takes to see whether a quantity follows from all the others
_FOLLOWS = 0.9  # of its variance


class ObservedPopulation(Population):
    """Each group of inputs comes from a random row. Inputs count from the factors on."""

    tied_by = "The table's rows"

    def __init__(
        self, inputs: Inputs, rows: Draws, groups: Sequence[Ints], points: int = REGION_POINTS
    ) -> None:
        super().__init__(inputs, points)
        self._rows = rows
        self._groups = groups
        self._samples = [*map(self._list_rows, groups)]

    @classmethod
    def for_rows(cls, inputs: Inputs, rows: Draws, names: Sequence[str]) -> "ObservedPopulation":
        """The inputs with these names follow the rows, and the others their scales."""
        named = [k for k, name in enumerate(inputs.varied_names) if name in names]
        return cls(inputs, rows, _group_dependent_columns(rows, named))

    @property
    def is_bound(self) -> Bools:
        """For each quantity, whether a rule or another column bears on it."""
        tied = [k for group in self.list_columns_of_rows() for k in group]
        return self.regions.is_bound | np.isin(
            len(self.inputs.factors) + np.arange(len(self.inputs.quantities)), tied
        )

    def allows(self, draws: Draws) -> Bools:
        """Whether the table has each point's values at its levels."""
        found = super().allows(draws)
        cells = draws.cells
        for group, (rows, _) in zip(self._groups, self._samples, strict=True):
            if len(group) > 1 and group[0] < len(self.inputs.factors):
                kinds = np.unique(np.vstack([rows, cells[:, group]]), axis=0, return_inverse=True)[
                    1
                ]
                found &= np.isin(kinds[len(rows) :], kinds[: len(rows)])
        return found

    def scatter(self, count: int) -> Draws:
        """Between the table's values too, since nothing says that a quantity keeps to those."""
        draws = super().scatter(count)
        rng = np.random.default_rng(0)
        for k in (group[0] - len(self.inputs.factors) for group in self._groups if len(group) == 1):
            distinct = np.unique(self._rows.values[:, k]) if k >= 0 else np.zeros(1)
            if (np.diff(distinct) != 1).any():  # a count or a flag has nothing in between
                draws.values[:, k] = np.quantile(distinct, rng.random(count))
        return draws

    def list_columns_of_rows(self) -> list[list[int]]:
        """Those that depend on each other."""
        return [group.tolist() for group in self._groups if len(group) > 1]

    def for_inputs(self, inputs: Inputs, region_points: int = REGION_POINTS) -> Population:
        """With the same rows."""
        return ObservedPopulation(inputs, self._rows, self._groups, region_points)

    @property
    def _columns(self) -> int:
        return super()._columns + len(self._groups)

    def _find_ties(self) -> list[set[int]]:
        return [*super()._find_ties(), *({*group.tolist()} for group in self._groups)]

    def _list_rows(self, group: Ints) -> tuple[Floats, Floats]:
        """A group's cells in sorted rows, at the values that are held; and each row's weight."""
        cells = self._rows.cells[:, group]
        factors = int((group < len(self.inputs.factors)).sum())
        scales = [self.inputs.scales[k - len(self.inputs.factors)] for k in group[factors:]]
        held = {column: x.low for column, x in enumerate(scales) if isinstance(x, HeldValue)}
        weights = np.ones(len(cells))
        if held:
            keys, kinds = np.unique(cells[:, :factors].astype(int), axis=0, return_inverse=True)
            samples = {
                tuple(key): WeightedRows(cells[kinds == k, factors:], (kinds == k).sum())
                for k, key in enumerate(keys.tolist())
            }
            found = hold_columns(samples, held).items()
            cells = np.array([[*key, *row] for key, (rows, _) in found for row in rows])
            weights = np.array([weight / len(rows) for _, (rows, weight) in found for _ in rows])
        order = np.lexsort(cells.T[::-1])
        return cells[order], weights[order]

    def _from_numbers(
        self, numbers: Floats, at_levels: Mapping[int, int], region_rows: Ints
    ) -> Draws | None:
        draws = super()._from_numbers(numbers, at_levels, region_rows)
        if draws is None:
            return None
        factors = len(self.inputs.factors)
        cells = draws.cells
        own_numbers = numbers[:, -len(self._groups) :].T
        for group, (rows, weights), column in zip(
            self._groups, self._samples, own_numbers, strict=True
        ):
            wanted = np.array([at_levels.get(k, -1) for k in group.tolist()])
            cumulative = np.cumsum(weights * ((wanted < 0) | (rows == wanted)).all(axis=1))
            if not cumulative[-1]:
                return None
            cells[:, group] = rows[np.searchsorted(cumulative, column * cumulative[-1])]
        draws = Draws(cells[:, :factors].astype(np.int64), cells[:, factors:])
        return replace_broken(draws, self.meets_rules(draws))


def _group_dependent_columns(rows: Draws, named: Sequence[int]) -> list[Ints]:
    """These inputs, in groups that clearly depend on each other."""
    places = np.unique(run_classes(*rows), return_index=True)[1]
    kinds = [np.unique(column, return_inverse=True)[1] for column in rows.cells[places].T]
    factors = rows.levels.shape[1]
    bases = {k: _make_basis(kinds[k], is_factor=k < factors) for k in named}
    pairs = list(combinations(named, 2))
    ties = [
        [j, k]
        for j, k in pairs
        if _find_chance(bases[j], bases[k], kinds[j], kinds[k]) * len(pairs) < _RISK
    ]
    quantities = np.array([k for k in named if k >= factors], dtype=np.int64)
    is_tied = find_following_columns(rows.values[places][:, quantities - factors])
    groups = np.arange(len(kinds))
    for tie in filter(len, [*ties, quantities[is_tied].tolist()]):
        groups[np.isin(groups, groups[tie])] = min(groups[tie])
    return [np.flatnonzero(groups == number) for number in np.unique(groups[list(named)])]


def find_following_columns(values: Floats) -> Bools:
    """Which columns nearly follow from the others in a straight line, as a mixture's parts do."""
    count = values.shape[1]
    if count < 2 or len(np.unique(values, axis=0)) < _ROWS_PER_COLUMN * count:
        return np.zeros(count, dtype=bool)
    correlations = np.corrcoef((values / np.ptp(values, axis=0)).T) + 1e-9 * np.eye(count)
    return np.asarray(1 - 1 / np.diag(np.linalg.inv(correlations)) > _FOLLOWS)


def _make_basis(kinds: Ints, *, is_factor: bool) -> Floats:
    """Orthonormal columns about the mean: a factor's levels, or a slope and a curve in ranks."""
    ranks = kinds / max(kinds.max(), 1)
    columns = np.eye(kinds.max() + 1)[kinds] if is_factor else np.column_stack([ranks, ranks**2])
    directions, sizes, _ = np.linalg.svd(columns - columns.mean(axis=0), full_matrices=False)
    return np.asarray(directions[:, sizes > 1e-8])


def _find_chance(first: Floats, second: Floats, first_kinds: Ints, second_kinds: Ints) -> float:
    """That independent inputs look so dependent, by Bartlett's test of canonical correlations."""
    from scipy.special import chdtrc

    squares = np.linalg.svd(first.T @ second, compute_uv=False) ** 2
    if squares.sum() < _LEAST_DEPENDENCE:
        return 1.0
    pairs = len(np.unique(first_kinds * (second_kinds.max() + 1) + second_kinds))
    # Where one input fixes the other, as among the rows of a sweep, more rows prove nothing more.
    count = pairs if pairs == max(first_kinds.max(), second_kinds.max()) + 1 else len(first)
    sizes = first.shape[1], second.shape[1]
    evidence = -max(count - (sum(sizes) + 3) / 2, 0) * np.log1p(-squares.clip(0, 1 - 1e-9)).sum()
    return float(chdtrc(sizes[0] * sizes[1], evidence))
