"""The annealer of values keeps its running criterion, its constraints and its scales right."""

import numpy as np
import pytest
from scipy import stats

import pydcd
from pydcd.batches import moving_values
from pydcd.search import measures
from pydcd.search.kernels import terms
from pydcd.search.values.annealer import ValueAnnealer

SCALES = {
    "a": (0, 1),
    "b": (-2, 2),
    "c": pydcd.LogRange(1, 100),
    "n": pydcd.IntegerRange(1, 50),
    "w": stats.norm(),
}


@pytest.fixture
def problem(monkeypatch):
    """What a constrained design asks of the annealer."""
    posed = []
    pose = moving_values.pose_problem
    monkeypatch.setattr(
        moving_values, "pose_problem", lambda *a: posed.append(pose(*a)) or posed[0]
    )
    pydcd.design([2, 3], SCALES, 40, exact=False, constraints="a + b < 1", criterion=None, seed=1)
    return posed[0]


@pytest.mark.parametrize("criterion", ["maximin", "discrepancy"])
def test_stored_terms_of_other_criteria_do_not_drift(problem, criterion):
    def begin(problem):
        return ValueAnnealer(problem, criterion, np.random.default_rng(1), lambda _: None, 2)

    annealer = begin(problem)
    before = annealer.value
    annealer.walk(50_000, annealer.heats[1], np.ones(3))
    afresh = begin(type(problem)(**vars(problem) | {"start": annealer.points}))
    assert annealer.value == pytest.approx(afresh.value, rel=1e-6)
    assert annealer.value < 0.9 * before


@pytest.mark.parametrize("stored_runs", [0, 100])
def test_every_move_keeps_the_books(problem, monkeypatch, stored_runs):
    monkeypatch.setattr(terms, "STORED_RUNS", stored_runs)

    def begin(problem):
        return ValueAnnealer(problem, "maxpro", np.random.default_rng(1), lambda _: None, 2)

    annealer = begin(problem)
    for heat in (2.0, 0.5, 0.1, 0.0):
        annealer.walk(20_000, heat, np.ones(3))
    points = annealer.points
    afresh = begin(type(problem)(**vars(problem) | {"start": points}))
    a, b, c, _, w = points.values.T
    assert annealer.value == pytest.approx(afresh.value, rel=1e-6)
    assert (a + b < 1).all()
    assert b == pytest.approx(4 * points.probabilities[:, 1] - 2)
    assert c == pytest.approx(100 ** points.probabilities[:, 2])
    assert w == pytest.approx(stats.norm.ppf(points.probabilities[:, 4]), abs=1e-6)
    before, after = (
        measures.maxpro(p.unit, problem.levels, (2, 3)) for p in (problem.start, points)
    )
    assert after < 0.7 * before
