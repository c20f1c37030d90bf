"""Tables of joint draws, and measures of a choice of their rows from the definitions."""

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

import pydcd

FACTORS = {"policy": ["ban", "tax", "wait"], "model": 2}
COLUMNS = ["rain", "wind"]


def make_draws(rows=1_500, seed=0, kind="correlated"):
    rng = np.random.default_rng(seed)
    rain, noise = rng.normal(size=(2, rows))
    wind = {
        "correlated": 0.8 * rain + 0.6 * noise,
        "curved": rain**2 + 0.3 * noise,
        "two modes": noise + 6 * (rain > 0.5),
        "ties": np.round(rain + noise),
        "long tail": np.exp(2 * (rain + noise)),
    }[kind]
    labels = [f"draw {k}" for k in rng.permutation(rows)]
    return pd.DataFrame({"rain": rain, "wind": wind}, index=labels)


def choose(table, factors=FACTORS, columns=COLUMNS, runs=60, **options):
    options = {"seed": 1, "effort": 0.3} | options
    return pydcd.design(factors, columns, runs, exact=False, candidates=table, **options)


def add(design, table, runs=12, **options):
    return pydcd.augment(design, runs, candidates=table, **{"seed": 1, "effort": 0.3} | options)


def newest(design):
    study = design.study()
    return study[study["batch"] == study["batch"].max()]


def check_rows(design, table, columns=COLUMNS):
    """Each run has a row of its own, to the last bit."""
    study = design.study()
    assert study["candidate"].is_unique
    for name in columns:
        assert study[name].tolist() == table.loc[study["candidate"], name].tolist()


def energy_over_random(runs, table):
    """The runs' energy distance from the table, over its expectation for as many random rows."""
    chosen, whole = (
        ((x[COLUMNS] - table[COLUMNS].mean()) / table[COLUMNS].std()) for x in (runs, table)
    )
    among_rows = cdist(whole, whole).mean()
    energy = 2 * cdist(chosen, whole).mean() - cdist(chosen, chosen).mean() - among_rows
    return energy / (among_rows / len(runs))
