"""From a study to its fitted results."""

from typing import Any

import numpy as np

from pydcd.common.errors import InputError
from pydcd.common.rows import representatives
from pydcd.common.threads import one_thread
from pydcd.common.types import Ints
from pydcd.common.wording import numbered_runs
from pydcd.core.inputs import Inputs
from pydcd.core.study import Study
from pydcd.emulation.domain import Domain
from pydcd.emulation.failure_codes import warn_of_codes, warn_of_outliers
from pydcd.emulation.fitted import FittedResult
from pydcd.emulation.results import choose_result, find_usable_runs, group_alike_runs, read_numbers
from pydcd.emulation.stated_bounds import check_bounds, parse_bounds

MOST_PLACES = 4_000  # different inputs: memory grows with their square, and time with their cube
MOST_TUNED = 300  # of those, from which the settings are learnt
MOST_INPUTS = 200
MOST_LEVELS = 500  # of all factors together


def fit_result(
    domain: Domain,
    name: Any,
    argument: str = "result",
    seed: int = 0,
    most_places: int = MOST_PLACES,
    bounds: Any = None,
    most_tuned: int = MOST_TUNED,
) -> FittedResult:
    """Fit one result, or say why it cannot be fitted."""
    study = domain.study
    name = choose_result(study, name, argument)
    stated = parse_bounds(bounds, [name]).get(name)
    _check_size(study.inputs, argument)
    rows = find_usable_runs(study, name, argument)
    _check_scales(study, rows, argument)
    from pydcd.emulation.model.layout import Layout
    from pydcd.emulation.model.training import find_places, fit_ensemble, make_sample

    results = read_numbers(study, name)
    warn_of_codes(name, study.runs.number, results)
    warn_of_outliers(name, study.runs.number[rows], results[rows])
    if stated is not None:
        check_bounds(name, stated, study.runs.number[rows], results[rows])
    rng = np.random.default_rng(seed)
    places = find_places(domain.place_runs(rows))
    if places.max() >= most_places:
        rows = rows[rng.permutation(places.max() + 1)[places] < most_places]
    sample = make_sample(study.coupling.levels, domain.place_runs(rows), results[rows], stated)
    groups = group_alike_runs(study, rows, sample.runs.unit, argument)
    with one_thread():
        groups = groups[representatives(sample.place_of_run)]
        probes = domain.probes.at_levels_of(sample.places)  # other levels get a word of their own
        layout = Layout.for_places(sample.level_counts, sample.places, groups, probes)
        model = fit_ensemble(sample, layout, rng, most_tuned, may_keep_sign=stated is None)
    return FittedResult(domain, name, rows, model)


def _check_size(inputs: Inputs, argument: str) -> None:
    levels = sum(factor.levels for factor in inputs.factors)
    if len(inputs.varied_names) > MOST_INPUTS or levels > MOST_LEVELS:
        raise InputError(
            f"{argument}: an emulator takes at most {MOST_INPUTS} inputs, and {MOST_LEVELS} levels "
            "in all. Fit the study's table, and name fewer inputs."
        )


def _check_scales(study: Study, rows: Ints, argument: str) -> None:
    for k, quantity in enumerate(study.inputs.quantities):
        outside = rows[study.is_outside_scale(k)[rows]]
        if len(outside):
            raise InputError(
                f"{argument}: {quantity.name} is outside its scale ({quantity.scale}) for "
                f"{numbered_runs(study.runs.number[outside])}, so answers would be for the wrong "
                "range. Give a design, or a scale, that holds all the runs."
            )
