"""The factors' levels in a batch: the user's own array, exact rows, or balanced ones."""

import numpy as np

from pydcd.batches.request import ROWS_SHARE, BatchRequest
from pydcd.combinatorics.alternatives import QUICK_BUDGET
from pydcd.combinatorics.existence import decide
from pydcd.combinatorics.orders import Sampler, match_rows, sampler_for
from pydcd.combinatorics.rows import Proportions, most_combinations, spread_rows
from pydcd.common.progress import stage
from pydcd.common.types import Ints
from pydcd.core.slices import Slices
from pydcd.regions import Regions, refuse_empty_rows, without_empty_regions
from pydcd.search.budget import size_objection
from pydcd.search.options import LABELS, ROWS

_LEAST_COVERAGE = 0.8  # of the combinations that the runs could cover: exactness is worth the rest


def choose_exact_levels(request: BatchRequest) -> tuple[Ints, Sampler] | None:
    """Rows that can be coupled exactly, with a supply of their orders.

    Where exactness is optional, that is None unless good rows are found quickly.
    """
    coupling = request.coupling
    if request.array is not None:
        levels, spares, verdict = request.array
        if not verdict.exists:
            return None
        return levels, sampler_for(levels, coupling, [match_rows(levels, verdict.sequence)], spares)
    if not request.exact and not _is_known_to_exist(request):
        return None
    sampler = _choose_sampler(request)
    if not request.exact and not _is_well_spread(sampler):
        return None
    rng = request.options.generator(LABELS)
    levels = np.empty(sampler.d1.shape, np.int64, order="F")
    for factor, count in enumerate(coupling.levels):
        levels[:, factor] = rng.permutation(count)[sampler.d1[:, factor]]
    return levels, sampler


def find_proportions(request: BatchRequest, regions: Regions | None = None) -> Proportions | None:
    """Each level combination's share of the runs, or None if the user gave the rows.

    Either way, rows for which the rules leave no room are refused here.
    """
    if request.array is not None:
        if regions is not None:
            refuse_empty_rows(regions, request.array.levels)
        return None
    may_retire = len(request.study) > 0
    restrictions = request.inputs.restrictions
    if regions is not None:
        restrictions = without_empty_regions(regions, may_retire=may_retire)
    proportions = Proportions(request.coupling.levels, restrictions)
    proportions.check(request.inputs.factors, request.runs, may_retire=may_retire)
    return proportions


def choose_balanced_levels(request: BatchRequest, proportions: Proportions | None) -> Ints:
    """The user's rows, or else rows that bring the whole design near its proportions."""
    if proportions is None:
        assert request.array is not None
        return request.array.levels
    rng = request.options.generator(ROWS)
    with stage(ROWS_SHARE):
        if not len(request.study):
            return rng.permutation(spread_rows(request.coupling, proportions, request.count, rng))
        kept = request.study.kept.runs.levels
        # Runs at a retired level would skew the balance of those that go on.
        counted = kept[~proportions.is_retired(kept)]
        return spread_rows(request.coupling, proportions, request.count, rng, counted)


def _is_known_to_exist(request: BatchRequest) -> bool:
    if request.inputs.restrictions or request.runs % request.coupling.block:
        return False
    return bool(decide(request.coupling, QUICK_BUDGET).exists)


def _choose_sampler(request: BatchRequest) -> Sampler:
    coupling = request.coupling
    quantities = len(request.inputs.quantities)
    is_too_large = size_objection(coupling, request.runs, quantities, exact=True)
    if request.options.criterion is None or is_too_large:
        return most_combinations(coupling, request.runs)
    from pydcd.search.ranks.row_choice import choose_rows

    with stage(ROWS_SHARE):
        return choose_rows(coupling, request.runs, quantities)


def _is_well_spread(sampler: Sampler) -> bool:
    """Whether exact rows meet loose pairs and cover combinations about as well as free ones."""
    slices = Slices(sampler.d1, sampler.coupling)
    size_ranges = map(slices.size_range, sampler.coupling.loose_pairs)
    is_balanced = all(most - fewest <= 1 for fewest, most in size_ranges)
    coverable = min(slices.runs, sampler.coupling.full_factorial)
    return is_balanced and sampler.combinations >= _LEAST_COVERAGE * coverable
