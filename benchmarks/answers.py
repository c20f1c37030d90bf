"""The emulator's answers beside the simulators' true values."""

import sys
from collections.abc import Callable
from statistics import geometric_mean

import numpy as np
import pandas as pd
from accuracy import NOISE, fit_task, list_cases, make_task, to_frame
from harness import heading, row, timed, unit_points
from peer_emulators import Task
from scipy.stats import qmc
from simulators import Case, wing

import pydcd
from pydcd.common.types import Floats, Ints

DESIGNS = 4  # of each simulator, without noise and with it
TRUE_POINTS = 2**14
SMALL_EFFECT = 0.05  # of the result's standard deviation, from each level to the next


def respond_to(case: Case, numbers: Floats) -> Floats:
    """The results at uniform numbers, of which the first stand for levels."""
    levels, unit = np.hsplit(numbers, [len(case.levels)])
    return case.respond((levels * case.levels).astype(np.int64), unit)


def draw_numbers(case: Case) -> list[Floats]:
    """Two independent sets of uniform numbers, with a column for each input."""
    inputs = len(case.levels) + case.quantities
    return np.hsplit(qmc.Sobol(2 * inputs, rng=7).random(TRUE_POINTS), 2)


def find_true_means(case: Case, j: int) -> Floats:
    """The mean result at each level of one factor."""
    numbers = draw_numbers(case)[0]
    means = []
    for level in range(case.levels[j]):
        numbers[:, j] = (level + 0.5) / case.levels[j]
        means.append(respond_to(case, numbers).mean())
    return np.array(means)


def find_true_indices(case: Case) -> Floats:
    """[first-order or total, input], both by Jansen's estimators."""
    first, second = draw_numbers(case)
    masks = np.eye(first.shape[1], dtype=bool)
    mixed = np.array([respond_to(case, np.where(mask, second, first)) for mask in masks])
    results = np.array([respond_to(case, first), respond_to(case, second)])
    total, rest = np.mean((mixed - results[:, None]) ** 2, axis=2) / 2 / results.var()
    return np.array([(1 - rest).clip(0, total), total])


def find_misses(table: pd.DataFrame, means: Floats) -> Floats:
    """For each difference, how far outside its interval the truth lies; negative if inside."""
    truth = means[table["first"].cat.codes] - means[table["second"].cat.codes]
    return np.asarray(np.maximum(table["low"] - truth, truth - table["high"]))


def score_answers(case: Case, seed: int, noise: float) -> list[float]:
    """The differences' coverage and half-width; the indices' worst error and their coverage."""
    task, truth, _ = make_task(case, seed, noise)
    emulator = fit_task(task)
    misses: list[float] = []
    widths: list[float] = []
    for j in range(len(case.levels)):
        table = emulator.compare(f"z{j + 1}", level=0.9)
        misses += find_misses(table, find_true_means(case, j)).tolist()
        widths += ((table["high"] - table["low"]) / 2 / truth.std()).tolist()
    names = to_frame(task.levels, task.unit).columns
    table = emulator.importance(level=0.9).set_index("input").loc[names]
    found, low, high = (
        table[[f"first_order{end}", f"total{end}"]].to_numpy().T for end in ("", "_low", "_high")
    )
    indices = find_true_indices(case)
    is_covered = (low <= indices) & (indices <= high)
    covered = float(np.mean(np.array(misses) <= 0))
    return [covered, float(np.median(widths)), np.abs(found - indices).max(), is_covered.mean()]


def truth() -> None:
    """Differences and Sobol indices, with 90% intervals."""
    titles = "differences covered", "half-width", "worst index's error", "its median"
    heading("noise", "cases", *titles, "indices covered")
    for noise in (0, NOISE):
        cases = enumerate(list_cases(DESIGNS), 100)
        covered, widths, errors, held = np.transpose([score_answers(c, k, noise) for k, c in cases])
        of_indices = errors.mean(), np.median(errors), held.mean()
        row([noise, len(widths), covered.mean(), np.median(widths), *of_indices])


def compare_added_factor(case: Case, seed: int, effect: float) -> tuple[bool, bool]:
    """Add a factor of two levels that shifts a noisy result. Does each interval hold the shift?"""
    rng = np.random.default_rng(seed)
    counts = (*case.levels, 2)
    design = pydcd.design(counts, case.quantities, case.runs + 10, exact=False, seed=seed)
    unit = unit_points(design)
    results = case.respond(design.d1[:, :-1], unit)
    means = effect * results.std() * np.arange(2)
    results = rng.normal(results + means[design.d1[:, -1]], NOISE * results.std())
    emulator = fit_task(Task(counts, design.d1, unit, results, design.d1, unit))
    tables = (emulator.compare(f"z{len(counts)}", level=level) for level in (0.9, 0.95))
    at_90, at_95 = (bool(find_misses(table, means)[0] <= 0) for table in tables)
    return at_90, at_95


def faint() -> None:
    """A factor with no effect, and one with a small effect."""
    heading("true difference", "cases", "covered at 90%", "missed at 95%")
    for effect in (0, SMALL_EFFECT):
        cases = enumerate(list_cases(DESIGNS), 200)
        at_90, at_95 = np.transpose([compare_added_factor(c, k, effect) for k, c in cases])
        row([effect, len(at_90), at_90.mean(), 1 - at_95.mean()])


def find_errors(case: Case, levels: Ints, unit: Floats) -> list[float]:
    """Of the first factor's differences by plain means and by the emulator; and of predictions."""
    results = case.respond(levels, unit)
    emulator = fit_task(Task(case.levels, levels, unit, results, levels, unit))
    plain = pd.Series(results).groupby(levels[:, 0]).mean()
    estimates = plain, emulator.means("z1")["estimate"]
    errors = [float(np.std(x.to_numpy() - find_true_means(case, 0))) for x in estimates]
    rng = np.random.default_rng(0)
    new_levels = rng.integers(case.levels, size=(1_000, len(case.levels)))
    new = case.draw(new_levels, rng)
    predicted = emulator.predict(to_frame(new_levels, new))["estimate"].to_numpy()
    return [*errors, float(np.sqrt(np.mean((predicted - case.respond(new_levels, new)) ** 2)))]


def coupling() -> None:
    """A coupled design's errors over those of the same points with their levels shuffled."""
    ratios = []
    for seed, case in enumerate(list_cases(2), 300):
        design = pydcd.design(case.levels, case.quantities, case.runs, exact=False, seed=seed)
        shuffled = np.random.default_rng(seed).permutation(design.d1)
        ours, theirs = (find_errors(case, x, unit_points(design)) for x in (design.d1, shuffled))
        ratios.append(np.divide(ours, theirs))
    heading("cases", "differences by plain means", "by the emulator", "predictions")
    row([len(ratios), *map(geometric_mean, np.transpose(ratios))])


def speed() -> None:
    """Seconds for 100 runs of 10 inputs, over those of the fit."""
    factors = ["z1", "z2"]
    quantities = [f"x{k}" for k in range(1, 9)]
    questions: dict[str, Callable[[pydcd.Emulator], object]] = {
        "means and differences": lambda e: [(e.means(z), e.compare(z)) for z in factors],
        "eight curves, each by a factor": lambda e: [e.effect(x, by="z1") for x in quantities],
        "importance": lambda e: e.importance(),
    }
    seconds = []
    for seed in range(6):
        task = make_task(Case(wing, (3, 3), 100), seed, NOISE * (seed % 2))[0]
        emulator, fitting = timed(fit_task, task)
        seconds.append([fitting, *(timed(ask, emulator)[1] for ask in questions.values())])
    fitting, *others = np.sum(seconds[1:], axis=0)  # the first has imports to do
    heading(*questions, "all")
    row([*(np.array(others) / fitting), sum(others) / fitting])


def main() -> None:
    """Print the tables named in the arguments, or all."""
    for table in (truth, faint, coupling, speed):
        if table.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            table()


if __name__ == "__main__":
    main()
