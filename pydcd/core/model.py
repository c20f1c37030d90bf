"""The `Design` class."""

import html
import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, TypeVar

import numpy as np

from pydcd.core import handover
from pydcd.core.coupling import Coupling
from pydcd.core.errors import InputError
from pydcd.core.factors import Factor
from pydcd.core.quantities import Quantity, probabilities, stratum_values
from pydcd.core.scales import Scale
from pydcd.core.types import Floats, Ints, Label
from pydcd.core.version import __version__
from pydcd.core.windows import WindowCheck
from pydcd.core.wording import brief, counted, listing

if TYPE_CHECKING:
    import pandas as pd

_Array = TypeVar("_Array", Ints, Floats)


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """An immutable, verified design. `design`, `from_oa` and `load` make one.

    Two designs are equal when their factors, quantities, coupling and runs are.

    Attributes
    ----------
    d1 : ndarray of int, shape (runs, factors)
        The qualitative part, with levels from 0. Read-only.
    d2 : ndarray of int, shape (runs, quantities)
        The Latin hypercube on 0..runs-1. Read-only.
    """

    d1: Ints
    d2: Ints
    _factors: tuple[Factor, ...]
    _quantities: tuple[Quantity, ...]
    _coupling: Coupling
    # Offsets belong to strata, not runs, so optimising keeps each column's set of values.
    _jitter: Floats | None = None
    _record: str = field(default="{}")

    def __post_init__(self) -> None:
        object.__setattr__(self, "d1", _frozen(self.d1))
        object.__setattr__(self, "d2", _frozen(self.d2))
        if self._jitter is not None:
            object.__setattr__(self, "_jitter", _frozen(self._jitter))
        check = WindowCheck(self.d1, self._coupling)
        for quantity, column in zip(self._quantities, self.d2.T, strict=True):
            if not check.passes(column):
                raise UnverifiedError(f"column {quantity.name!r} breaks the design's coupling")

    @property
    def runs(self) -> int:
        """The number of runs."""
        return len(self.d1)

    @property
    def qualitative(self) -> dict[str, tuple[Label, ...]]:
        """Each factor's labels, in level order."""
        return {factor.name: factor.labels for factor in self._factors}

    @property
    def quantitative(self) -> dict[str, Scale]:
        """Each quantity's scale. It can be passed to `verify` as `bounds`."""
        return {quantity.name: quantity.scale for quantity in self._quantities}

    @property
    def coupling(self) -> list[tuple[str, ...]]:
        """The coupled sets of factor names."""
        return self._coupling.named_sets(list(self.qualitative))

    @property
    def record(self) -> dict[str, Any]:
        """A copy of how the design was made: method, options, seed and version."""
        return dict(json.loads(self._record))

    def to_frame(self, scale: Literal["user", "unit", "levels"] = "user") -> "pd.DataFrame":
        """The runs as a table: the factors, then the quantities.

        Parameters
        ----------
        scale : {"user", "unit", "levels"}
            "user" gives labelled categoricals and the user's units; "unit" the same labels
            with quantities in the unit cube; "levels" the integers of `d1` and `d2`.
        """
        import pandas as pd

        if scale not in ("user", "unit", "levels"):
            raise InputError(f'scale: {brief(scale)} is unknown. Use "user", "unit" or "levels".')
        if scale == "levels":
            names = [*self.qualitative, *self.quantitative]
            return pd.DataFrame(np.hstack([self.d1, self.d2]), columns=names)
        columns: dict[str, Any] = {
            factor.name: pd.Categorical.from_codes(codes, dtype=_categories(factor.labels))
            for factor, codes in zip(self._factors, self.d1.T, strict=True)
        }
        values = unit_points(self).T if scale == "unit" else user_values(self)
        columns.update(zip(self.quantitative, values, strict=True))
        return pd.DataFrame(columns)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the design, replacing any file at `path` in one step.

        The suffix picks the format: ``.json`` and ``.rds`` hold everything, and `load` opens
        them; ``.csv`` and ``.xlsx`` hold the table.
        """
        handover.save(self, path)

    def __len__(self) -> int:
        return self.runs

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Design):
            return NotImplemented
        return (
            self._identity() == other._identity()
            and np.array_equal(self.d1, other.d1)
            and np.array_equal(self.d2, other.d2)
            and np.array_equal(np.asarray(self._jitter), np.asarray(other._jitter))
        )

    def __hash__(self) -> int:
        return hash((self._identity(), self.runs))

    def __reduce__(self) -> tuple[Any, ...]:
        # Going through the constructor keeps a copy's arrays read-only.
        return Design, (self.d1, self.d2, *self._identity(), self._jitter, self._record)

    def __repr__(self) -> str:
        return f"<Design: {headline(self)}>"

    def _repr_html_(self) -> str:
        table = self.to_frame().to_html(max_rows=20, max_cols=20, escape=True)
        return f"<div><p><b>Design</b>: {html.escape(headline(self))}</p>{table}</div>"

    def _identity(self) -> tuple[object, ...]:
        return self._factors, self._quantities, self._coupling


class UnverifiedError(RuntimeError):
    """Arrays that do not meet their coupling were about to become a `Design`."""


def require_design(design: object) -> Design:
    """Accept a `Design` only."""
    if not isinstance(design, Design):
        raise InputError(
            f"design: got {type(design).__name__}, not a Design. Make one with design, "
            "from_oa or load."
        )
    return design


def make_record(method: str, options: Mapping[str, Any], seed: int, **more: Any) -> str:
    """The record of how a design was made, as JSON so that it cannot be changed in place."""
    return json.dumps(
        {"method": method, "options": options, "seed": seed, "version": __version__, **more}
    )


def headline(design: Design) -> str:
    """The design in one line."""
    factors = listing(f"{factor.name} ({factor.levels})" for factor in design._factors)
    coupling = design._coupling.describe(list(design.qualitative))
    return f"{counted(design.runs, 'run')}; {factors}; {listing(design.quantitative)}; {coupling}"


def stratum_points(design: Design, quantity: int) -> Floats:
    """The probability that stands for each stratum of one quantity."""
    jitter = None if design._jitter is None else design._jitter[:, quantity]
    return probabilities(design.runs, jitter)


def unit_points(design: Design) -> Floats:
    """The quantities in the unit cube."""
    columns = [stratum_points(design, k)[column] for k, column in enumerate(design.d2.T)]
    return np.column_stack(columns)


def user_values(design: Design) -> list[Floats | Ints]:
    """Each quantity in the user's units."""
    return [
        stratum_values(quantity.scale, stratum_points(design, k))[design.d2[:, k]]
        for k, quantity in enumerate(design._quantities)
    ]


def _categories(labels: Sequence[Label]) -> "pd.CategoricalDtype":
    import pandas as pd

    mixed = len({type(label) for label in labels}) > 1
    return pd.CategoricalDtype(pd.Index(labels, dtype=object if mixed else None))


def _frozen(array: _Array) -> _Array:
    """A view whose write flag cannot be set again, stored by column."""
    owner = np.require(array, requirements=["F", "O"])
    owner.setflags(write=False)
    return owner.view()
