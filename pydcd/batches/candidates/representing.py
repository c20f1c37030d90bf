"""Rows that represent the table: in the whole design, and in each of its slices."""

import numpy as np

from pydcd.batches.candidates.offers import Offers
from pydcd.batches.candidates.pool import Choice
from pydcd.common.rows import row_classes
from pydcd.common.types import Bools, Floats, Ints
from pydcd.core.study import Study
from pydcd.search.options import SEARCH, Options
from pydcd.search.restarts import Outcome
from pydcd.search.table_rows.problem import RowProblem

_REFERENCE = 4_096  # rows, over all groups, that stand for the table
_REFERENCE_PER_RUN = 10
_ROUNDING = 0.01  # of a column's range


def represent_table(study: Study, offers: Offers, start: Choice, options: Options) -> Outcome[Ints]:
    """For each run of the newest batch, its row of the pool."""
    from pydcd.search.table_rows.annealing import row_search

    rng = options.generator(SEARCH)
    runs = np.append(np.flatnonzero(study.is_new), _find_competing_runs(study, offers))
    levels = study.runs.levels[runs]
    numbers, groups, counts = np.unique(
        offers.find_groups(levels), return_inverse=True, return_counts=True
    )
    sizes = np.maximum(_REFERENCE * counts // len(runs), _REFERENCE_PER_RUN * counts + 64)
    references = [offers.draw_rows(g, size, rng) for g, size in zip(numbers, sizes, strict=True)]
    problem = RowProblem(
        pool=offers.values[start.pool],
        families=row_classes(offers.table.levels[start.pool]),
        is_allowed=start.is_allowed,
        start=start.chosen,
        old=study.value_matrix()[runs[len(start.chosen) :]][:, offers.taken],
        references=[offers.values[rows] for rows in references],
        groups=groups,
        slices=[row_classes(levels[:, list(members)]) for members in study.coupling.sets],
        is_failed=study.runs.is_failed[runs],
        free=_place_free_values(study, offers)[runs],
    )
    return row_search(problem, options.effort, rng).best(workers=1)


def _find_competing_runs(study: Study, offers: Offers) -> Ints:
    """The old runs that lie where new ones may. Others would only push them to the far side."""
    if study.is_new.all():
        return np.zeros(0, dtype=np.int64)
    levels = study.runs.levels
    values = study.value_matrix()
    is_inside = np.array([len(rows) > 0 for rows in offers.rows])[offers.find_groups(levels)]
    for rule in offers.rules:
        is_inside &= rule.holds(levels, values)
    return np.flatnonzero(is_inside & ~study.is_new & ~_is_unlike_its_row(study, offers))


def _is_unlike_its_row(study: Study, offers: Offers) -> Bools:
    """Runs from before a column became an input all have one value there, and not their rows'."""
    table = offers.table
    labels = study.runs.candidate_labels.tolist()
    used = np.flatnonzero(table.has_label(labels))
    row_by_label = dict(zip(table.labels[used].tolist(), used.tolist(), strict=True))
    rows = np.array([row_by_label.get(label, -1) for label in labels])
    misses = np.abs(study.value_matrix()[:, offers.taken] - offers.values[rows])
    differs = (misses > _ROUNDING * np.ptp(offers.values, axis=0)).any(axis=1)
    for j, own, codes in zip(offers.own_factors, table.factors, table.levels[rows].T, strict=True):
        differs |= study.inputs.factors[j].find_levels(own.labels)[codes] != study.runs.levels[:, j]
    return np.asarray(differs & (rows >= 0))


def _place_free_values(study: Study, offers: Offers) -> Floats:
    return np.nan_to_num(study.probability_matrix()[:, offers.free], nan=0.5)
