"""Added runs beside MaxProAugment's, and after failures, on random requests."""

import sys
from statistics import geometric_mean, median

import numpy as np
import peers
from harness import heading, in_new_process, row, timed, unit_points

import pydcd
from pydcd.common.types import Rng
from pydcd.search import measures

ADDITIONS = 48


def first_batch(rng: Rng, seed: int) -> tuple[list[int], pydcd.Design]:
    """1 to 3 factors of 2 to 5 levels, 2 to 8 quantities, and 15 to 100 runs."""
    levels = rng.integers(2, 6, size=1 + seed % 3).tolist()
    size = int(rng.integers(2, 9)), int(rng.integers(15, 101))
    return levels, pydcd.design(levels, *size, exact=False, seed=seed)


def additions(rng: Rng) -> None:
    """Two rounds, each of a fifth to one and a half times the first batch."""
    found: dict[int, list[tuple[float, ...]]] = {1: [], 2: []}
    for seed in range(ADDITIONS):
        levels, design = first_batch(rng, seed)
        for number, share in enumerate(rng.uniform(0.2, 1.5, size=2) * design.runs, 1):
            old = design.d1, unit_points(design)
            design, ours = timed(pydcd.augment, design, round(share), seed=seed)
            peer, theirs = timed(peers.maxpro_augment, *old, levels, round(share), seed)
            points, d1 = peer[:, : -len(levels)], peer[:, -len(levels) :].astype(np.int64)
            ratio = pydcd.measure(design)["maxpro"] / measures.maxpro(points, d1, levels)
            found[number].append((ratio, design.lag, pydcd.verify((d1, points)).lag, ours / theirs))
    heading(
        "against MaxProAugment",
        "criterion ratio",
        "largest",
        "our largest lag",
        "its median lag",
        "its largest",
        "time ratio",
    )
    for number, results in found.items():
        ratios, lags, others, times = zip(*results, strict=True)
        summary = geometric_mean(ratios), max(ratios), max(lags), median(others), max(others)
        row([f"addition {number}", *summary, geometric_mean(times)])


def with_failures(rng: Rng) -> None:
    """Three additions, each after up to a tenth of the runs has failed at random."""
    lags = []
    for seed in range(ADDITIONS):
        design = first_batch(rng, seed)[1]
        for share in rng.uniform(0.2, 1.5, size=3) * design.runs:
            failed = rng.permutation(design.runs)[: 1 + rng.integers(design.runs // 10)]
            design = pydcd.augment(design, round(share), failed=failed, seed=seed)
        lags.append(design.lag)
    heading("after three additions with failures", "median lag", "largest", "studies above 2")
    row([f"{len(lags)} studies", median(lags), max(lags), sum(lag > 2 for lag in lags)])


def large_addition() -> tuple[float, float]:
    """Seconds to add 1,000 runs to 5,000, and the lag."""
    first = pydcd.design([2, 3, 4], 10, 5_000, exact=False, effort=0.1, seed=1)
    both, seconds = timed(pydcd.augment, first, 1_000, seed=1)
    return seconds, both.lag


def main() -> None:
    """Print the tables named in the arguments, or all."""
    pydcd.design([2, 2, 2], 2, 9, exact=False)
    wanted = sys.argv[1:] or ["additions", "with_failures", "large"]
    if "additions" in wanted and peers.has_r_package("MaxPro"):
        additions(np.random.default_rng(1))
    elif "additions" in wanted:
        print("Skipped MaxProAugment: it needs R, rpy2 and the R package MaxPro.")
    if "with_failures" in wanted:
        with_failures(np.random.default_rng(3))
    if "large" in wanted:
        (seconds, lag), peak = in_new_process(large_addition)
        heading("task", "seconds", "lag", "peak MiB")
        row(["add 1,000 runs to 5,000; 2 3 4; 10", seconds, lag, peak])


if __name__ == "__main__":
    main()
