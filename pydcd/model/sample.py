"""Runs with their results, as the processes take them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pydcd.common.rows import representatives
from pydcd.common.types import Floats, Ints
from pydcd.model.box_cox import measure_spread
from pydcd.model.link import Link
from pydcd.model.patterns import Pattern
from pydcd.model.points import Points


class Latent(NamedTuple):
    """What the runs of each place say of the latent scale, where that is not just a transform."""

    values: Floats
    slack: Floats  # a variance besides the noise, since a run at a bound says less
    counts: Floats  # of the repeats, if they differ
    squares: Floats  # their squared differences from their mean, added up

    @classmethod
    def of_single_runs(cls, values: Floats) -> "Latent":
        """Values that are known exactly."""
        return cls(values, np.zeros(len(values)), np.ones(len(values)), np.zeros(len(values)))


@dataclass(frozen=True, eq=False)
class Sample:
    """Repeats share a *place*. Without `latent`, each process may fit a power of its own."""

    level_counts: Sequence[int]
    runs: Points
    observed: Floats  # [run]
    place_of_run: Ints
    link: Link
    latent: Latent | None = None
    noise_pattern: Pattern | None = None

    @cached_property
    def places(self) -> Points:
        """The different inputs."""
        return self.runs.take(representatives(self.place_of_run))

    @cached_property
    def results(self) -> Floats:
        """The mean result at each place."""
        first = self.observed[representatives(self.place_of_run)]
        return first + self.average_by_place(self.observed - first[self.place_of_run])

    @cached_property
    def sides(self) -> Ints:
        """For each place, -1 or 1 if all its runs are at the low or the high bound; else 0."""
        return self.link.bounds.find_sides(self.results)

    @cached_property
    def spread(self) -> float:
        """The result's standard deviation."""
        return measure_spread(self.observed)

    @cached_property
    def noise_columns(self) -> Floats:
        """[place, column] of the noise's pattern."""
        if self.noise_pattern is None:
            return np.zeros((self.places.size, 0))
        return self.noise_pattern.make_columns(self.places, self.noise_pattern.estimates)

    @property
    def has_noisy_repeats(self) -> bool:
        """Whether repeats gave different results."""
        return self.latent is not None and bool(self.latent.counts.max() > 1)

    @property
    def has_equal_repeats(self) -> bool:
        """Whether repeats show that there is no noise."""
        return self.places.size < self.runs.size and not self.has_noisy_repeats

    def average_by_place(self, by_run: Floats) -> Floats:
        """The mean over each place's runs."""
        return np.bincount(self.place_of_run, by_run) / np.bincount(self.place_of_run)

    def to_latent(self, link: Link) -> Latent:
        """The places on this link's latent scale."""
        return self.latent or Latent.of_single_runs(link.transform.forward(self.results))
