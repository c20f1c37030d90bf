"""A batch that goes where it will improve an emulator most."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pydcd.batches.moving_values import pose_problem, run_search
from pydcd.batches.shortfall.unevenness import measure_unevenness
from pydcd.common.errors import InputError, warn
from pydcd.common.progress import stage
from pydcd.common.threads import one_thread
from pydcd.common.types import Floats, Ints, Rng
from pydcd.core.scales.cube import place_probabilities
from pydcd.core.statuses import PLANNED
from pydcd.core.study import Study
from pydcd.emulation.answers.importance import name_groups, rank_inputs
from pydcd.emulation.domain import Domain
from pydcd.emulation.fitted import FittedResult
from pydcd.emulation.fitting import fit_result
from pydcd.regions import Regions
from pydcd.search.options import GUIDING, Options
from pydcd.search.values.problem import FREE, MoveLimits

if TYPE_CHECKING:
    from pydcd.search.values.appraiser import Guide

MOST_GUIDED = 1_000  # new runs
_MOST_INFORMING = 2_000  # old runs
_FIT_SHARE = 0.3  # of the progress bar
GUIDING_POINTS = 1_000  # over which the variance is summed
GUIDED_LAG = 2.0  # for the lag, unless the blind batch has more
_SLACK_SHARE = 0.15  # of the runs: inputs that matter want more runs at their ends


def fit_guiding_results(
    study: Study, names: Sequence[Any] | None, new_runs: int
) -> list[FittedResult]:
    """Fit each result in `guided_by`, and say what the fits leave out."""
    if names is None:
        return []
    if new_runs > MOST_GUIDED:
        raise InputError(
            f"guided_by: at most {MOST_GUIDED:,} runs are guided at once. Add smaller batches."
        )
    by_name = {}
    domain = Domain.for_study(study)
    for name in names:
        with stage(_FIT_SHARE / len(names)):
            fit = fit_result(domain, name, "guided_by", most_places=_MOST_INFORMING)
        by_name[fit.name] = fit
    fits = list(by_name.values())
    are_all_poor = all(fit.grade.is_poor for fit in fits)
    for fit in fits:
        if fit.model.sample.places.size == _MOST_INFORMING:
            warn(f"{fit.name} is fitted on at most {_MOST_INFORMING:,} runs, chosen at random.")
        if fit.grade.is_poor:
            outcome = "The batch fills the space instead" if are_all_poor else "It is left out"
            warn(f"{fit.name} cannot guide new runs. {fit.grade.describe()} {outcome}.")
    return fits


@one_thread()
def guide_newest_batch(
    study: Study, fits: list[FittedResult], regions: Regions, options: Options
) -> Study:
    """The study with its newest batch moved to where it lowers the fits' variance most."""
    from pydcd.search.values.guided import guided_search

    rng = options.generator(GUIDING)
    guides = prepare_guides(study, fits, _sample_points(study, regions, rng), rng)
    kept = study.kept
    local = regions.local_probabilities(kept.runs.levels, kept.probability_matrix())
    aims = np.full(len(regions.scales), max(GUIDED_LAG, kept.slices.lag_of_values(local)))
    # Where old runs crowd, even spacing is out of reach, and would drive new ones to the far end.
    slack = max(_SLACK_SHARE * len(kept), measure_unevenness(kept, regions).max())
    limits = MoveLimits(np.full(len(aims), FREE), aims, slack)
    search = guided_search(pose_problem(study, regions, limits), guides, options.effort, rng)
    return run_search(study, regions, search, options)


def prepare_guides(
    study: Study, fits: list[FittedResult], points: tuple[Ints, Floats], rng: Rng
) -> "list[Guide]":
    """The processes whose variance at these points the newest batch should lower."""
    from pydcd.batches.guided.guides import make_guides

    guides = []
    for fit in fits:
        informing = _points_at(study, _choose_informing_runs(study, fit, rng))
        guides += make_guides(fit, informing, points)
    return guides


def describe_guidance(fit: FittedResult) -> dict[str, Any]:
    """What the record keeps of a result that was to guide the batch."""
    error = float(f"{fit.grade.error:.3g}")
    groups = name_groups(fit.domain.population)
    ranked = rank_inputs(fit).items()
    return {
        "runs": len(fit.rows),
        "error": error,
        "inputs": {name: share for row, share in ranked for name in groups if groups[name] == row},
        "used": not fit.grade.is_poor,
    }


def _points_at(study: Study, rows: Ints) -> tuple[Ints, Floats]:
    """Some runs' levels, and their quantities in the unit cube."""
    scales = study.inputs.scales
    unit = place_probabilities(scales, study.probability_matrix()[rows], study.value_matrix()[rows])
    return study.runs.levels[rows], unit


def _choose_informing_runs(study: Study, fit: FittedResult, rng: Rng) -> Ints:
    """Old runs that have the result, or are still to give it."""
    rows = np.union1d(fit.rows, np.flatnonzero((study.runs.status == PLANNED) & ~study.is_new))
    if len(rows) > _MOST_INFORMING:
        warn(
            f"Only a random {_MOST_INFORMING:,} of the {len(rows):,} old runs inform the guidance."
        )
    return np.sort(rng.permutation(rows)[:_MOST_INFORMING])


def _sample_points(study: Study, regions: Regions, rng: Rng) -> tuple[Ints, Floats]:
    """Random points of the region, at those of the runs' levels that may still get runs."""
    levels = study.kept.runs.levels
    levels = levels[~regions.is_empty(levels) & ~study.inputs.restrictions.forbids(levels)]
    levels = levels[rng.integers(len(levels), size=GUIDING_POINTS)]
    return levels, place_probabilities(
        regions.scales, *regions.draw(regions.find_region_numbers(levels), rng)
    )
