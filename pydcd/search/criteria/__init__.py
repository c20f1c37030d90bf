"""The criteria. Each is one module, named as users name it, with a `Terms` class of that name."""

import importlib
import pkgutil
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pydcd.search.kernels.terms import Terms

CRITERIA = tuple(module.name.replace("_", "-") for module in pkgutil.iter_modules(__path__))


def load_criterion(name: str) -> "type[Terms]":
    """A criterion's class. This imports numba."""
    members = vars(importlib.import_module(f"{__name__}.{name.replace('-', '_')}"))
    letters = name.replace("-", "")
    found: type[Terms] = next(members[key] for key in members if key.lower() == letters)
    return found
