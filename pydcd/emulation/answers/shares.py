"""How often new runs meet a condition, and the values that a share of them stays below."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from pydcd.common.errors import InputError
from pydcd.common.threads import one_thread
from pydcd.common.types import Bools, Floats, Ints
from pydcd.common.wording import listing
from pydcd.core.factors import as_list
from pydcd.core.views import View
from pydcd.emulation.answers.conditions import Limits, Results, select_fits
from pydcd.emulation.answers.doubts import find_doubts
from pydcd.emulation.answers.levels import draw_cells
from pydcd.emulation.answers.questions import (
    Answer,
    Cell,
    find_factors,
    label_cells,
    list_cells,
    make_table,
    parse_scope,
)
from pydcd.emulation.domain import Domain
from pydcd.emulation.fitted import FittedResult
from pydcd.emulation.population import Draws
from pydcd.emulation.prediction import label_intervals, parse_share
from pydcd.model.points import BLOCKS

_POINTS = 16_384  # for each level combination, if there are few
_RUNS = 16  # new runs that are drawn at each point
_JOINT_POINTS = 512
_JOINT_DRAWS = 400
_JOINT_RUNS = 4
_LEAST_DOUBT = 1e-3
_UNSEEN = 3  # points: a chance of so many would seldom have shown none
_MOST_QUANTILES = 100
Test = Callable[[Ints, Results], Bools]  # for some of the points, by row


class _Share(NamedTuple):
    estimate: float
    low: float
    high: float


class NewRuns:
    """What new runs at some points may return."""

    def __init__(self, fits: Sequence[FittedResult], draws: Draws, domain: Domain) -> None:
        self._fits = fits
        self._points = domain.to_points(draws)
        self._levels, self._values = draws.levels, domain.population.with_blanks(draws)
        self._rng = np.random.default_rng(0)
        self.size = len(draws.levels)
        self.results = {}
        for fitted in fits:
            scores = draw_scores(_RUNS, self.size, self._rng)
            self.results[fitted.name] = fitted.model.predict(self._points).at_normal_scores(scores)

    def find_chance(self, limits: Limits, level: float) -> _Share:
        """Of meeting the limits."""
        return self.find_share(
            lambda rows, results: limits.holds(self._levels[rows], self._values[rows], results),
            level,
        )

    def find_share(self, test: Test, level: float) -> _Share:
        """Of the runs that pass. Its doubt is the emulator's, and that of the points themselves."""
        from scipy.special import stdtrit

        chances = test(np.arange(self.size), self.results).mean(axis=0)
        estimate = chances.mean()
        by_block = [block.mean() for block in np.array_split(chances, BLOCKS)]
        of_points = stdtrit(BLOCKS - 1, (1 + level) / 2) * np.std(by_block, ddof=1) / BLOCKS**0.5
        ends = np.quantile(self._draw_changes(test, chances), [(1 - level) / 2, (1 + level) / 2])
        least = 1 / self.size
        below, above = np.hypot(ends, max(of_points, 2 * least))
        low = min(estimate - below, 1 - _UNSEEN * least) * (estimate >= least)
        high = max(estimate + above, _UNSEEN * least, estimate > 1 - least)
        return _Share(*np.clip([estimate, low, high], [least / 2, 0, 0], [1 - least / 2, 1, 1]))

    def _draw_changes(self, test: Test, chances: Floats) -> Floats:
        """How far the share is off in each of many joint draws, judged at the points in doubt."""
        if not self._fits:
            return np.zeros(1)
        from pydcd.model.joint import draw_worlds

        rows, weights = _choose_in_doubt(chances)
        points = self._points.take(rows)
        shape = _JOINT_DRAWS * _JOINT_RUNS, len(rows)
        results = {}
        for fitted in self._fits:
            noise = draw_scores(_JOINT_RUNS, len(rows), self._rng)
            worlds = draw_worlds(fitted.refits, points, _JOINT_DRAWS, noise, self._rng)
            results[fitted.name] = worlds.reshape(shape)
        shares = (test(rows, results) @ weights).reshape(_JOINT_DRAWS, -1).mean(axis=1)
        return np.asarray(shares - shares.mean())


def draw_scores(count: int, points: int, rng: np.random.Generator) -> Floats:
    """[draw, point]: standard normal scores, of which each point has one in each stratum."""
    from scipy.special import ndtri

    strata = rng.permuted(np.tile(np.arange(count)[:, None], points), axis=0)
    offsets = (rng.permutation(points) + 0.5) / points
    return np.asarray(ndtri((strata + offsets) / count))


@one_thread()
def find_chance(
    fits: Sequence[FittedResult], condition: Any, by: Any, at: Any, within: Any, level: float
) -> Answer:
    """The share of new runs that meet a condition, at each level combination of `by`."""
    limits = Limits.parse(condition or "", fits[0].study, "condition", is_event=True)
    used = select_fits(fits, limits.names, "condition")
    factors, cells, sets, remarks = _draw_by(fits[0], by, at, within)
    shares = [NewRuns(used, draws, fits[0].domain).find_chance(limits, level) for draws in sets]
    estimates, *ends = np.transpose(shares)
    least = 1 / len(sets[0].levels)
    if (np.minimum(estimates, 1 - estimates) < least).any():
        remarks.append(
            f"A chance within {least:.0e} of 0 or 1 is beyond what the points can resolve, so "
            "read its interval as a bound."
        )
    remarks += [*limits.remarks, *describe_independence(used)]
    remarks += [remark for fitted in used for remark in find_doubts(fitted, sets)]
    labels = label_cells(fits[0], cells, factors)
    table = make_table("chance", labels, label_intervals(estimates, np.array(ends)))
    return Answer(table, [*dict.fromkeys(remarks)])


@one_thread()
def find_quantiles(
    fitted: FittedResult, q: Any, by: Any, at: Any, within: Any, level: float
) -> Answer:
    """The values that these shares of new runs stay below, at each level combination of `by`."""
    wanted = [parse_share(share, "q") for share in as_list(q)]
    if not 0 < len(wanted) <= _MOST_QUANTILES:
        raise InputError(f"q: give 1 to {_MOST_QUANTILES} shares, such as 0.95.")
    factors, cells, sets, remarks = _draw_by(fitted, by, at, within)
    found = [
        _find_quantile(runs, share, level)
        for runs in (NewRuns([fitted], x, fitted.domain) for x in sets)
        for share in wanted
    ]
    estimates, *ends = np.transpose(found)
    rarest = _UNSEEN / len(sets[0].levels)
    if min(*wanted, 1 - max(wanted)) < rarest:
        remarks.append(
            f"The points cannot resolve a share within {rarest:.0e} of 0 or 1, so the true value "
            "may lie further out."
        )
    labels = label_cells(fitted, [cell for cell in cells for _ in wanted], factors)
    answers = [View("q", np.tile(wanted, len(cells))), *label_intervals(estimates, np.array(ends))]
    return Answer(make_table(fitted.name, labels, answers), remarks + find_doubts(fitted, sets))


def describe_independence(fits: Sequence[FittedResult]) -> list[str]:
    """A remark if several of these results are noisy, for a chance that names them all."""
    noisy = [fitted.name for fitted in fits if fitted.grade.is_noisy]
    remark = f"{listing(noisy)} are fitted apart, so the chance takes their noise as independent."
    return [remark] * (len(noisy) > 1)


def _find_quantile(runs: NewRuns, share: float, level: float) -> Floats:
    """The estimate and its ends. Where more runs may lie below it than thought, it is too high."""
    from scipy.special import expit, logit

    ((name, drawn),) = runs.results.items()
    estimate = np.quantile(drawn, share, method="inverted_cdf")
    below = runs.find_share(lambda _, results: results[name] <= estimate, level)
    ends = np.clip([below.high, below.low], 1e-9, 1 - 1e-9)
    shares = expit(logit(share) + logit(below.estimate) - logit(ends))
    return np.append(estimate, np.quantile(drawn, shares, method="inverted_cdf"))


def _draw_by(
    fitted: FittedResult, by: Any, at: Any, within: Any
) -> tuple[list[int], list[Cell], list[Draws], list[str]]:
    factors = find_factors(fitted, by, "by")
    held, population = parse_scope(
        fitted, at, within, [fitted.inputs.factor_names[j] for j in factors]
    )
    cells = list_cells(fitted, factors, "by")
    return factors, *draw_cells(fitted, population, cells, held, _POINTS)


def _choose_in_doubt(chances: Floats) -> tuple[Ints, Floats]:
    """Points whose outcome is open, and some others; and the share of all that each stands for."""
    doubts = np.sqrt(chances * (1 - chances)) + _LEAST_DOUBT
    inclusions = (doubts * _JOINT_POINTS / doubts.sum()).clip(max=1)
    rows = np.flatnonzero(np.diff(np.floor(np.append(0, np.cumsum(inclusions)) + 0.5)))
    return rows, 1 / inclusions[rows] / len(chances)
