"""Doubly coupled designs for computer experiments with qualitative and quantitative factors.

Start with `design`. The public interface is the names below and the modules `arrays`,
`constructions`, `plots` and `r`; everything else may change.
"""

from pydcd import arrays, constructions, plots, r
from pydcd.common.errors import (
    DesignError,
    DesignWarning,
    ImpossibleDesignError,
    InputError,
    UndecidedDesignError,
)
from pydcd.common.version import __version__
from pydcd.core.constants import Constant
from pydcd.core.model import Design
from pydcd.core.scales import IntegerRange, LogRange, Values
from pydcd.usecases.augmenting import augment
from pydcd.usecases.build import design
from pydcd.usecases.convert import from_oa
from pydcd.usecases.declaring import read_inputs
from pydcd.usecases.loading import load
from pydcd.usecases.measuring import measure
from pydcd.usecases.optimise import optimize
from pydcd.usecases.ordering import run_order
from pydcd.usecases.planning import Plan, plan
from pydcd.usecases.recording import add_results
from pydcd.usecases.verifying import verify
from pydcd.verification.report import Report

__all__ = [
    "Constant",
    "Design",
    "DesignError",
    "DesignWarning",
    "ImpossibleDesignError",
    "InputError",
    "IntegerRange",
    "LogRange",
    "Plan",
    "Report",
    "UndecidedDesignError",
    "Values",
    "__version__",
    "add_results",
    "arrays",
    "augment",
    "constructions",
    "design",
    "from_oa",
    "load",
    "measure",
    "optimize",
    "plan",
    "plots",
    "r",
    "read_inputs",
    "run_order",
    "verify",
]
