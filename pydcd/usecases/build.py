"""`design`: the main job."""

import numpy as np

from pydcd.common.arguments import whole_number
from pydcd.common.errors import warn
from pydcd.common.interrupts import uninterrupted
from pydcd.common.limits import check_cells
from pydcd.common.types import Ints, Progress, Seed, Workers
from pydcd.common.wording import listing
from pydcd.core.coupling import Coupling, wants_best
from pydcd.core.factors import check_distinct_names, parse_factors
from pydcd.core.model import Design
from pydcd.core.quantities import parse_quantities
from pydcd.core.requests import (
    CouplingLike,
    Qualitative,
    Quantitative,
)
from pydcd.layout.rows import (
    WEAK_ASSOCIATION,
    association,
    default_runs,
    most_combinations,
    unconfounded_runs,
)
from pydcd.usecases.finishing import LABELS, finish, resolve_quantities
from pydcd.usecases.options import DEFAULT_CRITERION, parse_options
from pydcd.usecases.planning import refusal, resolve_coupling


def design(
    qualitative: Qualitative,
    quantitative: Quantitative,
    runs: int | None = None,
    *,
    coupling: CouplingLike = 2,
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
        The factors. Those in a list are named z1, z2, ...
    quantitative : mapping of str to scale, or int
        The quantities. A scale is ``(low, high)``, a `LogRange`, an `IntegerRange`, a SciPy
        distribution or a quantile function. A count gives x1, x2, ... on (0, 1).
    runs : int, optional
        A multiple of `plan`'s smallest size. By default about ten for each factor and quantity.
    coupling : int, "sliced", "best" or list of tuples of str
        The sets of factors on whose level combinations the quantities form Latin hypercubes:
        all sets up to this size; the one set of all factors; each factor and as many pairs as
        can be found; or each factor and the sets listed.
    criterion : {"maxpro", "maximin", "discrepancy", "correlation", None}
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
        Whether to show a bar; by default, for long searches in a terminal or notebook.
        A function is called with the fraction done.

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
    """
    factors, requests = parse_factors(qualitative), parse_quantities(quantitative)
    names = [factor.name for factor in factors]
    check_distinct_names([*names, *requests], "qualitative and quantitative")
    options = parse_options(criterion, effort, jitter, seed, workers, progress)
    if runs is not None:
        runs = whole_number(runs, "runs")
        check_cells(runs, len(factors) + len(requests))
    coupled = resolve_coupling(coupling, factors, runs)
    if error := refusal(factors, coupled, runs, len(requests)):
        raise error
    if runs is None:
        check_cells(10 * len(requests), len(factors) + len(requests), "quantitative")
        runs = default_runs(coupled, len(requests))
        check_cells(runs, len(factors) + len(requests))
    criterion = options.criterion_for(coupled, runs, len(requests))
    resolved = resolve_quantities(requests, runs, options)
    if criterion is None:
        sampler = most_combinations(coupled, runs)
    else:
        with uninterrupted():
            from pydcd.spacefilling.choice import choose_rows

        sampler = choose_rows(coupled, runs, len(requests))
    _warn_if_confounded(sampler.d1, coupled, names)
    rng = options.generator(LABELS)
    d1 = np.empty(sampler.d1.shape, dtype=np.int64, order="F")
    for factor, count in enumerate(coupled.levels):
        d1[:, factor] = rng.permutation(count)[sampler.d1[:, factor]]
    request = {
        "runs": runs,
        "coupling": "best" if wants_best(coupling) else coupled.argument(names),
    }
    return finish(sampler, d1, factors, resolved, criterion, options, "design", request)


def _warn_if_confounded(d1: Ints, coupling: Coupling, names: list[str]) -> None:
    found = {pair: v for pair, v in association(d1, coupling).items() if v > WEAK_ASSOCIATION}
    if not found:
        return
    pairs = listing(
        f"{names[a]} with {names[b]} ({'wholly' if v > 0.999 else f'{v:.2f}'})"
        for (a, b), v in sorted(found.items(), key=lambda item: -item[1])
    )
    larger = unconfounded_runs(coupling, len(d1) + 1)
    warn(
        f"At {len(d1)} runs some factors are confounded (Cramer's V in brackets): {pairs}. "
        + (f"{larger} runs avoid this." if larger else "More runs lessen this.")
    )
