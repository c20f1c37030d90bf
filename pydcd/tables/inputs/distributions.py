"""The distributions that a table can name."""

import math
from dataclasses import dataclass
from typing import Any

from pydcd.common.errors import InputError
from pydcd.core.scales import Range
from pydcd.tables.inputs.cells import InputCells

_POSITIVE = ("sd", "sdlog", "shape", "scale", "alpha", "beta")
_LARGEST_LOG = 700


@dataclass(frozen=True)
class Distribution:
    """A family with its parameters, from which Python and R each make a quantile function."""

    family: str
    parameters: dict[str, float]

    def __post_init__(self) -> None:
        given = self.parameters
        for name in _POSITIVE:
            if given.get(name, 1) <= 0:
                raise InputError(f"the {name} is {given[name]:g}. Give a positive one.")
        if "low" in given:
            Range(given["low"], given["high"])  # refuses reversed bounds
        if "mode" in given and not given["low"] <= given["mode"] <= given["high"]:
            raise InputError("the mode is outside the bounds. Put it between them.")
        if abs(given.get("meanlog", 0)) > _LARGEST_LOG:
            raise InputError("the meanlog is too large. Give the mean of the logarithm.")

    def to_scipy(self) -> Any:
        """The frozen SciPy distribution."""
        from scipy import stats

        given = self.parameters
        low = given.get("low", 0)
        width = given.get("high", 1) - low
        shift = {"loc": given["loc"]} if "loc" in given else {}
        match self.family:
            case "normal":
                return stats.norm(given["mean"], given["sd"])
            case "truncnormal":
                ends = [(given[end] - given["mean"]) / given["sd"] for end in ("low", "high")]
                return stats.truncnorm(*ends, given["mean"], given["sd"])
            case "lognormal":
                return stats.lognorm(given["sdlog"], scale=math.exp(given["meanlog"]), **shift)
            case "triangular":
                return stats.triang((given["mode"] - low) / width, low, width)
            case "beta":
                return stats.beta(given["alpha"], given["beta"], low, width)
            case "gamma":
                return stats.gamma(given["shape"], scale=given["scale"], **shift)
        return stats.weibull_min(given["shape"], scale=given["scale"], **shift)


def read_distribution(family: str, cells: InputCells) -> Distribution:
    """A row's distribution. Each parameter has a column of its own name."""
    has_bounds = cells.has("low") or cells.has("high")
    if family == "normal" and has_bounds:
        raise InputError(
            "a normal distribution has no bounds. Give a mean and sd alone, or call it truncnormal."
        )
    if family == "lognormal" and not (cells.has("meanlog") or cells.has("mu")):
        raise InputError(
            "a mean and sd could be of the values or of their logarithms. Give the columns meanlog "
            "and sdlog."
        )
    names = {
        "normal": ["mean", "sd"],
        "truncnormal": ["low", "high", "mean", "sd"],
        "lognormal": ["meanlog", "sdlog"],
        "triangular": ["low", "high", "mode"],
        "beta": ["alpha", "beta", *(["low", "high"] if has_bounds else [])],
    }.get(family, ["shape", "scale"])
    greek = {"mean": "mu", "meanlog": "mu", "sd": "sigma", "sdlog": "sigma"}
    return Distribution(family, {name: cells.number(name, greek.get(name, name)) for name in names})
