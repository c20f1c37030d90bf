"""`plan`: whether a design exists, at what sizes, and what else would do."""

from functools import cached_property

from pydcd.common.errors import DesignError, ImpossibleDesignError, UndecidedDesignError
from pydcd.common.limits import MAX_CELLS
from pydcd.common.wording import call, listing, option
from pydcd.core.coupling import Coupling, parse_coupling, wants_best
from pydcd.core.factors import Factor, parse_factors
from pydcd.core.requests import (
    CouplingLike,
    Qualitative,
)
from pydcd.layout.existence import UNDECIDED, best_coupling, decide
from pydcd.layout.rows import unconfounded_runs
from pydcd.usecases.offers import QUICK_BUDGET, Alternative, listed, nearest_sizes, other_couplings

_OFFERS = "Exact designs that work, best first"


class Plan:
    """What `plan` found. Print it for a summary.

    Attributes
    ----------
    exists : bool or None
        False only when proved; None when undecided.
    smallest : int or None
        The smallest run size, of which every possible one is a multiple. None if there is
        proved to be no design.
    reason : str
        The theorem, construction or search behind the answer.
    coupling : list of tuple of str
        The sets in question; for "best", those found.
    alternatives : tuple of mappings
        Other requests that work, best first, as keyword arguments of `design`. Where the design
        exists, these are the weaker couplings that need fewer runs.
    """

    def __init__(self, factors: tuple[Factor, ...], coupling: Coupling) -> None:
        self._factors, self._coupling = factors, coupling
        self._names = [factor.name for factor in factors]
        verdict = decide(coupling)
        self.exists, self.reason = verdict.exists, verdict.reason
        self.smallest = None if self.exists is False else coupling.block
        self.coupling = coupling.named_sets(self._names)

    @cached_property
    def alternatives(self) -> tuple[Alternative, ...]:
        """Worked out on first use, since it can take further searches."""
        asked = self._coupling
        others = other_couplings(asked, None, bool(self.exists))
        useful = [other for other in others if not self.exists or other.block < asked.block]
        return tuple(Alternative(self._factors, other, None) for other in useful)

    def __repr__(self) -> str:
        factors = listing(f"{factor.name} ({factor.levels})" for factor in self._factors)
        answer = {True: "Exists", False: "Does not exist", None: "Undecided"}[self.exists]
        lines = [f"{factors}; {self._coupling.describe(self._names)}", f"{answer}: {self.reason}."]
        if self.exists:
            block, full = self._coupling.block, self._coupling.full_factorial
            lines.append(
                f"Run sizes: {block}, {2 * block}, {3 * block} and every multiple of {block}."
            )
            clean = unconfounded_runs(self._coupling, block)
            if clean is None:
                lines.append("Expect some confounding of the factors, which more runs lessen.")
            elif clean > block:
                lines.append(f"Below {clean} runs, expect some factors to be confounded.")
            if block < full:
                lines.append(f"The full factorial has {full:,} runs.")
        lines.append(f"With {option('exact', False)}, any run size gets a nearly coupled design.")
        title = "With fewer runs" if self.exists else _OFFERS
        return "\n".join(lines) + listed(title, self.alternatives)


def plan(qualitative: Qualitative, *, coupling: CouplingLike = 2) -> Plan:
    """Find out whether a design exists for these factors, and at which run sizes.

    The answer holds for any number of quantities.

    Parameters
    ----------
    qualitative, coupling
        As in `design`.

    Returns
    -------
    Plan

    Examples
    --------
    >>> plan([2, 3, 4]).smallest
    24
    >>> switches = plan([2, 2, 2])
    >>> switches.exists, switches.alternatives[0]["runs"]
    (False, 8)
    """
    factors = parse_factors(qualitative)
    return Plan(factors, resolve_coupling(coupling, factors, None))


def resolve_coupling(
    coupling: CouplingLike, factors: tuple[Factor, ...], runs: int | None
) -> Coupling:
    """The `coupling` argument, with "best" worked out for the run size."""
    if not wants_best(coupling):
        return parse_coupling(coupling, factors)
    wanted = parse_coupling(2, factors)
    singles = parse_coupling(1, factors)
    if runs is not None and runs % singles.block:
        return singles  # the check of the run size will explain
    return best_coupling(wanted, runs)


def refusal(
    factors: tuple[Factor, ...], asked: Coupling, runs: int | None, quantities: int
) -> DesignError | None:
    """The error for a request that has no exact design, with offers at its size."""
    misfit = runs is not None and runs % asked.block > 0
    too_large = misfit and asked.block * (len(factors) + 1) > MAX_CELLS
    # A size that does not fit settles the matter, so existence gets only a glance.
    verdict = UNDECIDED if too_large else decide(asked, QUICK_BUDGET) if misfit else decide(asked)
    if verdict.exists and not misfit:
        return None
    kind = asked.describe([factor.name for factor in factors]).partition(":")[0]
    request = f"levels ({listing(asked.levels)}), {kind}"
    offers = [
        Alternative(factors, other, runs and nearest_sizes(other, runs)[0], quantities)
        for other in other_couplings(asked, runs, bool(verdict.exists))
    ]
    advice = {"exact": False} if runs is None else {"runs": runs, "exact": False}
    nearly = f"\nTo keep this request, nearly coupled: {call('design', advice)}"
    if verdict.exists is False:
        message = f"qualitative and coupling: no design exists for {request}: {verdict.reason}."
    elif runs is None or not misfit:
        message = f"qualitative and coupling: it is undecided whether a design exists for {request}"
        return UndecidedDesignError(
            f"{message}: {verdict.reason}.{nearly}{listed(_OFFERS, offers)}", offers
        )
    else:
        message = (
            f"runs: {runs} is not a multiple of {asked.block}, so the coupled level combinations "
            "cannot share the runs equally."
        )
        if verdict.exists:
            sizes = nearest_sizes(asked, runs)
            nearer = [offer for offer in offers if abs(offer["runs"] - runs) < abs(sizes[0] - runs)]
            spelled = " or ".join(map(str, sorted(sizes)))
            return ImpossibleDesignError(
                f"{message}{nearly}\nFor an exact design, use {spelled} runs."
                + listed("Nearer that size, with a weaker coupling", nearer),
                [*(Alternative(factors, asked, size) for size in sizes), *nearer],
            )
        nearly += "\nWhether this coupling exists at other sizes is a longer question, for plan."
    return ImpossibleDesignError(message + nearly + listed(_OFFERS, offers), offers)
