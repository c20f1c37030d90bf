"""The best setting under a limit, suggested runs, and chances: against brute force and Optuna."""

import sys
import tracemalloc
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, partial
from statistics import geometric_mean
from typing import Any

import numpy as np
import pandas as pd
from accuracy import to_frame
from baseline import score_cases
from design_problems import PROBLEMS, Pair
from harness import heading, reference_data, row, timed
from scipy import stats
from scoring import JUDGED, LEVEL, TUNED, is_covered
from simulators import Case, wing

import pydcd
from pydcd.common.types import Floats

RUNS, FIRST, BATCH = 48, 24, 8
SEEDS = 3
LEAST_REGRET = 1e-3
KINDS = ["design problems", "the heat pump", "harder problems"]
Task = tuple["Problem", int]


@dataclass(frozen=True)
class Problem:
    """A cost, and a stress whose limit a third of all settings meet. That limit binds."""

    respond: Callable[..., Pair]  # of a column for each input
    levels: tuple[int, ...]
    count: int  # of the quantities
    searched: int = 2**17  # settings, from which the brute force starts

    @cached_property
    def factors(self) -> dict[str, Any]:
        """As `design` takes them."""
        return {f"z{j}": count for j, count in enumerate(self.levels, 1)}

    @cached_property
    def quantities(self) -> dict[str, Any]:
        """Likewise."""
        return {f"x{k + 1}": (0, 1) for k in range(self.count)}

    @cached_property
    def goal(self) -> dict[str, Any]:
        """As `best` takes it."""
        return {"minimize": "cost", "limits": f"stress <= {self.limit!r}"}

    @cached_property
    def limit(self) -> float:
        """On the stress."""
        return float(self.run(self.draw(4_096))["stress"].quantile(1 / 3))

    def draw(self, count: int, seed: int = 0) -> pd.DataFrame:
        """Evenly spread settings."""
        numbers = stats.qmc.Sobol(len(self.factors) + len(self.quantities), rng=seed).random(count)
        levels, unit = np.hsplit(numbers, [len(self.factors)])
        return to_frame((levels * self.levels).astype(np.int64), unit)

    def run(self, runs: pd.DataFrame) -> pd.DataFrame:
        """The runs with their cost and stress."""
        levels = runs[list(self.factors)].to_numpy(dtype=float) / (np.array(self.levels) - 1)
        cost, stress = self.respond(*levels.T, *runs[list(self.quantities)].to_numpy(dtype=float).T)
        return runs.assign(cost=cost, stress=stress)

    def measure_regret(self, runs: pd.DataFrame) -> float:
        """Of the best run that meets the limit: 0 at the optimum, and 1 at the median setting."""
        done = self.run(runs)
        lowest, median = self.ends
        found = done["cost"][done["stress"] <= self.limit].min()
        return float(
            np.clip(np.nan_to_num((found - lowest) / (median - lowest), nan=1), LEAST_REGRET, 1)
        )

    @cached_property
    def ends(self) -> tuple[float, float]:
        """The lowest and the median cost under the limit, by brute force."""
        rng = np.random.default_rng(0)
        found = self.run(self.draw(self.searched)).query(self.goal["limits"])
        median = found["cost"].median()
        for step in np.geomspace(0.3, 1e-4, 40):
            leaders = found.sort_values("cost").groupby(list(self.factors)).head(3)
            moved = leaders.loc[leaders.index.repeat(60)].reset_index(drop=True)
            names = list(self.quantities)
            moved[names] = rng.normal(moved[names], step).clip(0, 1)
            found = pd.concat(
                [leaders, self.run(moved).query(self.goal["limits"])], ignore_index=True
            )
        return float(found["cost"].min()), float(median)


def oppose(case: Case, *columns: Floats) -> Pair:
    """A harder problem: a simulator's result, and a stress that falls as that rises, with waves."""
    inputs = np.column_stack(columns)
    rng = np.random.default_rng(0)
    usual = case.simulator(rng.random((500, len(columns))))
    slopes, centre = rng.normal(size=len(columns)), rng.random(len(columns))
    other = 0.5 * np.sin(inputs @ slopes) + 3 * ((inputs - centre) ** 2).mean(axis=1)
    cost = case.simulator(inputs)
    return cost, other - np.arcsinh((cost - usual.mean()) / usual.std())


def run_heat_pump(fluid: Floats, cycle: Floats, *unit: Floats) -> Pair:
    """Minus its efficiency and its capacity. An emulator of all 1,000 rows stands for the truth."""
    levels = np.round(np.column_stack([4 * fluid, 2 * cycle])).astype(np.int64)
    found = _emulate_heat_pump().predict(to_frame(levels, np.column_stack(unit)))["estimate"]
    efficiency, capacity = np.split(found.to_numpy(), 2)
    return -efficiency, -capacity


@cache
def _emulate_heat_pump() -> pydcd.Emulator:
    table = pd.read_csv(reference_data() / "runs/heatpump.csv")
    levels = np.column_stack([pd.factorize(table[name])[0] for name in ("fluid", "cycle")])
    values = table.iloc[:, 2:7]
    unit = ((values - values.min()) / (values.max() - values.min())).to_numpy()
    runs = to_frame(levels, unit).join(table[["cop", "capacity"]])
    scales = {f"x{k}": (0, 1) for k in range(1, 6)}
    factors = {f"z{j}": int(column.max()) + 1 for j, column in enumerate(levels.T, 1)}
    return pydcd.fit(runs, ["cop", "capacity"], qualitative=factors, quantitative=scales)


def _study(problem: Problem, runs: int, seed: int) -> pydcd.Design:
    return _complete(
        problem, pydcd.design(problem.factors, problem.quantities, runs, exact=False, seed=seed)
    )


def _complete(problem: Problem, study: pydcd.Design) -> pydcd.Design:
    return pydcd.add_results(study, problem.run(study.study()))


def score_advice(task: Task) -> dict[str, Any]:
    """One design, and one more run where the emulator advises."""
    problem, seed = task
    study = _study(problem, RUNS, seed)
    advised = pydcd.fit(study, ["cost", "stress"]).best(**problem.goal, level=LEVEL)
    confirmed = _complete(problem, pydcd.add_runs(study, advised)).study()
    return {
        "design": problem.measure_regret(study.study()),
        "advised": problem.measure_regret(confirmed),
        "meets": confirmed["stress"].iloc[-1] <= problem.limit,
        "holds": is_covered(advised, confirmed["cost"].iloc[-1]).item(),
    }


def score_batches(task: Task) -> dict[str, Any]:
    """A small design, and then suggested batches."""
    problem, seed = task
    study = _study(problem, FIRST, seed)
    seconds = 0.0
    while study.runs < RUNS:
        runs, taken = timed(
            lambda x: pydcd.fit(x, ["cost", "stress"]).suggest(BATCH, **problem.goal), study
        )
        study, seconds = _complete(problem, pydcd.add_runs(study, runs)), seconds + taken
    return {"regret": problem.measure_regret(study.study()), "seconds": seconds}


def score_optuna(task: tuple[Problem, int, str, int]) -> dict[str, Any]:
    """From the same small design."""
    import optuna

    problem, seed, kind, batch = task
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore")
    options: dict[str, Any] = {"seed": seed, "constraints_func": lambda x: [x.user_attrs["stress"]]}
    options |= {"deterministic_objective": True} if kind == "GP" else {"constant_liar": True}
    study = optuna.create_study(sampler=getattr(optuna.samplers, f"{kind}Sampler")(**options))
    space: dict[str, Any] = {
        z: optuna.distributions.CategoricalDistribution(range(n))
        for z, n in problem.factors.items()
    }
    space |= {name: optuna.distributions.FloatDistribution(0, 1) for name in problem.quantities}
    for run in _study(problem, FIRST, seed).to_frame().to_dict("records"):
        study.enqueue_trial({str(name): value for name, value in run.items()})
    seconds = 0.0
    for count in [FIRST] + [batch] * ((RUNS - FIRST) // batch):
        trials, taken = timed(lambda n: [study.ask(space) for _ in range(n)], count)
        seconds += taken
        done = problem.run(pd.DataFrame([trial.params for trial in trials]))
        for trial, cost, stress in zip(trials, done["cost"], done["stress"], strict=True):
            trial.set_user_attr("stress", stress - problem.limit)
            study.tell(trial, cost)
    runs = pd.DataFrame([trial.params for trial in study.trials])
    return {"regret": problem.measure_regret(runs), "seconds": seconds}


def score_shares(task: tuple[Problem, int, float]) -> dict[str, Any]:
    """Of the cost, from ten runs an input, with noise of this share of its standard deviation."""
    problem, seed, noise = task
    rng = np.random.default_rng(seed)
    costs = problem.run(problem.draw(2**19, 1))["cost"].to_numpy()
    spread = costs.std()
    costs = rng.normal(costs, noise * spread)
    runs = _study(problem, 10 * (len(problem.levels) + problem.count), seed).study()
    runs["cost"] = rng.normal(runs["cost"], noise * spread)
    emulator = pydcd.fit(runs, "cost", qualitative=problem.factors, quantitative=problem.quantities)
    scores = {}
    for chance in (0.05, 0.001):
        found = emulator.chance(f"cost > {np.quantile(costs, 1 - chance)}", level=LEVEL)
        scores[f"{chance} off by"] = abs(found["estimate"].item() - chance)
        scores[f"{chance} held"] = is_covered(found, chance).item()
    found, truth = emulator.quantile(0.95, level=LEVEL), np.quantile(costs, 0.95)
    scores["quantile off by"] = abs(found["estimate"].item() - truth) / spread
    return scores | {"quantile held": is_covered(found, truth).item()}


def list_tasks(kind: str) -> list[Task]:
    """Several seeds for each problem of one kind."""
    if kind == "design problems":
        inputs = {f: f.__code__.co_argcount for f in PROBLEMS}
        problems = [Problem(f, levels, inputs[f] - len(levels)) for f, levels in PROBLEMS.items()]
    elif kind == "the heat pump":
        problems = [Problem(run_heat_pump, (5, 3), 5, searched=2**13)]
    else:
        cases = [
            Case(x.simulator, (3, 2), x.runs) for x in (TUNED[:8] if kind == "tuned" else JUDGED)
        ]
        problems = [Problem(partial(oppose, x), x.levels, x.quantities) for x in cases]
    for problem in problems:
        _ = problem.ends  # once, before it goes to other processes
    return [(problem, seed) for problem in problems for seed in range(SEEDS)]


def advice(kinds: list[str]) -> None:
    """Regrets are geometric means."""
    heading(
        "problems",
        "the design's best run",
        "with the advised run",
        "it meets the limit",
        "its interval holds",
        "with suggested batches",
    )
    for name in kinds:
        own = list_tasks(name)
        found = score_cases(score_advice, own)
        regrets = geometric_mean(found["design"]), geometric_mean(found["advised"])
        batches = geometric_mean(score_cases(score_batches, own)["regret"])
        row([name, *regrets, found["meets"].mean(), found["holds"].mean(), batches])


def optuna(kinds: list[str]) -> None:
    """On the first kind of problem. Its GP sampler needs torch."""
    tasks = list_tasks(kinds[0])
    heading("after 24 runs", "regret", "seconds")
    found = score_cases(score_batches, tasks)
    row(["three suggested batches", geometric_mean(found["regret"]), found["seconds"].mean()])
    for kind, batch in (("TPE", BATCH), ("GP", BATCH), ("GP", 1)):
        found = score_cases(score_optuna, [(*task, kind, batch) for task in tasks])
        row(
            [
                f"{kind} in batches of {batch}",
                geometric_mean(found["regret"]),
                found["seconds"].mean(),
            ]
        )


def shares(kinds: list[str]) -> None:
    """A quantile's error is in standard deviations."""
    rows: dict[tuple[str, float], pd.Series] = {}
    for kind in {*kinds} - {"the heat pump"}:
        tasks = list_tasks(kind)
        rows |= {
            (kind, x): score_cases(score_shares, [(*task, x) for task in tasks]).mean()
            for x in (0, 0.2)
        }
    heading("problems", "noise", *map(str, next(iter(rows.values())).index))
    for names in sorted(rows):
        row([*names, *rows[names]])


def speed(_: list[str]) -> None:
    """For 100 runs of ten inputs, and three results."""
    problem = Problem(partial(oppose, Case(wing, (3, 3), 100)), (3, 3), 8)
    study = _study(problem, 100, 1)
    study = pydcd.add_results(
        study, study.study().assign(size=lambda x: x["cost"] * (1 + x["x1"] * x["x2"]))
    )
    names = ["cost", "stress", "size"]
    goal: dict[str, Any] = problem.goal | {
        "limits": [problem.goal["limits"], f"size <= {study.study()['size'].median()}"]
    }
    pydcd.fit(study, names).best(**goal)  # for the imports
    emulator, fitting = timed(pydcd.fit, study, names)
    times = [timed(emulator.best, **goal, uncertain=x)[1] / fitting for x in ([], ["x7", "x8"])]
    tracemalloc.start()
    drawing = timed(emulator["cost"].draws, problem.draw(2_048)[:2_000])[1]
    peak = tracemalloc.get_traced_memory()[1] / 2**20
    heading(
        "seconds to fit", "best, over that", "with uncertain inputs", "seconds to draw", "their MiB"
    )
    row([fitting, *times, drawing, peak])


def main() -> None:
    """Print the tables named in the arguments, or all. `tuned` takes the other simulators."""
    wanted = set(sys.argv[1:]) - {"tuned"}
    for table in (advice, shares, speed, optuna):
        if table.__name__ in wanted or not wanted:
            table(["tuned"] if "tuned" in sys.argv else KINDS)


if __name__ == "__main__":
    main()
