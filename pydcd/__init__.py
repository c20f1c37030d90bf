"""Doubly coupled designs for computer experiments with qualitative and quantitative factors.

Start with `design`. The public interface is the names below and the modules `arrays`,
`constructions`, `plots` and `r`; everything else may change.
"""

from pydcd import arrays, constructions, plots, r
from pydcd.api.add_results import add_results
from pydcd.api.add_runs import add_runs
from pydcd.api.augment import augment
from pydcd.api.design import design
from pydcd.api.fit import fit
from pydcd.api.from_oa import from_oa
from pydcd.api.from_table import from_table
from pydcd.api.load import load
from pydcd.api.measure import measure
from pydcd.api.optimize import optimize
from pydcd.api.plan import Plan, plan
from pydcd.api.read_inputs import read_inputs
from pydcd.api.relabel import relabel
from pydcd.api.run_order import run_order
from pydcd.api.verify import verify
from pydcd.common.errors import (
    DesignError,
    DesignWarning,
    ImpossibleDesignError,
    InputError,
    UndecidedDesignError,
)
from pydcd.common.version import __version__
from pydcd.core.constants import Constant
from pydcd.core.design import Design
from pydcd.core.scales import IntegerRange, LogRange, Values
from pydcd.emulation.emulator import Emulator
from pydcd.io.pickles import register_pickling as _register_pickling
from pydcd.verification.report import Report

__all__ = [
    "Constant",
    "Design",
    "DesignError",
    "DesignWarning",
    "Emulator",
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
    "add_runs",
    "arrays",
    "augment",
    "constructions",
    "design",
    "fit",
    "from_oa",
    "from_table",
    "load",
    "measure",
    "optimize",
    "plan",
    "plots",
    "r",
    "read_inputs",
    "relabel",
    "run_order",
    "verify",
]

_register_pickling()
