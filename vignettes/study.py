# %%
# # A study from its first batch to its answers
#
# We plan 50 simulations, lose those in a corner, fit an emulator, add 25 runs, and learn which
# rock gives most water and which inputs matter. Besides pydcd, this needs matplotlib.
#
# ## The first batch
#
# The simulator gives the flow of water through a borehole. Three two-level factors have no exact
# design, and 50 runs is our budget, so we ask for a nearly coupled one. The mesh has five
# sizes.
import textwrap
import warnings
from typing import Any

import numpy as np
import pandas as pd

import pydcd

factors = {"rock": ["tight", "porous"], "casing": ["steel", "open"], "season": ["dry", "wet"]}
scales: dict[str, Any] = {
    "radius": (0.05, 0.15),
    "length": (1120, 1680),
    "head": (170, 410),
    "mesh": pydcd.Values([1, 2, 3, 5, 10]),
}
first = pydcd.run_order(pydcd.design(factors, scales, runs=50, exact=False, seed=1))
print(first)

# %%
# `run_order` makes every beginning a good design, in case the machine is taken away early. The
# simulator crashes when a wide hole meets a high head.


def flow(runs: pd.DataFrame) -> "pd.Series[float]":
    """Cubic metres a year."""
    transmissivity = np.where(runs["rock"] == "porous", 116, 63)
    conductivity = np.where(runs["casing"] == "open", 12045, 9855)
    head = runs["head"] + np.where(runs["season"] == "wet", 60, 0)
    reach = np.log(25_000 / runs["radius"])
    friction = 2 * runs["length"] / (reach * runs["radius"] ** 2 * conductivity)
    found: pd.Series[float] = 2 * np.pi * head / (reach * (friction + 1 / transmissivity))
    return found * (1 + 0.01 * runs["mesh"])


def crashes_at(runs: pd.DataFrame) -> "pd.Series[bool]":
    """The corner, which pydcd is not told of."""
    return (runs["radius"] > 0.105) & (runs["head"] > 300)


def run_planned(study: pydcd.Design) -> pydcd.Design:
    """Run what is planned, and record the results by run number."""
    runs = study.study().query("status == 'planned'")
    has_failed = crashes_at(runs)
    status = np.where(has_failed, "failed", "done")
    results = runs[["run"]].assign(flow=flow(runs).mask(has_failed), status=status)
    return pydcd.add_results(study, results)


study = run_planned(first)
print(study.study().head())

# %%
# ## The first emulator
#
# An emulator is a fast statistical stand-in for the simulator. It states its own error.
# We also test it on 1,000 random runs outside the corner, since this simulator is cheap.
test = pydcd.design(factors, scales, runs=1000, exact=False, criterion=None, jitter=True, seed=2)
test_runs = test.to_frame().loc[~crashes_at(test.to_frame())]


def fit(study: pydcd.Design) -> pydcd.Emulator:
    """The emulator of the flow."""
    with warnings.catch_warnings(action="ignore"):  # that the failed runs are left out
        return pydcd.fit(study, "flow")


def error(emulator: pydcd.Emulator) -> float:
    """The root mean square error (RMSE) at the test runs, over the flow's spread."""
    truth = flow(test_runs)
    with warnings.catch_warnings(action="ignore"):  # that some lie next to the corner
        misses = emulator.predict(test_runs)["estimate"] - truth
    return float(np.sqrt(np.mean(misses**2)) / truth.std())


emulator = fit(study)
print(textwrap.fill(str(emulator), 90))
print(f"Relative RMSE: {error(emulator):.6f}")
study.save("study.json")

# %%
# ## The second batch
#
# The saved study has the results and the failures. pydcd finds that the crashes share a corner,
# says where, and keeps the new runs out of it.
study = pydcd.load("study.json")
with warnings.catch_warnings(action="ignore"):  # the same words are in the record
    blind = pydcd.augment(study, 25, seed=1)
    guided = pydcd.augment(study, 25, guided_by="flow", seed=1)
print(textwrap.fill(" ".join(blind.record["avoided"]), 90))
pydcd.plots.projection(blind, ["radius", "head"])

# %%
# That batch is blind to the flow. A guided one goes where the emulator is least sure, and its
# record says which inputs seem to matter.
print(guided.record["guided"]["flow"])
pydcd.plots.projection(guided, ["radius", "head"])

# %%
# Only the new runs go to the simulator. Either batch can win in one study; on average
# [the guided one does](../docs/benchmarks.md#guided-batches).
for name, planned in (("blind", blind), ("guided", guided)):
    finished = run_planned(planned)
    crashes = study.runs + 25 - finished.runs
    emulator = fit(finished)
    print(f"{name}: {crashes} new crashes. Relative RMSE: {error(emulator):.6f}")

# %%
# ## The answers
#
# How much does the rock change the flow, for each casing? The answer is an average over the other
# inputs. That includes the corner where the simulator crashes, and a warning says so.
with warnings.catch_warnings(record=True, action="always") as caught:
    print(emulator.compare("rock", by="casing").round(3))
print(textwrap.fill(str(caught[0].message), 90))

# %%
# The other answers have the same warning. Which inputs matter? The radius and the head do, and
# the rock hardly at all.
warnings.filterwarnings("ignore", ".* where runs have tended to fail")
pydcd.plots.importance(emulator)

# %%
# An open casing gives more water at every radius, and its lead grows with the radius.
pydcd.plots.effect(emulator, "radius", by="casing")

# %%
# The report has all of this, on [one page](../docs/answers.md#all-the-answers-on-one-page) that
# can be mailed.
emulator.report("flow.html")
