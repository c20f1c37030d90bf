"""What the results of one study share: its axes, its population and its patterns of failure."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from pydcd.common.types import Ints
from pydcd.common.wording import listing
from pydcd.core.inputs import Inputs
from pydcd.core.statuses import FAILED
from pydcd.core.study import Study
from pydcd.emulation.axes import Axes
from pydcd.emulation.failure_codes import find_coded_runs
from pydcd.emulation.observed_population import ObservedPopulation
from pydcd.emulation.population import Draws, Population
from pydcd.emulation.results import read_numbers
from pydcd.emulation.table_population import make_population
from pydcd.failures import Findings, find_failure_patterns
from pydcd.model.points import Points

_PROBES = 128


@dataclass(frozen=True, eq=False)
class Domain:
    """A study, and the map from its units to the model's."""

    study: Study
    axes: Axes
    observed: Sequence[str] = ()  # the inputs that are averaged over as the runs have them

    @classmethod
    def for_study(cls, study: Study, observed: Sequence[str] = ()) -> "Domain":
        """With the axes that suit its inputs."""
        return cls(
            study, Axes.for_study(study), [x for x in observed if x in study.inputs.varied_names]
        )

    @property
    def inputs(self) -> Inputs:
        """The study's factors, quantities and rules."""
        return self.study.inputs

    @cached_property
    def failures(self) -> Findings:
        """The patterns in the study's failures, among them the runs that returned a code."""
        status = self.study.runs.status.copy()
        for name in self.study.runs.results:
            status[find_coded_runs(read_numbers(self.study, name))] = FAILED
        return find_failure_patterns(self.study.with_status(status))

    @cached_property
    def population(self) -> Population:
        """The inputs over which answers average."""
        if not self.observed:
            return make_population(self.inputs)
        rows = Draws(self.study.runs.levels, self.study.value_matrix())
        return ObservedPopulation.for_rows(self.inputs, rows, self.observed)

    @cached_property
    def probes(self) -> Points:
        """New points of the study's region, where runs do not tend to fail."""
        draws = self.population.scatter(_PROBES)
        works = self.failures.allow(draws.levels, self.population.with_blanks(draws))
        return self.to_points(draws.take(works) if works.any() else draws)

    def describe_averages(self) -> str:
        """Which inputs follow the table, if any does."""
        if not self.observed:
            return ""
        if len(self.observed) == len(self.inputs.varied_names):
            return (
                "Answers average over the inputs as the table has them, since no scale was given."
            )
        return (
            f"Answers average over {listing(self.observed)} as in the table, and over the other "
            "inputs as they were stated."
        )

    def to_points(self, draws: Draws) -> Points:
        """Draws from the population, as the model takes them."""
        return self.axes.to_points(draws.levels, self.population.with_blanks(draws))

    def place_runs(self, rows: Ints) -> Points:
        """Some of the study's runs, as the model takes them."""
        return self.axes.to_points(self.study.runs.levels[rows], self.study.value_matrix()[rows])
