"""The emulator beside its peers, on simulators that it was not tuned on and on public tables."""

import sys
from collections.abc import Callable
from statistics import geometric_mean

import numpy as np
import pandas as pd
import peers
from harness import heading, in_new_process, reference_data, row, timed, unit_points
from held_out_simulators import HELD_OUT
from peer_emulators import Prediction, Task, careful_scikit_learn, ezgp, lvgp, smt
from simulators import Case, borehole

import pydcd
from pydcd.common.types import Floats, Ints

NOISE = 0.1  # of the result's standard deviation
NEW_POINTS = 500
MOST_R_RUNS = 50  # with more, the R packages take minutes for a fit
Peer = Callable[[Task], Prediction]
# Each table's factors, and its results. Its other columns are quantities, apart from `UNUSED`.
TABLES = {
    "buildings": (["orientation", "glazing_distribution"], ["heating_load", "cooling_load"]),
    "icesheet": (["GCM", "OCM", "OCS", "TCT"], ["slr_rcp26", "slr_rcp85"]),
    "ports": (
        ["northernSeaRoute", "suezChannel"],
        ["throughput_Rotterdam", "transhipment_Zeebrugge"],
    ),
    "transition": (["policy", "SWITCH_T3", "SWITCH_T4", "preference_switches"], ["new_share_2100"]),
    "yacht": (["hull"], ["resistance"]),
}
HULL_SHAPE = ["buoyancy", "prismatic", "length_displacement", "beam_draught", "length_beam"]
UNUSED = ["id", "slr_rcp45", "throughput_Hamburg", *HULL_SHAPE]


def to_frame(levels: Ints, unit: Floats) -> pd.DataFrame:
    """Runs under the names that `design` gives."""
    factors = {f"z{j}": column for j, column in enumerate(levels.T, 1)}
    return pd.DataFrame(factors | {f"x{k}": column for k, column in enumerate(unit.T, 1)})


def fit_task(task: Task) -> pydcd.Emulator:
    """Our emulator, by the public function."""
    runs = to_frame(task.levels, task.unit).assign(y=task.results)
    quantities = {name: (0, 1) for name in map(str, runs) if name.startswith("x")}
    factors = {f"z{j}": count for j, count in enumerate(task.level_counts, 1)}
    return pydcd.fit(runs, "y", qualitative=factors, quantitative=quantities)


def make_task(case: Case, seed: int, noise: float) -> tuple[Task, Floats, Floats]:
    """A design with its results; and at new points, the truth and what new runs would return."""
    rng = np.random.default_rng(seed)
    design = pydcd.design(case.levels, case.quantities, case.runs, exact=False, seed=seed)
    levels = rng.integers(case.levels, size=(NEW_POINTS, len(case.levels)))
    new = case.draw(levels, rng)
    truth = case.respond(levels, new)
    spread = noise * truth.std()
    results = rng.normal(case.respond(design.d1, unit_points(design)), spread)
    task = Task(case.levels, design.d1, unit_points(design), results, levels, new, noise > 0)
    return task, truth, rng.normal(truth, spread)


def score(found: Prediction, truth: Floats, observed: Floats) -> tuple[float, float]:
    """The root mean square error, and the share of new runs that the 90% intervals cover."""
    is_covered = (found.low <= observed) & (observed <= found.high)
    return float(np.sqrt(np.mean((found.estimate - truth) ** 2))), float(is_covered.mean())


def run_ours(task: Task, truth: Floats, observed: Floats) -> tuple[float, ...]:
    """The error, the coverage, the seconds to fit, and the stated error over the true one."""
    emulator, seconds = timed(fit_task, task)
    predicted = emulator.predict(to_frame(task.new_levels, task.new_unit), level=0.9)
    found = Prediction(*predicted.to_numpy().T)
    stated = emulator.error * task.results.std() / score(found, observed, observed)[0]
    return *score(found, truth, observed), seconds, stated


def list_cases(designs: int) -> list[Case]:
    """Ten runs an input of each held-out simulator."""
    return [Case(f, levels, 10 * inputs) for f, (inputs, levels) in HELD_OUT.items()] * designs


def simulators(rivals: dict[str, Peer], cases: list[Case]) -> None:
    """Without noise, and with it."""
    titles = "error ratio", "worst case", "our coverage", "theirs", "time ratio", "stated / true"
    heading("against", "noise", "cases", *titles)
    for noise in (0, NOISE):
        tasks = [make_task(case, seed, noise) for seed, case in enumerate(cases)]
        ours = np.array([run_ours(*task) for task in tasks])
        for name, peer in rivals.items():
            predictions, seconds = zip(*(timed(peer, task[0]) for task in tasks), strict=True)
            theirs = np.array([score(x, *t[1:]) for x, t in zip(predictions, tasks, strict=True)])
            ratios = ours[:, 0] / theirs[:, 0]
            worst = f"{ratios.max():.2f} ({cases[ratios.argmax()].simulator.__name__})"
            coverages = ours[:, 1].mean(), theirs[:, 1].mean()
            low, high = ours[:, 3].min(), ours[:, 3].max()
            stated = f"{geometric_mean(ours[:, 3]):.2f} ({low:.2f} to {high:.2f})"
            times = geometric_mean(ours[:, 2] / seconds)
            row([name, noise, len(cases), geometric_mean(ratios), worst, *coverages, times, stated])


def split_table(name: str, result: str) -> tuple[Task, Floats]:
    """A random 150 rows to fit, and the rest to predict. A scenario's rows stay together."""
    factors, results = TABLES[name]
    table = pd.read_csv(reference_data() / f"runs/{name}.csv").dropna(subset=result)
    quantities = table.drop(columns=[*factors, *results, *UNUSED], errors="ignore")
    unit = ((quantities - quantities.min()) / (quantities.max() - quantities.min())).to_numpy()
    levels = np.column_stack([pd.factorize(table[factor])[0] for factor in factors])
    scenarios = pd.factorize(unit[:, 0])[0] if name == "transition" else np.arange(len(table))
    turns = np.random.default_rng(1).permutation(len(table))[scenarios]
    old, new = np.split(np.argsort(turns, kind="stable"), [150])
    values = table[result].to_numpy(float)
    counts = (levels.max(axis=0) + 1).tolist()
    return Task(counts, levels[old], unit[old], values[old], levels[new], unit[new]), values[new]


def tables() -> None:
    """Errors are over the result's standard deviation."""
    heading("table", "result", "our error", "scikit-learn's", "our coverage", "stated / true")
    ratios = []
    for name, (_, results) in TABLES.items():
        for result in results:
            task, truth = split_table(name, result)
            error, coverage, _, stated = run_ours(task, truth, truth)
            theirs = score(careful_scikit_learn(task), truth, truth)[0]
            ratios.append(error / theirs)
            row([name, result, error / truth.std(), theirs / truth.std(), coverage, stated])
    print(f"\nThe geometric mean of our error over scikit-learn's is {geometric_mean(ratios):.2f}.")


def time_fit(runs: int) -> float:
    """The seconds to fit so many runs of the borehole, and to predict one point."""
    case = Case(borehole, (3, 3), runs)
    levels = np.random.default_rng(1).integers(3, size=(runs, 2))
    unit = case.draw(levels, np.random.default_rng(2))
    task = Task(case.levels, levels, unit, case.respond(levels, unit), levels, unit)
    return timed(lambda: fit_task(task).predict(to_frame(levels[:1], unit[:1])))[1]


def time_prediction(rows: int) -> float:
    """The seconds to predict so many rows from 80 runs."""
    emulator = fit_task(make_task(Case(borehole, (3, 3), 80), 1, 0)[0])
    rng = np.random.default_rng(1)
    table = to_frame(rng.integers(3, size=(rows, 2)), rng.random((rows, 6)))
    return timed(emulator.predict, table)[1]


def sizes() -> None:
    """Time and memory, at two sizes each."""
    heading("task", "seconds", "over a tenth of the size", "peak MiB")
    for title, function, size in (
        ("fit 3,000 runs", time_fit, 3_000),
        ("predict 1,000,000 rows", time_prediction, 1_000_000),
    ):
        seconds, peak = in_new_process(function, size)
        row([title, seconds, seconds / in_new_process(function, size // 10)[0], peak])


def main() -> None:
    """Print the tables named in the arguments, or all."""
    wanted = sys.argv[1:] or ["python", "LVGP", "EzGP", "tables", "sizes"]
    if "python" in wanted:
        simulators({"scikit-learn": careful_scikit_learn, "SMT": smt}, list_cases(2))
    for name, peer in (("LVGP", lvgp), ("EzGP", ezgp)):
        if name in wanted and peers.has_r_package(name):
            simulators({name: peer}, [case for case in list_cases(1) if case.runs <= MOST_R_RUNS])
        elif name in wanted:
            print(f"Skipped {name}: it needs R, rpy2 and that R package.")
    if "tables" in wanted:
        tables()
    if "sizes" in wanted:
        sizes()


if __name__ == "__main__":
    main()
