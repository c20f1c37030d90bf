"""The types of the public functions' arguments, for editors and type checkers."""

import os
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, Protocol, TypeAlias

import numpy as np

from pydcd.common.types import Label
from pydcd.core.constants import Constant
from pydcd.core.scales import Scale


class SupportsArray(Protocol):
    """A NumPy array, or a pandas frame, series or index."""

    def __array__(self) -> Any: ...


class SupportsPpf(Protocol):
    """A frozen SciPy distribution, such as ``norm(10, 2)``."""

    def ppf(self, probabilities: Any, /) -> Any:
        """The quantiles."""


class SupportsIcdf(Protocol):
    """A SciPy random variable, such as ``Normal(mu=10, sigma=2)``."""

    def icdf(self, probabilities: Any, /) -> Any:
        """The quantiles."""


class SupportsInvCdf(Protocol):
    """The standard library's ``NormalDist``."""

    def inv_cdf(self, probability: Any, /) -> Any:
        """The quantile."""


class RObject(Protocol):
    """An rpy2 object."""

    @property
    def rid(self) -> int:
        """Its address in R."""


Count: TypeAlias = int | float | np.integer[Any]
Levels: TypeAlias = Count | Sequence[Label] | SupportsArray
Qualitative: TypeAlias = Mapping[str, Levels] | Sequence[Levels] | SupportsArray
Distribution: TypeAlias = SupportsPpf | SupportsIcdf | SupportsInvCdf | Callable[[Any], Any]
ScaleLike: TypeAlias = Scale | Constant | Sequence[float] | SupportsArray | Distribution
Quantitative: TypeAlias = Mapping[str, ScaleLike] | Sequence[ScaleLike] | SupportsArray | Count
Bounds: TypeAlias = Mapping[str, ScaleLike] | Sequence[ScaleLike] | ScaleLike
CouplingLike: TypeAlias = Count | str | Sequence[Collection[str]] | SupportsArray
Shares: TypeAlias = Mapping[str, Mapping[Any, float] | Sequence[float]]
_Rule: TypeAlias = Mapping[str, Label | Collection[Label]]
Forbid: TypeAlias = Sequence[_Rule] | _Rule
Path: TypeAlias = str | os.PathLike[str]
IntegersLike: TypeAlias = (
    SupportsArray
    | Sequence[int]
    | Sequence[Sequence[int] | Sequence[Sequence[int]] | SupportsArray]
)
TableLike: TypeAlias = (
    SupportsArray | Sequence[Sequence[Label | None] | SupportsArray] | Path | RObject
)
_Constraint: TypeAlias = str | Callable[[Any], Any]
Constraints: TypeAlias = _Constraint | Sequence[_Constraint]
When: TypeAlias = Mapping[str, str]
# Inputs that are columns of a table, which gives their levels or their scale where none is stated.
Columns: TypeAlias = Sequence[str] | Mapping[str, Any]
