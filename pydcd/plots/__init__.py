"""Pictures of designs and of answers. They need matplotlib, which is imported on first use."""

from pydcd.plots.answers import best, chance, compare, cross_validation, effect, importance, means
from pydcd.plots.drawing import pairs, projection, slices, trace

__all__ = [
    "best",
    "chance",
    "compare",
    "cross_validation",
    "effect",
    "importance",
    "means",
    "pairs",
    "projection",
    "slices",
    "trace",
]
