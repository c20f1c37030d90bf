"""The inputs of a plain table, where its columns may stand for their own levels and ranges."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pydcd.common.errors import InputError
from pydcd.core.constants import Constant
from pydcd.core.factors import OrderedLabels, as_list, check_distinct_names
from pydcd.core.scales import Range, Scale, Values
from pydcd.io.table import Table

MOST_LISTED_VALUES = 20  # of a quantity whose values new runs are expected to share with old ones
_LEAST_USES = 3  # of such a value, on average


def with_labels_from(table: Table, qualitative: Any) -> Any:
    """The argument, with the table's labels for each factor that is only named."""
    names = find_bare_names(qualitative, "qualitative")
    if not names:
        return qualitative
    found = dict(qualitative) if isinstance(qualitative, Mapping) else {}
    for name in names:
        factor = table.encode(table.column(name, "qualitative"))[0]
        found[name] = (OrderedLabels if factor.ordered else list)(factor.labels)
    return found


def with_ranges_from(table: Table, quantitative: Any) -> Any:
    """The argument, with a scale from the table for each quantity that is only named."""
    names = find_bare_names(quantitative, "quantitative")
    if not names:
        return quantitative
    columns = [table.column(name, "quantitative") for name in names]
    values = [table.values_or_blanks(column, may_be_blank=True) for column in columns]
    points = len(np.unique(np.nan_to_num(values), axis=1).T) if len(names) > 1 else table.runs
    found = dict(quantitative) if isinstance(quantitative, Mapping) else {}
    for name, column in zip(names, values, strict=True):
        distinct = np.unique(column[~np.isnan(column)]).tolist()
        if not distinct:
            raise InputError(f"quantitative: {name!r} is empty in {table.source}. Leave it out.")
        found[name] = _guess_scale(distinct, table.runs, points)
    return found


def _guess_scale(distinct: list[float], runs: int, points: int) -> Scale | Constant:
    """A few values that recur at different `points` are listed, and others span a range."""
    if len(distinct) == 1:
        return Constant(distinct[0])
    is_listed = len(distinct) <= min(MOST_LISTED_VALUES, runs / _LEAST_USES, points - 1)
    return Values(distinct) if is_listed else Range(distinct[0], distinct[-1])


def list_names(*arguments: Any) -> list[str]:
    """The inputs that `qualitative` and `quantitative` name."""
    entries = (x.keys() if hasattr(x, "keys") else as_list(x) for x in arguments)
    return [name for own in entries for name in own if isinstance(name, str)]


def find_bare_names(given: Any, argument: str) -> list[str]:
    """The inputs that are named without levels or a scale: in a list, or with None."""
    if isinstance(given, Mapping):
        return [name for name, entry in given.items() if entry is None]
    names = as_list(given)
    if not all(isinstance(name, str) for name in names):
        return []
    check_distinct_names(names, argument)
    return names
