"""Coding a table as it stands: a plain one, or one that was saved with its design."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace

import numpy as np

from pydcd.common.errors import InputError
from pydcd.common.types import Ints
from pydcd.common.wording import counted, listing
from pydcd.core.candidates import HEADING
from pydcd.core.factors import Factor, parse_factors
from pydcd.core.statuses import FAILED
from pydcd.io.columns import Column
from pydcd.io.table import Table
from pydcd.tables.column_kinds import holds_dates
from pydcd.tables.roles import advise_ignoring, find_bookkeeping, find_named_factors, guess_roles
from pydcd.tables.runs.cells import read_statuses
from pydcd.tables.runs.own_table import find_intact_rows, get_saved_study
from pydcd.verification.arguments import VerifyArguments, choose_coupling, parse_bounds
from pydcd.verification.broken_rules import (
    find_forbidden_runs,
    with_given_rules,
    with_rules_checked,
)
from pydcd.verification.coded_design import CodedDesign, Guesses
from pydcd.verification.failures import renumber_rows
from pydcd.verification.strata import stratify
from pydcd.verification.studies import with_claim


def code_table(table: Table, arguments: VerifyArguments) -> CodedDesign:
    """A study's own three columns are no inputs, and its failed runs are not judged."""
    code = _code_plain_table if table.study is None else _code_own_table
    taken = arguments.varied_names if table.study is None else table.study.inputs.names
    bookkeeping = find_bookkeeping(table, taken)
    if not bookkeeping.is_complete:
        return code(table, arguments)
    try:
        rows = np.flatnonzero(read_statuses(table, bookkeeping.status) != FAILED)
    except InputError:  # a status of the user's own
        return code(table, arguments)
    names = [column.name for column in bookkeeping if column]
    names += [HEADING] * (table.has(HEADING) and HEADING not in taken)
    guess = (
        f"{listing(names)} are a study's own, and {counted(table.runs - len(rows), 'failed run')} "
        "left out"
    )
    table = replace(table.without(names, "design").take(rows), guesses=(*table.guesses, guess))
    coded = code(table, arguments)
    return replace(coded, rows=rows, departures=renumber_rows(coded.departures, rows))


def encode_factors(
    table: Table, columns: Sequence[Column], declared: Mapping[str, Factor], guessed: bool = False
) -> tuple[list[Factor], Ints]:
    """The factors in these columns, and each run's levels."""
    factors, codes = [], []
    for number, column in enumerate(columns, 1):
        factor = declared.get(column.name)
        if factor is None:
            with _advising_to_ignore(column) if guessed else nullcontext():
                factor, levels = table.encode(column, None if table.named else f"z{number}")
        else:
            levels = table.levels(factor, "qualitative")
        factors.append(factor)
        codes.append(levels)
    return factors, np.array(codes, dtype=np.int64).reshape(-1, table.runs).T


def _code_own_table(table: Table, arguments: VerifyArguments) -> CodedDesign:
    """A frame or workbook that carries its design, with its values as they now stand."""
    own = get_saved_study(table)
    inputs = own.inputs
    table.check_constants(inputs)
    guesses = list(table.guesses)
    declared = _parse_labels(arguments)
    names = arguments.factor_names
    chosen = find_named_factors(table, inputs.factor_names if names is None else names)
    for factor in inputs.factors if names is None else ():
        with suppress(InputError):  # relabelled levels stand as they are
            table.levels(factor, "design")
            declared[factor.name] = factor
    factors, codes = encode_factors(table, chosen, declared)
    scales = dict(zip(inputs.quantity_names, inputs.scales, strict=True))
    if len(own.kept) != table.runs:
        guesses.append(
            f"its {table.runs:,} runs are judged alone, though the design had {len(own.kept):,}"
        )
        if arguments.bounds is None:  # its strata mean nothing at another run size
            scales = {}
    scales.update(parse_bounds(arguments.bounds, inputs.quantity_names))
    conditional = [*arguments.conditional, *(inputs.quantity_names[k] for k in inputs.conditional)]
    values = [
        table.values_or_blanks(table.column(n, "design"), n in conditional)
        for n in inputs.quantity_names
    ]
    columns = [
        stratify(n, x, scales.get(n)) for n, x in zip(inputs.quantity_names, values, strict=True)
    ]
    judged = {*inputs.quantity_names, *(factor.name for factor in factors)}
    is_as_made = tuple(factors) == inputs.factors
    coded = CodedDesign(
        codes,
        factors,
        columns,
        choose_coupling(arguments.coupling, factors, own),
        ignored=[name for name in table.names if name not in judged],
        guesses=Guesses(reading=guesses),
        departures=list(find_forbidden_runs(own, codes)) if is_as_made else (),
    )
    if is_as_made:  # without batches, only the constraints that always held can be checked
        batch = np.ones(table.runs, dtype=np.int64)
        coded = with_rules_checked(coded, inputs, np.column_stack(values), batch, arguments)
    if is_as_made and arguments.bounds is None and len(own.kept) == table.runs:
        with suppress(InputError):
            coded = replace(coded, intact=own.take(find_intact_rows(table)))
    return with_claim(coded, own, arguments)


def _code_plain_table(table: Table, arguments: VerifyArguments) -> CodedDesign:
    """A table that says nothing of itself."""
    declared = _parse_labels(arguments)
    bounded = [*arguments.bounded, *arguments.conditional]
    roles = guess_roles(table, arguments.factor_names, bounded, arguments.varied_names)
    is_guessed = arguments.qualitative is None
    factors, codes = encode_factors(table, roles.factors, declared, guessed=is_guessed)
    scales = parse_bounds(arguments.bounds, [column.name for column in roles.quantities])
    columns = []
    values = []
    for column in roles.quantities:
        with _advising_to_ignore(column):
            values.append(table.values_or_blanks(column, column.name in arguments.conditional))
        columns.append(stratify(column.name, values[-1], scales.get(column.name)))
    guessed = list(zip(factors, roles.factors, strict=True)) if is_guessed else []
    first_quantity = table.columns.index(roles.quantities[0])
    guesses = Guesses(
        numeric_factors=[factor.name for factor, column in guessed if column.is_numeric],
        coupling=arguments.coupling is None,
        reading=[*table.guesses, *roles.guesses],
        late_factors=[
            factor.name
            for factor, column in guessed
            if table.columns.index(column) > first_quantity or holds_dates(column)
        ],
    )
    coded = CodedDesign(
        codes,
        factors,
        columns,
        choose_coupling(arguments.coupling, factors, None),
        max_lag=arguments.max_lag,
        ignored=[column.name for column in roles.left_out],
        guesses=guesses,
        is_plain=True,
    )
    return with_given_rules(coded, np.column_stack(values), arguments)


def _parse_labels(arguments: VerifyArguments) -> dict[str, Factor]:
    """The factors whose labels are given, as well as their names."""
    if not isinstance(arguments.qualitative, Mapping):
        return {}
    return {factor.name: factor for factor in parse_factors(arguments.qualitative)}


@contextmanager
def _advising_to_ignore(column: Column) -> Iterator[None]:
    """Add to a column's error how to leave the column out."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{error} {advise_ignoring(column.name)}") from None
