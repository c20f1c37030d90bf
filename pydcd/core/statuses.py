"""A run's status, and the words that schedulers and optimisers have for it."""

import re

import numpy as np

from pydcd.common.types import Ints

STATUSES = ("planned", "done", "failed")
PLANNED, DONE, FAILED = range(len(STATUSES))
# A table may also say this. The run is then planned, whatever numbers it has so far.
UNFINISHED = len(STATUSES)

_WORDS = {
    PLANNED: "planned",
    DONE: "done ok success successful succeeded complete completed finished converged",
    FAILED: "failed fail failure error errored crash crashed timeout timedout outofmemory oom "
    "nodefail bootfail deadline killed aborted diverged pruned abandoned",
    # A cancelled job says nothing about its inputs, so new runs need not keep away from it.
    UNFINISHED: "running pending queued waiting submitted scheduled started inprogress configuring "
    "completing suspended held requeued preempted cancelled canceled staged candidate",
}
_STATUS_BY_WORD = {word: status for status, words in _WORDS.items() for word in words.split()}
# As in Optuna's "TrialState.FAIL", and Slurm's "CANCELLED by 1234" and "OUT_OF_MEMORY".
_DRESSING = re.compile(r"^\w+(state|status)\.| by \d+$|[\s_+-]")


def find_status(word: object) -> int | None:
    """The status that a word stands for in any letter case, or None."""
    return _STATUS_BY_WORD.get(_DRESSING.sub("", str(word).strip().lower()))


def to_kept_statuses(stated: Ints | int) -> Ints:
    """What a study keeps for the statuses that a table states."""
    return np.where(stated == UNFINISHED, PLANNED, stated)
