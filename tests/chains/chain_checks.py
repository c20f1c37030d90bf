"""What must hold after every step, judged from the study's rows with none of the package's code."""

from collections import Counter
from math import isnan, prod

import pandas as pd
from definition import naive_lag


def is_same(found, expected):
    """Equal to the bit, and never a boolean or text in place of a number."""
    if pd.isna(found) or pd.isna(expected):
        return pd.isna(found) and pd.isna(expected)
    return found == expected and isinstance(found, bool) == isinstance(expected, bool)


def check_ledger(rows, ledger):
    assert [row["run"] for row in rows] == list(ledger.runs), "run numbers"
    for row in rows:
        run = ledger.runs[row["run"]]
        assert row["batch"] == run.batch, f"batch of {row}"
        assert row["status"] == run.status, f"status of {row}"
        for name, value in run.inputs.items():
            assert is_same(row[name], value), f"input {name} was {value!r} in {row}"
        for name in {*row, *run.results} - {"run", "batch", "status", "candidate", *run.inputs}:
            value = run.results.get(name)
            assert is_same(row.get(name), value), f"result {name} was {value!r} in {row}"


def check_rules(rows, ledger):
    for row in rows:
        run = ledger.runs[row["run"]]
        request = run.request
        for name, labels in request.factors.items():
            assert any(is_same(row[name], label) for label in labels), f"label of {name} in {row}"
        for name, quantity in request.quantities.items():
            applies = name not in request.when or request.when[name].holds(row)
            assert isnan(row[name]) != applies, f"when of {name} in {row}"
            assert not applies or quantity.allows(row[name]), f"scale of {name} in {row}"
        for rule in request.constraints:
            assert rule.is_met(row), f"constraint {rule.given} in {row}"
        for rule in run.within:
            assert rule.is_met(row), f"within {rule.given} in {row}"
        for levels in request.forbid:
            assert any(row[name] != label for name, label in levels.items()), f"forbid in {row}"


def check_new_rows(rows, count, table):
    """The last runs are rows of the table that no other run has."""
    labels = Counter(row["candidate"] for row in rows)
    for row in rows[-count:]:
        assert labels[row["candidate"]] == 1, f"candidate used twice in {row}"
        assert table.loc[row["candidate"]].tolist() == [row["a"], row["b"]], f"candidate of {row}"


def check_no_holes(rows, request):
    """Each ninth of the plane of `a` and `b` has a run."""
    a, b = (request.quantities[name].probability for name in "ab")
    ninths = {(min(int(3 * a(row["a"])), 2), min(int(3 * b(row["b"])), 2)) for row in rows}
    assert len(ninths) == 9, f"holes outside {sorted(ninths)}"


def check_lag(rows, request, stated_lag):
    """The lag that a design states is the lag that it has."""
    # Where regions differ by level the lag is not that of the values, so those are left out.
    constrained = request.constrained
    by_level = any(rule.by_level for rule in request.constraints) or constrained & {*request.when}
    left_out = constrained if by_level else set()
    names = list(request.factors)
    sets = [[names.index(name) for name in members] for members in request.coupled_sets]
    lag = 0
    for quantity in request.quantities.keys() - left_out:
        present = [row for row in rows if not isnan(row[quantity])]
        levels = [[request.factors[name].index(row[name]) for name in names] for row in present]
        lag = max(lag, naive_lag(levels, [[row[quantity]] for row in present], sets))
    assert lag <= stated_lag + 1e-9, f"lag {lag} is above the stated {stated_lag}"


def check_exact(rows, request):
    """Coupled sets are balanced, with a lag below 1."""
    for members in request.coupled_sets:
        counts = Counter(tuple(row[name] for name in members) for row in rows)
        cells = prod(len(request.factors[name]) for name in members)
        assert list(counts.values()) == [len(rows) / cells] * cells, f"balance of {members}"
    check_lag(rows, request, 1 - 1e-6)


def check_strata(rows, request):
    """In a first batch, each continuous quantity that is not constrained has a run a stratum."""
    for name, quantity in request.quantities.items():
        if quantity.probability and name not in request.constrained:
            values = [row[name] for row in rows if not isnan(row[name])]
            strata = sorted(int(quantity.probability(x) * len(values)) for x in values)
            assert strata == list(range(len(values))), f"strata of {name}"


def check_shares(rows, request):
    """In a first batch, levels get their shares, unless forbidden combinations come first."""
    if request.forbid:
        return
    for name, labels in request.factors.items():
        weights = request.shares.get(name, dict.fromkeys(labels, 1))
        counts = Counter(row[name] for row in rows)
        for label, weight in weights.items():
            share = len(rows) * weight / sum(weights.values())
            assert abs(counts[label] - share) < 1, f"share of {label!r} in {name}"
