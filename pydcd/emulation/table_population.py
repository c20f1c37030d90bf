"""The population of a study whose runs are rows of a table: it follows the saved sample."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from pydcd.common.types import Bools, Floats, Ints
from pydcd.core.inputs import Inputs
from pydcd.core.restrictions import make_rule
from pydcd.emulation.held_columns import WeightedRows, hold_columns
from pydcd.emulation.population import REGION_POINTS, Draws, HeldValue, Population, replace_broken
from pydcd.model.points import BLOCKS
from pydcd.regions import make_rules
from pydcd.regions.free_values import is_free_of, redraw_until_held
from pydcd.regions.rules import all_hold

_TRIES = 50


def make_population(inputs: Inputs) -> Population:
    """The population that suits these inputs."""
    return Population(inputs) if inputs.candidates is None else TablePopulation(inputs)


class TablePopulation(Population):
    """The table's columns come a whole row at a time, and its factors as often as it has them."""

    tied_by = "The table's rows"

    def __init__(self, inputs: Inputs, region_points: int = REGION_POINTS) -> None:
        candidates = inputs.candidates
        assert candidates is not None
        names = inputs.quantity_names
        self._taken = [k for k, name in enumerate(names) if name in candidates.quantities]
        self._free = [k for k in range(len(names)) if k not in self._taken]
        self._own = [inputs.factor_names.index(name) for name in candidates.factors]
        self.deciding = [inputs.factor_names.index(name) for name in candidates.deciding]
        columns = [candidates.quantities.index(names[k]) for k in self._taken]
        samples = {}
        for labels, weight, values in candidates.samples:
            pairs = zip(self.deciding, labels, strict=True)
            key = tuple(inputs.factors[j].require_level(label, "design") for j, label in pairs)
            samples[key] = WeightedRows(values[:, columns], weight)
        scales = [inputs.scales[k] for k in self._taken]
        held = {column: x.low for column, x in enumerate(scales) if isinstance(x, HeldValue)}
        self._samples = hold_columns(samples, held) if held else samples
        constraints = [c for c in inputs.constraints if not c.is_lost]
        rules = make_rules(inputs, constraints)
        self._rules = [rule for rule in rules if not is_free_of(rule, self._taken)]
        free = [c for c, rule in zip(constraints, rules, strict=True) if rule not in self._rules]
        super().__init__(replace(self._forbid_absent(inputs), constraints=(*free,)), region_points)
        self.inputs = replace(inputs, quantities=self.inputs.quantities)
        self._follow_table()

    @property
    def is_bound(self) -> Bools:
        """For each quantity, whether the table or a rule bears on it."""
        tied = np.array(sorted(self._find_table_tie())) - len(self.inputs.factors)
        return self.regions.is_bound | np.isin(range(len(self.inputs.quantities)), tied)

    def list_columns_of_rows(self) -> list[list[int]]:
        """The table's own."""
        return [[*self._own, *(len(self.inputs.factors) + k for k in self._taken)]]

    def meets_rules(self, draws: Draws) -> Bools:
        """Whether each point meets all the rules."""
        holds = all_hold(self._rules, draws.levels, self.with_blanks(draws))
        return super().meets_rules(draws) & holds

    def allows(self, draws: Draws) -> Bools:
        """Whether each point meets all the rules, and its row has its levels."""
        found = self.meets_rules(draws)
        if not self._own:
            return found
        places = [self.deciding.index(j) for j in self._own]
        known = {
            (*(key[place] for place in places), *row)
            for key, sample in self._samples.items()
            for row in sample.rows.tolist()
        }
        cells = np.column_stack([draws.levels[:, self._own], draws.values[:, self._taken]])
        return np.asarray(found & [tuple(row) in known for row in cells.tolist()])

    def _find_ties(self) -> list[set[int]]:
        return [*super()._find_ties(), self._find_table_tie()]

    def _find_table_tie(self) -> set[int]:
        quantities = set(self._taken)
        for rule in self._rules:
            quantities.update(rule.statement.quantities if rule.statement else self._free)
        return {*self.deciding, *(len(self.inputs.factors) + k for k in quantities)}

    def _forbid_absent(self, inputs: Inputs) -> Inputs:
        """The inputs without the level combinations that have no rows."""
        counts = [inputs.factors[j].levels for j in self.deciding]
        absent = [key for key in np.ndindex(*counts) if key and key not in self._samples]
        rules = [make_rule(self.deciding, key) for key in absent]
        if self._own:  # a rule that forbids nothing, but makes them one group of factors
            rules.append(tuple((j, ()) for j in self.deciding))
        return replace(inputs, restrictions=inputs.restrictions.forbidding(rules))

    def _follow_table(self) -> None:
        """At each combination of the other factors, give the table's own the shares of its rows.

        A factor to which the study gives shares keeps those.
        """
        following = {*self._own} - {j for j, _ in self.inputs.restrictions.shares}
        for group, joint in zip(self._proportions.groups, self._proportions.joint, strict=True):
            axes = tuple(axis for axis, j in enumerate(group) if j in following)
            if not axes:
                continue
            weights = np.zeros(joint.shape)
            for key, sample in self._samples.items():
                levels = dict(zip(self.deciding, key, strict=True))
                weights[tuple(levels.get(j, slice(None)) for j in group)] = sample.weight
            weights[joint == 0] = 0
            totals = weights.sum(axis=axes, keepdims=True)
            joint[...] = joint.sum(axis=axes, keepdims=True) * weights / np.where(totals, totals, 1)

    def _from_numbers(
        self, numbers: Floats, at_levels: Mapping[int, int], region_rows: Ints
    ) -> Draws | None:
        draws = super()._from_numbers(numbers, at_levels, region_rows) if self._samples else None
        if draws is None:
            return None
        # Each block of points has its own part of the sample, so that its error is counted.
        places = (region_rows * BLOCKS // len(numbers) + numbers[:, self._taken[0]]) / BLOCKS
        for key, (sample, _) in self._samples.items():
            rows = np.flatnonzero((draws.levels[:, self.deciding] == key).all(axis=1))
            draws.values[rows[:, None], self._taken] = sample[
                (places[rows] * len(sample)).astype(int)
            ]
        return self._meet_rules(draws)

    def _meet_rules(self, draws: Draws) -> Draws | None:
        """Free values give way to the rows. A point that still breaks a rule is replaced."""
        rng = np.random.default_rng(0)
        values, holds = redraw_until_held(
            self.regions,
            self._rules,
            draws.levels,
            self.with_blanks(draws),
            self._free,
            _TRIES,
            rng,
        )
        return replace_broken(
            Draws(draws.levels, np.where(np.isnan(values), draws.values, values)), holds
        )
