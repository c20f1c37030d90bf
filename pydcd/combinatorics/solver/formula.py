"""A propositional formula and its solution."""

import math
from itertools import combinations

import numpy as np

from pydcd.combinatorics.solver.verdict import UNDECIDED, Verdict
from pydcd.common.interrupts import off_main_thread, uninterrupted
from pydcd.common.progress import pulse
from pydcd.common.types import Ints

_VARIABLES_AT_FULL_BUDGET = 150_000  # larger formulas use their time up in being built
_PAIRWISE_LIMIT = 8  # pairwise clauses propagate best, but grow with the square
_CONFLICTS_AT_FULL_BUDGET = 12_000_000  # divided by the root of the number of clauses
_CLAUSES_AT_FULL_BUDGET = 2_000_000  # as many are built and loaded in the same time
_CACHED_CLAUSES = 150_000  # past this a conflict gets dearer still, so there are fewer
_SLICE = 0.05  # of the budget: shorter slices answer Ctrl-C sooner, and restart more often


def is_affordable(variables: int, budget: float) -> bool:
    """Whether a formula of this size is worth building. A budget of 1 is a few seconds."""
    return variables <= _VARIABLES_AT_FULL_BUDGET * math.sqrt(budget)


class Formula:
    """Clauses over numbered variables, added an array at a time."""

    def __init__(self) -> None:
        self._count = 0
        self._clauses: list[Ints] = []

    def variables(self, *shape: int) -> Ints:
        """An array of new variables."""
        first, self._count = self._count + 1, self._count + math.prod(shape)
        return np.arange(first, self._count + 1).reshape(shape)

    def any_of(self, literals: Ints) -> None:
        """One clause for each line along the last axis."""
        self._clauses.append(literals.reshape(-1, literals.shape[-1]))

    def either(self, *literals: Ints) -> None:
        """One clause for each element of these arrays, broadcast together."""
        self.any_of(np.stack(np.broadcast_arrays(*literals), axis=-1))

    def exactly_one(self, literals: Ints) -> None:
        """Exactly one literal holds in each line along the last axis."""
        self.any_of(literals)
        self.at_most_one(literals)

    def at_most_one(self, literals: Ints) -> None:
        """No two literals hold in any line along the last axis."""
        width = literals.shape[-1]
        if width <= _PAIRWISE_LIMIT:
            for i, j in combinations(range(width), 2):
                self.either(-literals[..., i], -literals[..., j])
            return
        seen = self.variables(*literals.shape[:-1], width - 1)
        self.either(-literals[..., :-1], seen)
        self.either(-seen[..., :-1], seen[..., 1:])
        self.either(-seen, -literals[..., 1:])

    def exactly(self, literals: Ints, count: int) -> None:
        """Exactly `count` literals hold in each line along the last axis."""
        from pysat.card import CardEnc, EncType

        if count == 1:
            self.exactly_one(literals)
            return

        def encode() -> None:
            for line in literals.reshape(-1, literals.shape[-1]).tolist():
                found = CardEnc.equals(line, count, top_id=self._count, encoding=EncType.seqcounter)
                self._count = max(self._count, found.nv)
                for width in {len(clause) for clause in found.clauses}:
                    self.any_of(np.array([c for c in found.clauses if len(c) == width]))

        off_main_thread(encode)

    def solve(self, budget: float, refutation: str) -> tuple[Verdict, Ints]:
        """Whether the formula holds, and then each variable's value, indexed by its number.

        `refutation` is the reason to give if it cannot hold.
        """
        size = sum(len(clauses) for clauses in self._clauses)
        at_full_budget = _CONFLICTS_AT_FULL_BUDGET / math.sqrt(max(size, 10_000))
        at_full_budget *= min(1, _CACHED_CLAUSES / max(size, 1)) ** 0.75
        values = np.zeros(self._count + 1, dtype=np.int64)
        satisfied: bool | None = None
        with uninterrupted() as deliver_signals:
            from pysat.solvers import Cadical195

            # The last reference frees it, so no exception can free it under its own thread.
            solver = Cadical195()
            try:
                for clauses in self._clauses:
                    deliver_signals()
                    pulse()
                    for clause in clauses.tolist():
                        solver.add_clause(clause)
                for _ in range(math.ceil(budget / _SLICE)):
                    deliver_signals()
                    pulse()
                    solver.conf_budget(math.ceil(_SLICE * at_full_budget))
                    satisfied = off_main_thread(solver.solve_limited)
                    if satisfied is not None:
                        break
                if satisfied:
                    values[[literal for literal in solver.get_model() if literal > 0]] = 1
                cost = solver.accum_stats()["conflicts"] / at_full_budget
            finally:
                del solver  # here, since a handler's exception within a finaliser would be lost
        reason = {None: UNDECIDED.reason, True: "found by the exact solver", False: refutation}
        cost += size / _CLAUSES_AT_FULL_BUDGET
        return Verdict(satisfied, reason[satisfied], cost=cost), values
