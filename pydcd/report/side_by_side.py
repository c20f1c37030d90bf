"""The tables of a report, each with a column for every result."""

from collections.abc import Iterator, Sequence

from pydcd.common.wording import listing
from pydcd.emulation.answers.levels import ON_SHARED_PART
from pydcd.emulation.fitted import FittedResult
from pydcd.report.blocks import Block, Caution, Grid, Heading, Paragraph
from pydcd.report.numbers import Digits, round_share
from pydcd.report.survey import SLIGHT_SHARE, Factors, Survey


def show_options(surveys: Sequence[Survey]) -> Iterator[Block]:
    """The means of every factor that matters, after those of combinations that cross."""
    scope = surveys[0].scope
    factors = surveys[0].fitted.inputs.factors
    yield Heading("The options side by side" if scope.factors else "The results", 2)
    yield Paragraph(
        "Results are given as means, which are averages over all other inputs. Each has its "
        f"{100 * scope.request.level:g}% interval, which should hold the true value that often."
    )
    yield from (Caution(x) for x in surveys[0].remarks if all(x in y.remarks for y in surveys))
    if any(ON_SHARED_PART in scope.draw_options((j,)).remarks for j in scope.factors):
        yield Caution(
            "The study's rules give some levels different regions. All tables, plots and findings "
            "compare such levels on the part that they share."
        )
    if not scope.factors:
        yield from _tabulate(surveys, ())
    crossings = dict.fromkeys(group for survey in surveys for group in survey.crossings)
    for group in crossings:
        results = listing(survey.fitted.name for survey in surveys if group in survey.crossings)
        name = scope.draw_options(group).name
        yield Paragraph(f"Judge {name} by their combinations, since they cross for {results}.")
        yield from _tabulate(surveys, group)
    crossed = {j for group in crossings for j in group}
    slight = []
    for j in surveys[0].factors:
        # Each result that ignores it, or has it in a table of combinations, can do without.
        alone = [x for x in surveys if not any(j in group for group in x.crossings)]
        if any(
            x.find_means((j,)).has_effect
            or (j not in crossed and x.get_share(factors[j].name).high >= SLIGHT_SHARE)
            for x in alone
        ):
            yield from _tabulate(surveys, (j,))
        elif j not in crossed:
            slight.append(factors[j].name)
    if slight:
        yield Paragraph(
            f"No table is given for {listing(slight, 20)}, which makes little difference."
        )
    for j in sorted({*scope.factors} - {*surveys[0].factors}):
        yield Paragraph(f"Of {factors[j].name}, only {scope.draw_options((j,)).labels[0]} is left.")


def _tabulate(surveys: Sequence[Survey], factors: Factors) -> Iterator[Block]:
    options = surveys[0].scope.draw_options(factors)
    rows: list[list[object]] = [[options.name, *(_mark(x.fitted) for x in surveys)]]
    for row, label in enumerate(options.labels):
        means = (Digits.of(x.fitted).round(*x.find_means(factors).intervals[row]) for x in surveys)
        rows.append([label or "mean", *means])
    yield Grid(rows)
    yield from (Caution(x) for x in options.remarks if x != ON_SHARED_PART)


def _mark(fitted: FittedResult) -> str:
    return fitted.name + " (unreliable)" * fitted.grade.is_poor


def show_shares(surveys: Sequence[Survey]) -> Iterator[Block]:
    """The total indices of the inputs that matter, for the results that can be trusted."""
    trusted = [survey for survey in surveys if not survey.fitted.grade.is_poor]
    if not trusted:
        return
    names = sorted(
        trusted[0].shares, key=lambda name: -max(x.shares[name].estimate for x in trusted)
    )
    slight = [name for name in names if all(x.shares[name].high < SLIGHT_SHARE for x in trusted)]
    rows = [
        [name, *(round_share(*x.shares[name]) for x in trusted)]
        for name in names
        if name not in slight
    ]
    yield Heading("Which inputs matter", 2)
    yield Paragraph(
        "These are shares of each result's variance. Inputs that act together share the credit, "
        "so a column may add up to over 100%."
        + " Inputs that cannot vary alone have one row."
        * any(x not in trusted[0].scope.groups for x in names)
    )
    yield Grid([["input", *(survey.fitted.name for survey in trusted)], *rows])
    if slight:
        yield Paragraph(f"The share is under {SLIGHT_SHARE:.0%} for {listing(slight, 20)}.")
