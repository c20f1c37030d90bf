"""How the ensemble's errors at different points go together."""

import numpy as np

from pydcd.common.progress import pulse
from pydcd.common.types import Floats, Rng
from pydcd.model.algebra import Given, factorise
from pydcd.model.averages import Refits
from pydcd.model.distribution import Distribution
from pydcd.model.ensemble import Ensemble, align
from pydcd.model.points import Points

_CELLS_AT_ONCE = 100_000
_FEWEST_FOR_NOISE = 8  # degrees of freedom
_FARTHEST_MOVE = 2.0  # times the doubt


def draw_jointly(model: Ensemble, points: Points, count: int, with_noise: bool, rng: Rng) -> Floats:
    """[draw, point]. Each point's draws have exactly the distribution that its intervals have."""
    found = model.predict(points, with_noise=with_noise)
    draws = _draw_scores(model, points, found, count, rng)
    step = max(_CELLS_AT_ONCE // max(points.size, 1), 1)
    for start in range(0, count, step):
        pulse()
        draws[start : start + step] = found.at_normal_scores(draws[start : start + step])
    return draws


def draw_worlds(refits: Refits, points: Points, count: int, noise: Floats, rng: Rng) -> Floats:
    """[world, run, point]: new runs with these scores for their noise, in each of many worlds.

    A *world* is a joint draw of the mean result, with a size of the noise.
    """
    model = refits.model
    found = model.predict(points, with_noise=False)
    centres = found.to_latent(_draw_scores(model, points, found, count, rng))
    moves = refits.find_moves([points])[0] / (found.find_slopes() / model.spread).clip(1e-100)
    most = _FARTHEST_MOVE * found.scales  # at a bound, results say little of the latent scale
    centres += rng.standard_normal((count, len(moves))) @ moves.clip(-most, most)
    sample = model.sample
    freedom = max(
        (sample.runs.size - sample.places.size / 2) / (1 + sample.noise_columns.shape[1]),
        _FEWEST_FOR_NOISE,
    )
    sizes = model.calibration.of_runs.scale * np.sqrt(
        freedom / rng.chisquare(freedom, (count, 1, 1))
    )
    return model.link.to_results(centres[:, None] + sizes * found.forecast.noises * noise)


class Foresight:
    """The model as it will be once some coming runs have returned what it expects of them."""

    def __init__(self, model: Ensemble, coming: Points) -> None:
        self._model = model
        self._process = model.processes[int(model.weights.argmax())]
        self._coming = coming
        if coming.size:
            noises = self._process.predict(coming).noises
            among = self._process.find_covariances(coming, coming)
            self._given = Given(among / self._process.variance, noises**2 / self._process.variance)

    def predict(self, points: Points) -> Distribution:
        """Its doubts shrink as those of its heaviest process would."""
        found = self._model.predict(points)
        if not self._coming.size:
            return found
        covariances = self._process.find_covariances(self._coming, points)
        explained = (self._given.whiten(covariances) ** 2).sum(axis=0) / self._process.variance
        left = np.sqrt(
            (1 - explained / (self._process.predict(points).doubts ** 2).clip(1e-300)).clip(0)
        )
        return found.with_doubts_times(left)


def _draw_scores(
    model: Ensemble, points: Points, found: Distribution, count: int, rng: Rng
) -> Floats:
    """[draw, point]: standard normal scores that are correlated as the errors are."""
    if not points.size:
        return np.zeros((count, 0))
    covariances = found.errors.scale**2 * _find_covariances(model, points)
    if model.layout.gaps:
        beyond = model.to_latent_steps(found.forecast.centres, model.find_overreach(points))
        covariances += model.latent_spread**2 * model.layout.find_covariances(points)
        covariances += np.outer(beyond, beyond)
    noises = found.errors.scale * found.forecast.noises * found.with_noise
    variances = (covariances.diagonal().clip(0) + noises**2).clip(1e-300)
    covariances /= np.sqrt(variances)
    covariances /= np.sqrt(variances)[:, None]
    np.fill_diagonal(covariances, 1)
    root = factorise(covariances.clip(-1, 1, out=covariances))
    root /= np.linalg.norm(root, axis=1, keepdims=True)  # in case its diagonal had to grow
    return rng.standard_normal((count, points.size)) @ root.T


def _find_covariances(model: Ensemble, points: Points) -> Floats:
    """Of the latent centres: the members' own, and their disagreement."""
    _, centres, doubts, noises = np.transpose(
        [x.predict(points) for x in model.processes], (1, 0, 2)
    )
    links = [process.link for process in model.processes]
    centres, stretches, centre = align(
        centres, np.hypot(doubts, noises), links, model.weights, model.link
    )
    covariances: Floats = ((centres - centre).T * model.weights) @ (centres - centre)
    for weight, process, own in zip(model.weights, model.processes, stretches, strict=True):
        pulse()
        covariances += process.find_covariances(points, points) * (weight * own) * own[:, None]
    return covariances
