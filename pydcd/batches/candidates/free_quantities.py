"""The quantities that are no columns of the table. They are designed first, as in any batch."""

from dataclasses import replace

import numpy as np

from pydcd.batches.candidates.offers import Offers
from pydcd.batches.new_values import place_new_runs
from pydcd.batches.request import BatchRequest
from pydcd.batches.shortfall.rule import find_shortfall
from pydcd.common.types import Ints
from pydcd.core.constraints import Constraint
from pydcd.core.inputs import Inputs
from pydcd.core.study import Study
from pydcd.failures.avoidance import find_avoidance
from pydcd.regions import Regions, make_rules
from pydcd.regions.free_values import is_free_of, redraw_until_held
from pydcd.search.options import REGIONS

_TRIES = 200


def place_free_values(
    request: BatchRequest, offers: Offers, levels: Ints, criterion: str | None
) -> Study:
    """The study with a batch at these levels, in which the table's columns mean nothing yet."""
    regions = offers.regions
    rng = request.options.generator(REGIONS)
    probabilities, values = regions.draw_for(levels, rng)
    if not offers.free:
        return request.study.with_batch(levels, values, probabilities)
    placed = _place_apart(request, offers, levels, criterion)
    drawn = values.copy()
    values[:, offers.free] = placed.value_matrix()[placed.is_new]
    probabilities[:, offers.free] = placed.probability_matrix()[placed.is_new]
    # A pattern of failures that was found without the table's columns may differ a little.
    values, holds = redraw_until_held(
        regions, regions.rules, levels, values, offers.free, _TRIES, rng
    )
    study = request.study.with_batch(levels, np.where(holds[:, None], values, drawn), probabilities)
    return study.recording(interrupted=True) if placed.record.is_interrupted else study


def _place_apart(
    request: BatchRequest, offers: Offers, levels: Ints, criterion: str | None
) -> Study:
    """A batch of the study that has the free quantities alone."""
    earlier = _without_table_columns(request, offers)
    inputs = earlier.inputs
    within = _keep_free(request, offers, request.within)
    rules = [*make_rules(inputs, inputs.constraints), *make_rules(inputs, within, "within")]
    rng = request.options.generator(REGIONS)
    regions = Regions(inputs, rules, rng)
    if any(rule.test for rule in offers.regions.rules):  # failures that these quantities explain
        avoiding = Regions(inputs, [*rules, *find_avoidance(earlier).rules], rng)
        regions = regions if avoiding.is_empty(levels).any() else avoiding
    shortfall = find_shortfall(regions, earlier, levels, rng)
    return place_new_runs(earlier, levels, shortfall, criterion, request.options)


def _without_table_columns(request: BatchRequest, offers: Offers) -> Study:
    study = request.study
    own = study.inputs
    taken = [own.quantity_names[k] for k in offers.taken]
    scales = {name: scale for name, scale in own.quantitative.items() if name not in taken}
    inputs = replace(
        Inputs.from_scales(own.factors, scales).with_rules(None, own.rule_arguments().get("when")),
        restrictions=own.restrictions,
        constraints=_keep_free(request, offers, own.constraints),
    )
    narrower = study.with_runs(
        ranks=study.runs.ranks[:, offers.free],
        values=study.value_matrix()[:, offers.free],
        probabilities=study.probability_matrix()[:, offers.free],
        local_probabilities=None,
    )
    return replace(narrower, inputs=inputs)


def _keep_free(
    request: BatchRequest, offers: Offers, constraints: tuple[Constraint, ...]
) -> tuple[Constraint, ...]:
    """Those that name no column of the table."""
    pairs = zip(constraints, make_rules(request.inputs, constraints), strict=True)
    return tuple(constraint for constraint, rule in pairs if is_free_of(rule, offers.taken))
