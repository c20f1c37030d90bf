"""The inputs as the study defines them, as points over which to average."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pydcd.combinatorics.rows import Proportions
from pydcd.common.errors import InputError, collect_warnings
from pydcd.common.types import Bools, Floats, Ints
from pydcd.core.inputs import Inputs
from pydcd.core.quantities import Quantity
from pydcd.core.scales import Discrete, restore_function
from pydcd.regions import Regions, make_known_rules, without_empty_regions

REGION_POINTS = 4_096
_FEW_POINTS = 512


class Draws(NamedTuple):
    """Random inputs. A quantity has a value even where it does not apply."""

    levels: Ints
    values: Floats

    def take(self, rows: Bools | Ints | slice) -> "Draws":
        """Some of them."""
        return Draws(self.levels[rows], self.values[rows])

    @classmethod
    def join(cls, parts: Sequence["Draws"]) -> "Draws":
        """One after the other."""
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    @property
    def cells(self) -> Floats:
        """[point, input], from the factors on."""
        return np.hstack(self, dtype=float)

    def at_levels(self, levels: Mapping[int, int]) -> "Draws":
        """The same, with these factors changed."""
        changed = self.levels.copy()
        changed[:, list(levels)] = list(levels.values())
        return Draws(changed, self.values)


@dataclass(frozen=True)
class HeldValue(Discrete):
    """The scale of a quantity that is held at one value."""

    low: float
    high: float
    count = 1

    def at(self, steps: Ints) -> Floats:
        return np.full(len(steps), self.low)

    def steps(self, values: Floats) -> Ints:
        return np.where(values == self.low, 0, -1)


def replace_broken(draws: Draws, holds: Bools) -> Draws | None:
    """The points, with random ones that hold in place of the others; or None if none does."""
    if not holds.any():
        return None
    others = np.random.default_rng(0).choice(np.flatnonzero(holds), len(holds))
    return draws.take(np.where(holds, np.arange(len(holds)), others))


@lru_cache(maxsize=8)
def _spread_evenly(count: int, columns: int) -> Floats:
    from scipy.stats import qmc

    numbers: Floats = qmc.Sobol(columns, rng=0).random(count).clip(1e-9, 1 - 1e-9)
    numbers.flags.writeable = False
    return numbers


class Population:
    """Distributions, shares, constraints, conditions and forbidden combinations.

    Any two draws use the same random numbers, so that most of their error cancels in a difference.
    """

    tied_by = "Constraints"  # what makes one quantity depend on others

    def __init__(self, inputs: Inputs, region_points: int = REGION_POINTS) -> None:
        quantities = tuple(Quantity(q.name, restore_function(q.scale)) for q in inputs.quantities)
        self.inputs = replace(inputs, quantities=quantities)
        rules = make_known_rules(self.inputs)
        self.regions = Regions(self.inputs, rules, np.random.default_rng(0), region_points)
        restrictions = inputs.restrictions
        self._is_empty = not any(self.regions.samples)
        if not self._is_empty:
            with collect_warnings():  # about runs that such levels would get
                restrictions = without_empty_regions(self.regions, may_retire=True)
        self._proportions = Proportions(
            [f.levels for f in inputs.factors], restrictions, balances=False
        )

    @property
    def is_bound(self) -> Bools:
        """For each quantity, whether a rule bears on it."""
        return self.regions.is_bound

    def for_inputs(self, inputs: Inputs, region_points: int = REGION_POINTS) -> "Population":
        """The same kind of population, with other scales or rules."""
        return type(self)(inputs, region_points)

    def list_columns_of_rows(self) -> list[list[int]]:
        """The groups of inputs that come as whole rows of a table, counted from the factors on."""
        return []

    def holding(self, values: Mapping[int, float], *, is_one_of_many: bool = False) -> "Population":
        """The population in which these quantities have these values."""
        if not values:
            return self
        quantities = list(self.inputs.quantities)
        for k, value in values.items():
            quantities[k] = Quantity(quantities[k].name, HeldValue(value, value))
        inputs = replace(self.inputs, quantities=tuple(quantities))
        return self.for_inputs(inputs, _FEW_POINTS if is_one_of_many else REGION_POINTS)

    def draw(self, count: int, at_levels: Mapping[int, int]) -> Draws | None:
        """Points at these levels of some factors, or None if the study allows none."""
        return self._from_numbers(self._make_numbers(count, 1), at_levels, np.arange(count))

    def draw_twice(self, count: int, at_levels: Mapping[int, int]) -> tuple[Draws, Draws] | None:
        """Two independent sets of such points."""
        halves = np.hsplit(self._make_numbers(count, 2), 2)
        first = self._from_numbers(halves[0], at_levels, np.arange(count))
        second = self._from_numbers(
            halves[1], at_levels, np.random.default_rng(0).permutation(count)
        )
        return None if first is None or second is None else (first, second)

    def scatter(self, count: int) -> Draws:
        """A Latin hypercube, for when a more even spread is not worth SciPy's slow import."""
        rng = np.random.default_rng(0)
        strata = rng.permuted(np.tile(np.arange(count), (self._columns, 1)), axis=1).T
        draws = self._from_numbers((strata + 0.5) / count, {}, np.arange(count))
        if draws is None:
            raise InputError("study: its rules allow no point, so there is nothing to emulate.")
        return draws

    def with_blanks(self, draws: Draws) -> Floats:
        """The values, with NaN where a quantity does not apply."""
        return np.where(self.inputs.applies(draws.levels), draws.values, np.nan)

    def allows(self, draws: Draws) -> Bools:
        """Whether each point is one that it could have."""
        return self.meets_rules(draws)

    def meets_rules(self, draws: Draws) -> Bools:
        """Whether each point meets all the rules."""
        is_forbidden = self._proportions.restrictions.forbids(draws.levels)
        return self.regions.holds(draws.levels, self.with_blanks(draws)) & ~is_forbidden

    def group_dependent_inputs(self) -> Ints:
        """A number for each factor and then each quantity, shared by those that rules tie."""
        groups = np.arange(len(self.inputs.varied_names))
        for tie in filter(None, self._find_ties()):
            is_tied = np.isin(groups, groups[list(tie)])
            groups[is_tied] = groups[is_tied].min()
        return groups

    def _find_ties(self) -> list[set[int]]:
        factors = len(self.inputs.factors)
        ties = [{*group} for group in self._proportions.groups]
        for k, condition in self.inputs.conditions.items():
            ties.append({*condition.factors, factors + k})
        for rule in self.regions.rules:
            if rule.condition is None:  # a function may use any quantity
                ties.append({*self.regions.named, *range(factors, len(self.inputs.varied_names))})
            for part in rule.condition.parts() if rule.condition else ():
                ties.append({*part.factors, *(factors + k for k in part.quantities)})
        return ties

    @property
    def _columns(self) -> int:
        """Of random numbers: one for each quantity, and each group of factors."""
        return len(self.inputs.quantities) + len(self._proportions.groups)

    def _make_numbers(self, count: int, copies: int) -> Floats:
        return _spread_evenly(count, copies * self._columns)

    def _from_numbers(
        self, numbers: Floats, at_levels: Mapping[int, int], region_rows: Ints
    ) -> Draws | None:
        scales = self.inputs.scales
        levels = None if self._is_empty else self._draw_levels(numbers[:, len(scales) :], at_levels)
        if levels is None:
            return None
        values = np.column_stack([scale.quantiles(numbers[:, k]) for k, scale in enumerate(scales)])
        regions = self.regions.find_region_numbers(levels)
        for number in np.unique(regions).tolist() if self.regions.rules else ():
            sample = self.regions.samples[number]
            assert sample is not None
            rows = np.flatnonzero(regions == number)
            inside = sample.values[region_rows[rows] % len(sample.values)]
            is_bound = self.regions.is_bound & ~np.isnan(inside)
            values[rows] = np.where(is_bound, inside, values[rows])
        return Draws(levels, values)

    def _draw_levels(self, numbers: Floats, at_levels: Mapping[int, int]) -> Ints | None:
        levels = np.zeros((len(numbers), len(self.inputs.factors)), dtype=np.int64)
        proportions = self._proportions
        for group, joint, column in zip(
            proportions.groups, proportions.joint, numbers.T, strict=False
        ):
            shares = np.zeros(joint.shape)
            wanted = tuple(at_levels.get(j, slice(None)) for j in group)
            shares[wanted] = joint[wanted]
            if not shares.any():
                return None
            cumulative = np.cumsum(shares)
            combinations = np.searchsorted(cumulative, column * cumulative[-1], "right")
            levels[:, group] = np.transpose(np.unravel_index(combinations, joint.shape))
        return levels
