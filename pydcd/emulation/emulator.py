"""The `Emulator` class."""

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from pydcd.common.errors import InputError
from pydcd.common.interrupts import uninterrupted
from pydcd.common.types import Label
from pydcd.core.argument_types import TableLike
from pydcd.core.design import Design
from pydcd.core.frames import make_frame
from pydcd.core.labelled import is_pandas
from pydcd.emulation.answers.effects import find_effect
from pydcd.emulation.answers.importance import find_importance
from pydcd.emulation.answers.levels import compare_levels, find_means
from pydcd.emulation.answers.questions import Answer
from pydcd.emulation.fitted import FittedResult
from pydcd.emulation.prediction import cross_validate, parse_level, predict_table
from pydcd.io.reading import as_table_of_rows

if TYPE_CHECKING:
    import pandas as pd

Names = str | Sequence[str]
At = Mapping[str, Label]


class Emulator:
    """A fast stand-in for the simulator, for one result. `fit` makes one, and it is immutable.

    Every method's `level` is the share of cases that its intervals should cover.
    """

    __slots__ = ("__weakref__", "_fitted")

    def __init__(self, fitted: FittedResult) -> None:
        self._fitted = fitted

    @property
    def error(self) -> float:
        """The cross-validated root mean square error, over the result's standard deviation."""
        return self._fitted.grade.error

    @property
    def noise(self) -> float:
        """The part of `error` that is the simulator's noise, which more runs would not lower."""
        return self._fitted.grade.noise

    def predict(
        self,
        table: Design | TableLike | Mapping[str, Any] | Sequence[Mapping[str, Any]],
        *,
        level: float = 0.95,
    ) -> "pd.DataFrame":
        """What a new run would return at each row: `estimate`, `low` and `high`.

        Columns and labels are found by name, and the table's index is kept. A warning names rows
        that are outside the study's ranges or rules, or where runs have failed.
        """
        rows: Any = table.to_frame() if isinstance(table, Design) else table
        found = predict_table(self._fitted, as_table_of_rows(rows, "table"), parse_level(level))
        frame = make_frame(found)
        return frame.set_axis(rows.index) if is_pandas(rows, "DataFrame") else frame

    def cross_validation(self, *, level: float = 0.95) -> "pd.DataFrame":
        """Each `run`, its `observed` result, and what the other runs predict for it."""
        return make_frame(cross_validate(self._fitted, parse_level(level)))

    def means(self, factors: Names, *, at: At | None = None, level: float = 0.95) -> "pd.DataFrame":
        """The mean result at each level of a factor, or each combination of several.

        It is averaged over the other inputs as the study defines them, apart from those that `at`
        fixes. `p_lowest` and `p_highest` are the chances that a row has the lowest true mean, and
        the highest.
        """
        return _to_frame(find_means(self._fitted, factors, at, parse_level(level)))

    def compare(
        self, factor: str, *, by: Names | None = None, at: At | None = None, level: float = 0.95
    ) -> "pd.DataFrame":
        """The difference in the mean result between each two levels: `first` less `second`.

        With `by`, it is taken at each level of other factors. Each interval holds by itself: they
        are not adjusted for multiple comparisons.
        """
        return _to_frame(compare_levels(self._fitted, factor, by, at, parse_level(level)))

    def effect(
        self, quantity: str, *, by: Names | None = None, at: At | None = None, level: float = 0.95
    ) -> "pd.DataFrame":
        """The mean result at steps along a quantity, and with `by` at each level of factors."""
        return _to_frame(find_effect(self._fitted, quantity, by, at, parse_level(level)))

    def importance(self, *, level: float = 0.95) -> "pd.DataFrame":
        """Each input's Sobol indices, which are shares of the result's variance.

        `first_order` is what the input explains alone, and `total` adds its interactions. Inputs
        that depend on each other have one row.
        """
        return _to_frame(find_importance(self._fitted, parse_level(level)))

    def report(self, path: str | os.PathLike[str], *, level: float = 0.95) -> None:
        """Write the answers as one HTML page that needs no other file."""
        from pydcd.report.writing import write_page  # an upward import, as in `Design.save`

        write_page(self._fitted.study, [self._fitted], path, parse_level(level))

    def __repr__(self) -> str:
        return self._fitted.describe()

    def __reduce__(self) -> tuple[Any, ...]:
        from pydcd.emulation.document import write_emulator

        return restore_emulator, (write_emulator([self._fitted]),)


def restore_emulator(document: str) -> Emulator:
    """The emulator in a pickle. Saved pickles call this, so it keeps its name and its module."""
    with uninterrupted():
        from pydcd.emulation.document import read_emulator

    return Emulator(*read_emulator(document, "pickle"))


def get_fitted(emulator: Emulator) -> FittedResult:
    """The package's way into an emulator. Anything else is refused."""
    if not isinstance(emulator, Emulator):
        raise InputError(
            f"emulator: got {type(emulator).__name__}, not an Emulator. Make one with fit."
        )
    return emulator._fitted


def _to_frame(answer: Answer) -> "pd.DataFrame":
    return make_frame(answer.told())
