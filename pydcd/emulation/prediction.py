"""Predictions for the rows of a table, with a word about those that are doubtful."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pydcd.common.arguments import finite_number, flag, resolve_seed, whole_number
from pydcd.common.errors import InputError, warn
from pydcd.common.threads import one_thread
from pydcd.common.types import Floats, Ints
from pydcd.common.wording import counted, extrapolates, listing
from pydcd.core.inputs import Inputs
from pydcd.core.views import View
from pydcd.emulation.extrapolation import find_reasons
from pydcd.emulation.fitted import FittedResult
from pydcd.io.table import Table
from pydcd.model.points import Points
from pydcd.regions import make_known_rules
from pydcd.tables.runs.changed_inputs import with_idle_quantities
from pydcd.tables.runs.comparison import read_points

MOST_DRAWN_ROWS = 4_000  # memory grows with their square
MOST_DRAWN_CELLS = 50_000_000


def label_intervals(estimates: Floats, ends: Floats) -> list[View]:
    """The columns estimate, low and high."""
    lows, highs = ends
    return [View("estimate", estimates), View("low", lows), View("high", highs)]


def parse_share(given: object, argument: str) -> float:
    """A number between 0 and 1."""
    share = finite_number(given, argument)
    if not 0 < share < 1:
        raise InputError(
            f"{argument}: {share:g} is not between 0 and 1. Give a share, such as 0.95."
        )
    return share


def parse_level(level: object) -> float:
    """The share of cases that an interval should cover."""
    return parse_share(level, "level")


@one_thread()
def predict_table(
    fits: Sequence[FittedResult],
    table: Table | None,
    level: float,
    *,
    with_noise: bool = True,
    with_sd: bool = False,
    is_sd_of_mean: bool = False,
) -> list[list[View]]:
    """For each result, what a new run at each row would return or, without noise, its mean."""
    points = _read_points(fits, table)
    tables = []
    for fitted in fits:
        found = fitted.model.predict(points, with_noise=with_noise)
        spread = (
            fitted.model.predict(points, with_noise=False) if with_sd and is_sd_of_mean else found
        )
        deviations = [View("sd", spread.find_deviations())] if with_sd else []
        tables.append(label_intervals(found.estimates, found.find_interval(level)) + deviations)
    return tables


@one_thread()
def draw_table(
    fits: Sequence[FittedResult], table: Table | None, count: Any, with_noise: Any, seed: Any
) -> Floats:
    """[row, draw]: joint draws at the table's rows, for one result after the other."""
    from pydcd.model.joint import draw_jointly

    count = whole_number(count, "count")
    if table and (
        table.runs > MOST_DRAWN_ROWS or count * table.runs * len(fits) > MOST_DRAWN_CELLS
    ):
        raise InputError(
            f"{table.source}: joint draws take at most {MOST_DRAWN_ROWS:,} rows, and give at most "
            f"{MOST_DRAWN_CELLS:,} numbers. Give fewer rows, or a lower count."
        )
    with_noise = flag(with_noise, "noise")
    rng = np.random.default_rng(resolve_seed(seed))
    points = _read_points(fits, table)
    return np.vstack([draw_jointly(x.model, points, count, with_noise, rng).T for x in fits])


def cross_validate(fitted: FittedResult, level: float) -> list[View]:
    """Each fitted run's result, beside its prediction from the other runs."""
    found = fitted.model.predict_held_out()
    numbers = fitted.study.runs.number[fitted.rows]
    observed = View("observed", fitted.model.sample.observed)
    return [
        View("run", numbers),
        observed,
        *label_intervals(found.estimates, found.find_interval(level)),
    ]


def find_complete_rows(inputs: Inputs, table: Table) -> Ints:
    """The rows that have every input which applies to them."""
    is_complete = np.ones(table.runs, dtype=bool)
    for k, name in enumerate(inputs.varied_names, -len(inputs.factors)):
        if table.has(name) and k not in inputs.conditional:
            is_complete &= ~table.column(name, "").holes
    rows = np.flatnonzero(is_complete)
    for k in inputs.conditional:
        if len(rows) and table.has(name := inputs.quantity_names[k]):
            part = table.take(rows)
            levels = np.column_stack([part.levels(x, table.source) for x in inputs.factors])
            rows = rows[~(inputs.applies(levels)[:, k] & part.column(name, "").holes)]
    return rows


def _read_points(fits: Sequence[FittedResult], table: Table | None) -> Points:
    if table is None:
        return fits[0].model.sample.places.take(slice(0))
    table.warn_of_guesses()
    table = table.respelled(fits[0].inputs.varied_names, fits[0].study.runs.results)
    levels, values = _read_rows(fits[0].inputs, table)
    points = fits[0].domain.axes.to_points(levels, values)
    doubtful = (fit for fit in fits if not fit.surely_covers(points))
    remarks = (x for fit in doubtful for x in _describe_doubts(fit, table, levels, values))
    for remark in dict.fromkeys(remarks):
        warn(f"{table.source}: {remark}")
    return points


def _describe_doubts(fitted: FittedResult, table: Table, levels: Ints, values: Floats) -> list[str]:
    """A sentence for each reason why some of these predictions rest on little."""
    inputs = fitted.inputs
    broken = {
        "at a combination of levels that the study forbids": inputs.restrictions.forbids(levels)
    }
    for rule in make_known_rules(inputs):
        broken[f"outside the constraint {rule.name}"] = ~rule.holds(levels, values)
    remarks = [
        extrapolates(counted(int(rows.sum()), "row"), reason, table.number_row(int(rows.argmax())))
        for reason, rows in find_reasons(fitted, levels, values, broken).items()
    ]
    return remarks + fitted.describe_untried_levels(levels)


def _read_rows(inputs: Inputs, table: Table) -> tuple[Ints, Floats]:
    table = with_idle_quantities(table, inputs)
    absent = [name for name in inputs.varied_names if not table.has(name)]
    if absent:
        raise InputError(
            f"{table.source}: there is no column {listing(map(repr, absent))}. Points are matched "
            f"by name, so give {listing(inputs.varied_names, 20)}."
        )
    levels, values = read_points(table, inputs, table.source, checks_blanks=False)
    applies = inputs.applies(levels)
    for k, (name, scale) in enumerate(zip(inputs.quantity_names, inputs.scales, strict=True)):
        if k in inputs.conditions or scale.is_log:
            own = values[:, k]
            if not np.isnan(own[~applies[:, k]]).all():
                warn(f"{table.source}: {name!r} is passed over at levels where it does not apply.")
            is_bad = applies[:, k] & (np.isnan(own) | (scale.is_log & (own <= 0)))
            if is_bad.any():
                place = table.locate(int(is_bad.argmax()), table.column(name, table.source))
                raise InputError(f"{place}: give a {'positive ' * scale.is_log}number.")
    return levels, np.where(applies, values, np.nan)
