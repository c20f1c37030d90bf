"""`plan`: whether a design exists, at what sizes, and what else would do."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from itertools import count
from typing import Any

from pydcd.algebra.fields import is_prime_power
from pydcd.common.errors import DesignError, ImpossibleDesignError, InputError, UndecidedDesignError
from pydcd.common.limits import check_cells
from pydcd.common.wording import call, listing
from pydcd.core.coupling import Coupling, parse_coupling, wants_best
from pydcd.core.factors import Factor, parse_factors
from pydcd.core.requests import (
    CouplingLike,
    Qualitative,
)
from pydcd.layout.existence import best_coupling, decide
from pydcd.layout.rows import advisable_runs, unconfounded_runs

_LOWER_ORDER_BUDGET = 0.3


class Alternative(Mapping[str, Any]):
    """A request that works, as keyword arguments: ``design(quantitative=4, **alternative)``."""

    def __init__(self, factors: tuple[Factor, ...], coupling: Coupling, runs: int) -> None:
        names = [factor.name for factor in factors]
        self._same_levels = coupling.levels == tuple(factor.levels for factor in factors)
        self._meaning = coupling.describe(names)
        levels = [list(f.labels) for f in factors] if self._same_levels else coupling.levels
        self._arguments = {
            "qualitative": dict(zip(names, levels, strict=True)),
            "coupling": coupling.argument(names),
            "runs": runs,
        }

    def __getitem__(self, key: str) -> Any:
        return self._arguments[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._arguments)

    def __len__(self) -> int:
        return len(self._arguments)

    def __repr__(self) -> str:
        changed = {key: self[key] for key in self if key != "qualitative" or not self._same_levels}
        meaning = self._meaning.partition(":")[0] + ("" if self._same_levels else ", other levels")
        return f"{call('design', changed)}  # {meaning}"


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
        found = []
        for coupling in dict.fromkeys(self._other_couplings()):
            with suppress(InputError):  # past the size limit
                check_cells(coupling.block, len(coupling.levels) + 1)
                if coupling != self._coupling and decide(coupling, _LOWER_ORDER_BUDGET).exists:
                    runs = advisable_runs(coupling, coupling.block)
                    if not self.exists or runs < self._coupling.block:
                        found.append(Alternative(self._factors, coupling, runs))
        return tuple(found)

    def __repr__(self) -> str:
        factors = listing(f"{factor.name} ({factor.levels})" for factor in self._factors)
        answer = {True: "Exists", False: "Does not exist", None: "Undecided"}[self.exists]
        lines = [f"{factors}; {self._coupling.describe(self._names)}", f"{answer}: {self.reason}."]
        if self.exists:
            block, full = self._coupling.block, self._coupling.full_factorial
            lines.append(
                f"Run sizes: {block}, {2 * block}, {3 * block} and every multiple of {block}."
            )
            if (clean := unconfounded_runs(self._coupling, block)) is None:
                lines.append("Expect some confounding of the factors, which more runs lessen.")
            elif clean > block:
                lines.append(f"Below {clean} runs, expect some factors to be confounded.")
            if block < full:
                lines.append(f"The full factorial has {full:,} runs.")
        return "\n".join(lines) + self._advice()

    def _advice(self) -> str:
        title = "With fewer runs" if self.exists else "These work, best first"
        return (
            f"\n{title}:" + "".join(f"\n  {a}" for a in self.alternatives)
            if self.alternatives
            else ""
        )

    def _other_couplings(self) -> Iterator[Coupling]:
        asked, levels = self._coupling, self._coupling.levels
        for order in range(len(asked.sets[-1]) - 1, 1, -1) if len(levels) <= 12 else ():
            yield Coupling.of_order(levels, order)
        if not self.exists:
            with suppress(InputError):
                yield best_coupling(asked)
        yield Coupling.of_order(levels, 1)
        if not self.exists:
            yield Coupling.sliced(levels)
            s = next(filter(is_prime_power, count(max(*levels, len(levels)))))
            yield Coupling((s,) * len(levels), asked.sets)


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
    if runs is not None and runs % (singles := parse_coupling(1, factors)).block:
        return singles  # the check of the run size will explain
    return best_coupling(wanted, runs)


def refusal(failed: Plan) -> DesignError:
    """The error for a design that does not exist or was not found, with the plan's advice."""
    asked = failed._coupling
    request = f"levels ({listing(asked.levels)}), {asked.describe(failed._names).partition(':')[0]}"
    if failed.exists is False:
        message = f"qualitative and coupling: no design exists for {request}: {failed.reason}."
        return ImpossibleDesignError(message + failed._advice(), failed.alternatives)
    message = f"qualitative and coupling: it is undecided whether a design exists for {request}"
    return UndecidedDesignError(
        f"{message}: {failed.reason}.{failed._advice()}", failed.alternatives
    )
