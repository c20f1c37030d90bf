"""Where runs fail: levels that always do, and regions that chance does not explain."""

from pydcd.failures.findings import Findings, find_failure_patterns
from pydcd.failures.notes import notes_on_failures

__all__ = ["Findings", "find_failure_patterns", "notes_on_failures"]
