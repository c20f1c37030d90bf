"""From whatever the user has to the arrays that `verify` and `measure` work on."""

from pydcd.usecases.subjects.columns import Question
from pydcd.usecases.subjects.reading import FactorColumns, Verifiable, read_subject, warn_of_reading

__all__ = ["FactorColumns", "Question", "Verifiable", "read_subject", "warn_of_reading"]
