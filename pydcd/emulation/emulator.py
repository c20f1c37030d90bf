"""The `Emulator` class."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pydcd.common.arguments import flag
from pydcd.common.errors import InputError
from pydcd.common.types import Label, Seed
from pydcd.core.argument_types import Constraints, TableLike
from pydcd.core.design import Design
from pydcd.core.factors import is_listlike
from pydcd.core.frames import make_frame
from pydcd.core.labelled import is_pandas
from pydcd.emulation.answers.conditions import select_fits
from pydcd.emulation.answers.decisions.best import find_best
from pydcd.emulation.answers.decisions.goal import Wishes
from pydcd.emulation.answers.decisions.suggest import suggest_runs
from pydcd.emulation.answers.effects import find_effect
from pydcd.emulation.answers.importance import find_importance
from pydcd.emulation.answers.levels import compare_levels, find_means
from pydcd.emulation.answers.questions import Answer
from pydcd.emulation.answers.several import ask_each, join_tables
from pydcd.emulation.answers.shares import find_chance, find_quantiles
from pydcd.emulation.fitted import FittedResult
from pydcd.emulation.grade import Grade
from pydcd.emulation.prediction import cross_validate, draw_table, parse_level, predict_table
from pydcd.io.reading import as_table_of_rows
from pydcd.io.table import Table

if TYPE_CHECKING:
    import pandas as pd

Names = str | Sequence[str]
At = Mapping[str, Label]
Rows = Design | TableLike | Mapping[str, Any] | Sequence[Mapping[str, Any]]


class Emulator:
    """A fast stand-in for the simulator. `fit` makes one, and it is immutable.

    With several results, its tables have a first column `result`, and `emulator[name]` is that of
    one. In every method, `level` is the share of cases that the intervals should cover, `at` fixes
    inputs, and `within` is a constraint that narrows the region.
    """

    __slots__ = ("__weakref__", "_fits")

    def __init__(self, fits: Sequence[FittedResult]) -> None:
        self._fits = tuple(fits)

    @property
    def results(self) -> tuple[str, ...]:
        """The names of its results."""
        return tuple(fitted.name for fitted in self._fits)

    @property
    def error(self) -> float:
        """The root mean square error at new points, over the result's standard deviation.

        With several results, it is the largest.
        """
        return self._worst.error

    @property
    def noise(self) -> float:
        """The part of `error` that is the simulator's noise, which more runs would not lower."""
        return self._worst.noise

    def predict(self, table: Rows, *, level: float = 0.95, sd: bool = False) -> "pd.DataFrame":
        """What a new run would return at each row: `estimate`, `low`, `high` and, if asked, `sd`.

        Columns and labels are found by name, and the table's index is kept. A warning names rows
        that are outside the study's ranges or rules, or where runs have failed.
        """
        rows: Any = table.to_frame() if isinstance(table, Design) else table
        found = predict_table(
            self._fits, _to_table(rows), parse_level(level), with_sd=flag(sd, "sd")
        )
        return self._with_index(make_frame(join_tables(self._fits, found)), rows)

    def draws(
        self, table: Rows, count: int = 1000, *, noise: bool = True, seed: Seed = None
    ) -> "pd.DataFrame":
        """Joint draws of new runs at the rows or, without `noise`, of their means; a column each.

        Work anything out for each column, and its spread is the emulator's doubt about that.
        """
        import pandas as pd

        rows: Any = table.to_frame() if isinstance(table, Design) else table
        frame = pd.DataFrame(
            draw_table(self._fits, _to_table(rows), count, noise, seed), copy=False
        )
        if len(self._fits) > 1:
            frame.insert(0, "result", np.repeat(self.results, len(frame) // len(self._fits)))
        return self._with_index(frame, rows)

    def cross_validation(self, *, level: float = 0.95) -> "pd.DataFrame":
        """Each `run`, its `observed` result, and what the other runs predict for it."""
        tables = [cross_validate(fitted, parse_level(level)) for fitted in self._fits]
        return make_frame(join_tables(self._fits, tables))

    def means(
        self,
        factors: Names = (),
        *,
        at: At | None = None,
        within: Constraints | None = None,
        level: float = 0.95,
    ) -> "pd.DataFrame":
        """The mean result at each level of a factor, or each combination of several.

        It is averaged over the other inputs as the study defines them. `p_lowest` and `p_highest`
        are the chances that a row has the lowest true mean, and the highest. Without factors there
        is one row, and those are blank.
        """
        return self._ask(find_means, factors, at, within, parse_level(level))

    def compare(
        self,
        factor: str,
        *,
        by: Names | None = None,
        at: At | None = None,
        within: Constraints | None = None,
        level: float = 0.95,
    ) -> "pd.DataFrame":
        """The difference in the mean result between each two levels: `first` less `second`.

        With `by`, it is taken at each level of other factors. Each interval holds by itself: they
        are not adjusted for multiple comparisons.
        """
        return self._ask(compare_levels, factor, by, at, within, parse_level(level))

    def effect(
        self,
        quantity: str,
        *,
        by: Names | None = None,
        at: At | None = None,
        within: Constraints | None = None,
        level: float = 0.95,
    ) -> "pd.DataFrame":
        """The mean result at steps along a quantity, and with `by` at each level of factors."""
        return self._ask(find_effect, quantity, by, at, within, parse_level(level))

    def importance(
        self, *, at: At | None = None, within: Constraints | None = None, level: float = 0.95
    ) -> "pd.DataFrame":
        """Each input's Sobol indices, which are shares of the result's variance.

        `first_order` is what the input explains alone, and `total` adds its interactions. Inputs
        that depend on each other have one row.
        """
        return self._ask(find_importance, at, within, parse_level(level))

    def chance(
        self,
        condition: Names,
        *,
        by: Names | None = None,
        at: At | None = None,
        within: Constraints | None = None,
        level: float = 0.95,
    ) -> "pd.DataFrame":
        """The share of new runs that meet a condition on results and inputs, as "stress > 250".

        The runs have inputs as the study defines them, and noise.
        """
        return make_frame(
            find_chance(self._fits, condition, by, at, within, parse_level(level)).told()
        )

    def quantile(
        self,
        q: float | Sequence[float],
        *,
        by: Names | None = None,
        at: At | None = None,
        within: Constraints | None = None,
        level: float = 0.95,
    ) -> "pd.DataFrame":
        """The value that a share `q` of new runs stays below, for one share or several."""
        return self._ask(find_quantiles, q, by, at, within, parse_level(level))

    def best(
        self,
        *,
        minimize: str | None = None,
        maximize: str | None = None,
        limits: Names = (),
        uncertain: Names | None = None,
        chance: float = 0.95,
        by: Names | None = None,
        at: At | None = None,
        within: Constraints | None = None,
        level: float = 0.95,
    ) -> "pd.DataFrame":
        """The setting with the best mean result, of those at which a new run meets the limits.

        Confirm it with one run: the table goes straight into `add_runs`.

        Parameters
        ----------
        minimize, maximize : str
            The goal. With neither, it is the chance of meeting the limits.
        limits : text or list of texts
            Conditions on results and inputs, such as "stress <= 250".
        uncertain : names of inputs
            Those that you cannot choose, which are averaged over. By default they are the
            quantities that have a distribution, and the columns of a table of candidates.
        chance : float
            With which a new run must meet all the limits.
        by : names of factors
            Gives the best at each of their levels, best first. One that cannot meet the limits
            comes last, with blanks.

        Returns
        -------
        DataFrame
            The chosen inputs; the goal's `estimate`, `low` and `high`; the `chance`; and each
            limited result's estimate. ``attrs["uncertain"]`` names the inputs averaged over.
        """
        wishes = Wishes(minimize, maximize, limits, uncertain, at, within)
        decision = find_best(self._fits, wishes, chance, by, parse_level(level))
        frame = make_frame(decision.answer.told())
        frame.attrs["uncertain"] = decision.uncertain
        return frame

    def suggest(
        self,
        runs: int,
        *,
        minimize: str | None = None,
        maximize: str | None = None,
        limits: Names = (),
        uncertain: Names | None = None,
        at: At | None = None,
        within: Constraints | None = None,
        seed: Seed = None,
    ) -> "pd.DataFrame":
        """A batch of different runs that are aimed at a goal of `best`, as a table for `add_runs`.

        Runs that are still planned count as coming, so none is suggested next to them.
        """
        wishes = Wishes(minimize, maximize, limits, uncertain, at, within)
        return make_frame(suggest_runs(self._fits, runs, wishes, seed).told())

    def report(
        self,
        path: str | os.PathLike[str],
        *,
        title: str | None = None,
        minimize: str | None = None,
        maximize: str | None = None,
        limits: Names = (),
        uncertain: Names | None = None,
        chance: float = 0.95,
        by: Names | None = None,
        at: At | None = None,
        within: Constraints | None = None,
        level: float = 0.95,
    ) -> None:
        """Write the answers as one HTML page that needs no other file.

        With a goal, as for `best`, it opens with the choice. The runners-up are the other levels of
        `by`, or by default of the factor that matters most.
        """
        from pydcd.report.writing import Request, write_page  # upward, as in `Design.save`

        wishes = Wishes(minimize, maximize, limits, uncertain, at, within)
        write_page(self._fits, Request(title, wishes, chance, by, parse_level(level)), path)

    def __getitem__(self, name: str) -> "Emulator":
        return Emulator(select_fits(self._fits, [name], "emulator"))

    __iter__ = None  # or Python would try the numbers from 0 as names

    def __repr__(self) -> str:
        return "\n\n".join(fitted.describe() for fitted in self._fits)

    def __reduce__(self) -> tuple[Any, ...]:
        from pydcd.emulation.document import write_emulator

        return restore_emulator, (write_emulator(self._fits),)

    @property
    def _worst(self) -> Grade:
        return max((fitted.grade for fitted in self._fits), key=lambda grade: grade.error)

    def _ask(self, find: Callable[..., Answer], *arguments: Any) -> "pd.DataFrame":
        return make_frame(ask_each(self._fits, find, *arguments).told())

    def _with_index(self, frame: "pd.DataFrame", rows: Any) -> "pd.DataFrame":
        """The rows' own index, once for each result."""
        positions = np.tile(np.arange(len(frame) // len(self._fits)), len(self._fits))
        if is_pandas(rows, "DataFrame"):
            frame.index = rows.index if len(self._fits) == 1 else rows.index.take(positions)
        elif len(self._fits) > 1:
            frame.index = frame.index.take(positions)
        return frame


def _to_table(rows: Any) -> Table | None:
    """None stands for a table without rows."""
    columns = rows.values() if isinstance(rows, Mapping) and rows else [rows]
    if all(is_listlike(x) and not len(x) for x in columns):
        return None
    return as_table_of_rows(rows, "table")


def restore_emulator(document: str) -> Emulator:
    """The emulator in a pickle. Saved pickles call this, so it keeps its name and its module."""
    from pydcd.emulation.document import read_emulator

    return Emulator(read_emulator(document, "pickle"))


def get_fits(emulator: Emulator) -> Sequence[FittedResult]:
    """The package's way into an emulator. Anything else is refused."""
    if not isinstance(emulator, Emulator):
        raise InputError(
            f"emulator: got {type(emulator).__name__}, not an Emulator. Make one with fit."
        )
    return emulator._fits


def get_fitted(emulator: Emulator) -> FittedResult:
    """The same, where only one result will do."""
    first, *others = get_fits(emulator)
    if others:
        raise InputError(
            f"emulator: it has several results. Pick one, as emulator[{first.name!r}]."
        )
    return first
