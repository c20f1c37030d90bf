"""A small smooth simulator, and tables of its runs."""

import numpy as np
import pandas as pd

import pydcd

FACTORS = {"m": ["A", "B"]}
RANGES = {"a": (0, 1), "b": (0, 1)}
QUICK = {"effort": 0.1, "seed": 1}


def wave(runs):
    return 1 + np.sin(3 * runs["a"]) + runs["b"] ** 2 + 0.5 * (runs["m"] == "B")


def random_points(count, seed=1):
    rng = np.random.default_rng(seed)
    levels = rng.choice(FACTORS["m"], count)
    return pd.DataFrame({"m": levels, "a": rng.random(count), "b": rng.random(count)})


def crossed_noise():
    """Pure noise, which the levels of one sample of the quantities share."""
    sample = random_points(14).assign(y=np.random.default_rng(2).normal(size=14))
    return pd.concat([sample.assign(m=level) for level in FACTORS["m"]], ignore_index=True)


def fit_table(table, result=None, **options):
    return pydcd.fit(table, result, qualitative=FACTORS, quantitative=RANGES, **options)


def as_study(table):
    return pydcd.from_table(table, FACTORS, RANGES)


def with_results(design, **results):
    return pydcd.add_results(design, design.study().assign(**results))


def true_error(emulator, points, truth):
    """On fresh points, over the result's standard deviation."""
    size = np.ptp(truth)
    misses = (emulator.predict(points)["estimate"] - truth) / size
    return np.sqrt(np.mean(misses**2)) / np.std(truth / size)


def coverage(predicted, truth):
    return ((predicted["low"] <= truth) & (truth <= predicted["high"])).mean()


RUNS = random_points(24).assign(y=wave)
FRESH = random_points(300, seed=2)
