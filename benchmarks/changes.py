"""Later batches of studies that have changed, beside MaxProAugment's, on random requests."""

import sys
from collections.abc import Callable
from statistics import geometric_mean, median
from typing import Any

import numpy as np
import peers
from harness import heading, row, timed, unit_points
from scipy.spatial import KDTree

import pydcd
from pydcd.common.types import Floats, Ints, Rng
from pydcd.core.coupling import Coupling
from pydcd.core.slices import Slices
from pydcd.search import measures

STUDIES = 48
POINTS = 20_000
Change = Callable[[pydcd.Design, Rng], tuple[pydcd.Design, dict[str, Any]]]


def some_quantities(design: pydcd.Design, rng: Rng) -> list[str]:
    """One to three of them."""
    names = list(design.quantitative)
    return list(map(str, rng.permutation(names)[: rng.integers(1, 4)]))


def widened(design: pydcd.Design, rng: Rng) -> tuple[pydcd.Design, dict[str, Any]]:
    """Some ranges grow to 1.3 to 3 times their width, at one end or at both."""
    wider = {}
    for name in some_quantities(design, rng):
        growth = rng.uniform(0.3, 2)
        below = growth * rng.choice([0, 0, 0.5, 1])
        wider[name] = (-below, 1 + growth - below)
    return design, {"quantitative": wider}


def zoomed(design: pydcd.Design, rng: Rng) -> tuple[pydcd.Design, dict[str, Any]]:
    """A second batch went into a fifth to a half of some ranges, and the third may go anywhere."""
    within = []
    for name in some_quantities(design, rng):
        width = rng.uniform(0.2, 0.5)
        low = rng.uniform(0, 1 - width)
        within.append(f"{low} <= {name} <= {low + width}")
    count = round(rng.uniform(0.3, 1) * design.runs)
    return pydcd.augment(design, count, within=within, seed=int(rng.integers(10**6))), {}


def level_and_range(design: pydcd.Design, rng: Rng) -> tuple[pydcd.Design, dict[str, Any]]:
    """The first factor gains a level as some ranges grow."""
    labels = design.qualitative["z1"]
    return design, widened(design, rng)[1] | {"qualitative": {"z1": [*labels, "new"]}}


def mean_squared_distance(runs: Floats, probes: Floats) -> float:
    """From a random point to its nearest run."""
    return float(np.mean(KDTree(runs).query(probes)[0] ** 2))


def at_own_level(runs: Floats, d1: Ints, probes: Floats) -> float:
    """The same among the runs at one level of the first factor, averaged over its levels."""
    levels = np.unique(d1[:, 0])
    return float(np.mean([mean_squared_distance(runs[d1[:, 0] == x], probes) for x in levels]))


def compare(change: Change, seed: int) -> tuple[float, ...]:
    """One study's figures."""
    rng = np.random.default_rng([7, seed])
    levels = rng.integers(2, 5, size=1 + seed % 3).tolist()
    first = pydcd.design(
        levels, int(rng.integers(2, 7)), int(rng.integers(15, 81)), exact=False, seed=seed
    )
    count = round(rng.uniform(0.3, 1.5) * first.runs)
    earlier, arguments = change(first, rng)
    design, ours = timed(pydcd.augment, earlier, count, seed=seed, **arguments)
    levels = [len(labels) for labels in design.qualitative.values()]
    d1, points = design.d1, unit_points(design)
    peer, theirs = timed(peers.maxpro_augment, d1[:-count], points[:-count], levels, count, seed)
    peer_points, peer_d1 = peer[:, : -len(levels)], peer[:, -len(levels) :].astype(np.int64)
    probes = rng.random((POINTS, points.shape[1]))
    return (
        mean_squared_distance(points, probes) / mean_squared_distance(peer_points, probes),
        at_own_level(points, d1, probes) / at_own_level(peer_points, peer_d1, probes),
        measures.maxpro(points, d1, levels) / measures.maxpro(peer_points, peer_d1, levels),
        Slices(d1[-count:], Coupling.of_order(levels, 2)).lag_of_values(points[-count:]),
        design.lag,
        max(int(np.ptp(np.bincount(column))) for column in d1.T),
        ours / theirs,
    )


def main() -> None:
    """Print a row for each kind of change."""
    if not peers.has_r_package("MaxPro"):
        sys.exit("Skipped: this needs R, rpy2 and the R package MaxPro.")
    pydcd.augment(pydcd.design([2], 2, 8), 4, within="x1 > 0.5")
    heading(
        "change",
        "distance ratio",
        "largest",
        "at the point's level",
        "MaxPro ratio",
        "new batch's median lag",
        "the whole's",
        "level counts differ by",
        "time ratio",
    )
    for change in (widened, zoomed, level_and_range):
        found = [compare(change, seed) for seed in range(STUDIES)]
        distances, by_level, criteria, new_lags, lags, spreads, times = zip(*found, strict=True)
        ratios = geometric_mean(distances), max(distances), geometric_mean(by_level)
        balance = median(new_lags), median(lags), max(spreads)
        name = change.__name__.replace("_", " ")
        row([name, *ratios, geometric_mean(criteria), *balance, geometric_mean(times)])


if __name__ == "__main__":
    main()
