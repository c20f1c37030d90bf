"""SALib's problems, whose "bounds" are the parameters of each distribution."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from pydcd.common.arguments import finite_number
from pydcd.common.errors import InputError
from pydcd.common.wording import brief, listing
from pydcd.core.constants import Constant
from pydcd.core.factors import is_listlike
from pydcd.core.scales import LogRange, Range
from pydcd.tables.inputs.declared import DeclaredInputs, PendingInput, collect_entries
from pydcd.tables.inputs.distributions import Distribution
from pydcd.tables.inputs.entries import Entry

_BOUNDS = {
    "unif": ("low", "high"),
    "logunif": ("low", "high"),
    "norm": ("mean", "sd"),
    "lognorm": ("meanlog", "sdlog"),
    "truncnorm": ("low", "high", "mean", "sd"),
    "triang": ("low", "high", "peak"),
    "weibull": ("shape", "scale", "loc"),
}
_KEYS = ("names", "bounds", "dists", "num_vars", "sample_scaled")


def read_problem(problem: Mapping[str, Any], source: str) -> DeclaredInputs:
    """The inputs in a problem dictionary."""
    names = problem.get("names")
    bounds = problem.get("bounds")
    if names is None or bounds is None or not (is_listlike(names) and is_listlike(bounds)):
        raise InputError(f"{source}: a dictionary needs the lists 'names' and 'bounds' of SALib.")
    families = ["unif"] * len(names) if problem.get("dists") is None else problem["dists"]
    count = problem.get("num_vars", len(names))
    if not is_listlike(families) or not len(names) == len(bounds) == len(families) == count:
        raise InputError(
            f"{source}: names, bounds, dists and num_vars differ in number. Give one per input."
        )
    lines = [
        PendingInput(f"entry {number}", name, partial(read_salib_entry, family, given))
        for number, (name, family, given) in enumerate(zip(names, families, bounds, strict=True), 1)
    ]
    others = [repr(key) for key in problem if key not in _KEYS and problem[key] is not None]
    return collect_entries(lines, source, [f"not used: {listing(others)}"] if others else [])


def read_salib_entry(family: str, bounds: Sequence[float]) -> Entry:
    """An input from SALib's name for its distribution, and its "bounds"."""
    if not isinstance(family, str) or family not in _BOUNDS:
        raise InputError(f"the distribution {brief(family)} is not read. Use {listing(_BOUNDS)}.")
    if not is_listlike(bounds):
        raise InputError(f"{brief(bounds)} is not a list. Give {listing(_BOUNDS[family])}.")
    numbers = [finite_number(bound, "a bound") for bound in bounds]
    if family == "triang" and len(numbers) == 2:
        numbers.insert(0, 0.0)  # the older form, which starts at zero
    if family == "weibull" and len(numbers) == 2:
        numbers.append(0.0)  # the location is optional
    if len(numbers) != len(_BOUNDS[family]):
        raise InputError(f"these bounds do not fit {family}. Give {listing(_BOUNDS[family])}.")
    given = dict(zip(_BOUNDS[family], numbers, strict=True))
    if family in ("unif", "logunif"):
        low, high = numbers
        scale = Range if family == "unif" else LogRange
        return Constant(low) if low == high else scale(low, high)
    if family == "triang":
        low, high, peak = numbers
        if not 0 <= peak <= 1:
            raise InputError(f"the peak is {peak:g}. Give it as a share of the width, from 0 to 1.")
        mode = min(low + peak * (high - low), high)
        return Distribution("triangular", {"low": low, "high": high, "mode": mode})
    if given.get("loc") == 0:
        del given["loc"]
    return Distribution(family.replace("norm", "normal"), given)
