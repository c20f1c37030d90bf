"""Fits to all the runs, which find out what kind of result this is before any is held out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pydcd.common.progress import counting, stage
from pydcd.common.types import Bools, Floats, Ints
from pydcd.model.fitting import Fit, Shape, choose_start, fit_settings
from pydcd.model.latent import forget_places, start_latent, update_latent
from pydcd.model.patterns import Pattern, Term, fit_log_variances
from pydcd.model.process import Process, Settings
from pydcd.model.sample import Sample

# The starts differ too, since the likelihood often has several peaks.
SHAPES = (
    Shape("product", first_power=0.3, first_log_nugget=-12),
    Shape("matern52", first_power=0.0, first_log_nugget=-5),
    Shape("gaussian", first_power=0.7, first_log_nugget=-9),
    Shape("matern32", first_power=None, first_log_nugget=-6),
)
_PILOT = SHAPES[1]
_NOISY_LOG_NUGGET = -4.0
_FEWEST_FOR_POWER = 12  # runs off the bounds
_ROUNDS = 3  # of updating the latent values, and then the settings
_NOTABLE_ERROR = 0.03  # of the latent values' standard deviation: less needs no explaining
_LARGE_ERROR = 0.15
_QUICK_LOG_RATE = 4.5
_QUICK_LOG_NUGGET = -6.0
_MOSTLY = 0.7  # the noise's part of a held-out deviation, in the noisiest quarter of the places
_MOST_LOSS = 1.5  # times the held-out error
_PARTS = 5
_MOST_BENT = 150  # places: among more, noise cannot pass for detail
_MOST_SUSPECTS = 4  # factors, and levels of each
_CLEAR_GAIN = 3.0  # in the log posterior density
_COST_OF_SLOPE = 1.0  # likewise


@dataclass(frozen=True, eq=False)
class Scout:
    """A sample, its places in a random order, and the quantities along which results oscillate."""

    sample: Sample
    order: Ints
    most_tuned: int  # places, since the search for settings costs their cube at every step
    quick: tuple[int, ...] = ()
    is_noisy: bool = False

    @property
    def rows(self) -> Ints:
        """The places to which settings are fitted."""
        return np.sort(self.order[: self.most_tuned])

    def without(self, is_held: Bools, settings: Settings) -> "Scout":
        """For the other places, whose latent values must not give the held ones away."""
        scout = replace(self, order=self.order[~is_held[self.order]])
        return replace(scout, sample=forget_places(settings, self.sample, scout.rows, is_held))

    def start(self, shape: Shape) -> Settings:
        """Where the search for settings begins."""
        if self.is_noisy:  # from little noise, a search would bend the process through every run
            shape = shape._replace(first_log_nugget=_NOISY_LOG_NUGGET)
        start = choose_start(shape, self.sample, self.rows)
        start.parameters.log_rates[list(self.quick)] = _QUICK_LOG_RATE
        return start

    def fit(self, start: Shape | Settings) -> Fit:
        """One process."""
        settings = self.start(start) if isinstance(start, Shape) else start
        return fit_together([self], [settings])[0]

    def settle(self, fit: Fit, rounds: int) -> "tuple[Scout, Fit]":
        """The latent values and the settings, each fitted to the other in turn."""
        scout = self
        for _ in range(rounds if self.sample.latent else 0):
            scout = replace(self, sample=update_latent(fit.settings, scout.sample, self.rows))
            fit = scout.fit(fit.settings)
        return scout, fit


def fit_together(
    scouts: Sequence[Scout], starts: Sequence[Settings], most_steps: int = 100
) -> list[Fit]:
    """A process of one shape for each scout."""
    samples, subsets = [x.sample for x in scouts], [x.rows for x in scouts]
    return fit_settings(starts, samples, subsets, most_steps, scouts[0].is_noisy)


def explore(scout: Scout, has_noisy_repeats: bool) -> tuple[Scout, list[Fit]]:
    """The sample as all processes will take it, and a fit of each shape."""
    sample = scout.sample
    if has_noisy_repeats or sample.link.bounds.is_reached:
        power = max(_choose_power(scout, has_noisy_repeats), 0)
        scout = replace(scout, sample=start_latent(sample, power, has_noisy_repeats))
        scout, _ = scout.settle(scout.fit(_PILOT), _ROUNDS)
    with stage(0.7):
        scout, fits = _fit_shapes(replace(scout, is_noisy=has_noisy_repeats))
    first, best = scout, min(fits, key=lambda fit: fit.misfit)
    for look in (_look_for_oscillation, _look_for_uneven_noise, _look_for_hidden_noise):
        scout, best = look(scout, best)
    if scout is first and scout.sample.latent is None:
        return scout, fits
    scout, best = scout.settle(best, _ROUNDS)
    if scout.sample.latent and len(scout.rows) < len(scout.order):
        everywhere = update_latent(best.settings, scout.sample, np.sort(scout.order))
        scout = replace(scout, sample=everywhere)
    return scout, [
        scout.fit(best.settings if x.kernel == best.settings.kernel else x) for x in SHAPES
    ]


def _fit_shapes(scout: Scout) -> tuple[Scout, list[Fit]]:
    """Each shape from its own start and, if that leaves noise, from a start with noise too."""
    fits = []
    with counting(len(SHAPES)) as advance:
        for shape in SHAPES:
            fits.append(scout.fit(shape))
            advance(1)

    def finds_noise(fit: Fit) -> bool:
        return _is_noisy(Process(fit.settings, scout.sample, scout.rows))

    if scout.is_noisy or not any(map(finds_noise, fits)):
        return scout, fits
    noisy = replace(scout, is_noisy=True)
    again = [
        noisy.fit(x.settings if finds_noise(x) else shape)
        for shape, x in zip(SHAPES, fits, strict=True)
    ]
    best = min(fits, key=lambda fit: fit.misfit)
    is_exact = not finds_noise(best) and best.misfit < min(x.misfit for x in again) - _CLEAR_GAIN
    return (scout, fits) if is_exact else (noisy, again)


def _choose_power(scout: Scout, is_noisy: bool) -> float:
    """That of a process for the runs off the bounds, with at most two from each place."""
    sample = scout.sample
    runs = np.flatnonzero(sample.link.bounds.find_sides(sample.observed) == 0)
    turns = np.argsort(scout.order)[sample.place_of_run[runs]]
    runs, turns = runs[np.argsort(turns, kind="stable")], np.sort(turns)
    is_early = np.arange(len(runs)) - np.searchsorted(turns, turns) < 2
    runs = runs[is_early][: scout.most_tuned]
    observed = sample.observed[runs]
    if (
        len(runs) < _FEWEST_FOR_POWER
        or not np.ptp(observed)
        or not sample.link.transform.takes_power
    ):
        return 1.0
    rows = np.arange(len(runs))
    plain = Sample(sample.level_counts, sample.runs.take(runs), observed, rows, sample.link)
    return float(
        Scout(plain, rows, len(rows), is_noisy=is_noisy).fit(_PILOT).settings.parameters.power[0]
    )


def _look_for_oscillation(scout: Scout, best: Fit) -> tuple[Scout, Fit]:
    """From long length scales, the search takes quick waves for noise."""
    process = Process(best.settings, scout.sample, scout.rows)
    if _measure_error(process) < _LARGE_ERROR or scout.sample.link.bounds.is_step:
        return scout, best
    along = _rank_by_waviness(process, scout)[:2]
    starts = []
    for k in along:
        start = replace(scout, quick=(k,)).start(_PILOT)
        starts.append(start.changed(log_nugget=np.array([_QUICK_LOG_NUGGET])))
    if not starts:
        return scout, best
    fits = fit_together([scout] * len(starts), starts)
    k, fit = min(zip(along, fits, strict=True), key=lambda pair: pair[1].misfit)
    if fit.misfit > best.misfit - _CLEAR_GAIN:
        return scout, best
    return replace(scout, quick=(k,), is_noisy=False), fit


def _rank_by_waviness(process: Process, scout: Scout) -> list[int]:
    """The quantities along which neighbouring places have like errors, from the clearest."""
    misses = _find_misses(process)
    misses = misses - misses.mean()
    in_order = misses[np.argsort(scout.sample.places.unit[scout.rows], axis=0, kind="stable")]
    likeness = (in_order[1:] * in_order[:-1]).sum(axis=0) / (misses @ misses)
    ranked = np.argsort(-likeness)
    return [*ranked[likeness[ranked] * np.sqrt(len(misses)) > 1].tolist()]


def _look_for_uneven_noise(scout: Scout, best: Fit) -> tuple[Scout, Fit]:
    """Terms that explain the sizes of the errors are kept if they also improve the process."""
    sample, rows = scout.sample, scout.rows
    if sample.has_equal_repeats or sample.link.bounds.is_step:
        return scout, best
    process = Process(best.settings, sample, rows)
    if _measure_error(process) < _NOTABLE_ERROR and not sample.has_noisy_repeats:
        return scout, best
    squares, freedoms = np.zeros((2, sample.places.size))
    squares[rows], freedoms[rows] = _measure_noise(process, sample.sides[rows])
    if freedoms.sum() < _FEWEST_FOR_POWER:
        return scout, best
    known = sample.noise_pattern or Pattern(
        (), sample.level_counts, _estimate_places(process, scout)
    )
    pattern = known.extend(sample.places, squares, freedoms)
    if pattern.terms == known.terms:
        return scout, best
    tried = replace(scout, sample=replace(sample, noise_pattern=pattern), is_noisy=True)
    level, *slopes = fit_log_variances(tried.sample.noise_columns, squares, freedoms)[0]
    log_nugget = np.array([level - np.log(process.variance) - 1])
    fit = tried.fit(best.settings.changed(noise_slopes=np.array(slopes), log_nugget=log_nugget))
    if fit.misfit > best.misfit - _COST_OF_SLOPE * (pattern.size - known.size):
        return scout, best
    if not sample.has_noisy_repeats and not _is_truly_noise(scout, best, tried, fit):
        return scout, best
    return _look_for_uneven_noise(tried, fit)


def _look_for_hidden_noise(scout: Scout, best: Fit) -> tuple[Scout, Fit]:
    """A process can bend through a few runs' noise, and its own misses then show no pattern."""
    sample, rows = scout.sample, scout.rows
    if sample.noise_pattern or sample.latent or sample.has_equal_repeats or len(rows) > _MOST_BENT:
        return scout, best
    process = Process(best.settings, sample, rows)
    if _measure_error(process) < _LARGE_ERROR:
        return scout, best
    shape, estimates = _get_shape(best), _estimate_places(process, scout)
    found = [(scout, best)]
    for j in np.argsort(sample.level_counts, kind="stable")[:_MOST_SUSPECTS].tolist():
        count = sample.level_counts[j]
        pattern = Pattern((Term("levels", j),), sample.level_counts, estimates)
        tried = replace(scout, sample=replace(sample, noise_pattern=pattern), is_noisy=True)
        squares = np.bincount(sample.places.levels[rows, j], _find_misses(process) ** 2, count)
        suspects = np.eye(count)[np.argsort(-squares)[:_MOST_SUSPECTS]]
        starts = [tried.start(shape).changed(noise_slopes=2 * (x - 1 / count)) for x in suspects]
        fit = min(fit_together([tried] * len(starts), starts), key=lambda fit: fit.misfit)
        if fit.misfit < found[-1][1].misfit and _is_truly_noise(scout, best, tried, fit):
            found.append((tried, fit))
    return found[-1]


def _get_shape(fit: Fit) -> Shape:
    return next(shape for shape in SHAPES if shape.kernel == fit.settings.kernel)


def _is_truly_noise(scout: Scout, best: Fit, tried: Scout, fit: Fit) -> bool:
    """A pattern could pass off as noise what is only hard to fit, and so predict much worse."""
    plain = Process(best.settings, scout.sample, scout.rows)
    patterned = Process(fit.settings, tried.sample, tried.rows)
    if not _is_noisy(patterned):
        return False
    error = _measure_error(patterned)
    if error < _MOST_LOSS * _measure_error(plain):
        return True
    # Settings that bend a process through noise flatter it, so it gets some that have seen less.
    parts = [replace(scout, order=np.delete(scout.rows, np.s_[k::_PARTS])) for k in range(_PARTS)]
    fits = fit_together(parts, [part.start(_get_shape(best)) for part in parts])
    errors = [_measure_error(Process(x.settings, scout.sample, scout.rows)) for x in fits]
    return bool(error < _MOST_LOSS * np.sqrt(np.mean(np.square(errors))))


def _is_noisy(process: Process) -> bool:
    """Whether noise explains the errors."""
    _, _, doubts, noises = process.predict_held_out(np.arange(len(process.runs)))
    is_large = np.mean(noises**2) > _NOTABLE_ERROR**2 * process.latent.values.var()
    return bool(is_large and np.quantile(noises / np.hypot(doubts, noises), 0.75) > _MOSTLY)


def _measure_error(process: Process) -> float:
    """The held-out error, over the standard deviation of the latent values."""
    variance = max(process.latent.values.var(), 1e-300)
    return float(np.sqrt(np.mean(_find_misses(process) ** 2) / variance))


def _find_misses(process: Process) -> Floats:
    return process.latent.values - process.predict_held_out(np.arange(len(process.runs))).centres


def _measure_noise(process: Process, sides: Ints) -> tuple[Floats, Floats]:
    """At each place, a sum of squares that is mostly noise, and its degrees of freedom."""
    _, _, counts, squares = process.latent
    misses = _find_misses(process) ** 2
    is_single = counts == 1
    return np.where(is_single, misses, squares) * (sides == 0), (counts - 1 + is_single) * (
        sides == 0
    )


def _estimate_places(process: Process, scout: Scout) -> Floats:
    """Each place's result, as far as possible without its own noise."""
    values, _, counts, _ = scout.sample.to_latent(process.link)
    centres = process.predict(scout.sample.places).centres
    centres[scout.rows] = process.predict_held_out(np.arange(len(scout.rows))).centres
    return process.link.transform.inverse(values + (centres - values) / counts)
