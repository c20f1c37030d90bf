"""Judging a finished design, and warning of what would matter before runs are spent on it."""

import math

import numpy as np

from pydcd.combinatorics.orders import NearSampler, group_size, share_partition
from pydcd.combinatorics.rows import WEAK_ASSOCIATION, Proportions, association, unconfounded_runs
from pydcd.common.errors import warn
from pydcd.common.limits import MAX_CELLS
from pydcd.common.rows import run_classes
from pydcd.common.types import Floats, Ints
from pydcd.common.wording import listing, option
from pydcd.core.quantities import possible_points
from pydcd.core.slices import format_lag
from pydcd.core.study import Study
from pydcd.search.measures import max_correlation

_JUDGED_RUNS = 100_000  # larger designs have freedom to spare, and are slow to judge
_JUDGED_COLUMNS = 200  # likewise: the first ones stand for the rest
_HARMLESS_CORRELATION = 0.3  # it inflates a slope's variance by a tenth
_RANDOM_DESIGNS = 20  # a design is weak if all but one of these are less correlated
_HARMLESS_EXTRA_LAG = 2.0  # additions to our own designs stay well within this
_RANKED_EFFECTS = 500  # with more, only their number is compared with the runs


def correlation(study: Study) -> float:
    """The largest correlation between two quantities, in the unit cube."""
    return max_correlation(_points(study)) if len(study) > 1 else 0.0


def count_repeated_runs(study: Study) -> int:
    """The number of runs that repeat another in every factor and quantity."""
    always = np.delete([scale.can_tie for scale in study.inputs.scales], study.inputs.conditional)
    if study.promises_latin and not always.all():
        return 0
    classes = run_classes(study.runs.levels, study.value_matrix())
    is_movable = study.is_movable  # what has been run twice is past warning of
    return int(is_movable.sum()) - len(np.setdiff1d(classes[is_movable], classes[~is_movable]))


def _points(study: Study) -> Floats:
    count = min(len(study.inputs.quantities), _JUDGED_COLUMNS)
    return np.column_stack([study.unit(k) for k in range(count)])


def _possible_runs(study: Study) -> float:
    return min(study.coupling.full_factorial, MAX_CELLS) * possible_points(study.inputs.scales)


def is_weak(study: Study) -> bool:
    """Whether the coupling ties the quantities together, or repeats runs needlessly."""
    if count_repeated_runs(study) > max(len(study) - _possible_runs(study), 0):
        return True
    return _shared_groups(study) is not None or _random_correlation_if_lower(study) is not None


def warn_if_weak(study: Study) -> None:
    """Say how the quantities are tied together, and what would free them."""
    options = study.record.options
    coupling = study.coupling
    runs = len(study)
    repeats = count_repeated_runs(study)
    if repeats:
        possible = _possible_runs(study)
        warn(
            f"{repeats:,} of the {runs:,} runs repeat another, which tells nothing new of a "
            "deterministic simulator. "
            + (f"Only {possible:,} different runs exist: ask" if possible < runs else "Ask")
            + " for fewer runs, or give a quantity more values."
        )
    if not study.inputs.factors or not study.promises_latin or study.inputs.when:
        return  # there is no coupling to blame
    full = coupling.full_factorial
    remedies = [f"{(runs // full + 1) * full if full <= 4 * runs else 2 * runs:,} runs"]
    remedies += ["a weaker coupling"] * (coupling.order not in (0, 1))
    if study.max_lag is None and len(coupling.levels) > 2 and options.get("exact", True):
        remedies.insert(0, f"{option('exact', False)}, which keeps the run size")
    remedy = f"They get more freedom with {', or '.join(remedies)}."
    if groups := _shared_groups(study):
        warn(
            f"Every quantity splits the runs into the same {groups} groups, so the points fill few "
            f"regions and an emulator may predict poorly. {remedy}"
        )
    elif options["criterion"] and (usual := _random_correlation_if_lower(study)):
        warn(
            f"Two quantities have a correlation of {correlation(study):.2f}, where a random Latin "
            f"hypercube of this size has about {usual:.2f}, so an emulator may predict poorly. "
            f"{remedy}"
        )


def warn_if_confounded(study: Study) -> None:
    """Name the pairs of factors that an exact design leaves hard to tell apart."""
    coupling = study.coupling
    names = study.inputs.factor_names
    associations = association(study.runs.levels, coupling)
    found = {pair: v for pair, v in associations.items() if v > WEAK_ASSOCIATION}
    if not found:
        return
    pairs = listing(
        f"{names[a]} with {names[b]} ({'wholly' if math.isclose(v, 1) else f'{v:.2f}'})"
        for (a, b), v in sorted(found.items(), key=lambda item: -item[1])
    )
    larger = unconfounded_runs(coupling, len(study) + 1)
    warn(
        f"At {len(study)} runs some factors are confounded (Cramer's V in brackets): {pairs}. "
        + (f"{larger} runs avoid this." if larger else "More runs lessen this.")
    )


def warn_if_uneven(study: Study, proportions: Proportions) -> None:
    """Say where chosen rows miss the levels' shares, or cannot tell their effects apart."""
    unused, uneven = [], []
    for factor, column, share in zip(
        study.inputs.factors, study.runs.levels.T, proportions.wanted, strict=True
    ):
        counts = np.bincount(column, minlength=factor.levels)
        unused += [f"{factor.name}={factor.labels[level]}" for level in np.flatnonzero(counts == 0)]
        if np.abs(counts - share * len(study)).max() > 1 + 1e-6:
            uneven.append(f"{factor.name} ({listing(map('{}: {}'.format, factor.labels, counts))})")
    effects = 1 + sum(factor.levels - 1 for factor in study.inputs.factors)
    if unused:
        warn(
            f"At {len(study)} runs some levels get no run: {listing(unused)}. Add runs to try them."
        )
    elif effects > len(study) or _effects_rank(study.runs.levels, effects) < effects:
        remedy = f"More than {max(effects, len(study))} runs are needed for that"
        if proportions.restrictions.forbidden:
            remedy += ", and perhaps fewer forbidden combinations"
        warn(f"These {len(study)} runs cannot tell the effects of all levels apart. {remedy}.")
    if uneven and proportions.restrictions.forbidden:
        warn(
            "To leave every allowed combination some runs, these factors' levels do not get their "
            f"shares: {listing(uneven)}."
        )


def warn_if_lagging(study: Study) -> None:
    """Say when earlier runs leave the whole a lag far above a new design's."""
    if not study.inputs.factors:
        return
    once = _without_equal_repeats(study.kept)
    aim = NearSampler(once.runs.levels, study.coupling).max_lag
    if once.lag > aim + _HARMLESS_EXTRA_LAG:
        warn(
            f"The new batch has a lag of {format_lag(study.lag_of_newest_batch)}, but the old runs "
            f"leave the whole a lag of {format_lag(study.lag)}: some levels have not seen the "
            "quantities' ranges as others have, so their effects are partly confounded. Plan "
            "further runs before comparing levels by their means."
        )


def _without_equal_repeats(study: Study) -> Study:
    """Repeating every earlier run equally often multiplies the lag, but confounds nothing."""
    old = np.flatnonzero(~study.is_new)
    if not len(old):
        return study
    places = run_classes(study.runs.levels[old], study.value_matrix()[old])
    _, firsts, counts = np.unique(places, return_index=True, return_counts=True)
    if counts.min() == 1 or counts.min() < counts.max():
        return study
    return study.take(np.union1d(old[firsts], np.flatnonzero(study.is_new)))


def warn_if_first_design_lags(study: Study) -> None:
    """Say when the search leaves a constrained design a lag far above that in a box."""
    if not study.inputs.factors or not study.inputs.constraints or study.record.is_interrupted:
        return
    aim = NearSampler(study.runs.levels, study.coupling).max_lag
    if study.lag <= aim + _HARMLESS_EXTRA_LAG:
        return
    effort = max(4 * study.record.options["effort"], 4)
    remedies = [f"a longer search with {option('effort', math.ceil(effort))}", "fewer runs"]
    remedies += ["a weaker coupling"] * (len(study.coupling.sets) > len(study.inputs.factors))
    warn(
        f"Under these constraints the design has a lag of {format_lag(study.lag)}, where one "
        f"without them has about {format_lag(aim)}, so some levels do not see the quantities' "
        f"ranges as others do. Try {', or '.join(remedies)}."
    )


def warn_of_unused_quantities(study: Study) -> None:
    """Name the conditional quantities that apply to no run."""
    is_unused = np.isnan(study.value_matrix()).all(axis=0)
    if is_unused.any():
        names = listing(np.array(study.inputs.quantity_names)[is_unused])
        warn(f"when: no run has the levels at which {names} applies, so it is blank throughout.")


def _effects_rank(d1: Ints, effects: int) -> int:
    if effects > _RANKED_EFFECTS or d1.shape[1] < 2:
        return effects
    rows = np.unique(d1, axis=0)
    indicators = [column[:, None] == np.unique(column) for column in rows.T]
    marks = np.hstack(indicators, dtype=np.float32)
    return int(np.linalg.matrix_rank((marks.T @ marks).astype(float), hermitian=True))


def _shared_groups(study: Study) -> int | None:
    """The number of groups, if every quantity cuts the runs into the same ones."""
    size = group_size(study.coupling, len(study))
    first, *others = study.runs.ranks.T[:_JUDGED_COLUMNS]
    if study.max_lag is not None or size is None or not others or len(study) > _JUDGED_RUNS:
        return None
    is_shared = all(share_partition(first, column, study.coupling) for column in others)
    return len(study) // size if is_shared else None


def _random_correlation_if_lower(study: Study) -> float | None:
    """The usual largest correlation of a random hypercube, if the design's is clearly above it."""
    if len(study) > _JUDGED_RUNS or (own := correlation(study)) <= _HARMLESS_CORRELATION:
        return None
    rng, ranks = np.random.default_rng(0), _points(study)
    found = sorted(max_correlation(rng.permuted(ranks, axis=0)) for _ in range(_RANDOM_DESIGNS))
    return found[len(found) // 2] if own > found[-2] + 1e-9 else None
