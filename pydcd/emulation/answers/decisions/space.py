"""The settings that may be chosen, and the uncertain inputs that each must face."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from pydcd.common.errors import InputError
from pydcd.common.types import Bools, Floats, Ints, Rng
from pydcd.common.wording import brief, listing
from pydcd.core.factors import as_list
from pydcd.core.scales import Quantiles
from pydcd.core.scales.discrete import Discrete
from pydcd.emulation.answers.questions import Cell, Held
from pydcd.emulation.domain import Domain
from pydcd.emulation.population import Draws, Population
from pydcd.regions.rules import make_known_rules

_TAIL = 1e-3  # of a distribution that is chosen from, which is left out at an open end
_JUMPS = 0.15  # the chance that a move changes a factor, or a quantity with separate values
_REPAIRS = 4
_LAST_BITS = 2e-16
_CHECKED_CASES = 32
_MOST_FAILING = 0.1  # of a setting's cases


class Space:
    """In a setting the uncertain inputs have any value. Inputs count from the factors on."""

    def __init__(self, domain: Domain, population: Population, held: Held, uncertain: Any) -> None:
        self.domain = domain
        self.population = population
        self.inputs = inputs = population.inputs
        self.held = held
        factors = len(inputs.factors)
        is_held = np.isin(
            range(len(inputs.varied_names)), [*held.levels, *(factors + k for k in held.values)]
        )
        self.is_uncertain = self._parse_uncertain(uncertain, is_held)
        self.is_chosen = ~self.is_uncertain & ~is_held
        if not self.is_chosen.any():
            raise InputError(
                "uncertain: every input is uncertain or fixed, so there is nothing to choose. "
                "Name only those that are beyond your control."
            )
        is_in_rows = np.zeros(len(is_held), dtype=bool)
        for group in population.list_columns_of_rows():
            is_in_rows[group] = True
            self._check_together(group, "rows of the table")
        self.is_movable = self.is_chosen & ~is_in_rows
        self.scales = [scale.tabulated for scale in inputs.scales]
        is_smooth = [not scale.is_stepped for scale in self.scales]
        self.sliding: Ints = np.flatnonzero(self.is_movable[factors:] & is_smooth)
        self._ends = np.where(
            np.isfinite([x.support for x in self.scales]), [0, 1], [_TAIL, 1 - _TAIL]
        )
        self._cases: dict[tuple[int, tuple[int, ...]], Draws | None] = {}
        self._sort_rules()

    @property
    def uncertain_names(self) -> list[str]:
        """The inputs that are averaged over."""
        return [self.inputs.varied_names[k] for k in np.flatnonzero(self.is_uncertain).tolist()]

    def draw(self, count: int, cell: Cell) -> Draws | None:
        """Random settings at these levels, which meet the study's rules."""
        return self.population.draw(count, cell | self.held.levels)

    def allows(self, settings: Draws) -> Bools:
        """Whether each meets the rules, and keeps out of the regions where runs fail."""
        cases, weights = self.face(settings, _CHECKED_CASES)
        works = self.domain.failures.allow(cases.levels, self.population.with_blanks(cases))
        failing = (weights * ~works.reshape(weights.shape)).sum(axis=1)
        return np.asarray(weights.any(axis=1) & (failing <= _MOST_FAILING))

    def face(self, settings: Draws, count: int) -> tuple[Draws, Floats]:
        """Each setting in so many cases of the uncertain inputs, and [setting, case] their weights.

        A case that the rules do not allow has no weight.
        """
        count = count if self.is_uncertain.any() else 1
        levels = np.repeat(settings.levels[:, None], count, axis=1)
        values = np.repeat(settings.values[:, None], count, axis=1)
        is_possible = np.ones((len(levels), count), dtype=bool)
        if self.is_uncertain.any():
            of_factors, of_quantities = np.split(self.is_uncertain, [len(self.inputs.factors)])
            keys, kinds = np.unique(settings.levels[:, self._deciding], axis=0, return_inverse=True)
            for kind, key in enumerate(keys.tolist()):
                cases, rows = self._draw_cases(count, tuple(key)), kinds == kind
                if cases is None:
                    is_possible[rows] = False
                    continue
                levels[rows] = np.where(of_factors, cases.levels, levels[rows])
                values[rows] = np.where(of_quantities, cases.values, values[rows])
        size = len(levels) * count
        faced = Draws(
            levels.reshape(size, len(self.inputs.factors)), values.reshape(size, len(self.scales))
        )
        is_possible &= self.population.meets_rules(faced).reshape(is_possible.shape)
        return faced, is_possible / is_possible.sum(axis=1, keepdims=True).clip(1)

    def to_unit(self, settings: Draws) -> Floats:
        """The quantities that slide, as probabilities."""
        columns = [
            self.scales[k].probabilities(settings.values[:, k]) for k in self.sliding.tolist()
        ]
        return np.reshape(columns, (len(columns), len(settings.values))).T

    def at_unit(self, settings: Draws, unit: Floats) -> Draws:
        """The settings with the quantities that slide at these probabilities."""
        values = settings.values.copy()
        for k, column in zip(self.sliding.tolist(), unit.T, strict=True):
            shares = column.round(12).clip(*self._ends[k])  # the optimiser may stop 1e-16 short
            values[:, k] = self.scales[k].quantiles(shares).clip(*self.scales[k].support)
        return Draws(settings.levels, values)

    def move(self, settings: Draws, steps: Floats, fixed: Sequence[int], rng: Rng) -> Draws:
        """A random neighbour of each, with the `fixed` factors unchanged. It may break a rule."""
        unit = self.to_unit(settings)
        levels, values = self.at_unit(settings, unit + steps[:, None] * rng.normal(size=unit.shape))
        levels = levels.copy()
        factors = len(self.inputs.factors)
        for k in np.setdiff1d(
            np.flatnonzero(self.is_movable), [*fixed, *(factors + self.sliding)]
        ).tolist():
            rows = np.flatnonzero(rng.random(len(values)) < _JUMPS)
            if k < factors:
                levels[rows, k] = rng.integers(self.inputs.factors[k].levels, size=len(rows))
                continue
            scale = self.scales[k - factors]
            step = np.maximum(steps[rows], 1 / scale.count) * rng.normal(size=len(rows))
            probabilities = scale.probabilities(values[rows, k - factors]) + step
            values[rows, k - factors] = scale.quantiles(
                probabilities.clip(*self._ends[k - factors])
            )
        return self.mend(Draws(levels, values))

    def list_neighbours(self, setting: Draws) -> Draws:
        """One setting with each quantity that has separate values a step up, or a step down."""
        rows = []
        for k in np.flatnonzero(self.is_movable[len(self.inputs.factors) :]).tolist():
            scale = self.scales[k]
            if isinstance(scale, Discrete):
                steps = scale.steps(setting.values[:, k]) + np.array([-1, 1])
                for value in scale.at(steps[(steps >= 0) & (steps < scale.count)]):
                    rows.append(setting.values[0].copy())
                    rows[-1][k] = value
        values = np.reshape(rows, (len(rows), len(self.scales)))
        return Draws(np.repeat(setting.levels, len(rows), axis=0), values)

    def mend(self, settings: Draws) -> Draws:
        """The nearest settings that meet the linear equalities, as a mixture must."""
        regions = self.population.regions
        if not regions.has_equalities or not len(self.sliding):
            return settings
        values = settings.values.copy()
        numbers = regions.find_region_numbers(settings.levels)
        ends = [self.scales[k].quantiles(self._ends[k]) for k in self.sliding.tolist()]
        for number in np.unique(numbers).tolist():
            equations = [
                x for part in regions.distinct[number].equalities if (x := part.equation())
            ]
            if equations:
                rows = numbers == number
                values[rows] = _project(values[rows], equations, self.sliding, np.transpose(ends))
        return Draws(settings.levels, values)

    def find_margins(self, settings: Draws) -> Floats:
        """[rule, setting]: by how much each meets the inequalities on chosen inputs alone."""
        values = self.population.with_blanks(settings)
        margins = [part.margin(settings.levels, values) for part in self._inequalities]
        return np.reshape(margins, (len(margins), len(values)))

    def name_ends(self, setting: Draws) -> list[str]:
        """The chosen quantities of one setting that lie at an end of their range."""
        values = self.population.with_blanks(setting)[0]
        found = []
        for k in np.flatnonzero(self.is_movable[len(self.inputs.factors) :]).tolist():
            ends = self.scales[k].quantiles(self._ends[k])
            if self.scales[k].count > 2 and (np.abs(values[k] - ends) <= 1e-4 * np.ptp(ends)).any():
                found.append(self.inputs.quantity_names[k])
        return found

    def _parse_uncertain(self, uncertain: Any, is_held: Bools) -> Bools:
        inputs = self.inputs
        if uncertain is None:
            names = [q.name for q in inputs.quantities if isinstance(q.scale.tabulated, Quantiles)]
            if inputs.candidates is not None:
                names += [*inputs.candidates.factors, *inputs.candidates.quantities]
            return np.isin(inputs.varied_names, names) & ~is_held
        free = [name for name, held in zip(inputs.varied_names, is_held, strict=True) if not held]
        for name in as_list(uncertain):
            if name not in free:
                raise InputError(
                    f"uncertain: {brief(name)} is not an input that varies ({listing(free, 20)})."
                )
        return np.array([name in as_list(uncertain) for name in inputs.varied_names])

    def _check_together(self, group: Sequence[int], cause: str) -> None:
        if self.is_uncertain[[*group]].any() and self.is_chosen[[*group]].any():
            names = listing(self.inputs.varied_names[k] for k in group)
            raise InputError(
                f"uncertain: {cause} fix {names} together, so name all of them, or none."
            )

    def _sort_rules(self) -> None:
        """Cases are drawn without the rules that tie them to chosen quantities, and then sifted."""
        factors = len(self.inputs.factors)
        uncertain = set(np.flatnonzero(self.is_uncertain[factors:]).tolist())
        chosen = set(np.flatnonzero(self.is_chosen[factors:]).tolist())
        constraints = [
            constraint for constraint in self.inputs.constraints if not constraint.is_lost
        ]
        self._inequalities = []
        apart = []
        for constraint, rule in zip(constraints, make_known_rules(self.inputs), strict=True):
            parts = rule.condition.parts() if rule.condition else ()
            for part in parts:
                if part.equation() is not None:
                    self._check_together(
                        [factors + k for k in sorted(part.quantities)], "equalities"
                    )
                elif part.quantities and not part.quantities & uncertain:
                    self._inequalities.append(part)
            if parts and not any(x.quantities & uncertain and x.quantities & chosen for x in parts):
                apart.append(constraint)
        self._apart = tuple(apart)

    @cached_property
    def _free_population(self) -> Population:
        if self._apart == self.inputs.constraints:
            return self.population
        return self.population.for_inputs(replace(self.inputs, constraints=self._apart))

    @cached_property
    def _deciding(self) -> Ints:
        """The factors, chosen or held, on whose levels the uncertain inputs depend."""
        groups = self.population.group_dependent_inputs()
        is_tied = np.isin(groups, groups[self.is_uncertain]) & ~self.is_uncertain
        return np.flatnonzero(is_tied[: len(self.inputs.factors)])

    def _draw_cases(self, count: int, key: tuple[int, ...]) -> Draws | None:
        if (count, key) not in self._cases:
            cell = dict(zip(self._deciding.tolist(), key, strict=True))
            self._cases[count, key] = self._free_population.draw(count, cell)
        return self._cases[count, key]


def _project(
    values: Floats, equations: Sequence[tuple[dict[int, float], float]], sliding: Ints, ends: Floats
) -> Floats:
    """The sliding values make up each equation's miss. One that passes an end stays there."""
    matrix = np.array([[terms.get(k, 0) for k in range(values.shape[1])] for terms, _ in equations])
    totals = np.array([total for _, total in equations])
    widths = np.tile(ends[1] - ends[0], (len(values), 1))
    for _ in range(_REPAIRS):
        inverses = np.linalg.pinv(matrix[:, sliding] * widths[:, None])
        misses = totals - values @ matrix.T
        moved = values[:, sliding] + widths * np.einsum("pke,pe->pk", inverses, misses)
        values[:, sliding] = moved.clip(*ends)
        widths[values[:, sliding] != moved] = 0
    for end in ends:  # rounding would leave such as 1e-17 of a part
        is_there = np.abs(values[:, sliding] - end) < _LAST_BITS * (ends[1] - ends[0])
        values[:, sliding] = np.where(is_there, end, values[:, sliding])
    return values
