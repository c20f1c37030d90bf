"""Designs in constrained regions beside MaxProAugment, on random and on published regions."""

import json
import sys
import time
from pathlib import Path
from statistics import geometric_mean, median

import numpy as np
import peers
from emulation import pair_mean_error, prediction_error
from harness import heading, in_new_process, row, timed, unit_points
from random_regions import draw_constraints
from simulators import INPUTS, Case

import pydcd
from pydcd.common.types import Floats, Ints, Rng
from pydcd.search import measures

REGIONS = 36
CANDIDATES = 10_000
PUBLISHED = Path(__file__).parent.parent / "tests/data/regions.json"


def random_case(factors: int, rng: Rng) -> Case:
    """2 to 4 levels a factor, 30 to 150 runs, and one to three constraints."""
    simulator = list(INPUTS)[rng.integers(len(INPUTS))]
    levels = tuple(rng.integers(2, 5, size=factors).tolist())
    constraints = draw_constraints(INPUTS[simulator] - factors, rng)
    return Case(simulator, levels, int(rng.integers(30, 151)), constraints)


def ours(case: Case, seed: int) -> pydcd.Design:
    """The default call."""
    return pydcd.design(
        case.levels,
        case.quantities,
        case.runs,
        exact=False,
        constraints=case.constraints,
        seed=seed,
    )


def theirs(case: Case, seed: int) -> tuple[Ints, Floats]:
    """The candidates have equally many at each level, however small its region is."""
    rng = np.random.default_rng(seed)
    d1 = rng.integers(case.levels, size=(CANDIDATES + 1, len(case.levels)))
    candidates = case.inside(d1, rng.random((len(d1), case.quantities)), seed + 1_000)
    found = peers.maxpro_from_candidates(d1, candidates, case.levels, case.runs)
    return found[:, case.quantities :].astype(np.int64), found[:, : case.quantities]


def scores(case: Case, d1: Ints, points: Floats) -> list[float]:
    """The criterion, the error in pair means, and the emulator's error."""
    if not case.holds(d1, points).all():
        raise AssertionError("a run breaks a constraint")
    criterion = measures.maxpro(points, d1, case.levels)
    return [criterion, pair_mean_error(case, d1, points), prediction_error(case, d1, points)]


def random_regions() -> None:
    """Ratios by the number of factors."""
    rng = np.random.default_rng(0)
    found = []
    for seed in range(REGIONS):
        case = random_case(1 + seed % 3, rng)
        design, own_time = timed(ours, case, seed)
        peer, peer_time = timed(theirs, case, seed)
        ratios = np.divide(scores(case, design.d1, unit_points(design)), scores(case, *peer))
        lag = pydcd.verify(peer, bounds=(0, 1), constraints=case.constraints).lag
        found.append([len(case.levels), case.runs, *ratios, design.lag, lag, own_time / peer_time])
    table = np.array(found)
    heading(
        "factors",
        "regions",
        "criterion",
        "pair means",
        "emulator",
        "our largest lag",
        "its median lag",
        "time below 100 runs",
        "from 100",
    )
    for name, rows in [*((k, table[table[:, 0] == k]) for k in (1, 2, 3)), ("all", table)]:
        times = [geometric_mean(rows[is_it, -1]) for is_it in (rows[:, 1] < 100, rows[:, 1] >= 100)]
        row(
            [
                name,
                len(rows),
                *map(geometric_mean, rows.T[2:5]),
                rows[:, 5].max(),
                median(rows[:, 6]),
                *times,
            ]
        )
    heading("largest criterion ratio", "largest emulator ratio", "largest time ratio from 100 runs")
    row([table[:, 2].max(), table[:, 4].max(), table[table[:, 1] >= 100, -1].max()])


def published_regions() -> None:
    """Medians over five seeds, against the figures that come with the regions."""
    heading("region", "criterion over the reference", "lag", "seconds")
    for name, request in json.loads(PUBLISHED.read_text()).items():
        if "maxpro_of_quantities" not in request and "maxpro_with_factors" not in request:
            continue
        arguments = {
            key: request[key] for key in ("qualitative", "quantitative", "constraints", "runs")
        }
        found = []
        for seed in range(5):
            design, seconds = timed(pydcd.design, **arguments, exact=False, seed=seed)
            if "maxpro_of_quantities" in request:
                ratio = measures.maxpro(unit_points(design)) / request["maxpro_of_quantities"]
            else:
                values = design.to_frame()[list(design.quantitative)].to_numpy(dtype=float)
                counts = [len(labels) for labels in design.qualitative.values()]
                value = measures.maxpro(values, design.d1, counts)
                ratio = value / request["maxpro_with_factors"]["JMP"]
            found.append((ratio, design.lag, seconds))
        row([name, *map(median, zip(*found, strict=True))])


def large_region() -> tuple[float, float]:
    """Seconds for 2,000 runs of 10 quantities under 20 constraints, and the lag."""
    rng = np.random.default_rng(1)
    constraints = []
    for weights in rng.uniform(-1, 1, (20, 10)).round(2):
        terms = (f"{w} * x{k + 1}**{1 + k % 2}" for k, w in enumerate(weights))
        constraints.append(f"{' + '.join(terms)} <= {weights @ ([0.5, 0.25] * 5) + 0.3:.2f}")
    design, seconds = timed(
        pydcd.design, [2, 3], 10, 2_000, exact=False, constraints=constraints, seed=1
    )
    return seconds, design.lag


def time_design(
    quantities: int, runs: int, constraint: str, criterion: str | None
) -> tuple[float, float]:
    """The processor's seconds for a design with one factor of two levels, and its lag."""
    start = time.process_time()
    design = pydcd.design(
        [2], quantities, runs, exact=False, constraints=constraint, criterion=criterion, seed=1
    )
    return time.process_time() - start, design.lag


def growth() -> None:
    """How the time grows with ten times the runs, and with ten times the parts of a mixture."""
    ordered = [(2, runs, "x1 < x2") for runs in (2_000, 20_000)]
    sums = {parts: " + ".join(f"x{k + 1}" for k in range(parts)) for parts in (6, 60)}
    mixtures = [(parts, 100, f"{total} == 1") for parts, total in sums.items()]
    heading("task", "criterion", "seconds, small", "large", "ratio", "lag, small", "large")
    for name, (small, large), criterion in [
        ("`x1 < x2`; 2,000 and 20,000 runs", ordered, None),
        ("mixture; 100 runs; 6 and 60 parts", mixtures, None),
        ("mixture; 100 runs; 6 and 60 parts", mixtures, "maxpro"),
    ]:
        small_time, small_lag = sorted(time_design(*small, criterion) for _ in range(3))[1]
        large_time, large_lag = time_design(*large, criterion)
        ratio = large_time / small_time
        row([name, criterion or "none", small_time, large_time, ratio, small_lag, large_lag])


def main() -> None:
    """Print the tables named in the arguments, or all."""
    wanted = sys.argv[1:] or ["random", "published", "large", "growth"]
    pydcd.design([2, 2], 2, 9, exact=False, constraints="x1 < x2")
    if "random" in wanted and peers.has_r_package("MaxPro"):
        random_regions()
    elif "random" in wanted:
        print("Skipped the random regions: they need R, rpy2 and the R package MaxPro.")
    if "published" in wanted:
        published_regions()
    if "large" in wanted:
        (seconds, lag), peak = in_new_process(large_region)
        heading("task", "seconds", "lag", "peak MiB")
        row(["2,000 runs; 2 3; 10; 20 constraints", seconds, lag, peak])
    if "growth" in wanted:
        growth()


if __name__ == "__main__":
    main()
