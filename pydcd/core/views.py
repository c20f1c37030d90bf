"""A study as the columns of a table. Frames, files and R all show these."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pydcd.common.limits import LARGEST_EXACT_INTEGER
from pydcd.common.types import Bools, Ints
from pydcd.core.factors import Factor
from pydcd.core.inputs import Inputs
from pydcd.core.statuses import DONE, FAILED, PLANNED, STATUSES, UNFINISHED, find_status
from pydcd.core.study import Study


class Headings(NamedTuple):
    """The names of a study's own three columns."""

    run: str
    batch: str
    status: str

    @classmethod
    def beside(cls, taken: Collection[str]) -> "Headings":
        """The user's columns keep their names, so ours give way."""
        names = []
        for name in cls._fields:
            while name in taken:
                name = f"study_{name}"
            names.append(name)
        return cls(*names)

    @classmethod
    def for_study(cls, study: Study) -> "Headings":
        """The names in this study's table."""
        return cls.beside({*study.inputs.names, *study.runs.results})


@dataclass(frozen=True)
class View:
    """One column: a factor's level numbers, or else numbers or results as they are."""

    name: str
    cells: NDArray[Any]
    factor: Factor | None = None

    def plain(self) -> list[Any]:
        """The cells as Python's own values, with None for a gap."""
        if self.factor is not None:
            labels = (*self.factor.labels, None)  # the level -1 is a gap
            return [labels[level] for level in self.cells.tolist()]
        if self.cells.dtype.kind == "f" and np.isnan(self.cells).any():
            return list(np.where(np.isnan(self.cells), np.array(None), self.cells.astype(object)))
        return list(self.cells.tolist())

    def take(self, rows: Ints | slice) -> "View":
        """Some of its rows."""
        return replace(self, cells=self.cells[rows])


def stack_tables(tables: Sequence[Sequence[View]]) -> list[View]:
    """Tables with like columns, one below the other."""
    return [
        replace(views[0], cells=np.concatenate([view.cells for view in views]))
        for views in zip(*tables, strict=True)
    ]


def input_views(study: Study) -> list[View]:
    """The factors, then the quantities in the user's units."""
    columns = []
    for k, quantity in enumerate(study.inputs.quantities):
        values = study.values(k)
        is_whole = quantity.scale.is_whole and k not in study.inputs.conditional
        columns.append(values.astype(np.int64) if is_whole else values)
    return make_views(study.inputs, study.runs.levels.T, columns)


def make_views(
    inputs: Inputs,
    levels: Iterable[Ints],
    values: Iterable[NDArray[Any]],
    stand_in: float | None = None,
) -> list[View]:
    """The factors' and quantities' columns, with the constants or a stand-in among them."""
    views = [View(f.name, codes, f) for f, codes in zip(inputs.factors, levels, strict=True)]
    views += [View(name, x) for name, x in zip(inputs.quantity_names, values, strict=True)]
    for name, value, position in inputs.constants:
        shown = value if stand_in is None else stand_in
        is_number = type(shown) is float or (
            type(shown) is int and abs(shown) < LARGEST_EXACT_INTEGER
        )
        cells = np.full(len(views[0].cells), shown, dtype=None if is_number else object)
        views.insert(len(inputs.factors) + position, View(name, cells))
    return views


def shown_runs(study: Study) -> Study:
    """The runs in its table: a plain design leaves the failed ones out."""
    return study if study.is_tracked else study.kept


def table_views(study: Study) -> list[View]:
    """The table that a file or an R frame holds."""
    shown = shown_runs(study)
    runs = shown.runs
    views = [*input_views(shown), *(View(name, cells) for name, cells in runs.results.items())]
    if not study.is_tracked:
        return views
    names = Headings.for_study(study)
    status = View(names.status, np.array(STATUSES, dtype=object)[runs.status])
    own = [View(names.run, runs.number), View(names.batch, runs.batch), status]
    if study.inputs.candidates is not None:
        own.append(View(study.inputs.candidates.heading, runs.candidate_labels))
    return [*own, *views]


def with_tracking(study: Study) -> Study:
    """The study with a table of every run. A status column of the user's own becomes ours."""
    study = with_own_failures(study)
    results = dict(study.runs.results)
    for name, words in _own_statuses(study).items():
        if set(words) <= {*STATUSES, "none"}:
            del results[name]
    return replace(study.with_runs(results=results), is_tracked=True)


def with_own_failures(study: Study) -> Study:
    """Believe the failures in a status column of the user's own, whatever other words it has."""
    for name, words in _own_statuses(study).items():
        says_failed = np.array([find_status(word) == FAILED for word in words])
        # A run that was saved as done stays so, unless the word is our own.
        says_failed &= (study.runs.status != DONE) | (np.array(words) == "failed")
        status = np.where(says_failed, FAILED, study.runs.status)
        if set(words) <= {*STATUSES, "none"}:  # then "planned" is no result
            others = {key: cells for key, cells in study.runs.results.items() if key != name}
            is_waiting = np.isin(words, ["planned", "none"]) & (status != FAILED)
            is_waiting &= ~replace(study.runs, results=others).has_entry
            status = np.where(is_waiting, PLANNED, status)
            status = np.where((np.array(words) == "done") & (status == PLANNED), DONE, status)
        study = study.with_status(status)
    return study


def is_said_not_done(study: Study) -> Bools:
    """Where a status column of the user's own denies that a run is done."""
    found = np.zeros(len(study), dtype=bool)
    for words in _own_statuses(study).values():
        found |= [find_status(word) in (FAILED, UNFINISHED) for word in words]
    return found


def _own_statuses(study: Study) -> dict[str, list[str]]:
    return {
        name: [str(cell).strip().lower() for cell in cells]
        for name, cells in study.runs.results.items()
        if name.lower() == "status" and not study.is_tracked
    }
