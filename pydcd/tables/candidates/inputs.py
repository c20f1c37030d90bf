"""Which inputs are columns of the table, and the levels and scales that it gives them."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pydcd.common.arguments import is_number
from pydcd.common.errors import InputError, warn
from pydcd.common.limits import LARGEST_EXACT_INTEGER
from pydcd.common.wording import listing, option
from pydcd.core.constants import Constant
from pydcd.core.factors import Factor, OrderedLabels, parse_factors
from pydcd.core.inputs import Inputs
from pydcd.core.labelled import by_name
from pydcd.core.quantities import named_quantities, parse_quantities
from pydcd.core.scales import IntegerRange, Range, Scale, Values
from pydcd.io.table import Table
from pydcd.tables.candidates.reading import CandidateRows, open_candidates, read_rows
from pydcd.tables.runs.named_columns import MOST_LISTED_VALUES, find_bare_names


class DescribedInputs(NamedTuple):
    """The arguments of `design`, with nothing left that is only named; and the table's rows."""

    qualitative: dict[str, Any]
    quantitative: dict[str, Any]
    rows: CandidateRows


def describe_by_table(source: Any, qualitative: Any, quantitative: Any) -> DescribedInputs:
    """Read the table for a first design."""
    factors = _name_factors(by_name(qualitative, "qualitative"))
    quantities = _name_quantities(quantitative)
    entries = factors | quantities
    table, labels = open_candidates(
        source, [*entries], [x for x in entries if entries[x] is not None]
    )
    for argument, entries in (("qualitative", factors), ("quantitative", quantities)):
        for name in find_bare_names(entries, argument):
            table.column(name, argument)
    for name in find_bare_names(factors, "qualitative"):
        column = table.column(name, "qualitative")
        if column.distinct == 1:
            label = column.cells[~column.holes].item(0)
            warn(f"{table.source}: {name} is {label!r} in every row, so it is kept as a constant.")
            del factors[name]
            quantities[name] = Constant(label)
    rows = read_rows(table, labels, *find_columns(table, list(factors), quantities))
    for factor in rows.factors:
        factors[factor.name] = _choose_labels(factor, factors[factor.name], rows.source)
    for name in rows.quantities:
        if quantities[name] is None:
            quantities[name] = span_column(rows, name)
    return DescribedInputs(factors, quantities, rows)


def find_columns(
    table: Table, factor_names: Sequence[str], scales: Mapping[str, Any]
) -> tuple[list[str], list[str]]:
    """Those of these factors, and of these quantities, that the table has."""
    quantity_names = [
        name for name, x in scales.items() if not isinstance(x, Constant) or is_number(x.value)
    ]
    quantities = [name for name in quantity_names if table.has(str(name))]
    if not quantities:
        raise InputError(
            f"candidates: no quantity is a column of {table.source}. In quantitative, name some of "
            f"{listing(map(repr, table.names), 20)}."
        )
    return [name for name in factor_names if table.has(str(name))], quantities


def span_column(rows: CandidateRows, name: str) -> Scale | Constant:
    """The narrowest plain scale that holds a whole column."""
    k = rows.quantities.index(name)
    column = rows.values[:, k]
    low, high = float(column.min()), float(column.max())
    is_whole = rows.is_whole[k] and max(-low, high) < LARGEST_EXACT_INTEGER / 2
    if low == high:
        return Constant(int(low) if is_whole else low)
    # Equal rows lie together, so the first few that differ rule out most columns quickly.
    if len(np.unique(column[:1_000])) <= MOST_LISTED_VALUES:
        distinct = np.unique(column)
        if len(distinct) <= min(MOST_LISTED_VALUES, len(column) / 2):
            return Values(distinct.astype(int if is_whole else float).tolist())
    return IntegerRange(int(low), int(high)) if is_whole else Range(low, high)


def check_inputs_fit(inputs: Inputs, rows: CandidateRows) -> None:
    """Refuse what a column of the table cannot be, and say what of its entry is not used."""
    taken = [quantity for quantity in inputs.quantities if quantity.name in rows.quantities]
    if not taken:
        raise InputError(
            f"candidates: in {rows.source}, {listing(rows.quantities)} never varies. Name other "
            "columns, or do without the table."
        )
    for k in inputs.conditional:
        if inputs.quantities[k] in taken:
            raise InputError(
                f"when: {inputs.quantity_names[k]!r} is a column of {rows.source}, and a run takes "
                "its whole row. Leave it out of when."
            )
    shaped = [q.name for q in taken if not isinstance(q.scale, Range) and not q.scale.is_discrete]
    if shaped:
        warn(
            f"The values of {listing(shaped)} follow {rows.source}, and not the distribution that "
            "was given, whose bounds alone count."
        )
    for own in rows.factors:
        factor = inputs.factors[inputs.factor_names.index(own.name)]
        unknown = [label for label in own.labels if factor.find(label) is None]
        if unknown:
            warn(
                f"candidates: the rows where {own.name} is {listing(map(repr, unknown))} cannot "
                "be chosen, since the factor has no such level."
            )


def _name_factors(qualitative: Any) -> dict[str, Any]:
    if isinstance(qualitative, Mapping):
        return dict(qualitative)
    names = find_bare_names(qualitative, "qualitative")
    return dict.fromkeys(names) or {f.name: f.labels for f in parse_factors(qualitative)}


def _name_quantities(quantitative: Any) -> dict[str, Any]:
    names = find_bare_names(quantitative, "quantitative")
    if names and not isinstance(quantitative, Mapping):
        return dict.fromkeys(names)
    named = named_quantities(quantitative, "quantitative")
    return dict(named if isinstance(named, Mapping) else parse_quantities(named))


def _choose_labels(own: Factor, entry: Any, source: str) -> Any:
    """A factor that is only named, or only counted, has the table's labels."""
    if is_number(entry) and entry != own.levels:
        raise InputError(
            f"qualitative: {own.name!r} is a column of {source}, where it has {own.levels} levels "
            f"and not {entry}. List the labels to use, as in "
            f"{option('qualitative', {own.name: list(own.labels[:2])})}."
        )
    if entry is None or is_number(entry):
        return (OrderedLabels if own.ordered else list)(own.labels)
    return entry
