"""The `Design` class."""

import html
import os
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from pydcd.common.arguments import flag
from pydcd.common.errors import InputError
from pydcd.common.types import Floats, Ints, Label
from pydcd.common.wording import brief
from pydcd.core.argument_types import SupportsArray
from pydcd.core.constants import Constant
from pydcd.core.encoding import encode_points
from pydcd.core.factors import check_distinct_names
from pydcd.core.frames import as_frame, make_frame
from pydcd.core.scales import Scale
from pydcd.core.study import Study
from pydcd.core.views import View, input_views, make_views, table_views, with_tracking

if TYPE_CHECKING:
    import pandas as pd

_MIDDLE = 0.5  # where a constant lies in the unit cube


class Design:
    """An immutable, verified design. `design`, `from_oa` and `load` make one.

    Two designs are equal when their factors, quantities, coupling and runs are, whatever results
    they hold.
    """

    __slots__ = ("__weakref__", "_study")

    def __init__(self, study: Study) -> None:
        levels = _frozen(study.runs.levels)
        self._study: Study = study.with_runs(levels=levels, ranks=_frozen(study.runs.ranks))
        self._study.check()

    @property
    def d1(self) -> Ints:
        """The qualitative part, of shape (runs, factors), with levels from 0. Read-only."""
        return _frozen(self._study.kept.runs.levels)

    @property
    def d2(self) -> Ints:
        """Each run's rank from 0 in each quantity, with blanks last. Read-only."""
        return _frozen(self._study.kept.runs.ranks)

    @property
    def runs(self) -> int:
        """The number of runs, less those that failed."""
        return len(self._study.kept)

    @property
    def qualitative(self) -> dict[str, tuple[Label, ...]]:
        """Each factor's labels, in level order."""
        return {factor.name: factor.labels for factor in self._study.inputs.factors}

    @property
    def quantitative(self) -> dict[str, Scale | Constant]:
        """Each quantity's scale, and the constants. It can be passed to `verify` as `bounds`."""
        return self._study.inputs.quantitative

    @property
    def coupling(self) -> list[tuple[str, ...]]:
        """The coupled sets of factor names."""
        return self._study.coupling.named_sets(list(self.qualitative))

    @property
    def exact(self) -> bool:
        """Whether every slice is itself a Latin hypercube, as the paper's Definition 1 asks."""
        return self._study.max_lag is None

    @property
    def lag(self) -> float:
        """How nearly the design is coupled; an exact one has a lag below 1.

        Among the runs with the lowest values of any quantity, however many are taken, every
        slice has its share to within this many runs.
        """
        return self._study.lag

    @property
    def batch(self) -> Ints:
        """Each run's batch: 1 for the first runs, and one more for each call of `augment`."""
        return self._study.kept.runs.batch.copy()

    @property
    def record(self) -> dict[str, Any]:
        """A copy of how the design was made: method, options, seed and version."""
        return self._study.record.as_dict()

    def to_frame(self, scale: Literal["user", "unit", "levels"] = "user") -> "pd.DataFrame":
        """The runs that did not fail, as a table: the factors, then the quantities.

        Parameters
        ----------
        scale : {"user", "unit", "levels"}
            "user" gives labelled categoricals and the user's units; "unit" the same labels
            with quantities in the unit cube; "levels" the integers of `d1` and `d2`.
        """
        if scale not in ("user", "unit", "levels"):
            raise InputError(f'scale: {brief(scale)} is unknown. Use "user", "unit" or "levels".')
        kept = self._study.kept
        if scale == "levels":
            views = make_views(kept.inputs, self.d1.T, self.d2.T, stand_in=0)
            return make_frame(View(view.name, view.cells) for view in views)  # without labels
        if scale == "unit":
            return make_frame(make_views(kept.inputs, self.d1.T, kept.unit_points().T, _MIDDLE))
        return make_frame(input_views(kept))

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
        frame = as_frame(table.to_frame() if isinstance(table, Design) else table)
        wanted = [name for name in frame if name in self.qualitative or name in self.quantitative]
        check_distinct_names(wanted, "table")
        cells = {
            n: np.where(frame[n].isna(), np.array(None), frame[n].astype(object)).tolist()
            for n in wanted
        }
        levels, unit = encode_points(self._study, cells, "table")
        encoded = make_frame(make_views(self._study.inputs, levels, unit, _MIDDLE))
        return encoded.set_axis(frame.index)

    def study(self) -> "pd.DataFrame":
        """Every run, failed ones too: `run`, `batch`, `status`, the inputs, then the results.

        A run keeps its number for good. Its status is "planned", "done" or "failed". An input
        that has one of the three names keeps it, and ours becomes such as `study_batch`. If the
        runs come from a table, the column `candidate` has the label of each one's row.

        Examples
        --------
        >>> from pydcd import design
        >>> list(design([2], 1, 4, criterion=None).study())
        ['run', 'batch', 'status', 'z1', 'x1']
        """
        return make_frame(table_views(with_tracking(self._study)))

    def save(self, path: str | os.PathLike[str], *, study: bool = False) -> None:
        """Write the design, replacing any file at `path` in one step.

        The suffix picks the format: ``.json``, ``.rds`` and ``.xlsx`` hold everything, and `load`
        opens them; ``.csv`` holds the table. That is the table of `Design.study` if `study` is
        true, or once `add_results` has been used.
        """
        from pydcd.io.writing import write_study  # the package's one upward import

        write_study(with_tracking(self._study) if flag(study, "study") else self._study, path)

    def __len__(self) -> int:
        return self.runs

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Design):
            return NotImplemented
        if (self._study.inputs, self.coupling) != (other._study.inputs, other.coupling):
            return False
        pairs = zip(_run_arrays(self._study), _run_arrays(other._study), strict=True)
        return all(np.array_equal(own, theirs, equal_nan=True) for own, theirs in pairs)

    def __hash__(self) -> int:
        return hash((self._study.inputs, self.runs))

    def __copy__(self) -> "Design":
        return self  # it is immutable

    def __deepcopy__(self, _: object) -> "Design":
        return self

    def __repr__(self) -> str:
        return f"<Design: {self._study.headline()}>"

    def _repr_html_(self) -> str:
        table = self.to_frame().to_html(max_rows=20, max_cols=20, escape=True)
        shown = f"<p><b>Design</b>: {html.escape(self._study.headline())}</p>{table}"
        # MathJax 2 and 3 skip these classes; and no renderer pairs dollars across elements.
        shown = shown.replace("$", "<span>$</span>")
        return f'<div class="tex2jax_ignore mathjax_ignore">{shown}</div>'


def get_study(design: Design) -> Study:
    """The package's way into a design. Anything else is refused."""
    if not isinstance(design, Design):
        raise InputError(
            f"design: got {type(design).__name__}, not a Design. Make one with design, "
            "from_oa or load."
        )
    return design._study


def _run_arrays(study: Study) -> Iterator[Ints | Floats]:
    """What equal designs share: their kept runs in order, and their failed ones."""
    kept = study.kept.runs
    yield from (kept.levels, kept.ranks, kept.batch)
    rows = np.argsort(study.runs.is_failed, kind="stable")
    yield study.runs.levels[rows]
    yield from (study.values(k)[rows] for k in range(len(study.inputs.quantities)))


def _frozen(array: Ints) -> Ints:
    """A view whose write flag cannot be set again, stored by column."""
    if isinstance(array.base, np.ndarray) and not array.base.flags.writeable:
        return array
    owner = np.require(array, requirements=["F", "O"])
    owner.setflags(write=False)
    return owner.view()
