"""An average of Gaussian processes. It sees arrays only, and imports SciPy, so import it lazily.

A process works on a *latent* scale, which a `link` turns into results by a power and by bounds.
The `embedding` places the runs so that distance means dissimilarity, and one of the `kernels`
turns distance into correlation. `training` fits an `Ensemble`, which gives a `Distribution`.
"""
