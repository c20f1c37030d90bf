"""How many digits a table's values have lost."""

from collections.abc import Sequence

import numpy as np

from pydcd.common.types import Floats
from pydcd.core.scales import Scale

_NOISE = 1e-12  # relative: processors differ in exp, and R and spreadsheets keep 15 digits
_SINGLE = 2.0**-23  # the precision of 32-bit floats
_FEWEST_DIGITS = 3  # so that 1000 does not pass for a rounded 1040
# Tolerances: the share of a quantity's span by which rounding may move a value.
EXACT = 0.0  # for a table that must be as it was made
MILD = 0.01
COARSE = 0.1  # where a run's number, or many other rows, confirm the match


def find_extremes(made: Floats) -> Floats:
    """Each quantity's lowest and highest value, which is all that `find_slack` uses of them."""
    return np.array([np.fmin.reduce(made), np.fmax.reduce(made)])


def find_slack(made: Floats, scales: Sequence[Scale], values: Floats, tolerance: float) -> Floats:
    """How far each of a table's values may be from the one that was `made`, and still be it.

    That is half the last digit that its column shows, up to the tolerance or else the sixth digit.
    Even `EXACT` allows for the last bits, which change without anyone having touched the table.
    """
    sizes = np.where([scale.is_log for scale in scales], 0, np.fmax.reduce(np.abs(made)))
    noise: Floats = _NOISE * (np.abs(values) + 0.01 * sizes)
    if tolerance == EXACT:
        return noise
    spans = np.fmax.reduce(made) - np.fmin.reduce(made)
    shown = np.column_stack([0.5 * 10.0 ** _find_last_places(column) for column in values.T])
    shown = np.maximum(shown, np.minimum(_SINGLE * np.abs(values), 1e-3 * spans))
    most = np.maximum(tolerance * spans, 5e-6 * np.abs(values))
    return np.asarray(np.minimum(shown, most) + noise)


def _find_last_places(values: Floats) -> Floats:
    """The power of ten to which each value was rounded, by decimals or by significant digits."""
    given = np.abs(values) > 1e-290
    if not given.any():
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
