"""`optimize` says when it gives up grids that a construction built."""

import warnings
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import pydcd
from pydcd.constructions import case2, construction3
from pydcd.core.design import get_study
from pydcd.core.record import Record


def count_even_pairs(design, size):
    cells = design.d2 // (design.runs // size)
    tables = (np.histogram2d(a, b, size)[0] for a, b in combinations(cells.T, 2))
    return sum(np.ptp(table) == 0 for table in tables)


def optimize_and_listen(design):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        better = pydcd.optimize(design, effort=0.1, seed=1)
    return better, [str(w.message) for w in caught if "grid" in str(w.message)]


@pytest.mark.parametrize("s", [3, 4])
def test_case_2_loses_its_grids_with_a_warning(s):
    start = construction3(*case2(s, 3), seed=1)
    better, messages = optimize_and_listen(start)
    assert count_even_pairs(better, s) < count_even_pairs(start, s) == s**2 * (s**2 - 1) // 2
    assert len(messages) == 1
    assert f"{s}x{s}" in messages[0]


def test_grids_are_noticed_without_the_record_of_their_construction():
    study = get_study(construction3(*case2(3, 3), seed=1))
    assert optimize_and_listen(pydcd.Design(replace(study, record=Record())))[1]


@pytest.mark.parametrize("criterion", [None, "maximin"])
def test_grids_that_came_by_chance_go_unmentioned(criterion):
    starts = [pydcd.design([2], 2, 16, criterion=criterion, effort=0.1, seed=k) for k in range(12)]
    assert any(count_even_pairs(start, 2) for start in starts)
    assert not any(optimize_and_listen(start)[1] for start in starts)
