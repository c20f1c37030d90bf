"""Where runs, failed runs and the region lie along one side of a picture."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pydcd.common.types import Floats, Ints
from pydcd.core.factors import Factor
from pydcd.core.scales import IntegerRange, Quantiles, Range, Scale, Values
from pydcd.core.study import Study
from pydcd.plots.shading import AvoidedPoints, RegionPoints

_LEAST_FILLED = 0.5  # of an axis: one that a region fills less is cut down to that region
_MARGIN = 0.06  # of the region's extent, on each side
_BLANK_STRIP = 0.12  # of the axis
_MOST_LISTED_TICKS = 8


@dataclass(frozen=True)
class Axis:
    """A quantity's positions, with NaN for a blank. `ticks` is empty for automatic ones."""

    name: str
    values: Floats | Ints  # of the runs that did not fail
    failed: Floats | Ints
    region: Floats | Ints
    avoided: Floats | Ints
    edges: Floats  # of its strata; the two ends alone where strata mean nothing
    log: bool = False
    ticks: tuple[float, ...] = ()
    tick_labels: tuple[str, ...] = ()
    blank: float | None = None  # where blanks are drawn: in a strip before the first edge
    start: float | None = None  # where that strip begins


def make_quantity_axis(study: Study, k: int, inside: RegionPoints, risky: AvoidedPoints) -> Axis:
    """The axis of one quantity."""
    quantity = study.inputs.quantities[k]
    scale = quantity.scale
    # A distribution's strata are even, and finite, on the probability scale only.
    is_tabulated = isinstance(scale, Quantiles)
    runs = study.probabilities(k) if is_tabulated else study.values(k)
    region = (inside.probabilities if is_tabulated else inside.values)[:, k]
    avoided = (risky.probabilities if is_tabulated else risky.values)[:, k]
    strata = len(study.kept) if _has_strata(study.kept, k) else 1
    edges = _place_fractions(scale, np.linspace(0, 1, strata + 1))
    if len(region):
        edges = _zoom_in(edges, np.append(runs, region), scale)
    is_failed = study.runs.is_failed
    axis = Axis(
        quantity.name, runs[~is_failed], runs[is_failed], region, avoided, edges, scale.is_log
    )
    axis = _with_ticks(axis, study, k)
    return _with_blank_strip(axis) if np.isnan(runs).any() else axis


def make_slice_axis(
    factors: Sequence[Factor], runs: Ints, failed: Ints, region: Ints, avoided: Ints
) -> Axis:
    """The slices, for a picture of one quantity. The arrays hold their numbers."""
    labels = [
        ", ".join(str(factor.labels[level]) for factor, level in zip(factors, levels, strict=True))
        for levels in np.ndindex(*(factor.levels for factor in factors))
    ]
    name = ", ".join(factor.name for factor in factors)
    ends = np.array([-0.5, len(labels) - 0.5])
    ticks = tuple(map(float, range(len(labels))))
    return Axis(name, runs, failed, region, avoided, ends, ticks=ticks, tick_labels=tuple(labels))


def _has_strata(kept: Study, k: int) -> bool:
    """Whether the quantity has one run in each stratum."""
    if not len(kept) or not kept.inputs.is_in_box or np.isnan(kept.values(k)).any():
        return False
    if kept.promises_latin:
        return True
    first, last = kept.inputs.scales[k].cells(np.sort(kept.values(k)))
    strata = np.arange(len(kept))
    return bool(((first <= strata) & (strata <= last)).all())


def _place_fractions(scale: Scale, fractions: Floats) -> Floats:
    """Where these fractions of a scale lie on its axis."""
    if isinstance(scale, IntegerRange):
        return scale.unrounded.quantiles(fractions)
    if isinstance(scale, Values):
        listed = np.array(scale.values, dtype=float)
        padded = np.r_[2 * listed[0] - listed[1], listed, 2 * listed[-1] - listed[-2]]
        between = (padded[:-1] + padded[1:]) / 2
        return np.asarray(np.interp(fractions * scale.count, range(scale.count + 1), between))
    return fractions if isinstance(scale, Quantiles) else scale.quantiles(fractions)


def _zoom_in(ends: Floats, shown: Floats, scale: Scale) -> Floats:
    """The ends of an axis, moved in where a region would otherwise be a speck."""
    shown = shown[(shown >= ends[0]) & (shown <= ends[-1])]
    if scale.is_discrete or not len(shown):
        return ends
    span = scale if isinstance(scale, Range) else Range(0, 1)
    low, high = span.unit(np.array([shown.min(), shown.max()]))
    if not 1e-9 < high - low < _LEAST_FILLED:
        return ends
    margin = _MARGIN * (high - low)
    return span.quantiles(np.clip([low - margin, high + margin], 0, 1))


def _with_ticks(axis: Axis, study: Study, k: int) -> Axis:
    scale = study.inputs.scales[k]
    if isinstance(scale, IntegerRange):
        ticks = np.unique((np.geomspace if scale.log else np.linspace)(*scale.support, 6).round())
        labels = [f"{tick:.0f}" for tick in ticks]
    elif isinstance(scale, Values) and scale.count <= _MOST_LISTED_TICKS:
        ticks = np.array(scale.values, dtype=float)
        labels = [f"{tick:g}" for tick in ticks]
    elif isinstance(scale, Quantiles):
        count = int((~np.isnan(study.values(k))).sum())
        ranks = np.unique(np.linspace(0.05, 0.95, 5) * count // 1).astype(int)
        marked = np.argsort(study.runs.ranks[:, k])[ranks[:count]]  # blanks rank last
        ticks = study.probabilities(k)[marked]
        labels = [f"{value:.4g}" for value in study.values(k)[marked]]
    else:
        return axis
    return replace(axis, ticks=tuple(ticks.tolist()), tick_labels=tuple(labels))


def _with_blank_strip(axis: Axis) -> Axis:
    low, high = np.log(axis.edges[[0, -1]]) if axis.log else axis.edges[[0, -1]]
    places = low - _BLANK_STRIP * (high - low) * np.array([0.5, 1])
    blank, start = (np.exp(places) if axis.log else places).tolist()
    return replace(axis, blank=blank, start=start)
