"""What a report says, and in what order."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from pydcd.common.wording import counted, listing, numbered_runs, option
from pydcd.core.runs import count_by_batch
from pydcd.core.statuses import PLANNED
from pydcd.core.study import Study
from pydcd.core.views import View
from pydcd.emulation.fitted import FittedResult
from pydcd.emulation.prediction import cross_validate
from pydcd.failures import notes_on_failures
from pydcd.io.runs.outcomes import describe_incomplete_runs
from pydcd.plots import charts
from pydcd.report.blocks import Block, Bullets, Grid, Heading, Paragraph, Picture
from pydcd.report.findings import state_findings
from pydcd.report.numbers import round_interval, spell_chance, spell_share, spell_step
from pydcd.report.survey import MOST_CURVES, Survey, survey_result

_MOST_PAIRS = 10  # with more, levels are compared with the lowest alone
_ENOUGH_ERROR = 0.2  # of the result's standard deviation


def list_blocks(
    study: Study, fits: Sequence[FittedResult], level: float, notes: Sequence[str] = ()
) -> Iterator[Block]:
    """The whole report. `notes` are about results that were not fitted, or fitted with doubts."""
    surveys = [survey_result(fitted, level) for fitted in fits]
    yield Heading(f"Study of {listing(fitted.name for fitted in fits)}", 1)
    yield Heading("Findings", 2)
    for survey in surveys:
        yield from [Heading(survey.fitted.name, 3)] * (len(surveys) > 1)
        yield from (Paragraph(remark, is_caution=True) for remark in survey.list_remarks())
        yield Bullets(state_findings(survey))
    yield from (Paragraph(note, is_caution=True) for note in notes)
    yield Paragraph(
        f"Figures in brackets are {100 * level:g}% intervals, which should hold the true value "
        "that often. A mean is an average over all other inputs, as the study defines them."
    )
    for survey in surveys:
        yield Heading(f"The answers for {survey.fitted.name}", 2)
        for name in survey.means:
            yield from _show_factor(survey, name)
        yield from _show_importance(survey)
        yield from _show_effects(survey)
    yield from _show_trust(surveys)
    yield from _show_runs(study, fits)
    yield Heading("What to do next", 2)
    yield Bullets(_advise(study, fits))


def _show_factor(survey: Survey, name: str) -> Iterator[Block]:
    fitted = survey.fitted
    means = survey.means[name].columns
    yield Heading(f"The levels of {name}", 3)
    yield Picture(charts.chart_means(fitted, means), f"The mean {fitted.name} at each level.")
    rows = [[name, "mean", "from", "to", "chance lowest", "chance highest"]]
    for label, estimate, low, high, *chances in _list_rows(means):
        interval = round_interval(estimate, low, high, survey.spread)
        rows.append([label, *interval, *map(spell_chance, chances)])
    yield Grid(rows)

    pairs = survey.differences[name].columns
    if len(pairs[0].cells) > _MOST_PAIRS:
        yield Paragraph("There are many pairs, so each level is compared with the lowest alone.")
        pairs = _compare_with(pairs, means[0].cells[means[1].cells.argmin()])
    yield Picture(
        charts.chart_differences(fitted, pairs),
        "The differences between levels. One whose interval crosses zero could be chance.",
    )
    rows = [["levels", "difference", "from", "to"]]
    for first, second, estimate, low, high in _list_rows(pairs):
        rows.append([f"{first} less {second}", *round_interval(estimate, low, high, survey.spread)])
    yield Grid(rows)


def _compare_with(pairs: Sequence[View], level: int) -> list[View]:
    """The differences that involve one level, each turned so that it comes second."""
    first, second, estimates, lows, highs = (view.cells for view in pairs)
    rows = np.flatnonzero((first == level) | (second == level))
    turned = second, first, -estimates, -highs, -lows
    return [
        View(view.name, np.where(first == level, cells, view.cells)[rows], view.factor)
        for view, cells in zip(pairs, turned, strict=True)
    ]


def _show_importance(survey: Survey) -> Iterator[Block]:
    columns = survey.importance.columns
    yield Heading("Which inputs matter", 3)
    yield Paragraph(
        f"These are shares of the variance of {survey.fitted.name}, known as Sobol indices. An "
        "interaction is an effect of several inputs together, and counts for each of them."
    )
    yield Picture(charts.chart_importance(survey.fitted, columns), "Each input's share.")
    rows = [[row[0], spell_share(*row[1:4]), spell_share(*row[4:])] for row in _list_rows(columns)]
    yield Grid([["input", "alone", "with its interactions"], *rows])


def _show_effects(survey: Survey) -> Iterator[Block]:
    fitted = survey.fitted
    yield Heading("Along the quantities", 3)
    if len(fitted.inputs.quantities) > MOST_CURVES:
        yield Paragraph(f"These are the {MOST_CURVES} quantities that matter most.")
    for name, effect in survey.effects.items():
        yield Picture(
            charts.chart_effect(fitted, effect.columns), f"The mean {fitted.name} along {name}."
        )
        yield Grid(_tabulate_curves(survey, effect.columns))


def _tabulate_curves(survey: Survey, columns: Sequence[View]) -> list[list[str]]:
    """Each curve's estimates at the two ends and in the middle."""
    steps = np.unique(columns[0].cells)
    shown = np.unique(steps[[0, len(steps) // 2, -1]]).tolist()
    curves: dict[str, dict[float, str]] = {}
    for step, *labels, estimate, low, high in _list_rows(columns):
        curve = curves.setdefault(str(labels[0]) if labels else "mean", {})
        curve[step] = round_interval(estimate, low, high, survey.spread)[0]
    rows = [[label, *(curve.get(step, "") for step in shown)] for label, curve in curves.items()]
    return [[f"at {columns[0].name} =", *(spell_step(step, steps) for step in shown)], *rows]


def _show_trust(surveys: Sequence[Survey]) -> Iterator[Block]:
    yield Heading("How far to trust this", 2)
    yield Paragraph(
        "The answers come from an emulator, which is a statistical stand-in for the simulator. It "
        "is checked by predicting each run from the others. The intervals allow for its error, but "
        "not for any error of the simulator itself. Each holds by itself: they are not adjusted "
        "for multiple comparisons. The findings do allow for the number of pairs before they say "
        "that a factor has an effect."
    )
    for survey in surveys:
        yield Paragraph(survey.fitted.describe())
        columns = cross_validate(survey.fitted, survey.level)
        yield Picture(
            charts.chart_cross_validation(survey.fitted, columns),
            "Each run, as the others predict it. A perfect emulator has them all on the line.",
        )


def _show_runs(study: Study, fits: Sequence[FittedResult]) -> Iterator[Block]:
    yield Heading("The runs", 2)
    yield Grid(count_by_batch(study.runs))
    notes = [describe_incomplete_runs(study)]
    if study.runs.is_failed.any():
        failed = study.runs.number[study.runs.is_failed]
        notes.append(f"The simulator failed in {numbered_runs(failed)}.")
        notes += notes_on_failures(fits[0].domain.failures, study.inputs)
    covered = [fitted.name for fitted in fits]
    others = [name for name in study.runs.results if name not in covered]
    if others:
        notes.append(f"The study also holds {listing(others)}, which this report does not cover.")
    yield from map(Paragraph, filter(None, notes))


def _advise(study: Study, fits: Sequence[FittedResult]) -> list[str]:
    steps = []
    planned = study.runs.number[study.runs.status == PLANNED]
    if len(planned):
        steps.append(f"Run the {counted(len(planned), 'planned run')}, and record the results.")
    poor = [fitted.name for fitted in fits if fitted.grade.is_poor]
    if poor:
        steps.append(
            f"Find out why {listing(poor)} is hard to predict. Repeat a few runs to see if it is "
            "noisy, and check that no input is missing. Then add runs, or narrow the ranges."
        )
    others = [fitted for fitted in fits if not fitted.grade.is_poor]
    mendable = [fitted.grade for fitted in others if not fitted.grade.is_at_noise_floor]
    rough = [grade.name for grade in mendable if grade.mendable > _ENOUGH_ERROR]
    if rough:
        steps.append(f"To narrow the intervals, add a batch with {option('guided_by', rough)}.")
    elif others:
        steps.append("If a difference that matters to you is not yet clear, add a batch of runs.")
    if others:
        steps.append("Before you act on a finding, confirm it with a few runs at those inputs.")
    return steps


def _list_rows(columns: Sequence[View]) -> list[tuple[Any, ...]]:
    return list(zip(*(view.plain() for view in columns), strict=True))
