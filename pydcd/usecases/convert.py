"""`from_oa`: add quantities to a given orthogonal array."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from pydcd.common.arguments import flag, whole_number
from pydcd.common.errors import DesignError, ImpossibleDesignError, InputError, UndecidedDesignError
from pydcd.common.limits import MAX_FACTORS, check_cells
from pydcd.common.progress import stage
from pydcd.common.types import Ints, Progress, Seed, Workers
from pydcd.common.wording import call, first_position, listing, option
from pydcd.core.coupling import Coupling, parse_coupling, unbalanced_set, wants_best
from pydcd.core.factors import Factor, check_distinct_names, is_listlike
from pydcd.core.inputs import Inputs
from pydcd.core.model import Design
from pydcd.core.quantities import parse_quantities
from pydcd.core.requests import (
    Constraints,
    CouplingLike,
    Quantitative,
    TableLike,
    When,
)
from pydcd.core.study import Study
from pydcd.files.columns import Column
from pydcd.files.reading import as_table
from pydcd.files.roles import factor_columns, omissions
from pydcd.files.table import Table
from pydcd.layout.existence import UNDECIDED, Verdict
from pydcd.layout.orders import (
    best_coupling_of_rows,
    decide_rows,
    largest_couplable,
    match_rows,
    sampler_for,
)
from pydcd.regions import refuse_empty_rows
from pydcd.spacefilling.progress import shows_progress
from pydcd.usecases.finishing import EXACT_SHARE, Request
from pydcd.usecases.offers import QUICK_BUDGET
from pydcd.usecases.options import DEFAULT_CRITERION, parse_options
from pydcd.usecases.regional import atlas_of, check_rules, in_region, with_blanks
from pydcd.usecases.weakness import warn_if_weak


@shows_progress
def from_oa(
    array: TableLike,
    quantitative: Quantitative,
    *,
    columns: Sequence[str | int] | None = None,
    coupling: CouplingLike = 2,
    exact: bool = True,
    constraints: Constraints | None = None,
    when: When | None = None,
    criterion: str | None = DEFAULT_CRITERION,
    effort: float = 1.0,
    jitter: bool = False,
    seed: Seed = None,
    workers: Workers = 1,
    progress: Progress = None,
) -> Design:
    """Turn an orthogonal array into a coupled design, keeping its rows, order, names and labels.

    Parameters
    ----------
    array : array, DataFrame, path or R object
        Of strength 2, or with ``exact=False`` any table of factors. Row names and block,
        run-order and response columns are left out, with a warning unless DoE.base declares them.
        Pass the whole array even to use part of it: its spare columns speed the search.
    columns : list of str or int, optional
        The factors to keep, by name or by position among the array's factors, from 0: a block or
        run-order column does not count. By default all.
    quantitative, coupling, exact, constraints, when, criterion, effort, jitter, seed
        As in `design`.
    workers, progress
        Likewise.

    Returns
    -------
    Design

    Raises
    ------
    ImpossibleDesignError, UndecidedDesignError
        If the columns cannot be coupled, or no way was found. The error's `alternatives` start
        with the largest set of columns found that can be.

    Examples
    --------
    >>> from pydcd.arrays import orthogonal_array
    >>> from_oa(orthogonal_array(5, 6), 2, columns=[0, 1, 2], seed=1).runs
    25
    """
    requests = parse_quantities(quantitative)
    options = parse_options(criterion, effort, jitter, seed, workers)
    table = as_table(array, "array")
    factors, d1, spares = _read_factors(table, columns)
    check_distinct_names(
        [*(factor.name for factor in factors), *requests], "array and quantitative"
    )
    check_cells(table.runs, len(factors) + len(requests), "quantitative")
    exact = flag(exact, "exact")
    if exact:
        _check_orthogonal(d1, factors, table.source)
    coupled = parse_coupling(2 if wants_best(coupling) else coupling, factors)
    inputs = Inputs.of(factors, requests).with_rules(constraints, when)
    check_rules(inputs, exact)
    verdict = UNDECIDED
    if not inputs.constraints:
        verdict = decide_rows(d1, coupled, spares, 1.0 if exact else QUICK_BUDGET)
    if exact and wants_best(coupling) and not verdict.exists:
        coupled, verdict = best_coupling_of_rows(d1, coupled.levels, spares)
    if exact and not verdict.exists:
        is_named = table.named or len(factors) + len(spares) < len(table.columns)
        raise _refusal(verdict, d1, factors, coupled, spares, named=is_named)
    asked = {
        "columns": inputs.factor_names,
        "coupling": "best" if wants_best(coupling) else coupled.argument(inputs.factor_names),
        **({} if exact else {"exact": False}),
        **inputs.rule_arguments(),
    }

    def in_box(plain: Request) -> Study:
        found = None
        if verdict.exists:
            chosen = options.criterion_for(coupled, table.runs, len(inputs.quantities), exact=True)
            sampler = sampler_for(d1, coupled, [match_rows(d1, verdict.sequence)], spares)
            with stage(1 if exact else EXACT_SHARE):
                found = plain.finish(sampler, d1, chosen)
            if exact:
                return found
        return plain.exact_or_near(found, coupled, table.runs, lambda: d1)

    request = Request("from_oa", asked, inputs, options)
    study = (
        _constrained(request, coupled, d1) if inputs.constraints else with_blanks(request, in_box)
    )
    warn_if_weak(study)
    return Design(study)


def _constrained(request: Request, coupling: Coupling, d1: Ints) -> Study:
    atlas = atlas_of(request.inputs, request.options)
    refuse_empty_rows(atlas, d1)
    return in_region(request, atlas, coupling, d1)


def _read_factors(table: Table, columns: Any) -> tuple[tuple[Factor, ...], Ints, list[Ints]]:
    """The chosen factors, their codes, and the codes of the array's other factors."""
    if columns is not None and not is_listlike(columns):
        columns = [columns]
    try:
        available = factor_columns(table)
    except InputError:
        if columns is None or not all(isinstance(column, str) for column in columns):
            raise
        available = []  # names settle what could not be inferred
    chosen = available if columns is None else [_pick(table, available, c) for c in columns]
    if not 0 < len(chosen) <= MAX_FACTORS:
        raise InputError(
            f"{'columns' if columns is not None else table.source}: there are {len(chosen)} "
            f"factors. Give an orthogonal array, with 1 to {MAX_FACTORS} columns whose levels "
            "repeat, or name its factors in columns."
        )
    check_distinct_names((column.name for column in chosen), "columns")
    table.warn_of_guesses(_guesses(table, columns, available, chosen))
    names = [_name(table, column) for column in chosen]
    encoded = [table.encode(column, name) for column, name in zip(chosen, names, strict=True)]
    unchosen = [column for column in available if column not in chosen]
    spares = [table.encode(c)[1] for c in unchosen if c.distinct > 1 and not c.holes.any()]
    factors, codes = zip(*encoded, strict=True)
    return factors, np.column_stack(codes), spares


def _name(table: Table, column: Column) -> str:
    return column.name if table.named else f"z{table.columns.index(column) + 1}"


def _guesses(
    table: Table, columns: Any, available: list[Column], chosen: list[Column]
) -> Iterator[str]:
    def keeping(more: list[Column]) -> str:
        return option("columns", [_name(table, c) for c in table.columns if c in (*more, *chosen)])

    if columns is None:
        yield from omissions(table, chosen, keeping)
    elif any(
        not isinstance(wanted, str) and table.columns.index(c) != available.index(c)
        for wanted, c in zip(columns, chosen, strict=True)
    ):
        yield (
            f"positions count the factors alone ({listing(_name(table, c) for c in available)}), "
            f"not every column, so they mean {keeping([])}"
        )
    if table.repeats > 1:
        yield (
            f"its {table.repeats} repeated measurements of each run (repeat.only) get different "
            "quantities, as separate runs"
        )


def _pick(table: Table, available: list[Column], wanted: Any) -> Column:
    if isinstance(wanted, str):
        if not table.named:
            known = {f"z{number}": column for number, column in enumerate(table.columns, 1)}
            return known.get(wanted) or table.column(wanted, "columns")
        return table.column(wanted, "columns")
    position = whole_number(wanted, "columns", minimum=None)
    if not 0 <= position < len(available):
        first = first_position()  # messages count as the caller does
        raise InputError(
            f"columns: there is no factor at position {position + first}. The array has "
            f"{len(available)}, so give {first} to {len(available) - 1 + first}."
        )
    return available[position]


def _check_orthogonal(d1: Ints, factors: Sequence[Factor], source: str) -> None:
    for factor, codes in zip(factors, d1.T, strict=True):
        counts = np.bincount(codes, minlength=factor.levels)
        if counts.min() < counts.max():
            tally = listing(f"{x!r} x {n}" for x, n in zip(factor.labels, counts, strict=True))
            raise InputError(
                f"{source}: not an orthogonal array: the levels of {factor.name!r} are not equally "
                f"frequent ({tally}). Use {option('exact', False)} to keep the table as it is, or "
                "mend the column, or leave it out with columns."
            )
    pair = unbalanced_set(d1, 2)
    if pair is not None:
        first, second = (factors[position].name for position in pair)
        raise InputError(
            f"{source}: not an orthogonal array: {first!r} and {second!r} do not hold each pair of "
            f"levels equally often. Use {option('exact', False)} to keep the table as it is, or "
            "mend it, or leave one of them out with columns."
        )


def _refusal(
    verdict: Verdict,
    d1: Ints,
    factors: Sequence[Factor],
    coupling: Coupling,
    spares: Sequence[Ints],
    *,
    named: bool,
) -> DesignError:
    """Why the factors were not coupled, and what would work: by name if `named`, else position."""
    names = [factor.name for factor in factors]
    outcome = "cannot be coupled" if verdict.exists is False else "could not be coupled (undecided)"
    message = f"array: the factors {listing(names)} {outcome}: {verdict.reason}."
    message += f"\nTo keep them all, nearly coupled: {call('from_oa', {'exact': False})}"
    alternatives: list[dict[str, Any]] = []
    kept = largest_couplable(d1, coupling, spares)
    if kept:
        kept_names = [names[position] for position in kept]
        arguments: dict[str, Any] = {"columns": kept_names}
        if coupling.order != 2:
            arguments["coupling"] = coupling.restricted(kept).argument(kept_names)
        typed = dict(arguments)
        if not named:
            positions = [int(name[1:]) - 1 for name in kept_names]  # they are z1, z2 and so on
            arguments["columns"] = positions
            typed["columns"] = [position + first_position() for position in positions]
        alternatives.append(arguments)
        message += f"\nThe largest set found that can be coupled exactly: {call('from_oa', typed)}"
    error = ImpossibleDesignError if verdict.exists is False else UndecidedDesignError
    return error(message, alternatives)
