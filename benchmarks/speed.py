"""A later batch and a constrained design, each beside a first design in a box of the final size.

Their criteria and lags are compared with a baseline in `speed.json`, so that a quicker search
cannot hide a worse result. The argument `record` makes the present figures the baseline.
"""

import json
import sys
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np
from harness import forget, heading, row, timed
from random_regions import draw_constraints

import pydcd
from pydcd.common.types import Rng

REQUESTS = 30
FEWEST_RUNS, MOST_RUNS = 30, 3_000
KEPT = Path(__file__).with_suffix(".json")


class Request(NamedTuple):
    """A final size, with the part of it that a later batch adds, and constraints."""

    levels: list[int]
    quantities: int
    runs: int
    added: int
    constraints: tuple[str, ...]


class Outcome(NamedTuple):
    """What one task gave."""

    criterion: float
    lag: float
    seconds: float


def draw_request(rng: Rng, most_runs: int = MOST_RUNS) -> Request:
    """1 to 3 factors of 2 to 4 levels, 3 to 10 quantities, and a size that is even in its log."""
    levels = rng.integers(2, 5, size=rng.integers(1, 4)).tolist()
    quantities = int(rng.integers(3, 11))
    runs = round(FEWEST_RUNS * (most_runs / FEWEST_RUNS) ** rng.random())
    added = round(runs * rng.uniform(0.15, 0.6))
    return Request(levels, quantities, runs, added, draw_constraints(quantities, rng))


def make_box(request: Request, runs: int, seed: int) -> pydcd.Design:
    """A first design without constraints."""
    return pydcd.design(request.levels, request.quantities, runs, exact=False, seed=seed)


def run_tasks(request: Request, seed: int) -> list[Outcome]:
    """The later batch, and the constrained design."""
    first = make_box(request, request.runs - request.added, seed)
    forget()
    later = timed(pydcd.augment, first, request.added, seed=seed)
    forget()
    size = request.levels, request.quantities, request.runs
    inside = timed(pydcd.design, *size, exact=False, constraints=request.constraints, seed=seed)
    return [
        Outcome(pydcd.measure(design)["maxpro"], design.lag, seconds)
        for design, seconds in (later, inside)
    ]


def main() -> None:
    """Print the ratios, or keep the present figures."""
    rng = np.random.default_rng(0)
    requests = [draw_request(rng) for _ in range(REQUESTS)]
    run_tasks(Request([2, 2], 3, 12, 4, ("x1 < x2",)), 0)  # compiles
    boxes = []
    outcomes = []
    for seed, request in enumerate(requests):
        outcomes.append(run_tasks(request, seed))
        if sys.argv[1:] != ["record"]:
            forget()
            boxes.append(timed(make_box, request, request.runs, seed)[1])
    if sys.argv[1:] == ["record"]:
        lines = (json.dumps([outcome[:2] for outcome in pair]) for pair in outcomes)
        KEPT.write_text("[\n" + ",\n".join(lines) + "\n]\n")
        return

    found = np.array(outcomes)
    kept = np.array(json.loads(KEPT.read_text()))
    is_large = np.array([request.runs > 100 for request in requests])
    titles = "time over the box's", "largest above 100 runs", "criterion over the baseline"
    heading("task", *titles, "largest", "mean lag", "the baseline's")
    for task, name in enumerate(["a later batch", "a constrained design"]):
        criteria, lags, seconds = found[:, task].T
        times = seconds / boxes
        ratios = criteria / kept[:, task, 0]
        figures = [geometric_mean(times), times[is_large].max()]
        figures += [geometric_mean(ratios), ratios.max(), lags.mean(), kept[:, task, 1].mean()]
        row([name, *(f"{figure:.3f}" for figure in figures)])


if __name__ == "__main__":
    main()
