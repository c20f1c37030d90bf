"""`augment`: more runs for a study that has begun."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pydcd.common.arguments import whole_number
from pydcd.common.errors import warn
from pydcd.common.limits import check_cells, check_near_size
from pydcd.common.rows import invert, tied_ranks
from pydcd.common.types import Floats, Ints, Progress, Rng, Seed, Workers
from pydcd.common.wording import listing
from pydcd.core.coupling import Coupling, parse_coupling, wants_best
from pydcd.core.history import History
from pydcd.core.interpolation import interpolated
from pydcd.core.model import Design
from pydcd.core.parts import Parts, make_record, summary_of
from pydcd.core.quantities import Quantity, blaming, probabilities
from pydcd.core.requests import (
    CouplingLike,
    Forbid,
    Qualitative,
    Quantitative,
    Shares,
    SupportsArray,
    TableLike,
)
from pydcd.core.restrictions import Restrictions, parse_restrictions
from pydcd.core.scales import Discrete, QuantileFunction, Quantiles, Scale
from pydcd.core.slices import spelled_lag
from pydcd.layout.orders import NearSampler
from pydcd.layout.rows import Proportions, spread_rows
from pydcd.spacefilling.gaps import new_probabilities, new_steps
from pydcd.usecases.finishing import improve
from pydcd.usecases.old_runs import OldRuns, read_old_runs
from pydcd.usecases.options import COLUMNS, DEFAULT_CRITERION, JITTER, ROWS, Options, parse_options
from pydcd.usecases.weakness import warn_if_weak

# Beyond a new design's, for a first addition and for later ones. More fills the space better,
# but what one batch takes the next cannot give back.
_EXTRA_LAGS = (0.2, 0.5)
_HARMLESS_EXTRA_LAG = 2.0  # additions to our own designs stay well within this
_TOO_NEAR = 1.5  # strata, in every quantity, within which a new run would repeat a failure


def augment(
    design: Design | TableLike,
    new_runs: int,
    *,
    failed: Sequence[int] | SupportsArray = (),
    qualitative: Qualitative | None = None,
    quantitative: Quantitative | None = None,
    coupling: CouplingLike | None = None,
    shares: Shares | None = None,
    forbid: Forbid | None = None,
    criterion: str | None = DEFAULT_CRITERION,
    effort: float = 1.0,
    jitter: bool = False,
    seed: Seed = None,
    workers: Workers = 1,
    progress: Progress = None,
) -> Design:
    """Add runs that restore balance, fill the gaps and keep the lag of the whole low.

    Parameters
    ----------
    design : Design, DataFrame, path or R object
        The runs so far, with any values and any balance.
    new_runs : int
        How many to add.
    failed : list of int, or a boolean for each run
        Row positions, from 0; a pandas mask goes by its index. These runs leave the design, and new
        ones keep away from them, in later calls too.
    qualitative, quantitative : mappings, optional
        As in `design`. A plain table needs both. For a design they replace the entries that they
        name, to add a level or widen a range.
    coupling, shares, forbid : optional
        As in `design`; by default the design's own. Rules bind the new runs only.
    criterion, effort, jitter, seed, workers, progress
        As in `design`.

    Returns
    -------
    Design
        The kept runs, unchanged and in their order, then the new. `Design.batch` tells them apart.

    Examples
    --------
    >>> from pydcd import design
    >>> first = design([2, 3], 2, 12, seed=1)
    >>> both = augment(first, 7, failed=[4], seed=1)
    >>> both.runs, int((both.batch == 2).sum())
    (18, 7)
    """
    count = whole_number(new_runs, "new_runs")
    options = parse_options(criterion, effort, jitter, seed, workers, progress)
    old = read_old_runs(design, failed, qualitative, quantitative)
    if coupling is None and old.own is not None:
        coupling = old.own.coupling.argument(old.own.factor_names)
    coupled = parse_coupling(
        2 if coupling is None or wants_best(coupling) else coupling, old.factors
    )
    runs, quantities = old.kept + count, len(old.scales)
    check_cells(runs, len(old.factors) + quantities, "new_runs")
    check_near_size(runs, len({*coupled.sets, *coupled.pairs}), quantities)
    restrictions = _restrictions(old, shares, forbid)
    proportions = Proportions(coupled.levels, restrictions)
    proportions.check(old.factors, runs)
    criterion = options.criterion_for(coupled, runs, quantities, exact=False)
    kept = old.d1[: old.kept]
    d1 = np.vstack([kept, spread_rows(coupled, proportions, count, options.generator(ROWS), kept)])
    old = _with_quantile_functions(old)
    parts, notes = _placed(old, d1, coupled, criterion, options, False)
    if _repeats_a_failure(parts):  # the strata that it left free led back to it
        parts, notes = _placed(old, d1, coupled, criterion, options, True)
    asked = {
        "new_runs": count,
        "coupling": coupled.argument(parts.factor_names),
        **restrictions.arguments(old.factors),
    }
    asked |= {"criterion": criterion, "effort": options.effort, "jitter": options.jitter}
    start = {} if old.own is None else {"start": summary_of(old.own.record)}
    record = make_record("augment", asked, options.seed, **start, **notes)
    parts = replace(parts, record=record, restrictions=restrictions).claiming_its_lag()
    warn_if_weak(parts)
    if parts.factors and parts.lag > NearSampler(d1, coupled).max_lag + _HARMLESS_EXTRA_LAG:
        warn(
            f"The old runs leave the whole a lag of {spelled_lag(parts.lag)}, so some levels do "
            f"not "
            "see the quantities' ranges as others do, and their effects are partly confounded. "
            "Plan further runs before comparing levels by their means."
        )
    return Design(parts)


def _restrictions(old: OldRuns, shares: Shares | None, forbid: Forbid | None) -> Restrictions:
    own = {} if old.own is None else old.own.restrictions.arguments(old.own.factors)
    if shares is None and old.own is not None:  # by label, since levels may have been reordered
        factors = {factor.name: factor for factor in old.own.factors}
        shares = {
            n: dict(zip(factors[n].labels, w, strict=True))
            for n, w in own.get("shares", {}).items()
        }
    return parse_restrictions(shares, own.get("forbid") if forbid is None else forbid, old.factors)


def _with_quantile_functions(old: OldRuns) -> OldRuns:
    scales = dict(old.scales)
    tabulated = {
        k: (name, s) for k, (name, s) in enumerate(scales.items()) if isinstance(s, Quantiles)
    }
    for k, (name, table) in tabulated.items():
        scales[name] = interpolated(table, old.probabilities[:, k], old.values[:, k])
    if tabulated:
        warn(
            "A design keeps a distribution as a table, so new values of "
            f"{listing(name for name, _ in tabulated.values())} are interpolated. For exact "
            "quantiles, give the distribution again in quantitative."
        )
    return replace(old, scales=scales)


def _placed(
    old: OldRuns, d1: Ints, coupling: Coupling, criterion: str | None, options: Options,
    avoid_failed: bool,
) -> tuple[Parts, dict[str, object]]:  # fmt: skip
    """Choose each quantity's new values, and then which new run gets which."""
    kept, runs, rng = old.kept, len(d1), options.generator(JITTER)
    values, points = np.empty((2, runs, len(old.scales)))
    ranks, quantities = np.empty(values.shape, dtype=np.int64), []
    for k, name in enumerate(old.scales):
        with blaming("quantitative", name):
            scale, new, new_points = _new_values(
                old, k, name, runs - kept, options.jitter, rng, avoid_failed
            )
        quantities.append(Quantity(name, scale))
        both = np.concatenate([old.values[:kept, k], new])
        both_points = np.concatenate([old.probabilities[:kept, k], new_points])
        order = np.lexsort(
            [
                np.concatenate(
                    [
                        _among_ties(x, rng, p)
                        for x, p in ((both[:kept], both_points[:kept]), (new, new_points))
                    ]
                ),
                both,
            ]
        )
        values[:, k], points[:, k], ranks[:, k] = both[order], np.sort(both_points), invert(order)
    batch = np.concatenate([old.batch, np.full(runs - kept, old.batch.max(initial=0) + 1)])
    history = History(values, points, batch, old.d1[kept:], old.values[kept:])
    sampler, start = _start(d1, coupling, ranks[:kept], batch.max() == 2, options)
    parts = Parts(d1, start, old.factors, tuple(quantities), coupling, history=history)
    d2, notes = improve(sampler, parts, criterion, options)
    return replace(parts, d2=d2), notes


def _start(
    d1: Ints, coupling: Coupling, old: Ints, is_first: bool, options: Options
) -> tuple[NearSampler, Ints]:
    """A D2 around the old ranks, and a sampler whose bound leaves the annealer room."""
    tight, wide = (NearSampler(d1, coupling).max_lag + extra for extra in _EXTRA_LAGS)
    sampler = NearSampler(d1, coupling, tight if is_first else wide, old)
    start = sampler.draw_columns(old.shape[1], options.generator(COLUMNS))
    # An aim that is out of reach would leave none. Past the wide one, swaps can only lower the lag.
    if (reached := sampler.slices.lag(start)) > sampler.max_lag:
        sampler = NearSampler(d1, coupling, min(reached + _EXTRA_LAGS[0] / 2, wide), old)
    return sampler, start


def _new_values(
    old: OldRuns, k: int, name: str, count: int, jitter: bool, rng: Rng, avoid_failed: bool
) -> tuple[Scale, Floats, Floats]:
    """A quantity's scale at the new size, its new values, and their probabilities."""
    scale, present = old.scales[name], slice(None if avoid_failed else old.kept)
    if isinstance(scale, Discrete):
        steps = scale.steps(old.values[present, k])
        steps = new_steps(scale, steps[steps >= 0], count)
        return scale, scale.at(steps).astype(float), (steps + 0.5) / scale.count
    known = old.probabilities[:, k]
    points = new_probabilities(
        known[present], known[old.kept :], count, jitter, rng, not avoid_failed
    )
    assert not isinstance(scale, Quantiles)
    if isinstance(scale, QuantileFunction):
        return scale.tabulate(probabilities(old.kept + count)), scale.values(points), points
    return scale, scale.values(points), points


def _among_ties(values: Floats, rng: Rng, points: Floats) -> Floats:
    """Each value's place among those equal to it, from 0 to 1, so that old and new interleave."""
    (first, last), order = tied_ranks(values), np.lexsort([rng.random(len(values)), points, values])
    return np.asarray((invert(order) - first + 0.5) / (last - first + 1))


def _repeats_a_failure(parts: Parts) -> bool:
    if parts.history is None or not len(parts.history.failed_d1):
        return False
    points, rows = parts.unit_points()[parts.is_new], parts.d1[parts.is_new]
    failed = np.column_stack(
        [parts.unit_of(k, x) for k, x in enumerate(parts.history.failed_values.T)]
    )
    # With one quantity, or only discrete ones, other levels are as far away as a run can get.
    spacious = points.shape[1] > 1 and not all(
        isinstance(q.scale, Discrete) for q in parts.quantities
    )
    return any(
        (
            (np.abs(points - point).max(axis=1) < _TOO_NEAR / parts.runs)
            & (spacious | (rows == row).all(axis=1))
        ).any()
        for point, row in zip(failed, parts.history.failed_d1, strict=True)
    )
