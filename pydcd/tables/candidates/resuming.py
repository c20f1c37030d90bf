"""A table for a study that has begun: it must be the same one, and some of its rows are used."""

from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from pydcd.common.errors import InputError, warn
from pydcd.common.types import Floats, Ints
from pydcd.common.wording import listing, numbered_runs, option
from pydcd.core.candidates import HEADING, Candidates
from pydcd.core.constants import Constant
from pydcd.core.runs import gaps, is_filled
from pydcd.core.study import Study
from pydcd.tables.candidates.inputs import find_columns, span_column
from pydcd.tables.candidates.reading import CandidateRows, open_candidates, read_rows
from pydcd.tables.runs.cells import are_same
from pydcd.tables.runs.changed_inputs import GivenInputs, change_inputs, with_inputs

_SAME = 1e-9  # of a column's range, within which a run has a row's value
_LAST_BITS = 1e-14


def resume_with_table(study: Study, source: Any) -> tuple[Study, CandidateRows | None]:
    """The study with each old run's row named, and the table's rows; or as it is without one."""
    known = study.inputs.candidates
    if source is None and known is not None:
        raise InputError(
            f"candidates: this study takes {listing(known.quantities)} from a table of "
            f"{known.fingerprint.rows:,} rows, which is not saved with it. Give the table again, "
            f"as in {option('candidates', 'draws.csv')}."
        )
    if source is None:
        return study, None
    names = study.inputs.names if known is None else [*known.factors, *known.quantities]
    table, labels = open_candidates(source, names, names if known is None else ())
    if known is not None:
        rows = read_rows(table, labels, known.factors, known.quantities)
        _check_same_table(known, rows)
    columns = find_columns(table, study.inputs.factor_names, study.inputs.quantitative)
    if known is None or columns != (list(known.factors), list(known.quantities)):
        rows = read_rows(table, labels, *columns)
    if known is None:
        study = _widen_guessed_scales(study, rows)
    else:
        _warn_of_new_columns(known, columns, rows)
    study = _name_rows(study, rows)
    return (_without_noted_rows(study) if known is None else study), rows


def _check_same_table(known: Candidates, rows: CandidateRows) -> None:
    if known.fingerprint.matches(rows.fingerprint):
        return
    before, now = known.fingerprint.rows, rows.fingerprint.rows
    difference = f"it has {now:,} complete rows, and not {before:,}"
    if before == now:
        difference = f"some of its values of {listing([*known.factors, *known.quantities])} differ"
    raise InputError(
        f"candidates: {rows.source} is not the table that this study took its runs from: "
        f"{difference}. Give that table, unrounded and in any order. To go on with another, make a "
        "new study of the table of these runs."
    )


def _warn_of_new_columns(
    known: Candidates, columns: tuple[list[str], list[str]], rows: CandidateRows
) -> None:
    new = [name for name in chain(*columns) if name not in known.factors + known.quantities]
    if new:
        warn(
            f"New runs take {listing(new)} from {rows.source}. The earlier runs keep what they "
            "were run with, though the rows that they name have other values there."
        )


def _widen_guessed_scales(study: Study, rows: CandidateRows) -> Study:
    """A scale that ends at the runs themselves was guessed from them, and is no real bound."""
    wider = {}
    for k, quantity in enumerate(study.inputs.quantities):
        if quantity.name not in rows.quantities or k in study.inputs.conditional:
            continue
        values = study.values(k)
        scale = span_column(rows, quantity.name)
        if isinstance(scale, Constant) or quantity.scale.support != (values.min(), values.max()):
            continue
        if scale.support != quantity.scale.support and scale.holds(values).all():
            wider[quantity.name] = scale
    if not wider:
        return study
    warn(
        f"The scales of {listing(wider)} ended at the runs so far, and now span {rows.source}. To "
        "keep new runs to a part of it, use within."
    )
    inputs = change_inputs(study.inputs, GivenInputs(quantitative=wider))
    return with_inputs(study, inputs, {})


def _name_rows(study: Study, rows: CandidateRows) -> Study:
    """Each run gets the label of a row with its values. One that has no such row keeps its own."""
    before = study.runs.candidate_labels
    labels = before.copy()
    taken = set(before.tolist())
    for run, equal_rows in enumerate(_find_equal_rows(study, rows)):
        offered = rows.labels[equal_rows].tolist()
        if offered and before[run] not in offered:
            labels[run] = next((label for label in offered if label not in taken), offered[0])
            taken.add(labels[run])
    is_renamed = is_filled(before) & ~are_same(before, labels)
    if is_renamed.any():
        warn(
            f"candidates: the rows have other labels than before, so the candidate is renamed "
            f"for {numbered_runs(study.runs.number[is_renamed])}. Join by this table from now on."
        )
    return study.with_runs(candidate=labels)


def _find_equal_rows(study: Study, rows: CandidateRows) -> list[Ints]:
    """For each run, the rows that have its values."""
    from scipy.spatial import KDTree

    of_runs, of_rows = _to_common_points(study, rows)
    slack = _SAME * np.ptp(of_rows, axis=0) + _LAST_BITS * np.abs(of_rows).max(axis=0) + 1e-300
    distinct, kinds = np.unique(of_runs, axis=0, return_inverse=True)
    tree = KDTree(np.nan_to_num((distinct - of_rows[0]) / slack).clip(-1e100, 1e100))
    nearest = tree.query((of_rows - of_rows[0]) / slack, p=np.inf, distance_upper_bound=1)[1]
    matched = np.flatnonzero(nearest < len(distinct))
    return [matched[nearest[matched] == kind] for kind in kinds.ravel().tolist()]


def _to_common_points(study: Study, rows: CandidateRows) -> tuple[Floats, Floats]:
    """The runs and the rows, in the columns that both vary."""
    inputs = study.inputs
    of_runs: list[Floats | Ints] = []
    of_rows: list[Floats | Ints] = []
    for own, codes in zip(rows.factors, rows.levels.T, strict=True):
        j = inputs.factor_names.index(own.name)
        of_runs.append(study.runs.levels[:, j])
        of_rows.append(inputs.factors[j].find_levels(own.labels)[codes])
    for name, values in zip(rows.quantities, rows.values.T, strict=True):
        if name in inputs.quantity_names:
            of_runs.append(study.values(inputs.quantity_names.index(name)))
            of_rows.append(values)
    return np.array(of_runs, dtype=float).T, np.array(of_rows, dtype=float).T


def _without_noted_rows(study: Study) -> Study:
    """A plain table's column of candidates was read as a result. If right, it becomes ours."""
    results = dict(study.runs.results)
    noted = results.pop(HEADING, gaps(len(study)))
    if (is_filled(noted) & ~are_same(noted, study.runs.candidate_labels)).any():
        return study
    return replace(study, runs=replace(study.runs, results=results))
