"""Where a study stands, and what to do next: for `pydcd status`, and R's `summary()`."""

from pydcd.common.errors import InputError, collect_warnings
from pydcd.common.quoting import join_words
from pydcd.common.wording import by_language, counted, listing, numbered_runs, option
from pydcd.core.runs import count_by_batch, is_filled
from pydcd.core.slices import format_lag
from pydcd.core.statuses import PLANNED
from pydcd.core.study import Study
from pydcd.core.views import with_tracking
from pydcd.emulation.answers.importance import rank_inputs
from pydcd.emulation.domain import Domain
from pydcd.emulation.fitted import FittedResult
from pydcd.emulation.fitting import fit_result
from pydcd.emulation.grade import in_per_cent
from pydcd.emulation.results import find_plausible_results, find_usable_runs
from pydcd.failures.avoidance import find_avoidance
from pydcd.tables.runs.outcomes import describe_incomplete_runs

# So that the account comes quickly.
_MOST_FITS = 3  # results
_MOST_RUNS = 150
_MOST_NOISY_RUNS = 1_000


def describe_status(study: Study, file: str = "", like: str | None = None) -> list[str]:
    """The lines of the account. The shell's advice names the study's `file`, and its `like`."""
    study = with_tracking(study)
    counts = ["".join(f"{cell:>9}" for cell in row) for row in count_by_batch(study.runs)]
    lines = [study.headline(), "", *counts, ""]
    if study.inputs.factors:
        lines.append(_describe_lag(study))
    results = [f"{name} ({is_filled(cells).sum():,})" for name, cells in study.runs.results.items()]
    lines.append(f"Results, with the runs that have them: {listing(results, 20) or 'none'}")
    fits, remarks = _fit_results(study)
    lines += [f"  {remark}" for remark in remarks]
    lines += filter(None, [describe_incomplete_runs(study)])
    lines += find_avoidance(study).notes
    lines.append(f"Next: {_suggest_next_step(study, fits, file, like)}")
    return lines


def _describe_lag(study: Study) -> str:
    whole = f"Lag: {format_lag(study.lag)}"
    if study.is_new.all():
        return whole
    return f"{whole}, and {format_lag(study.lag_of_newest_batch)} in the newest batch alone"


def _fit_results(study: Study) -> tuple[list[FittedResult], list[str]]:
    """Emulators of the first few results, and lines on how good they are and what was skipped."""
    plausible = find_plausible_results(study)
    domain = Domain.for_study(study)
    fits = []
    lines = []
    for name in plausible[:_MOST_FITS]:
        with collect_warnings() as remarks:
            try:
                fits.append(_fit_quickly(domain, name))
                lines += [_describe_fit(fits[-1]), *remarks]
            except InputError as error:
                lines.append(f"{name}: {error}")
    partial = [len(fit.rows) for fit in fits if _is_partial(fit)]
    if partial:
        lines.append(f"To be quick, at most {max(partial):,} random runs were fitted.")
    if plausible[_MOST_FITS:]:
        lines.append(f"To be quick, {listing(plausible[_MOST_FITS:])} went unfitted.")
    others = [name for name in study.runs.results if name not in plausible]
    if others:
        lines.append(f"Not fitted, as text, constants, ids or codes: {listing(others)}.")
    return fits, lines


def _fit_quickly(domain: Domain, name: str) -> FittedResult:
    """On some of the runs. It takes more to tell whether further ones would help against noise."""
    fit = fit_result(domain, name, "not fitted", most_places=_MOST_RUNS)
    if fit.grade.is_noisy and _is_partial(fit):
        with collect_warnings():  # the same again
            return fit_result(
                domain, name, "not fitted", most_places=_MOST_NOISY_RUNS, most_tuned=_MOST_RUNS
            )
    return fit


def _is_partial(fit: FittedResult) -> bool:
    return len(fit.rows) < len(find_usable_runs(fit.study, fit.name, "not fitted"))


def _describe_fit(fit: FittedResult) -> str:
    error = (
        f"{fit.name}: an emulator is {fit.grade.verdict}, with a cross-validated error of "
        f"{in_per_cent(fit.grade.error)} of its standard deviation"
    )
    if fit.grade.is_noisy and not fit.grade.is_poor:
        error += f" (noise alone would give {in_per_cent(fit.grade.noise)})"
    if fit.grade.is_poor:
        return f"{error}, too large to tell which inputs matter"
    inputs = (f"{name} ({share:.0%})" for name, share in rank_inputs(fit).items())
    return f"{error}, and these inputs seem to matter: {listing(inputs)}"


def _suggest_next_step(study: Study, fits: list[FittedResult], file: str, like: str | None) -> str:
    file = join_words([file])
    like = "" if like is None else f" --like {join_words([like])}"
    planned = study.runs.number[study.runs.status == PLANNED]
    if len(planned):
        recording = by_language(
            python="add_results(study, results)",
            r="dcd_add_results(study, results)",
            shell=f"pydcd results {file} RESULTS.csv{like}",
        )
        return (
            f"run the {counted(len(planned), 'planned run')} ({numbered_runs(planned)}), and "
            f"record results and failures: {recording}"
        )
    useful = [fit.name for fit in fits if not (fit.grade.is_poor or fit.grade.is_at_noise_floor)]
    options = [option("guided_by", useful)] if useful else []
    if study.inputs.candidates is not None:
        options.append(option("candidates", "TABLE.csv"))
    arguments = ", ".join(["study", "N", *options])
    answering = by_language(
        python="fit(study).report(path)",
        r="dcd_write_report(dcd_fit(study), path)",
        shell=f"pydcd report {file}{like}",
    )
    if fits and all(fit.grade.is_at_noise_floor for fit in fits):
        return (
            f"see the answers with {answering}. More runs would not help predictions, whose error "
            "is mostly noise; they would only narrow the intervals of means."
        )
    adding = by_language(
        python=f"augment({arguments})",
        r=f"dcd_augment({arguments})",
        shell=" ".join([f"pydcd augment {file}{like} --runs N", *options, f"-o {file} --force"]),
    )
    return f"see the answers with {answering} or, if the error is too large, add runs: {adding}"
