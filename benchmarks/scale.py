"""Large designs, large files, and the wait for compilation."""

import os
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any
from unittest.mock import patch

from harness import heading, in_new_process, row, timed
from scipy.stats import qmc

import pydcd

REPEATS = 5
FIRST_CALLS: dict[str, dict[str, Any]] = {
    "exact": {"runs": 27},
    "nearly coupled": {"runs": 25, "exact": False},
    "constrained": {"runs": 25, "exact": False, "constraints": ["x1 + x2 <= 1"]},
}


def build_and_verify(runs: int, seed: int) -> None:
    """A random design, checked once by `design` and again by `verify`."""
    if not pydcd.verify(pydcd.design([5, 5, 5], 10, runs, criterion=None, seed=seed)):
        raise AssertionError("the design is not valid")


def random_designs() -> list[float]:
    """Seconds for 100,000 and 1,000,000 runs, and for SciPy's hypercube of the same shape."""
    build_and_verify(25_000, 0)
    times = [
        (
            timed(build_and_verify, 100_000, seed)[1],
            timed(build_and_verify, 1_000_000, seed)[1],
            timed(qmc.LatinHypercube(10, seed=seed).random, 1_000_000)[1],
        )
        for seed in range(REPEATS)
    ]
    return [median(column) for column in zip(*times, strict=True)]


def optimised_design() -> tuple[float, float]:
    """The default call's seconds at 10,000 runs, and its MaxPro value over its start's."""
    pydcd.design([2, 2], 2, 8)
    design, seconds = timed(pydcd.design, [5, 5], 10, 10_000, seed=1)
    start = pydcd.design([5, 5], 10, 10_000, criterion=None, seed=1)
    return seconds, pydcd.measure(design)["maxpro"] / pydcd.measure(start)["maxpro"]


def nearly_coupled() -> list[float]:
    """Seconds for 10,000 runs, their lag, and seconds for 10,000 and 100,000 random runs."""
    pydcd.design([2, 2, 2], 2, 9, exact=False)
    build = partial(timed, pydcd.design, [2, 3, 4, 5], 10, exact=False, seed=1)
    design, seconds = build(10_000)
    return [seconds, design.lag, *(build(runs, criterion=None)[1] for runs in (10_000, 100_000))]


def verify_files(paths: list[Path]) -> list[float]:
    """Seconds to read and verify each file."""
    if not all(map(pydcd.verify, paths)):
        raise AssertionError("a file is not valid")
    return [median(timed(pydcd.verify, path)[1] for _ in range(3)) for path in paths]


def many_quantities() -> tuple[float, float]:
    """Seconds for 1,000 and 10,000 random quantities in four runs."""
    _, small, large = (timed(pydcd.design, [2], k, 4, criterion=None)[1] for k in (9, 1000, 10_000))
    return small, large


def adding_results(by_number: bool) -> list[float]:
    """Seconds to add a result to 10,000 and 100,000 shuffled runs, rounded to six decimals."""
    seconds = []
    for runs in (1_000, 10_000, 100_000):
        design = pydcd.design([5, 5, 5], 10, runs, criterion=None, seed=1)
        table = design.study().sample(frac=1, random_state=1).round(6).assign(y=1.5)
        table = table if by_number else table.drop(columns="run")
        seconds.append(median(timed(pydcd.add_results, design, table)[1] for _ in range(3)))
    return seconds[1:]


def refuse_file(path: Path) -> float:
    """Seconds until a file is refused."""
    try:
        start = time.perf_counter()
        pydcd.verify(path)
    except pydcd.InputError:
        return time.perf_counter() - start
    raise AssertionError("the file was read")


def first_call(options: dict[str, Any]) -> float:
    """Seconds for a small design, with whatever the process must compile or load."""
    return timed(pydcd.design, [3, 3], 2, seed=1, **options)[1]


def print_first_calls() -> None:
    """Each call in a new process: with an empty cache, and then with what that left there."""
    heading("first design of a process", "seconds with an empty cache", "afterwards")
    for name, options in FIRST_CALLS.items():
        with tempfile.TemporaryDirectory() as cache, patch.dict(os.environ, NUMBA_CACHE_DIR=cache):
            row([name, *(in_new_process(first_call, options)[0] for _ in range(2))])


def main() -> None:
    """Print the tables."""
    heading("task", "seconds", "ratios", "peak MiB")
    (small, large, scipy), peak = in_new_process(random_designs)
    ratios = f"{large / small:.3g} of 100,000 runs; {large / scipy:.3g} of SciPy's"
    row(["build and verify 1,000,000 random runs; 5 5 5; 10", large, ratios, peak])
    (seconds, gain), peak = in_new_process(optimised_design)
    ratios = f"MaxPro value {gain:.2f} of its start"
    row(["default call at 10,000 runs; 5 5; 10", seconds, ratios, peak])
    (seconds, lag, small, large), peak = in_new_process(nearly_coupled)
    row(["nearly coupled, 10,000 runs; 2 3 4 5; 10", seconds, f"lag {lag:.2f}", peak])
    row(["the same, 100,000 random runs", large, f"{large / small:.3g} of 10,000 runs", peak])
    (small, large), peak = in_new_process(many_quantities)
    row(["4 random runs; 2; 10,000", large, f"{large / small:.3g} of 1,000 quantities", peak])
    for how, by_number in (("number", True), ("values", False)):
        times, peak = in_new_process(adding_results, by_number)
        small, large = times
        ratios = f"{large / small:.3g} of 10,000 rows"
        row([f"add results to 100,000 shuffled runs, by {how}", large, ratios, peak])
    with tempfile.TemporaryDirectory() as folder:
        (huge := Path(folder, "huge.csv")).write_bytes(b"0,1\n" * 25_000_000)
        seconds, peak = in_new_process(refuse_file, huge)
        row(["refuse a CSV of 25,000,000 rows", seconds, "", peak])
        paths = {runs: Path(folder, f"{runs}.csv") for runs in (10_000, 100_000)}
        for runs, path in paths.items():
            pydcd.design([5, 5, 5], 10, runs, criterion=None, jitter=True, seed=1).save(path)
        times, peak = in_new_process(verify_files, list(paths.values()))
    small, large = times
    ratios = f"{large / small:.3g} of 10,000 rows"
    row(["read and verify a CSV of 100,000 rows; 5 5 5; 10", large, ratios, peak])
    print_first_calls()


if __name__ == "__main__":
    main()
