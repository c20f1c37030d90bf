"""From a sampler to a finished design: the steps that the use cases share."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pydcd.common.errors import warn
from pydcd.common.interrupts import uninterrupted
from pydcd.common.limits import check_near_size
from pydcd.common.types import Floats, Ints
from pydcd.core.coupling import Coupling
from pydcd.core.factors import Factor
from pydcd.core.inputs import Inputs
from pydcd.core.quantities import resolve_quantity
from pydcd.core.record import make_record
from pydcd.core.restrictions import Restrictions
from pydcd.core.runs import Runs
from pydcd.core.scales import Scale, centres
from pydcd.core.study import Study
from pydcd.layout.orders import NearSampler, Sampler
from pydcd.spacefilling.budget import size_objection
from pydcd.spacefilling.space import Space
from pydcd.usecases.options import COLUMNS, JITTER, SEARCH, Options
from pydcd.usecases.weakness import correlation, is_weak, repeated_runs

JITTER_MARGIN = 1e-4  # keeps a value in its stratum through rounding


@dataclass(frozen=True)
class Request:
    """What `design` or `from_oa` was asked for. `asked` goes into the record."""

    method: str
    asked: Mapping[str, Any]
    factors: tuple[Factor, ...]
    scales: Mapping[str, Scale]
    options: Options
    restrictions: Restrictions = Restrictions()  # noqa: RUF009

    def finish(self, sampler: Sampler | NearSampler, d1: Ints, criterion: str | None) -> Study:
        """Draw and optimise D2 for `d1`, which is the sampler's own up to labels."""
        options = self.options
        jittered = self._jittered(len(d1)) if options.jitter else None
        central = centres(len(d1))
        quantities = tuple(
            resolve_quantity(name, scale, central if jittered is None else jittered[:, k])
            for k, (name, scale) in enumerate(self.scales.items())
        )
        inputs = Inputs(self.factors, quantities, self.restrictions)
        start = sampler.draw_columns(len(quantities), options.generator(COLUMNS))
        study = Study(inputs, Runs.first(d1, start), sampler.coupling)
        study, notes = improve(sampler, study, criterion, options)
        if jittered is not None:  # after the search, so that it cannot change D2
            study = study.within_strata(jittered)
        searched = {"criterion": criterion, "effort": options.effort, "jitter": options.jitter}
        record = make_record(self.method, {**self.asked, **searched}, options.seed, **notes)
        study = replace(study, record=record)
        return study if sampler.max_lag is None else study.claiming_its_lag()

    def _jittered(self, runs: int) -> Floats:
        """A random probability in each stratum of each quantity."""
        rng = self.options.generator(JITTER)
        offsets = rng.uniform(JITTER_MARGIN, 1 - JITTER_MARGIN, (len(self.scales), runs)).T
        return (np.arange(runs)[:, None] + offsets) / runs

    def exact_or_near(
        self, exact: Study | None, coupling: Coupling, runs: int, rows: Callable[[], Ints]
    ) -> Study:
        """The exact design if it is good, and otherwise the better of it and a near one."""
        if exact is not None and ("interrupted" in json.loads(exact.record) or not is_weak(exact)):
            return exact
        check_near_size(runs, len({*coupling.sets, *coupling.pairs}), len(self.scales))
        criterion = self.options.criterion_for(coupling, runs, len(self.scales), exact=False)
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
    """The study with its movable runs optimised, and what the record should say.

    The sampler's rows are those of `movable_last`.
    """
    if criterion is None and not all(scale.can_tie for scale in study.inputs.scales):
        return study, {}
    rows = movable_last(study)
    kept = study.take(rows)
    is_exact = sampler.max_lag is None
    objection = size_objection(study.coupling, len(kept), len(study.inputs.quantities), is_exact)
    if kept.is_movable.sum() < 2 or objection:
        return study, {}
    space = Space.of(kept, failed=study.take(np.flatnonzero(study.runs.is_failed)))
    if criterion is None and not space.can_repeat:
        return study, {}
    with uninterrupted():
        from pydcd.spacefilling.annealing import without_repeats
        from pydcd.spacefilling.search import search

    rng = options.generator(SEARCH)
    ranks = kept.runs.ranks
    notes: dict[str, Any] = {}
    if space.can_repeat:
        ranks = without_repeats(sampler, ranks, space, rng)
    if criterion is not None:
        outcome, interrupted = search(
            sampler,
            ranks,
            criterion,
            options.effort,
            rng,
            options.workers,
            options.progress,
            redraw,
            space,
        )
        ranks = outcome.d2
        notes["trace"] = outcome.trace
        if interrupted:
            warn(
                "The search was interrupted. This is the best design so far; its seed will not "
                "repeat it."
            )
            notes["interrupted"] = True
    # The ranks among the kept runs stand for the places that those runs hold among all.
    everyone = study.runs.ranks.copy()
    everyone[rows] = np.take_along_axis(np.sort(everyone[rows], axis=0), ranks, axis=0)
    return study.with_ranks(everyone), notes


def movable_last(study: Study) -> Ints:
    """The rows of the runs that did not fail, with those that may still change last."""
    kept = np.flatnonzero(~study.runs.is_failed)
    return kept[np.argsort(study.is_movable[kept], kind="stable")]
