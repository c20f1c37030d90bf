"""Where runs may lie: the region that constraints leave at each level combination."""

from pydcd.regions.atlas import Atlas
from pydcd.regions.emptiness import refuse_empty_rows, without_empty_regions
from pydcd.regions.rules import Rule, rules_of
from pydcd.regions.statements import Statement

__all__ = ["Atlas", "Rule", "Statement", "refuse_empty_rows", "rules_of", "without_empty_regions"]
