"""The regions of all level combinations, each with a sample."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from pydcd.common.errors import InputError
from pydcd.common.limits import MAX_NAMED_COMBINATIONS, MAX_REGIONS
from pydcd.common.progress import pulse
from pydcd.common.rows import find_combinations, list_combinations
from pydcd.common.types import Bools, Floats, Ints, Rng
from pydcd.core.inputs import Inputs
from pydcd.regions.region import Region
from pydcd.regions.rules import Part, Rule, Statement, all_hold
from pydcd.regions.sampling import Sample, extend_sample, sample_region

KNOTS = 129  # of a quantity's distribution within a region
ORDER_WEIGHT = 1e-6  # of a probability, added to the local one so values outside keep an order
_LEAST_SAMPLE = 500
_USUAL_SAMPLE = 4_000
_ALL_SAMPLES = 80_000
_FURTHER_DRAWS = 100


class Regions:
    """Which region each level combination has, and how the quantities are spread within it."""

    def __init__(
        self, inputs: Inputs, rules: Sequence[Rule], rng: Rng, size: int = _USUAL_SAMPLE
    ) -> None:
        """`size` is the most points in a region's sample."""
        self.inputs = inputs
        self.rules = list(rules)
        self.scales = [scale.tabulated for scale in inputs.scales]
        functions = [rule for rule in rules if rule.statement is None]
        probed = [rule.probe_factors(self.scales, rng) for rule in functions]
        self._function_factors = sorted(set().union(*probed))
        conditions = [rule.statement for rule in rules]
        conditions.extend(inputs.conditions.values())
        self.named = sorted(
            set(self._function_factors).union(*(c.factors for c in conditions if c))
        )
        self.combinations = self._list_combinations()
        self._specialised: dict[object, Part | bool] = {}
        numbers: dict[Region, int] = {}
        found = [self.region_at(levels, self.rules) for levels in self.combinations]
        self._numbers = np.array([numbers.setdefault(region, len(numbers)) for region in found])
        self.distinct = list(numbers)
        if len(numbers) > MAX_REGIONS:
            raise InputError(
                f"constraints: they give the level combinations over {MAX_REGIONS:,} different "
                "regions. Let them depend on fewer factors."
            )
        self._size = int(np.clip(_ALL_SAMPLES // len(numbers), _LEAST_SAMPLE, size))
        self.samples = [sample_region(region, self.scales, self._size, rng) for region in numbers]

    def __getstate__(self) -> dict[str, object]:
        """Another process needs the tabulated scales only, and a user's function may not cross."""
        return vars(self) | {"inputs": None}

    def region_at(self, levels: Ints, rules: Sequence[Rule]) -> Region:
        """What some of the rules ask at one level combination."""
        pulse()
        blank = frozenset(np.flatnonzero(~self.inputs.applies(levels[None])[0]).tolist())
        left = [self._specialise(rule.statement, levels, blank) for rule in rules if rule.statement]
        if any(condition is False for condition in left):
            return Region((), frozenset(), is_ruled_out=True)
        parts = [part for c in left if not isinstance(c, bool) for part in c.parts()]
        return Region(
            tuple(dict.fromkeys(parts)),
            blank,
            function_levels=tuple(levels[self._function_factors].tolist()),
            functions=[rule for rule in rules if rule.statement is None],
            levels=tuple(levels.tolist()),
        )

    def find_region_numbers(self, levels: Ints) -> Ints:
        """Each run's region."""
        return self._numbers[find_combinations(levels, self.named, self.combinations)]

    def is_empty(self, levels: Ints) -> Bools:
        """Whether no point was found at each run's levels."""
        return np.array([sample is None for sample in self.samples])[
            self.find_region_numbers(levels)
        ]

    def holds(self, levels: Ints, values: Floats) -> Bools:
        """Whether each run meets every rule."""
        return all_hold(self.rules, levels, values)

    def draw(self, numbers: Ints, rng: Rng) -> tuple[Floats, Floats]:
        """The probabilities and values of a random point in each of these regions."""
        rows = rng.integers(self._size, size=len(numbers))
        return self._stacked.probabilities[numbers, rows], self._stacked.values[numbers, rows]

    def draw_distinct(self, number: int, count: int, rng: Rng) -> Sample:
        """Points in one region that do not repeat, even if they outnumber its sample."""
        sample = self.samples[number]
        assert sample is not None
        if count <= self._size:
            return sample
        return extend_sample(sample, self.distinct[number], self.scales, count, rng)

    @property
    def sampled_probabilities(self) -> Floats:
        """Every region's sample: [region, point, quantity]."""
        return self._stacked.probabilities

    def draw_for(self, levels: Ints, rng: Rng) -> tuple[Floats, Floats]:
        """The same for runs, each checked at its very levels."""
        numbers = self.find_region_numbers(levels)
        probabilities, values = self.draw(numbers, rng)
        for _ in range(_FURTHER_DRAWS):
            rows = np.flatnonzero(~self.holds(levels, values))
            if not len(rows):
                return probabilities, values
            probabilities[rows], values[rows] = self.draw(numbers[rows], rng)
        raise InputError(
            "constraints: a function refuses points that it took before, or depends on the levels "
            "too rarely to be noticed. Write it as text, or make it give the same answer each time."
        )

    @cached_property
    def is_bound(self) -> Bools:
        """For each quantity, whether any rule bears on it."""
        return np.array([bool(kinds - {None}) for kinds in self._constraints_by_quantity])

    @cached_property
    def has_equalities(self) -> bool:
        """Whether any region has a linear equality."""
        return any(region.equalities for region in self.distinct)

    @cached_property
    def groups(self) -> Ints:
        """A number for each quantity, which those share that rules tie together."""
        groups = np.arange(len(self.scales))
        if any(rule.statement is None for rule in self.rules):
            return np.zeros_like(groups)
        for named in {part.quantities for region in self.distinct for part in region.parts}:
            is_tied = np.isin(groups, groups[list(named)])
            groups[is_tied] = groups[is_tied].min(initial=len(groups))
        return groups

    @cached_property
    def differs(self) -> Bools:
        """For each quantity, whether its distribution depends on the levels."""
        return np.array([len(kinds) > 1 for kinds in self._constraints_by_quantity])

    @cached_property
    def knots(self) -> Floats:
        """Evenly spaced quantiles of each quantity's probability: [region, quantity, knot]."""
        even = np.linspace(0, 1, KNOTS)
        knots = np.tile(even, (len(self.distinct), len(self.scales), 1))
        for k in np.flatnonzero(self.is_bound).tolist():
            samples = self._stacked.probabilities[:, :, k]
            numbers = np.flatnonzero(~np.isnan(samples[:, 0]))
            if self.differs[k]:
                bound = [r for r in numbers if self.distinct[r].constraints_on(k) is not None]
                knots[bound, k] = np.quantile(samples[bound], even, axis=1).T
            else:
                knots[:, k] = np.quantile(samples[numbers], even)
        return knots

    def local_probabilities(self, levels: Ints, probabilities: Floats) -> Floats:
        """Each value's probability within its own run's region."""
        numbers = self.find_region_numbers(levels)
        found = probabilities.copy()
        for number in np.unique(numbers):
            rows = numbers == number
            for k in np.flatnonzero(self.is_bound).tolist():
                even = np.linspace(0, 1, KNOTS)
                found[rows, k] = np.interp(probabilities[rows, k], self.knots[number, k], even)
        return found + ORDER_WEIGHT * probabilities

    @cached_property
    def _constraints_by_quantity(self) -> list[set[object]]:
        """For each quantity, the different ways in which the regions constrain it."""
        found = [r for r, sample in zip(self.distinct, self.samples, strict=True) if sample]
        quantities = range(len(self.scales))
        return [{r.constraints_on(k) for r in found if k not in r.blank} for k in quantities]

    @cached_property
    def _stacked(self) -> Sample:
        nothing = np.full((self._size, len(self.scales)), np.nan)
        filled = [sample or Sample(nothing, nothing, nothing[:, 0]) for sample in self.samples]
        return Sample(*map(np.stack, zip(*filled, strict=True)))

    def _list_combinations(self) -> Ints:
        """Rows with every combination of the named factors, and level 0 of the others."""
        counts = [self.inputs.factors[j].levels for j in self.named]
        if math.prod(counts) > MAX_NAMED_COMBINATIONS:
            raise InputError(
                f"constraints and when: the factors that they name have {math.prod(counts):,} "
                f"level combinations, over the limit of {MAX_NAMED_COMBINATIONS:,}. Name fewer."
            )
        base = np.zeros(len(self.inputs.factors), dtype=np.int64)
        return list_combinations(base, self.named, counts)

    def _specialise(self, condition: Statement, levels: Ints, blank: frozenset[int]) -> Part | bool:
        key = id(condition), tuple(levels[sorted(condition.factors)]), blank & condition.quantities
        if key not in self._specialised:
            self._specialised[key] = condition.at(levels.tolist(), blank)
        return self._specialised[key]
