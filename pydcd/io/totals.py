"""Last rows of totals or means, which a person has put below a table."""

import re
from collections.abc import Sequence

import numpy as np

from pydcd.common.types import Floats
from pydcd.io.columns import Column

SUMMARY = re.compile(
    r"(grand |sub)?(totals?|sum|mean|average|median|min(imum)?|max(imum)?|count|sd|stdev):?", re.I
)
_STATISTICS = np.sum, np.mean, np.median, np.min, np.max, len, np.std, lambda x: np.std(x, ddof=1)


def count_totals(columns: Sequence[Column]) -> int:
    """The last rows that begin with a word such as "Total", which no row above has there."""
    runs = len(columns[0].cells)
    for row in range(runs - 1, 1, -1):
        first = next((column for column in columns if not column.holes[row]), columns[0])
        word = first.cells[row]
        if not isinstance(word, str) or not SUMMARY.fullmatch(word) or word in first.cells[:row]:
            return runs - 1 - row
        # A case may be called "max" too, so some number must bear the word out.
        is_run = [not SUMMARY.fullmatch(str(cell)) for cell in first.cells[:row]]
        pairs = [(x.numbers[row], x.numbers[:row][is_run]) for x in columns]
        verdicts = [_summarises(*pair) for pair in pairs if np.isfinite(pair[0])]
        if verdicts and not any(verdicts) and not first.is_numeric:
            return runs - 1 - row
    return 0


def _summarises(value: float, above: Floats) -> bool:
    above = above[np.isfinite(above)]
    return len(above) > 1 and any(np.isclose(value, find(above), rtol=5e-3) for find in _STATISTICS)
