"""The language of constraints. A text is parsed into a tree, and is never executed."""

from pydcd.language.condition import Condition
from pydcd.language.parser import parse
from pydcd.language.vocabulary import Labelled, Vocabulary

__all__ = ["Condition", "Labelled", "Vocabulary", "parse"]
