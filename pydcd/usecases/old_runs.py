"""The runs that `augment` starts from, on the factors and scales that now apply."""

import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from pydcd.common.arguments import whole_number
from pydcd.common.errors import InputError, warn
from pydcd.common.rows import invert, tied_ranks
from pydcd.common.types import Floats, Ints
from pydcd.common.wording import brief, first_position, listing
from pydcd.core.factors import Factor, check_distinct_names, is_listlike, parse_factors, repeated
from pydcd.core.model import Design, parts_of
from pydcd.core.parts import Parts
from pydcd.core.quantities import ScaleRequest, blaming, parse_quantities, probabilities
from pydcd.core.scales import Discrete, QuantileFunction, Quantiles
from pydcd.files.matching import design_in
from pydcd.files.reading import as_table


@dataclass(frozen=True)
class OldRuns:
    """Kept runs, then failed ones. `own` is the design that they came with, if any."""

    factors: tuple[Factor, ...]
    scales: Mapping[str, ScaleRequest]
    d1: Ints
    values: Floats
    probabilities: Floats
    batch: Ints  # of the kept runs
    own: Parts | None

    @property
    def kept(self) -> int:
        """The number of runs that stay in the design."""
        return len(self.batch)


def read_old_runs(design: Any, failed: Any, qualitative: Any, quantitative: Any) -> OldRuns:
    """Resolve `augment`'s first arguments."""
    table = as_table(design, "design")
    own = None if table.design is None else parts_of(table.design)
    intact = own if isinstance(design, Design) else None
    if own is not None and intact is None:
        with suppress(InputError):  # edited runs are taken as they stand
            intact = parts_of(design_in(table))
    factors, scales = _factors_and_scales(own, qualitative, quantitative)
    if added := [name for name in table.names if name not in {*(f.name for f in factors), *scales}]:
        warn(
            f"{table.source} also holds {listing(name or '(unnamed)' for name in added)}, which a "
            "design leaves out. Keep that table: its runs come first in the result, in the same "
            "order, less any that failed."
        )
    table.warn_of_guesses()
    d1, values = table.runs_of(factors, scales, "qualitative")
    if own is not None and own.history is not None:
        earlier = [
            [new.level_of(factor.labels[level], "qualitative") for level in levels]
            for new, factor, levels in zip(
                factors, own.factors, own.history.failed_d1.T, strict=True
            )
        ]
        shape = own.history.failed_d1.T.shape
        d1 = np.vstack([d1, np.array(earlier, dtype=np.int64).reshape(shape).T])
        values = np.vstack([values, own.history.failed_values])
    is_failed = np.arange(len(d1)) >= table.runs
    is_failed[_positions(_aligned(failed, design, table.runs), table.runs)] = True
    points = np.empty(values.shape)
    for k, (name, scale) in enumerate(scales.items()):
        with blaming("quantitative", name):
            points[:, k], outside = _probabilities(scale, values[:, k], own, k)
        if (outside := outside & ~is_failed).any():
            run = int(outside.argmax())
            raise InputError(
                f"{table.locate(run, table.column(name, ''))}: {values[run, k]:.15g} lies outside "
                f"the quantity's scale ({getattr(scale, 'description', scale)}). Mend the value, "
                "or widen the scale in quantitative."
            )
        if intact is not None and scale == intact.quantities[k].scale:
            points[: table.runs, k] = intact.stratum_points(k)[intact.d2[:, k]]
    order = np.argsort(is_failed, kind="stable")
    batch = (np.ones(table.runs, dtype=np.int64) if intact is None else intact.batch)[
        ~is_failed[: table.runs]
    ]
    return OldRuns(factors, scales, d1[order], values[order], points[order], batch, intact or own)


def _factors_and_scales(
    own: Parts | None, qualitative: Any, quantitative: Any
) -> tuple[tuple[Factor, ...], dict[str, ScaleRequest]]:
    if own is None and (qualitative is None or quantitative is None):
        raise InputError(
            "qualitative and quantitative: a plain table does not say which levels and ranges are "
            "possible. Give both, as for a new design."
        )
    factors = {factor.name: factor for factor in (own.factors if own else ())}
    scales: dict[str, ScaleRequest] = {q.name: q.scale for q in (own.quantities if own else ())}
    given_factors = {f.name: f for f in parse_factors(() if qualitative is None else qualitative)}
    given_scales = {} if quantitative is None else parse_quantities(quantitative)
    if own and (unknown := [*(given_factors.keys() - factors), *(given_scales.keys() - scales)]):
        raise InputError(
            f"qualitative and quantitative: the design has no {unknown[0]!r} of that kind, and old "
            "runs have no value for it. Add that column to the design's table, and give the table."
        )
    check_distinct_names(
        [*(factors | given_factors), *(scales | given_scales)], "qualitative and quantitative"
    )
    return tuple((factors | given_factors).values()), scales | given_scales


def _aligned(failed: Any, design: Any, runs: int) -> Any:
    """A pandas mask goes by its index, since the results may have been sorted."""
    pandas = sys.modules.get("pandas")
    if pandas is None or not isinstance(failed, pandas.Series) or failed.dtype.kind != "b":
        return failed
    index = design.index if isinstance(design, pandas.DataFrame) else pandas.RangeIndex(runs)
    if failed.index.equals(index):
        return failed
    if not (index.is_unique and failed.index.is_unique and failed.index.isin(index).all()):
        raise InputError(
            "failed: its index is not that of the runs. Give the failed runs' positions instead."
        )
    return failed.reindex(index, fill_value=False)


def _positions(failed: Any, runs: int) -> Sequence[int]:
    failed = () if failed is None else failed
    entries = list(failed) if is_listlike(failed) or isinstance(failed, set) else [failed]
    if len(entries) == runs and all(isinstance(entry, bool | np.bool_) for entry in entries):
        return np.flatnonzero(entries).tolist()
    first = first_position()
    positions = [whole_number(entry, "failed", minimum=None) - first for entry in entries]
    if repeats := repeated(positions):
        raise InputError(
            f"failed: row {repeats[0] + first} is named twice. Give each position once, or "
            f"{brief(True)} or {brief(False)} for each run, rather than 1 or 0."
        )
    if outside := [position + first for position in positions if not 0 <= position < runs]:
        raise InputError(
            f"failed: there is no row {outside[0]}. Give positions from {first} to "
            f"{runs - 1 + first}."
        )
    return positions


def _probabilities(
    scale: ScaleRequest, values: Floats, own: Parts | None, k: int
) -> tuple[Floats, Any]:
    """Each value's probability, and whether it lies outside the scale."""
    if isinstance(scale, Discrete):
        steps = scale.steps(values)
        return (steps + 0.5) / scale.count, steps < 0
    if isinstance(scale, QuantileFunction):
        support, (low, high) = scale.tabulate(probabilities(1)).edges, scale.probabilities(values)
        # Equal values of a discrete distribution share its stretch of probability.
        (first, last), ranks = tied_ranks(values), invert(np.argsort(values, kind="stable"))
        found = low + (high - low) * (ranks - first + 0.5) / (last - first + 1)
        return found, (values < support[0]) | (values > support[-1])
    if isinstance(scale, Quantiles):
        found = (
            own.unit_of(k, values)
            if own and own.quantities[k].scale == scale
            else scale.unit(values)
        )
        return found, (values < scale.edges[0]) | (values > scale.edges[-1])
    return scale.unit(np.clip(values, scale.low, scale.high)), (values < scale.low) | (
        values > scale.high
    )
