"""How well `augment` keeps out of regions where runs fail, and how often it imagines one."""

import sys
from collections.abc import Callable

import numpy as np
from harness import heading, row, timed

import pydcd
from pydcd.common.types import Bools, Floats, Ints, Rng
from pydcd.core.design import get_study
from pydcd.core.statuses import FAILED, PLANNED
from pydcd.core.study import Study
from pydcd.failures import find_failure_patterns

KINDS = ("slab", "corner", "hole", "product", "one level's part")
REGIONS = 100
RANDOM_STUDIES = 400
NEW_RUNS = 20
EFFORT = 0.05
PROBES = 4_000

Test = Callable[[Ints, Floats], Bools]


def random_study(rng: Rng, least_factors: int = 0) -> pydcd.Design:
    """0 to 2 factors of 2 or 3 levels, 2 to 8 quantities, and 50 to 150 runs."""
    levels = rng.integers(2, 4, size=rng.integers(least_factors, 3)).tolist()
    quantities = int(rng.integers(2, 9))
    runs = int(rng.integers(50, 151))
    seed = int(rng.integers(2**31))
    return pydcd.design(levels, quantities, runs, exact=False, effort=EFFORT, seed=seed)


def probes(study: Study, rng: Rng) -> tuple[Ints, Floats]:
    """Random points of the whole space."""
    counts = np.array(study.coupling.levels, dtype=int)
    levels = (rng.random((PROBES, len(counts))) * counts).astype(np.int64)
    return levels, rng.random((PROBES, len(study.inputs.quantities)))


def random_region(kind: str, study: Study, rng: Rng) -> Test:
    """A region of 10 to 30% of the space, in one to three quantities."""
    fewest = 1 if kind in ("slab", "one level's part") else 2
    columns = rng.permutation(len(study.inputs.quantities))[: rng.integers(fewest, 4)]
    ends = rng.integers(2, size=len(columns))
    weights = rng.uniform(0.5, 1, len(columns))
    centre = rng.uniform(0.3, 0.7, len(columns))
    sign = rng.choice([-1, 1])
    level = rng.integers(2)

    def depth(levels: Ints, values: Floats) -> Floats:
        gaps = np.abs(values[:, columns] - ends)
        if kind == "slab":
            return gaps @ weights
        if kind == "corner":
            return np.asarray((gaps * weights).max(axis=1))
        if kind == "hole":
            return (values[:, columns] - centre) ** 2 @ weights
        if kind == "product":
            return np.asarray(sign * gaps.prod(axis=1))
        return np.where(levels[:, 0] == level, gaps @ weights, 1e9)

    limit = np.quantile(depth(*probes(study, rng)), rng.uniform(0.1, 0.3))
    return lambda levels, values: depth(levels, values) < limit


def with_failures(study: Study, is_failed: Bools) -> Study:
    """The study with these runs marked."""
    return study.with_status(np.where(is_failed, FAILED, PLANNED))


def one_region(kind: str, rng: Rng, background: float) -> list[float]:
    """Whether it was seen, the new runs in it with and without avoiding, the reach and the time."""
    design = random_study(rng, least_factors=kind == "one level's part")
    study = get_study(design)
    fails = random_region(kind, study, rng)
    is_failed = fails(study.runs.levels, study.value_matrix())
    is_failed |= rng.random(len(study)) < background
    shares = []
    for avoid in (True, False):
        both = pydcd.augment(
            design, NEW_RUNS, failed=is_failed, avoid_failures=avoid, effort=EFFORT, seed=1
        )
        after = get_study(both)
        shares.append(fails(after.runs.levels, after.value_matrix())[after.is_new].mean())
    findings, seconds = timed(find_failure_patterns, with_failures(study, is_failed))
    points = probes(study, rng)
    reach = findings.allow(*points)[~fails(*points)].mean()
    return [bool(findings.dead or findings.patterns), *shares, reach, seconds]


def failing_regions(count: int, seed: int, background: float = 0.0) -> None:
    """Means by kind, in per cent. `background` is a share of further failures, at random."""
    kinds = np.resize(KINDS, count)
    rngs = np.random.default_rng(seed).spawn(count)
    table = np.array(
        [one_region(kind, rng, background) for kind, rng in zip(kinds, rngs, strict=True)]
    )
    heading(
        f"region, with {background:.0%} random failures" if background else "region",
        "studies",
        "seen, %",
        "new runs in it, %",
        "without avoiding, %",
        "good space in reach, %",
        "worst study's new runs, %",
        "longest fit, s",
    )
    for name, rows in [*((kind, table[kinds == kind]) for kind in KINDS), ("all", table)]:
        means = 100 * rows[:, :4].mean(axis=0)
        row([name, len(rows), *means, 100 * rows[:, 1].max(), rows[:, 4].max()])


def random_failures(count: int, seed: int) -> None:
    """Each design serves four studies, in which 5 to 40% of the runs fail."""
    rng = np.random.default_rng(seed)
    alarms = []
    for _ in range(count // 4):
        study = get_study(random_study(rng))
        for rate in rng.uniform(0.05, 0.4, 4):
            findings = find_failure_patterns(with_failures(study, rng.random(len(study)) < rate))
            alarms.append(bool(findings.dead or findings.patterns))
    heading("studies with random failures", "taken for a pattern, %")
    row([len(alarms), 100 * float(np.mean(alarms))])


def main() -> None:
    """Print the tables named in the arguments, or all."""
    wanted = sys.argv[1:] or ["regions", "random", "mixed"]
    if "regions" in wanted:
        failing_regions(REGIONS, seed=1)
    if "random" in wanted:
        random_failures(RANDOM_STUDIES, seed=2)
    if "mixed" in wanted:
        failing_regions(REGIONS // 4, seed=3, background=0.05)


if __name__ == "__main__":
    main()
