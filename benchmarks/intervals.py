"""How often the intervals of means and curves hold the truth, in a box and over a table's rows."""

import sys
from collections.abc import Callable

import numpy as np
import pandas as pd
from accuracy import NOISE, fit_task, list_cases, make_task
from answers import draw_numbers, find_misses, respond_to
from harness import heading, row
from scipy.special import ndtr, ndtri
from scipy.stats import qmc
from simulators import Case

import pydcd
from pydcd.common.types import Floats

DESIGNS = 4  # of each simulator, without noise and with it
LEVEL = 0.9
TRUE_POINTS = 4_096
TABLE_ROWS = 4_096  # evenly spread, so that the table's averages are its distribution's
Numbers = Callable[[int, float], Floats]  # uniform numbers, given one quantity's place and value


def find_mean(case: Case, numbers: Floats, level: int) -> float:
    """The mean result over these numbers, at one level of the first factor."""
    numbers = numbers.copy()
    numbers[:, 0] = (level + 0.5) / case.levels[0]
    return float(respond_to(case, numbers).mean())


def find_means(case: Case, numbers: Floats) -> Floats:
    """The mean result over these numbers, at each level of the first factor."""
    return np.array([find_mean(case, numbers, level) for level in range(case.levels[0])])


def measure_coverage(table: pd.DataFrame, truth: Floats) -> float:
    """The share of the rows whose interval holds their true value."""
    return float(((table["low"] <= truth) & (truth <= table["high"])).mean())


def score_study(
    case: Case, emulator: pydcd.Emulator, free: Floats, given: Numbers, seed: int
) -> list[float]:
    """The coverage of each kind of answer; then the best level's chance, and whether it is best."""
    rng = np.random.default_rng(seed)
    k = int(rng.integers(case.quantities))
    value = rng.uniform(0.05, 0.95)
    at = {f"x{k + 1}": value}
    true_means = find_means(case, given(k, value))
    means = emulator.means("z1", at=at, level=LEVEL)
    differences = emulator.compare("z1", at=at, level=LEVEL)
    curves = emulator.effect(f"x{k + 1}", by="z1", level=LEVEL)
    steps = zip(curves[f"x{k + 1}"], curves["z1"].cat.codes, strict=True)
    true_curves = np.array([find_mean(case, given(k, x), level) for x, level in steps])
    best = int(means["p_lowest"].argmax())
    return [
        measure_coverage(emulator.means("z1", level=LEVEL), find_means(case, free)),
        measure_coverage(means, true_means),
        float(np.mean(find_misses(differences, true_means) <= 0)),
        measure_coverage(curves, true_curves),
        means["p_lowest"].max(),
        float(true_means[best] <= true_means.min()),
    ]


def score_box(case: Case, seed: int, noise: float) -> list[float]:
    """A study whose inputs vary independently."""
    free = draw_numbers(case)[0][:TRUE_POINTS]

    def given(k: int, value: float) -> Floats:
        numbers = free.copy()
        numbers[:, len(case.levels) + k] = value
        return numbers

    return score_study(case, fit_task(make_task(case, seed, noise)[0]), free, given, seed)


def draw_correlations(count: int, rng: np.random.Generator) -> Floats:
    """A random correlation matrix, with two common causes."""
    loadings = rng.normal(size=(count, 2))
    covariances = loadings @ loadings.T + np.eye(count)
    deviations = np.sqrt(np.diag(covariances))
    return np.asarray(covariances / np.outer(deviations, deviations))


def score_table(case: Case, seed: int, noise: float) -> list[float]:
    """A study of rows from a Gaussian copula, so that the truth is known given any one column."""
    rng = np.random.default_rng(seed)
    correlations = draw_correlations(case.quantities, rng)
    root = np.linalg.cholesky(correlations)
    names = [f"x{k + 1}" for k in range(case.quantities)]
    rows = ndtr(ndtri(qmc.Sobol(case.quantities, rng=seed).random(TABLE_ROWS)) @ root.T)
    table = pd.DataFrame(rows, columns=names)
    study = pydcd.design(case.levels, names, case.runs, exact=False, candidates=table, seed=seed)
    runs = study.study()
    results = case.respond(study.d1, runs[names].to_numpy())
    study = pydcd.add_results(study, runs.assign(y=rng.normal(results, noise * results.std())))

    levels, uniform = np.hsplit(draw_numbers(case)[0][:TRUE_POINTS], [len(case.levels)])
    scores = ndtri(uniform) @ root.T

    def given(k: int, value: float) -> Floats:
        moved = scores + np.outer(ndtri(value) - scores[:, k], correlations[k])
        return np.hstack([levels, ndtr(moved)])

    free = np.hstack([levels, ndtr(scores)])
    return score_study(case, pydcd.fit(study, "y"), free, given, seed)


def main() -> None:
    """Print the rows for the kinds of study that the arguments name, or for both."""
    kinds = {"box": score_box, "table": score_table}
    answers = "means", "means at a value", "differences at a value", "curves"
    heading("inputs", "noise", "cases", *answers, "best level's chance", "it is best")
    for kind in sys.argv[1:] or kinds:
        for noise in (0, NOISE):
            cases = enumerate(list_cases(DESIGNS), 400)
            scores = [kinds[kind](case, seed, noise) for seed, case in cases]
            row([kind, noise, len(scores), *np.mean(scores, axis=0)])


if __name__ == "__main__":
    main()
