"""One search among ranks (choose the partitions, anneal, polish), and the restarts of several."""

from dataclasses import dataclass, replace

import numpy as np

from pydcd.combinatorics.orders import NearSampler, Sampler
from pydcd.common.types import Ints, Rng
from pydcd.core.coupling import Coupling
from pydcd.search.budget import cooling, count_restarts, total_moves
from pydcd.search.criteria import load_criterion
from pydcd.search.ranks.annealer import RankAnnealer
from pydcd.search.ranks.space import Space
from pydcd.search.restarts import Checkpoint, Outcome, Restarts, Search

_STAGES = 40  # temperatures: more follow the cooling curve more closely, and lengthen the trace
_POLISH_SHARE = 0.04  # of the moves, taken from annealing for a last greedy descent
_SCOUTING_SHARE = 0.3  # of the moves, taken from annealing to try other partitions
_SCOUTED_CELLS = 2_000  # above this, a trial partition costs more than it gains
_SCOUTING_MOVES_PER_RUN = 30  # longer trials judge a partition better, but fewer are tried
_SEPARATING_MOVES_PER_CELL = 2_000  # more remove the last repeats of a nearly full grid
_SEPARATING_WORK = 5e8  # and this bounds the wait, to about a second an attempt
_SEPARATING_ATTEMPTS = 4


@dataclass(frozen=True)
class Task(Search[Ints]):
    """A search among the ranks of a first design. Its outcome is the best design seen."""

    sampler: Sampler | NearSampler
    start: Ints
    criterion: str
    redraw: bool = False  # search from new columns, with `start` only as the design to beat
    space: Space | None = None

    def begin(self) -> Outcome[Ints]:
        return Outcome(self.start)

    def improve(self, outcome: Outcome[Ints], checkpoint: Checkpoint) -> None:
        sampler = self.sampler
        d1, coupling, start = sampler.d1, sampler.coupling, self.start
        rng = np.random.default_rng(self.seed)
        runs, columns = start.shape

        def keep_best() -> None:
            if outcome.is_beaten_by(annealer.repeats, annealer.value):
                outcome.keep(annealer.d2, annealer.value, annealer.repeats)

        def note() -> None:
            keep_best()
            outcome.extend_trace(annealer.moves)

        def after(moves: float) -> None:
            if moves:
                keep_best()
            checkpoint(moves)

        space = self.space or Space.from_centres(runs, columns)
        annealer = RankAnnealer(
            d1, coupling, start, self.criterion, rng, after, sampler.max_lag, space
        )
        note()
        if self.redraw and not space.can_repeat:
            drawn = sampler.draw_columns(columns, rng)
            if isinstance(sampler, Sampler) or sampler.slices.lag(drawn) <= sampler.max_lag:
                annealer.start_from(drawn)
        first, last, contenders = self._choose_schedule()
        has_partitions = len(coupling.levels) > 2 and 1 < columns <= _SCOUTED_CELLS / runs
        if isinstance(sampler, Sampler) and has_partitions and not space.can_repeat:
            _try_partitions(
                annealer, sampler, _SCOUTING_SHARE * self.moves, first, last, contenders, rng
            )
        stage = (self.moves * (1 - _POLISH_SHARE) - annealer.moves) / _STAGES
        for heat in np.geomspace(first, last, _STAGES):
            annealer.walk(stage, heat, contenders)
            note()
        annealer.walk(self.moves * _POLISH_SHARE, 0, contenders)
        note()

    def compile_kernels(self) -> None:
        """By optimising four runs, since the real design may take long to set up."""
        d2 = np.arange(4)[:, None].repeat(2, axis=1)
        rng = np.random.default_rng(0)
        RankAnnealer(d2[:, :1] % 2, Coupling.sliced([2]), d2, self.criterion, rng).walk(1, 0)

    def _choose_schedule(self) -> tuple[float, float, int]:
        """The first and last temperature, and of how many runs a move takes the most crowded."""
        criterion = load_criterion(self.criterion)
        runs = len(self.start)
        per_cell = self.moves / self.start.size
        first, last = (heat * cooling(runs, per_cell) / runs for heat in criterion.heat)
        if not criterion.has_crowded_runs:
            return first, last, 1
        return first, last, 2 if per_cell > 100 else 4 if per_cell > 10 else 16


def rank_search(search: Task, effort: float, rng: Rng) -> Restarts[Ints]:
    """Searches like this one, which share the moves. All but the first start from new columns."""
    runs, columns = search.start.shape
    is_exact = search.sampler.max_lag is None
    moves = total_moves(search.sampler.coupling, runs, columns, effort, is_exact)
    first, *others = search.split(moves, count_restarts(runs, columns, effort), rng)
    return Restarts([first, *(replace(other, redraw=True) for other in others)])


def without_repeats(sampler: Sampler | NearSampler, start: Ints, space: Space, rng: Rng) -> Ints:
    """A D2 in which as few runs are repeated as a short search can manage, whatever the effort."""
    best, fewest, runs = start, np.inf, len(start)
    moves = min(_SEPARATING_MOVES_PER_CELL * start.size, _SEPARATING_WORK / runs) / _STAGES
    for attempt in range(_SEPARATING_ATTEMPTS):
        # An exact design's partitions can make repeats unavoidable, so others are tried.
        is_redrawn = attempt > 0 and sampler.max_lag is None
        d2 = sampler.draw_columns(start.shape[1], rng) if is_redrawn else best
        annealer = RankAnnealer(
            sampler.d1, sampler.coupling, d2, "maxpro", rng, max_lag=sampler.max_lag, space=space
        )
        for _ in range(_STAGES):
            if annealer.repeats < fewest:
                best, fewest = annealer.d2, annealer.repeats
            if not fewest:
                return best
            annealer.walk(moves, np.inf, 1)
    return best


def _try_partitions(
    annealer: RankAnnealer,
    sampler: Sampler,
    moves: float,
    first: float,
    last: float,
    contenders: int,
    rng: Rng,
) -> None:
    """Try other partitions, which no local move reaches: redraw a column and settle it alone."""
    per_trial = _SCOUTING_MOVES_PER_RUN * annealer.runs
    heats = np.geomspace(first, last * 2, 3)
    trials = min(int(moves / per_trial) - annealer.columns, 12 * annealer.columns)
    for heat in heats if trials > 0 else ():
        annealer.walk(per_trial * annealer.columns / 3, heat, contenders)
    for trial in range(trials):
        column, kept, value = trial % annealer.columns, annealer.d2, annealer.value
        changed = kept.copy()
        changed[:, column] = sampler.draw(rng)
        annealer.start_from(changed)
        for heat in heats:
            annealer.walk(per_trial / 3, heat, contenders, column)
        if annealer.value > value:
            annealer.start_from(kept)
