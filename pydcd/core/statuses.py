"""A run's status, and the words that schedulers and optimisers have for it."""

import re

import numpy as np

from pydcd.common.types import Ints

STATUSES = ("planned", "done", "failed")
PLANNED, DONE, FAILED = range(len(STATUSES))
# A table may also say this. The run is then planned, whatever numbers it has so far.
UNFINISHED = len(STATUSES)

# Those of Slurm, LSF, Nextflow, Optuna and Ax, and everyday ones.
_WORDS = {
    PLANNED: "planned",
    DONE: "done ok success successful succeeded complete completed finished converged cached "
    "postdone",
    FAILED: "failed fail failure error errored crash crashed timeout timedout outofmemory oom "
    "deadline killed aborted diverged pruned abandoned exit exited "
    "posterr",
    # A cancelled job, or its node's failure, says nothing of its inputs, and must steer no run.
    UNFINISHED: "running pending queued waiting submitted scheduled started inprogress configuring "
    "completing suspended held requeued preempted cancelled canceled staged candidate new "
    "resizing revoked signaling stageout stopped specialexit requeuefed requeuehold resvdelhold "
    "pend run wait psusp ususp ssusp unkwn zombi nodefail bootfail",
}
# Slurm's short codes count in capitals only.
_CODES = {
    DONE: "CD",
    FAILED: "F TO DL",
    UNFINISHED: "PD R S CA CF CG PR RD RF RH RQ RS RV SE SI SO ST NF BF",
}
NODE_FAILURE = re.compile(r"(NODE|BOOT)_FAIL\+?")
UNDER_WAY = re.compile(
    r"(RUNNING|PENDING|WAITING|CONFIGURING|COMPLETING|SUSPENDED|REQUEUED|PREEMPTED)\+?"
)
_STATUS_BY_WORD, _STATUS_BY_CODE = (
    {word: status for status, words in known.items() for word in words.split()}
    for known in (_WORDS, _CODES)
)
_SHORTEST_BEGINNING = 4
# As in Optuna's "TrialState.FAIL", and Slurm's "CANCELLED by 1234" and "OUT_OF_MEMORY".
_DRESSING = re.compile(r"^\w+(state|status)\.| b(y( \d*)?)?\+$| by \d+$|[\s_+-]")


def find_status(word: object) -> int | None:
    """The status that a word stands for in any letter case, or None."""
    if (code := str(word).strip()) in _STATUS_BY_CODE:
        return _STATUS_BY_CODE[code]
    text = code.lower()
    bare = _DRESSING.sub("", text)
    if bare in _STATUS_BY_WORD or not text.endswith("+") or len(bare) < _SHORTEST_BEGINNING:
        return _STATUS_BY_WORD.get(bare)
    # Slurm cuts a word to fit its column, and marks that with a plus.
    meant = {status for known, status in _STATUS_BY_WORD.items() if known.startswith(bare)}
    return meant.pop() if len(meant) == 1 else None


def to_kept_statuses(stated: Ints | int) -> Ints:
    """What a study keeps for the statuses that a table states."""
    return np.where(stated == UNFINISHED, PLANNED, stated)
