"""From a sampler to a finished design: the steps that the use cases share."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from pydcd.common.errors import warn
from pydcd.common.interrupts import uninterrupted
from pydcd.common.limits import check_near_size
from pydcd.common.types import Floats, Ints
from pydcd.core.coupling import Coupling
from pydcd.core.factors import Factor
from pydcd.core.parts import Parts, make_record
from pydcd.core.quantities import Quantity, ScaleRequest, probabilities, resolve_quantity
from pydcd.core.restrictions import Restrictions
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
    scales: Mapping[str, ScaleRequest]
    options: Options
    restrictions: Restrictions = Restrictions()  # noqa: RUF009

    def quantities(self, runs: int) -> tuple[tuple[Quantity, ...], Floats | None]:
        """The quantities at this run size, and the jitter if there is any."""
        jitter, centres = None, probabilities(runs)
        if self.options.jitter:
            shape, rng = (len(self.scales), runs), self.options.generator(JITTER)
            jitter = rng.uniform(JITTER_MARGIN, 1 - JITTER_MARGIN, shape).T
        quantities = tuple(
            resolve_quantity(
                name, scale, centres if jitter is None else probabilities(runs, jitter[:, k])
            )
            for k, (name, scale) in enumerate(self.scales.items())
        )
        return quantities, jitter

    def finish(self, sampler: Sampler | NearSampler, d1: Ints, criterion: str | None) -> Parts:
        """Draw and optimise D2 for `d1`, which is the sampler's own up to labels."""
        options, (quantities, jitter) = self.options, self.quantities(len(d1))
        start = sampler.draw_columns(len(quantities), options.generator(COLUMNS))
        parts = Parts(d1, start, self.factors, quantities, sampler.coupling, jitter)
        d2, notes = improve(sampler, parts, criterion, options)
        searched = {"criterion": criterion, "effort": options.effort, "jitter": options.jitter}
        record = make_record(self.method, {**self.asked, **searched}, options.seed, **notes)
        parts = replace(parts, d2=d2, record=record, restrictions=self.restrictions)
        return parts if sampler.max_lag is None else parts.claiming_its_lag()

    def exact_or_near(
        self, exact: Parts | None, coupling: Coupling, runs: int, rows: Callable[[], Ints]
    ) -> Parts:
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
    sampler: Sampler | NearSampler, parts: Parts, criterion: str | None, options: Options,
    redraw: bool = False,
) -> tuple[Ints, dict[str, Any]]:  # fmt: skip
    """The optimised D2 for parts whose old runs come first, and what the record should say."""
    start, rng = parts.d2, options.generator(SEARCH)
    if parts.is_new.sum() < 2 or size_objection(
        parts.coupling, parts.runs, len(parts.quantities), sampler.max_lag is None
    ):
        return start, {}
    space = Space.of(parts)
    if criterion is None and not space.can_repeat:
        return start, {}
    with uninterrupted():
        from pydcd.spacefilling.annealing import without_repeats
        from pydcd.spacefilling.search import search

    if space.can_repeat:
        start = without_repeats(sampler, start, space, rng)
    if criterion is None:
        return start, {}
    outcome, interrupted = search(
        sampler, start, criterion, options.effort, rng,
        options.workers, options.progress, redraw, space,
    )  # fmt: skip
    if not interrupted:
        return outcome.d2, {"trace": outcome.trace}
    warn("The search was interrupted. This is the best design so far; its seed will not repeat it.")
    return outcome.d2, {"trace": outcome.trace, "interrupted": True}
