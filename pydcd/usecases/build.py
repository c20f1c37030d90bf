"""`design`: the main job."""

from dataclasses import replace

import numpy as np

from pydcd.common.arguments import flag, whole_number
from pydcd.common.errors import InputError
from pydcd.common.interrupts import uninterrupted
from pydcd.common.limits import MAX_CELLS, check_cells
from pydcd.common.progress import stage
from pydcd.common.types import Progress, Seed, Workers
from pydcd.common.wording import option
from pydcd.core.coupling import Coupling, parse_coupling, wants_best
from pydcd.core.factors import check_distinct_names, parse_factors
from pydcd.core.inputs import Inputs
from pydcd.core.model import Design
from pydcd.core.quantities import parse_quantities, possible_points
from pydcd.core.requests import (
    Constraints,
    CouplingLike,
    Forbid,
    Qualitative,
    Quantitative,
    Shares,
    When,
)
from pydcd.core.restrictions import parse_restrictions
from pydcd.core.slices import Slices
from pydcd.core.study import Study
from pydcd.layout.existence import decide
from pydcd.layout.orders import NearSampler, Sampler
from pydcd.layout.rows import (
    Proportions,
    default_runs,
    free_default_runs,
    most_combinations,
    spread_rows,
)
from pydcd.regions import without_empty_regions
from pydcd.spacefilling.budget import size_objection
from pydcd.spacefilling.progress import shows_progress
from pydcd.usecases.finishing import EXACT_SHARE, ROWS_SHARE, Request
from pydcd.usecases.offers import QUICK_BUDGET
from pydcd.usecases.options import DEFAULT_CRITERION, LABELS, ROWS, parse_options
from pydcd.usecases.planning import refusal, resolve_coupling
from pydcd.usecases.regional import atlas_of, check_rules, in_region, with_blanks
from pydcd.usecases.weakness import warn_if_confounded, warn_if_uneven, warn_if_weak

_LEAST_COVERAGE = 0.8  # of the combinations that the runs could cover: exactness is worth the rest


@shows_progress
def design(
    qualitative: Qualitative,
    quantitative: Quantitative,
    runs: int | None = None,
    *,
    coupling: CouplingLike = 2,
    exact: bool = True,
    shares: Shares | None = None,
    forbid: Forbid | None = None,
    constraints: Constraints | None = None,
    when: When | None = None,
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
    inputs = Inputs.of(parse_factors(qualitative), parse_quantities(quantitative))
    check_distinct_names(inputs.names, "qualitative and quantitative")
    options = parse_options(criterion, effort, jitter, seed, workers)
    exact = flag(exact, "exact")
    restrictions = parse_restrictions(shares, forbid, inputs.factors)
    if exact and restrictions:
        raise InputError(
            f"{' and '.join(restrictions.arguments(inputs.factors))}: an exact design runs all "
            f"coupled combinations equally often. Add {option('exact', False)}."
        )
    inputs = replace(inputs, restrictions=restrictions).with_rules(constraints, when)
    check_rules(inputs, exact)
    coupled, runs = _coupling_and_size(inputs, coupling, runs, exact)
    asked = {
        "runs": runs,
        "coupling": "best" if wants_best(coupling) else coupled.argument(inputs.factor_names),
    }
    asked |= {} if exact else {"exact": False}
    request = Request("design", asked | inputs.rule_arguments(), inputs, options)
    if inputs.constraints:
        study = _constrained(request, coupled, runs)
    else:
        study = with_blanks(request, lambda plain: _in_box(plain, coupled, runs, exact))
    warn_if_weak(study)
    return Design(study)


def _coupling_and_size(
    inputs: Inputs, coupling: CouplingLike, runs: int | None, exact: bool
) -> tuple[Coupling, int]:
    factors = inputs.factors
    quantities = len(inputs.quantities)
    if runs is None:
        check_cells(10 * quantities, len(inputs.names), "quantitative")
    else:
        runs = whole_number(runs, "runs")
        check_cells(runs, len(inputs.names))
    points = possible_points(inputs.scales)  # a default size repeats no run
    if exact and factors:
        coupled = resolve_coupling(coupling, factors, runs)
        if error := refusal(factors, coupled, runs, quantities):
            raise error
        combinations = min(coupled.full_factorial, MAX_CELLS)
        runs = runs or int(min(default_runs(coupled, quantities), points * combinations))
    else:
        coupled = parse_coupling(2 if wants_best(coupling) else coupling, factors)
        allowed = min(Proportions(coupled.levels, inputs.restrictions).allowed, MAX_CELLS) or 1
        runs = runs or int(min(free_default_runs(coupled, quantities), points * allowed))
    check_cells(runs, len(inputs.names))
    return coupled, runs


def _in_box(request: Request, coupling: Coupling, runs: int, exact: bool) -> Study:
    if not request.inputs.factors:
        d1 = np.zeros((runs, 0), dtype=np.int64)
        criterion = request.options.criterion_for(
            coupling, runs, len(request.inputs.quantities), exact=True
        )
        return request.finish(NearSampler(d1, coupling), d1, criterion)
    if not exact:
        return _exact_or_near(request, coupling, runs)
    study = _exact(request, coupling, runs, _exact_rows(request, coupling, runs))
    warn_if_confounded(study)
    return study


def _constrained(request: Request, coupling: Coupling, runs: int) -> Study:
    atlas = atlas_of(request.inputs, request.options)
    proportions = Proportions(coupling.levels, without_empty_regions(atlas, may_retire=False))
    proportions.check(request.inputs.factors, runs)
    rng = request.options.generator(ROWS)
    with stage(ROWS_SHARE):
        levels = rng.permutation(spread_rows(coupling, proportions, runs, rng))
    study = in_region(request, atlas, coupling, levels)
    warn_if_uneven(study, proportions)
    return study


def _exact_rows(request: Request, coupling: Coupling, runs: int) -> Sampler:
    quantities = len(request.inputs.quantities)
    if request.options.criterion is None or size_objection(coupling, runs, quantities, exact=True):
        return most_combinations(coupling, runs)
    with uninterrupted():
        from pydcd.spacefilling.choice import choose_rows

    with stage(ROWS_SHARE):
        return choose_rows(coupling, runs, quantities)


def _exact(request: Request, coupling: Coupling, runs: int, sampler: Sampler) -> Study:
    criterion = request.options.criterion_for(
        coupling, runs, len(request.inputs.quantities), exact=True
    )
    rng, d1 = request.options.generator(LABELS), np.empty(sampler.d1.shape, np.int64, order="F")
    for factor, count in enumerate(coupling.levels):
        d1[:, factor] = rng.permutation(count)[sampler.d1[:, factor]]
    return request.finish(sampler, d1, criterion)


def _exact_or_near(request: Request, coupling: Coupling, runs: int) -> Study:
    proportions = Proportions(coupling.levels, request.inputs.restrictions)
    proportions.check(request.inputs.factors, runs)
    exact, fits = None, not request.inputs.restrictions and runs % coupling.block == 0
    if fits and decide(coupling, QUICK_BUDGET).exists:
        if _is_well_spread(sampler := _exact_rows(request, coupling, runs)):
            with stage(EXACT_SHARE):
                exact = _exact(request, coupling, runs, sampler)
    rng = request.options.generator(ROWS)
    study = request.exact_or_near(
        exact,
        coupling,
        runs,
        lambda: rng.permutation(spread_rows(coupling, proportions, runs, rng)),
    )
    warn_if_uneven(study, proportions)
    return study


def _is_well_spread(sampler: Sampler) -> bool:
    """Whether exact rows meet loose pairs and cover combinations about as well as free ones."""
    coupling, slices = sampler.coupling, Slices(sampler.d1, sampler.coupling)
    ranges = map(slices.size_range, coupling.loose_pairs)
    most = min(slices.runs, coupling.full_factorial)
    return (
        all(high - low <= 1 for low, high in ranges)
        and sampler.combinations >= _LEAST_COVERAGE * most
    )
