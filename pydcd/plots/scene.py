"""What a picture shows, apart from how it is drawn, so that Python and R agree."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pydcd.common.errors import InputError
from pydcd.common.types import Floats, Ints
from pydcd.common.wording import brief, listing
from pydcd.core.factors import Factor, check_distinct_names, is_listlike
from pydcd.core.model import Design, require_design, study_of
from pydcd.core.scales import IntegerRange, Quantiles, Values
from pydcd.core.slices import spelled_lag
from pydcd.core.study import Study

# Okabe and Ito's colour-blind-safe palette, with its palest colours last.
_PALETTE = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#000000", "#D55E00", "#56B4E9", "#F0E442"]
_RAMP = np.array([[0, 34, 78], [125, 124, 120], [235, 210, 60]])  # blue to yellow, as cividis


@dataclass(frozen=True)
class Axis:
    """A quantity's positions and the edges of its strata. `ticks` is empty for automatic ones."""

    name: str
    values: Floats | Ints
    edges: Floats
    log: bool = False
    ticks: tuple[float, ...] = ()
    tick_labels: tuple[str, ...] = ()


@dataclass(frozen=True)
class Scene:
    """Quantities to show, and the one or two factors that mark the runs."""

    axes: list[Axis]
    factors: list[Factor]
    codes: Ints  # [factor, run]
    caption: str  # for a nearly coupled design, whose slices have no strata of their own
    is_old: NDArray[np.bool_]  # [run]: of an earlier batch, and drawn faintly

    @classmethod
    def of(cls, design: Design, quantities: Any = None, by: Any = None, most: int = 2) -> "Scene":
        """By default, the first `most` quantities and the first coupled pair or factor."""
        design = require_design(design)
        pair = next((members for members in design.coupling if len(members) == 2), None)
        default = pair or list(design.qualitative)[:1]
        wanted = default if by is None else by
        marking = (
            _positions(wanted, list(design.qualitative), "by", 2)
            if by is not None or default
            else []
        )
        known = list(design.quantitative)
        shown = _positions(
            known[:most] if quantities is None else quantities, known, "quantities", most
        )
        study = study_of(design).kept
        if not len(study):
            raise InputError("design: every run failed, so there is none to show. Add runs first.")
        axes = [_axis(study, k) for k in shown]
        factors = [study.inputs.factors[j] for j in marking]
        levels = design.d1[:, marking].T
        if not factors:  # one mark serves all runs
            factors, levels = [Factor("", ("run",))], np.zeros((1, design.runs), dtype=np.int64)
        if len(axes) == 1:  # the slices go up the side
            codes = study.coupling.codes(design.d1, marking)
            axes.append(_slice_axis(factors, codes))
        return cls(axes, factors, levels, _caption(design), ~study.is_new)

    @property
    def window(self) -> int:
        """The number of slices, which is how many of the design's strata make one of a slice's."""
        return math.prod(factor.levels for factor in self.factors)

    @property
    def colours(self) -> list[str]:
        """A colour for each level of the first factor."""
        count = self.factors[0].levels
        if count <= len(_PALETTE):
            return _PALETTE[:count]
        channels = [np.interp(np.linspace(0, 2, count), range(3), ramp) for ramp in _RAMP.T]
        return ["#{:02X}{:02X}{:02X}".format(*rgb) for rgb in np.array(channels, dtype=int).T]


class Trace(NamedTuple):
    """The best value of the criterion against the moves made."""

    criterion: str
    moves: list[float]
    values: list[float]


def trace_of(design: Design) -> Trace:
    """The course of the search that gave this design."""
    record = require_design(design).record
    if not record.get("trace"):
        raise InputError("design: it was not optimised, so it has no trace. Give it a criterion.")
    moves, values = zip(*record["trace"], strict=True)
    return Trace(record["options"]["criterion"], [float(m) for m in moves], list(values))


def _caption(design: Design) -> str:
    study, lines = study_of(design).kept, []
    if study.inputs.factors and not design.exact:
        lines = [
            f"Nearly coupled, with lag {spelled_lag(design.lag)}",
            study.slices.describe_sizes(),
        ]
    if not study.is_new.all():
        lines[:1] = [
            "; ".join([*lines[:1], f"{study.is_new.sum():,} new runs, and old ones faint"])
        ]
    return "\n".join(lines)


def _positions(wanted: Any, known: list[str], argument: str, most: int) -> list[int]:
    names = list(wanted) if is_listlike(wanted) else [wanted]
    for name in names:
        if name not in known:
            raise InputError(
                f"{argument}: {brief(name)} is unknown. Choose from {listing(known, 20)}."
            )
    check_distinct_names(names, argument)
    if not 0 < len(names) <= most:
        raise InputError(
            f"{argument}: {len(names)} names do not fit this picture. Give 1 to {most}."
        )
    return [known.index(name) for name in names]


def _axis(study: Study, k: int) -> Axis:
    name = study.inputs.quantities[k].name
    scale = study.inputs.quantities[k].scale
    values = study.values(k)
    fractions = np.linspace(0, 1, len(study) + 1)
    if isinstance(scale, IntegerRange):
        edges = scale.low - 0.5 + fractions * (scale.high - scale.low + 1)
        ticks = np.unique(np.linspace(scale.low, scale.high, 6).round())
        return Axis(
            name, values, edges, False, tuple(ticks.tolist()), tuple(f"{t:.0f}" for t in ticks)
        )
    if isinstance(scale, Values):
        listed = np.array(scale.values, dtype=float)
        padded = np.concatenate(
            [[2 * listed[0] - listed[1]], listed, [2 * listed[-1] - listed[-2]]]
        )
        edges = np.interp(
            fractions * scale.count, range(scale.count + 1), (padded[:-1] + padded[1:]) / 2
        )
        ticks = listed if scale.count <= 8 else listed[:0]
        return Axis(
            name, values, edges, False, tuple(ticks.tolist()), tuple(f"{t:g}" for t in ticks)
        )
    if not isinstance(scale, Quantiles):
        return Axis(name, values, scale.quantiles(fractions), scale.is_log)
    # A distribution's strata are even, and finite, on the probability scale only.
    points = study.probabilities(k)
    ranks = np.unique(np.linspace(0.05, 0.95, 5) * len(study) // 1).astype(int)
    marked = np.argsort(study.runs.ranks[:, k])[ranks]
    labels = tuple(f"{value:.4g}" for value in values[marked])
    return Axis(name, points, fractions, False, tuple(points[marked].tolist()), labels)


def _slice_axis(factors: Sequence[Factor], codes: Ints) -> Axis:
    labels = [
        ", ".join(str(factor.labels[level]) for factor, level in zip(factors, levels, strict=True))
        for levels in np.ndindex(*(factor.levels for factor in factors))
    ]
    name, ends = ", ".join(factor.name for factor in factors), np.array([-0.5, len(labels) - 0.5])
    return Axis(name, codes, ends, False, tuple(map(float, range(len(labels)))), tuple(labels))
