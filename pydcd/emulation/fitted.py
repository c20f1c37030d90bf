"""One result of a study, with the model that was fitted to it. Users get it as an `Emulator`."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from pydcd.common.types import Floats, Ints
from pydcd.common.wording import by_language, counted, listing, spell_level
from pydcd.core.inputs import Inputs
from pydcd.core.study import Study
from pydcd.emulation.domain import Domain
from pydcd.emulation.grade import Grade
from pydcd.emulation.results import describe_left_out, is_boolean
from pydcd.model.points import Points

if TYPE_CHECKING:
    from pydcd.model.averages import Refits
    from pydcd.model.ensemble import Ensemble

_NOTABLE_GAP = 0.1  # of the result's standard deviation
_CLUSTERED = 0.8  # groups for each place
_MARGIN = 0.15  # of a quantity's range, which runs may leave empty at an end
_MARGIN_RUNS = 3  # or the room of so many runs, in a small study


@dataclass(frozen=True, eq=False)
class FittedResult:
    """The model's runs are these `rows` of the study."""

    domain: Domain
    name: str
    rows: Ints
    model: "Ensemble"

    @property
    def study(self) -> Study:
        """With all its runs, fitted or not."""
        return self.domain.study

    @property
    def inputs(self) -> Inputs:
        """The study's factors, quantities and rules."""
        return self.domain.inputs

    @cached_property
    def grade(self) -> Grade:
        """How good it is."""
        from pydcd.model.accuracy import measure_accuracy, measure_ratios

        model = self.model
        probes = self._probes if model.layout.gaps or self._is_clustered else None
        ratios = measure_ratios(model) if self.spans_decades else ()
        return Grade(
            self.name, *measure_accuracy(model, probes), model.sample.has_noisy_repeats, *ratios
        )

    @cached_property
    def refits(self) -> "Refits":
        """The processes that average the result."""
        from pydcd.model.averages import Refits

        return Refits(self.model, frees_levels=True)

    @cached_property
    def spans_decades(self) -> bool:
        """Whether its values are best shown, and compared, by their ratios."""
        from pydcd.model.box_cox import spans_decades

        return spans_decades(self.model.sample.observed)

    def describe_untried_levels(self, levels: Ints | None = None) -> list[str]:
        """A remark on the levels that have no result, of all or of those in these rows."""
        found = []
        for j, factor in enumerate(self.inputs.factors):
            is_untried = np.bincount(self.model.sample.runs.levels[:, j], None, factor.levels) == 0
            if levels is not None:
                is_untried &= np.bincount(levels[:, j], None, factor.levels) > 0
            found += [
                spell_level(factor.name, factor.labels[x]) for x in np.flatnonzero(is_untried)
            ]
        remark = f"No run with {listing(found)} has a result, so predictions there are guesses."
        return [remark] * bool(found)

    def surely_covers(self, points: Points) -> bool:
        """A quick check, true only if no prediction at these points could need a warning."""
        box = self._safe_box
        return box is not None and bool(((box[0] <= points.unit) & (points.unit <= box[1])).all())

    def describe_runs(self) -> str:
        """How many were fitted, and why others were not."""
        left_out = describe_left_out(self.study, self.name, len(self.rows))
        return counted(len(self.rows), "run") + (f" ({left_out})" if left_out else "")

    def describe(self) -> str:
        """What was fitted, and how good it is."""
        inputs, runs = listing(self.inputs.varied_names, 12), self.describe_runs()
        lines = [f"Emulator of {self.name} in {inputs}, from {runs}.", self.grade.describe()]
        lines += [self.describe_gaps(), self.domain.describe_averages(), *self.list_assumptions()]
        return "\n".join(filter(None, lines))

    def list_assumptions(self) -> list[str]:
        """What the fit has taken from the runs about their layout, their bounds and their noise."""
        found = [self._describe_clusters(), self._describe_bounds(), self._describe_noise()]
        return [*filter(None, found)]

    def list_cautions(self) -> list[str]:
        """What a user must be told on fitting it."""
        left_out = describe_left_out(self.study, self.name, len(self.rows))
        cautions = [
            left_out and f"{self.name} is fitted on {len(self.rows):,} runs, with {left_out}.",
            *self.describe_untried_levels(),
            self.describe_gaps(),
            self.grade.describe() * self.grade.is_poor,
        ]
        return [*filter(None, cautions)]

    def describe_gaps(self, points: Points | None = None) -> str:
        """What the runs cannot show about these points, or about the region; or ""."""
        from pydcd.model.accuracy import measure_untested

        layout = self.model.layout
        points = self._probes if points is None and layout.gaps else points
        if not layout.gaps or points is None or not points.size:
            return ""
        if measure_untested(self.model, points) < max(_NOTABLE_GAP, self.grade.held_out / 2):
            return ""
        variances = (layout.measure_gaps(points) + layout.pull_in(points)[1] ** 2).mean(axis=1)
        notable = [layout.gaps[k] for k in np.flatnonzero(variances > variances.max() / 5).tolist()]
        names = [
            self.inputs.quantity_names[k] for k, *_, level in notable if k >= 0 and level is None
        ]
        rare = [(self.inputs.factors[j], level) for j, *_, level in notable if level is not None]
        if names:
            what = f"how {self.name} curves between or beyond their values of {listing(names)}"
        elif len(rare) < len(notable):
            what = "how the inputs act together in much of the region"
        else:
            levels = listing(
                spell_level(factor.name, factor.labels[level]) for factor, level in rare
            )
            what = f"how {self.name} behaves with {levels}, which few of them have"
        adding = by_language(
            python="from augment",
            r="from dcd_augment",
            shell="from pydcd augment",
            prose="of evenly spread runs",
        )
        return (
            f"The runs cannot show {what}. The error and the intervals allow for that, and a batch "
            f"{adding} would fill it in."
        )

    @cached_property
    def reach(self) -> Floats:
        """[low or high, quantity]: a little beyond the runs, past which a new range may lie."""
        runs = self.model.sample.places.unit
        margin = max(_MARGIN, _MARGIN_RUNS / len(runs))
        return np.array([runs.min(axis=0) - margin, runs.max(axis=0) + margin])

    @cached_property
    def _safe_box(self) -> Floats | None:
        """Between the extreme runs, unless a rule, a failure or an untried level may interfere."""
        inputs = self.inputs
        is_ruled = inputs.constraints or inputs.restrictions.forbidden or inputs.when
        if is_ruled or self.domain.failures.statements or self.describe_untried_levels():
            return None
        runs = self.model.sample.places.unit
        return np.array([runs.min(axis=0), runs.max(axis=0)])

    @property
    def _probes(self) -> Points:
        return self.domain.probes.at_levels_of(self.model.sample.places)

    @property
    def _is_clustered(self) -> bool:
        return bool(self.model.layout.weights.mean() < _CLUSTERED)

    def _describe_clusters(self) -> str:
        count = self.model.layout.groups.max() + 1
        return self._is_clustered * (
            f"The runs lie in {count:,} groups of like runs, and each group was hidden as a whole."
        )

    def _describe_bounds(self) -> str:
        low, high, is_reached, _, is_step = self.model.link.bounds
        if is_step:
            if is_boolean(self.study, self.name):
                return f"{self.name} is true or false, and its estimate is the chance of true."
            meaning = ", and its estimate is the chance of 1" * ((low, high) == (0, 1))
            return f"{self.name} is taken to be either {low:g} or {high:g}{meaning}."
        transform = self.model.link.transform
        ends = []
        for word, bound in (("below", low), ("above", high)):
            if not is_reached and bound == transform.lowest * transform.typical:
                ends.append("change its sign")
            elif np.isfinite(bound):
                ends.append(f"go {word} {bound:g}")
        return f"{self.name} is taken never to {' or '.join(ends)}." if ends else ""

    def _describe_noise(self) -> str:
        pattern = self.model.sample.noise_pattern
        if pattern is None or not self.grade.is_noisy:
            return ""
        quantities = [*self.inputs.quantity_names, f"the size of {self.name}"]
        names = (
            self.inputs.factor_names[k] if kind == "levels" else quantities[k]
            for kind, k in pattern.terms
        )
        return f"The noise varies with {listing(dict.fromkeys(names))}."
