"""The linear algebra of conditioning a Gaussian process, which all of them share."""

import numpy as np
from scipy.linalg import LinAlgError
from scipy.linalg.lapack import dpotrf, dtrtri, dtrtrs

from pydcd.common.types import Floats

_FIRST_JITTER = 1e-10
_LAST_JITTER = 10.0


def factorise(covariances: Floats) -> Floats:
    """The lower Cholesky factor. If rounding outweighs the noise, the diagonal grows in place."""
    jitter = _FIRST_JITTER
    while jitter < _LAST_JITTER:
        root, failure = dpotrf(covariances.T, lower=True)
        if not failure:
            return np.asarray(root)
        covariances[np.diag_indices(len(root))] += jitter
        jitter *= 10
    raise LinAlgError("the covariances are not positive definite")


class Given:
    """Runs on which a process is conditioned. It spoils their covariances."""

    def __init__(self, covariances: Floats, noise: Floats | float) -> None:
        covariances[np.diag_indices(len(covariances))] += noise
        self.root = factorise(covariances)

    def whiten(self, columns: Floats) -> Floats:
        """From covariances with the runs, columns whose products are what the runs explain."""
        return np.asarray(dtrtrs(self.root, columns, lower=True)[0]) if columns.size else columns

    def weigh(self, whitened: Floats) -> Floats:
        """The runs' weights for those same columns."""
        return np.asarray(dtrtrs(self.root, whitened, lower=True, trans=1)[0])


def invert(root: Floats) -> Floats:
    """The precision, from the Cholesky factor of the covariances."""
    inverse = dtrtri(root, lower=True)[0]
    return np.asarray(inverse.T @ inverse)


def project(precisions: Floats) -> Floats:
    """Leave in place the precision that remains once a mean is estimated; return that mean's."""
    sums = precisions.sum(axis=-1)
    totals = sums.sum(axis=-1, keepdims=True)
    precisions -= sums[..., None] * (sums / totals)[..., None, :]
    return np.asarray(totals[..., 0])
