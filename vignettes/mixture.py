# %%
# # A mixture with factors
#
# We blend three components within bounds, for two resins and three fillers, and cure each blend at
# some temperature. Then we add a second batch where the first did best. Besides pydcd, this needs
# matplotlib.
#
# ## The first batch
#
# The shares sum to 1, and polyester cannot be cured above 140 degrees. A design under constraints
# is no Latin hypercube, so we ask for a nearly coupled one.
import numpy as np
import pandas as pd

import pydcd

factors = {"resin": ["epoxy", "polyester"], "filler": ["chalk", "glass", "talc"]}
scales = {"binder": (0.1, 0.7), "powder": (0.2, 0.8), "solvent": (0.1, 0.6), "cure": (80, 180)}
constraints = ["binder + powder + solvent == 1", "resin != 'polyester' or cure <= 140"]
first = pydcd.design(factors, scales, runs=36, exact=False, constraints=constraints, seed=1)
print(first)

# %%
# The bounds cut the triangle of all blends down to the shaded region. The runs fill it, and so do
# those of each resin and filler.
pydcd.plots.projection(first, ["binder", "powder"])

# %%
# Each resin has its own range of temperatures, and half of the runs all the same.
pydcd.plots.slices(first, ["binder", "cure"], by="resin")

# %%
# ## Results
#
# A formula stands in for the laboratory. Two specimens crack before they can be tested.


def strength(runs: pd.DataFrame) -> "pd.Series[float]":
    """Megapascals."""
    blend = 200 * runs["binder"] * runs["powder"] - 30 * runs["solvent"]
    best_cure = np.where(runs["resin"] == "epoxy", 150, 120)
    found: pd.Series[float] = 40 + blend - ((runs["cure"] - best_cure) / 20) ** 2
    return found + np.where(runs["filler"] == "glass", 4, 0)


runs = first.study()
has_cracked = runs["run"].isin([7, 20])
status = np.where(has_cracked, "failed", "done")
results = runs[["run"]].assign(strength=strength(runs).mask(has_cracked), status=status)
study = pydcd.add_results(first, results)
print(study.study().nlargest(5, "strength")[[*scales, "strength"]].round(2))
study.save("blends.json")

# %%
# ## The second batch
#
# The strongest blends have little solvent. The saved study has its constraints, and `within` adds
# one for this batch alone.
study = pydcd.augment(pydcd.load("blends.json"), 18, within="solvent <= 0.25", seed=1)
new = study.study().query("batch == 2")
print(f"Most solvent: {new['solvent'].max():.3f}")
print(f"Every blend sums to 1: {np.allclose(new['binder'] + new['powder'] + new['solvent'], 1)}")
pydcd.plots.projection(study, ["binder", "powder"])

# %%
# The new runs crowd one side of the region, as we asked. `verify` checks the constraints and the
# lag of the whole.
print(pydcd.verify(study))
