"""From whatever the user has to the arrays that `verify` and `measure` work on."""

from pydcd.usecases.subjects.kinds import FactorColumns, Verifiable, read_subject, warn_of_reading

__all__ = ["FactorColumns", "Verifiable", "read_subject", "warn_of_reading"]
