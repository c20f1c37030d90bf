"""From a study to its fitted results."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from pydcd.common.errors import InputError, warn
from pydcd.common.progress import reporting
from pydcd.common.rows import representatives
from pydcd.common.threads import one_thread
from pydcd.common.types import Ints, Workers
from pydcd.common.wording import numbered_runs
from pydcd.core.factors import as_list, check_distinct_names
from pydcd.core.inputs import Inputs
from pydcd.core.study import Study
from pydcd.emulation.domain import Domain
from pydcd.emulation.failure_codes import describe_odd_results
from pydcd.emulation.fitted import FittedResult
from pydcd.emulation.results import choose_result, find_usable_runs, group_alike_runs, read_numbers
from pydcd.emulation.stated_bounds import check_bounds, parse_bounds
from pydcd.model.bounds import Ends
from pydcd.search.restarts import Checkpoint, Outcome, Restarts, Search

if TYPE_CHECKING:
    from pydcd.model.ensemble import Ensemble
    from pydcd.model.layout import Layout
    from pydcd.model.sample import Sample

MOST_PLACES = 4_000  # different inputs: memory grows with their square, and time with their cube
MOST_TUNED = 300  # of those, from which the settings are learnt
MOST_INPUTS = 200
MOST_LEVELS = 500  # of all factors together


@dataclass(frozen=True)
class _Training(Search["Ensemble | None"]):
    """The fit of one result, in a form that can be sent to another process."""

    sample: "Sample"
    layout: "Layout"
    most_tuned: int
    may_keep_sign: bool

    def begin(self) -> "Outcome[Ensemble | None]":
        return Outcome(None)

    def compile_kernels(self) -> None:
        """It has none."""

    def improve(self, outcome: "Outcome[Ensemble | None]", checkpoint: Checkpoint) -> None:
        from pydcd.model.training import fit_ensemble

        shown = [0.0]

        def show(share: float) -> None:
            checkpoint(share - shown[0])
            shown[0] = share

        rng = np.random.default_rng(self.seed)
        with one_thread(), reporting(show):
            model = fit_ensemble(self.sample, self.layout, rng, self.most_tuned, self.may_keep_sign)
        outcome.design = model


def fit_results(
    domain: Domain, names: Any, seed: int, bounds: Any, workers: Workers
) -> list[FittedResult]:
    """Fit the results of these names, or the only plausible one. `workers` cannot change them."""
    wanted = [None] if names is None else as_list(names)
    chosen = [choose_result(domain.study, name, "result") for name in wanted or [None]]
    check_distinct_names(chosen, "result")
    stated = parse_bounds(bounds, chosen)
    prepared = [_prepare(domain, name, "result", seed, stated.get(name)) for name in chosen]
    return _train(domain, chosen, prepared, workers)


def fit_result(
    domain: Domain,
    name: Any,
    argument: str = "result",
    most_places: int = MOST_PLACES,
    most_tuned: int = MOST_TUNED,
) -> FittedResult:
    """Fit one result, or say why it cannot be fitted."""
    name = choose_result(domain.study, name, argument)
    return _train(
        domain, [name], [_prepare(domain, name, argument, 0, None, most_places, most_tuned)], 1
    )[0]


def _train(
    domain: Domain,
    names: Sequence[str],
    prepared: Sequence[tuple[Ints, _Training]],
    workers: Workers,
) -> list[FittedResult]:
    searches = Restarts([training for _, training in prepared])
    outcomes = [search.begin() for search in searches.searches]
    searches.run(outcomes, workers)
    models = [outcome.design for outcome in outcomes if outcome.design is not None]
    return [
        FittedResult(domain, name, rows, model)
        for name, (rows, _), model in zip(names, prepared, models, strict=True)
    ]


@one_thread()
def _prepare(
    domain: Domain,
    name: str,
    argument: str,
    seed: int,
    stated: Ends | None,
    most_places: int = MOST_PLACES,
    most_tuned: int = MOST_TUNED,
) -> tuple[Ints, _Training]:
    """The study's rows that will be fitted, and the work to do, which gives no warnings."""
    study = domain.study
    _check_size(study.inputs, argument)
    rows = find_usable_runs(study, name, argument)
    _check_scales(study, rows, argument)
    from pydcd.model.layout import Layout
    from pydcd.model.training import find_places, make_sample

    results = read_numbers(study, name)
    for remark in describe_odd_results(name, study.runs.number, results):
        warn(remark)
    if stated is not None:
        check_bounds(name, stated, study.runs.number[rows], results[rows])
    places = find_places(domain.place_runs(rows))
    if places.max() >= most_places:
        rows = rows[np.random.default_rng(seed).permutation(places.max() + 1)[places] < most_places]
    sample = make_sample(study.coupling.levels, domain.place_runs(rows), results[rows], stated)
    groups = group_alike_runs(study, rows, sample.runs.unit, argument)
    groups = groups[representatives(sample.place_of_run)]
    probes = domain.probes.at_levels_of(sample.places)  # other levels get a word of their own
    layout = Layout.for_places(sample.level_counts, sample.places, groups, probes)
    return rows, _Training(sample, layout, most_tuned, stated is None, moves=1, seed=seed)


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
