"""What every search shares: its outcome, and restarts on threads or the caller's executor."""

import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field, replace
from queue import SimpleQueue
from typing import Any, Generic, Self, TypeVar

import numpy as np

from pydcd.common.errors import InputError, warn
from pydcd.common.interrupts import uninterrupted
from pydcd.common.progress import counting, stop_reporting
from pydcd.common.types import Rng, Workers
from pydcd.core.study import Study

_Design = TypeVar("_Design")
Checkpoint = Callable[[float], None]  # is told the moves made since its last call, and may raise
_POLL_SECONDS = 0.05  # how soon Ctrl-C and progress are seen, against wake-ups


@dataclass
class Outcome(Generic[_Design]):
    """The best design so far, with (moves, value) along the way. A search updates it in place."""

    design: _Design
    value: float = np.inf
    trace: list[tuple[int, float]] = field(default_factory=list)
    repeats: float = np.inf
    is_interrupted: bool = False

    def is_beaten_by(self, repeats: int, value: float) -> bool:
        """Fewer repeated runs come first, and then a lower criterion."""
        return (repeats, value) < (self.repeats, self.value)

    def keep(self, design: _Design, value: float, repeats: float) -> None:
        """Take this design as the best so far."""
        self.design = design
        self.value = value
        self.repeats = repeats

    def extend_trace(self, moves: float) -> None:
        """Note the value after this many moves."""
        self.trace.append((round(moves), self.value))

    def recorded_in(self, study: Study, *, with_trace: bool = True) -> Study:
        """The study with what its record should say of this search."""
        if with_trace:
            study = study.recording(trace=self.trace)
        if not self.is_interrupted:
            return study
        warn(
            "The search was interrupted. This is the best design so far; its seed will not "
            "repeat it."
        )
        return study.recording(interrupted=True)


@dataclass(frozen=True, kw_only=True)
class Search(Generic[_Design]):
    """One search, in a form that can be sent to another process."""

    moves: float = 0
    seed: int = 0

    def begin(self) -> Outcome[_Design]:
        """The outcome before any move."""
        raise NotImplementedError

    def improve(self, outcome: Outcome[_Design], checkpoint: Checkpoint) -> None:
        """Make the moves. If `checkpoint` raises, `outcome` still holds a design to keep."""
        raise NotImplementedError

    def run(self) -> Outcome[_Design]:
        """Search from beginning to end."""
        outcome = self.begin()
        self.improve(outcome, lambda moves: None)
        return outcome

    def compile_kernels(self) -> None:
        """Compile the kernels, or load them from the cache."""
        replace(self, moves=1).run()

    def split(self, moves: float, count: int, rng: Rng) -> list[Self]:
        """Searches like this one that share the moves, each with its own seed."""
        seeds = rng.integers(2**63, size=count).tolist()
        return [replace(self, moves=moves / count, seed=seed) for seed in seeds]


@dataclass(frozen=True)
class Restarts(Generic[_Design]):
    """Searches from one start."""

    searches: Sequence[Search[_Design]]

    def best(self, workers: Workers) -> Outcome[_Design]:
        """The best outcome, also after Ctrl-C. `workers` cannot change it."""
        outcomes = [search.begin() for search in self.searches]
        is_interrupted = False
        try:
            self.run(outcomes, workers)
        except KeyboardInterrupt:
            is_interrupted = True
            stop_reporting()
        best = min(outcomes, key=lambda outcome: (outcome.repeats, outcome.value))
        best.is_interrupted = is_interrupted
        return best

    def run(self, outcomes: list[Outcome[_Design]], workers: Workers) -> None:
        """Improve these outcomes, one for each search."""
        with counting(sum(search.moves for search in self.searches)) as advance:
            if callable(workers):
                _run_on_executor(self.searches, outcomes, workers, advance)
            elif min(workers, len(self.searches)) > 1:
                _run_on_threads(self.searches, outcomes, workers, advance)
            else:
                for search, outcome in zip(self.searches, outcomes, strict=True):
                    search.improve(outcome, advance)


def _run_on_executor(
    searches: Sequence[Search[_Design]],
    outcomes: list[Outcome[_Design]],
    map_like: Callable[..., Iterable[Any]],
    advance: Checkpoint,
) -> None:
    received = 0
    for result in map_like(Search.run, searches):
        outcome = result.result() if hasattr(result, "result") else result  # Dask gives futures
        if received == len(searches) or not isinstance(outcome, Outcome):
            break
        outcomes[received] = outcome
        advance(searches[received].moves)
        received += 1
    if received < len(searches):
        raise InputError("workers: it did not return a result per task. Give one that acts as map.")


def _run_on_threads(
    searches: Sequence[Search[_Design]],
    outcomes: list[Outcome[_Design]],
    threads: int,
    advance: Checkpoint,
) -> None:
    # Only this thread reports or compiles: both print, and under R that is safe nowhere else.
    searches[0].compile_kernels()
    stop = threading.Event()
    made: SimpleQueue[float] = SimpleQueue()

    def checkpoint(moves: float) -> None:
        if stop.is_set():
            raise KeyboardInterrupt
        made.put(moves)

    # The threads are joined whatever happens, since a fork would inherit their locks.
    with uninterrupted() as deliver_interrupt:
        executor = ThreadPoolExecutor(threads)
        try:
            pending = set()
            for search, outcome in zip(searches, outcomes, strict=True):
                pending.add(executor.submit(search.improve, outcome, checkpoint))
            while pending:
                finished, pending = wait(pending, timeout=_POLL_SECONDS)
                deliver_interrupt()
                for future in finished:
                    future.result()
                advance(sum(made.get() for _ in range(made.qsize())))
        finally:
            stop.set()
            executor.shutdown(cancel_futures=True)
            del executor  # freeing a thread runs callbacks, in which an exception would be lost
