"""Columns as pandas frames."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from pydcd.common.errors import InputError
from pydcd.common.limits import LARGEST_EXACT_INTEGER
from pydcd.common.wording import brief
from pydcd.core.views import View

if TYPE_CHECKING:
    import pandas as pd


def make_frame(views: Iterable[View]) -> "pd.DataFrame":
    """A frame with factors as categoricals, and each result in the type that suits it."""
    import pandas as pd

    columns = {view.name: _typed(view) for view in views}
    if columns and all(cells.dtype == float for cells in columns.values()):  # several times faster
        cells = np.array([*columns.values()]).T
        return pd.DataFrame(cells, columns=_make_headings(tuple(columns)).view(), copy=False)
    return pd.DataFrame(columns)


@lru_cache(maxsize=8)
def _make_headings(names: tuple[str, ...]) -> "pd.Index[str]":
    import pandas as pd

    return pd.Index(names)


def _typed(view: View) -> Any:
    import pandas as pd

    if view.factor is not None:
        labels = view.factor.labels
        is_mixed = len({type(label) for label in labels}) > 1
        categories = pd.Index(labels, dtype=object if is_mixed else None)
        dtype = pd.CategoricalDtype(categories, view.factor.ordered)
        codes: Any = view.cells
        return pd.Categorical.from_codes(codes, dtype=dtype)
    if view.cells.dtype != object:
        return view.cells
    cells = view.cells.tolist()
    kinds = set(map(type, cells))
    has_gaps = type(None) in kinds
    kinds.discard(type(None))
    if kinds == {bool}:
        return pd.array(cells, dtype="boolean") if has_gaps else np.array(cells)
    if kinds == {int} and not has_gaps:
        return np.array(cells)
    is_long = (isinstance(cell, int) and abs(cell) > LARGEST_EXACT_INTEGER for cell in cells)
    if kinds <= {int, float} and not any(is_long):
        return np.array(cells, dtype=float)
    return view.cells.copy()


def as_frame(table: Any) -> "pd.DataFrame":
    """A frame from columns, rows, or one row."""
    import pandas as pd

    if isinstance(table, pd.Series | Mapping) and all(np.ndim(x) == 0 for _, x in table.items()):
        table = [dict(table)]
    try:
        return pd.DataFrame(table)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"table: {brief(table)} is not a table ({error}). Give a data frame with named columns."
        ) from None


def with_named_index(table: Any) -> Any:
    """The table with a named index turned back into columns, as after `set_index`."""
    names = getattr(getattr(table, "index", None), "names", [None])
    is_named = all(name is not None and name not in getattr(table, "columns", ()) for name in names)
    return table.reset_index() if is_named else table
