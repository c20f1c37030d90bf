"""Finding the levels and regions in which a study's runs fail."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pydcd.common.types import Bools, Floats, Ints, Rng
from pydcd.core.scales import Scale
from pydcd.core.study import Study
from pydcd.failures.failing_levels import FailingLevels, find_failing_levels
from pydcd.failures.outcomes import Outcomes, collect_outcomes
from pydcd.failures.patterns import Pattern
from pydcd.failures.shape_sampler import ShapeSampler
from pydcd.failures.shapes import ShapeFamily
from pydcd.failures.significance import likelihood_ratios, p_value

# Either test suffices. Chance reaches a Bayes factor of 200 at most once in 200 times, so with the
# tests of levels, random failures pass for a pattern in about 4% of studies at most.
_FALSE_ALARMS = 0.0225
_CONVINCING = math.log(200)
_HOPELESS = 0.4  # a p-value above which no search is made
_MOST_PATTERNS = 3
_LEAST_FAILED = 2
_MOST_RISK = 0.15  # well under a half, because new runs are drawn to the empty edge
_LEAST_RATE = 0.4  # a region is worth its failures if clearly most of its runs work


class Findings(NamedTuple):
    """Where runs fail. Each finding is fitted to the runs outside the earlier ones."""

    outcomes: Outcomes
    dead: list[FailingLevels]  # levels at which every run failed
    patterns: list[Pattern]

    @property
    def statements(self) -> list[FailingLevels | Pattern]:
        """What a new run must meet."""
        return [*self.dead, *self.patterns]

    def allow(self, levels: Ints, values: Floats) -> Bools:
        """Whether each run keeps out of them all."""
        found = np.ones(len(levels), dtype=bool)
        for statement in self.statements:
            found &= statement.holds(levels, values)
        return found


def find_failure_patterns(study: Study) -> Findings:
    """Where runs fail. The answer is repeatable, and always allows some run that worked."""
    scales = [scale.tabulated for scale in study.inputs.scales]
    outcomes = collect_outcomes(study, scales)
    found = Findings(outcomes, [], [])
    if not _is_mixed(outcomes):
        return found
    found.dead.extend(find_failing_levels(outcomes))
    counts = np.array([factor.levels for factor in study.inputs.factors], dtype=np.int64)
    family = ShapeFamily(counts, _has_varied(outcomes.levels), _has_varied(outcomes.values))
    rng = np.random.default_rng(0)
    while len(found.patterns) < _MOST_PATTERNS:
        left = outcomes.take(found.allow(outcomes.levels, outcomes.values))
        pattern = _fit_pattern(left, family, scales, rng) if _is_mixed(left) else None
        if pattern is None:
            break
        found.patterns.append(pattern)
    return found


def _has_varied(columns: Floats | Ints) -> Bools:
    """An input that was just added has had one value, which says nothing of where runs fail."""
    return np.asarray((columns != columns[0]).any(axis=0))


def _is_mixed(outcomes: Outcomes) -> bool:
    return bool(_LEAST_FAILED <= outcomes.is_failed.sum() < len(outcomes.is_failed))


def _fit_pattern(
    outcomes: Outcomes, family: ShapeFamily, scales: Sequence[Scale], rng: Rng
) -> Pattern | None:
    few = outcomes.subsample(rng)
    ratios = likelihood_ratios(len(few.is_failed), int(few.is_failed.sum()))
    chance = p_value(few, family, ratios, rng)
    if chance > _HOPELESS:
        return None
    sampler = ShapeSampler(few, family, ratios, rng)
    if chance > _FALSE_ALARMS and sampler.log_evidence < _CONVINCING:
        return None
    worked = outcomes.take(~outcomes.is_failed)
    pattern = Pattern(*sampler.sample(), scales, _MOST_RISK).with_runs_allowed(
        worked.levels, worked.values
    )
    inside = outcomes.is_failed[~pattern.holds(outcomes.levels, outcomes.values)]
    return pattern if len(inside) and inside.mean() >= _LEAST_RATE else None
