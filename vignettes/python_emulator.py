# %%
# # From factors to an emulator in Python
#
# We plan 54 runs of a simulator, run them, fit a Gaussian process with mixed inputs, and check
# its predictions. Besides pydcd, this needs matplotlib and SMT.
#
# ## The design
#
# The simulator gives the tip deflection of a cantilever. Material and cross-section are
# qualitative; length, width and load are quantitative. First ask which run sizes are possible.
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from smt.design_space import CategoricalVariable, DesignSpace, FloatVariable
from smt.surrogate_models import KRG, MixIntKernelType

import pydcd

factors = {"material": ["steel", "titanium", "aluminium"], "section": ["round", "square", "tube"]}
ranges = {"length": (0.8, 1.2), "width": (0.04, 0.06), "load": (200, 600)}
print(pydcd.plan(factors))

# %%
# Ten runs for each of five inputs suggests 54.
design = pydcd.design(factors, ranges, runs=54, seed=1)
runs = design.to_frame()
print(runs.head())
print(pydcd.verify(design))

# %%
# Each of the nine kinds of beam gets six runs, which form a Latin hypercube of their own.
pydcd.plots.projection(design, ["length", "load"])

# %%
# ## The simulator
#
# A real one takes hours, so save the design before starting. The JSON file keeps everything.
design.save("beam.json")

MODULUS = {"steel": 200e9, "titanium": 114e9, "aluminium": 69e9}
SECOND_MOMENT = {"square": 1 / 12, "round": np.pi / 64, "tube": np.pi / 64 * (1 - 0.8**4)}


def deflection(beams: pd.DataFrame) -> "pd.Series[float]":
    """Millimetres at the tip."""
    modulus = beams["material"].map(MODULUS).astype(float)
    moment = beams["section"].map(SECOND_MOMENT).astype(float) * beams["width"] ** 4
    return 1000 * beams["load"] * beams["length"] ** 3 / (3 * modulus * moment)


runs["deflection"] = deflection(runs)
print(runs.pivot_table("deflection", "material", "section", observed=True).round(1))

# %%
# Every cell of that table saw the whole range of every quantity, so the means already show the
# factors' effects.
#
# ## The emulator
#
# SMT wants the levels as integers. The response is positive and skewed, so we model its logarithm.
space = DesignSpace(
    [CategoricalVariable(labels) for labels in factors.values()]
    + [FloatVariable(0, 1) for _ in ranges]
)


def inputs(points: pd.DataFrame) -> np.ndarray:
    """Level numbers, then the quantities on the design's unit cube."""
    unit = design.encode(points)
    return unit.assign(**{name: unit[name].cat.codes for name in factors}).to_numpy(float)


emulator = KRG(
    design_space=space,
    categorical_kernel=MixIntKernelType.GOWER,
    hyper_opt="Cobyla",
    print_global=False,
)
emulator.set_training_values(inputs(runs), np.log(runs["deflection"].to_numpy()))
emulator.train()

# %%
# ## The check
#
# This simulator is cheap, so we can test on 450 new points. With a dear one, hold back a small
# second design, or cross-validate.
test = pydcd.design(factors, ranges, runs=450, criterion=None, jitter=True, seed=2).to_frame()
truth = deflection(test).to_numpy()
predicted = np.exp(emulator.predict_values(inputs(test)).ravel())
print(f"Relative RMSE: {np.sqrt(np.mean((predicted - truth) ** 2)) / truth.std():.4f}")

ax = plt.figure(figsize=(4.6, 4.4), layout="constrained").subplots()
ax.loglog(truth, predicted, ".", color="#0072B2")
ax.axline((1, 1), (10, 10), color="0.5", linewidth=0.8)
ax.set(xlabel="simulated deflection (mm)", ylabel="predicted deflection (mm)")
