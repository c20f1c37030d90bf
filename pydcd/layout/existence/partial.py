"""Coupling as much as can be found, when not everything can be."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import TypeVar

from pydcd.algebra.orthogonal import max_columns
from pydcd.core.coupling import Coupling, FactorSet
from pydcd.layout.existence.decision import decide

_Question = TypeVar("_Question")
_LARGEST_BLOCK = 512  # without a run size, more pairs are not worth more runs than this
_TRIAL_BUDGET = 0.1  # more settles harder trials, and leaves less for the others
_MOST_TRIALS = 120
_MOST_OPEN_TRIALS = 5


@lru_cache(maxsize=64)
def best_coupling(wanted: Coupling, runs: int | None = None) -> Coupling:
    """Each single factor, and the most of `wanted`'s pairs found to fit the run size together.

    Without a run size, a partial coupling is kept to blocks of 512 runs, or what the single
    factors need.
    """
    singles = Coupling.of_order(wanted.levels, 1)
    pairs = [s for s in wanted.sets if len(s) == 2 and (runs or 0) % wanted.window(s) == 0]
    everything = singles.adding(pairs)
    if everything.block <= (runs or 1_000_000) and decide(everything).exists:
        return everything
    largest = runs or max(_LARGEST_BLOCK, singles.block)

    def exists(trial: Coupling, budget: float) -> bool | None:
        return trial.block <= largest and decide(trial, budget).exists

    return most_pairs(singles, pairs, exists)


class Trials:
    """Rations the solver over many questions, so that the whole search is bounded."""

    def __init__(self) -> None:
        self._made = self._open = 0

    @property
    def spent(self) -> bool:
        return self._made >= _MOST_TRIALS

    def attempt(
        self, exists: Callable[[_Question, float], bool | None], question: _Question
    ) -> bool:
        """Ask one question; undecided counts as no."""
        if self.spent:
            return False
        answer = exists(question, _TRIAL_BUDGET * (self._open < _MOST_OPEN_TRIALS))
        self._made, self._open = self._made + 1, self._open + (answer is None)
        return bool(answer)


def most_pairs(
    singles: Coupling, pairs: Sequence[FactorSet], exists: Callable[[Coupling, float], bool | None]
) -> Coupling:
    """The most pairs that a greedy search can add while `exists` says yes."""
    bundles = sorted(_bundles(singles, pairs), key=lambda b: (-len(b), singles.window(b[0])))
    loose = [[pair] for pair in pairs if [pair] not in bundles]
    found = []
    for order in (bundles, bundles[::-1]):  # a greedy result depends on the order
        coupling, trials = singles, Trials()
        for bundle in order + loose:
            if not trials.spent and bundle[0] not in coupling.sets:
                trial = coupling.adding(bundle)
                coupling = trial if trials.attempt(exists, trial) else coupling
        found.append(coupling)
    return max(found, key=lambda coupling: (len(coupling.sets), -coupling.block))


def _bundles(singles: Coupling, pairs: Sequence[FactorSet]) -> list[list[FactorSet]]:
    """Deal factors with equal levels into as many teams as can be coupled, and pair the teams.

    Teammates can share a column, and even teams give the most pairs (Turan's theorem).
    """
    seen: Counter[int] = Counter()
    teams = []
    for s in singles.levels:
        teams.append((s, seen[s] % (max_columns(s) - 1)))
        seen[s] += 1
    bundles: dict[object, list[FactorSet]] = defaultdict(list)
    for first, second in pairs:
        if teams[first] != teams[second]:
            bundles[frozenset((teams[first], teams[second]))].append((first, second))
    return list(bundles.values())
