"""Progress covers a whole call, and never goes back."""

import pytest

import pydcd
from pydcd.arrays import orthogonal_array
from pydcd.common import progress
from pydcd.common.progress import counting, pulse, reporting, stage

CALLS = {
    "exact": lambda **given: pydcd.design([2, 3, 4], 3, 48, **given),
    "unoptimised": lambda **given: pydcd.design([2, 3], 2, criterion=None, **given),
    "exact, then near": lambda **given: pydcd.design([5] * 3, 8, 25, exact=False, **given),
    "region": lambda **given: pydcd.design(
        [2, 3], 3, 20, exact=False, constraints=["x1 + x2 < 0.1"], **given
    ),
    "blanks": lambda **given: pydcd.design({"a": ["u", "v"]}, 3, when={"x3": "a == 'u'"}, **given),
    "array": lambda **given: pydcd.from_oa(orthogonal_array(3, 3), 4, exact=False, **given),
    "augment": lambda **given: pydcd.augment(pydcd.design([2, 3], 2, 12), 7, **given),
    "optimize": lambda **given: pydcd.optimize(pydcd.design([2, 3], 2, 13, exact=False), **given),
}


@pytest.mark.filterwarnings("ignore::pydcd.DesignWarning")
@pytest.mark.parametrize("name", CALLS)
def test_a_call_rises_to_one_once(name):
    seen = []
    design = CALLS[name](progress=seen.append, seed=1)
    assert seen == sorted(seen)
    assert seen.index(1) == len(seen) - 1
    if name != "unoptimised":
        assert seen[0] < 0.1
        assert len(set(seen)) > 20
    assert design.runs


def test_stages_share_what_is_left_and_inner_loops_take_nothing():
    seen = []
    with reporting(seen.append):
        with stage(0.5), counting(2) as advance:
            advance(1)
            with counting(1) as inner:
                inner(1)
            advance(1)
        with stage(0.5), counting(1) as advance:
            advance(5)
    assert sorted(set(seen)) == pytest.approx([0, 0.25, 0.5, 0.75, 1], abs=0.01)


def test_work_of_unknown_length_repeats_the_fraction(monkeypatch):
    monkeypatch.setattr(progress, "_PULSE_SECONDS", -1)
    seen = []
    with reporting(seen.append):
        pulse()
        pulse()
    pulse()
    assert seen == [0, 0, 0, 1]


def test_a_failed_call_never_shows_its_end():
    seen = []
    with pytest.raises(pydcd.ImpossibleDesignError):
        pydcd.design([2, 3, 3], 2, progress=seen.append)
    assert 1 not in seen
