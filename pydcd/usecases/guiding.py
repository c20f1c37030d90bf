"""A batch that goes where it will improve an emulator most."""

from typing import Any

import numpy as np

from pydcd.common.errors import InputError, warn
from pydcd.common.interrupts import uninterrupted
from pydcd.common.progress import pulse
from pydcd.common.types import Floats, Ints, Rng
from pydcd.core.factors import is_listlike
from pydcd.core.runs import PLANNED
from pydcd.core.study import Study
from pydcd.regions import Atlas
from pydcd.spacefilling.values.problem import FREE
from pydcd.usecases.learning import MOST_FITTED, Lesson, learn, points_at
from pydcd.usecases.moving import Leeway, problem_of, searched, unit_of
from pydcd.usecases.options import GUIDING, Options

MOST_GUIDED = 1_000  # new runs
_MOST_INFORMING = 2_000  # old runs
_POINTS = 1_000  # over which the variance is summed
_AIM = 2.0  # for the lag, unless the blind batch has more
_SLACK_SHARE = 0.15  # of the runs: inputs that matter want more runs at their ends


def lessons_of(study: Study, guided_by: Any, new_runs: int) -> list[Lesson]:
    """Resolve `guided_by`, and say what its fits leave out."""
    if guided_by is None:
        return []
    if new_runs > MOST_GUIDED:
        raise InputError(
            f"guided_by: at most {MOST_GUIDED:,} runs are guided at once. Add smaller batches."
        )
    names = list(guided_by) if is_listlike(guided_by) else [guided_by]
    by_name = {}
    for name in names:
        lesson = learn(study, name)
        by_name[lesson.name] = lesson
        pulse()
    lessons = list(by_name.values())
    for lesson in lessons:
        if len(lesson.rows) > MOST_FITTED:
            warn(
                f"{lesson.name} is fitted on a random {MOST_FITTED} of its {len(lesson.rows):,} "
                "runs."
            )
        if lesson.is_poor:
            rest = (
                "The batch fills the space instead"
                if all(x.is_poor for x in lessons)
                else "It is left out"
            )
            warn(f"{lesson}, and to guide new runs. {rest}.")
    return lessons


def guided(
    study: Study, lessons: list[Lesson], atlas: Atlas, options: Options
) -> tuple[Study, dict[str, Any]]:
    """The study with its newest batch moved, and what the record should say."""
    with uninterrupted():
        from pydcd.prediction.guide import Guide
        from pydcd.spacefilling.values.guided import guided_search

    rng = options.generator(GUIDING)
    points = _points_of_region(study, atlas, rng)
    guides = [Guide.of(x.fit, points_at(study, _informing(study, x, rng)), points) for x in lessons]
    kept = study.kept
    places = atlas.places(
        kept.runs.levels, np.column_stack([kept.probabilities(k) for k in range(len(atlas.scales))])
    )
    aims = np.full(len(atlas.scales), max(_AIM, kept.slices.lag_of_values(places)))
    leeway = Leeway(np.full(len(aims), FREE), aims, _SLACK_SHARE * len(kept))
    search = guided_search(problem_of(study, atlas, leeway), guides, options.effort, rng)
    return searched(study, atlas, search, options)


def _informing(study: Study, lesson: Lesson, rng: Rng) -> Ints:
    """Old runs that have the result, or are still to give it."""
    rows = np.union1d(lesson.rows, np.flatnonzero((study.runs.status == PLANNED) & ~study.is_new))
    if len(rows) > _MOST_INFORMING:
        warn(
            f"Only a random {_MOST_INFORMING:,} of the {len(rows):,} old runs inform the guidance."
        )
    return np.sort(rng.permutation(rows)[:_MOST_INFORMING])


def _points_of_region(study: Study, atlas: Atlas, rng: Rng) -> tuple[Ints, Floats]:
    """At the levels of the runs, as far as those go on."""
    levels = study.kept.runs.levels
    levels = levels[~atlas.is_empty(levels) & ~study.inputs.restrictions.forbids(levels)]
    levels = levels[rng.integers(len(levels), size=_POINTS)]
    return levels, unit_of(atlas.scales, *atlas.draw(atlas.numbers_of(levels), rng))
