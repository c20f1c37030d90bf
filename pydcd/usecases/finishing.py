"""From a sampler to a finished design: the steps that the use cases share."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pydcd.common.errors import warn
from pydcd.common.interrupts import uninterrupted
from pydcd.common.limits import check_near_size
from pydcd.common.progress import stage
from pydcd.common.types import Floats, Ints
from pydcd.core.coupling import Coupling
from pydcd.core.inputs import Inputs
from pydcd.core.quantities import resolve_quantity
from pydcd.core.record import make_record
from pydcd.core.runs import Runs
from pydcd.core.scales import centres
from pydcd.core.study import Study
from pydcd.layout.orders import NearSampler, Sampler
from pydcd.spacefilling.budget import size_objection
from pydcd.spacefilling.restarts import Outcome
from pydcd.spacefilling.space import Space
from pydcd.usecases.options import COLUMNS, JITTER, SEARCH, Options
from pydcd.usecases.weakness import correlation, is_weak, repeated_runs

JITTER_MARGIN = 1e-4  # keeps a value in its stratum through rounding
# Typical shares of the time that is left, for the progress bar.
ROWS_SHARE = 0.05
EXACT_SHARE = 0.4  # for an exact design that a near one may follow
COLUMNS_SHARE = 0.2  # for nearly coupled columns; exact ones take no time to speak of


@dataclass(frozen=True)
class Request:
    """What `design` or `from_oa` was asked for. `asked` goes into the record."""

    method: str
    asked: Mapping[str, Any]
    inputs: Inputs
    options: Options

    def record(self, criterion: str | None, notes: Mapping[str, Any]) -> str:
        """The record of the design that answers it."""
        options = self.options
        searched = {"criterion": criterion, "effort": options.effort, "jitter": options.jitter}
        return make_record(self.method, {**self.asked, **searched}, options.seed, **notes)

    def finish(self, sampler: Sampler | NearSampler, d1: Ints, criterion: str | None) -> Study:
        """Draw and optimise D2 for `d1`, which is the sampler's own up to labels."""
        options = self.options
        jittered = self._jittered(len(d1)) if options.jitter else None
        central = centres(len(d1))
        quantities = tuple(
            resolve_quantity(q.name, q.scale, central if jittered is None else jittered[:, k])
            for k, q in enumerate(self.inputs.quantities)
        )
        inputs = replace(self.inputs, quantities=quantities)
        with stage(0 if sampler.max_lag is None else COLUMNS_SHARE):
            start = sampler.draw_columns(len(quantities), options.generator(COLUMNS))
        study = Study(inputs, Runs.first(d1, start), sampler.coupling)
        study, notes = improve(sampler, study, criterion, options)
        if jittered is not None:  # after the search, so that it cannot change D2
            study = study.within_strata(jittered)
        study = replace(study, record=self.record(criterion, notes))
        return study if sampler.max_lag is None else study.claiming_its_lag()

    def _jittered(self, runs: int) -> Floats:
        """A random probability in each stratum of each quantity."""
        rng = self.options.generator(JITTER)
        offsets = rng.uniform(
            JITTER_MARGIN, 1 - JITTER_MARGIN, (len(self.inputs.quantities), runs)
        ).T
        return (np.arange(runs)[:, None] + offsets) / runs

    def exact_or_near(
        self, exact: Study | None, coupling: Coupling, runs: int, rows: Callable[[], Ints]
    ) -> Study:
        """The exact design if it is good, and otherwise the better of it and a near one."""
        if exact is not None and ("interrupted" in json.loads(exact.record) or not is_weak(exact)):
            return exact
        check_near_size(runs, len({*coupling.sets, *coupling.pairs}), len(self.inputs.quantities))
        criterion = self.options.criterion_for(
            coupling, runs, len(self.inputs.quantities), exact=False
        )
        with stage(ROWS_SHARE):
            d1 = rows()
        near = self.finish(NearSampler(d1, coupling), d1, criterion)
        return (
            near
            if exact is None
            else min(near, exact, key=lambda p: (repeated_runs(p), correlation(p)))
        )


def improve(
    sampler: Sampler | NearSampler,
    study: Study,
    criterion: str | None,
    options: Options,
    *,
    redraw: bool = False,
) -> tuple[Study, dict[str, Any]]:
    """A first design with its ranks optimised, and what the record should say."""
    if criterion is None and not all(scale.can_tie for scale in study.inputs.scales):
        return study, {}
    is_exact = sampler.max_lag is None
    if len(study) < 2 or size_objection(
        study.coupling, len(study), len(study.inputs.quantities), is_exact
    ):
        return study, {}
    space = Space.of(study)
    if criterion is None and not space.can_repeat:
        return study, {}
    with uninterrupted():
        from pydcd.spacefilling.annealing import Task, without_repeats
        from pydcd.spacefilling.search import rank_search

    rng = options.generator(SEARCH)
    ranks = study.runs.ranks
    if space.can_repeat:
        ranks = without_repeats(sampler, ranks, space, rng)
    if criterion is None:
        return study.with_ranks(ranks), {}
    task = Task(sampler, ranks, criterion, redraw=redraw, space=space)
    outcome = rank_search(task, options.effort, rng).best(options.workers)
    return study.with_ranks(outcome.design), notes_on(outcome)


def notes_on(outcome: Outcome[Any]) -> dict[str, Any]:
    """What the record says of a search."""
    if not outcome.is_interrupted:
        return {"trace": outcome.trace}
    warn("The search was interrupted. This is the best design so far; its seed will not repeat it.")
    return {"trace": outcome.trace, "interrupted": True}
