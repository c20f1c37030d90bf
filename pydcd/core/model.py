"""The `Design` class."""

import html
import json
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any, Literal, TypeVar, cast

import numpy as np

from pydcd.common.errors import InputError
from pydcd.common.interrupts import uninterrupted
from pydcd.common.types import Floats, Ints, Label
from pydcd.common.wording import brief
from pydcd.core.encoding import encoded
from pydcd.core.factors import Factor, check_distinct_names
from pydcd.core.parts import Parts
from pydcd.core.requests import SupportsArray
from pydcd.core.scales import Scale

if TYPE_CHECKING:
    import pandas as pd

_Array = TypeVar("_Array", Ints, Floats)


class Design:
    """An immutable, verified design. `design`, `from_oa` and `load` make one.

    Two designs are equal when their factors, quantities, coupling and runs are.
    """

    __slots__ = ("__weakref__", "_parts")

    def __init__(self, *contents: Any) -> None:
        # The package passes one `Parts`, and a pickle passes its fields.
        parts = contents[0] if len(contents) == 1 else Parts(*contents)
        jitter = None if parts.jitter is None else _frozen(parts.jitter)
        self._parts: Parts = replace(
            parts, d1=_frozen(parts.d1), d2=_frozen(parts.d2), jitter=jitter
        )
        self._parts.check()

    @property
    def d1(self) -> Ints:
        """The qualitative part, of shape (runs, factors), with levels from 0. Read-only."""
        return self._parts.d1

    @property
    def d2(self) -> Ints:
        """Each run's rank from 0 in each quantity, of shape (runs, quantities). Read-only."""
        return self._parts.d2

    @property
    def runs(self) -> int:
        """The number of runs."""
        return len(self.d1)

    @property
    def qualitative(self) -> dict[str, tuple[Label, ...]]:
        """Each factor's labels, in level order."""
        return {factor.name: factor.labels for factor in self._parts.factors}

    @property
    def quantitative(self) -> dict[str, Scale]:
        """Each quantity's scale. It can be passed to `verify` as `bounds`."""
        return {quantity.name: quantity.scale for quantity in self._parts.quantities}

    @property
    def coupling(self) -> list[tuple[str, ...]]:
        """The coupled sets of factor names."""
        return self._parts.coupling.named_sets(list(self.qualitative))

    @property
    def exact(self) -> bool:
        """Whether every slice is itself a Latin hypercube, as the paper's Definition 1 asks."""
        return self._parts.max_lag is None

    @property
    def lag(self) -> float:
        """How nearly the design is coupled; an exact one has a lag below 1.

        Among the runs with the lowest values of any quantity, however many are taken, every
        slice has its share to within this many runs.
        """
        return self._parts.lag

    @property
    def batch(self) -> Ints:
        """Each run's batch: 1 for the first runs, and one more for each call of `augment`."""
        return self._parts.batch.copy()

    @property
    def record(self) -> dict[str, Any]:
        """A copy of how the design was made: method, options, seed and version."""
        return dict(json.loads(self._parts.record))

    def to_frame(self, scale: Literal["user", "unit", "levels"] = "user") -> "pd.DataFrame":
        """The runs as a table: the factors, then the quantities.

        Parameters
        ----------
        scale : {"user", "unit", "levels"}
            "user" gives labelled categoricals and the user's units; "unit" the same labels
            with quantities in the unit cube; "levels" the integers of `d1` and `d2`.
        """
        with uninterrupted():
            import pandas as pd

        if scale not in ("user", "unit", "levels"):
            raise InputError(f'scale: {brief(scale)} is unknown. Use "user", "unit" or "levels".')
        if scale == "levels":
            names = [*self.qualitative, *self.quantitative]
            return pd.DataFrame(np.hstack([self.d1, self.d2]), columns=names)
        values = self._parts.unit_points().T if scale == "unit" else self._parts.user_values()
        return self._frame(self.d1.T, values)

    def encode(
        self, table: "Design | SupportsArray | Mapping[str, Any] | Sequence[Mapping[str, Any]]"
    ) -> "pd.DataFrame":
        """What ``to_frame("unit")`` gives, for any rows in this design's labels and units.

        Use it for the points at which an emulator predicts. Columns are found by name, and others
        are passed over. An unknown level is an error, and a value outside its range a warning.

        Parameters
        ----------
        table : DataFrame, mapping of columns, list of rows as mappings, one row, or Design

        Examples
        --------
        >>> from pydcd import design
        >>> built = design({"alloy": ["A", "B"]}, {"load": (10, 50)}, 4, criterion=None)
        >>> built.encode({"load": [20, 50], "alloy": "B"})
          alloy  load
        0     B  0.25
        1     B  1.00
        """
        frame = _as_frame(table.to_frame() if isinstance(table, Design) else table)
        wanted = [name for name in frame if name in self.qualitative or name in self.quantitative]
        check_distinct_names(wanted, "table")
        cells = {
            n: np.where(frame[n].isna(), np.array(None), frame[n].astype(object)).tolist()
            for n in wanted
        }
        return self._frame(*encoded(self._parts, cells, "table")).set_axis(frame.index)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the design, replacing any file at `path` in one step.

        The suffix picks the format: ``.json``, ``.rds`` and ``.xlsx`` hold everything, and `load`
        opens them; ``.csv`` holds the table.
        """
        from pydcd.files.writing import write_design  # the package's one upward import

        write_design(self, path)

    def __len__(self) -> int:
        return self.runs

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Design):
            return NotImplemented
        return (
            self._identity() == other._identity()
            and np.array_equal(self.d1, other.d1)
            and np.array_equal(self.d2, other.d2)
            and np.array_equal(np.asarray(self._parts.jitter), np.asarray(other._parts.jitter))
        )

    def __hash__(self) -> int:
        return hash((self._identity(), self.runs))

    def __reduce__(self) -> tuple[Any, ...]:
        # Going through the constructor keeps a copy's arrays read-only.
        return Design, tuple(getattr(self._parts, field.name) for field in fields(Parts))

    def __repr__(self) -> str:
        return f"<Design: {self._parts.headline()}>"

    def _repr_html_(self) -> str:
        table = self.to_frame().to_html(max_rows=20, max_cols=20, escape=True)
        shown = f"<p><b>Design</b>: {html.escape(self._parts.headline())}</p>{table}"
        # MathJax 2 and 3 skip these classes; and no renderer pairs dollars across elements.
        shown = shown.replace("$", "<span>$</span>")
        return f'<div class="tex2jax_ignore mathjax_ignore">{shown}</div>'

    def _frame(self, levels: Iterable[Ints], values: Iterable[Any]) -> "pd.DataFrame":
        import pandas as pd

        columns: dict[str, Any] = {
            factor.name: pd.Categorical.from_codes(cast(Any, codes), dtype=_categories(factor))
            for factor, codes in zip(self._parts.factors, levels, strict=True)
        }
        return pd.DataFrame(columns | dict(zip(self.quantitative, values, strict=True)))

    def _identity(self) -> tuple[object, ...]:
        return (
            self._parts.factors,
            self._parts.quantities,
            self._parts.coupling,
            self._parts.restrictions,
            self._parts.history,
        )


def parts_of(design: Design) -> Parts:
    """The package's way into a design."""
    return require_design(design)._parts


def require_design(design: object) -> Design:
    """Accept a `Design` only."""
    if not isinstance(design, Design):
        raise InputError(
            f"design: got {type(design).__name__}, not a Design. Make one with design, "
            "from_oa or load."
        )
    return design


def _as_frame(table: Any) -> "pd.DataFrame":
    with uninterrupted():
        import pandas as pd

    if isinstance(table, pd.Series | Mapping) and all(np.ndim(x) == 0 for _, x in table.items()):
        table = [dict(table)]
    try:
        return pd.DataFrame(table)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"table: {brief(table)} is not a table ({error}). Give a data frame with named columns."
        ) from None


def _categories(factor: Factor) -> "pd.CategoricalDtype":
    import pandas as pd

    mixed = len({type(label) for label in factor.labels}) > 1
    return pd.CategoricalDtype(
        pd.Index(factor.labels, dtype=object if mixed else None), factor.ordered
    )


def _frozen(array: _Array) -> _Array:
    """A view whose write flag cannot be set again, stored by column."""
    owner = np.require(array, requirements=["F", "O"])
    owner.setflags(write=False)
    return owner.view()
