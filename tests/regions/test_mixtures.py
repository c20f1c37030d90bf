"""Samples of a mixture, against the Dirichlet distribution and against plain rejection."""

import numpy as np
import pytest
from scipy import stats

from pydcd.core.inputs import Inputs
from pydcd.core.scales import Range
from pydcd.regions import Regions, make_rules


def sample(bounds, texts):
    scales = {f"x{k}": Range(*pair) for k, pair in enumerate(bounds)}
    inputs = Inputs.from_scales([], scales).with_rules(texts, None)
    rules = make_rules(inputs, inputs.constraints)
    return Regions(inputs, rules, np.random.default_rng(1)).samples[0].values


def total(parts):
    return " + ".join(f"x{k}" for k in range(parts))


@pytest.mark.parametrize("parts", [2, 6, 60])
def test_parts_and_their_sums_have_the_dirichlets_marginals(parts):
    values = sample([(0, 1)] * parts, [f"{total(parts)} == 1"])
    assert np.allclose(values.sum(axis=1), 1, rtol=1e-12, atol=0)
    for column in values.T:
        assert stats.kstest(column, stats.beta(1, parts - 1).cdf).pvalue > 0.01 / parts
    half = parts // 2
    assert stats.kstest(values[:, :half].sum(axis=1), stats.beta(half, half).cdf).pvalue > 0.01


@pytest.mark.parametrize("side", [-1.5, 0.7, 3.0])
def test_bounds_signs_and_further_constraints_match_rejection(side):
    bounds = [(0, 1), (0.2, 0.5), (-1, 2), (0, 1)]
    values = sample(bounds, [f"2 * x0 + x1 - x2 + x3 / 2 == {side}", "x3 < x1"])
    box = np.random.default_rng(0).uniform(*np.transpose(bounds), (1_000_000, 4))
    box[:, 2] = 2 * box[:, 0] + box[:, 1] + box[:, 3] / 2 - side
    inside = box[(np.abs(box[:, 2] - 0.5) < 1.5) & (box[:, 3] < box[:, 1])]
    for ours, theirs in zip(values.T, inside.T, strict=True):
        assert stats.ks_2samp(ours, theirs).pvalue > 0.001


def test_a_thin_part_of_a_mixture_is_still_uniform():
    values = sample([(0, 1)] * 6, [f"{total(6)} == 1", "x0 > 0.8"])
    assert stats.kstest(values[:, 1] / 0.2, stats.beta(1, 5).cdf).statistic < 0.04
