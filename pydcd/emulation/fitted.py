"""One result of a study, with the model that was fitted to it. Users get it as an `Emulator`."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from pydcd.common.errors import InputError
from pydcd.common.interrupts import uninterrupted
from pydcd.common.types import Bools, Floats, Ints
from pydcd.common.wording import counted, listing, numbered_runs
from pydcd.core.inputs import Inputs
from pydcd.core.study import Study
from pydcd.emulation.axes import Axes
from pydcd.emulation.model.points import Points, Sample
from pydcd.emulation.population import Draws, Population
from pydcd.emulation.results import (
    choose_result,
    describe_left_out,
    find_usable_runs,
    group_alike_runs,
    warn_of_outliers,
)
from pydcd.emulation.table_population import make_population
from pydcd.failures import Findings, find_failure_patterns

if TYPE_CHECKING:
    from pydcd.emulation.model.averages import Refits
    from pydcd.emulation.model.ensemble import Ensemble

MOST_RUNS = 4_000  # memory grows with their square, and time with their cube
MOST_INPUTS = 200
MOST_LEVELS = 500  # of all factors together
POOR_ERROR = 0.6  # of the result's standard deviation
_MARGIN = 0.15  # of a quantity's range, which runs may leave empty at an end
_MARGIN_RUNS = 3  # or the room of so many runs, in a small study
_VERDICTS = ((0.05, "very good"), (0.2, "good"), (POOR_ERROR, "rough"), (np.inf, "poor"))


@dataclass(frozen=True, eq=False)
class FittedResult:
    """The model's runs are these `rows` of the study."""

    study: Study
    name: str
    rows: Ints
    model: "Ensemble"

    @property
    def inputs(self) -> Inputs:
        """The study's factors, quantities and rules."""
        return self.study.inputs

    @cached_property
    def axes(self) -> Axes:
        """The map from the user's units to the model's."""
        return Axes.for_runs(self.study, self.rows)

    @cached_property
    def failures(self) -> Findings:
        """The patterns in the study's failures."""
        return find_failure_patterns(self.study)

    @cached_property
    def population(self) -> Population:
        """The inputs over which answers average."""
        return make_population(self.inputs)

    def to_points(self, draws: Draws) -> Points:
        """Draws from the population, as the model takes them."""
        return self.axes.to_points(draws.levels, self.population.with_blanks(draws))

    @cached_property
    def refits(self) -> "Refits":
        """The processes that average the result."""
        with uninterrupted():
            from pydcd.emulation.model.averages import Refits

        return Refits(self.model, frees_levels=True)

    @property
    def is_poor(self) -> bool:
        """Whether it explains too little to be relied on."""
        return self.model.error > POOR_ERROR

    @property
    def verdict(self) -> str:
        """How good it is, in a word or two."""
        return next(word for most, word in _VERDICTS if self.model.error <= most)

    @property
    def error_in_per_cent(self) -> str:
        """Its cross-validated error, over the result's standard deviation."""
        error = self.model.error
        if error < 1e-4:
            return "under 0.01%"
        return f"{error:.0%}" if error >= 0.095 else f"{100 * error:.2g}%"

    def name_untried_levels(self, levels: Ints | None = None) -> str:
        """The levels that have no result, of all or of those in these rows; or ""."""
        found = []
        for j, factor in enumerate(self.inputs.factors):
            wanted = np.arange(factor.levels) if levels is None else levels[:, j]
            untried = np.setdiff1d(wanted, self.model.sample.runs.levels[:, j])
            found += [f"{factor.name}={factor.labels[level]!r}" for level in untried.tolist()]
        return listing(found)

    def is_beyond_runs(self, levels: Ints, values: Floats) -> Bools:
        """[point, quantity]: whether it is well past all fitted runs, as a new range may be."""
        runs = self.model.sample.runs.unit
        unit = self.axes.to_points(levels, values).unit
        excess = np.maximum(runs.min(axis=0) - unit, unit - runs.max(axis=0))
        margin = max(_MARGIN, _MARGIN_RUNS / len(runs))
        return np.asarray((excess > margin) & ~np.isnan(values))

    def describe_error(self) -> str:
        """How good it is, as a sentence."""
        error = self.model.error
        size = f"{error * self.model.spread:.3g}"
        stated = (
            f"On runs that it had not seen, its predictions of {self.name} were off by about "
            f"{size}, which is {self.error_in_per_cent} of that result's standard deviation."
        )
        if not self.is_poor:
            return f"The emulator is {self.verdict}. {stated}"
        gain = "no better" if error >= 1 else "little better"
        return (
            f"The emulator is poor: it predicts {gain} than the mean. {stated} The result may be "
            "noisy, or too rough for so few runs."
        )

    def describe(self) -> str:
        """What was fitted, and how good it is."""
        left_out = describe_left_out(self.study, self.name, len(self.rows))
        runs = counted(len(self.rows), "run") + (f" ({left_out})" if left_out else "")
        inputs = listing(self.inputs.varied_names, 12)
        return f"Emulator of {self.name} in {inputs}, from {runs}.\n{self.describe_error()}"


def fit_result(
    study: Study, name: Any, argument: str = "result", seed: int = 0, most_runs: int = MOST_RUNS
) -> FittedResult:
    """Fit one result, or say why it cannot be fitted."""
    name = choose_result(study, name, argument)
    _check_size(study.inputs, argument)
    rows = find_usable_runs(study, name, argument)
    _check_scales(study, rows, argument)
    with uninterrupted():
        from pydcd.emulation.model.ensemble import fit_ensemble

    warn_of_outliers(name, study.runs.number[rows], study.runs.results[name][rows].astype(float))
    rng = np.random.default_rng(seed)
    if len(rows) > most_runs:
        rows = rows[np.sort(rng.permutation(len(rows))[:most_runs])]
    sample = make_sample(study, name, rows)
    groups = group_alike_runs(study, rows, sample.runs.unit, argument)
    return FittedResult(study, name, rows, fit_ensemble(sample, groups, rng))


def make_sample(study: Study, name: str, rows: Ints) -> Sample:
    """These runs and their results, as the model takes them."""
    runs = Axes.for_runs(study, rows).to_points(study.runs.levels[rows], study.value_matrix()[rows])
    return Sample(study.coupling.levels, runs, study.runs.results[name][rows].astype(float))


def _check_size(inputs: Inputs, argument: str) -> None:
    levels = sum(factor.levels for factor in inputs.factors)
    if len(inputs.varied_names) > MOST_INPUTS or levels > MOST_LEVELS:
        raise InputError(
            f"{argument}: an emulator takes at most {MOST_INPUTS} inputs, and {MOST_LEVELS} levels "
            "in all. Fit the study's table, and name fewer inputs."
        )


def _check_scales(study: Study, rows: Ints, argument: str) -> None:
    for k, quantity in enumerate(study.inputs.quantities):
        outside = rows[study.is_outside_scale(k)[rows]]
        if len(outside):
            raise InputError(
                f"{argument}: {quantity.name} is outside its scale ({quantity.scale}) for "
                f"{numbered_runs(study.runs.number[outside])}, so answers would be for the wrong "
                "range. Give a design, or a scale, that holds all the runs."
            )
