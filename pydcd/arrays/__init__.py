"""Orthogonal arrays, and checks and level changes for any array."""

from pydcd.algebra.orthogonal import max_columns, orthogonal_array
from pydcd.arrays.checks import is_completely_resolvable, strength
from pydcd.arrays.levels import collapse_levels, expand_levels

__all__ = [
    "collapse_levels",
    "expand_levels",
    "is_completely_resolvable",
    "max_columns",
    "orthogonal_array",
    "strength",
]
