"""From a sampler to a finished design: the steps that the use cases share."""

from collections.abc import Mapping
from typing import Any

from pydcd.common.errors import warn
from pydcd.common.interrupts import uninterrupted
from pydcd.common.types import Floats, Ints
from pydcd.core.coupling import Coupling
from pydcd.core.factors import Factor
from pydcd.core.model import Design
from pydcd.core.parts import Parts, make_record
from pydcd.core.quantities import Quantity, ScaleRequest, probabilities, resolve_quantity
from pydcd.layout.orders import Sampler, group_size, share_partition
from pydcd.usecases.options import Options

COLUMNS, LABELS, JITTER, SEARCH = range(4)
_JITTER_MARGIN = 1e-4  # keeps a value in its stratum through rounding
_COMPARED_RUNS = 100_000  # larger designs have partitions to spare, and are slow to compare


def resolve_quantities(
    requests: Mapping[str, ScaleRequest], runs: int, options: Options
) -> tuple[tuple[Quantity, ...], Floats | None]:
    """The quantities at this run size, and the jitter if there is any."""
    jitter, centres = None, probabilities(runs)
    if options.jitter:
        shape = (len(requests), runs)
        jitter = options.generator(JITTER).uniform(_JITTER_MARGIN, 1 - _JITTER_MARGIN, shape).T
    quantities = tuple(
        resolve_quantity(
            name, scale, centres if jitter is None else probabilities(runs, jitter[:, k])
        )
        for k, (name, scale) in enumerate(requests.items())
    )
    return quantities, jitter


def improve(
    sampler: Sampler, start: Ints, criterion: str | None, options: Options, redraw: bool = False
) -> tuple[Ints, dict[str, Any]]:
    """The optimised D2, and what the record should say of the search."""
    if criterion is None:
        return start, {}
    with uninterrupted():
        from pydcd.spacefilling.search import search

    outcome, interrupted = search(
        sampler, start, criterion, options.effort, options.generator(SEARCH),
        options.workers, options.progress, redraw,
    )  # fmt: skip
    if not interrupted:
        return outcome.d2, {"trace": outcome.trace}
    warn("The search was interrupted. This is the best design so far; its seed will not repeat it.")
    return outcome.d2, {"trace": outcome.trace, "interrupted": True}


def finish(
    sampler: Sampler,
    d1: Ints,
    factors: tuple[Factor, ...],
    resolved: tuple[tuple[Quantity, ...], Floats | None],
    criterion: str | None,
    options: Options,
    method: str,
    request: Mapping[str, Any],
) -> Design:
    """Draw and optimise D2 for `d1`, which is the sampler's own up to labels."""
    quantities, jitter = resolved
    start = sampler.draw_columns(len(quantities), options.generator(COLUMNS))
    d2, notes = improve(sampler, start, criterion, options)
    asked = {**request, "criterion": criterion, "effort": options.effort, "jitter": options.jitter}
    record = make_record(method, asked, options.seed, **notes)
    warn_if_locked(d2, sampler.coupling)
    return Design(Parts(d1, d2, factors, quantities, sampler.coupling, jitter, record))


def warn_if_locked(d2: Ints, coupling: Coupling) -> None:
    """Say so when every quantity groups the runs alike, leaving most of the space empty."""
    runs, columns = d2.shape
    size = group_size(coupling, runs)
    if columns < 2 or size is None or runs > _COMPARED_RUNS:
        return
    if all(share_partition(d2[:, 0], column, coupling) for column in d2.T[1:]):
        full = coupling.full_factorial
        better = (runs // full + 1) * full if full <= 4 * runs else 2 * runs
        weaker = "" if coupling.order == 1 else ", or a weaker coupling,"
        warn(
            f"Every quantity splits the runs into the same {runs // size} groups, so the points "
            f"fill few regions and an emulator may predict poorly. A design of {better:,} runs"
            f"{weaker} gives them more freedom."
        )
