"""Running a design's restarts on threads or on the caller's executor."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from queue import SimpleQueue
from typing import Any

from pydcd.common.errors import InputError
from pydcd.common.interrupts import uninterrupted
from pydcd.common.types import Ints, Progress, Rng, Workers
from pydcd.layout.orders import NearSampler, Sampler
from pydcd.spacefilling.annealing import Outcome, Task, anneal
from pydcd.spacefilling.budget import restarts, total_moves
from pydcd.spacefilling.progress import tracking
from pydcd.spacefilling.space import Space
from pydcd.spacefilling.walker import compile_kernels

_POLL_SECONDS = 0.05  # how soon Ctrl-C and progress are seen, against wake-ups


def search(
    sampler: Sampler | NearSampler,
    start: Ints,
    criterion: str,
    effort: float,
    rng: Rng,
    workers: Workers,
    progress: Progress,
    redraw: bool,
    space: Space,
) -> tuple[Outcome, bool]:
    """The best outcome, never worse than `start`, and whether Ctrl-C cut the search short.

    The tasks depend on the effort and the generator alone, so `workers` cannot change the result.
    """
    runs, columns = start.shape
    count = restarts(runs, columns, effort)
    moves = total_moves(
        sampler.coupling, runs, columns, effort, sampler.max_lag is None, space.fixed
    )
    seeds = rng.integers(2**63, size=count).tolist()
    tasks = [
        Task(sampler, start, criterion, moves / count, seed, redraw or number > 0, space)
        for number, seed in enumerate(seeds)
    ]
    outcomes, interrupted = [Outcome(start) for _ in tasks], False
    try:
        with tracking(progress, moves) as advance:
            if callable(workers):
                _on_executor(tasks, outcomes, workers, advance)
            elif min(workers, count) > 1:
                _on_threads(tasks, outcomes, workers, advance)
            else:
                for task, outcome in zip(tasks, outcomes, strict=True):
                    anneal(task, outcome, advance)
    except KeyboardInterrupt:
        interrupted = True
    return min(outcomes, key=lambda outcome: (outcome.repeats, outcome.value)), interrupted


def _on_executor(
    tasks: list[Task],
    outcomes: list[Outcome],
    map_like: Callable[..., Iterable[Any]],
    advance: Callable[[float], None],
) -> None:
    received = 0
    for result in map_like(anneal, tasks):
        outcome = result.result() if hasattr(result, "result") else result  # Dask gives futures
        if received == len(tasks) or not isinstance(outcome, Outcome):
            break
        outcomes[received] = outcome
        advance(tasks[received].moves)
        received += 1
    if received < len(tasks):
        raise InputError("workers: it did not return a result per task. Give one that acts as map.")


def _on_threads(
    tasks: list[Task], outcomes: list[Outcome], threads: int, advance: Callable[[float], None]
) -> None:
    # Only this thread reports or compiles: both print, and under R that is safe nowhere else.
    compile_kernels(tasks[0].criterion)
    stop = threading.Event()
    made: SimpleQueue[float] = SimpleQueue()

    def checkpoint(moves: float) -> None:
        if stop.is_set():
            raise KeyboardInterrupt
        made.put(moves)

    # The threads are joined whatever happens, since a fork would inherit their locks.
    with uninterrupted() as deliver_interrupt, ThreadPoolExecutor(threads) as executor:
        try:
            pending = {
                executor.submit(anneal, task, outcome, checkpoint)
                for task, outcome in zip(tasks, outcomes, strict=True)
            }
            while pending:
                finished, pending = wait(pending, timeout=_POLL_SECONDS)
                deliver_interrupt()
                for future in finished:
                    future.result()
                advance(sum(made.get() for _ in range(made.qsize())))
        finally:
            stop.set()
            executor.shutdown(cancel_futures=True)
