"""A batch that the user chose. It is checked and measured, and never moved."""

from dataclasses import replace

import numpy as np

from pydcd.batches.earlier_runs import check_scales
from pydcd.batches.moving_values import (
    prepare_for_keeping,
    with_exact_distributions,
    with_tabulated_distributions,
)
from pydcd.common.errors import InputError, warn
from pydcd.core.record import Record
from pydcd.core.study import Study
from pydcd.io.table import Table
from pydcd.regions import Regions, make_known_rules
from pydcd.tables.runs.changed_inputs import GivenInputs
from pydcd.tables.runs.own_table import OpenedStudy
from pydcd.tables.runs.sources import read_foreign_table


def adopt_table(table: Table, given: GivenInputs) -> Study:
    """A study whose first runs are a table's."""
    source = read_foreign_table(table, given)
    check_scales(source.study, source)
    record = Record.begin("from_table", {"runs": table.runs}, seed=None)
    return claim_chosen_runs(replace(source.study, record=record))


def check_chosen_runs(source: OpenedStudy) -> None:
    """Refuse a run of the newest batch that the study's scales or rules do not allow."""
    study = source.study
    check_scales(study, source)
    new = study.take(np.flatnonzero(study.is_new))
    levels = new.runs.levels
    is_broken = {"forbid": study.inputs.restrictions.forbids(levels)}
    for rule in make_known_rules(study.inputs):
        is_broken[f"the constraint {rule.name}"] = ~rule.holds(levels, new.value_matrix())
    for name, rows in is_broken.items():
        if rows.any():
            raise InputError(
                f"{source.locate_run(new.runs.number[rows.argmax()])}: the study rules this run "
                f"out, by {name}. Mend the row, or lift the rule when you next augment."
            )
    for constraint in study.inputs.constraints:
        if constraint.is_lost:
            warn(f"The new runs are not checked against {constraint}, which a design cannot keep.")


def claim_chosen_runs(study: Study) -> Study:
    """The study with the lag that its runs have."""
    study = with_exact_distributions(study)
    if study.inputs.candidates is not None:
        return with_tabulated_distributions(study).claiming_its_lag()
    regions = Regions(study.inputs, make_known_rules(study.inputs), np.random.default_rng(0))
    return prepare_for_keeping(study, regions).claiming_its_lag()
