"""The role of each column of a table: input, run number, batch, status, result, or none.

`assign_roles` is for a table whose inputs are known, and `guess_roles` for a plain one. An array
has factors alone, and needs only the part of the guess that finds them.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pydcd.common.errors import InputError
from pydcd.common.wording import brief, listing, option
from pydcd.core.factors import check_distinct_names
from pydcd.core.inputs import Inputs
from pydcd.core.study import Study
from pydcd.core.views import Headings, with_tracking
from pydcd.io.columns import Column
from pydcd.io.table import Table
from pydcd.tables.column_kinds import (
    AS_ROW_NAMES,
    FOR_ITS_NAME,
    holds_dates,
    holds_row_names,
    is_meant_as_numbers,
    looks_measured,
    why_no_input,
)


class Bookkeeping(NamedTuple):
    """A table's columns of run numbers, batches and statuses, as far as it has them."""

    run: Column | None = None
    batch: Column | None = None
    status: Column | None = None

    @property
    def is_complete(self) -> bool:
        """Whether it has all three, as a study's table does."""
        return None not in self


@dataclass(frozen=True)
class Roles:
    """A table's columns by role, besides its `Bookkeeping`."""

    factors: Sequence[Column]
    quantities: Sequence[Column]
    constants: Sequence[Column]
    results: Sequence[Column]
    left_out: Mapping[Column, str]  # each with its reason, in words that follow "is left out"
    guesses: Sequence[str] = ()  # clauses that tell the user what was assumed


def find_bookkeeping(table: Table, taken: Collection[str]) -> Bookkeeping:
    """The three columns by name, in any letter case, apart from the names that are `taken`."""
    free = [column for column in table.columns if column.name not in taken]
    by_name = {c.name.strip().lower(): c for c in free} | {c.name: c for c in free}
    return Bookkeeping(*(by_name.get(name) for name in Headings.beside(taken)))


def find_study_bookkeeping(table: Table, study: Study) -> Bookkeeping:
    """The same for a study's table. A plain design has no such columns, unless it has all three."""
    found = find_bookkeeping(table, {*study.inputs.names, *with_tracking(study).runs.results})
    return found if study.is_tracked or found.is_complete else Bookkeeping()


def find_candidate_column(table: Table, inputs: Inputs) -> Column | None:
    """The column that names each run's row, if the study takes its runs from a table."""
    if inputs.candidates is None or not table.has(inputs.candidates.heading):
        return None
    return table.column(inputs.candidates.heading, table.source)


def assign_roles(table: Table, inputs: Inputs, bookkeeping: Bookkeeping) -> Roles:
    """Inputs go by their names. Any other column is a result, unless it cannot be one."""
    factors, quantities, constants = (
        [table.column(name, table.source) for name in names if table.has(name)]
        for names in (
            inputs.factor_names,
            inputs.quantity_names,
            [c.name for c in inputs.constants],
        )
    )
    taken = {*factors, *quantities, *constants, *bookkeeping, find_candidate_column(table, inputs)}
    results = []
    left_out = {}
    for column in table.columns:
        if column in taken:
            continue
        if not column.is_plain:
            left_out[column] = "as lists"
        elif not column.name.strip() or (column.is_numeric and holds_row_names(column, table)):
            left_out[column] = AS_ROW_NAMES
        else:
            results.append(column)
    return Roles(factors, quantities, constants, results, left_out)


def guess_roles(
    table: Table, factor_names: Sequence[str] | None, bounded: Sequence[str], varied: Sequence[str]
) -> Roles:
    """The roles in a plain table that has lost its bookkeeping, as far as the user names none.

    The `bounded` columns are quantities unless they never vary. The `varied` are never constants.
    """
    guesses = []
    if constants := _find_constants(table, varied):
        names = [column.name for column in constants]
        guesses.append(f"columns that never vary are left out, as by {option('ignore', names)}")
        table = table.without(names, "design")
    if results := _find_pending_results(table, bounded):
        names = [column.name for column in results]
        guesses.append(
            f"results that the last runs lack are left out ({listing(map(repr, names))})"
        )
        table = table.without(names, "design")
    if factor_names is None:
        factors = [c for c in factor_columns(table, advise_ignoring) if c.name not in bounded]
    else:
        factors = find_named_factors(table, factor_names)
    quantities = _find_quantities(table, factors, bounded)

    def option_to_keep(more: list[Column]) -> str:
        return option("qualitative", [c.name for c in table.columns if c in (*more, *factors)])

    inputs = [*factors, *quantities]
    guesses += omissions(table, inputs, option_to_keep)
    return Roles(factors, quantities, constants, results, _explain_others(table, inputs), guesses)


def find_named_factors(table: Table, names: Iterable[str]) -> list[Column]:
    """The columns that the argument `qualitative` names."""
    columns = [table.column(name, "qualitative") for name in names]
    check_distinct_names((column.name for column in columns), "qualitative")
    return columns


def factor_columns(table: Table, remedy: Callable[[str], str] | None = None) -> list[Column]:
    """The columns that hold qualitative factors. `remedy` says how to leave one out."""
    if table.study is not None:
        return [
            table.column(name, "the design's factors") for name in table.study.inputs.factor_names
        ]
    if _declares_factors(table):
        declared = (table.column(name, table.source) for name in table.factor_names or ())
        return [column for column in declared if not looks_measured(column, table)]
    found = []
    for column in table.columns:
        if why_no_input(column, table) or looks_measured(column, table):
            continue
        if column.levels is None and column.distinct == table.runs > 3:
            raise _neither_factor_nor_numbers(column, table, remedy)
        found.append(column)
    return found


def omissions(
    table: Table, taken: Sequence[Column], keeping: Callable[[list[Column]], str]
) -> Iterator[str]:
    """Clauses that say which columns were left out on a guess, one for each reason.

    `keeping` words the option that would keep the columns that it is given.
    """
    by_reason: dict[str, list[Column]] = {}
    for column, reason in _explain_others(table, taken).items():
        if not _declares_factors(table) or column.name in (table.factor_names or ()):
            by_reason.setdefault(reason, []).append(column)
    for reason, columns in sorted(by_reason.items()):
        names = listing(repr(c.name) if c.name.strip() else "the first column" for c in columns)
        verb = "is" if len(columns) == 1 else "are"
        clause = f"{names} {verb} left out {reason}"
        possible_factors = [column for column in columns if 1 < column.distinct < table.runs]
        if reason == FOR_ITS_NAME and possible_factors:
            what = "it" if len(columns) == 1 else "factors"
            clause += f" (to keep {what}: {keeping(possible_factors)})"
        yield clause


def advise_ignoring(name: str) -> str:
    """A sentence on how to leave a column out."""
    return f"If the column was added to the design, leave it out with {option('ignore', [name])}."


def _find_constants(table: Table, varied: Sequence[str]) -> list[Column]:
    """A column of one value can be neither a factor nor a quantity, unless it is named as one."""
    found = [
        column
        for column in table.columns
        if column.distinct == 1
        and not column.holes.any()
        and column.name not in varied
        and not why_no_input(column, table)
    ]
    return found if len(found) < len(table.columns) else []


def _find_pending_results(table: Table, bounded: Sequence[str]) -> list[Column]:
    """Last columns that stop short of the last few runs are results that are still to come."""
    found = []
    for column in reversed(table.columns[1:]):
        missing = int(column.holes.sum())
        stops_short = 1 < missing < table.runs and column.holes[-missing:].all()
        if column.name in bounded or not stops_short:
            break
        found.append(column)
    return found


def _find_quantities(table: Table, factors: list[Column], bounded: Sequence[str]) -> list[Column]:
    found = [
        column
        for column in table.columns
        if column not in factors
        and (
            column.name in bounded
            or (is_meant_as_numbers(column) and not why_no_input(column, table))
        )
    ]
    if not found:
        raise InputError(
            f"{table.source}: found no quantity among {listing(map(repr, table.names))}. "
            "A design has at least one; name its columns in bounds."
        )
    return found


def _explain_others(table: Table, taken: Sequence[Column]) -> dict[Column, str]:
    """Why each column that is not `taken` is left out."""
    return {column: _why_left_out(column, table) for column in table.columns if column not in taken}


def _why_left_out(column: Column, table: Table) -> str:
    if table.study is not None and column.name in table.study.inputs.quantity_names:
        return "as the old design's quantities"
    by_content = "as responses, whose numbers do not repeat" if column.is_numeric else "as text"
    return why_no_input(column, table) or by_content


def _declares_factors(table: Table) -> bool:
    """Whether the table is a DoE.base object that says which its factors are."""
    return table.factor_names is not None and set(table.factor_names) <= set(table.names)


def _neither_factor_nor_numbers(
    column: Column, table: Table, remedy: Callable[[str], str] | None
) -> InputError:
    run = int(np.isfinite(column.numbers).argmin())
    sentences = [
        f"{table.locate(run, column)}: {brief(column.cells[run])} is not a number, and "
        "no cell of the column repeats as a factor's levels would."
    ]
    if not holds_dates(column):
        sentences.append("Write plain numbers, without units or thousands separators.")
    if remedy is None:
        sentences.append("To leave it out, name the factors' columns.")
    else:
        sentences.append(remedy(column.name))
    return InputError(" ".join(sentences))
