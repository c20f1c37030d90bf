"""From whatever the user has to the arrays that `verify` and `measure` work on."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from pydcd.common.arguments import finite_number
from pydcd.common.errors import InputError
from pydcd.common.rows import tied_ranks
from pydcd.common.types import Floats, Ints, Label
from pydcd.common.wording import brief, listing
from pydcd.core.coupling import Coupling, parse_coupling, wants_best
from pydcd.core.factors import Factor, check_distinct_names, is_listlike, parse_factors
from pydcd.core.model import Design, parts_of
from pydcd.core.quantities import ScaleRequest, blaming, parse_quantities, probabilities
from pydcd.core.requests import (
    Levels,
    SupportsArray,
    TableLike,
)
from pydcd.core.scales import QuantileFunction, Range
from pydcd.files.reading import as_table
from pydcd.files.roles import factor_columns, is_bookkeeping
from pydcd.files.table import Column, Table
from pydcd.verification.failures import Strata
from pydcd.verification.guesses import Guesses
from pydcd.verification.subject import Subject

Verifiable: TypeAlias = (
    Design | TableLike | tuple[TableLike | Sequence[Label], TableLike | Sequence[float]]
)
FactorColumns: TypeAlias = str | Sequence[str] | Mapping[str, Levels] | SupportsArray


def read_subject(
    design: Any, qualitative: Any, bounds: Any, coupling: Any, max_lag: float | None = None
) -> Subject:
    """A design, a pair or a table, with the claim that the arguments or the design make."""
    if max_lag is not None and (max_lag := finite_number(max_lag, "max_lag")) < 0:
        raise InputError(f"max_lag: {max_lag:g} is negative. Give a number of runs, such as 1.5.")
    own = None
    if isinstance(design, Design):
        own, subject = design, _of_design(design, qualitative, bounds, coupling)
    elif isinstance(design, tuple | list) and len(design) == 2 and all(map(_is_part, design)):
        subject = _of_pair(design[0], design[1], qualitative, bounds, coupling)
    else:
        table = as_table(design, "design")
        own, subject = table.design, _of_table(table, qualitative, bounds, coupling)
    if max_lag is None and own is not None and subject.coupling == parts_of(own).coupling:
        max_lag = parts_of(own).max_lag
    latin = own is None or max_lag is None or parts_of(own).history is None
    return replace(subject, max_lag=max_lag, latin=latin)


def _of_design(design: Design, qualitative: Any, bounds: Any, coupling: Any) -> Subject:
    _refuse_qualitative(qualitative, "a Design")
    scales = _parse_bounds(bounds, list(design.quantitative))
    parts = parts_of(design)
    if parts.history is not None:  # its ranks need not be strata
        scales = {**design.quantitative, **scales}
    columns = []
    for k, (name, ranks) in enumerate(zip(design.quantitative, design.d2.T, strict=True)):
        plain = name not in scales and isinstance(parts.quantities[k].scale, Range)
        values = None if plain else parts.ranked_values(k)[ranks].astype(float)
        if name in scales and values is not None:
            columns.append(_strata(name, values, scales[name]))
        else:
            columns.append(Strata(name, ranks, ranks, "levels", values))
    checked = _coupling(coupling, parts_of(design).factors, design)
    return Subject(design.d1, parts_of(design).factors, columns, checked)


def _of_pair(d1: Any, d2: Any, qualitative: Any, bounds: Any, coupling: Any) -> Subject:
    _refuse_qualitative(qualitative, "a pair")
    right = as_table(_as_matrix(d2), "d2")
    left = None if getattr(d1, "shape", None) == (right.runs, 0) else as_table(_as_matrix(d1), "d1")
    if left is not None and left.runs != right.runs:
        raise InputError(
            f"design: d1 has {left.runs} rows and d2 has {right.runs}. Give both a row per run."
        )
    factors, codes = _encode(left or right, left.columns if left else (), {})
    names = right.names if right.named else [f"x{k + 1}" for k in range(len(right.columns))]
    scales = _parse_bounds(bounds, names)
    values = np.column_stack([right.values(column) for column in right.columns])
    whole = all(isinstance(column.cells[0], int | np.integer) for column in right.columns)
    origin = int(values.min() == 1 and values.max() >= right.runs)
    columns = []
    for name, column in zip(names, values.T, strict=True):
        if name not in scales and whole and (column == np.round(column)).all():
            levels = column.astype(np.int64) - origin
            levels[(levels < 0) | (levels >= right.runs)] = -1
            columns.append(Strata(name, levels, levels, "levels", column))
        else:
            columns.append(_strata(name, column, scales.get(name)))
    return Subject(codes, factors, columns, _coupling(coupling, factors, None))


def _of_table(table: Table, qualitative: Any, bounds: Any, coupling: Any) -> Subject:
    own = table.design
    declared: dict[str, Factor] = {}
    if isinstance(qualitative, Mapping):
        declared = {factor.name: factor for factor in parse_factors(qualitative)}
        qualitative = list(declared)
    bounded = list(bounds) if isinstance(bounds, Mapping) else []
    if qualitative is None:
        chosen = [column for column in factor_columns(table) if column.name not in bounded]
    else:
        names = qualitative if is_listlike(qualitative) else [qualitative]
        chosen = [table.column(name, "qualitative") for name in names]
        check_distinct_names((column.name for column in chosen), "qualitative")
    rest = [column for column in table.columns if column not in chosen]
    if own is not None:
        measured = [table.column(name, "the design's quantities") for name in own.quantitative]
    else:
        measured = [
            column
            for column in rest
            if column.name in bounded or (column.is_numeric and not is_bookkeeping(column, table))
        ]
    if not measured:
        raise InputError(
            f"{table.source}: found no quantity among {listing(map(repr, table.names))}. "
            "A design has at least one; name its columns in bounds."
        )
    factors, codes = _encode(table, chosen, declared)
    scales: dict[str, ScaleRequest] = {} if own is None else dict(own.quantitative)
    scales.update(_parse_bounds(bounds, [column.name for column in measured]))
    if own is not None and own.runs != table.runs and bounds is None:
        scales = {}  # the design's strata mean nothing at another run size
    columns = [_strata(c.name, table.values(c), scales.get(c.name)) for c in measured]
    ignored = [column.name for column in rest if column not in measured]
    numeric = [f.name for f, c in zip(factors, chosen, strict=True) if c.is_numeric]
    guesses = None if own else Guesses(numeric if qualitative is None else [], coupling is None)
    return Subject(
        codes, factors, columns, _coupling(coupling, factors, own), None, ignored, guesses
    )


def _encode(
    table: Table, columns: Sequence[Column], declared: Mapping[str, Factor]
) -> tuple[list[Factor], Ints]:
    factors, codes = [], []
    for number, column in enumerate(columns, 1):
        if (factor := declared.get(column.name)) is None:
            factor, levels = table.encode(column, None if table.named else f"z{number}")
        else:
            levels = table.levels(factor, "qualitative")
        factors.append(factor)
        codes.append(levels)
    return factors, np.array(codes, dtype=np.int64).reshape(-1, table.runs).T


def _coupling(coupling: Any, factors: Sequence[Factor], own: Design | None) -> Coupling:
    if wants_best(coupling):
        raise InputError('coupling: "best" names no sets to check. List the pairs, or give 1.')
    if coupling is None:
        coupling = 2 if own is None else parts_of(own).coupling.argument(list(own.qualitative))
    return parse_coupling(coupling, factors)


def _parse_bounds(bounds: Any, names: Sequence[str]) -> dict[str, ScaleRequest]:
    if bounds is None:
        return {}
    if not isinstance(bounds, Mapping):
        one_for_all = not is_listlike(bounds) or all(map(np.isscalar, bounds))
        entries = [bounds] * len(names) if one_for_all else bounds
        if len(entries) != len(names):
            raise InputError(
                f"bounds: {len(entries)} entries for the quantities {listing(names)}. "
                "Give one for each, or give them by name."
            )
        bounds = dict(zip(names, entries, strict=True))
    for name in bounds:
        if name not in names:
            raise InputError(
                f"bounds: {brief(name)} is not a quantity. Choose from {listing(names, 20)}."
            )
    return parse_quantities(bounds, "bounds") if bounds else {}


def _strata(name: str, values: Floats, scale: ScaleRequest | None) -> Strata:
    if scale is None:
        return Strata(name, *tied_ranks(values), "ranks", values)
    if isinstance(scale, QuantileFunction):
        with blaming("bounds", name):
            scale = scale.tabulate(probabilities(len(values)))
    return Strata(name, *scale.cells(values), "bounds", values, scale)


def _is_part(part: Any) -> bool:
    """Whether this is d1 or d2, and not one row of a two-run table."""
    return isinstance(part, Table) or hasattr(part, "ndim") or (is_listlike(part) and len(part) > 0)


def _as_matrix(part: Any) -> Any:
    if getattr(part, "ndim", None) == 1:
        return np.asarray(part)[:, None]
    if isinstance(part, list | tuple) and not is_listlike(part[0]):
        return [[cell] for cell in part]
    return part


def _refuse_qualitative(qualitative: Any, what: str) -> None:
    if qualitative is not None:
        raise InputError(f"qualitative: {what} already says which its factors are. Leave it out.")
