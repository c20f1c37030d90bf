"""Telling a design, a pair and a table apart, and what each claims."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from pydcd.common.arguments import finite_number
from pydcd.common.errors import InputError, warn
from pydcd.common.types import Label
from pydcd.common.wording import listing
from pydcd.core.factors import is_listlike
from pydcd.core.model import Design, parts_of
from pydcd.core.requests import (
    Levels,
    SupportsArray,
    TableLike,
)
from pydcd.core.scales import Quantiles, Range
from pydcd.files.reading import as_design, as_table
from pydcd.files.table import Table
from pydcd.usecases.subjects.columns import (
    claimed_coupling,
    encoded_factors,
    parse_bounds,
    strata_of,
)
from pydcd.usecases.subjects.departures import compare, forbidden_runs
from pydcd.usecases.subjects.tables import of_own_table, of_plain_table
from pydcd.verification.failures import Strata
from pydcd.verification.guesses import Guesses
from pydcd.verification.subject import Subject

Verifiable: TypeAlias = (
    Design | TableLike | tuple[TableLike | Sequence[Label], TableLike | Sequence[float]]
)
FactorColumns: TypeAlias = str | Sequence[str] | Mapping[str, Levels] | SupportsArray


def read_subject(
    design: Any,
    qualitative: Any,
    bounds: Any,
    coupling: Any,
    max_lag: float | None = None,
    like: Any = None,
    ignore: Any = (),
) -> Subject:
    """A design, a pair or a table, with the claim that the arguments or the design make."""
    if max_lag is not None and (max_lag := finite_number(max_lag, "max_lag")) < 0:
        raise InputError(f"max_lag: {max_lag:g} is negative. Give a number of runs, such as 1.5.")
    ignore = () if ignore is None else ignore
    ignored = list(ignore) if is_listlike(ignore) or isinstance(ignore, set) else [ignore]
    own = None
    if isinstance(design, Design) and like is None and not ignored:
        own, subject = design, _of_design(design, qualitative, bounds, coupling)
    elif isinstance(design, tuple | list) and len(design) == 2 and all(map(_is_part, design)):
        if like is not None or ignored:
            raise InputError("like and ignore go by columns' names. Give one table, not a pair.")
        subject = _of_pair(design[0], design[1], qualitative, bounds, coupling)
    else:
        table = as_table(design, "design").without(ignored, "ignore")
        own = table.design if like is None else as_design(like, "like")
        if own is not None and (needed := {*own.qualitative, *own.quantitative} & {*ignored}):
            if like is not None:
                raise InputError(
                    f"ignore: {listing(sorted(needed))} belongs to the design. Name added "
                    "columns only."
                )
            own = None  # what is left is a plain table
        if like is None and own is not None and isinstance(bounds, Mapping):
            own = None if {*bounds} & {*table.names} - {*own.quantitative} else own  # likewise
        if own is None:
            subject = of_plain_table(replace(table, design=None), qualitative, bounds, coupling)
        elif like is None:
            subject = of_own_table(table, own, qualitative, bounds, coupling)
        elif qualitative is None and bounds is None:
            subject = _of_table_like(table, own, coupling)
        else:
            raise InputError(
                "like supplies the factors and scales. Leave out qualitative and bounds."
            )
    if max_lag is None and own is not None and subject.coupling == parts_of(own).coupling:
        max_lag = parts_of(own).max_lag
    latin = own is None or max_lag is None or parts_of(own).history is None
    return replace(subject, max_lag=max_lag, latin=latin)


def warn_of_reading(subject: Subject) -> None:
    """Say what was skipped, where there is no report to say it."""
    if subject.guesses is not None and subject.guesses.reading:
        warn(f"design: {'; '.join(subject.guesses.reading)}.")


def _of_design(design: Design, qualitative: Any, bounds: Any, coupling: Any) -> Subject:
    _refuse_qualitative(qualitative, "a Design")
    scales = parse_bounds(bounds, list(design.quantitative))
    parts = parts_of(design)
    if parts.history is not None:  # its ranks need not be strata
        scales = {**design.quantitative, **scales}
    columns = []
    for k, (name, ranks) in enumerate(zip(design.quantitative, design.d2.T, strict=True)):
        plain = name not in scales and isinstance(parts.quantities[k].scale, Range)
        values = None if plain else parts.ranked_values(k)[ranks].astype(float)
        if name in scales and values is not None:
            columns.append(strata_of(name, values, scales[name]))
        else:
            columns.append(Strata(name, ranks, ranks, "levels", values))
    checked = claimed_coupling(coupling, parts_of(design).factors, design)
    return Subject(
        design.d1, parts.factors, columns, checked, intact=parts if bounds is None else None
    )


def _of_pair(d1: Any, d2: Any, qualitative: Any, bounds: Any, coupling: Any) -> Subject:
    _refuse_qualitative(qualitative, "a pair")
    right = as_table(_as_matrix(d2), "d2")
    left = None if getattr(d1, "shape", None) == (right.runs, 0) else as_table(_as_matrix(d1), "d1")
    if left is not None and left.runs != right.runs:
        raise InputError(
            f"design: d1 has {left.runs} rows and d2 has {right.runs}. Give both a row per run."
        )
    factors, codes = encoded_factors(left or right, left.columns if left else (), {})
    names = right.names if right.named else [f"x{k + 1}" for k in range(len(right.columns))]
    scales = parse_bounds(bounds, names)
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
            columns.append(strata_of(name, column, scales.get(name)))
    return Subject(codes, factors, columns, claimed_coupling(coupling, factors, None))


def _of_table_like(table: Table, like: Design, coupling: Any) -> Subject:
    found = compare(table, parts := parts_of(like))
    if found.departures:
        columns = [
            strata_of(
                q.name,
                x,
                None if isinstance(q.scale, Quantiles) and table.runs != like.runs else q.scale,
            )
            for q, x in zip(parts.quantities, found.values.T, strict=True)
        ]
        subject = Subject(
            found.d1, parts.factors, columns, claimed_coupling(coupling, parts.factors, like)
        )
    else:
        subject = _of_design(Design(parts.in_order(found.runs)), None, None, coupling)
    return replace(
        subject,
        ignored=_added(table, like) if table.named else (),
        guesses=Guesses((), False, table.guesses),
        departures=[*found.departures, *forbidden_runs(parts, found.d1)],
    )


def _added(table: Table, design: Design) -> list[str]:
    own = [table.column(name, "like") for name in (*design.qualitative, *design.quantitative)]
    return [column.name for column in table.columns if column not in own]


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
