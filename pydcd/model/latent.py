"""What runs at a bound, and repeats, say of the latent scale. It depends on the process."""

from dataclasses import replace

import numpy as np
from scipy.optimize.elementwise import find_root
from scipy.special import erfcx, ndtri

from pydcd.common.progress import pulse
from pydcd.common.types import Bools, Floats, Ints
from pydcd.model.process import Process, Settings
from pydcd.model.sample import Latent, Sample

_SWEEPS = 6
_DAMPING = 0.6
_MOST_SLACK = 30.0  # times the variance of a run's forecast, besides its distance from the cut
_SILENT = 100.0  # times the variance of the process
_WIDEST = 8.0  # standard deviations
_SHARPENING = 0.45  # all of r repeats pass a cut about as one run would with noise / r^this


def start_latent(sample: Sample, power: float, counts_repeats: bool) -> Sample:
    """The sample on this power, with each run at a bound taken as roughly at its cut."""
    link = sample.link.at_power(power)
    sides = link.bounds.find_sides(sample.observed)
    by_run = link.transform.forward(sample.observed)
    values = sample.average_by_place(by_run)
    counts = np.bincount(sample.place_of_run) if counts_repeats else np.ones(len(values))
    squares = sample.average_by_place((by_run - values[sample.place_of_run]) ** 2) * counts
    slack = sample.average_by_place(sides != 0) * by_run.var() / counts
    latent = Latent(values, slack, counts.astype(float), squares * counts_repeats)
    return replace(sample, link=link, latent=latent)


def update_latent(settings: Settings, sample: Sample, rows: Ints) -> Sample:
    """The sample as this process sees it. Of the censored places, only those in `rows` change."""
    if sample.has_noisy_repeats:
        nuggets = settings.parameters.find_nuggets(sample.noise_columns)
        sample = _match_repeats(sample, np.sqrt(Process(settings, sample, rows).variance * nuggets))
    for _ in range(_SWEEPS * sample.sides[rows].any()):
        pulse()
        sample = _propagate(Process(settings, sample, rows), sample, rows)
    return sample


def forget_places(settings: Settings, sample: Sample, rows: Ints, is_held: Bools) -> Sample:
    """The sample with its censored places worked out anew from `rows`, and the held ones silent."""
    if sample.latent is None or not sample.sides.any():
        return sample
    values, slack, counts, squares = (array.copy() for array in sample.latent)
    variance = float(np.exp(settings.parameters.log_variance[0]))
    anew = rows[sample.sides[rows] != 0]
    values[anew] = sample.link.cuts[(sample.sides[anew] + 1) // 2]
    slack[anew] = values.var()
    slack[is_held & (sample.sides != 0)] = _SILENT * variance
    sample = replace(sample, latent=Latent(values, slack, counts, squares))
    for _ in range(2 * _SWEEPS * bool(len(anew))):
        pulse()
        sample = _propagate(Process(settings, sample, rows), sample, rows)
    return sample


def _propagate(process: Process, sample: Sample, rows: Ints) -> Sample:
    """A step of expectation propagation.

    A censored place gets the value and slack that would move its forecast from the other places as
    the knowledge that it is beyond the cut does.
    """
    assert sample.latent is not None
    is_censored = sample.sides[rows] != 0
    _, centres, doubts, noises = process.predict_held_out(np.arange(len(rows))).take(is_censored)
    rows = rows[is_censored]
    sides = sample.sides[rows]
    counts = sample.latent.counts[rows]
    cuts = sample.link.cuts[(sides + 1) // 2] + sides * noises * ndtri(0.5 ** (1 / counts))
    variances = doubts**2 + noises**2 / counts
    deviations = np.sqrt(doubts**2 + noises**2 / counts**_SHARPENING)
    shifts, shrinkages = _truncate(sides * (centres - cuts) / deviations)
    most = _MOST_SLACK * variances + (centres - cuts) ** 2
    slack = (deviations**2 / shrinkages.clip(1e-30) - variances).clip(1e-3 * variances, most)
    values = centres + sides * shifts / deviations * (variances + slack)

    latent = Latent(*(array.copy() for array in sample.latent))
    old = (1 - _DAMPING) / (variances + latent.slack[rows])
    new = _DAMPING / (variances + slack)
    latent.values[rows] = (old * latent.values[rows] + new * values) / (old + new)
    latent.slack[rows] = (1 / (old + new) - variances).clip(1e-3 * variances)
    return replace(sample, latent=latent)


def _match_repeats(sample: Sample, noises: Floats) -> Sample:
    """Give each place the value whose mean result is that of its repeats.

    So the mean of many repeats is right, whatever the shape of their noise.
    """
    assert sample.latent is not None
    link = sample.link
    values, slack, counts, _ = (array.copy() for array in sample.latent)
    rows = np.flatnonzero((sample.sides == 0) & (counts > 1))
    spreads = (noises * np.sqrt(1 - 1 / counts))[rows]
    means = sample.results[rows]
    plain = link.transform.forward(means)
    reach = _WIDEST * spreads * (1 + spreads)
    found = find_root(
        lambda centre, spread, mean: (link.average(centre, spread) - mean) / sample.spread,
        (plain - reach, plain + reach),
        args=(spreads, means),
        tolerances={"fatol": 1e-9},
    )
    values[rows] = np.where(found.success, found.x, plain)

    place = sample.place_of_run
    sides = link.bounds.find_sides(sample.observed)
    by_run = link.transform.forward(sample.observed)
    cuts = np.where(sides == 0, 0, link.cuts[(sides + 1) // 2])
    shifts, shrinkages = _truncate(sides * (values[place] - cuts) / noises[place])
    by_run = np.where(sides == 0, by_run, values[place] + sides * shifts * noises[place])
    unseen = np.where(sides == 0, 0, 1 - shrinkages) * (noises**2 * (1 - 1 / counts))[place]
    apart = by_run - sample.average_by_place(by_run)[place]
    seen = np.bincount(place, apart**2 + unseen)
    squares = np.where(sample.sides == 0, seen, noises**2 * (counts - 1))

    # Runs at a bound pin the value less than the noise alone would.
    misses = (sample.observed - sample.results[place]) / sample.spread
    slopes = (link.find_slopes(values[rows], spreads) / sample.spread).clip(1e-100)
    variances = np.bincount(place, misses**2)[rows] / (counts[rows] - 1) / slopes**2
    excess = (variances - noises[rows] ** 2).clip(noises[rows] ** 2 / 100) / counts[rows]
    slack[rows] = excess * (np.bincount(place, sides != 0)[rows] > 0)
    return replace(sample, latent=Latent(values, slack, counts, squares))


def _truncate(scores: Floats) -> tuple[Floats, Floats]:
    """For a normal known to exceed minus these: its mean, and the variance that it loses."""
    scores = scores.clip(-1e3, 25)
    means = np.sqrt(2 / np.pi) / erfcx(-scores / np.sqrt(2))
    return means, (means * (means + scores)).clip(0, 1)
