"""Guided batches beside blind ones, judged by scikit-learn's Gaussian process."""

import sys
import warnings
from collections.abc import Callable
from statistics import geometric_mean, median
from typing import Any

import numpy as np
import simulators as standard
from harness import heading, in_new_process, row, timed
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern

import pydcd
from pydcd.common.types import Floats, Ints

Simulator = Callable[[Floats], Floats]
SEEDS = 7
LEVELS = 3
RUNS_PER_INPUT = 6


def bump(unit: Floats) -> Floats:
    """A local peak in two of four inputs, on a slope."""
    return np.asarray(
        np.exp(-25 * ((unit[:, 1] - 0.3) ** 2 + (unit[:, 2] - 0.7) ** 2))
        + 0.3 * unit[:, 0]
        + 0.1 * unit[:, 3]
    )


def kink(unit: Floats) -> Floats:
    """Sobol's product, which has a ridge in every input."""
    weights = np.array([9, 0, 1, 4.5, 99])
    return np.asarray(((np.abs(4 * unit - 2) + weights) / (1 + weights)).prod(axis=1))


def ishigami(unit: Floats) -> Floats:
    """Ishigami's waves, after a linear input."""
    a, b, c = np.pi * (2 * unit[:, 1:].T - 1)
    return np.asarray(unit[:, 0] + np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a))


def front(unit: Floats) -> Floats:
    """A steep oblique front."""
    return np.asarray(
        np.tanh(8 * (unit[:, 1] + 0.6 * unit[:, 2] + 0.2 * unit[:, 0] - 0.9))
        + 0.2 * unit[:, 3] * unit[:, 4]
    )


def branin(unit: Floats) -> Floats:
    """Branin's function, scaled by the first input, with an idle fourth."""
    a = 15 * unit[:, 1] - 5
    valley = (15 * unit[:, 2] - 5.1 * a**2 / (4 * np.pi**2) + 5 * a / np.pi - 6) ** 2
    return np.asarray(
        (1 + 0.3 * unit[:, 0]) * (valley + 10 * (1 - 1 / (8 * np.pi)) * np.cos(a) + 10)
    )


def chirp(unit: Floats) -> Floats:
    """Waves that quicken along one input."""
    return np.asarray(
        np.sin(14 * unit[:, 1] ** 2) * (0.5 + unit[:, 2]) + 0.4 * unit[:, 0] + unit[:, 3] ** 2
    )


def resonance(unit: Floats) -> Floats:
    """The amplitude of a damped oscillator."""
    ratio = (0.5 + unit[:, 1]) / np.sqrt(0.8 + 0.4 * unit[:, 2])
    damping = 0.15 + 0.1 * unit[:, 0] + 0.1 * unit[:, 3]
    return np.asarray((1 + 0.1 * unit[:, 4]) / np.hypot(1 - ratio**2, 2 * damping * ratio))


def curved(unit: Floats) -> Floats:
    """Dette and Pepelyshev's curved function, after two weak inputs."""
    a, b, c = unit[:, 2:].T
    main = (
        4 * (a - 2 + 8 * b - 8 * b**2) ** 2
        + (3 - 4 * b) ** 2
        + 16 * np.sqrt(c + 1) * (2 * c - 1) ** 2
    )
    return np.asarray(main + 3 * unit[:, 0] + unit[:, 1])


DEVELOPMENT: dict[Simulator, int] = {**standard.INPUTS, bump: 4, kink: 5, ishigami: 4, front: 5}
SET_ASIDE: dict[Simulator, int] = {branin: 4, chirp: 4, resonance: 5, curved: 5}


def features(d1: Ints, points: Floats) -> Floats:
    """The quantities, and a mark for each level."""
    return np.hstack([points, np.eye(LEVELS)[d1[:, 0]]])


def respond(simulator: Simulator, d1: Ints, points: Floats) -> Floats:
    """The simulator's first input is the factor."""
    return simulator(np.hstack([d1 / (LEVELS - 1), points]))


def emulator(simulator: Simulator, d1: Ints, points: Floats) -> Any:
    """A Matern 5/2 process with a length scale for each quantity and level."""
    inputs = features(d1, points)
    kernel = ConstantKernel(1, (1e-2, 1e4)) * Matern(
        np.full(inputs.shape[1], 2.0), (0.03, 300), 2.5
    )
    process = GaussianProcessRegressor(
        kernel, alpha=1e-7, normalize_y=True, n_restarts_optimizer=1, random_state=0
    )
    with warnings.catch_warnings(action="ignore"):  # idle inputs reach the bound
        return process.fit(inputs, respond(simulator, d1, points))


def error(simulator: Simulator, d1: Ints, points: Floats) -> float:
    """The RMSE at random points."""
    rng = np.random.default_rng(0)
    test = rng.integers(LEVELS, size=(2_000, 1)), rng.random((2_000, points.shape[1]))
    misses = emulator(simulator, d1, points).predict(features(*test)) - respond(simulator, *test)
    return float(np.sqrt(np.mean(misses**2)))


def greedy(simulator: Simulator, d1: Ints, points: Floats, seed: int) -> tuple[Ints, Floats]:
    """As many runs again, each the one of 2,000 candidates with the largest variance left."""
    rng = np.random.default_rng(seed)
    levels = np.vstack([d1, rng.integers(LEVELS, size=(2_000, 1))])
    candidates = np.vstack([points, rng.random((2_000, points.shape[1]))])
    kernel = emulator(simulator, d1, points).kernel_
    inputs = features(levels, candidates)
    variances = kernel.diag(inputs)
    explained = np.zeros((0, len(inputs)))
    chosen = []
    for step in range(2 * len(d1)):
        run = step if step < len(d1) else int(variances.argmax())
        covariances = kernel(inputs[[run]], inputs)[0] - explained[:, run] @ explained
        explained = np.vstack([explained, covariances / np.sqrt(covariances[run] + 1e-7)])
        variances = variances - explained[-1] ** 2
        chosen.append(run)
    return levels[chosen], candidates[chosen]


def runs_of(design: pydcd.Design) -> tuple[Ints, Floats]:
    """Levels and quantities."""
    return design.d1, design.to_frame().iloc[:, 1:].to_numpy()


def first_batch(simulator: Simulator, inputs: int, runs: int, seed: int) -> pydcd.Design:
    """A design with its results."""
    first = pydcd.design([LEVELS], inputs - 1, runs, exact=False, seed=seed)
    return pydcd.add_results(first, first.study().assign(y=respond(simulator, *runs_of(first))))


def compared(simulator: Simulator, inputs: int, seed: int) -> list[float]:
    """Errors over a blind batch's, lags, and whether the fit was good enough to guide."""
    first = first_batch(simulator, inputs, RUNS_PER_INPUT * inputs, seed)
    blind = error(simulator, *runs_of(pydcd.augment(first, first.runs, seed=seed)))
    ours = pydcd.augment(first, first.runs, guided_by="y", seed=seed)
    theirs = greedy(simulator, *runs_of(first), seed)
    ratios = [error(simulator, *runs) / blind for runs in (runs_of(ours), theirs)]
    return [*ratios, ours.lag, pydcd.verify(theirs).lag, ours.record["guided"]["y"]["used"]]


def table(title: str, simulators: dict[Simulator, int]) -> None:
    """Geometric means over the seeds, and then over the simulators."""
    heading(title, "guided", "largest variance", "our lag", "its lag", "seeds guided")
    found = {}
    for simulator, inputs in simulators.items():
        seeds = np.array([compared(simulator, inputs, seed) for seed in range(SEEDS)]).T
        found[simulator] = [*map(geometric_mean, seeds[:2]), *map(median, seeds[2:4])]
        row([simulator.__name__, *found[simulator], int(seeds[4].sum())])
    groups = {"all": list(found.values())}
    if standard.friedman in found:
        groups["without friedman"] = [x for s, x in found.items() if s is not standard.friedman]
    for name, rows in groups.items():
        columns = np.array(rows).T
        row([name, *map(geometric_mean, columns[:2]), *map(median, columns[2:]), ""])


def large_batch() -> tuple[float, float]:
    """Seconds to guide 100 runs onto 500, with 10 inputs, and the lag."""
    first = first_batch(standard.wing, 10, 500, 1)
    both, seconds = timed(pydcd.augment, first, 100, guided_by="y", seed=1)
    return seconds, both.lag


def main() -> None:
    """Print the tables named in the arguments, or all."""
    wanted = sys.argv[1:] or ["development", "aside", "large"]
    if "development" in wanted:
        table("used in development", DEVELOPMENT)
    if "aside" in wanted:
        table("set aside", SET_ASIDE)
    if "large" in wanted:
        (seconds, lag), peak = in_new_process(large_batch)
        heading("task", "seconds", "lag", "peak MiB")
        row(["guide 100 runs onto 500; 3; 9", seconds, lag, peak])


if __name__ == "__main__":
    main()
