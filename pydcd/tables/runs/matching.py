"""Finding runs by their levels and values, in time that grows about as the rows do."""

from typing import NamedTuple

import numpy as np

from pydcd.common.rows import group, representatives, row_classes, run_classes
from pydcd.common.types import Bools, Floats, Ints

_MOST_RIVALS = 32  # runs that are compared with one row: a row with more is too coarse to place
_MOST_COMPARED = 10**7  # cells; with more, changed rows are not traced to their runs
_MOST_TRACED = 1_000


class Points(NamedTuple):
    """The inputs of a table's rows, or of a study's runs."""

    levels: Ints
    values: Floats

    def take(self, rows: Ints) -> "Points":
        """Some of them."""
        return Points(self.levels[rows], self.values[rows])


class Match(NamedTuple):
    """For each row, its run or -1; and whether it could as well be a run with other values."""

    runs: Ints
    is_ambiguous: Bools


def agree(runs: Points, rows: Points, slack: Floats) -> Bools:
    """For each pair of a run and a row, whether each factor and then each quantity is the same."""
    is_close = np.abs(runs.values - rows.values) <= slack
    is_blank = np.isnan(runs.values) & np.isnan(rows.values)
    return np.concatenate([runs.levels == rows.levels, is_close | is_blank], axis=-1)


def match_rows(runs: Points, rows: Points, slack: Floats) -> Match:
    """Give each row a run, and no run twice. Of equal runs, the first goes first."""
    count = len(rows.values)
    if count == len(runs.values) and agree(runs, rows, np.zeros(1)).all():
        return Match(np.arange(count), np.zeros(count, dtype=bool))
    if not len(runs.values) or not count:
        return Match(np.full(count, -1), np.zeros(count, dtype=bool))
    kinds = run_classes(*runs)
    candidates = _find_candidates(runs.take(representatives(kinds)), rows, slack)
    return _assign_kinds(candidates, kinds)


def trace_changes(runs: Points, rows: Points, slack: Floats) -> list[tuple[int, int]]:
    """Pairs of a row and the run that it most likely was, for rows that match none."""
    pairs = len(rows.values) * len(runs.values)
    if not 0 < pairs * (runs.levels.shape[1] + runs.values.shape[1]) <= _MOST_COMPARED:
        return []
    factors = runs.levels.shape[1]
    same = agree(runs, Points(rows.levels[:, None], rows.values[:, None]), slack[:, None])
    # A shared value says more than a shared level.
    scores = same.sum(axis=2) + factors * same[:, :, factors:].sum(axis=2) + (pairs == 1)
    found: list[tuple[int, int]] = []
    while len(found) < _MOST_TRACED and scores.max() > 0:
        row, run = divmod(int(scores.argmax()), scores.shape[1])
        scores[row] = 0
        scores[:, run] = 0
        found.append((row, run))
    return sorted(found)


def _find_candidates(runs: Points, rows: Points, slack: Floats) -> Ints:
    """For each row, the runs that it could be, nearest first, and then -1.

    In the ranks of the runs' values, a row is a small box whatever the scales are.
    """
    from scipy.spatial import KDTree

    classes = 4.0 * row_classes(np.vstack([runs.levels, rows.levels]) + 1)
    of_runs = [classes[: len(runs.values)]]
    of_rows = [classes[len(runs.values) :]]
    for own, given, room in zip(runs.values.T, rows.values.T, np.nan_to_num(slack.T), strict=True):
        distinct, ranks = np.unique(own, return_inverse=True)
        first = np.searchsorted(distinct, given - room)
        last = np.searchsorted(distinct, given + room, "right") - 1
        half_width = max((last - first).max(), 0) / 2 + 0.25
        of_runs.append(ranks / half_width)
        of_rows.append((first + last) / 2 / half_width)
    tree = KDTree(np.column_stack(of_runs))
    boxes = np.column_stack(of_rows)
    found = np.full((len(boxes), _MOST_RIVALS), -1)
    unsettled = np.arange(len(boxes))
    for count in (2, _MOST_RIVALS):
        distances, near = tree.query(boxes[unsettled], count, p=np.inf, distance_upper_bound=1)
        found[unsettled, :count] = np.where(np.isfinite(distances), near, -1)
        unsettled = unsettled[np.isfinite(distances[:, -1])]
    for column in found.T:
        listed = np.flatnonzero(column >= 0)
        fits = agree(runs.take(column[listed]), rows.take(listed), slack[listed]).all(axis=1)
        column[listed[~fits]] = -1
    return found


def _assign_kinds(candidates: Ints, kinds: Ints) -> Match:
    """The most rows that can each have a run of a kind that it could be."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_flow

    count = len(candidates)
    copies = np.bincount(kinds)
    rows, places = np.nonzero(candidates >= 0)
    options = candidates[rows, places]
    # A flow from a source through the rows and the kinds to a sink.
    source = count + len(copies)
    tails = np.concatenate([np.full(count, source), rows, count + np.arange(len(copies))])
    heads = np.concatenate([np.arange(count), count + options, np.full(len(copies), source + 1)])
    capacities = np.concatenate([np.ones(count + len(rows)), copies]).astype(np.int32)
    edges = tails.astype(np.int32), heads.astype(np.int32)
    network = csr_array((capacities, edges), shape=(source + 2, source + 2))
    flow = maximum_flow(network, source, source + 1).flow.tocoo()
    is_used = (flow.data > 0) & (flow.row < count)
    chosen = np.full(count, -1)
    chosen[flow.row[is_used]] = flow.col[is_used] - count
    return Match(_assign_runs(chosen, kinds), _is_ambiguous(rows, options, chosen, copies))


def _assign_runs(chosen: Ints, kinds: Ints) -> Ints:
    """Each row takes the next run of its kind."""
    runs = np.full(len(chosen), -1)
    rows = np.flatnonzero(chosen >= 0)
    rows = rows[np.argsort(chosen[rows], kind="stable")]
    turns = np.arange(len(rows)) - np.searchsorted(chosen[rows], chosen[rows])
    by_kind = group(kinds)
    runs[rows] = by_kind[np.searchsorted(kinds[by_kind], chosen[rows]) + turns]
    return runs


def _is_ambiguous(rows: Ints, options: Ints, chosen: Ints, copies: Ints) -> Bools:
    """Which rows still have a choice, once the runs that other rows must be are ruled out."""
    while True:
        has_choice = np.bincount(rows, minlength=len(chosen)) > 1
        settled = chosen[~has_choice & (chosen >= 0)]
        is_taken = np.bincount(settled, minlength=len(copies)) >= copies
        is_ruled_out = has_choice[rows] & is_taken[options]
        if not is_ruled_out.any():
            return has_choice
        rows = rows[~is_ruled_out]
        options = options[~is_ruled_out]
