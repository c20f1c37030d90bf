"""What a public function asks of this package."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from pydcd.combinatorics.existence import Verdict
from pydcd.common.errors import (
    InputError,
    warn,
)
from pydcd.common.limits import check_near_size
from pydcd.common.types import Ints
from pydcd.common.wording import listing, option
from pydcd.core.constraints import Constraint
from pydcd.core.coupling import Coupling, wants_best
from pydcd.core.inputs import Inputs
from pydcd.core.record import Record
from pydcd.core.study import Study
from pydcd.emulation.fitted import FittedResult
from pydcd.failures.avoidance import Avoidance, find_avoidance
from pydcd.regions import Regions, Rule, make_rules
from pydcd.search.options import REGIONS, Options
from pydcd.tables.candidates.reading import CandidateRows

# Typical shares of the time that is left, for the progress bar.
ROWS_SHARE = 0.05
EXACT_SHARE = 0.4  # for an exact design that a near one may follow
COLUMNS_SHARE = 0.2  # for nearly coupled columns; exact ones take no time to speak of


class GivenArray(NamedTuple):
    """The user's own levels, which the batch keeps."""

    levels: Ints  # [run, factor]
    spares: Sequence[Ints]  # the array's other columns, which speed the search
    verdict: Verdict  # on whether these rows can be coupled exactly


@dataclass(frozen=True)
class BatchRequest:
    """A batch to choose, with all arguments checked."""

    method: str  # the public function
    asked: Mapping[str, Any]  # its own arguments, as the record keeps them
    study: Study  # the inputs, the coupling and any earlier runs
    count: int  # of new runs
    options: Options
    exact: bool = False  # whether nothing but an exact design will do
    array: GivenArray | None = None
    within: tuple[Constraint, ...] = ()  # for this batch alone
    guided_by: Sequence[Any] | None = None
    avoid_failures: bool = False
    candidates: CandidateRows | None = None

    @property
    def inputs(self) -> Inputs:
        """The factors, the quantities and their rules."""
        return self.study.inputs

    @property
    def coupling(self) -> Coupling:
        """The coupled sets."""
        return self.study.coupling

    @property
    def runs(self) -> int:
        """The size of the design with this batch."""
        return len(self.study.kept) + self.count

    def check_near_size(self) -> None:
        """Refuse a design that is too large to be nearly coupled."""
        sets = {*self.coupling.sets, *self.coupling.pairs}
        check_near_size(self.runs, len(sets), len(self.inputs.quantities))

    def choose_criterion(self, *, exact: bool) -> str | None:
        """The criterion that was asked for, or None with a warning if the design is too large."""
        quantities = len(self.inputs.quantities)
        return self.options.criterion_for(self.coupling, self.runs, quantities, exact)

    def sample_regions(self, further_rules: Sequence[Rule] = ()) -> Regions:
        """The regions that the study's own constraints leave, and any further rules."""
        rules = [*make_rules(self.inputs, self.inputs.constraints), *further_rules]
        return Regions(self.inputs, rules, self.options.generator(REGIONS))

    def find_avoidance(self) -> Avoidance:
        """What the earlier failures ask of this batch, which the user is told."""
        avoidance = find_avoidance(self.study) if self.avoid_failures else Avoidance([], [])
        if avoidance.notes:
            warn(" ".join(avoidance.notes))
        return avoidance

    def describe_batch(self, avoidance: Avoidance, fits: Sequence[FittedResult]) -> dict[str, Any]:
        """What the record says of the arguments that bore on this batch alone."""
        options = {
            "within": [str(constraint) for constraint in self.within],
            "avoid_failures": bool(avoidance.rules),
            "guided_by": [fit.name for fit in fits],
        }
        return {name: value for name, value in options.items() if value}

    def begin_record(self, criterion: str | None, **batch_options: Any) -> Record:
        """The record of the design that answers this request, before its search."""
        options = self.options
        of_search = {"criterion": criterion, "effort": options.effort, "jitter": options.jitter}
        asked = {**self.asked, **batch_options, **of_search}
        record = Record.begin(self.method, asked, options.seed)
        start = self.study.record.summary()
        return record.adding(start=start) if start else record


def describe_claim(
    inputs: Inputs, argument: Any, coupling: Coupling, exact: bool
) -> dict[str, Any]:
    """The coupling and the rules that were asked for, as the record keeps them."""
    spelled = "best" if wants_best(argument) else coupling.argument(inputs.factor_names)
    return {"coupling": spelled, **({} if exact else {"exact": False}), **inputs.rule_arguments()}


def check_rules(inputs: Inputs, exact: bool) -> None:
    """Refuse what cannot be read before any search, and say where a constraint will not bind."""
    if exact and inputs.restrictions:
        raise InputError(
            f"{' and '.join(inputs.restrictions.arguments(inputs.factors))}: an exact design runs "
            f"all coupled combinations equally often. Add {option('exact', False)}."
        )
    if exact and inputs.constraints:
        raise InputError(
            "constraints: an exact design gives each quantity its whole range at every level. "
            f"Add {option('exact', False)}."
        )
    conditional = set(inputs.conditions)
    for rule in make_rules(inputs, inputs.constraints):
        if rule.condition is None:
            continue
        blank = sorted(conditional & rule.condition.quantities)
        if blank and any(len(part.quantities) > 1 for part in rule.condition.parts()):
            names = listing(inputs.quantity_names[k] for k in blank)
            warn(
                f"The constraint {rule.name} does not bind where {names} is blank: a blank is not "
                "0."
            )
