"""The two kernels that Python calls: recompute the terms, and make moves."""

import hashlib
import math
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import event

from pydcd.core.types import Ints
from pydcd.spacefilling import state
from pydcd.spacefilling.kernels.criteria import (
    commit,
    discrepancy_swap_change,
    fill_row,
    move_change,
    own_term,
    row_sum,
    swap_change,
)
from pydcd.spacefilling.kernels.jit import entry, inner
from pydcd.spacefilling.kernels.moves import Stream, below, propose, random_bits
from pydcd.spacefilling.state import DISCREPANCY, Columns, Move, Rules, Terms

# A running total that has fallen this far has lost digits, and must be recomputed.
STALE_FALL = 1e-5
_WASTED_PROPOSAL = 0.25
_TIE = 1e-11


@inner
def _stage(terms: Terms, move: Move, column: int, count: int) -> None:
    centre = 0.5 * (terms.x.shape[1] - 1)
    for i in range(count):
        terms.moved_x[column, move.runs[i]] = move.targets[i] - centre
        terms.share[move.runs[i]] = 0.5


@inner
def _settle(terms: Terms, d2: Columns, move: Move, column: int, count: int, keep: bool) -> None:
    for i in range(count):
        run, target = move.runs[i], move.targets[i]
        if keep:
            terms.x[column, run] = terms.moved_x[column, run]
            d2.position[column, run], d2.occupant[column, target] = target, run
        terms.moved_x[column, run], terms.share[run] = terms.x[column, run], 1.0


def _compile(sources: bytes) -> tuple[Callable[..., float], Callable[..., tuple[float, float]]]:
    # numba's cache watches only this file, but its key includes what a function closes over.
    version = int.from_bytes(hashlib.sha256(sources).digest()[:4])

    def recompute(terms: Terms, start: int, stop: int) -> float:
        """Compute these runs' pairs from scratch, and return their part of the total."""
        total = 0.0 * version
        for run in range(start, stop):
            row = run if terms.stored else 0
            fill_row(terms, run, row)
            terms.sums[run] = row_sum(terms, row)
            total += 0.5 * terms.sums[run]
            if terms.criterion == DISCREPANCY:
                total += own_term(terms, run, run < 0)
        return total

    def sweep(
        rules: Rules, d2: Columns, move: Move, terms: Terms, stream: Stream,
        columns: Ints,
        total: float, floor: float, heat: float, contenders: int, budget: float,
    ) -> tuple[float, float]:  # fmt: skip
        """Make moves at one temperature until the budget is spent or the total is below `floor`.

        Returns the new total and the budget spent, in which swapping two runs counts as one.
        """
        runs, spent = d2.position.shape[1], 0.0 * version
        while spent < budget and total > floor:
            move_type = rules.mix[below(stream, len(rules.mix))]
            column = columns[below(stream, len(columns))]
            run = below(stream, runs)
            for _ in range(contenders - 1):
                rival = below(stream, runs)
                run = rival if terms.sums[rival] > terms.sums[run] else run
            count = propose(rules, d2, move, stream, move_type, column, run)
            spent += 0.5 * count if count else _WASTED_PROPOSAL
            if count == 0:
                continue
            limit = -total * (_TIE + heat * math.log((random_bits(stream) + 0.5) / 2**32))
            if count == 2 and terms.criterion <= DISCREPANCY:
                if terms.criterion == DISCREPANCY:
                    change = discrepancy_swap_change(terms, column, move.runs[0], move.runs[1])
                else:
                    change = swap_change(terms, column, move.runs[0], move.runs[1])
                if not change < limit:
                    continue
                _stage(terms, move, column, count)
            else:
                _stage(terms, move, column, count)
                change = move_change(terms, move, column, count, limit)
            if change < limit:
                commit(terms, move, column, count)
                total += change
            _settle(terms, d2, move, column, count, change < limit)
        return total, spent

    return entry(recompute), entry(sweep)


class _Announcer(event.Listener):  # type: ignore[misc]
    """Explains the pause when the kernels are not in the disk cache."""

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"] in (recompute, sweep):
            _announce()

    def on_end(self, ended: Any) -> None:
        pass


@cache
def _announce() -> None:
    print(
        "pydcd: compiling the optimiser for first use (some seconds)", file=sys.stderr, flush=True
    )


_SOURCES = [*sorted(Path(__file__).parent.glob("*.py")), Path(state.__file__)]
recompute, sweep = _compile(b"".join(path.read_bytes() for path in _SOURCES if path.exists()))
event.register("numba:compile", _Announcer())
