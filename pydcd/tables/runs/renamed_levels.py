"""An R frame whose factors' levels were renamed behind the back of its record."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pydcd.core.factors import Factor
from pydcd.io.columns import Column
from pydcd.io.table import Table
from pydcd.tables.runs.own_table import get_saved_study


def with_saved_labels(table: Table, renamed: Sequence[Factor]) -> Table:
    """The table with its record's labels again, in each column that has those of `renamed`."""
    restored = {}
    for saved, new in zip(get_saved_study(table).inputs.factors, renamed, strict=True):
        column = table.column(saved.name, table.source)
        cells = column.cells.tolist()
        levels = new.find_levels(cells)
        if saved.find_levels(cells).min() < 0 <= levels.min():
            labels = np.array(saved.labels, dtype=object)
            restored[column] = Column.from_cells(column.name, labels[levels], saved.labels)
    return replace(table, columns=tuple(restored.get(c, c) for c in table.columns))
