"""What a report says, and in what order."""

import re
from collections.abc import Iterator, Sequence

from pydcd.common.errors import InputError
from pydcd.common.threads import one_thread
from pydcd.common.wording import brief, counted, listing, numbered_runs, speaking
from pydcd.core.runs import count_by_batch
from pydcd.core.statuses import PLANNED
from pydcd.emulation.failure_codes import describe_odd_results
from pydcd.emulation.fitted import FittedResult
from pydcd.emulation.prediction import cross_validate
from pydcd.emulation.results import read_numbers
from pydcd.failures import notes_on_failures
from pydcd.plots import charts
from pydcd.report.blocks import Block, Bullets, Caution, Grid, Heading, Paragraph, Picture
from pydcd.report.choice import check_goal, show_choice
from pydcd.report.findings import state_findings
from pydcd.report.inputs import describe_scope, show_inputs
from pydcd.report.side_by_side import show_options, show_shares
from pydcd.report.survey import Request, Scope, Survey

_MOST_CURVES = 8  # on the page, though each result has at least one
_ENOUGH_ERROR = 0.2  # of the result's standard deviation


@one_thread()
def list_blocks(
    fits: Sequence[FittedResult], request: Request, notes: Sequence[str] = ()
) -> list[Block]:
    """The whole report, from its title on. `notes` are about results that were not fitted."""
    title = request.title
    if title is not None and not isinstance(title, str):
        raise InputError(f"title: {brief(title)} is not a text.")
    scope = Scope(fits[0], request)
    has_goal = check_goal(fits, request)
    with speaking("prose"):  # from here on, since errors are for the caller
        surveys = [Survey(fitted, scope, max(_MOST_CURVES // len(fits), 1)) for fitted in fits]
        blocks = [
            Heading(title or f"Study of {listing(fitted.name for fitted in fits)}", 1),
            *map(Paragraph, filter(None, [describe_scope(fits[0].domain, scope)])),
            *(show_choice(surveys, request) if has_goal else ()),
            *show_options(surveys),
            *(block for survey in surveys for block in _show_result(survey)),
            *show_shares(surveys),
            *show_inputs(fits[0].domain, scope.held),
            *_show_trust(surveys),
            *_show_runs(fits, notes),
            Heading("What to do next", 2),
            Bullets(_advise(fits, has_goal)),
        ]
    return [*_without_repeated_cautions(blocks)]


def _without_repeated_cautions(blocks: Sequence[Block]) -> Iterator[Block]:
    """Each stays where it first applies, and joins one that stands just before it."""
    seen = set()
    waiting: list[str] = []
    for block in blocks:
        if not isinstance(block, Caution):
            yield from [Caution(" ".join(waiting))] * bool(waiting)
            yield block
            waiting = []
        elif (
            kind := re.sub(r"\d+% of the points", "", block.text)
        ) not in seen:  # shares differ a little
            seen.add(kind)
            waiting.append(block.text)


def _show_result(survey: Survey) -> Iterator[Block]:
    fitted = survey.fitted
    grade = fitted.grade.describe()
    yield Heading(f"Findings for {fitted.name}", 2)
    yield from [Caution(f"{grade} Do not rely on these findings.")] * fitted.grade.is_poor
    yield Bullets(state_findings(survey) + [grade] * (not fitted.grade.is_poor))
    results = read_numbers(fitted.study, fitted.name)
    yield from map(Caution, describe_odd_results(fitted.name, fitted.study.runs.number, results))
    yield from map(Caution, survey.remarks)
    for name, curves in survey.curves.items():
        yield Picture(
            charts.chart_effect(fitted, curves.columns), f"The mean {fitted.name} along {name}."
        )
        yield from map(Caution, survey.without_grade(curves.remarks))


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
        fitted = survey.fitted
        runs = fitted.describe_runs()
        graded = f"The emulator of {fitted.name}, from {runs}, is {fitted.grade.verdict}."
        yield Paragraph(" ".join([graded, *fitted.list_assumptions()]))
        yield Picture(
            charts.chart_cross_validation(
                fitted, cross_validate(fitted, survey.scope.request.level)
            ),
            "Each run, as the others predict it. A perfect emulator has them all on the line.",
        )


def _show_runs(fits: Sequence[FittedResult], notes: Sequence[str]) -> Iterator[Block]:
    study = fits[0].study
    yield Heading("The runs", 2)
    yield Grid(count_by_batch(study.runs))
    if study.runs.is_failed.any():
        failed = (
            f"The simulator failed in {numbered_runs(study.runs.number[study.runs.is_failed])}."
        )
        yield Paragraph(
            " ".join([failed, *notes_on_failures(fits[0].domain.failures, study.inputs)])
        )
    others = [name for name in study.runs.results if all(name != x.name for x in fits)]
    if others:
        yield Paragraph(
            f"The study also holds {listing(others)}, which this report does not cover."
        )
    yield from map(Caution, notes)


def _advise(fits: Sequence[FittedResult], has_goal: bool) -> list[str]:
    steps = []
    planned = int((fits[0].study.runs.status == PLANNED).sum())
    if planned:
        steps.append(f"Run the {counted(planned, 'planned run')}, and record the results.")
    poor = [fitted.name for fitted in fits if fitted.grade.is_poor]
    if poor:
        steps.append(
            f"Find out why {listing(poor)} is hard to predict. Repeat a few runs to see if it is "
            "noisy, and check that no input is missing. Then add runs, or narrow the ranges."
        )
    others = [fitted.grade for fitted in fits if not fitted.grade.is_poor]
    rough = [x.name for x in others if x.mendable > _ENOUGH_ERROR and not x.is_at_noise_floor]
    if rough:
        steps.append(
            f"To narrow the intervals, add a batch of runs that is guided by {listing(rough)}."
        )
    elif others:
        steps.append("If a difference that matters to you is not yet clear, add a batch of runs.")
    if others:
        subject = "a choice" if has_goal else "a finding"
        steps.append(f"Before you act on {subject}, confirm it with a run at those inputs.")
    return steps
