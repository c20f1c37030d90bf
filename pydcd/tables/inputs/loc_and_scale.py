"""Rows that give a distribution as SciPy does: its shapes, and then `loc` and `scale`."""

import math
import sys
from fractions import Fraction

from pydcd.common.errors import InputError
from pydcd.core.scales import Range
from pydcd.io.text.numerals import is_numeral
from pydcd.tables.inputs.cells import InputCells
from pydcd.tables.inputs.distributions import Distribution
from pydcd.tables.inputs.kinds import Kind

# Columns that would give a distribution a second time.
_RIVALS = ("mean", "mu", "sd", "sigma", "meanlog", "sdlog", "mode")


def is_in_scipy_form(kind: Kind, cells: InputCells) -> bool:
    """Whether a row names a distribution that has a number as its scale."""
    if kind.family == "exponential":
        return True
    has_scale = cells.has("scale") and is_numeral(cells.texts["scale"])
    if kind.family in ("gamma", "weibull"):  # their usual form has a scale too
        return has_scale and (cells.has("loc") or not cells.has("shape"))
    return has_scale and bool(kind.family)


def read_scipy_form(kind: Kind, cells: InputCells) -> Range | Distribution:
    """What SciPy's distribution of this name and these parameters is."""
    if kind.type not in ("", "real") or kind.spread == "log":
        raise InputError(
            "loc and scale give real numbers on a linear scale. Give bounds instead, or clear the "
            "type and the word log."
        )
    entry = _read_family(kind.family, cells)
    for role in cells.unused:
        if role in _RIVALS:
            raise InputError(f"it has both a scale and a {role}. Clear one or the other.")
    return entry


def _read_family(family: str, cells: InputCells) -> Range | Distribution:
    scale = cells.number("scale")
    if scale <= 0:
        raise InputError(f"the scale is {scale:g}. Give a positive one.")
    starts_at_zero = family in ("exponential", "gamma", "weibull", "lognormal")
    loc = 0 if starts_at_zero and not cells.has("loc") else cells.number("loc")
    shift = {"loc": loc} if loc else {}

    def at(position: float) -> float:
        """In decimals, so that 0.1 + 0.2 is 0.3."""
        exact = Fraction(str(loc)) + Fraction(str(position)) * Fraction(str(scale))
        if abs(exact) > sys.float_info.max:
            raise InputError("its loc and scale are too large. Use a larger unit.")
        return float(exact)

    match family:
        case "uniform":
            return Range(loc, at(1))
        case "normal":
            return Distribution(family, {"mean": loc, "sd": scale})
        case "truncnormal":
            if cells.has("a") or cells.has("b"):
                ends = {"low": at(cells.number("a")), "high": at(cells.number("b"))}
            else:
                ends = {"low": cells.number("low"), "high": cells.number("high")}
            return Distribution(family, {**ends, "mean": loc, "sd": scale})
        case "lognormal":
            if not (cells.has("s") or cells.has("shape")):
                raise InputError(
                    "without SciPy's shape s, the scale could be that of the logarithm. Give a "
                    "column s, or the columns meanlog and sdlog."
                )
            sdlog = cells.number("shape", "s")
            return Distribution(family, {"meanlog": math.log(scale), "sdlog": sdlog, **shift})
        case "triangular":
            mode = at(cells.number("shape", "c"))
            return Distribution(family, {"low": loc, "high": at(1), "mode": mode})
        case "beta":
            shapes = {"alpha": cells.number("alpha", "a"), "beta": cells.number("beta", "b")}
            return Distribution(family, {**shapes, "low": loc, "high": at(1)})
        case "exponential":
            return Distribution("gamma", {"shape": 1, "scale": scale, **shift})
    shape = cells.number("shape", "a" if family == "gamma" else "c")
    return Distribution(family, {"shape": shape, "scale": scale, **shift})
