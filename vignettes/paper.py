# %%
# # The paper reproduced
#
# The examples of Yang, Lin, Zhou and He, *Doubly Coupled Designs for Computer Experiments with
# both Qualitative and Quantitative Factors* (arXiv:2203.06335). Its notation is used here: s
# levels, q factors, p quantities, and λ blocks of s² runs.
#
# ## Examples 1 and 5, and Figure 1
#
# Example 1 is a DCD(8, 2², 4). Example 5 shows that it comes from Case 2 of Construction 3. Every
# construction takes the paper's random choices as arguments, so the very table can be rebuilt.
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import pydcd
from pydcd.arrays import max_columns, orthogonal_array
from pydcd.constructions import case1, case2, construction1, construction2, construction3


def columns(text: str) -> np.ndarray:
    """A matrix from its columns, each written as a word of digits."""
    return np.array([list(word) for word in text.split()], dtype=int).T


printed = columns("10674532 04265173 04625137 10234567")
example1 = construction3(*case2(2, 3), star=0, w=[[0, 1]] * 4, expansion=printed % 2)
print(example1.to_frame("levels").T.to_string(header=False))
print("As printed:", np.array_equal(example1.d2, printed))

# %%
# Figure 1 marks the runs by level pair, then by each factor alone. In each panel, a mark occurs
# once in every row and column of the darker grid.
panels = plt.figure(figsize=(12, 3.4), layout="constrained").subplots(1, 3)
for ax, by in zip(panels, (["z1", "z2"], ["z1"], ["z2"]), strict=True):
    pydcd.plots.projection(example1, by=by, ax=ax)

# %%
# ## Theorem 1's two conditions
#
# Neither implies the other. The paper gives a D2 that meets each alone.
for d2 in ("10673245 04265173", "60143572 24057163"):
    print(pydcd.verify((example1.d1, columns(d2))).conditions)

# %%
# ## Example 3: Construction 1
#
# Three arrays are stacked. They differ in the labels of their third column.
first = columns("012012012 012201120 021210102 000111222")
arrays = [(first + np.array([0, 0, shift, 0])) % 3 for shift in range(3)]
v = columns("120 021 102").T
w = columns("012 102 021 120 102 012 201 012 102").T.reshape(3, 3, 3)
example3 = construction1(3, 3, 3, blocks=3, arrays=arrays, v=v, w=w, seed=1)
report = pydcd.verify(example3)
print("B:", np.asarray(report.b).T, "C:", np.asarray(report.c).T, sep="\n")

# %%
# ## Example 4: Construction 2
#
# One array is repeated, and B decides which copy of a run goes into which block.
b = columns("201201201012012012120120120 210021102021102210102210021 021210102102021210210102021")
example4 = construction2(3, 3, 3, blocks=3, array=first, b=b, w=columns("012 120 201").T, seed=1)
print((example4.d2 // 3).T)

# %%
# ## Valid is not yet good
#
# Example 3's quantities share one partition of the runs, which ties them together. Example 4 sees
# only 9 of the 27 level combinations. `design` avoids both faults, and then optimises.
designs = {"Example 3": example3, "Example 4": example4}
designs["design"] = pydcd.design([3, 3, 3], 3, 27, seed=1)
measures = pd.DataFrame.from_dict({n: pydcd.measure(d) for n, d in designs.items()}, "index")
print(measures[["combinations", "max_correlation", "mindist", "maxpro"]].round(2))

panels = plt.figure(figsize=(12, 3.4), layout="constrained").subplots(1, 3)
for ax, (name, design) in zip(panels, designs.items(), strict=True):
    pydcd.plots.projection(design, ["x2", "x3"], by="z1", ax=ax)
    ax.set_title(name)

# %%
# ## The sizes that each construction offers
#
# Constructions 1 and 2 give λs² runs and any p. Case 1 gives s³ runs, with a limit on q + p.
# Case 2 needs a prime power, and gives sᵘ runs with q = s and p = (u - 2)s²; here u = 3. Each
# entry is read off a design that is built, and so verified, on the spot.
sizes = []
for s in range(2, 12):
    stacked = construction1(s, max_columns(s) - 1, 2)
    split = construction3(*case1(orthogonal_array(s, max_columns(s, 3), 3), 1))
    regular = None if s in (6, 10) else construction3(*case2(s, 3))
    sizes.append(
        {
            "s": s,
            "1 and 2: runs": f"{stacked.runs}λ",
            "most q": stacked.d1.shape[1],
            "Case 1: runs": split.runs,
            "most q + p": split.d1.shape[1] + split.d2.shape[1],
            "Case 2: q": regular.d1.shape[1] if regular else "-",
            "p": regular.d2.shape[1] if regular else "-",
        }
    )
print(pd.DataFrame(sizes).to_string(index=False))
