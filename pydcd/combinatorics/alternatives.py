"""What else would do, when a request cannot be met."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import count
from typing import Any

from pydcd.combinatorics.algebra.fields import is_prime_power
from pydcd.combinatorics.existence import best_coupling, decide
from pydcd.combinatorics.rows import advisable_runs, default_runs
from pydcd.common.errors import InputError
from pydcd.common.limits import MAX_CELLS
from pydcd.common.wording import call
from pydcd.core.coupling import Coupling
from pydcd.core.factors import Factor

QUICK_BUDGET = 0.05  # for one question within a refusal: more offers, against the wait
_PARTIAL_BUDGET = 0.2  # the same, for the search among partial couplings
_LOWER_ORDER_FACTORS = 12  # with more, a high order has too many sets to try quickly
_SPELLED_SETS = 10  # nobody would type a longer list, so "best" stands for it
_FARTHEST_SIZE = 4  # times the size asked for, beyond which an offer is no answer to the request


class Alternative(Mapping[str, Any]):
    """A request that works, as keyword arguments: ``design(quantitative=4, **alternative)``.

    Where no run size was asked for, `runs` is worked out on first use, since that takes searches.
    It is then the default size or, in a plan, the least that keeps the factors apart.
    """

    _coupling: Coupling | None = None  # only without a run size

    def __init__(
        self, factors: Sequence[Factor], coupling: Coupling, runs: int | None, quantities: int = 0
    ) -> None:
        names = [factor.name for factor in factors]
        self._same_levels = coupling.levels == tuple(factor.levels for factor in factors)
        self._meaning = coupling.describe(names)
        levels = [list(f.labels) for f in factors] if self._same_levels else coupling.levels
        argument = coupling.argument(names)
        is_too_long = isinstance(argument, list) and len(argument) > _SPELLED_SETS
        if is_too_long and len(coupling.sets[-1]) == 2:
            argument = "best"
        self._arguments: dict[str, Any] = {
            "qualitative": dict(zip(names, levels, strict=True)),
            "coupling": argument,
            "runs": runs,
        }
        if runs is None:
            self._coupling = coupling
            self._quantities = quantities

    def __getitem__(self, key: str) -> Any:
        if key == "runs" and self._arguments[key] is None and self._coupling is not None:
            if self._quantities:
                self._arguments[key] = default_runs(self._coupling, self._quantities)
            else:
                self._arguments[key] = advisable_runs(self._coupling, self._coupling.block)
        return self._arguments[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._arguments)

    def __len__(self) -> int:
        return len(self._arguments)

    def __repr__(self) -> str:
        changed = without_default_size(self)
        meaning = self._meaning.partition(":")[0]
        if self._same_levels:
            del changed["qualitative"]
        else:
            meaning += ", other levels"
        if self._coupling is not None and changed["coupling"] != "best":
            meaning += f", in multiples of {self._coupling.block:,} runs"
        return f"{call('design', changed)}  # {meaning}"


def without_default_size(alternative: Mapping[str, Any]) -> dict[str, Any]:
    """An alternative's arguments, less a run size that nobody asked for."""
    if isinstance(alternative, Alternative) and alternative._coupling is not None:
        return {key: alternative[key] for key in alternative if key != "runs"}
    return dict(alternative)


def nearest_sizes(coupling: Coupling, runs: int) -> list[int]:
    """The possible run sizes at or on either side of this one, the nearest first."""
    below = runs - runs % coupling.block
    if below == runs:
        return [runs]
    sizes = [size for size in (below, below + coupling.block) if size > 0]
    return sorted(sizes, key=lambda size: abs(size - runs))


def nearest_size(coupling: Coupling, runs: int | None) -> int | None:
    """The nearest possible run size, if one was asked for."""
    return runs and nearest_sizes(coupling, runs)[0]


def find_other_couplings(asked: Coupling, runs: int | None, exists: bool) -> list[Coupling]:
    """Couplings that are known to have a design, best first. `exists` says that `asked` has."""
    if not asked.sets:
        return []
    distinct = dict.fromkeys(_propose_couplings(asked, runs, exists))
    found = [coupling for coupling in distinct if coupling != asked and fits_size_limit(coupling)]
    near = [c for c in found if runs is None or c.block <= _FARTHEST_SIZE * runs]
    return near or sorted(found, key=lambda coupling: coupling.block)[:1]


def fits_size_limit(coupling: Coupling) -> bool:
    """Whether its smallest design, with one quantity, is within the limit on cells."""
    return coupling.block * (len(coupling.levels) + 1) <= MAX_CELLS


def list_alternatives(title: str, alternatives: Sequence[Alternative]) -> str:
    """Alternatives as the last lines of a message."""
    if not alternatives:
        return ""
    return f"\n{title}:" + "".join(f"\n  {alternative}" for alternative in alternatives)


def _propose_couplings(asked: Coupling, runs: int | None, exists: bool) -> Iterator[Coupling]:
    """Lower orders, the most pairs, single factors, slices, and last of all other level counts."""
    levels = asked.levels
    singles = Coupling.of_order(levels, 1)
    if len(levels) <= _LOWER_ORDER_FACTORS:
        for order in range(len(asked.sets[-1]) - 1, 1, -1):
            lower = Coupling.of_order(levels, order)
            with suppress(InputError):  # past the size limit
                if decide(lower, QUICK_BUDGET).exists:
                    yield lower
    if runs is not None or not exists:
        with suppress(InputError):
            yield best_coupling(asked, nearest_size(singles, runs), _PARTIAL_BUDGET)
    yield singles  # these last three always exist
    if not exists:
        yield Coupling.sliced(levels)
        prime_power = next(filter(is_prime_power, count(max(*levels, len(levels)))))
        if prime_power <= 2 * max(levels):
            yield Coupling((prime_power,) * len(levels), asked.sets)
