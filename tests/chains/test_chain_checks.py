"""Each check of the chains can fail: spoil a sound study in one way, and see it noticed."""

from dataclasses import replace
from math import nan, nextafter

import pytest
from chain_checks import (
    check_exact,
    check_lag,
    check_ledger,
    check_no_holes,
    check_rules,
    check_shares,
    check_strata,
)
from chain_ledger import Ledger, Run
from chain_requests import Request, Rule, plain_range, whole_numbers

REQUEST = Request(
    factors={"coated": [True, False]},
    spare_labels={},
    quantities={"a": plain_range(0, 1), "n": whole_numbers("whole numbers", 1, 4, log=False)},
    runs=4,
    coupling=1,
    exact=True,
    jitter=False,
    when={"n": Rule("coated == True", lambda run: run["coated"])},
)
INPUTS = [(True, 0.125, 1), (False, 0.375, nan), (False, 0.625, nan), (True, 0.875, 4)]
LOW_A = Rule("a < 0.5", lambda run: run["a"] < 0.5, ("a",))


@pytest.fixture
def ledger():
    runs = {}
    for number, values in enumerate(INPUTS, 1):
        inputs = dict(zip(REQUEST.inputs, values, strict=True))
        runs[number] = Run(inputs, 1, REQUEST, [], "done", {"stress": 10.0 * number})
    return Ledger(REQUEST, runs)


@pytest.fixture
def rows(ledger):
    return [
        {"run": number, "batch": 1, "status": "done", **run.inputs, **run.results}
        for number, run in ledger.runs.items()
    ]


CHECKS = {
    "ledger": check_ledger,
    "rules": check_rules,
    "lag": lambda rows, ledger: check_lag(rows, REQUEST, 0.5),
    "exact": lambda rows, ledger: check_exact(rows, REQUEST),
    "strata": lambda rows, ledger: check_strata(rows, REQUEST),
    "shares": lambda rows, ledger: check_shares(rows, REQUEST),
}


@pytest.mark.parametrize(
    ("check", "change", "complaint"),
    [
        ("ledger", {"run": 9}, "run numbers"),
        ("ledger", {"batch": 2}, "batch of"),
        ("ledger", {"status": "failed"}, "status of"),
        ("ledger", {"a": nextafter(0.125, 1)}, "input a"),
        ("ledger", {"coated": 1}, "input coated"),
        ("ledger", {"stress": 20.0}, "result stress"),
        ("ledger", {"stress": nan}, "result stress"),
        ("ledger", {"note": "stray"}, "result note"),
        ("rules", {"coated": "True"}, "label of"),
        ("rules", {"a": 1.01}, "scale of a"),
        ("rules", {"n": 1.5}, "scale of n"),
        ("rules", {"n": nan}, "when of n"),
        ("rules", {"coated": False}, "when of n"),
        ("lag", {"a": 0.75}, "lag 1.0"),
        ("exact", {"a": 0.75}, "lag 1.0"),
        ("exact", {"coated": False}, "balance of"),
        ("strata", {"a": 0.26}, "strata of a"),
        ("shares", {"coated": False}, "share of"),
    ],
)
def test_a_spoiled_run_is_noticed(rows, ledger, check, change, complaint):
    CHECKS[check](rows, ledger)
    rows[0] |= change
    with pytest.raises(AssertionError, match=complaint):
        CHECKS[check](rows, ledger)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"request": replace(REQUEST, constraints=[LOW_A])}, "constraint a < 0.5"),
        ({"request": replace(REQUEST, forbid=[{"coated": True}])}, "forbid in"),
        ({"within": [LOW_A]}, "within a < 0.5"),
    ],
)
def test_a_broken_rule_is_noticed(rows, ledger, change, complaint):
    ledger.runs[4] = replace(ledger.runs[4], **change)
    with pytest.raises(AssertionError, match=complaint):
        check_rules(rows, ledger)


def test_a_hole_is_noticed():
    request = replace(REQUEST, quantities={"a": plain_range(0, 3), "b": plain_range(0, 3)})
    rows = [{"a": a + 0.5, "b": b + 0.5} for a in range(3) for b in range(3)]
    check_no_holes(rows, request)
    with pytest.raises(AssertionError, match="holes"):
        check_no_holes(rows[1:], request)
