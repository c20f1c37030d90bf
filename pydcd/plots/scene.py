"""What a picture shows, apart from how it is drawn, so that Python and R agree."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pydcd.common.errors import InputError
from pydcd.common.types import Bools, Ints
from pydcd.common.wording import brief, counted, listing
from pydcd.core.design import Design, get_study
from pydcd.core.factors import Factor, as_list, check_distinct_names
from pydcd.core.slices import format_lag
from pydcd.core.study import Study
from pydcd.plots.axes import Axis, make_quantity_axis, make_slice_axis
from pydcd.plots.shading import sample_avoided, sample_region
from pydcd.plots.style import choose_colours

REGION_COLOUR = "#EBEBEB"
_TABLE_COLOUR = "#C8C8C8"  # darker, since its points are few
FAILED_COLOUR = "#666666"
AVOIDED_COLOUR = "#F0968514"  # nearly clear, so that it deepens where more points lie behind


@dataclass(frozen=True)
class Scene:
    """Quantities to show, and the one or two factors that mark the runs."""

    axes: list[Axis]
    factors: list[Factor]
    codes: Ints  # [factor, run]
    caption: str
    is_old: Bools  # [run]: of an earlier batch, and drawn faintly
    has_windows: bool  # whether the slices have strata of their own
    failed_codes: Ints  # [factor, failed run]
    avoided_codes: Ints  # [factor, point that new runs would avoid]
    run_pieces: Ints  # [run]: a panel shows the region's points whose piece one of its runs has
    point_pieces: Ints  # [point of the region]
    region_colour: str

    @classmethod
    def from_design(
        cls, design: Design, quantities: Any = None, by: Any = None, most: int = 2
    ) -> "Scene":
        """By default, the first `most` quantities and the first coupled pair or factor."""
        study = get_study(design)
        pair = next((members for members in design.coupling if len(members) == 2), None)
        default = pair or study.inputs.factor_names[:1]
        marking = []
        if by is not None or default:
            marking = _find_names(default if by is None else by, study.inputs.factor_names, "by", 2)
        known = study.inputs.quantity_names
        wanted = known[:most] if quantities is None else quantities
        return cls._from_positions(study, _find_names(wanted, known, "quantities", most), marking)

    @classmethod
    def _from_positions(cls, study: Study, shown: list[int], marking: list[int]) -> "Scene":
        factors = [study.inputs.factors[j] for j in marking]
        levels = study.runs.levels[:, marking].T
        risky = sample_avoided(study)
        avoided_codes = risky.levels[:, marking].T
        if not factors:  # one mark serves all runs
            factors = [Factor("", ("run",))]
            levels = np.zeros((1, len(study)), dtype=np.int64)
            avoided_codes = np.zeros((1, len(risky.levels)), dtype=np.int64)
        is_failed = study.runs.is_failed
        groups = np.zeros(len(study), dtype=np.int64)
        if len(shown) == 1:  # the slices go up the side, each with its own region
            groups = study.coupling.codes(study.runs.levels, marking)
        inside = sample_region(study.kept, groups[~is_failed])
        axes = [make_quantity_axis(study, k, inside, risky) for k in shown]
        if len(shown) == 1:
            avoided = study.coupling.codes(risky.levels, marking)
            kept, failed = groups[~is_failed], groups[is_failed]
            axes.append(make_slice_axis(factors, kept, failed, inside.groups, avoided))
        is_old = ~study.is_new[~is_failed]
        return cls(
            axes=axes,
            factors=factors,
            codes=levels[:, ~is_failed],
            caption="\n".join([*_describe_claim(study), *_describe_marks(study, axes)]),
            is_old=is_old,
            has_windows=(study.max_lag is None or not study.inputs.factors) and not is_old.any(),
            failed_codes=levels[:, is_failed],
            avoided_codes=avoided_codes,
            run_pieces=inside.run_pieces,
            point_pieces=inside.point_pieces,
            region_colour=_TABLE_COLOUR if study.inputs.candidates else REGION_COLOUR,
        )

    @property
    def window(self) -> int:
        """The number of slices, which is how many of the design's strata make one of a slice's."""
        return math.prod(factor.levels for factor in self.factors)

    @property
    def colours(self) -> list[str]:
        """A colour for each level of the first factor."""
        return choose_colours(self.factors[0].levels)


class Trace(NamedTuple):
    """The best value of the criterion against the moves made."""

    criterion: str
    moves: list[float]
    values: list[float]


def read_trace(design: Design) -> Trace:
    """The course of the search that gave this design."""
    record = get_study(design).record.as_dict()
    if get_study(design).inputs.candidates is not None:
        raise InputError("design: no trace is kept of the choice of rows from a table.")
    if not record.get("trace"):
        raise InputError("design: it was not optimised, so it has no trace. Give it a criterion.")
    moves, values = zip(*record["trace"], strict=True)
    return Trace(record["options"]["criterion"], [float(m) for m in moves], list(values))


def _describe_claim(study: Study) -> list[str]:
    is_new = study.is_new[~study.runs.is_failed]
    claims = []
    sizes = []
    if study.inputs.factors and study.max_lag is not None and len(is_new):
        claims.append(f"Nearly coupled, with lag {format_lag(study.lag)}")
        sizes.append(study.kept.slices.describe_sizes())
    if not is_new.all():
        claims.append(f"{is_new.sum():,} new runs, and old ones faint")
    return ["; ".join(claims), *sizes] if claims else []


def _describe_marks(study: Study, axes: list[Axis]) -> list[str]:
    """What the marks that are not in the legend mean."""
    has_region = len(axes[0].region) > 0
    keys = []
    if has_region:
        keys.append(
            "grey dots: the candidates" if study.inputs.candidates else "shaded: the region"
        )
    if study.runs.is_failed.any():
        keys.append("grey crosses: failed runs")
    if len(axes[0].avoided):
        keys.append("red: where runs tend to fail")
    if any(axis.blank is not None for axis in axes):
        keys.append("past the dotted line: blank")
    lines = ["; ".join(keys)] if keys else []
    lost = sum(constraint.is_lost for constraint in study.inputs.constraints)
    if lost:
        subject = "the region ignores" if has_region else "no region is shown for"
        lines.append(f"{subject} {counted(lost, 'function')} that the design could not keep")
    return lines


def _find_names(wanted: Any, known: list[str], argument: str, most: int) -> list[int]:
    names = as_list(wanted)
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
