"""Minus the restricted log likelihood and its gradient, for a stack of processes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pydcd.common.types import Floats, Ints
from pydcd.model.algebra import factorise, invert, project
from pydcd.model.box_cox import raise_logs, raise_logs_by_power
from pydcd.model.embedding import Embedding
from pydcd.model.hyperparameters import Hyperparameters
from pydcd.model.kernels import Kernel
from pydcd.model.sample import Sample


class Stack(NamedTuple):
    """Some of a sample's places for each process, padded to one length with `counts` of zero."""

    sizes: Ints
    unit: Floats
    marks: Floats
    noise_columns: Floats
    logs: Floats  # of the ratios that a power raises
    values: Floats
    slack: Floats
    counts: Floats
    squares: Floats

    @classmethod
    def from_places(
        cls, samples: Sequence[Sample], subsets: Sequence[Ints], embedding: Embedding
    ) -> "Stack":
        """A subset of a sample for each process. The samples differ in latent values only."""
        sample = samples[0]
        sizes = np.array([len(rows) for rows in subsets])
        rows = np.array([np.resize(rows, sizes.max()) for rows in subsets])
        is_real = np.arange(sizes.max()) < sizes[:, None]
        by_sample = np.stack([x.to_latent(x.link) for x in samples], axis=1)
        latent = np.take_along_axis(by_sample, rows[None], axis=2) * is_real
        logs = np.zeros(rows.shape)
        if embedding.parameters.power.size:
            logs = np.log(sample.link.transform.to_ratios(sample.results))[rows]
            logs = (logs - np.average(logs, axis=1, weights=is_real, keepdims=True)) * is_real
        places = sample.places.take(rows)
        marks = embedding.mark(places.levels)
        return cls(sizes, places.unit, marks, sample.noise_columns[rows], logs, *latent)

    def take(self, processes: Ints) -> "Stack":
        """For some of the processes."""
        return Stack._make(array[processes] for array in self)


def measure_misfits(kernel: Kernel, stack: Stack) -> tuple[Floats, Hyperparameters]:
    """The logs have a mean of zero, so that powers are compared without a Jacobian."""
    embedding = kernel.embedding
    parameters = embedding.parameters
    has_power, has_variance = parameters.power.size, parameters.log_variance.size
    values = raise_logs(stack.logs, parameters.power) if has_power else stack.values
    nuggets = parameters.find_nuggets(stack.noise_columns)
    noise = nuggets / stack.counts.clip(1)
    slack = stack.slack * np.exp(-parameters.log_variance) if has_variance else stack.slack
    repeats = (stack.counts - 1).clip(0)
    placed = embedding.place_marked(stack.unit, stack.marks)
    correlations, pull_back = kernel.among(placed)
    precisions, log_roots = _invert_each(correlations, noise + slack, stack.sizes)
    mean_precisions = project(precisions)

    weights = (precisions @ values[..., None])[..., 0]
    within = stack.squares / nuggets
    squares = (values * weights + within).sum(axis=1, keepdims=True).clip(1e-300)
    freedoms = stack.counts.sum(axis=1, keepdims=True) - 1
    variances = np.exp(parameters.log_variance) if has_variance else squares / freedoms
    misfits = (freedoms * np.log(variances) + squares / variances - freedoms)[:, 0]
    misfits += np.log(mean_precisions) + (repeats * np.log(nuggets)).sum(axis=1)

    by_values = weights / variances
    by_correlation = precisions
    by_correlation -= weights[..., None] * by_values[:, None]
    by_correlation /= 2
    by_diagonal = np.einsum("bii->bi", by_correlation)
    by_log_nuggets = by_diagonal * noise + (repeats - within / variances) / 2
    by_power, by_log_variance = parameters.power, parameters.log_variance
    if has_power:
        slopes = raise_logs_by_power(stack.logs, parameters.power)
        by_power = (by_values * slopes).sum(axis=1, keepdims=True)
    if has_variance:
        by_slack = (by_diagonal * slack).sum(axis=1, keepdims=True)
        by_log_variance = (freedoms - squares / variances) / 2 - by_slack
    by_kernel = pull_back(by_correlation)
    gradient = Hyperparameters(
        **embedding.pull_back(stack.unit, placed, by_kernel.lines, by_kernel.gaps),
        logit_shares=by_kernel.logit_shares,
        log_nugget=by_log_nuggets.sum(axis=1, keepdims=True),
        power=by_power,
        noise_slopes=(by_log_nuggets[:, None] @ stack.noise_columns)[:, 0],
        log_variance=by_log_variance,
    )
    return misfits / 2 + log_roots, gradient


def _invert_each(correlations: Floats, diagonals: Floats, sizes: Ints) -> tuple[Floats, Floats]:
    """The precisions, with zeros for the padding; and half of each log determinant."""
    np.einsum("bii->bi", correlations)[...] += diagonals
    precisions = np.zeros(correlations.shape)
    pivots = np.ones(diagonals.shape)
    for k, size in enumerate(sizes.tolist()):
        root = factorise(correlations[k, :size, :size])
        precisions[k, :size, :size] = invert(root)
        pivots[k, :size] = root.diagonal()
    return precisions, np.log(pivots).sum(axis=1)
