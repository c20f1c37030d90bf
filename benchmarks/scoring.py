"""Scores of 90% intervals, and the simulators on which the emulator is tuned and judged."""

from statistics import geometric_mean
from typing import Any

import numpy as np
import pandas as pd
from held_out_simulators import HELD_OUT
from rough_simulators import ROUGH_INPUTS
from simulators import INPUTS, Case

from pydcd.common.types import Floats

LEVEL = 0.9
JUDGED = [Case(f, levels, 10 * inputs) for f, (inputs, levels) in HELD_OUT.items()][:10]
TUNED = [Case(f, (3, 2), 10 * inputs) for f, inputs in (INPUTS | ROUGH_INPUTS).items()]


def is_covered(table: pd.DataFrame, truth: Any) -> Floats:
    """For each row, 1 if its interval holds the true value."""
    return np.asarray((table["low"] <= truth) & (truth <= table["high"]), dtype=float)


def score_intervals(table: pd.DataFrame, truth: Any) -> Floats:
    """For each row, the interval's width plus 20 times any miss."""
    misses = np.maximum(table["low"] - truth, truth - table["high"]).clip(lower=0)
    return np.asarray(table["high"] - table["low"] + 2 / (1 - LEVEL) * misses)


def measure_error(table: pd.DataFrame, truth: Any) -> float:
    """The root mean square error of the estimates."""
    return float(np.sqrt(np.mean((table["estimate"] - truth) ** 2)))


def compare_totals(ours: pd.DataFrame, theirs: pd.DataFrame, name: str) -> float:
    """The ratio of one column's means, which a case that is all but exact does not sway."""
    return float(ours[name].mean() / theirs[name].mean())


def compare_scores(ours: pd.DataFrame, theirs: pd.DataFrame, name: str) -> float:
    """The geometric mean of the ratios in one column."""
    return geometric_mean((ours[name] + 1e-9) / (theirs[name] + 1e-9))
