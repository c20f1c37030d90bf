"""A study: its inputs, its runs, and what is claimed of them. Users get it as a `Design`."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Unpack

import numpy as np

from pydcd.common.types import Bools, Floats, Ints
from pydcd.common.wording import counted
from pydcd.core.coupling import Coupling
from pydcd.core.inputs import Inputs
from pydcd.core.record import Entries, Record
from pydcd.core.runs import Runs, gaps, ranks_by
from pydcd.core.scales import centres
from pydcd.core.slices import LAG_TOLERANCE, Slices, format_lag
from pydcd.core.statuses import FAILED, PLANNED

_LAST_BITS = 1e-12


class UnverifiedError(RuntimeError):
    """Arrays that do not meet their claim were about to become a `Design`."""


@dataclass(frozen=True, eq=False)
class Study:
    """Inputs and runs, with the claim that the runs meet a coupling, exactly or within a lag.

    Methods work on all the rows of `runs`, failed ones too. The claim is only about `kept`.
    """

    inputs: Inputs
    runs: Runs
    coupling: Coupling
    max_lag: float | None = None  # None claims exactness
    record: Record = field(default_factory=Record)
    is_tracked: bool = False  # whether its tables show run, batch, status and the failed runs
    retired_number: int = 0  # the highest number of a run that was deleted

    @classmethod
    def empty(cls, inputs: Inputs, coupling: Coupling) -> "Study":
        """A study before its first batch."""
        levels = np.zeros((0, len(inputs.factors)), dtype=np.int64)
        ranks = np.zeros((0, len(inputs.quantities)), dtype=np.int64)
        nothing = ranks.astype(float)
        runs = replace(Runs.first(levels, ranks), values=nothing, probabilities=nothing)
        return cls(inputs, runs, coupling)

    def __len__(self) -> int:
        return len(self.runs)

    @property
    def kept(self) -> "Study":
        """The study less its failed runs."""
        return self._without_failed if self.runs.is_failed.any() else self

    @cached_property
    def _without_failed(self) -> "Study":
        return self.take(np.flatnonzero(~self.runs.is_failed))

    def take(self, rows: Ints) -> "Study":
        """These rows, in this order. The claim is not brought up to date."""
        if len(rows) == len(self):
            return replace(self, runs=self.runs.take(rows))
        retired = max(self.retired_number, int(np.delete(self.runs.number, rows).max()))
        return replace(self, runs=self.with_stored_values().runs.take(rows), retired_number=retired)

    def with_runs(self, **columns: Any) -> "Study":
        """The study with these columns of its table replaced."""
        return replace(self, runs=replace(self.runs, **columns))

    def recording(self, **entries: Unpack[Entries]) -> "Study":
        """The study with these entries in its record."""
        return replace(self, record=self.record.adding(**entries))

    def with_stored_values(self) -> "Study":
        """The same study, with values that no longer depend on the number of runs."""
        if self.runs.values is not None:
            return self
        return self.with_runs(values=self.value_matrix(), probabilities=self.probability_matrix())

    def within_strata(self, probabilities: Floats) -> "Study":
        """A first design moved off the centres, to these probabilities: [stratum, quantity]."""
        columns = zip(self.inputs.scales, probabilities.T, strict=True)
        values = np.column_stack([scale.in_strata(column) for scale, column in columns])
        return self.with_runs(
            values=np.take_along_axis(values, self.runs.ranks, axis=0),
            probabilities=np.take_along_axis(probabilities, self.runs.ranks, axis=0),
        )

    def with_ranks(self, ranks: Ints) -> "Study":
        """The study with each quantity's values rearranged among the runs, by these ranks."""
        if self.runs.values is None or self.runs.probabilities is None:
            return self.with_runs(ranks=ranks)
        owners = np.take_along_axis(np.argsort(self.runs.ranks, axis=0), ranks, axis=0)
        values = np.take_along_axis(self.runs.values, owners, axis=0)
        probabilities = np.take_along_axis(self.runs.probabilities, owners, axis=0)
        return self.with_runs(ranks=ranks, values=values, probabilities=probabilities)

    def with_batch(self, levels: Ints, values: Floats, probabilities: Floats) -> "Study":
        """The study with these runs as a new batch."""
        old = self.runs
        count = len(levels)
        all_values = np.vstack([self.value_matrix(), values])
        behind = len(old) + np.zeros(values.shape, dtype=np.int64)
        runs = Runs(
            number=np.append(old.number, self.next_number + np.arange(count)),
            batch=np.append(old.batch, np.full(count, old.batch.max(initial=0) + 1)),
            status=np.append(old.status, np.full(count, PLANNED)),
            levels=np.vstack([old.levels, levels]),
            ranks=ranks_by(all_values, np.vstack([old.ranks, behind])),
            values=all_values,
            probabilities=np.vstack([self.probability_matrix(), probabilities]),
            results={name: np.append(cells, gaps(count)) for name, cells in old.results.items()},
            candidate=None if old.candidate is None else np.append(old.candidate, gaps(count)),
        )
        return replace(self, runs=runs)

    def with_values(self, rows: Ints, values: Floats, probabilities: Floats) -> "Study":
        """The study with these runs moved."""
        all_values = self.value_matrix()
        all_values[rows] = values
        all_probabilities = self.probability_matrix()
        all_probabilities[rows] = probabilities
        ranks = ranks_by(all_values, all_probabilities, self.runs.ranks)
        return self.with_runs(values=all_values, probabilities=all_probabilities, ranks=ranks)

    def with_status(self, status: Ints) -> "Study":
        """The study with these statuses, and with a claim that holds for the runs that are left."""
        changed = self.with_runs(status=status)
        is_same_design = np.array_equal(status == FAILED, self.runs.is_failed)
        return changed if is_same_design else changed.claiming_its_lag()

    def probabilities(self, quantity: int) -> Floats:
        """Each run's probability on one quantity's scale."""
        if self.runs.probabilities is None:
            return centres(len(self))[self.runs.ranks[:, quantity]]
        return self.runs.probabilities[:, quantity]

    def values(self, quantity: int) -> Floats:
        """One quantity in the user's units."""
        if self.runs.values is None:
            scale = self.inputs.quantities[quantity].scale
            return scale.in_strata(centres(len(self)))[self.runs.ranks[:, quantity]]
        return self.runs.values[:, quantity]

    def unit(self, quantity: int) -> Floats:
        """One quantity in the unit interval."""
        scale = self.inputs.quantities[quantity].scale
        if not scale.can_tie:
            return self.probabilities(quantity)
        values = self.values(quantity)
        rows = ~np.isnan(values)
        unit = values.copy()
        unit[rows] = scale.unit_of_runs(values[rows], self.probabilities(quantity)[rows])
        return unit

    def value_matrix(self) -> Floats:
        """All quantities in the user's units, with a row for each run."""
        return np.column_stack([self.values(k) for k in range(len(self.inputs.quantities))])

    def probability_matrix(self) -> Floats:
        """All quantities as probabilities, with a row for each run."""
        return np.column_stack([self.probabilities(k) for k in range(len(self.inputs.quantities))])

    def unit_points(self) -> Floats:
        """The runs in the unit cube."""
        return np.column_stack([self.unit(k) for k in range(len(self.inputs.quantities))])

    @property
    def next_number(self) -> int:
        """The number that a new run gets."""
        return max(int(self.runs.number.max(initial=0)), self.retired_number) + 1

    @property
    def is_new(self) -> Bools:
        """Whether each run is of the newest batch."""
        return np.asarray(self.runs.batch == self.runs.batch.max(initial=0))

    @property
    def is_movable(self) -> Bools:
        """Whether each run may still change: it is of the newest batch, and nothing is recorded."""
        return np.asarray(self.is_new & (self.runs.status == PLANNED) & ~self.runs.has_entry)

    @property
    def promises_latin(self) -> bool:
        """Whether this is a first design in a box, with all its runs: a Latin hypercube."""
        is_whole = not self.retired_number and not self.runs.is_failed.any()
        is_designed_in_box = self.inputs.is_in_box and not self.record.is_chosen_by_user
        return is_whole and is_designed_in_box and bool((self.runs.batch == 1).all())

    @property
    def slices(self) -> Slices:
        """The runs at each level combination of each coupled set."""
        return Slices(self.runs.levels, self.coupling)

    @cached_property
    def lag(self) -> float:
        """The lag of the kept runs' values, among which equal ones have no order."""
        kept = self.kept
        if not len(kept):
            return 0.0
        if kept.runs.values is None and not any(scale.can_tie for scale in self.inputs.scales):
            return kept.slices.lag(kept.runs.ranks)
        local = kept.runs.local_probabilities
        return kept.slices.lag_of_values(kept.value_matrix() if local is None else local)

    @property
    def lag_of_newest_batch(self) -> float:
        """The lag that the newest batch has by itself."""
        return self.take(np.flatnonzero(self.is_new)).lag

    def check(self) -> None:
        """Refuse runs that do not meet the claim."""
        ranks = self.runs.ranks
        passed = np.ones(ranks.shape[1], dtype=bool)
        if self.max_lag is not None or self.runs.is_failed.any():
            passed = (np.sort(ranks, axis=0) == np.arange(len(self))[:, None]).all(axis=0)
        if self.max_lag is None and passed.all():
            passed = self.kept._are_exact()
        if not passed.all():
            name = self.inputs.quantity_names[passed.argmin()]
            raise UnverifiedError(f"column {name!r} breaks the design's coupling")
        if self.max_lag is not None and self.lag > self.max_lag + LAG_TOLERANCE:
            raise UnverifiedError(f"its lag is {self.lag:g}, and it claims {self.max_lag:g}")
        is_forbidden = self.inputs.restrictions.forbids(self.runs.levels)
        # Earlier batches may predate a rule, and become the newest when runs are deleted.
        if not self.retired_number and (is_forbidden & self.is_new).any():
            raise UnverifiedError("it holds a forbidden combination of levels")
        self._check_conditions()
        broken = self.find_broken_constraint()
        if broken is not None:
            raise UnverifiedError(f"a run breaks the constraint {broken[0]!r}")

    def _check_conditions(self) -> None:
        if not self.inputs.when:
            return
        has_value = ~np.isnan(self.value_matrix())
        if (has_value != self.inputs.applies(self.runs.levels)).any():
            raise UnverifiedError("its blanks are not where its conditions put them")

    def is_outside_scale(self, k: int) -> Bools:
        """Which runs have a value of this quantity that its scale lacks. Failed ones may."""
        values = self.values(k)
        return ~self.inputs.scales[k].holds(values) & ~np.isnan(values) & ~self.runs.is_failed

    def find_broken_constraint(self) -> tuple[str, int] | None:
        """The first text that a run breaks though it is bound by it, and that run's row."""
        for constraint in self.inputs.constraints:
            if constraint.is_function:
                continue
            condition = self.inputs.condition(constraint.text, "constraints")
            # Another processor's exp or log may differ in the last bits.
            holds = condition.holds(self.runs.levels, self.value_matrix(), _LAST_BITS)
            is_broken = ~holds & (self.runs.batch >= constraint.first_batch)
            if is_broken.any():
                return constraint.text, int(is_broken.argmax())
        return None

    def claiming_its_lag(self) -> "Study":
        """The study with the claim that it can make: exactness, or else its lag."""
        if self.kept._are_exact().all():
            return replace(self, max_lag=None)
        if not self.inputs.factors or not len(self.kept):
            return replace(self, max_lag=0.0)
        sets = self.coupling.describe_sets(self.inputs.factor_names)
        sizes = self.kept.slices.describe_sizes()
        record = self.record.adding(coupled=f"nearly, on {sets}", lag=self.lag, slices=sizes)
        return replace(self, max_lag=self.lag, record=record)

    def headline(self) -> str:
        """The design in one line."""
        size = counted(len(self.kept), "run")
        new = int((self.is_new & ~self.runs.is_failed).sum())
        failed = len(self) - len(self.kept)
        details = []
        if self.runs.batch.max() > 1:
            details.append(f"{len(self.kept) - new:,} old, {new:,} new")
        if failed:
            details.append(f"{failed:,} more failed")
        if details:
            size += f" ({'; '.join(details)})"
        return "; ".join(filter(None, [size, *self.inputs.describe(), self.claim()]))

    def claim(self) -> str:
        """How the design is coupled, in words."""
        if not len(self.kept):
            return "every run failed"
        count = len(self.inputs.constraints)
        within = f" under {counted(count, 'constraint')}" if count else ""
        if self.max_lag is None:
            return self.coupling.describe(self.inputs.factor_names)
        if self.inputs.candidates is not None:
            source = f"from {counted(self.inputs.candidates.fingerprint.rows, 'candidate')}{within}"
            if not self.inputs.factors:
                return source
            within = f", {source}"
        if not self.inputs.factors:
            return "space-filling" + (within or ", and not Latin in every quantity")
        sets = self.coupling.describe_sets(self.inputs.factor_names)
        sizes = self.kept.slices.describe_sizes()
        return f"nearly coupled on {sets}{within}, with lag {format_lag(self.lag)}; {sizes}"

    def _are_exact(self) -> Bools:
        """For each quantity, whether it is Latin in the whole and in every slice."""
        if not len(self) or not self.inputs.is_in_box:
            return np.zeros(len(self.inputs.quantities), dtype=bool)
        passed = self.slices.are_exact(self.runs.ranks)
        if self.runs.values is None:  # values that follow from the ranks are in their strata
            return passed
        for k, scale in enumerate(self.inputs.scales):
            rows = ~np.isnan(self.values(k))
            ranks = self.runs.ranks[rows, k]  # blanks rank last
            if 0 < len(ranks) < len(self):  # its slices may differ in size, and have no windows
                passed[k] = (
                    self._is_balanced()
                    and Slices(self.runs.levels[rows], self.coupling).lag(ranks[:, None]) < 1
                )
            first, last = scale.cells(self.values(k)[rows])
            passed[k] &= ((first <= ranks) & (ranks <= last)).all()
        return passed

    def _is_balanced(self) -> bool:
        return all(self.coupling.is_balanced(self.runs.levels, s) for s in self.coupling.sets)
