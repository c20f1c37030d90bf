"""The steps of a study. Each acts on the design, and writes what it expects in the ledger."""

import pickle
from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path
from random import Random

import numpy as np
import pandas as pd
from chain_checks import check_ledger, check_new_rows, check_no_holes
from chain_ledger import Ledger, Run, rows_by_number
from chain_requests import Rule, plain_range
from chain_results import RESULT_FORMS, by_rounded_values, by_run_number, by_values

import pydcd

CRITERIA = ["maxpro", "maxpro", "maximin", "sliced-maximin", "discrepancy", "correlation"]


class NotNow(Exception):
    """The study is in no state for this step."""


@dataclass
class Chain:
    random: Random
    folder: Path
    ledger: Ledger
    design: pydcd.Design | None = None
    earlier: pydcd.Design | None = None  # the oldest design that a CSV of this one still belongs to
    table: pd.DataFrame | None = None  # of candidates, once the study has taken rows from one
    own_batches: set = field(default_factory=set)
    seen: Counter = field(default_factory=Counter)

    def search(self):
        return {"effort": 0.02, "seed": self.random.randrange(10**6)}

    def some(self, numbers, most):
        if not numbers:
            raise NotNow
        return self.random.sample(numbers, self.random.randint(1, min(most, len(numbers))))


def start(chain):
    request = chain.ledger.request
    criterion = chain.random.choice(["maxpro", "maxpro", "maximin", None])
    chain.design = pydcd.design(**request.arguments(), criterion=criterion, **chain.search())
    chain.earlier = chain.design
    chain.ledger.enter_batch(chain.design, request.runs)


def report(chain, results, status=None):
    """Hand in these runs' results, in the order given and in any form."""
    table = chain.design.study().set_index("run", drop=False).loc[list(results)]
    table = table[["run", "batch", *chain.ledger.request.inputs]].reset_index(drop=True)
    for name in sorted({name for values in results.values() for name in values}):
        table[name] = [values.get(name) for values in results.values()]
    if status:
        table["status"] = status
    form = chain.random.choice(RESULT_FORMS)
    inputs = [repr(run.inputs) for run in chain.ledger.runs.values()]
    if len(set(inputs)) < len(inputs) and form in (by_values, by_rounded_values):
        form = by_run_number  # nothing else tells a run from its repeat
    given = form(table, chain.ledger.request.inputs, chain.folder)
    chain.design = pydcd.add_results(chain.design, given)
    chain.seen[form.__name__] += 1
    for number, values in results.items():
        chain.ledger.runs[number].results |= values
        chain.ledger.runs[number].status = status.lower() if status else "done"


def simulate(chain, number):
    """Smooth enough to guide a batch, and different for every run so that a mix-up shows."""
    a = chain.ledger.runs[number].inputs["a"]
    results = {"stress": 3 * a + a**2 + chain.random.random() / 100}
    if chain.random.random() < 0.3:
        results["note"] = chain.random.choice(["slow, but fine", "=A1", 'said "ok"', "déjà vu"])
    if chain.random.random() < 0.3:
        results["converged"] = chain.random.random() < 0.5
    return results


def add_some_results(chain):
    numbers = chain.some(chain.ledger.numbers("planned", "done"), most=12)
    report(chain, {number: simulate(chain, number) for number in numbers})


def add_all_results(chain):
    numbers = chain.ledger.numbers("planned")
    if not numbers:
        raise NotNow
    chain.random.shuffle(numbers)
    report(chain, {number: simulate(chain, number) for number in numbers})


def fail(chain, numbers):
    if not numbers or len(chain.ledger.numbers("planned", "done")) - len(numbers) < 8:
        raise NotNow
    status = chain.random.choice(["failed", "FAILED"])
    report(chain, {number: {} for number in numbers}, status)


def fail_by_condition(chain):
    """Jobs report their states. Those that timed out have failed, and the others are waiting."""
    if not any("stress" in run.results for run in chain.ledger.runs.values()):
        add_some_results(chain)
    numbers = chain.some(chain.ledger.numbers("planned"), most=3)
    if len(chain.ledger.numbers("planned", "done")) - len(numbers) < 8:
        raise NotNow
    states = {number: chain.random.choice(["TIMEOUT", "PENDING"]) for number in numbers}
    rows = [{"run": number, "status": "pending", "State": states[number]} for number in numbers]
    chain.design = pydcd.add_results(chain.design, rows, failed_if="State == 'TIMEOUT'")
    for number, state in states.items():
        chain.ledger.runs[number].results["State"] = state
        chain.ledger.runs[number].status = "failed" if state == "TIMEOUT" else "planned"


def fail_scattered(chain):
    fail(chain, chain.some(chain.ledger.numbers("planned"), most=3))


def fail_clustered(chain):
    """The third of the runs with the lowest `a` fail, and the rest succeed."""
    runs = chain.ledger.runs
    numbers = sorted(chain.ledger.numbers("planned"), key=lambda n: runs[n].inputs["a"])
    fail(chain, numbers[: len(numbers) // 3])
    add_all_results(chain)


def constraints_again(request):
    """Functions are lost in saving, and given constraints replace all of a design's own."""
    given = [rule.given for rule in request.constraints]
    return given if any(map(callable, given)) else None


def add_batch(chain, source=None, request=None, within=(), quantitative=(), count=None, **options):
    request = request or chain.ledger.request
    count = count or chain.random.randint(1, 9)
    scales = dict(quantitative)
    # Unless a distribution is given again, the design interpolates in its own table.
    if chain.random.random() < 0.5:
        tabled = ("distribution", "quantile function")
        scales |= {name: q.scale for name, q in request.quantities.items() if q.kind in tabled}
    chain.design = pydcd.augment(
        source or chain.design,
        count,
        quantitative=scales or None,
        constraints=constraints_again(request),
        within=[rule.given for rule in within] or None,
        jitter=request.jitter,
        candidates=None if chain.table is None else chain.table.sample(frac=1, random_state=count),
        **options,
        **chain.search(),
    )
    if request is not chain.ledger.request:
        chain.earlier = chain.design
    chain.ledger.request = request
    chain.ledger.enter_batch(chain.design, count, within)
    if chain.table is not None:
        check_new_rows(list(rows_by_number(chain.design).values()), count, chain.table)


def augment(chain):
    add_batch(chain)


def take_rows_from_a_table(chain):
    """From here on, `a` and `b` are joint draws. Many of them lie outside today's ranges."""
    if chain.table is not None or "b" in chain.ledger.request.when:
        raise NotNow
    rng = np.random.default_rng(chain.random.randrange(10**6))
    a = rng.uniform(0, 2, 4_000)
    b = np.where(rng.random(4_000) < 0.3, 1.5 - a, a + rng.uniform(-1, 1.5, 4_000))
    chain.table = pd.DataFrame({"a": a, "b": b}, index=[f"draw {k}" for k in range(4_000)])
    add_batch(chain)
    chain.earlier = chain.design


def augment_with_failures(chain):
    numbers = chain.some(chain.ledger.numbers("planned"), most=2)
    study = chain.design.study()
    chosen = study["run"].isin(numbers)
    add_batch(chain, failed=chain.random.choice([study[chosen], chosen]))
    for number in numbers:
        chain.ledger.runs[number].status = "failed"


def augment_within(chain):
    def high_a(runs):
        return runs["a"] > 0.6

    add_batch(chain, within=[Rule(chain.random.choice(["a > 0.6", high_a]), high_a, ("a",))])


def augment_wider(chain):
    request = chain.ledger.request
    low, high = request.quantities["a"].scale
    wider = plain_range(low, high + 0.5)
    request = replace(request, quantities=request.quantities | {"a": wider})
    add_batch(chain, request=request, quantitative={"a": wider.scale})


def add_filling_batch(chain, request=None, **options):
    """A batch that is large enough to leave no hole in `a` and `b`, wherever it may go."""
    add_batch(chain, request=request, count=24, **options)
    request = chain.ledger.request
    is_box = not request.constraints and "b" not in request.when and chain.table is None
    if is_box and not chain.ledger.numbers("failed"):
        check_no_holes(list(rows_by_number(chain.design).values()), request)
        chain.seen["checked for holes"] += 1


def augment_two_wider(chain):
    request = chain.ledger.request
    wider = {name: plain_range(0, 2 * request.quantities[name].scale[1]) for name in "ab"}
    request = replace(request, quantities=request.quantities | wider)
    add_filling_batch(chain, request, quantitative={name: q.scale for name, q in wider.items()})


def zoom_in_and_out(chain):
    add_batch(chain, within=[Rule("0.3 < a < 0.6", lambda run: 0.3 < run["a"] < 0.6)], count=16)
    add_filling_batch(chain)


def augment_within_one_level(chain):
    factors = chain.ledger.request.factors
    [name] = chain.some(list(factors), most=1)
    label = factors[name][0]
    text = f"`{name}` != {label!r} or a > 0.6"
    add_batch(chain, within=[Rule(text, lambda run: run[name] != label or run["a"] > 0.6)])


def add_input(chain, name, was, request, **options):
    if name in chain.ledger.request.inputs:
        raise NotNow
    for run in chain.ledger.runs.values():
        run.inputs[name] = was
    add_batch(chain, request=request, was={name: was}, **options)


def add_quantity(chain):
    request = chain.ledger.request
    request = replace(request, quantities=request.quantities | {"speed": plain_range(5, 80)})
    add_input(chain, "speed", 5.0, request, quantitative={"speed": (5, 80)}, count=12)
    speeds = [run.inputs["speed"] for run in chain.ledger.runs.values()]
    assert {int((speed - 5) / 25.01) for speed in speeds[-12:]} == {0, 1, 2}


def add_factor(chain):
    request = chain.ledger.request
    labels = {"oil": ["none", "1e3"]}
    request = replace(request, factors=request.factors | labels)
    if len(request.factors) == 2:  # one factor's couplings are all alike, so pairs are taken
        request = replace(request, coupling=2)
    add_input(chain, "oil", "1e3", request, qualitative=labels)


def add_own_runs(chain):
    """Repeats of runs that today's rules allow, by their numbers or by their inputs."""
    ledger = chain.ledger
    newest = [n for n, run in ledger.runs.items() if run.request is ledger.request]
    originals = chain.some(newest, most=2)
    by_number = [{"run": number} for number in originals]
    spelled_out = [ledger.runs[number].inputs for number in originals]
    chain.design = pydcd.add_runs(chain.design, chain.random.choice([by_number, spelled_out]))
    batch = ledger.newest_batch + 1
    for inputs in spelled_out:
        ledger.runs[len(ledger.runs) + 1] = Run(dict(inputs), batch, ledger.request, [])
    chain.own_batches.add(batch)


def adopt_its_table(chain):
    """Someone who has only the table gets the same runs and results."""
    arguments = chain.ledger.request.arguments()
    names = ("qualitative", "quantitative", "when")
    adopted = pydcd.from_table(chain.design.study(), **{name: arguments[name] for name in names})
    check_ledger(list(rows_by_number(adopted).values()), chain.ledger)


def augment_new_level(chain):
    request = chain.ledger.request
    spare_labels = dict(request.spare_labels)
    [name] = chain.some([name for name in spare_labels if name not in request.shares], most=1)
    labels = list(request.factors[name])
    # Not always last, since that would leave the old levels' codes as they are.
    labels.insert(chain.random.randint(0, len(labels)), spare_labels.pop(name))
    request = replace(request, factors=request.factors | {name: labels}, spare_labels=spare_labels)
    add_batch(chain, request=request, qualitative={name: labels})


def guide(chain):
    if len(chain.ledger.numbers("done")) < 12:
        add_all_results(chain)
    add_batch(chain, guided_by="stress")


def decide(chain):
    """The advised run, or some suggested ones. They must be planned, and keep to every rule."""
    if len(chain.ledger.numbers("done")) < 12:
        add_all_results(chain)
    request = chain.ledger.request
    # A function is lost with the first save, and a run of one's own is no row of a table.
    has_function = any(callable(rule.given) for rule in request.constraints)
    if has_function or chain.table is not None or len(chain.ledger.numbers("done")) < 12:
        raise NotNow
    emulator = pydcd.fit(chain.design, "stress")
    limit = np.quantile(emulator.cross_validation()["observed"], 0.8)
    goal = {"maximize": "stress", "limits": f"stress < {limit}", "uncertain": []}
    is_batch = chain.random.random() < 0.5
    table = emulator.suggest(2, **goal) if is_batch else emulator.best(**goal, chance=0.5)
    chain.design = pydcd.add_runs(chain.design, table)
    chain.ledger.enter_batch(chain.design, len(table))
    chain.own_batches.add(chain.ledger.newest_batch)


def optimize(chain):
    ledger = chain.ledger
    free = [n for n in ledger.numbers("planned") if ledger.runs[n].batch == ledger.newest_batch]
    free = [n for n in free if not ledger.runs[n].results]
    if not free or chain.table is not None:
        raise NotNow
    functions = [rule.given for rule in ledger.request.constraints if callable(rule.given)]
    criterion = chain.random.choice(CRITERIA)
    before = chain.design
    chain.design = pydcd.optimize(
        before, criterion, constraints=functions or None, **chain.search()
    )
    chain.earlier = chain.design
    assert chain.design.exact or not before.exact
    assert chain.design.exact or chain.design.lag <= before.lag + 1e-9
    chain.seen["optimize moved runs"] += chain.design != before
    if ledger.newest_batch in chain.own_batches:
        return
    # Only the quantities of the newest batch's planned runs may move.
    rows = rows_by_number(chain.design)
    for number in free:
        moved = {name: rows[number][name] for name in ledger.request.quantities}
        ledger.runs[number].inputs |= moved


def run_order(chain):
    ledger = chain.ledger
    chain.design = pydcd.run_order(chain.design)
    order = list(rows_by_number(chain.design))
    older = [number for number, run in ledger.runs.items() if run.batch < ledger.newest_batch]
    assert order[: len(older)] == older
    assert sorted(order) == sorted(ledger.runs)
    chain.seen["run_order moved runs"] += order != list(ledger.runs)
    ledger.runs = {number: ledger.runs[number] for number in order}


def reopen(chain, suffix):
    path = chain.folder / f"study.{suffix}"
    chain.design.save(path, study=chain.random.random() < 0.5)
    checked = pydcd.verify(path)
    assert checked.ok, str(checked)
    chain.design = pydcd.load(path)


def reopen_json(chain):
    reopen(chain, "json")


def reopen_rds(chain):
    reopen(chain, "rds")


def reopen_xlsx(chain):
    reopen(chain, "xlsx")


def reopen_pickle(chain):
    chain.design = pickle.loads(pickle.dumps(chain.design))


def reopen_csv(chain):
    """A CSV cannot be loaded, so the way to go on from one is to add runs to it."""
    path, saved = chain.folder / "study.csv", chain.folder / "like.json"
    chain.design.save(path, study=True)
    checked = pydcd.verify(path, like=chain.design)
    assert checked.ok, str(checked)
    like = chain.random.choice([chain.design, chain.earlier])
    like.save(saved)
    add_batch(chain, source=path, like=saved)


STEPS = [
    add_some_results,
    add_all_results,
    fail_scattered,
    fail_by_condition,
    fail_clustered,
    augment,
    take_rows_from_a_table,
    augment_with_failures,
    augment_within,
    augment_wider,
    augment_two_wider,
    zoom_in_and_out,
    augment_within_one_level,
    augment_new_level,
    add_quantity,
    add_factor,
    add_own_runs,
    adopt_its_table,
    guide,
    decide,
    optimize,
    run_order,
    reopen_json,
    reopen_rds,
    reopen_xlsx,
    reopen_pickle,
    reopen_csv,
]
