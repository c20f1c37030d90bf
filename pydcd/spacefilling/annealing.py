"""One search: choose the columns' partitions, anneal, and polish."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from pydcd.core.types import Ints, Rng
from pydcd.layout.pool import Pool
from pydcd.spacefilling.walker import Walker

# First and last temperature, as the relative rise accepted times the run size.
_HEAT = {
    "maxpro": (2.0, 0.1),
    "maximin": (6.0, 0.08),
    "discrepancy": (1.0, 0.015),
    "correlation": (20.0, 1.0),
}
_STAGES = 40
_POLISH_SHARE = 0.04
_SCOUTING_SHARE = 0.3
_SCOUTED_CELLS = 2_000
_SCOUTING_MOVES_PER_RUN = 30


@dataclass(frozen=True)
class Task:
    """A search, in a form that can be sent to another process."""

    pool: Pool
    start: Ints
    criterion: str
    moves: float
    seed: int
    redraw: bool = False  # search from new columns, with `start` only as the design to beat


@dataclass
class Outcome:
    """The best D2 so far, with (moves, best value) along the way. A search updates it in place."""

    d2: Ints
    value: float = np.inf
    trace: list[tuple[int, float]] = field(default_factory=list)


def anneal(
    task: Task,
    outcome: Outcome | None = None,
    checkpoint: Callable[[float], None] = lambda moves: None,
) -> Outcome:
    """Run a task. If `checkpoint` raises, `outcome` still holds the best design seen."""
    outcome = outcome or Outcome(task.start)
    pool, rng = task.pool, np.random.default_rng(task.seed)
    runs, columns = task.start.shape

    def keep_best() -> None:
        if walker.value < outcome.value:
            outcome.d2, outcome.value = walker.d2, walker.value

    def note() -> None:
        keep_best()
        outcome.trace.append((round(walker.moves), outcome.value))

    def after(moves: float) -> None:
        if moves:
            keep_best()
        checkpoint(moves)

    walker = Walker(pool.d1, pool.coupling, task.start, task.criterion, rng, after)
    note()
    if task.redraw:
        walker.place(pool.draw_columns(columns, rng))
    per_cell = task.moves / (runs * columns)
    # Large designs and small budgets cannot afford to wander, so they stay cool and aim at the
    # most crowded runs.
    cooling = min(1, (100 / runs) ** 0.6) * min(1, (per_cell / 100) ** 0.25)
    first, last = (heat * cooling / runs for heat in _HEAT[task.criterion])
    contenders = 2 if per_cell > 100 else 4 if per_cell > 10 else 16
    if task.criterion not in ("maxpro", "maximin"):
        contenders = 1
    if len(pool.coupling.levels) > 2 and 1 < columns <= _SCOUTED_CELLS / runs:
        _scout(walker, pool, _SCOUTING_SHARE * task.moves, first, last, contenders, rng)
    stage = (task.moves * (1 - _POLISH_SHARE) - walker.moves) / _STAGES
    for heat in np.geomspace(first, last, _STAGES):
        walker.walk(stage, heat, contenders)
        note()
    walker.walk(task.moves * _POLISH_SHARE, 0, contenders)
    note()
    return outcome


def _scout(
    walker: Walker, pool: Pool, moves: float, first: float, last: float, contenders: int, rng: Rng
) -> None:
    """Try other partitions, which no local move reaches: redraw a column and settle it alone."""
    per_trial = _SCOUTING_MOVES_PER_RUN * walker.runs
    heats = np.geomspace(first, last * 2, 3)
    trials = min(int(moves / per_trial) - walker.columns, 12 * walker.columns)
    for heat in heats if trials > 0 else ():
        walker.walk(per_trial * walker.columns / 3, heat, contenders)
    for trial in range(trials):
        column, kept, value = trial % walker.columns, walker.d2, walker.value
        changed = kept.copy()
        changed[:, column] = pool.draw(rng)
        walker.place(changed)
        for heat in heats:
            walker.walk(per_trial / 3, heat, contenders, column)
        if walker.value > value:
            walker.place(kept)
