"""Questions to a fitted model: each level's mean, differences, curves, and what matters.

They all average the model over a `Population`.
"""
