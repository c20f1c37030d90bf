"""The options that `design`, `from_oa`, `augment` and `optimize` share."""

import os
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from pydcd.common.arguments import finite_number, flag, resolve_seed, whole_number
from pydcd.common.errors import InputError, warn
from pydcd.common.types import Rng, Seed, Workers
from pydcd.common.wording import brief, listing, option
from pydcd.core.coupling import Coupling
from pydcd.search.budget import size_objection
from pydcd.search.criteria import CRITERIA

JITTER_MARGIN = 1e-4  # keeps a value in its stratum through rounding
_MOST_EFFORT = 1e6  # days of work: more is surely a slip
# The purposes of random streams.
COLUMNS, LABELS, JITTER, SEARCH, ROWS, REGIONS, GUIDING, SPREADING = range(8)


class _Default(str):
    """Marks the default criterion, which a large design skips. One that is asked for is refused."""


DEFAULT_CRITERION: str = _Default("maxpro")


@dataclass(frozen=True)
class Options:
    """Checked options."""

    criterion: str | None
    effort: float
    jitter: bool
    seed: int
    workers: Workers

    def generator(self, purpose: int) -> Rng:
        """A stream per purpose, so that jitter, say, does not change D2."""
        return np.random.default_rng([self.seed, purpose])

    def criterion_for(self, coupling: Coupling, runs: int, columns: int, exact: bool) -> str | None:
        """The criterion, unless the design is too large for the default one."""
        objection = self.criterion and size_objection(coupling, runs, columns, exact)
        if not objection:
            return self.criterion and str(self.criterion)
        problem = f"{runs:,} runs of {columns:,} quantities are too many to optimise ({objection})"
        if self.criterion is not DEFAULT_CRITERION:
            raise InputError(
                f"criterion: {problem}. Use {option('criterion', None)} for a random design."
            )
        warn(f"Optimisation is skipped: {problem}. The design is valid, and random.")
        return None


def parse_options(criterion: Any, effort: Any, jitter: Any, seed: Seed, workers: Any) -> Options:
    """Check the options before any work is done."""
    if criterion is not None and not (isinstance(criterion, str) and criterion in CRITERIA):
        raise InputError(
            f"criterion: {brief(criterion)} is unknown. Choose from {listing(CRITERIA)}, or use "
            f"{option('criterion', None)} for a random design."
        )
    if not 0 < finite_number(effort, "effort") <= _MOST_EFFORT:
        raise InputError(f"effort: {effort} is out of range. Give above 0 and up to a million.")
    workers = parse_workers(workers)
    jitter = flag(jitter, "jitter")
    return Options(criterion, float(effort), jitter, resolve_seed(seed), workers)


def parse_workers(workers: Any) -> Workers:
    """A count of threads, or a function that acts as map."""
    if callable(workers):
        return cast(Workers, workers)
    count = whole_number(workers, "workers", minimum=None)
    if count < 1 and count != -1:
        raise InputError(f"workers: {count} is no count. Give 1 or more, or -1 for all cores.")
    return (os.cpu_count() or 1) if count == -1 else count
