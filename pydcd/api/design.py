"""`design`: the main job."""

from dataclasses import replace

from pydcd.batches.methods import choose_batch
from pydcd.batches.request import BatchRequest, check_rules, describe_claim
from pydcd.combinatorics.refusals import explain_refusal, resolve_coupling
from pydcd.combinatorics.rows import (
    Proportions,
    default_runs,
    free_default_runs,
)
from pydcd.common.arguments import flag, whole_number
from pydcd.common.errors import InputError
from pydcd.common.limits import MAX_CELLS, check_cells
from pydcd.common.types import Progress, Seed, Workers
from pydcd.common.wording import option
from pydcd.core.argument_types import (
    Columns,
    Constraints,
    CouplingLike,
    Forbid,
    Qualitative,
    Quantitative,
    Shares,
    TableLike,
    When,
)
from pydcd.core.coupling import Coupling, parse_coupling
from pydcd.core.design import Design
from pydcd.core.factors import check_distinct_names, parse_factors
from pydcd.core.inputs import Inputs
from pydcd.core.quantities import parse_quantities, possible_points
from pydcd.core.restrictions import parse_restrictions
from pydcd.core.study import Study
from pydcd.search.options import DEFAULT_CRITERION, parse_options
from pydcd.search.progress import shows_progress
from pydcd.tables.candidates.inputs import describe_by_table


@shows_progress
def design(
    qualitative: Qualitative | Columns,
    quantitative: Quantitative | Columns,
    runs: int | None = None,
    *,
    coupling: CouplingLike = 2,
    exact: bool = True,
    shares: Shares | None = None,
    forbid: Forbid | None = None,
    constraints: Constraints | None = None,
    when: When | None = None,
    candidates: TableLike | None = None,
    criterion: str | None = DEFAULT_CRITERION,
    effort: float = 1.0,
    jitter: bool = False,
    seed: Seed = None,
    workers: Workers = 1,
    progress: Progress = None,
) -> Design:
    """Build a verified, space-filling coupled design.

    Parameters
    ----------
    qualitative : mapping of str to labels or level count, or list of level counts
        The factors. Those in a list are named z1, z2, ... Without any, as ``[]``, the design is an
        optimised Latin hypercube.
    quantitative : mapping of str to scale, or int
        The quantities. A scale is ``(low, high)``, a `LogRange`, an `IntegerRange`, `Values`, a
        SciPy distribution or a quantile function. A count gives x1, x2, ... on (0, 1).
    runs : int, optional
        By default about ten for each factor and quantity. For an exact design, a multiple of
        `plan`'s smallest size.
    coupling : int, "sliced", "best" or list of tuples of str
        The sets of factors on whose level combinations the quantities form Latin hypercubes:
        all sets up to this size; the one set of all factors; each factor and as many pairs as
        can be found; or each factor and the sets listed.
    exact : bool
        False takes any factors and any run size. The design is then exact if a good one is found
        quickly, and otherwise nearly coupled, with a `Design.lag` that says how nearly.
    shares : mapping of str to weights, optional
        Unequal use of levels, as ``{"set": {"train": 4, "test": 1}}``. Needs ``exact=False``.
    forbid : list of mappings, optional
        Level combinations that cannot be run, as ``[{"alloy": "C", "joint": "weld"}]``. A list of
        labels stands for any of them. Needs ``exact=False``.
    constraints : list of texts or functions, optional
        What every run must meet, as ``["a + b <= 1", "alloy != 'C' or t <= 400"]``. A function
        gets a frame of runs and gives a boolean for each; it cannot be saved. Needs
        ``exact=False``.
    when : mapping of str to text, optional
        Quantities that apply at some levels only, as ``{"current": "joint == 'weld'"}``. They are
        NaN elsewhere.
    candidates : DataFrame, path or R object, optional
        Joint draws or real cases. Each run takes a row of its own, for the inputs that are columns
        of this table, and the rows represent it at every level. Such an input may be given by its
        name alone, in a list or with None; a scale or a constraint filters the rows. Needs
        ``exact=False``.
    criterion : {"maxpro", "maximin", "sliced-maximin", "discrepancy", "correlation", None}
        What to optimise. None gives a random design.
    effort : float
        Scales the number of moves that the search makes.
    jitter : bool
        Place values at random within their strata, instead of at the centres.
    seed : int, optional
        Equal seeds give equal designs. One is drawn and recorded if none is given.
    workers : int or map-like callable
        Threads (-1 for all cores), or a function such as ``executor.map``, for the restarts.
        It does not affect the result.
    progress : bool or callable, optional
        Whether to show a bar; by default, for long calls in a terminal or notebook.
        A function is called with the fraction of the whole call that is done, which never falls.

    Returns
    -------
    Design
        After Ctrl-C during the search, the best so far, with a warning.

    Raises
    ------
    InputError, ImpossibleDesignError, UndecidedDesignError
        The last two have `alternatives`: keyword arguments that work.

    References
    ----------
    Yang, Lin, Zhou and He, *Doubly Coupled Designs for Computer Experiments with both
    Qualitative and Quantitative Factors*, arXiv:2203.06335.

    Examples
    --------
    >>> d = design({"alloy": ["A", "B"], "shape": ["rod", "tube", "plate"]},
    ...            {"load": (10, 50), "speed": (0, 1)}, runs=24, seed=1)
    >>> d.to_frame().groupby(["alloy", "shape"], observed=True).size().tolist()
    [4, 4, 4, 4, 4, 4]
    >>> design([2, 2, 2], 3, 50, exact=False, seed=1).lag <= 1.5
    True
    """
    rows = None
    if candidates is not None:
        qualitative, quantitative, rows = describe_by_table(candidates, qualitative, quantitative)
    inputs = Inputs.from_scales(parse_factors(qualitative), parse_quantities(quantitative))
    check_distinct_names(inputs.names, "qualitative and quantitative")
    options = parse_options(criterion, effort, jitter, seed, workers)
    exact = flag(exact, "exact")
    restrictions = parse_restrictions(shares, forbid, inputs.factors)
    inputs = replace(inputs, restrictions=restrictions).with_rules(constraints, when)
    check_rules(inputs, exact)
    if exact and inputs.factors and rows is not None:
        raise InputError(
            "candidates: an exact design needs one value in each stratum, which a table's rows do "
            f"not offer. Add {option('exact', False)}."
        )
    is_default_size = runs is None
    runs = _parse_runs(runs, inputs)
    if exact and inputs.factors:
        coupled, runs = _plan_exact_design(inputs, coupling, runs)
    else:
        coupled, runs = _plan_near_design(inputs, coupling, runs)
    if is_default_size and rows is not None:
        runs = min(runs, len(rows.labels))
    check_cells(runs, len(inputs.names))
    asked = {"runs": runs, **describe_claim(inputs, coupling, coupled, exact)}
    empty = Study.empty(inputs, coupled)
    request = BatchRequest("design", asked, empty, runs, options, exact, candidates=rows)
    return Design(choose_batch(request))


def _parse_runs(runs: int | None, inputs: Inputs) -> int | None:
    if runs is None:
        check_cells(10 * len(inputs.quantities), len(inputs.names), "quantitative")
        return None
    runs = whole_number(runs, "runs")
    check_cells(runs, len(inputs.names))
    return runs


def _plan_exact_design(
    inputs: Inputs, coupling: CouplingLike, runs: int | None
) -> tuple[Coupling, int]:
    """The coupling and the run size, if such a design exists. A default size repeats no run."""
    quantities = len(inputs.quantities)
    coupled = resolve_coupling(coupling, inputs.factors, runs)
    refusal = explain_refusal(inputs.factors, coupled, runs, quantities)
    if refusal is not None:
        raise refusal
    different_runs = possible_points(inputs.scales) * min(coupled.full_factorial, MAX_CELLS)
    return coupled, runs or int(min(default_runs(coupled, quantities), different_runs))


def _plan_near_design(
    inputs: Inputs, coupling: CouplingLike, runs: int | None
) -> tuple[Coupling, int]:
    """The same where any run size will do."""
    coupled = parse_coupling(coupling, inputs.factors)
    allowed = Proportions(coupled.levels, inputs.restrictions).allowed
    different_runs = possible_points(inputs.scales) * (min(allowed, MAX_CELLS) or 1)
    usual = runs or free_default_runs(coupled, len(inputs.quantities))
    return coupled, runs or int(min(usual, different_runs))
