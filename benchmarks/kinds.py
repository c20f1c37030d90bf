"""Results of every kind: skewed, bounded, counted or unevenly noisy. Beside release 5."""

import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from baseline import RELEASE_5, score_cases
from harness import heading, reference_data, row, timed, unit_points
from scipy import stats
from scipy.special import expit
from scoring import (
    JUDGED,
    LEVEL,
    TUNED,
    compare_scores,
    is_covered,
    measure_error,
    score_intervals,
)
from simulators import Case

import pydcd
from pydcd.common.types import Floats, Ints

DESIGNS = 3  # of each simulator
NEW_POINTS = 4_096
# A new run's distribution, from the simulator's standardised value, a quantity and a level.
Kind = Callable[[Floats, Floats, Ints], Any]


def _exactly(values: Any) -> Any:
    return stats.uniform(values.astype(float), 1e-300)


KINDS: dict[str, Kind] = {
    "smooth": lambda u, x, z: _exactly(u),
    "even noise": lambda u, x, z: stats.norm(u, 0.1),
    "much even noise": lambda u, x, z: stats.norm(u, 0.4),
    "decades": lambda u, x, z: _exactly(np.exp(3 * np.arcsinh(u))),
    "floor": lambda u, x, z: _exactly(u.clip(0)),
    "floor and cap": lambda u, x, z: _exactly((0.5 + 0.8 * u).clip(0, 1)),
    "noise along an input": lambda u, x, z: stats.norm(u, 0.03 + 0.5 * x**2),
    "noisy level": lambda u, x, z: stats.norm(u, np.where(z == 0, 0.6, 0.05)),
    "multiplied noise": lambda u, x, z: stats.lognorm(0.3, scale=np.exp(np.arcsinh(u))),
    "multiplied at a level": lambda u, x, z: stats.lognorm(
        np.where(z == 0, 0.6, 0.05), scale=np.exp(np.arcsinh(u))
    ),
    "counts": lambda u, x, z: stats.poisson(np.exp(1 + np.arcsinh(u))),
    "repeated counts": lambda u, x, z: stats.poisson(np.exp(1 + np.arcsinh(u) / 2)),
    "pass or fail": lambda u, x, z: stats.bernoulli(u > 0),
    "pass by chance": lambda u, x, z: stats.bernoulli(expit(3 * u)),
}
UNEVEN = ["noise along an input", "noisy level", "multiplied noise", "multiplied at a level"]
TABLES = {  # factors, quantities, and the results with the runs that are fitted
    "combustor": (["fuel", "diluent"], ["phi", "t_in", "pressure", "dilution"]),
    "shop": (["policy", "layout"], ["utilisation", "cv", "servers"]),
    "epidemic": ([], ["aSI", "aIR", "aSR"]),
}
RESULTS = {
    "combustor": ["no_ppm", "delay_ms"],
    "shop": ["mean_wait", "p95_wait", "share_late"],
    "epidemic": ["I10", "I25", "I50", "R10", "R25", "R50"],
}
FITTED_ROWS = {"combustor": 60, "shop": 100}
SPLITS = 8


class Trial(NamedTuple):
    """Runs, and new points with their `mean`, `noise` and a result `y`."""

    runs: pd.DataFrame
    new: pd.DataFrame
    factors: dict[str, Any]
    quantities: dict[str, Any]
    means: Floats  # at each level of the first factor


@cache
def _lay_out(case: Case, seed: int) -> tuple[Ints, Floats]:
    design = pydcd.design(case.levels, case.quantities, case.runs, exact=False, seed=seed)
    return design.d1, unit_points(design)


def make_trial(kind: str, case: Case, seed: int) -> Trial:
    """The new points are one set, at each level of the first factor."""
    rng = np.random.default_rng(seed)
    numbers = stats.qmc.Sobol(len(case.levels) + case.quantities, rng=rng).random(NEW_POINTS)
    levels, unit = np.hsplit(np.tile(numbers, (case.levels[0], 1)), [len(case.levels)])
    new_levels = (levels * case.levels).astype(np.int64)
    new_levels[:, 0] = np.repeat(range(case.levels[0]), NEW_POINTS)
    values = case.respond(new_levels, unit)
    # The plain kinds keep the simulator's own zero, since a power of the result may suit it.
    centre = 0 if kind in ("smooth", "even noise", "much even noise") else np.median(values)

    def run(levels: Ints, unit: Floats) -> pd.DataFrame:
        standard = (case.respond(levels, unit) - centre) / values.std()
        result = KINDS[kind](standard, unit[:, 0], levels[:, 0])
        columns = {f"z{j}": z for j, z in enumerate(levels.T, 1)}
        table = pd.DataFrame(columns | {f"x{k}": x for k, x in enumerate(unit.T, 1)})
        drawn = result.ppf(rng.random(len(table))).round(12)
        with np.errstate(all="ignore"):
            return table.assign(y=drawn, mean=result.mean(), noise=result.std())

    d1, points = _lay_out(case, seed)
    rows = np.repeat(range(case.runs), 10 if "repeated" in kind else 1)
    factors = {f"z{j}": count for j, count in enumerate(case.levels, 1)}
    quantities = {f"x{k + 1}": (0, 1) for k in range(case.quantities)}
    old, new = run(d1[rows], points[rows]), run(new_levels, unit)
    return Trial(old, new, factors, quantities, new.groupby("z1")["mean"].mean().to_numpy())


def split_table(name: str, result: str, seed: int) -> Trial:
    """Random rows to fit and the others to predict, or the table's own split."""
    table = pd.read_csv(reference_data() / f"runs/{name}.csv").rename(columns={result: "y"})
    factors, quantities = TABLES[name]
    if name in FITTED_ROWS:
        is_fitted = np.random.default_rng(seed).permutation(len(table)) < FITTED_ROWS[name]
        table = table.assign(mean=table["y"], noise=0.0)
    else:
        is_fitted = (table["set"] == "train").to_numpy()
        repeats = table.groupby(quantities)["y"]
        table = table.assign(mean=repeats.transform("mean"), noise=repeats.transform("std"))
    labels = {factor: sorted(set(table[factor])) for factor in factors}
    ranges: dict[str, Any] = {x: (table[x].min(), table[x].max()) for x in quantities}
    if "servers" in ranges:
        ranges["servers"] = sorted(set(table["servers"]))
    return Trial(table[is_fitted], table[~is_fitted], labels, ranges, np.zeros(0))


def with_reference_means(trials: list[Trial]) -> list[Trial]:
    """A table has no true means. Those of an emulator of all its rows stand in for them."""
    first = trials[0]
    if not first.factors:
        return trials
    emulator = fit_trial(first._replace(runs=pd.concat([first.runs, first.new])))
    means = emulator.means(next(iter(first.factors)))["estimate"].to_numpy()
    return [trial._replace(means=means) for trial in trials]


def fit_trial(trial: Trial) -> pydcd.Emulator:
    """With no option."""
    runs = trial.runs[[*trial.factors, *trial.quantities, "y"]]
    return pydcd.fit(runs, "y", qualitative=trial.factors, quantitative=trial.quantities)


def score_predictions(found: pd.DataFrame, new: pd.DataFrame) -> dict[str, Any]:
    """Overall, and in the noisiest and the quietest quarter of the points."""
    # Without noise to tell the quarters apart, the highest results are the hardest.
    noise = new["noise"] if np.ptp(new["noise"]) > 1e-9 else found["estimate"]
    is_noisy = (noise >= noise.quantile(0.75)).to_numpy()
    is_quiet = (noise <= noise.quantile(0.25)).to_numpy()
    covered, scores = is_covered(found, new["y"]), score_intervals(found, new["y"])
    return {
        "error": measure_error(found, new["mean"]),
        "coverage": covered.mean(),
        "noisy coverage": covered[is_noisy].mean(),
        "score": scores.mean(),
        "noisy score": scores[is_noisy].mean(),
        "quiet score": scores[is_quiet].mean() + 1e-12,
        "negative": (found["estimate"] < 0).mean(),
        "relative": (found["estimate"] / new["mean"] - 1).abs().median(),
    }


def score_trial(trial: Trial) -> dict[str, Any]:
    """Of predictions, and of the first factor's means and differences."""
    emulator, seconds = timed(fit_trial, trial)
    new = trial.new[:: max(len(trial.new) // 2_000, 1) | 1]
    found = emulator.predict(new, level=LEVEL)
    stated = emulator.error * trial.runs["y"].std() / measure_error(found, new["y"])
    scores = score_predictions(found, new) | {"seconds": seconds, "stated": stated}
    if not trial.factors:
        return scores
    factor = next(iter(trial.factors))
    truth = trial.means
    means = emulator.means(factor, level=LEVEL)
    pairs = emulator.compare(factor, level=LEVEL)
    first, second = (pairs[side].cat.codes.to_numpy() for side in ("first", "second"))
    of_means, of_pairs = is_covered(means, truth), is_covered(pairs, truth[first] - truth[second])
    return scores | {
        "means": of_means.mean(),
        "first mean": of_means[0],
        "differences": of_pairs.mean(),
        "first differences": of_pairs[first == 0].mean(),
        "means' score": score_intervals(means, truth).mean(),
    }


def score_hetgpy(trial: Trial) -> dict[str, Any]:
    """hetGPy's heteroscedastic process, on levels that are coded one-hot."""
    from hetgpy import hetGP

    def encode(table: pd.DataFrame) -> Floats:
        marks = [np.eye(count)[table[name]] for name, count in trial.factors.items()]
        return np.hstack([table[list(trial.quantities)], *marks])

    model = hetGP()
    with redirect_stdout(None):
        model.mle(encode(trial.runs), trial.runs["y"].to_numpy(), covtype="Matern5_2")
    new = trial.new[:: len(trial.new) // 2_000 | 1]
    found = model.predict(encode(new))
    reach = stats.norm.ppf((1 + LEVEL) / 2) * np.sqrt(found["sd2"].clip(0) + found["nugs"])
    ends = {"estimate": found["mean"], "low": found["mean"] - reach, "high": found["mean"] + reach}
    return score_predictions(pd.DataFrame(ends, index=new.index), new)


def list_trials(kind: str, cases: list[Case]) -> list[Trial]:
    """Several designs of each simulator."""
    return [make_trial(kind, case, seed) for seed, case in enumerate(cases * DESIGNS)]


def simulators(cases: list[Case]) -> None:
    """Coverages, and then ratios to release 5."""
    coverages = ["coverage", "noisy coverage", "means", "first mean", "differences"]
    coverages.append("first differences")
    ratios = "error", "score", "noisy score", "quiet score", "seconds"
    heading("kind", *coverages, "release 5's noisy coverage", *ratios)
    for kind in KINDS:
        trials = list_trials(kind, cases)
        ours, old = (score_cases(score_trial, trials, commit) for commit in (None, RELEASE_5))
        compared = [compare_scores(ours, old, name) for name in ratios]
        row([kind, *ours[[*coverages]].mean(), old["noisy coverage"].mean(), *compared])


def hetgpy(cases: list[Case]) -> None:
    """Its coverages, and then our scores over its, where it gives numbers."""
    ratios = "error", "score", "noisy score", "quiet score"
    heading("kind", "its failures", "its coverage", "its noisy coverage", *ratios)
    for kind in UNEVEN:
        trials = list_trials(kind, cases)
        ours, theirs = (score_cases(score, trials) for score in (score_trial, score_hetgpy))
        works = theirs["score"].notna()
        ours, theirs = ours[works], theirs[works]
        compared = [compare_scores(ours, theirs, name) for name in ratios]
        row([kind, int((~works).sum()), *theirs[["coverage", "noisy coverage"]].mean(), *compared])


def tables(_: list[Case]) -> None:
    """Each figure is ours, and then release 5's."""
    shown = "coverage", "noisy coverage", "means", "differences", "negative", "relative"
    heading("table", "result", *shown, "error ratio", "score ratio")
    for name, results in RESULTS.items():
        for result in results:
            seeds = range(SPLITS if name in FITTED_ROWS else 1)
            trials = with_reference_means([split_table(name, result, seed) for seed in seeds])
            ours, old = (score_cases(score_trial, trials, commit) for commit in (None, RELEASE_5))
            pairs = [
                f"{ours[x].mean():.2f}; {old[x].mean():.2f}" if x in ours else "" for x in shown
            ]
            row([name, result, *pairs, *(compare_scores(ours, old, x) for x in ("error", "score"))])


def repeats(_: list[Case]) -> None:
    """The seconds for 3,000 runs at 30 points, over those for one run at each."""
    heading("result", "seconds", "over 30 runs")
    for result in RESULTS["epidemic"]:
        whole = split_table("epidemic", result, 0)
        once = whole._replace(runs=whole.runs.drop_duplicates(list(whole.quantities)))
        seconds = [min(timed(fit_trial, trial)[1] for _ in range(3)) for trial in (whole, once)]
        row([result, seconds[0], seconds[0] / seconds[1]])


def main() -> None:
    """Print the tables named in the arguments, or all. `tuned` takes the other simulators."""
    wanted = set(sys.argv[1:]) - {"tuned"}
    for table in (simulators, tables, repeats, hetgpy):
        if table.__name__ in wanted or not wanted:
            table(TUNED if "tuned" in sys.argv else JUDGED)


if __name__ == "__main__":
    main()
