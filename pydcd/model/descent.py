"""Minimising a stack of like functions in step, which shares Python's overhead among them."""

from collections.abc import Callable

import numpy as np

from pydcd.common.progress import pulse
from pydcd.common.types import Floats, Ints

# The values and gradients at a vector for each of some of the functions.
Objective = Callable[[Floats, Ints], tuple[Floats, Floats]]
_TOLERANCE = 5e-3  # of the value, which is a log likelihood
_LONGEST_STEP = 1.0
_FIRST_CURVATURE = 15.0
_FLATTEST = 1e6  # of an inverse Hessian, which the prior keeps far lower


def descend(
    objective: Objective, starts: Floats, lowest: Floats, highest: Floats, most_steps: int
) -> tuple[Floats, Floats]:
    """Each function's lowest point and its value there, by BFGS within bounds."""
    found = starts.clip(lowest, highest)
    values, slopes = objective(found, np.arange(len(found)))
    moving = np.arange(len(found))
    inverses = np.tile(np.eye(found.shape[1]) / _FIRST_CURVATURE, (len(found), 1, 1))
    reaches = np.full(len(found), _LONGEST_STEP)
    gains = np.full(len(found), np.inf)
    for _ in range(most_steps):
        pulse()
        points = found[moving]
        is_free = np.where(slopes > 0, points > lowest, points < highest)
        steps = -np.einsum("bij,bj->bi", inverses, slopes * is_free) * is_free
        lengths = np.abs(steps).max(axis=1).clip(1e-300)
        steps *= np.minimum(1, reaches / lengths)[:, None]
        goes_on = np.maximum(gains, -(steps * slopes).sum(axis=1)) > _TOLERANCE
        if not goes_on.all():
            state = moving, points, slopes, steps, inverses, reaches, is_free
            moving, points, slopes, steps, inverses, reaches, is_free = (x[goes_on] for x in state)
            if not len(moving):
                break
        tried = (points + steps).clip(lowest, highest)
        new_values, new_slopes = objective(tried, moving)
        _learn(inverses, tried - points, (new_slopes - slopes) * is_free)
        gains = values[moving] - new_values
        is_better = gains > 0
        found[moving[is_better]] = tried[is_better]
        values[moving[is_better]] = new_values[is_better]
        slopes[is_better] = new_slopes[is_better]
        longer = np.minimum(2 * reaches, _LONGEST_STEP)
        reaches = np.where(is_better, longer, np.abs(steps).max(axis=1) / 3)
    return found, values


def _learn(inverses: Floats, steps: Floats, changes: Floats) -> None:
    """Update the inverse Hessians in place, wherever the function curved upwards."""
    curvatures = (steps * changes).sum(axis=1, keepdims=True)
    sizes = (steps**2 + 1e-4 * changes**2).sum(axis=1, keepdims=True)
    is_convex = curvatures > 1e-4 * sizes + 1e-12  # by a margin, or the update could overflow
    scaled = steps * is_convex / np.where(is_convex, curvatures, 1)
    turned = np.einsum("bij,bj->bi", inverses, changes)
    weights = (curvatures + (changes * turned).sum(axis=1, keepdims=True)) / 2
    half = scaled[:, :, None] * (weights * scaled - turned)[:, None, :]
    inverses += half + half.mT
    is_lost = np.abs(inverses).max(axis=(1, 2)) > _FLATTEST
    inverses[is_lost] = np.eye(steps.shape[1]) / _FIRST_CURVATURE
