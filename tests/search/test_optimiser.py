import signal
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import numpy as np
import pytest
from conftest import needs_dask
from definition import is_valid, meets_definition, naive_lag, up_to
from scipy.spatial.distance import pdist
from scipy.special import logsumexp
from scipy.stats import qmc

import pydcd
from pydcd.constructions import construction1
from pydcd.core.design import get_study
from pydcd.search.budget import STORED_RUNS
from pydcd.search.criteria import CRITERIA
from pydcd.search.ranks.annealer import RankAnnealer


def direct(criterion, d1, d2):
    points = (d2 + 0.5) / len(d2)
    if criterion == "maximin":
        return (pdist(points) ** -15).sum() ** (1 / 15)
    if criterion == "sliced-maximin":  # of two factors, or one
        slices = [points[(d1 == row).all(axis=1)] for row in np.unique(d1, axis=0)]
        whole, *parts = (np.mean(pdist(x) ** -15) ** (1 / 15) for x in (points, *slices))
        return (whole + np.mean(parts)) / 2
    if criterion == "discrepancy":
        return qmc.discrepancy(points, method="CD")
    if criterion == "correlation":
        return np.sqrt(np.mean(np.corrcoef(points.T)[np.triu_indices(d2.shape[1], 1)] ** 2))
    logs = sum(np.log(pdist(x[:, None])) for x in points.T)
    logs += sum(np.log(pdist(z[:, None], "hamming") + 1 / len(set(z))) for z in d1.T)
    return np.exp((logsumexp(-2 * logs) - np.log(len(logs))) / (d1.shape[1] + d2.shape[1]))


def random_start(rng):
    levels = rng.integers(2, 5, size=rng.integers(1, 5)).tolist()
    names = [f"z{j + 1}" for j in range(len(levels))]
    sets = [s for size in (2, 3) for s in combinations(names, size) if rng.random() < 0.8 / size]
    coupling = "sliced" if rng.random() < 0.15 else sets
    plan = pydcd.plan(levels, coupling=coupling)
    if not plan.exists:
        return random_start(rng)
    runs = plan.smallest * int(rng.integers(2, 4))
    return pydcd.design(levels, 3, runs, coupling=coupling, criterion=None, seed=rng)


@pytest.mark.filterwarnings("ignore::pydcd.DesignWarning")
@pytest.mark.parametrize("seed", range(32))
def test_moves_keep_the_coupling_and_the_running_criterion(seed):
    rng, criterion = np.random.default_rng(seed), CRITERIA[seed % 4]
    start = random_start(rng)
    annealer = RankAnnealer(start.d1, get_study(start).coupling, start.d2, criterion, rng)
    for heat in (10, 0.01, 0):
        annealer.walk(1500, heat)
        assert meets_definition(start.d1, annealer.d2, get_study(start).coupling.sets)
        assert annealer.value == pytest.approx(direct(criterion, start.d1, annealer.d2), 1e-6, 1e-9)
        assert heat < 10 or (annealer.d2 != start.d2).any()


@pytest.mark.filterwarnings("ignore::pydcd.DesignWarning")
@pytest.mark.parametrize("seed", range(16))
def test_swaps_keep_the_bound_on_the_lag_and_use_it(seed):
    rng, criterion = np.random.default_rng(seed), CRITERIA[seed % 4]
    levels = rng.integers(2, 5, size=rng.integers(1, 5)).tolist()
    start = pydcd.design(levels, 2, 37, exact=False, criterion=None, seed=seed)
    bound, sets = start.lag + rng.uniform(0, 1), up_to(2, len(levels))
    coupling = get_study(start).coupling
    annealer, lags = RankAnnealer(start.d1, coupling, start.d2, criterion, rng, max_lag=bound), []
    for heat in (1e3, 1e3, 1e3, 0.01):
        annealer.walk(3000, heat)
        lags.append(naive_lag(start.d1, annealer.d2, sets))
        assert annealer.value == pytest.approx(direct(criterion, start.d1, annealer.d2), 1e-6, 1e-9)
    assert bound - 0.3 < max(lags) <= bound


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize(("runs", "quantities"), [(60, 100), (STORED_RUNS + 6, 5)])
def test_no_overflow_or_drift_in_large_designs(criterion, runs, quantities):
    start = pydcd.design([2, 3], quantities, runs, criterion=None, seed=1)
    annealer = RankAnnealer(
        start.d1, get_study(start).coupling, start.d2, criterion, np.random.default_rng(1)
    )
    before = annealer.value
    annealer.walk(300_000 if runs < 100 else 10_000, 1e-5)
    assert annealer.value == pytest.approx(direct(criterion, start.d1, annealer.d2), 1e-6, 1e-9)
    assert annealer.value < before


@pytest.mark.parametrize("quantities", [2, 100])
def test_measure_against_scipy_and_formulas(quantities):
    design = pydcd.design([2, 3], quantities, 300, criterion=None, seed=1)
    found, points = pydcd.measure(design), (design.d2 + 0.5) / 300
    for key, criterion in {
        "maxpro": "maxpro",
        "phi": "maximin",
        "discrepancy": "discrepancy",
    }.items():
        assert found[key] == pytest.approx(direct(criterion, design.d1, design.d2))
    assert found["mindist"] == pytest.approx(pdist(points).min())
    assert found["max_correlation"] == pytest.approx(
        np.abs(np.triu(np.corrcoef(points.T), 1)).max()
    )
    frame = design.to_frame()
    slices = [
        p.iloc[:, 2:]
        for by in ("z1", "z2", ["z1", "z2"])
        for _, p in frame.groupby(by, observed=True)
    ]
    assert found["worst_slice"]["discrepancy"] == pytest.approx(max(map(qmc.discrepancy, slices)))
    assert found["worst_slice"]["mindist"] == pytest.approx(min(pdist(p).min() for p in slices))


@pytest.mark.parametrize("criterion", CRITERIA)
def test_optimize_improves_and_is_never_worse(criterion):
    start = pydcd.design([2, 3, 4], 3, 48, criterion=None, seed=1)
    better = pydcd.optimize(start, criterion, effort=0.2, seed=1)
    again = pydcd.optimize(better, criterion, effort=0.001, seed=2)
    values = [direct(criterion, d.d1, d.d2) for d in (start, better, again)]
    assert values[2] <= values[1] < 0.9 * values[0]
    assert (again.d1 == start.d1).all()
    assert is_valid(again, 2)


@pytest.mark.parametrize("criterion", CRITERIA)
def test_one_jittered_quantity(criterion):
    start = pydcd.design([2, 2], 1, 8, criterion=criterion, jitter=True, effort=0.1, seed=1)
    better = pydcd.optimize(start, criterion, effort=0.1, seed=1)
    assert sorted(better.to_frame()["x1"]) == sorted(start.to_frame()["x1"])
    assert is_valid(better, 2)


def test_the_search_leaves_a_shared_partition():
    array = pydcd.arrays.orthogonal_array(3, 4)
    shifted = [(array + np.array([0, 0, shift, 0])) % 3 for shift in range(3)]
    locked = construction1(3, 3, 3, 3, arrays=shifted, seed=1)
    assert pydcd.measure(locked)["max_correlation"] > 0.4
    assert pydcd.measure(pydcd.optimize(locked, seed=1))["max_correlation"] < 0.3


def build_with(workers):
    return pydcd.design([2, 3], 2, 12, effort=4, seed=1, workers=workers)


def test_workers_do_not_change_the_design():
    with ThreadPoolExecutor(2) as threads:
        assert {build_with(workers) for workers in (2, -1, map, threads.map)} == {build_with(1)}


@needs_dask
def test_dask_does_not_change_the_design():
    from distributed import Client

    cluster = Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster:
        assert build_with(cluster.map) == build_with(1)


@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_keeps_the_best_design_so_far(workers):
    def interrupt(fraction):
        if fraction > 2e-5:
            signal.raise_signal(signal.SIGINT)

    start = pydcd.design([3, 3], 4, 90, criterion=None, seed=1)
    with pytest.warns(pydcd.DesignWarning, match="interrupted"):
        design = pydcd.optimize(start, effort=1e4, progress=interrupt, workers=workers, seed=1)
    assert design.record["interrupted"]
    assert direct("maxpro", design.d1, design.d2) < direct("maxpro", start.d1, start.d2)


def test_progress(capsys):
    fractions = []
    pydcd.design([2, 2], 2, 8, progress=fractions.append)
    assert fractions == sorted(fractions)
    assert fractions[0] < 0.1 < fractions[-1] == 1
    assert "%|" not in capsys.readouterr().err
    pydcd.design([2, 2], 2, 8, progress=True)
    assert "%|" in capsys.readouterr().err


def test_very_large_designs_skip_the_default_and_refuse_a_request():
    with pytest.warns(pydcd.DesignWarning, match="skipped"):
        assert pydcd.design([2, 2], 2, 40_000).record["options"]["criterion"] is None
    with pytest.raises(pydcd.InputError, match="criterion=None"):
        pydcd.design([2, 2], 2, 40_000, criterion="maxpro")


def test_sliced_maximin_is_better_within_slices_and_maximin_overall():
    names = ("maximin", "sliced-maximin")
    plain, sliced = (
        pydcd.design([2, 3], 4, 48, criterion=name, effort=0.3, seed=1) for name in names
    )
    assert direct(names[1], sliced.d1, sliced.d2) < 0.98 * direct(names[1], plain.d1, plain.d2)
    assert direct(names[0], plain.d1, plain.d2) < direct(names[0], sliced.d1, sliced.d2)
    assert sliced.record["trace"][-1][1] == pytest.approx(direct(names[1], sliced.d1, sliced.d2))
