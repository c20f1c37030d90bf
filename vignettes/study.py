# %%
# # A study from its first batch to its last
#
# We run 30 simulations, lose three, fit an emulator, add 25 runs, and watch its error fall.
# Besides pydcd, this needs matplotlib and scikit-learn.
#
# ## The first batch
#
# The simulator gives the flow of water through a borehole. Three two-level factors have no exact
# design, and 30 runs is our budget, so we ask for a nearly coupled one. The mesh has five
# sizes.
import warnings
from typing import Any

import numpy as np
import pandas as pd
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel

import pydcd

factors = {"rock": ["tight", "porous"], "casing": ["steel", "open"], "season": ["dry", "wet"]}
scales: dict[str, Any] = {
    "radius": (0.05, 0.15),
    "length": (1120, 1680),
    "head": (170, 410),
    "mesh": pydcd.Values([1, 2, 3, 5, 10]),
}
first = pydcd.run_order(pydcd.design(factors, scales, runs=30, exact=False, seed=1))
print(first)

# %%
# `run_order` makes every beginning a good design, in case the machine is taken away early. Three
# runs do not converge.


def flow(runs: pd.DataFrame) -> "pd.Series[float]":
    """Cubic metres a year."""
    transmissivity = np.where(runs["rock"] == "porous", 116, 63)
    conductivity = np.where(runs["casing"] == "open", 12045, 9855)
    head = runs["head"] + np.where(runs["season"] == "wet", 60, 0)
    reach = np.log(25_000 / runs["radius"])
    friction = 2 * runs["length"] / (reach * runs["radius"] ** 2 * conductivity)
    found: pd.Series[float] = 2 * np.pi * head / (reach * (friction + 1 / transmissivity))
    return found * (1 + 0.01 * runs["mesh"])


def run_planned(study: pydcd.Design, failing: tuple[int, ...] = ()) -> pydcd.Design:
    """Run what is planned, and record the results by run number."""
    runs = study.study().query("status == 'planned'")
    has_failed = runs["run"].isin(failing)
    status = np.where(has_failed, "failed", "done")
    results = runs[["run"]].assign(flow=flow(runs).mask(has_failed), status=status)
    return pydcd.add_results(study, results)


study = run_planned(first, failing=(5, 12, 24))
print(study.study().head())

# %%
# ## The first emulator
#
# We test it on a random design of 1,000 runs, since this simulator is cheap.
test = pydcd.design(factors, scales, runs=1000, exact=False, criterion=None, jitter=True, seed=2)


def inputs(runs: pd.DataFrame) -> pd.DataFrame:
    """Quantities on the first batch's unit cube, and zeros and ones for each factor."""
    return pd.get_dummies(first.encode(runs), drop_first=True, dtype=float)


def error(study: pydcd.Design) -> float:
    """The RMSE of a Gaussian process, over the response's spread."""
    done = study.study().query("status == 'done'")
    train = inputs(done)
    kernel = ConstantKernel(1, (1e-3, 1e6)) * RBF(np.full(train.shape[1], 3.0), (0.1, 1e4))
    emulator = GaussianProcessRegressor(kernel, alpha=1e-6, normalize_y=True)
    with warnings.catch_warnings(action="ignore"):  # that an idle input's length scale is endless
        emulator.fit(train, done["flow"])
    truth = flow(test.to_frame())
    misses = emulator.predict(inputs(test.to_frame())) - truth
    return float(np.sqrt(np.mean(misses**2)) / truth.std())


print(f"Relative RMSE: {error(study):.4f}")
study.save("study.json")

# %%
# ## The second batch
#
# The saved study has the results and the failures. New runs keep away from the failed ones.
study = pydcd.augment(pydcd.load("study.json"), 25, seed=1)
print(study)
pydcd.plots.projection(study, ["radius", "head"])

# %%
# Only the new runs go to the simulator.
study = run_planned(study)
print(f"Relative RMSE: {error(study):.4f}")
