"""Fitting the ensemble: its shapes are weighted by how well they predict unseen runs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pydcd.common.progress import counting, stage
from pydcd.common.rows import invert, run_classes
from pydcd.common.types import Floats, Ints, Rng
from pydcd.model.bounds import Bounds, Ends
from pydcd.model.box_cox import BoxCox, spans_decades
from pydcd.model.calibration import Calibration
from pydcd.model.ensemble import FOLDS, Ensemble, Member, mix
from pydcd.model.fitting import Shape
from pydcd.model.layout import Layout
from pydcd.model.link import Link
from pydcd.model.points import Points
from pydcd.model.process import Forecast, Process, Settings
from pydcd.model.sample import Sample
from pydcd.model.scouting import SHAPES, Scout, explore, fit_together

_SHARPNESS = 4  # weights go as this power of 1 / MSE
_LEAST_WEIGHT = 0.02  # a shape with less is not worth its time
_LOST = 6.0  # in the log posterior density: a search that ends so far short has failed
_LINK_SHARE = 0.75  # of a shape's log MSE, where results span decades
_SAME = 1e-6  # of a quantity's range, or of the result's standard deviation
_SKEWED_POWER = 0.7
_MILD_POWER = 0.25
_NEAR_ZERO = 1e-5
_SCOUTING_SHARE = 0.4  # of the progress bar


def find_places(runs: Points) -> Ints:
    """A number for each run, shared by repeats, in the order of first appearance."""
    places = run_classes(runs.levels, np.round(runs.unit / _SAME))
    return np.asarray(invert(np.argsort(np.unique(places, return_index=True)[1]))[places])


def make_sample(
    level_counts: Sequence[int], runs: Points, observed: Floats, stated: Ends | None = None
) -> Sample:
    """Runs with their places and their link. Without `stated` bounds, the runs decide."""
    places = find_places(runs)
    link = Link(BoxCox.for_results(observed), Bounds.for_results(observed, places, stated))
    if spans_decades(observed):  # the one shape that fits no power would be of no use as it is
        link = link.at_power(_MILD_POWER)
    return Sample(level_counts, runs, observed, places, link)


def fit_ensemble(
    sample: Sample, layout: Layout, rng: Rng, most_tuned: int, may_keep_sign: bool
) -> Ensemble:
    """Fit and weigh the shapes, and calibrate their intervals."""
    groups = layout.groups
    turns = rng.permutation(groups.max() + 1)[groups]
    folds = turns % FOLDS
    changes = np.abs(sample.observed - sample.results[sample.place_of_run])
    with stage(_SCOUTING_SHARE):
        scout = Scout(sample, np.argsort(turns, kind="stable"), most_tuned)
        scout, fits = explore(scout, changes.max() > _SAME * sample.spread)
    best = min(fits, key=lambda fit: fit.misfit).settings
    is_skewed = best.make_link(scout.sample).transform.power < _SKEWED_POWER
    if may_keep_sign and is_skewed and spans_decades(sample.observed):
        scout = replace(scout, sample=replace(scout.sample, link=_keep_sign(scout.sample.link)))
    sample = scout.sample
    link = best.make_link(sample)

    scouts = [scout.without(folds == fold, best) for fold in range(FOLDS)]
    by_shape = []
    for k, (shape, fit) in enumerate(zip(SHAPES, fits, strict=True)):
        with stage(1 / (len(SHAPES) - k)):
            by_shape.append(_validate(shape, fit.settings, scouts, folds, groups))
    by_fold, forecasts = zip(*by_shape, strict=True)
    links = [fit.settings.make_link(sample) for fit in fits]
    weights = _weigh(forecasts, sample, link, layout.weights)
    members = [
        Member(float(weights[k]), fits[k].settings, by_fold[k]) for k in np.flatnonzero(weights)
    ]
    if sample.latent is None:
        link = link.at_power(float(weights @ [own.transform.power for own in links]))
    unseen = mix(forecasts, links, weights, link)
    claimed = _hold_out(members, sample, groups, link)
    # Intervals rest on the final settings' claims, so those are checked against the folds' misses.
    # The folds' own claims are more modest, since runs that their settings never saw widen them.
    checked = unseen._replace(doubts=claimed.doubts, noises=claimed.noises)
    calibration = Calibration.from_held_out(link, checked, sample, layout.common_weights)
    values, slack, counts, _ = sample.to_latent(link)
    unexplained = (
        (values - checked.centres) ** 2 - checked.noises**2 / counts - slack * (sample.sides == 0)
    )
    # What the processes claim of such runs is in their intervals already.
    unexplained -= (calibration.of_means.scale * checked.doubts) ** 2 / 2
    is_missed = (sample.sides == 0) | (sample.sides * (checked.centres - values) < 0)
    layout = layout.with_rare_levels(unexplained * is_missed / max(values.var(), 1e-300))
    if layout.gaps:
        calibration = calibration.with_long_tails()
    return Ensemble(sample, layout, folds, members, checked, calibration)


def _keep_sign(link: Link) -> Link:
    """The link with a power that reaches to just short of zero, and a bound there."""
    if link.bounds.is_whole or link.bounds.is_reached:
        return link
    transform = replace(link.transform, lowest=link.transform.lowest * _NEAR_ZERO)
    nearest = transform.lowest * transform.typical
    low, high = link.bounds[:2]
    low, high = (max(low, nearest), high) if nearest > 0 else (low, min(high, nearest))
    return Link(transform, Bounds(low, high))


def _fit_folds(shape: Shape, whole: Settings, scouts: Sequence[Scout]) -> list[Settings]:
    """Settings that have not seen each fold, not even by their start, unless it led nowhere."""
    fits = fit_together(scouts, [scout.start(shape) for scout in scouts])
    checks = fit_together(scouts, [whole] * FOLDS, most_steps=0)
    return [
        (scout.fit(whole) if fit.misfit > check.misfit + _LOST else fit).settings
        for scout, fit, check in zip(scouts, fits, checks, strict=True)
    ]


def _validate(
    shape: Shape, whole: Settings, scouts: Sequence[Scout], folds: Ints, groups: Ints
) -> tuple[list[Settings], Forecast]:
    """Each fold's settings, and their forecasts of its places on the link of the `whole`."""
    by_fold = _fit_folds(shape, whole, scouts)
    held_out = np.empty((len(Forecast._fields), len(folds)))
    with counting(FOLDS) as advance:
        for fold, (scout, settings) in enumerate(zip(scouts, by_fold, strict=True)):
            link = whole.make_link(scout.sample)
            forecast = _hold_out([Member(1, settings, ())], scout.sample, groups, link)
            held_out[:, folds == fold] = np.array(forecast)[:, folds == fold]
            advance(1)
    return by_fold, Forecast(*held_out)


def _hold_out(members: Sequence[Member], sample: Sample, groups: Ints, link: Link) -> Forecast:
    """Each group from all other places, on this link. Leaving a fold out overstates errors."""
    processes = [Process(member.settings, sample) for member in members]
    forecasts = [process.predict_held_out(groups) for process in processes]
    weights = np.array([member.weight for member in members])
    return mix(forecasts, [process.link for process in processes], weights, link)


def _weigh(held_out: Sequence[Forecast], sample: Sample, link: Link, by_place: Floats) -> Floats:
    """By squared errors. Where results span decades, small ones count too, on the link's scale."""
    estimates = np.array([forecast.estimates for forecast in held_out])
    squares = ((estimates - sample.results) / sample.spread) ** 2 @ by_place
    if spans_decades(sample.observed):
        misses = link.transform.forward(estimates) - link.transform.forward(sample.results)
        squares = squares ** (1 - _LINK_SHARE) * (misses**2 @ by_place) ** _LINK_SHARE
    squares = squares.clip(1e-300)
    weights: Floats = (squares.min() / squares) ** _SHARPNESS
    weights[weights < _LEAST_WEIGHT * weights.sum()] = 0
    return np.asarray(weights / weights.sum())
