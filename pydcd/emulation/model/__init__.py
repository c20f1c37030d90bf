"""An average of Gaussian processes. It sees arrays only, and imports SciPy, so import it lazily.

A process is fitted in three steps. `box_cox` transforms the result, `embedding` places the runs so
that distance means dissimilarity, and one of the `kernels` turns distance into correlation.
"""
