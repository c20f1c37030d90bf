"""Which of a table's columns are judged, and on what guesses."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from pydcd.common.errors import InputError
from pydcd.common.wording import listing, option
from pydcd.core.factors import Factor, check_distinct_names, is_listlike, parse_factors
from pydcd.core.model import Design, parts_of
from pydcd.core.quantities import ScaleRequest
from pydcd.files.columns import Column
from pydcd.files.roles import (
    bookkeeping,
    factor_columns,
    holds_dates,
    is_meant_as_numbers,
    omissions,
)
from pydcd.files.table import Table
from pydcd.usecases.subjects.columns import (
    claimed_coupling,
    encoded_factors,
    if_added,
    parse_bounds,
    perhaps_added,
    strata_of,
)
from pydcd.usecases.subjects.departures import forbidden_runs
from pydcd.verification.guesses import Guesses
from pydcd.verification.subject import Subject


def of_own_table(
    table: Table, own: Design, qualitative: Any, bounds: Any, coupling: Any
) -> Subject:
    """A frame or workbook that carries its design, with its values as they now stand."""
    parts, guesses = parts_of(own), list(table.guesses)
    chosen, declared = _named_factors(
        table, list(own.qualitative) if qualitative is None else qualitative
    )
    for factor in parts.factors if qualitative is None else ():
        with suppress(InputError):  # relabelled levels stand as they are
            table.levels(factor, "design")
            declared[factor.name] = factor
    factors, codes = encoded_factors(table, chosen, declared)
    scales: dict[str, ScaleRequest] = dict(own.quantitative)
    if own.runs != table.runs:
        guesses.append(
            f"its {table.runs:,} runs are judged alone, though the design had {own.runs:,}"
        )
        scales = {} if bounds is None else scales  # its strata mean nothing at another run size
    scales.update(parse_bounds(bounds, list(own.quantitative)))
    columns = [
        strata_of(name, table.values(table.column(name, "design")), scales.get(name))
        for name in own.quantitative
    ]
    return Subject(
        codes,
        factors,
        columns,
        claimed_coupling(coupling, factors, own),
        ignored=[
            name
            for name in table.names
            if name not in {*own.quantitative, *(f.name for f in factors)}
        ],
        guesses=Guesses((), False, guesses),
        departures=list(forbidden_runs(parts, codes)) if tuple(factors) == parts.factors else (),
    )


def of_plain_table(table: Table, qualitative: Any, bounds: Any, coupling: Any) -> Subject:
    """A table that says nothing of itself."""
    bounded = list(bounds) if isinstance(bounds, Mapping) else []
    if qualitative is None:
        chosen = [c for c in factor_columns(table, if_added) if c.name not in bounded]
        declared: dict[str, Factor] = {}
    else:
        chosen, declared = _named_factors(table, qualitative)
    rest = [column for column in table.columns if column not in chosen]
    measured = [
        column
        for column in rest
        if column.name in bounded
        or (is_meant_as_numbers(column) and not bookkeeping(column, table))
    ]
    if not measured:
        raise InputError(
            f"{table.source}: found no quantity among {listing(map(repr, table.names))}. "
            "A design has at least one; name its columns in bounds."
        )
    guessed = chosen if qualitative is None else []
    factors, codes = encoded_factors(table, chosen, declared, qualitative is None)
    scales, columns = parse_bounds(bounds, [column.name for column in measured]), []
    for column in measured:
        with perhaps_added(column):
            values = table.values(column)
        columns.append(strata_of(column.name, values, scales.get(column.name)))

    def keeping(more: list[Column]) -> str:
        return option("qualitative", [c.name for c in table.columns if c in (*more, *chosen)])

    first = table.columns.index(measured[0])
    named = list(zip(guessed, factors, strict=False))
    guesses = Guesses(
        [factor.name for column, factor in named if column.is_numeric],
        coupling is None,
        [*table.guesses, *omissions(table, [*chosen, *measured], keeping)],
        [f.name for c, f in named if table.columns.index(c) > first or holds_dates(c)],
    )
    ignored = [column.name for column in rest if column not in measured]
    return Subject(
        codes,
        factors,
        columns,
        claimed_coupling(coupling, factors, None),
        None,
        ignored,
        guesses,
        is_plain=True,
    )


def _named_factors(table: Table, qualitative: Any) -> tuple[list[Column], dict[str, Factor]]:
    """The factors' columns, and the factors whose labels are given too."""
    declared = (
        {f.name: f for f in parse_factors(qualitative)} if isinstance(qualitative, Mapping) else {}
    )
    names = (
        qualitative
        if is_listlike(qualitative) or isinstance(qualitative, Mapping)
        else [qualitative]
    )
    chosen = [table.column(name, "qualitative") for name in names]
    check_distinct_names((column.name for column in chosen), "qualitative")
    return chosen, declared
