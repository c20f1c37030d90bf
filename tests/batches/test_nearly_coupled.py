"""`exact=False`: any factors, any run size, any array."""

import json
import pickle
from collections import Counter
from itertools import product

import numpy as np
import pytest
from definition import count_spread, distinct_rows, is_valid, naive_lag, up_to

import pydcd
from pydcd.search.criteria import CRITERIA

tolerating_few_runs = pytest.mark.filterwarnings("ignore:.*(get no run|cannot tell|correlation of)")
JOINTS = {"alloy": ["A", "B", "C"], "joint": ["bolt", "weld"], "set": ["train", "test"]}


def nearly(*request, **options):
    return pydcd.design(*request, **{"exact": False, "effort": 0.05, "seed": 1, **options})


@tolerating_few_runs
@pytest.mark.parametrize("seed", range(40))
def test_any_request_gets_its_runs_with_even_counts_and_a_small_lag(seed):
    rng = np.random.default_rng(seed)
    levels = rng.integers(2, rng.choice([5, 13]), size=1 + seed % 8).tolist()
    runs, criterion = int(rng.integers(2, 70)), [*CRITERIA, None][seed % 5]
    design = nearly(levels, 2, runs, criterion=criterion, jitter=seed % 3 == 0, seed=seed)
    assert (np.sort(design.d2, axis=0).T == np.arange(runs)).all()
    assert design.lag == pytest.approx(naive_lag(design.d1, design.d2, up_to(2, len(levels))))
    assert design.lag <= [1 - 1e-6, 1 - 1e-6, 1.5, 2, 2, 2.5, 2.5, 2.5][len(levels) - 1]
    assert count_spread(design.d1, levels, 1) <= 1
    assert count_spread(design.d1, levels, 2) <= (1 if len(levels) == 2 else 2)
    assert distinct_rows(design.d1) >= 0.8 * min(runs, np.prod(levels))
    assert pydcd.verify(design).ok


@tolerating_few_runs
@pytest.mark.filterwarnings("ignore:Every quantity splits")
def test_two_factors_have_even_counts_and_a_lag_below_one_at_every_size():
    for levels, runs in product([(2, 2), (3, 4), (6, 6), (8, 12)], range(1, 60)):
        design = nearly(levels, 2, runs, criterion=None)
        assert design.lag < 1
        assert count_spread(design.d1, levels, 1) <= 1 >= count_spread(design.d1, levels, 2)


@pytest.mark.parametrize("coupling", [1, 3, "sliced", "best", [("z1", "z3")]])
def test_any_coupling(coupling):
    design = nearly([2, 3, 2, 4], 2, 53, coupling=coupling)
    sets = [[int(name[1]) - 1 for name in members] for members in design.coupling]
    assert design.lag == pytest.approx(naive_lag(design.d1, design.d2, sets))
    assert design.lag <= (1 if coupling == "sliced" else 2)


def test_twenty_factors():
    design = nearly([2, 3, 4, 5] * 5, 3, 120)
    shuffled = np.random.default_rng(1).permuted(design.d2, axis=0)
    assert design.lag < 0.7 * pydcd.verify((design.d1, shuffled)).lag
    assert nearly([12] * 20, 2, 300, coupling="sliced").lag < 1


def test_a_good_exact_design_is_kept():
    design = nearly([3, 3, 3], 3, 54)
    assert design.exact
    assert design == pydcd.design([3, 3, 3], 3, 54, effort=0.05, seed=1)


@pytest.mark.parametrize("request_", [([5] * 5, 8, 100), ([2, 2, 4], 6, 16)])
def test_a_weak_exact_design_is_warned_of_and_the_remedy_works(request_):
    with pytest.warns(pydcd.DesignWarning, match="correlation of.*exact=False"):
        exact = pydcd.design(*request_, seed=1)
    better = nearly(*request_, effort=1)
    assert not better.exact
    assert pydcd.measure(better)["max_correlation"] < 0.6 * pydcd.measure(exact)["max_correlation"]
    assert pydcd.measure(better)["maxpro"] < pydcd.measure(exact)["maxpro"]


def test_an_exact_design_gets_all_its_combinations_from_the_beam_search():
    design = pydcd.design([4, 5, 6], 1, 120, criterion=None, seed=1)
    assert is_valid(design, 2)
    assert distinct_rows(design.d1) == 120


def test_it_is_never_called_doubly_coupled(tmp_path):
    design = nearly([2, 2, 2], 2, 50)
    title = pydcd.plots.projection(design).axes[0].get_title()
    for text in (repr(design), design._repr_html_(), repr(pydcd.verify(design)), title):
        assert "nearly coupled" in text.lower()
        assert "doubly" not in text
        assert "per pair of levels 12 to 13" in text
    assert design.record["lag"] == design.lag == pydcd.measure(design)["lag"]
    assert (pydcd.verify(design).ok, pydcd.verify(design).exact, design.exact) == (
        True,
        False,
        False,
    )
    assert not pydcd.verify(design.to_frame()).ok
    assert pydcd.verify(design.to_frame(), max_lag=design.lag).ok


def test_saved_files_hold_it_all_and_the_claim_is_checked(tmp_path):
    design = nearly(JOINTS, 2, 41, shares={"set": [4, 1]}, forbid={"alloy": "C", "joint": "weld"})
    assert pickle.loads(pickle.dumps(design)) == design
    for name in ("d.rds", "d.json"):
        design.save(path := tmp_path / name)
        assert (pydcd.load(path), pydcd.load(path).record) == (design, design.record)
        assert pydcd.verify(path).ok
    document = json.loads(path.read_text())
    for change in ({"max_lag": 0.5}, {"forbid": [{"alloy": "A", "joint": "bolt"}]}):
        path.write_text(json.dumps(document | change))
        with pytest.raises(pydcd.InputError, match="does not verify"):
            pydcd.load(path)


def test_optimize_improves_without_raising_the_lag_and_workers_agree():
    start = nearly([2, 3, 3], 3, 40, criterion=None)
    better = pydcd.optimize(start, effort=0.2, seed=1)
    assert better.lag <= start.lag
    assert pydcd.measure(better)["maxpro"] < 0.9 * pydcd.measure(start)["maxpro"]
    assert nearly([2, 2, 2], 2, 21, effort=2, workers=2) == nearly([2, 2, 2], 2, 21, effort=2)


@pytest.mark.filterwarnings("ignore::pydcd.DesignWarning")
@pytest.mark.parametrize("seed", range(25))
def test_no_forbidden_combination_occurs_and_every_level_does(seed):
    rng = np.random.default_rng(seed)
    levels = rng.integers(3, 6, size=4).tolist()
    rules = [
        {
            f"z{j + 1}": int(rng.integers(levels[j]))
            for j in rng.permutation(4)[: rng.integers(2, 4)]
        }
        for _ in range(rng.integers(1, 3))
    ]
    frame = nearly(levels, 2, int(rng.integers(12, 400)), forbid=rules).to_frame()
    for rule in rules:
        assert not (frame[list(rule)] == list(rule.values())).all(axis=1).any()
    assert frame.iloc[:, :4].nunique().tolist() == levels


def test_shares_are_met_and_other_levels_stay_even_under_a_rule():
    shares, rule = {"set": {"train": 4, "test": 1}}, {"alloy": "C", "joint": "weld"}
    frame = nearly(JOINTS, 2, 60, shares=shares, forbid=[rule]).to_frame()
    assert Counter(frame["set"]) == {"train": 48, "test": 12}
    assert (set(Counter(frame["alloy"]).values()), Counter(frame["joint"])["weld"]) == ({20}, 30)
    assert len(frame.groupby(list(JOINTS), observed=True)) == 10


def test_even_levels_give_way_where_they_would_starve_a_combination():
    with pytest.warns(pydcd.DesignWarning, match=r"do not get their shares: z1 \(0: 20, 1: 10\)"):
        d1 = nearly([2, 2], 1, 30, forbid=[{"z1": 1, "z2": 1}]).d1
    assert Counter(map(tuple, d1.tolist())) == {(0, 0): 10, (0, 1): 10, (1, 0): 10}


def test_levels_without_a_run_are_named():
    with pytest.warns(pydcd.DesignWarning, match="some levels get no run: z1="):
        assert nearly([7], 1, 5).runs == 5


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (
            {"forbid": [{"alloy": "C", "joint": ["bolt", "weld"]}]},
            "'joint'.*leave alloy='C' no run",
        ),
        ({"forbid": [{"alloy": "D"}]}, "'D' is not a level of 'alloy'"),
        ({"forbid": [{"metal": "C"}]}, "'metal' is not a qualitative factor"),
        ({"forbid": ["alloy"]}, "not a list of level combinations"),
        ({"forbid": [{}]}, "not a list of level combinations"),
        ({"shares": {"set": {"train": 4}}}, "one weight for each"),
        ({"shares": {"set": [1, 0]}}, "leaves set='test' no run"),
        ({"shares": {"set": [1000, 1]}}, "leaves set='test' no run among 30"),
        ({"shares": [4, 1]}, "names no factor"),
        ({"shares": {"set": [4, 1]}, "exact": True}, "exact=False"),
        ({"exact": "no"}, "boolean"),
    ],
)
def test_bad_rules(options, cause):
    with pytest.raises(pydcd.InputError, match=cause):
        nearly(JOINTS, 1, 30, **options)


def test_past_the_limit_the_refusal_is_stated():
    with pytest.raises(pydcd.InputError, match="limit for a nearly coupled design"):
        nearly([2, 2, 2], 2, 1_000_001)


def test_the_first_advice_of_every_refusal_is_exact_false():
    for request in (([2, 2, 2], 2, 50), ([3, 3], 2, 50), ([6, 5, 4, 3], 2, 50)):
        with pytest.raises(pydcd.ImpossibleDesignError) as error:
            pydcd.design(*request)
        assert str(error.value).splitlines()[1].endswith("design(..., runs=50, exact=False)")
        assert not any("exact" in offer for offer in error.value.alternatives)
    with pytest.raises(pydcd.ImpossibleDesignError) as error:
        pydcd.from_oa(pydcd.arrays.orthogonal_array(3, 4), 1)
    assert str(error.value).splitlines()[1].endswith("from_oa(..., exact=False)")
    assert "exact=False" in repr(pydcd.plan([2, 2, 2]))


def test_a_table_that_is_not_orthogonal_keeps_its_rows():
    rows = np.random.default_rng(1).integers(3, size=(23, 4))
    with pytest.raises(pydcd.InputError, match="exact=False"):
        pydcd.from_oa(rows, 2)
    design = pydcd.from_oa(rows, 2, exact=False, seed=1)
    assert (design.d1 == rows).all()
    assert naive_lag(rows, design.d2, up_to(2, 4)) <= 2


@pytest.mark.filterwarnings("ignore:.*(correlation of|same .* groups)")
def test_every_reference_array_converts_whole(reference):
    for path in (reference / "doe-base/arrays").iterdir():
        design = pydcd.from_oa(path, 2, exact=False, effort=0.05, seed=1)
        assert (design.d1 + 1 == np.loadtxt(path, dtype=int)).all()
        assert pydcd.verify(design).ok
