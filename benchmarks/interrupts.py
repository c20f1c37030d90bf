"""Ctrl-C and time-outs at random moments of `plan`, `design`, `from_oa` and `augment`.

Any fault ends the script. The arguments are a count, and "interrupts" or "time-outs" for one kind.
"""

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np
from harness import forget

import pydcd
from pydcd.common.types import Rng

# A process of its own, since a thread could not send the signal during a native call.
SENDER = """import os, sys, time
for line in sys.stdin:
    time.sleep(float(line))
    os.kill(os.getppid(), int(sys.argv[1]))
"""
SIGNALS = {"interrupts": signal.SIGINT, "time-outs": signal.SIGALRM}


def time_out(number: int, frame: object) -> None:
    """A handler such as users give to `signal.alarm`."""
    raise TimeoutError


def random_call(rng: Rng) -> Callable[[], object]:
    """A call that mostly takes longer than the wait for the signal."""
    levels = rng.integers(2, 7, size=5).tolist()
    if (kind := rng.integers(6)) == 0:
        return lambda: repr(pydcd.plan(levels))
    if kind == 1:
        return partial(pydcd.design, levels[:3], 3, effort=4, workers=int(rng.integers(1, 3)))
    if kind == 2:
        return partial(pydcd.design, levels, 2, coupling=1)
    if kind == 3:
        runs = int(rng.integers(30, 300))
        return partial(pydcd.design, levels[:2], 3, runs, exact=False, constraints="x1 + x2 <= 1")
    if kind == 4:
        first = pydcd.design(levels[:2], 3, 60, exact=False, criterion=None)
        return partial(pydcd.augment, first, int(rng.integers(10, 200)))
    s = int(rng.integers(4, 10))
    square = [(a, b, (a + b) % s) for a, b in product(range(s), repeat=2)]
    return partial(pydcd.from_oa, rng.permutation(square * int(rng.integers(1, 4))), 2)


def disturb(count: int, kind: str) -> None:
    """Stop this many calls with one kind of signal, and check the process afterwards."""
    rng = np.random.default_rng(1)
    delays = []
    command = [sys.executable, "-c", SENDER, str(int(SIGNALS[kind]))]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as sender:
        assert sender.stdin is not None
        for _ in range(count):
            delay = float(np.exp(rng.uniform(np.log(0.002), np.log(0.4))))
            start, stopped = time.perf_counter(), False
            try:
                os.write(sender.stdin.fileno(), f"{delay}\n".encode())
                while not stopped:
                    if time.perf_counter() - start > 120:
                        raise AssertionError("a signal was lost")
                    forget()
                    try:
                        result = random_call(rng)()
                    except (pydcd.ImpossibleDesignError, pydcd.UndecidedDesignError):
                        continue
                    stopped = isinstance(result, pydcd.Design) and "interrupted" in result.record
            except (KeyboardInterrupt, TimeoutError):
                pass
            delays.append(time.perf_counter() - start - delay)
    assert threading.active_count() == 1
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert signal.getsignal(signal.SIGALRM) is time_out
    assert SIGNALS[kind] not in signal.pthread_sigmask(signal.SIG_BLOCK, [])
    assert pydcd.verify(pydcd.design([2, 3, 4], 3, 48).to_frame()).ok
    assert pydcd.plan([2, 3, 3]).exists is False
    print(f"{count} {kind}, no fault. Seconds to stop: median {np.median(delays):.3f},", end=" ")
    print(f"99th percentile {np.quantile(delays, 0.99):.2f}, most {max(delays):.2f}.")


def main() -> None:
    """By default 1,000 of each kind."""
    count = int(sys.argv[1]) if sys.argv[1:] else 1000
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    signal.signal(signal.SIGALRM, time_out)
    pydcd.augment(pydcd.design([2, 2], 2, 8), 5)  # a signal would wait for the compilation
    for kind in sys.argv[2:] or SIGNALS:
        disturb(count, kind)


if __name__ == "__main__":
    main()
