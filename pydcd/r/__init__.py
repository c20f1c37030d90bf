"""The bridge to a live R, through rpy2. Importing it needs neither."""

from pydcd.r.bridge import from_r, lhs_array, oa_design, to_r

__all__ = ["from_r", "lhs_array", "oa_design", "to_r"]
