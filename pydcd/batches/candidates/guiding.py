"""Exchanging a batch's rows for those that lower an emulator's variance most."""

from dataclasses import dataclass

import numpy as np

from pydcd.batches.candidates.offers import Offers
from pydcd.batches.candidates.pool import Choice
from pydcd.batches.guided.guidance import GUIDED_LAG, GUIDING_POINTS, prepare_guides
from pydcd.common.threads import one_thread
from pydcd.common.types import Floats, Ints, Rng
from pydcd.core.scales.cube import place_probabilities
from pydcd.core.study import Study
from pydcd.emulation.fitted import FittedResult
from pydcd.regions.free_values import redraw_until_held
from pydcd.regions.rules import all_hold
from pydcd.search.options import GUIDING, Options
from pydcd.search.restarts import Checkpoint, Outcome, Restarts, Search
from pydcd.tables.runs.any_table import to_probabilities

_ROUNDS_PER_RUN = 6
_MOST_ROUNDS = 200
_TRIED = 256  # moves in a round
_CHECKED = 24  # of the best of them, for their lag
_RUNS_PER_MOVE = 25  # moves are priced one by one, so only a few may be made together
_LAG_ROOM = 0.5  # above the blind batch's, without which few moves would be open


@one_thread()
def guide_rows(
    study: Study, offers: Offers, start: Choice, fits: list[FittedResult], options: Options
) -> Outcome[Choice]:
    """The newest batch's rows and free values, after as many good exchanges as are found."""
    rounds = options.effort * min(_ROUNDS_PER_RUN * len(start.chosen), _MOST_ROUNDS)
    search = _Exchange(study, offers, start, fits)
    return Restarts(search.split(rounds, 1, options.generator(GUIDING))).best(workers=1)


@dataclass(frozen=True)
class _Exchange(Search[Choice]):
    """Each round prices some random moves, and makes the best that keeps the lag low."""

    study: Study
    offers: Offers
    start: Choice
    fits: list[FittedResult]

    def begin(self) -> Outcome[Choice]:
        return Outcome(self.start)

    def improve(self, outcome: Outcome[Choice], checkpoint: Checkpoint) -> None:
        from pydcd.search.values.appraiser import Appraiser

        rng = np.random.default_rng(self.seed)
        guides = prepare_guides(self.study, self.fits, self._draw_points(rng), rng)
        appraisers = [Appraiser(guide) for guide in guides]
        levels = self.study.runs.levels[self.study.is_new]
        most_lag = max(GUIDED_LAG, self._find_lag(self.start.values) + _LAG_ROOM)
        for _ in range(round(self.moves)):
            now = outcome.design
            runs, rows, values = self._propose(now, levels, rng)
            if len(runs):
                present = levels, self._to_unit(now.values)
                tried = levels[runs], self._to_unit(values)
                changes = np.mean([x.changes(present, tried, runs)[1] for x in appraisers], axis=0)
                best = np.argsort(changes)[: min(_CHECKED, (changes < 0).sum())]
                outcome.design = self._move(now, runs[best], rows[best], values[best], most_lag)
            checkpoint(1)

    def _propose(self, now: Choice, levels: Ints, rng: Rng) -> tuple[Ints, Ints, Floats]:
        """Runs, each with an unused row or other free values, where the rules allow that."""
        offers = self.offers
        runs = rng.integers(len(levels), size=_TRIED)
        rows = np.array([rng.choice(np.flatnonzero(now.is_allowed[run])) for run in runs])
        keeps_row = rng.random(_TRIED) < len(offers.free) / now.values.shape[1]
        rows[keeps_row] = now.chosen[runs[keeps_row]]
        drawn = offers.regions.draw(offers.regions.find_region_numbers(levels[runs]), rng)[1]
        # Quantities that constraints tie together change together.
        ties = offers.regions.groups
        changes = keeps_row[:, None] & (
            ties == rng.choice(ties[offers.free or offers.taken], (_TRIED, 1))
        )
        values = offers.fill_in(np.where(changes, drawn, now.values[runs]), now.pool[rows])
        is_open = keeps_row | ~np.isin(rows, now.chosen)
        is_open &= all_hold([*offers.regions.rules, *offers.rules], levels[runs], values)
        return runs[is_open], rows[is_open], values[is_open]

    def _move(self, now: Choice, runs: Ints, rows: Ints, values: Floats, most_lag: float) -> Choice:
        """The batch after the first few of these moves that keep the lag within its limit."""
        moved: list[int] = []
        for run, row, point in zip(runs.tolist(), rows.tolist(), values, strict=True):
            after = now._replace(chosen=now.chosen.copy(), values=now.values.copy())
            after.chosen[run] = row
            after.values[run] = point
            is_open = run not in moved and (after.chosen == row).sum() == 1
            if is_open and self._find_lag(after.values) <= most_lag:
                now = after
                moved.append(run)
            if len(moved) > len(now.chosen) // _RUNS_PER_MOVE:
                break
        return now

    def _find_lag(self, new_values: Floats) -> float:
        kept = self.study.kept
        values = kept.value_matrix()
        values[kept.is_new] = new_values
        return kept.slices.lag_of_values(values)

    def _to_unit(self, values: Floats) -> Floats:
        inputs = self.study.inputs
        return place_probabilities(inputs.scales, to_probabilities(inputs, values), values)

    def _draw_points(self, rng: Rng) -> tuple[Ints, Floats]:
        """Random rows with random free values, at the levels of the new runs."""
        offers = self.offers
        levels = rng.choice(self.study.runs.levels[self.study.is_new], GUIDING_POINTS)
        groups = offers.find_groups(levels)
        rows = np.array([offers.draw_rows(group, 1, rng)[0] for group in groups.tolist()])
        drawn = offers.regions.draw(offers.regions.find_region_numbers(levels), rng)[1]
        values, holds = redraw_until_held(
            offers.regions, offers.rules, levels, offers.fill_in(drawn, rows), offers.free, 20, rng
        )
        return levels[holds], self._to_unit(values[holds])
