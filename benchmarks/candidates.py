"""Runs from a table of joint draws, beside random rows and the R package twinning."""

import sys
from statistics import geometric_mean

import numpy as np
import pandas as pd
import peers
from harness import heading, in_new_process, reference_data, row, timed
from scipy.spatial.distance import cdist
from scipy.stats import spearmanr

import pydcd
from pydcd.common.types import Floats, Ints, Rng

KINDS = ("correlated", "curved", "two modes", "discrete", "long tails")
TABLES = 10  # of each kind
RANDOM_CHOICES = 20


def draw_table(kind: str, rows: int, columns: int, rng: Rng) -> pd.DataFrame:
    """Draws with a random correlation, bent in the way that `kind` names."""
    mixing = np.eye(columns) + rng.normal(size=(columns, columns)) * rng.uniform(0.3, 1)
    draws = rng.normal(size=(rows, columns)) @ mixing
    draws /= draws.std(axis=0)
    if kind == "curved":
        draws[:, 1::2] = 0.5 * draws[:, 1::2] + draws[:, :1] ** 2
    elif kind == "two modes":
        draws += (rng.random((rows, 1)) < rng.uniform(0.2, 0.5)) * rng.normal(0, 4, columns)
    elif kind == "discrete":
        draws = np.round(draws * rng.uniform(0.7, 3, columns))
    elif kind == "long tails":
        draws = np.exp(draws * rng.uniform(0.5, 1.5, columns))
    return pd.DataFrame(draws * 10 ** rng.uniform(-3, 3, columns)).add_prefix("x")


class Judge:
    """The measures of some rows against a whole table, from their definitions."""

    def __init__(self, table: pd.DataFrame, levels: pd.DataFrame) -> None:
        self.points: Floats = ((table - table.mean()) / table.std()).to_numpy()
        self._levels = levels
        parts = np.array_split(self.points, 20)
        self._to_table = np.concatenate([cdist(x, self.points).mean(axis=1) for x in parts])
        self._correlations = spearmanr(self.points).statistic

    def score(self, rows: Ints) -> tuple[float, float, float]:
        """The energy distance, the lag, and the largest error in a rank correlation."""
        chosen = self.points[rows]
        among = cdist(chosen, chosen).mean()
        energy = 2 * self._to_table[rows].mean() - among - self._to_table.mean()
        runs = pd.DataFrame(chosen).add_prefix("x")
        names = list(map(str, self._levels))
        bounds = {str(name): (x.min() - 1, x.max() + 1) for name, x in runs.items()}
        lag = pydcd.from_table(runs.join(self._levels), names, bounds).lag
        return energy, lag, np.nanmax(np.abs(spearmanr(chosen).statistic - self._correlations))


def twin(points: Floats, runs: int) -> Ints:
    """The rows that twinning picks, which are one in a whole number of them."""
    code = """function(x, columns, r) {
        set.seed(1)
        twinning::twin(matrix(x, ncol = columns), r)
    }"""
    ratio = len(points) // runs
    found = peers.call_r(code, points[: ratio * runs].T.ravel().tolist(), points.shape[1], ratio)
    return np.array(found, dtype=np.int64) - 1


def compare(table: pd.DataFrame, counts: list[int], runs: int, seed: int) -> Floats:
    """[ours, random rows or twinning's; measure]. Their rows get our levels, in random order."""
    rng = np.random.default_rng(seed)
    design = pydcd.design(counts, [*table.columns], runs, exact=False, candidates=table, seed=seed)
    judge = Judge(table, design.to_frame()[list(design.qualitative)])
    ours = judge.score(design.study()["candidate"].to_numpy())
    choices = [rng.choice(len(table), runs, replace=False) for _ in range(RANDOM_CHOICES)]
    theirs = (np.nan,) * 3
    if peers.has_r_package("twinning"):
        theirs = judge.score(rng.permutation(twin(judge.points, runs)))
    return np.array([ours, np.mean([*map(judge.score, choices)], axis=0), theirs])


def draw_case(kind: str, seed: int) -> Floats:
    """A table of 1,000 to 6,000 rows and 2 to 10 columns; 1 to 3 factors and 30 to 150 runs."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    table = draw_table(kind, int(rng.integers(1_000, 6_001)), int(rng.integers(2, 11)), rng)
    counts = rng.integers(2, 5, rng.integers(1, 4)).tolist()
    return compare(table, counts, int(rng.integers(30, 151)), seed)


def print_scores(title: str, scores: Floats) -> None:
    """One row of the table, from [case, method, measure]."""
    ours, random, twinned = scores.transpose(1, 2, 0)
    cells: list[object] = [title, len(scores)]
    for ratios in (ours / random)[:2]:
        cells += [geometric_mean(ratios), ratios.max()]
    cells += [np.median(ours[1]), " / ".join(f"{x[2].mean():.3f}" for x in (ours, random, twinned))]
    row([*cells, *np.exp(np.log(ours / twinned)[:2].mean(axis=1))])


def quality() -> None:
    """Ratios are ours over the others'."""
    titles = "energy over random's", "largest", "lag over random's", "largest", "our median lag"
    others = "correlation error: ours / random / twinning", "energy over twinning's", "lag over its"
    heading("tables", "number", *titles, *others)
    by_kind = {kind: np.array([draw_case(kind, seed) for seed in range(TABLES)]) for kind in KINDS}
    for kind, scores in by_kind.items():
        print_scores(kind, scores)
    print_scores("all", np.concatenate(list(by_kind.values())))
    shapes = ["compactness", "surface_area", "wall_area", "roof_area", "glazing_area"]
    buildings = pd.read_csv(reference_data() / "runs/buildings.csv")[shapes]
    print_scores("buildings", np.array([compare(buildings, [3, 2], 60, s) for s in range(5)]))


def time_choice(rows: int) -> tuple[float, float]:
    """Median seconds for 100 runs of 10 columns, from so many rows and in a box."""
    table = draw_table("correlated", rows, 10, np.random.default_rng(1))
    options = {"runs": 100, "exact": False}
    seconds = [
        [
            timed(pydcd.design, [3, 2], [*table.columns], candidates=table, seed=seed, **options)[
                1
            ],
            timed(pydcd.design, [3, 2], 10, seed=seed, **options)[1],
        ]
        for seed in range(4)
    ]
    from_table, in_box = np.median(seconds[1:], axis=0)  # the first loads the kernels
    return from_table, in_box


def sizes() -> None:
    """Time and memory as the table grows."""
    heading("rows", "seconds", "over a design in a box", "peak MiB")
    for rows in (10_000, 100_000, 1_000_000, 5_000_000):
        (seconds, in_box), peak = in_new_process(time_choice, rows)
        row([f"{rows:,}", seconds, seconds / in_box, peak])


if __name__ == "__main__":
    for part in (quality, sizes):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
