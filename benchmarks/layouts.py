"""Runs that were not laid out evenly, and inputs with long tails. Beside release 5."""

import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from accuracy import to_frame
from baseline import RELEASE_5, score_cases
from harness import heading, row, timed, unit_points
from scipy import stats
from scoring import (
    JUDGED,
    LEVEL,
    TUNED,
    compare_scores,
    compare_totals,
    is_covered,
    measure_error,
    score_intervals,
)
from simulators import Case

import pydcd
from pydcd.common.types import Floats, Ints, Rng

DESIGNS = 3  # of each simulator
NEW_POINTS = 2_048
RARE = "a rare level"
Runs = tuple[Ints, Floats]


def _design(case: Case, runs: int, rng: Rng, **rules: Any) -> Runs:
    seed = int(rng.integers(1_000))
    found = pydcd.design(case.levels, case.quantities, runs, exact=False, seed=seed, **rules)
    return found.d1, unit_points(found)


def _scatter(case: Case, runs: int, rng: Rng) -> Runs:
    levels = rng.integers(case.levels, size=(runs, len(case.levels)))
    return levels, rng.random((runs, case.quantities))


def _sweep(case: Case, rng: Rng) -> Runs:
    levels, unit = (np.repeat(x, 12, axis=0) for x in _design(case, 15, rng))
    unit[:, -1] = np.tile(np.linspace(0, 1, 12), 15)
    return levels.astype(np.int64), unit.astype(float)


def _vary_one_at_a_time(case: Case, rng: Rng) -> Runs:
    base = np.append(np.zeros(len(case.levels)), rng.uniform(0.3, 0.7, case.quantities))
    values = [*map(range, case.levels), *[np.linspace(0, 1, 7)] * case.quantities]
    rows = [
        np.where(np.arange(len(base)) == k, x, base) for k, own in enumerate(values) for x in own
    ]
    levels, unit = np.hsplit(np.unique(rows, axis=0), [len(case.levels)])
    return levels.astype(np.int64), unit


def _cluster(case: Case, rng: Rng) -> Runs:
    levels, unit = _design(case, case.runs // 3, rng)
    near = rng.normal(unit[0], 0.04, (case.runs - len(unit), case.quantities)).clip(0, 1)
    return np.vstack([levels, np.tile(levels[0], (len(near), 1))]), np.vstack([unit, near])


def _starve_a_level(case: Case, rng: Rng) -> Runs:
    others = case.levels[0] - 1
    return _design(case, case.runs, rng, shares={"z1": [others] + [9] * others})


def _take_values(count: int) -> Callable[[Case, Rng], Runs]:
    def lay_out(case: Case, rng: Rng) -> Runs:
        levels, unit = _design(case, case.runs, rng)
        return levels, np.floor(unit * count) / (count - 1)

    return lay_out


LAYOUTS: dict[str, Callable[[Case, Rng], Runs]] = {
    "an even design": lambda case, rng: _design(case, case.runs, rng),
    "random runs": lambda case, rng: _scatter(case, case.runs, rng),
    "sweeps": _sweep,
    "one input at a time": _vary_one_at_a_time,
    "a cluster": _cluster,
    RARE: _starve_a_level,
    "two values": _take_values(2),
    "three values": _take_values(3),
}
DISTRIBUTIONS = {
    "lognormal": stats.lognorm(0.8),
    "Weibull": stats.weibull_min(1.5),
    "Gumbel": stats.gumbel_r(1, 0.4),
    "normal": stats.norm(1, 0.5),
}
# Of a long-tailed input, two uniform ones and a level. The first four are for tuning.
TAILED: list[Callable[..., Any]] = [
    lambda x, a, b, z: x**2 * (1 + z),
    lambda x, a, b, z: x + a + z,
    lambda x, a, b, z: np.log1p(x**2) * (1 + a) - b * z,
    lambda x, a, b, z: (x * a - z) ** 2 + b,
    lambda x, a, b, z: np.abs(x) ** 1.5 / (1 + a + z),
    lambda x, a, b, z: x * (2 + z) - 3 * a * b,
    lambda x, a, b, z: np.hypot(x, 1 + a) + z * b,
    lambda x, a, b, z: (x + a) ** 2 - z * x,
    lambda x, a, b, z: 1 / (1 + x**2 * (1 + z)) + a,
    lambda x, a, b, z: np.tanh(x) * (1 + b) + 0.2 * x * z,
    lambda x, a, b, z: (1 + x**2) ** 1.25 * (1 + a * z),
    lambda x, a, b, z: 10 - x * (1 + a) - 0.3 * x**2 * z,
]


class Trial(NamedTuple):
    """Runs and new points, both with the result `y`."""

    case: Case
    runs: pd.DataFrame
    new: pd.DataFrame


def make_trial(layout: str, case: Case, seed: int) -> Trial:
    """A rare level has a term of its own, and is where the intervals are judged."""
    rng = np.random.default_rng(seed)
    runs, new = LAYOUTS[layout](case, rng), _scatter(case, NEW_POINTS, rng)
    spread = case.respond(*new).std()
    if layout == RARE:
        others = rng.integers(1, case.levels[0], NEW_POINTS)
        new[0][:, 0] = others * (rng.random(NEW_POINTS) > 0.1)

    def run(levels: Ints, unit: Floats) -> pd.DataFrame:
        own = (layout == RARE) * (levels[:, 0] == 0) * np.sin(4 * unit[:, 0] + 2 * unit[:, -1])
        return to_frame(levels, unit).assign(y=case.respond(levels, unit) / spread + 0.3 * own)

    is_judged = (layout != RARE) | (new[0][:, 0] == 0)
    return Trial(case, run(*runs), run(*new).assign(is_judged=is_judged))


def score_trial(trial: Trial) -> dict[str, Any]:
    """Errors are over the result's standard deviation in the region."""
    case, runs, new = trial
    factors = {f"z{j}": count for j, count in enumerate(case.levels, 1)}
    quantities = {f"x{k + 1}": (0, 1) for k in range(case.quantities)}
    emulator, seconds = timed(pydcd.fit, runs, "y", qualitative=factors, quantitative=quantities)
    found = emulator.predict(new, level=LEVEL)
    error = measure_error(found, new["y"])
    stated = float(str(emulator).split("off by about ")[1].split(",")[0])
    return {
        "coverage": is_covered(found, new["y"])[new["is_judged"]].mean(),
        "score": score_intervals(found, new["y"])[new["is_judged"]].mean(),
        "error": error,
        "stated": stated / error,
        "flattered": error > 0.2 and "very good" in str(emulator),
        "seconds": seconds,
    }


def list_trials(layout: str, cases: list[Case]) -> list[Trial]:
    """Several layouts for each simulator."""
    return [make_trial(layout, case, seed) for seed, case in enumerate(cases * DESIGNS)]


def score_tail(task: tuple[str, int, int]) -> dict[str, Any]:
    """The means of two levels, from 40 runs."""
    name, number, seed = task
    scales = {"x": DISTRIBUTIONS[name], "a": (0, 1), "b": (0, 1)}
    design = pydcd.design({"z": 2}, scales, 40, effort=0.2, seed=seed)
    runs = design.study()
    results = TAILED[number](runs["x"], runs["a"], runs["b"], runs["z"].cat.codes)
    means = pydcd.fit(pydcd.add_results(design, runs.assign(y=results))).means("z")
    x, a, b = stats.qmc.Sobol(3, rng=1).random(2**19).T
    truth = np.array([TAILED[number](DISTRIBUTIONS[name].ppf(x), a, b, z).mean() for z in (0, 1)])
    error = (means["estimate"] / truth - 1).abs().mean()
    return {"error": error, "coverage": is_covered(means, truth).mean()}


def layouts(is_tuned: bool, commit: str) -> None:
    """Pairs are ours, and then the other commit's."""
    ratios = "score", "error", "seconds"
    heading(
        "layout", "coverage", "median stated / true", '"very good" above 20%', "mean score", *ratios
    )
    for layout in LAYOUTS:
        trials = list_trials(layout, TUNED if is_tuned else JUDGED)
        both = [score_cases(score_trial, trials, x) for x in (None, commit)]
        cells = ["; ".join(f"{x['coverage'].mean():.2f}" for x in both)]
        cells.append("; ".join(f"{x['stated'].median():.2f}" for x in both))
        cells.append("; ".join(str(x["flattered"].sum()) for x in both))
        compared = [compare_scores(both[0], both[1], name) for name in ratios]
        row([layout, *cells, compare_totals(both[0], both[1], "score"), *compared])


def tails(is_tuned: bool, commit: str) -> None:
    """The relative error of means, and the coverage of their 95% intervals."""
    heading("input", "error", "coverage")
    numbers = range(4) if is_tuned else range(4, len(TAILED))
    for name in DISTRIBUTIONS:
        tasks = [(name, k, 10 * k + seed) for k in numbers for seed in range(DESIGNS)]
        both = [score_cases(score_tail, tasks, x) for x in (None, commit)]
        row([name, *("; ".join(f"{x[key].mean():.3f}" for x in both) for key in both[0])])


def main() -> None:
    """Print the tables named in the arguments, or both. Any other word is the commit to compare."""
    tables = {"layouts": layouts, "tails": tails}
    commit = next((x for x in sys.argv[1:] if x not in (*tables, "tuned")), RELEASE_5)
    for name in [x for x in tables if x in sys.argv] or tables:
        tables[name]("tuned" in sys.argv, commit)


if __name__ == "__main__":
    main()
