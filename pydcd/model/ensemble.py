"""The fitted model: several shapes of process, each with a weight."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pydcd.common.types import Floats, Ints
from pydcd.model.calibration import Calibration
from pydcd.model.distribution import Distribution
from pydcd.model.layout import Layout
from pydcd.model.link import Link
from pydcd.model.points import Points
from pydcd.model.process import Forecast, Process, Settings
from pydcd.model.sample import Sample

FOLDS = 5


class Member(NamedTuple):
    """One shape, as fitted to all the places and to all but each fold."""

    weight: float
    settings: Settings
    by_fold: Sequence[Settings]


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Its forecasts are on one link, whose power is the calibration's."""

    sample: Sample
    layout: Layout
    folds: Ints  # [place]
    members: Sequence[Member]
    held_out: Forecast  # of each place, by processes that have not seen it
    calibration: Calibration

    @cached_property
    def processes(self) -> list[Process]:
        """Each member, given all the runs."""
        return [Process(member.settings, self.sample) for member in self.members]

    @cached_property
    def link(self) -> Link:
        """From the forecasts' latent scale to results."""
        return self.sample.link.at_power(self.calibration.power)

    @cached_property
    def weights(self) -> Floats:
        """The members' weights, which add up to one."""
        return np.array([member.weight for member in self.members])

    @property
    def spread(self) -> float:
        """The result's standard deviation."""
        return self.sample.spread

    @cached_property
    def latent_spread(self) -> float:
        """The standard deviation of the places' latent values, which is the unit of the gaps."""
        return float(self.sample.to_latent(self.link).values.std())

    def find_overreach(self, points: Points) -> Floats:
        """Beyond the runs, how far each result may stray from their trend.

        A process turns back to its mean out there, and a simulator need not.
        """
        inside, distances = self.layout.pull_in(points)
        found: Floats = distances.sum(axis=0)
        rows = np.flatnonzero(found)
        if len(rows):
            at_edge = self.weights @ [x.estimate(inside.take(rows)) for x in self.processes]
            found[rows] *= at_edge - np.median(self.sample.results)
        return found

    def predict(self, points: Points, *, with_noise: bool = True) -> Distribution:
        """What new runs would return or, without noise, the mean of that."""
        pieces = [np.zeros((len(Forecast._fields), 0))]
        links = [process.link for process in self.processes]
        for piece in points.in_pieces(len(self.folds)):
            by_member = [process.predict(piece) for process in self.processes]
            pieces.append(np.array(mix(by_member, links, self.weights, self.link)))
        forecast = Forecast(*np.hstack(pieces))
        gaps = np.zeros(points.size)
        if self.layout.gaps:
            gaps = self.latent_spread * np.sqrt(self.layout.measure_gaps(points).sum(axis=0))
            gaps = np.hypot(
                gaps, self.to_latent_steps(forecast.centres, self.find_overreach(points))
            )
        return self._calibrate(forecast, with_noise, gaps)

    def to_latent_steps(self, centres: Floats, steps: Floats) -> Floats:
        """How far the latent values move if the results move so far, away from zero."""
        transform = self.link.transform
        away = transform.inverse(centres) + np.copysign(steps, transform.typical)
        return np.where(steps, np.copysign(transform.forward(away) - centres, steps), 0)

    def predict_held_out(self, *, with_noise: bool = True) -> Distribution:
        """The same for each run, by processes that have not seen it."""
        return self._calibrate(self.held_out.take(self.sample.place_of_run), with_noise)

    def score_held_out(self) -> Floats:
        """Each place's miss, over the deviation that the processes claim for it."""
        values, slack, counts, _ = self.sample.to_latent(self.link)
        _, centres, doubts, noises = self.held_out
        deviations = np.sqrt(doubts**2 + noises**2 / counts + slack).clip(1e-150)
        return np.asarray(((values - centres) / deviations).clip(-1e6, 1e6))

    def _calibrate(
        self, forecast: Forecast, with_noise: bool, gaps: Floats | float = 0.0
    ) -> Distribution:
        errors = self.calibration.of_runs if with_noise else self.calibration.of_means
        return Distribution(self.link, forecast, errors, with_noise, gaps)


def mix(
    forecasts: Sequence[Forecast], links: Sequence[Link], weights: Floats, link: Link
) -> Forecast:
    """The weighted average of forecasts, each on its own link. Disagreement counts as doubt."""
    estimates, centres, doubts, noises = np.array(forecasts).swapaxes(0, 1)
    centres, stretches, centre = align(centres, np.hypot(doubts, noises), links, weights, link)
    variances = weights @ ((stretches * doubts) ** 2 + (centres - centre) ** 2)
    noise = np.sqrt(weights @ (stretches * noises) ** 2)
    return Forecast(weights @ estimates, centre, np.sqrt(variances), noise)


def align(
    centres: Floats, deviations: Floats, links: Sequence[Link], weights: Floats, link: Link
) -> tuple[Floats, Floats, Floats]:
    """Members' centres on one link, how much that stretches each one's scale, and their average.

    The link is taken as straight near the average, since one member may be far beyond its reach.
    """
    if all(own.transform == link.transform for own in links):
        return centres, np.ones(centres.shape), weights @ centres
    pairs = [(own.transform, x) for own, x in zip(links, centres, strict=True)]
    results = np.array([transform.inverse(x) for transform, x in pairs])
    slopes = np.array([transform.slope(x) for transform, x in pairs])
    result = weights @ results
    inside = link.transform.keep_off_zero(result)
    centre = link.transform.forward(inside)
    # Near zero a power is all but flat, and its tangent would blow any deviation up.
    step = np.copysign(
        weights @ (slopes * deviations + np.abs(results - result)), link.transform.typical
    )
    rise = np.abs(link.transform.forward(inside + step) - centre)
    slope = np.maximum(link.transform.slope(centre), np.abs(step) / (2 * rise + 1e-12))
    return centre + (results - result) / slope, slopes / slope, centre
