"""Telling a design, a pair and a table apart, to code each in its own way."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

from pydcd.common.errors import InputError, warn
from pydcd.common.types import Label
from pydcd.common.wording import listing
from pydcd.core.argument_types import (
    Levels,
    SupportsArray,
    TableLike,
)
from pydcd.core.design import Design
from pydcd.core.study import Study
from pydcd.io.reading import as_table
from pydcd.io.table import Table
from pydcd.tables.runs.sources import open_source, saved_study
from pydcd.verification.arguments import VerifyArguments, parse_arguments
from pydcd.verification.coded_design import CodedDesign
from pydcd.verification.departures import code_table_like
from pydcd.verification.pairs import code_pair, is_pair
from pydcd.verification.studies import code_study
from pydcd.verification.tables import code_table

Verifiable: TypeAlias = (
    Design | TableLike | tuple[TableLike | Sequence[Label], TableLike | Sequence[float]]
)
FactorColumns: TypeAlias = str | Sequence[str] | Mapping[str, Levels] | SupportsArray


def code_design(design: Any, arguments: VerifyArguments) -> CodedDesign:
    """A design, a pair or a table, with the claim that the arguments or the design make."""
    arguments = parse_arguments(arguments)
    goes_by_names = arguments.like is not None or bool(arguments.ignore)
    if is_pair(design):
        if goes_by_names:
            raise InputError("like and ignore go by columns' names. Give one table, not a pair.")
        _refuse_qualitative(arguments.qualitative, "a pair")
        return code_pair(design[0], design[1], arguments)
    if isinstance(design, Design) and not goes_by_names:
        _refuse_qualitative(arguments.qualitative, "a Design")
    found = open_source(design, "design")
    if isinstance(found, Study) and not goes_by_names and arguments.qualitative is None:
        return code_study(found, arguments)
    return _code_any_table(as_table(found, "design").without(arguments.ignore, "ignore"), arguments)


def _code_any_table(table: Table, arguments: VerifyArguments) -> CodedDesign:
    says_more = arguments.qualitative is not None or arguments.bounds is not None
    if arguments.like is not None:
        like = saved_study(arguments.like, "like")
        needed = sorted({*like.inputs.names} & {*arguments.ignore})
        if needed:
            raise InputError(
                f"ignore: {listing(needed)} belongs to the design. Name added columns only."
            )
        if says_more:
            raise InputError(
                "like supplies the factors and scales. Leave out qualitative and bounds."
            )
        return code_table_like(table, like, arguments)
    own = table.study
    if own is None or _changes_inputs(table, own, arguments):
        return code_table(replace(table, study=None), arguments)
    has_rules = own.inputs.constraints or own.inputs.when or arguments.has_rules
    if (own.is_tracked or has_rules) and not says_more:
        return code_table_like(table, own, arguments)
    return code_table(table, arguments)


def _changes_inputs(table: Table, own: Study, arguments: VerifyArguments) -> bool:
    """Whether an input is left out, or an added column is made a quantity."""
    added = {*table.names} - {*own.inputs.quantitative}
    return bool({*arguments.bounded} & added or {*own.inputs.names} & {*arguments.ignore})


def warn_of_reading(coded: CodedDesign) -> None:
    """Say what was skipped, where there is no report to say it."""
    if coded.guesses.reading:
        warn(f"design: {'; '.join(coded.guesses.reading)}.")


def _refuse_qualitative(qualitative: Any, what: str) -> None:
    if qualitative is not None:
        raise InputError(f"qualitative: {what} already says which its factors are. Leave it out.")
