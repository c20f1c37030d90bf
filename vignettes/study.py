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
first.save("study.json")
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


results = flow(first.to_frame())
failed = [4, 11, 23]
results = results.drop(failed)

# %%
# ## The first emulator
#
# We test it on a random design of 1,000 runs, since this simulator is cheap.
test = pydcd.design(factors, scales, runs=1000, exact=False, criterion=None, jitter=True, seed=2)


def inputs(runs: pydcd.Design) -> pd.DataFrame:
    """Quantities on the first batch's unit cube, and zeros and ones for each factor."""
    return pd.get_dummies(first.encode(runs), drop_first=True, dtype=float)


def error(train: pd.DataFrame, responses: "pd.Series[float]") -> float:
    """The RMSE of a Gaussian process, over the response's spread."""
    kernel = ConstantKernel(1, (1e-3, 1e6)) * RBF(np.full(train.shape[1], 3.0), (0.1, 1e4))
    emulator = GaussianProcessRegressor(kernel, alpha=1e-6, normalize_y=True)
    with warnings.catch_warnings(action="ignore"):  # that an idle input's length scale is endless
        emulator.fit(train, responses)
    truth = flow(test.to_frame())
    return float(np.sqrt(np.mean((emulator.predict(inputs(test)) - truth) ** 2)) / truth.std())


print(f"Relative RMSE: {error(inputs(first).drop(failed), results):.4f}")

# %%
# ## The second batch
#
# The failed runs leave the design, and the new ones keep away from them. The 27 that worked come
# first, unchanged, so their results still line up.
both = pydcd.augment(pydcd.load("study.json"), 25, failed=failed, seed=1)
both.save("study.json")
print(both)
pydcd.plots.projection(both, ["radius", "head"])

# %%
# Only the new runs go to the simulator.
results = pd.concat([results, flow(both.to_frame().loc[both.batch == 2])], ignore_index=True)
print(f"Relative RMSE: {error(inputs(both), results):.4f}")
