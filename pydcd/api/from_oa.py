"""`from_oa`: add quantities to a given orthogonal array."""

from collections.abc import Sequence

from pydcd.batches.methods import choose_batch
from pydcd.batches.request import BatchRequest, GivenArray, check_rules, describe_claim
from pydcd.combinatorics.alternatives import QUICK_BUDGET
from pydcd.combinatorics.existence import UNDECIDED
from pydcd.combinatorics.orders import (
    best_coupling_of_rows,
    decide_rows,
)
from pydcd.combinatorics.refusals import check_orthogonal, explain_array_refusal
from pydcd.common.arguments import flag
from pydcd.common.limits import check_cells
from pydcd.common.types import Progress, Seed, Workers
from pydcd.core.argument_types import (
    Constraints,
    CouplingLike,
    Quantitative,
    TableLike,
    When,
)
from pydcd.core.coupling import parse_coupling, wants_best
from pydcd.core.design import Design
from pydcd.core.factors import check_distinct_names
from pydcd.core.inputs import Inputs
from pydcd.core.quantities import parse_quantities
from pydcd.core.study import Study
from pydcd.io.reading import as_table
from pydcd.search.options import DEFAULT_CRITERION, parse_options
from pydcd.search.progress import shows_progress
from pydcd.tables.runs.array_factors import read_factors


@shows_progress
def from_oa(
    array: TableLike,
    quantitative: Quantitative,
    *,
    columns: Sequence[str | int] | None = None,
    coupling: CouplingLike = 2,
    exact: bool = True,
    constraints: Constraints | None = None,
    when: When | None = None,
    criterion: str | None = DEFAULT_CRITERION,
    effort: float = 1.0,
    jitter: bool = False,
    seed: Seed = None,
    workers: Workers = 1,
    progress: Progress = None,
) -> Design:
    """Turn an orthogonal array into a coupled design, keeping its rows, order, names and labels.

    Parameters
    ----------
    array : array, DataFrame, path or R object
        Of strength 2, or with ``exact=False`` any table of factors. Row names and block,
        run-order and response columns are left out; `from_table` keeps runs that have been made.
        Pass the whole array even to use part of it: its spare columns speed the search.
    columns : list of str or int, optional
        The factors to keep, by name or by position among the array's factors, from 0: a block or
        run-order column does not count. By default all.
    quantitative, coupling, exact, constraints, when, criterion, effort, jitter, seed
        As in `design`.
    workers, progress
        Likewise.

    Returns
    -------
    Design

    Raises
    ------
    ImpossibleDesignError, UndecidedDesignError
        If the columns cannot be coupled, or no way was found. The error's `alternatives` start
        with the largest set of columns found that can be.

    Examples
    --------
    >>> from pydcd.arrays import orthogonal_array
    >>> from_oa(orthogonal_array(5, 6), 2, columns=[0, 1, 2], seed=1).runs
    25
    """
    scales = parse_quantities(quantitative)
    options = parse_options(criterion, effort, jitter, seed, workers)
    table = as_table(array, "array")
    factors, levels, spares = read_factors(table, columns, scales)
    check_distinct_names([*(factor.name for factor in factors), *scales], "array and quantitative")
    check_cells(table.runs, len(factors) + len(scales), "quantitative")
    exact = flag(exact, "exact")
    if exact:
        check_orthogonal(levels, factors, table.source)
    coupled = parse_coupling(coupling, factors)
    inputs = Inputs.from_scales(factors, scales).with_rules(constraints, when)
    check_rules(inputs, exact)

    verdict = UNDECIDED
    if not inputs.constraints:
        verdict = decide_rows(levels, coupled, spares, 1.0 if exact else QUICK_BUDGET)
    if exact and wants_best(coupling) and not verdict.exists:
        coupled, verdict = best_coupling_of_rows(levels, coupled.levels, spares)
    if exact and not verdict.exists:
        is_named = table.named or len(factors) + len(spares) < len(table.columns)
        raise explain_array_refusal(verdict, levels, factors, coupled, spares, named=is_named)

    asked = {"columns": inputs.factor_names, **describe_claim(inputs, coupling, coupled, exact)}
    given = GivenArray(levels, spares, verdict)
    study = Study.empty(inputs, coupled)
    request = BatchRequest("from_oa", asked, study, table.runs, options, exact, given)
    return Design(choose_batch(request))
