"""The columns of a table of candidates that are inputs, and the labels of its rows."""

import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pydcd.common.errors import InputError, warn
from pydcd.common.limits import MAX_CANDIDATES
from pydcd.common.types import Bools, Floats, Ints, Label
from pydcd.common.wording import brief, counted, first_position, listing
from pydcd.core.candidates import Fingerprint
from pydcd.core.dates import plain_value
from pydcd.core.factors import Factor, find_repeats, spell_loosely
from pydcd.core.frames import as_frame
from pydcd.core.labelled import is_pandas
from pydcd.core.runs import is_filled
from pydcd.io.columns import Column
from pydcd.io.reading import as_table
from pydcd.io.table import Table
from pydcd.tables.column_kinds import is_unnamed_first_column
from pydcd.tables.runs.cells import read_cells

_MIXER = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True, eq=False)
class CandidateRows:
    """The rows without a blank, in an order that does not depend on the table's own."""

    source: str  # as a sentence names it
    labels: NDArray[Any]
    factors: tuple[Factor, ...]  # with the labels that the table has
    levels: Ints  # [row, factor]
    quantities: tuple[str, ...]
    values: Floats  # [row, quantity]
    is_whole: Bools  # [quantity]: whether its column holds integers
    points: Ints  # [row]: a number that equal rows share, which ascends
    fingerprint: Fingerprint

    def has_label(self, labels: Iterable[Any]) -> Bools:
        """Whether each row's label is one of these."""
        wanted = set(labels)
        if not wanted:
            return np.zeros(len(self.labels), dtype=bool)
        return np.fromiter(map(wanted.__contains__, self.labels.tolist()), bool, len(self.labels))


def open_candidates(
    source: Any, names: Sequence[str], scaled: Sequence[str]
) -> tuple[Table, NDArray[Any]]:
    """The table with the inputs' names, and each row's label: its index, name or position.

    The `scaled` inputs could as well be free of the table, so another spelling gets a word.
    """
    source = as_frame(source) if isinstance(source, Mapping) else source
    table = as_table(source, "candidates").without_totals()
    for column, name in table.find_other_spellings(scaled, names).items():
        warn(f"{table.source}: {column.name!r} is taken for {name!r}. If it is not, rename it.")
    table = table.respelled(names)
    if not table.named:
        raise InputError(f"{table.source}: its columns have no names. Name them as the inputs are.")
    if table.runs > MAX_CANDIDATES:
        raise InputError(
            f"{table.source}: {table.runs:,} rows are over the limit of {MAX_CANDIDATES:,} "
            "candidates. Give a random part of them."
        )
    table.warn_of_guesses()
    if is_pandas(source, "DataFrame"):
        return table, _check_labels(source.index.to_numpy()[: table.runs], table)
    if table.row_names:
        return table, _check_labels(np.array(table.row_names[: table.runs]), table)
    if table.lines is not None and is_unnamed_first_column(table.columns[0], table):
        return table, _check_labels(read_cells(table, table.columns[0]), table)
    return table, first_position() + np.arange(table.runs)


def read_rows(
    table: Table, labels: NDArray[Any], factor_names: Sequence[str], quantity_names: Sequence[str]
) -> CandidateRows:
    """These columns of the table, less the rows that have a blank in any."""
    by_factor = [table.column(name, "candidates") for name in factor_names]
    by_quantity = [table.column(name, "candidates") for name in quantity_names]
    values = np.column_stack([_read_numbers(table, column) for column in by_quantity])
    is_blank = np.asarray(np.isnan(values).any(axis=1))
    for column in by_factor:
        is_blank |= column.holes
    rows = _leave_out(is_blank, table)
    complete = Table(table.source, tuple(by_factor or by_quantity[:1])).take(rows)
    encoded = [_encode(complete, name) for name in factor_names]
    cells = np.column_stack([*(_as_numbers(*pair) for pair in encoded), values[rows]])
    order, points = _sort_rows(cells, labels[rows])
    levels = np.array([codes for _, codes in encoded], dtype=np.int64).reshape(-1, len(rows)).T
    return CandidateRows(
        source="the table" if table.source == "candidates" else table.source,
        labels=labels[rows[order]],
        factors=tuple(factor for factor, _ in encoded),
        levels=levels[order],
        quantities=tuple(quantity_names),
        values=values[rows[order]],
        is_whole=np.array([column.cells.dtype.kind in "iu" for column in by_quantity]),
        points=points,
        fingerprint=Fingerprint.from_cells(cells[order]),
    )


def _encode(table: Table, name: str) -> tuple[Factor, Ints]:
    """A factor's column, in which a filter may have left one level."""
    column = table.column(name, "candidates")
    if column.distinct == 1 and len(column.levels or ()) < 2:
        return Factor(name, (column.cells.item(0),)), np.zeros(table.runs, dtype=np.int64)
    return table.encode(column, name)


def _check_labels(labels: NDArray[Any], table: Table) -> NDArray[Any]:
    """Labels as values that every file can hold, if they all differ."""
    if labels.dtype.kind not in "iu":
        labels = np.array([_to_label(label) for label in labels], dtype=object)
    listed = labels.tolist()
    if len(set(listed)) < len(listed) or None in listed:
        fault = (
            "is blank" if None in listed else f"repeats, such as {brief(find_repeats(listed)[0])}"
        )
        raise InputError(
            f"{table.source}: a label of its rows {fault}, so a run could not name its row. Give "
            "each row a label of its own, as reset_index() does in pandas."
        )
    return labels


def _to_label(label: Any) -> Label | None:
    label = plain_value(label)
    if label is None or (isinstance(label, float) and not np.isfinite(label)):
        return None
    return label if isinstance(label, str | int | float) else str(label)


def _read_numbers(table: Table, column: Column) -> Floats:
    """A column's numbers, with NaN for a blank."""
    if column.cells.dtype != object or np.isfinite(column.numbers).all():
        return table.values(column, ~column.holes)
    if column.is_plain and not np.isfinite(column.numbers).any() and not column.holes.all():
        cell = column.cells[column.holes.argmin()]
        raise InputError(
            f"quantitative: the column {column.name!r} of {table.source} holds text, such as "
            f"{brief(cell)}. Name it in qualitative, or turn it into numbers."
        )
    return table.values(column, is_filled(read_cells(table, column)))


def _leave_out(is_blank: Bools, table: Table) -> Ints:
    """The rows that are complete."""
    if is_blank.all():
        raise InputError(f"{table.source}: every row has a blank in an input. Name other columns.")
    if is_blank.any():
        first = listing((np.flatnonzero(is_blank)[:4] + first_position()).tolist())
        warn(
            f"{table.source}: for a blank in an input, {counted(int(is_blank.sum()), 'row')} of "
            f"{table.runs:,} cannot be chosen. The first are at {first}."
        )
    return np.flatnonzero(~is_blank)


def _as_numbers(factor: Factor, codes: Ints) -> Floats:
    """A number for each cell, which is the same however a program spells the label."""
    spelled = (str(spell_loosely(str(label))).encode() for label in factor.labels)
    return np.array([zlib.crc32(text) for text in spelled], dtype=float)[codes]


def _sort_rows(cells: Floats, labels: NDArray[Any]) -> tuple[Ints, Ints]:
    """An order by a digest of each row and then by its label; and the points in that order."""
    digests = np.zeros(len(cells), dtype=np.uint64)
    for column in cells.T:
        digests = (digests ^ (column + 0.0).view(np.uint64)) * _MIXER
        digests ^= digests >> np.uint64(29)
    order = np.argsort(digests)
    is_first = np.append(True, np.diff(digests[order]) != 0)
    if not is_first.all():
        order = np.lexsort([labels.astype(str) if labels.dtype == object else labels, digests])
    return order, np.cumsum(is_first) - 1
