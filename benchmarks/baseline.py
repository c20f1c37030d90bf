"""Running a benchmark's cases on this code, or on that of an earlier commit."""

import multiprocessing
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

RELEASE_5 = "4ca5939"


def score_cases(
    score: Callable[[Any], dict[str, Any]], cases: Sequence[Any], commit: str | None = None
) -> pd.DataFrame:
    """A row of scores for each case, from new processes that import the commit's pydcd."""
    with tempfile.TemporaryDirectory() as folder:
        if commit is not None:
            command = ["git", "archive", commit, "pydcd"]
            archive = subprocess.check_output(command, cwd=Path(__file__).parent.parent)
            subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        sys.path.insert(0, folder)  # which the new processes inherit
        try:
            with multiprocessing.get_context("spawn").Pool() as pool:
                return pd.DataFrame(pool.map(score, cases, chunksize=1))
        finally:
            sys.path.remove(folder)
