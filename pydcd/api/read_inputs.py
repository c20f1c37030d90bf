"""`read_inputs`."""

from collections.abc import Mapping
from typing import Any, TypedDict

from pydcd.common.types import Label
from pydcd.core.argument_types import ScaleLike, TableLike
from pydcd.core.scales import Range
from pydcd.tables.inputs.distributions import Distribution
from pydcd.tables.inputs.sources import read_declared


class InputArguments(TypedDict):
    """The keyword arguments of `design` that declare the inputs."""

    qualitative: dict[str, list[Label]]
    quantitative: dict[str, ScaleLike]


def read_inputs(source: TableLike | Mapping[str, Any]) -> InputArguments:
    """Read a table that has a row for each input.

    Columns are found by their usual names, in any order and case: name, min, max, type, scale,
    step, values, value, and distribution with its parameters. A warning names the others. Without
    a header, the columns are name, low and high.

    Parameters
    ----------
    source
        The path of a text file or a workbook, a frame, an R data frame, or SALib's problem
        dictionary.

    Returns
    -------
    dict
        The arguments `qualitative` and `quantitative`, for ``design(**inputs)``.

    Raises
    ------
    InputError
        It lists every bad row.

    Examples
    --------
    >>> read_inputs({"names": ["load"], "bounds": [[10, 50]]})
    {'qualitative': {}, 'quantitative': {'load': (10.0, 50.0)}}
    """
    factors = {}
    quantities: dict[str, ScaleLike] = {}
    for name, entry in read_declared(source).entries.items():
        if isinstance(entry, list):
            factors[name] = entry
        elif type(entry) is Range:
            quantities[name] = (entry.low, entry.high)
        else:
            quantities[name] = entry.to_scipy() if isinstance(entry, Distribution) else entry
    return {"qualitative": factors, "quantitative": quantities}
