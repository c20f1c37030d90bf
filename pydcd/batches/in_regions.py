"""A batch whose values are annealed: any later one, and a first one under constraints."""

from dataclasses import replace

from pydcd.batches.guided.guidance import describe_guidance, fit_guiding_results, guide_newest_batch
from pydcd.batches.levels import choose_balanced_levels, find_proportions
from pydcd.batches.moving_values import prepare_for_keeping
from pydcd.batches.new_values import place_new_runs
from pydcd.batches.request import BatchRequest
from pydcd.batches.shortfall.rule import find_shortfall
from pydcd.batches.weak_designs import (
    warn_if_first_design_lags,
    warn_if_lagging,
    warn_if_uneven,
    warn_of_unused_quantities,
)
from pydcd.common.errors import warn
from pydcd.common.progress import stage
from pydcd.common.types import Ints
from pydcd.common.wording import listing
from pydcd.core.inputs import Inputs
from pydcd.core.scales import Quantiles
from pydcd.core.study import Study
from pydcd.emulation.fitted import FittedResult
from pydcd.regions import Regions, make_rules
from pydcd.search.options import REGIONS, Options

_BLIND_SHARE = 0.3  # of the effort, for the batch that guidance starts from


def choose_in_regions(request: BatchRequest) -> Study:
    """The study with a batch that keeps to its constraints, and away from its failures."""
    earlier = request.study
    request.check_near_size()
    criterion = request.choose_criterion(exact=False)
    own_regions = request.sample_regions()
    batch_rules = make_rules(request.inputs, request.within, "within")
    fits = fit_guiding_results(earlier, request.guided_by, request.count)
    avoidance = request.find_avoidance()
    batch_rules += avoidance.rules
    regions = request.sample_regions(batch_rules) if batch_rules else own_regions
    proportions = find_proportions(request, regions)
    levels = choose_balanced_levels(request, proportions)
    if len(earlier):
        _warn_of_interpolation(request.inputs)

    record = request.begin_record(criterion, **request.describe_batch(avoidance, fits))
    study = _choose_values(
        replace(earlier, record=record), levels, regions, fits, criterion, request.options
    )
    if avoidance.notes:
        study = study.recording(avoided=avoidance.notes)
    study = prepare_for_keeping(study, own_regions).claiming_its_lag()

    if len(earlier) and study.inputs.factors:
        study = study.recording(batch_lag=study.lag_of_newest_batch)
    if not len(earlier):
        warn_of_unused_quantities(study)
        warn_if_first_design_lags(study)
        if proportions is not None:
            warn_if_uneven(study, proportions)
    elif own_regions.differs.any() or not regions.differs.any():  # else levels were meant to differ
        warn_if_lagging(study)
    return study


def _choose_values(
    earlier: Study,
    levels: Ints,
    regions: Regions,
    fits: list[FittedResult],
    criterion: str | None,
    options: Options,
) -> Study:
    """A batch that fills the space, and that the trustworthy fits then move."""
    useful = [fit for fit in fits if not fit.grade.is_poor]
    share = _BLIND_SHARE if useful else 1
    with stage(share):
        blind = replace(options, effort=share * options.effort)
        shortfall = find_shortfall(regions, earlier, levels, options.generator(REGIONS))
        study = place_new_runs(earlier, levels, shortfall, criterion, blind)
    if useful and not study.record.is_interrupted:
        study = guide_newest_batch(study, useful, regions, options)
    if not fits:
        return study
    return study.recording(guided={fit.name: describe_guidance(fit) for fit in fits})


def _warn_of_interpolation(inputs: Inputs) -> None:
    names = [q.name for q in inputs.quantities if isinstance(q.scale, Quantiles)]
    if names:
        warn(
            f"A design keeps a function as a table, so new values of {listing(names)} are "
            "interpolated. For exact quantiles, give the distribution again in quantitative."
        )
