"""Pictures of designs. They need matplotlib, which is imported on first use."""

from pydcd.plots.drawing import pairs, projection, slices, trace

__all__ = ["pairs", "projection", "slices", "trace"]
