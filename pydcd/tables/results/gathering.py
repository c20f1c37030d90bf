"""What tables say about a study's runs, laid side by side with those runs."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pydcd.common.errors import InputError, warn
from pydcd.common.types import Bools, Ints, Objects
from pydcd.common.wording import brief, listing
from pydcd.core.runs import Runs, gaps, is_filled
from pydcd.core.statuses import DONE, FAILED, PLANNED, STATUSES, UNFINISHED
from pydcd.core.study import Study
from pydcd.core.views import Headings
from pydcd.io.reading import Content
from pydcd.io.table import Table
from pydcd.io.text.headed import Keys
from pydcd.tables.results.files import NoResultsError, read_each, refuse_problems
from pydcd.tables.results.tables import find_tables
from pydcd.tables.roles import assign_roles, find_study_bookkeeping
from pydcd.tables.runs.cells import BLANK, are_same, read_results, read_statuses
from pydcd.tables.runs.identifying import RunIndex, identify_rows
from pydcd.tables.runs.spellings import with_inputs_respelled


class Delivery(NamedTuple):
    """One table's results and statuses, with the position of each row's run."""

    source: str
    positions: Ints
    results: Mapping[str, Objects]
    statuses: Ints
    status_words: Objects

    def without_last_row(self) -> "Delivery":
        """The same for all other rows."""
        results = {name: cells[:-1] for name, cells in self.results.items()}
        return Delivery(
            self.source, self.positions[:-1], results, self.statuses[:-1], self.status_words[:-1]
        )


class News(NamedTuple):
    """All tables together, with an entry for every run of the study."""

    is_listed: Bools
    results: dict[str, Objects]
    statuses: Ints  # BLANK where no table states one
    status_words: Objects


def gather_news(
    study: Study, files: Mapping[str, bool], read: Callable[[str], Content], may_be_bare: bool
) -> News:
    """Read all the tables, or refuse. One that `may_be_bare` need hold nothing but its runs."""
    index = RunIndex(study)
    keys = Keys(Headings.for_study(study).run, study.inputs.varied_names)
    is_open_ended: dict[str, bool] = {}

    def deliver(name: str) -> list[Delivery]:
        content = read(name)
        tables = find_tables(content, name, keys, is_named=files[name])
        if isinstance(content, str) and tables and tables[-1].lines:
            is_open_ended[name] = tables[-1].lines[-1] > content.count("\n")
        return [_read_delivery(index, table, may_be_bare) for table in tables]

    by_file, unread = read_each(files, deliver)
    _drop_cut_rows(by_file, is_open_ended)
    deliveries = [delivery for found in by_file for delivery in found]
    results = {}
    conflicts: list[str] = []
    for name in dict.fromkeys(name for delivery in deliveries for name in delivery.results):
        columns = [(d, d.results[name]) for d in deliveries if name in d.results]
        results[name] = _combine(study, name, columns, conflicts)
    outcomes = [(delivery, _name_outcomes(delivery.statuses)) for delivery in deliveries]
    _combine(study, "the status", outcomes, conflicts)
    refuse_problems(unread, conflicts, any_was_read=bool(deliveries))

    news = News(np.zeros(len(study), bool), results, np.full(len(study), BLANK), gaps(len(study)))
    for delivery in deliveries:
        news.is_listed[delivery.positions] = True
        earlier = news.statuses[delivery.positions]
        # "Running" in one file is merely older than "done" in another.
        is_later = _has_ended(delivery.statuses) | (
            ~_has_ended(earlier) & (delivery.statuses > earlier)
        )
        news.statuses[delivery.positions[is_later]] = delivery.statuses[is_later]
        news.status_words[delivery.positions[is_later]] = delivery.status_words[is_later]
    return news


def _read_delivery(index: RunIndex, table: Table, may_be_bare: bool) -> Delivery:
    inputs = index.study.inputs
    table.warn_of_guesses()
    table = with_inputs_respelled(index, table)
    bookkeeping = find_study_bookkeeping(table, index.study)
    positions = identify_rows(index, table, bookkeeping)
    if table.has_short_header and not any(map(table.has, inputs.names)):
        raise InputError(
            f"{table.source}: its rows have one cell more than its header, as from decimal commas "
            "or row names. Use decimal points or semicolons, or name every column."
        )
    results = read_results(table, assign_roles(table, inputs, bookkeeping))
    if not results and bookkeeping.status is None and not may_be_bare:
        raise NoResultsError(
            f"{table.source}: it holds no result and no status. Add such a column."
        )
    words = gaps(table.runs) if bookkeeping.status is None else bookkeeping.status.cells
    statuses = read_statuses(table, bookkeeping.status)
    if table.study is not None and table.study.runs.is_running.any():
        is_running = _find_running(table.study.runs, index.study.runs.number[positions], results)
        statuses = np.where(is_running & (statuses == PLANNED), UNFINISHED, statuses)
    return Delivery(table.source, positions, results, statuses, words)


def _find_running(saved: Runs, numbers: Ints, results: Mapping[str, Objects]) -> Bools:
    """A saved study says "planned" of a running job, whose numbers so far do not make it done."""
    rows = saved.find_rows(numbers)
    found = (rows >= 0) & saved.is_running[rows]
    for name, cells in results.items():
        earlier = saved.results.get(name, gaps(len(saved.number)))[rows]
        found &= ~is_filled(cells) | are_same(earlier, cells)
    return np.asarray(found)


def _drop_cut_rows(by_file: list[list[Delivery]], is_open_ended: Mapping[str, bool]) -> None:
    """Jobs write alike, so a file that ends unlike the others may have been cut off."""
    if 2 * sum(is_open_ended.values()) > len(is_open_ended):
        return
    odd = [found for found in by_file if found and is_open_ended.get(found[-1].source)]
    odd = [found for found in odd if found[-1].statuses[-1] != FAILED]
    for found in odd:
        found[-1] = found[-1].without_last_row()
    if odd:
        warn(
            f"{listing(found[-1].source for found in odd)}: the last line does not end as the "
            "others' do, so a job may have been killed while writing its last value. That row is "
            "left out, and its run stays as it was. If it is whole, end its line and add it again."
        )


def _has_ended(statuses: Ints) -> Bools:
    return np.asarray((statuses == DONE) | (statuses == FAILED))


def _name_outcomes(statuses: Ints) -> Objects:
    words = [STATUSES[status] if status in (DONE, FAILED) else None for status in statuses.tolist()]
    return np.array(words, dtype=object)


def _combine(
    study: Study, name: str, columns: Sequence[tuple[Delivery, Objects]], conflicts: list[str]
) -> Objects:
    """One column from the tables' own. Adds to `conflicts` each run on which two differ."""
    combined = gaps(len(study))
    sources = gaps(len(study))
    for delivery, column in columns:
        has_cell = is_filled(column)
        cells = column[has_cell]
        positions = delivery.positions[has_cell]
        earlier = combined[positions]
        is_first = ~is_filled(earlier)
        differs = ~is_first & ~are_same(earlier, cells) & ~are_same(cells, earlier)
        for position, cell in zip(positions[differs], cells[differs], strict=True):
            conflicts.append(
                f"{sources[position]} and {delivery.source} disagree about run "
                f"{study.runs.number[position]}: {name} is {brief(combined[position])} in one and "
                f"{brief(cell)} in the other. Remove the one that is out of date."
            )
        combined[positions[is_first]] = cells[is_first]
        sources[positions[is_first]] = delivery.source
    return combined
