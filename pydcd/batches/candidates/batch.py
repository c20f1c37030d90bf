"""One batch from a table, step by step."""

from dataclasses import replace

import numpy as np

from pydcd.batches.candidates.free_quantities import place_free_values
from pydcd.batches.candidates.guiding import guide_rows
from pydcd.batches.candidates.levels import choose_levels
from pydcd.batches.candidates.offers import Offers
from pydcd.batches.candidates.pool import Choice, choose_at_random
from pydcd.batches.candidates.representing import represent_table
from pydcd.batches.candidates.typical_rows import describe_table
from pydcd.batches.guided.guidance import describe_guidance, fit_guiding_results
from pydcd.batches.moving_values import with_tabulated_distributions
from pydcd.batches.request import BatchRequest
from pydcd.batches.weak_designs import warn_if_uneven
from pydcd.common.errors import InputError, warn
from pydcd.common.limits import MAX_RUNS_FROM_TABLE, MAX_RUNS_WITH_TABLE
from pydcd.common.progress import stage
from pydcd.common.wording import listing
from pydcd.core.study import Study
from pydcd.emulation.fitted import FittedResult
from pydcd.regions import make_rules
from pydcd.search.options import REGIONS
from pydcd.tables.candidates.inputs import check_inputs_fit
from pydcd.tables.candidates.reading import CandidateRows
from pydcd.tables.runs.any_table import to_probabilities

_FREE_SHARE = 0.4  # of the progress bar
_BLIND_SHARE = 0.3


def choose_from_table(request: BatchRequest, table: CandidateRows) -> Study:
    """The study with a batch in which each run has a row of its own."""
    earlier = request.study
    inputs = request.inputs
    _check_request(request, table)
    criterion = request.choose_criterion(exact=False)
    fits = fit_guiding_results(earlier, request.guided_by, request.count)
    avoidance = request.find_avoidance()
    own_rules = make_rules(inputs, inputs.constraints)
    batch_rules = [*make_rules(inputs, request.within, "within"), *avoidance.rules]
    rng = request.options.generator(REGIONS)
    own_offers = Offers(inputs, table, own_rules, rng)
    offers = Offers(inputs, table, [*own_rules, *batch_rules], rng) if batch_rules else own_offers
    is_used = table.has_label(earlier.runs.candidate_labels.tolist())
    levels, proportions = choose_levels(request, offers, is_used)

    record = request.begin_record(criterion, **request.describe_batch(avoidance, fits))
    request = replace(request, study=replace(earlier, record=record))
    with stage(_FREE_SHARE * bool(offers.free)):
        study = place_free_values(request, offers, levels, criterion)
    values = study.value_matrix()[study.is_new]
    start = choose_at_random(request, offers, is_used, levels, values, rng)
    study = _choose_rows(_with_choice(study, offers, start), offers, start, fits, request)

    if avoidance.notes:
        study = study.recording(avoided=avoidance.notes)
    described = replace(study.inputs, candidates=describe_table(study, own_offers))
    study = with_tabulated_distributions(replace(study, inputs=described)).claiming_its_lag()
    if not len(earlier):
        warn_if_uneven(study, proportions)
    elif inputs.factors:
        study = study.recording(batch_lag=study.lag_of_newest_batch)
    return study


def _choose_rows(
    study: Study, offers: Offers, choice: Choice, fits: list[FittedResult], request: BatchRequest
) -> Study:
    """Rows that represent the table, and that the trustworthy fits then exchange."""
    options = request.options
    useful = [fit for fit in fits if not fit.grade.is_poor]
    if options.criterion is not None and not study.record.is_interrupted:
        with stage(_BLIND_SHARE if useful else 1):
            blind = represent_table(study, offers, choice, options)
        values = offers.fill_in(choice.values, choice.pool[blind.design])
        choice = choice._replace(chosen=blind.design, values=values)
        study = blind.recorded_in(_with_choice(study, offers, choice), with_trace=False)
    if useful and not study.record.is_interrupted:
        guided = guide_rows(study, offers, choice, useful, options)
        study = guided.recorded_in(_with_choice(study, offers, guided.design), with_trace=False)
    if not fits:
        return study
    return study.recording(guided={fit.name: describe_guidance(fit) for fit in fits})


def _with_choice(study: Study, offers: Offers, choice: Choice) -> Study:
    """The study with these values and rows in its newest batch."""
    new = np.flatnonzero(study.is_new)
    probabilities = to_probabilities(study.inputs, choice.values)
    # A free value that has stayed keeps its place within a discrete step.
    is_same = study.value_matrix()[new] == choice.values
    is_same[:, offers.taken] = False
    probabilities[is_same] = study.probability_matrix()[new][is_same]
    labels = study.runs.candidate_labels.copy()
    labels[new] = offers.table.labels[choice.pool[choice.chosen]].tolist()
    return study.with_values(new, choice.values, probabilities).with_runs(candidate=labels)


def _check_request(request: BatchRequest, table: CandidateRows) -> None:
    check_inputs_fit(request.inputs, table)
    request.check_near_size()
    if request.count > MAX_RUNS_FROM_TABLE or request.runs > MAX_RUNS_WITH_TABLE:
        raise InputError(
            f"candidates: a batch takes at most {MAX_RUNS_FROM_TABLE:,} rows, and a study "
            f"{MAX_RUNS_WITH_TABLE:,}. Ask for fewer; so many random rows represent a table well."
        )
    options = request.options
    is_given = {"criterion": options.criterion not in (None, "maxpro"), "jitter": options.jitter}
    unused = [name for name, given in is_given.items() if given]
    if unused and {*request.inputs.quantity_names} <= {*table.quantities}:
        warn(
            f"{listing(unused)}: this has no effect, since every quantity is a column of "
            f"{table.source}. Its rows are chosen to represent it, and keep their values."
        )
