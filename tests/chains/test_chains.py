"""Random requests, each taken through a random chain of steps and checked after every one.

PYDCD_CHAINS=5000 runs more chains. A failure prints its request and steps, and its seed repeats it.
"""

import os
from collections import Counter
from functools import cache
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import pytest
from chain_checks import (
    check_exact,
    check_lag,
    check_ledger,
    check_rules,
    check_shares,
    check_strata,
)
from chain_ledger import Ledger
from chain_requests import FEATURES, draw_request
from chain_results import RESULT_FORMS
from chain_steps import STEPS, Chain, NotNow, start

import pydcd

USUAL_CHAINS = 40
SEEDS = range(int(os.environ.get("PYDCD_CHAINS", USUAL_CHAINS)))
STEPS_IN_A_CHAIN = 8
# Any other error is a failure: a step that is refused for no good reason is a fault too.
FAIR_REFUSALS = ("made within a function, which is not kept",)

# Small designs and replaced results draw warnings, which other tests cover.
pytestmark = pytest.mark.filterwarnings("ignore::pydcd.DesignWarning")


def check(chain):
    design, request = chain.design, chain.ledger.request
    rows = design.study().to_dict("records")
    alive = [row for row in rows if row["status"] != "failed"]
    check_ledger(rows, chain.ledger)
    check_rules(rows, chain.ledger)
    check_lag(alive, request, design.lag)
    if design.exact:
        check_exact(alive, request)
    assert design.runs == len(design.to_frame()) == len(alive)
    report = pydcd.verify(design)
    assert report.ok, str(report)


def check_first_batch(chain):
    request = chain.ledger.request
    rows = chain.design.study().to_dict("records")
    check_strata(rows, request)
    check_shares(rows, request)
    # The runs that have a conditional quantity cannot always be coupled exactly.
    assert chain.design.exact or not request.exact or request.when


def take_steps(chain):
    print(chain.ledger.request.arguments())
    try:
        start(chain)
    except pydcd.ImpossibleDesignError:
        assert chain.ledger.request.exact
        chain.seen["refused"] += 1
        return
    chain.seen.update(chain.ledger.request.features())
    check_first_batch(chain)
    check(chain)
    for step in chain.random.choices(STEPS, k=STEPS_IN_A_CHAIN):
        print(step.__name__)
        try:
            step(chain)
            chain.seen[step.__name__] += 1
        except NotNow:
            print("  skipped")
        except pydcd.DesignError as error:
            if not any(reason in str(error) for reason in FAIR_REFUSALS):
                raise
            print("  refused:", error)
            chain.seen["refused"] += 1
        check(chain)


@cache
def run_chain(seed):
    """How often this chain met each kind of request and step."""
    random = Random(seed)
    with TemporaryDirectory() as folder:
        chain = Chain(random, Path(folder), Ledger(draw_request(random)))
        take_steps(chain)
    return chain.seen


@pytest.mark.parametrize("seed", SEEDS)
def test_a_study_keeps_its_runs_rules_and_results(seed):
    run_chain(seed)


def test_every_kind_of_request_and_step_was_run():
    seen = sum(map(run_chain, range(USUAL_CHAINS)), Counter())
    expected = {function.__name__ for function in [*STEPS, *RESULT_FORMS]}
    expected |= {*FEATURES, "optimize moved runs", "run_order moved runs", "checked for holes"}
    assert {name for name in expected if seen[name] < 2} == set()
    assert seen["refused"] < USUAL_CHAINS / 4
