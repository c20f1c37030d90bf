"""Where a table departs from the design that it should hold."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pydcd.common.errors import InputError
from pydcd.common.types import Floats, Ints
from pydcd.common.wording import counted, first_position, listing
from pydcd.core.parts import Parts
from pydcd.files.matching import match_runs, rounding, six_digits
from pydcd.files.table import Table
from pydcd.verification.failures import Failure

_MOST_COMPARED = 10**7  # cells; with more, changed runs are listed as foreign and as missing
_MOST_LISTED = 1_000


@dataclass(frozen=True)
class Comparison:
    """A table's runs, with the design's own values wherever they differ by rounding alone."""

    d1: Ints
    values: Floats
    runs: Ints  # each row's run in the design, or -1
    departures: list[Failure]


def compare(table: Table, parts: Parts) -> Comparison:
    """Match a table's rows with a design's runs, by the names of its columns."""
    names = [quantity.name for quantity in parts.quantities]
    if not table.named:
        table = _named_in_order(table, [*parts.factor_names, *names])
    d1, values = table.runs_of(parts.factors, names, "like")
    slack, made = rounding(parts, values), np.column_stack(parts.user_values()).astype(float)
    runs = match_runs(parts, d1, values, slack)
    departures = list(_departures(parts, made, d1, values, slack, runs))
    restored = np.where(runs[:, None] >= 0, made[runs], values)
    moves = np.abs(restored - values)
    for k, name in enumerate(names):
        harmless = np.maximum(_room(made[:, k], restored[:, k]), six_digits(values[:, k]))
        if rows := np.flatnonzero(moves[:, k] > harmless).tolist():
            problem = "rounded so coarsely that they leave their strata; keep more digits"
            departures.append(Failure("runs", (), (), name, tuple(rows), problem))
    return Comparison(d1, restored, runs, departures)


def forbidden_runs(parts: Parts, d1: Ints) -> Iterator[Failure]:
    """The rows that a rule forbids, unless they could be old runs from before the rule."""
    earlier = {*map(tuple, parts.d1[parts.restrictions.forbids(parts.d1)].tolist())}
    rows = np.flatnonzero(parts.restrictions.forbids(d1)).tolist()
    if rows := [row for row in rows if tuple(d1[row].tolist()) not in earlier]:
        yield Failure("forbidden", (), (), None, tuple(rows), "a combination that cannot be run")


def _named_in_order(table: Table, names: list[str]) -> Table:
    if len(table.columns) != len(names):
        raise InputError(
            f"like: {table.source} has {len(table.columns)} columns without names, and the design "
            f"has {len(names)}. Put names on top, among them {listing(names, 20)}."
        )
    columns = (replace(c, name=name) for c, name in zip(table.columns, names, strict=True))
    return replace(table, columns=tuple(columns))


def _room(own: Floats, values: Floats) -> Floats:
    """Half the wider gap from each value to its neighbours among the design's."""
    distinct = np.unique(own)
    gaps = np.concatenate([[0], np.diff(distinct), [0]])
    place = np.minimum(np.searchsorted(distinct, values), len(distinct) - 1)
    return np.asarray(np.maximum(gaps[place], gaps[place + 1]) / 2)


def _departures(
    parts: Parts, made: Floats, d1: Ints, values: Floats, slack: Floats, runs: Ints
) -> Iterator[Failure]:
    rows, absent = np.flatnonzero(runs < 0), np.setdiff1d(np.arange(parts.runs), runs)
    is_small = len(rows) * len(absent) * (d1.shape[1] + made.shape[1]) <= _MOST_COMPARED
    if is_small and len(rows) and len(absent):
        close = np.abs(values[rows, None] - made[absent]) <= slack[rows, None]
        same = np.concatenate([d1[rows, None] == parts.d1[absent], close], axis=2)
        # A shared value says more than a shared level.
        scores = same.sum(axis=2) + d1.shape[1] * close.sum(axis=2) + (same.shape[:2] == (1, 1))
        paired: list[tuple[int, int]] = []
        while len(paired) < _MOST_LISTED and scores.max() > 0:
            i, j = divmod(int(scores.argmax()), len(absent))
            scores[i], scores[:, j] = 0, 0
            paired.append((i, j))
        for i, j in sorted(paired):
            equal = (d1 == d1[rows[i]]).all(axis=1) & (values == values[rows[i]]).all(axis=1)
            yield _changed(parts, made, int(absent[j]), ~same[i, j], np.flatnonzero(equal))
        rows = np.delete(rows, [i for i, _ in paired])
        absent = np.delete(absent, [j for _, j in paired])
    if foreign := rows.tolist():
        yield Failure("runs", (), (), None, tuple(foreign), "not in the design, or there too often")
    for run in absent[:_MOST_LISTED].tolist():
        cells = listing(_cells(parts, made, run))
        yield Failure(
            "runs",
            (),
            (),
            None,
            (),
            f"the design's run {run + first_position()} is missing ({cells})",
        )
    if len(absent) > _MOST_LISTED:
        yield Failure(
            "runs",
            (),
            (),
            None,
            (),
            f"{counted(len(absent) - _MOST_LISTED, 'more run')} are missing",
        )


def _changed(parts: Parts, made: Floats, run: int, differs: Ints, rows: Ints) -> Failure:
    """Rows that are now equal cannot be told apart, so all are named."""
    places, cells = np.flatnonzero(differs), _cells(parts, made, run)
    quantities = [parts.quantities[k].name for k in places - len(parts.factors) if k >= 0]
    problem = (
        f"{'changed' if len(rows) == 1 else 'one was changed'} from the design's run "
        f"{run + first_position()}, which has {listing(cells[k] for k in places)}"
    )
    return Failure("runs", (), (), next(iter(quantities), None), tuple(rows.tolist()), problem)


def _cells(parts: Parts, made: Floats, run: int) -> list[str]:
    labels = (f"{f.name}={f.labels[z]}" for f, z in zip(parts.factors, parts.d1[run], strict=True))
    return [
        *labels,
        *(f"{q.name}={x:.8g}" for q, x in zip(parts.quantities, made[run], strict=True)),
    ]
