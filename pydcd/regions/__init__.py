"""Where runs may lie: the region that constraints leave at each level combination."""

from pydcd.regions.by_levels import Regions
from pydcd.regions.emptiness import refuse_empty_rows, without_empty_regions
from pydcd.regions.rules import Rule, Statement, make_known_rules, make_rules

__all__ = [
    "Regions",
    "Rule",
    "Statement",
    "make_known_rules",
    "make_rules",
    "refuse_empty_rows",
    "without_empty_regions",
]
