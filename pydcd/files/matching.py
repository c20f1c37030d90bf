"""Finding a design's runs among a table's rows, whose values may have lost digits."""

from collections import defaultdict

import numpy as np

from pydcd.common.errors import InputError
from pydcd.common.rows import row_classes
from pydcd.common.types import Floats, Ints
from pydcd.core.model import Design, parts_of
from pydcd.core.parts import Parts
from pydcd.core.scales import LogRange
from pydcd.files.table import Table

_NOISE = 1e-12  # relative: processors differ in exp, and R and spreadsheets keep 15 digits
_SINGLE = 2.0**-23  # the precision of 32-bit floats
_FEWEST_DIGITS = 3  # so that 1000 does not pass for a rounded 1040
_WIDEST_ROUNDING = 0.01  # of a quantity's span, or else six digits: more is a change


def design_in(table: Table, or_some: bool = False) -> Design:
    """The design that a table carries, in the table's row order. Its values must be intact.

    With `or_some`, runs may be absent from the table, and they then come last.
    """
    if table.design is None:
        raise InputError(
            f"{table.source}: this table carries no design. It was not made here, or it lost its "
            '"dcd" attribute or a column. Use the frame as it was made; verification needs neither.'
        )
    parts = parts_of(table.design)
    edited = (
        f"{table.source}: runs were edited, added or dropped since the design was made. Use "
        "the table as it was made, in any row order; verification judges an edited one."
    )
    try:
        d1, values = table.runs_of(parts.factors, table.design.quantitative, table.source)
    except InputError as error:
        raise InputError(edited) from error
    runs = match_runs(parts, d1, values, noise(parts, values))
    if (len(runs) != parts.runs and not or_some) or runs.min() < 0:
        raise InputError(edited)
    return Design(parts.in_order(np.append(runs, np.setdiff1d(np.arange(parts.runs), runs))))


def noise(parts: Parts, values: Floats) -> Floats:
    """How far each value may be from the design's without anyone having touched it."""
    sizes = [
        0 if isinstance(quantity.scale, LogRange) else np.abs(parts.ranked_values(k)).max()
        for k, quantity in enumerate(parts.quantities)
    ]
    return np.asarray(_NOISE * (np.abs(values) + 0.01 * np.array(sizes)))


def rounding(parts: Parts, values: Floats) -> Floats:
    """The same, allowing for the digits that each column shows."""
    spans = np.array([np.ptp(parts.ranked_values(k)) for k in range(values.shape[1])])
    shown = np.column_stack([0.5 * 10.0 ** _last_places(column) for column in values.T])
    shown = np.maximum(shown, np.minimum(_SINGLE * np.abs(values), 1e-3 * spans))
    widest = np.maximum(_WIDEST_ROUNDING * spans, 5e-6 * np.abs(values))
    return np.asarray(np.minimum(shown, widest) + noise(parts, values))


def six_digits(values: Floats) -> Floats:
    """The most that six significant digits, or six decimals, move each value."""
    return np.maximum(5.001e-6 * np.abs(values), 5.001e-7)


def match_runs(parts: Parts, d1: Ints, values: Floats, slack: Floats) -> Ints:
    """For each row, the run that it is, or -1. No run is given twice."""
    made = np.column_stack(parts.user_values()).astype(float)
    nearest = [_nearest(own, given) for own, given in zip(made.T, values.T, strict=True)]
    keys = row_classes(np.column_stack([np.vstack([parts.d1, d1]), *nearest])).tolist()
    waiting = defaultdict(list)
    for run in reversed(range(parts.runs)):
        waiting[keys[run]].append(run)
    twins = np.array([waiting.get(key, [-1])[-1] for key in keys[parts.runs :]])
    runs = np.full(len(d1), -1)
    for row in np.flatnonzero((twins >= 0) & (np.abs(made[twins] - values) <= slack).all(axis=1)):
        if left := waiting[keys[parts.runs + row]]:
            runs[row] = left.pop()
    # Where rounding ties values, the nearest need not be the run's own.
    k = int(np.argmax([len(np.unique(column)) for column in values.T]))
    free = np.setdiff1d(np.arange(parts.runs), runs)
    free, is_free = free[np.argsort(made[free, k])], np.ones(parts.runs, dtype=bool)
    starts = np.searchsorted(made[free, k], values[:, k] - slack[:, k])
    stops = np.searchsorted(made[free, k], values[:, k] + slack[:, k], "right")
    for row in np.flatnonzero((runs < 0) & (starts < stops)):
        near = free[starts[row] : stops[row]]
        near = near[is_free[near] & (parts.d1[near] == d1[row]).all(axis=1)]
        if len(near := near[(np.abs(made[near] - values[row]) <= slack[row]).all(axis=1)]):
            runs[row], is_free[near[0]] = near[0], False
    return runs


def _nearest(own: Floats, given: Floats) -> Ints:
    """The number of the nearest own value, for the own values and then the given."""
    distinct, numbers = np.unique(own, return_inverse=True)
    return np.concatenate([numbers, np.searchsorted(distinct[:-1] / 2 + distinct[1:] / 2, given)])


def _last_places(values: Floats) -> Floats:
    """The power of ten to which each value was rounded, by decimals or by significant digits."""
    if not (given := np.abs(values) > 1e-290).any():
        return np.full(len(values), -np.inf)
    leading = np.floor(np.log10(np.abs(values[given])))
    digits = np.full(len(leading), 17.0)
    for count in range(13, 0, -1):
        scaled = values[given] / 10.0 ** (leading - count + 1)
        digits[np.abs(scaled - np.round(scaled)) <= 2e-15 * np.abs(scaled)] = count
    own = leading - digits + 1
    # A value that ends in zeros shows fewer digits than its column keeps.
    decimals, kept = (
        min(np.ceil(np.median(own)), 0),
        max(np.floor(np.median(digits)), _FEWEST_DIGITS),
    )
    places = np.full(len(values), decimals)
    places[given] = np.minimum(own, np.maximum(decimals, leading - kept + 1))
    return places
