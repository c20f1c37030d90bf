"""Why a plain table fails, and the options under which it would pass."""

import json
import re
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pydcd.common.rows import tied_ranks
from pydcd.common.types import Floats
from pydcd.common.wording import by_language, listing, option
from pydcd.core.coupling import Coupling
from pydcd.core.slices import LAG_TOLERANCE, Slices, spelled_lag
from pydcd.verification.failures import TIED, Strata, find_failures, ranks_of
from pydcd.verification.guesses import Guesses
from pydcd.verification.subject import Subject

_FEWEST_ON_A_GRID = 6  # fewer values can be evenly spaced by chance
_FITTED = 200  # runs
_MOST_PAIRS = 500  # more would make a report slow to print
_OFF_GRID = 0.03  # of a step: allows for rounding


def assumptions(
    guesses: Guesses, columns: Sequence[Strata], coupling: Coupling, ok: bool
) -> list[str]:
    """A clause for each guess on which the verdict rests."""
    found = list(guesses.reading)
    if guesses.numeric_factors:
        found.append(
            f"columns whose numbers repeat are factors ({listing(guesses.numeric_factors)})"
        )
    if not ok and (tied := [column.name for column in columns if _has_ties(column)]):
        found.append(f"values should not repeat in {listing(tied)}")
    if not ok and guesses.coupling and len(coupling.levels) > 1:
        found.append("the coupling is the default, since a table does not record one")
    return found


def advice(subject: Subject, guesses: Guesses) -> Iterator[str]:
    """A line for each cause that is found."""
    like = by_language(python="like=design", r="like = design", shell="--like design.json")
    runs = len(subject.d1)
    grids = {
        c.name: size
        for k, c in enumerate(subject.columns)
        if c.values is not None
        and (size := _grid_size(c.values))
        and (size == runs or not _is_computed(subject, k))
    }
    if (size := max(grids.values(), default=0)) > runs:
        yield (
            f"Runs seem to be missing: the {runs:,} values of {max(grids, key=grids.__getitem__)} "
            f"lie on an even grid of {size:,}. With {like} they are named."
        )
        return
    if guesses.late_factors:
        subject, lines = _without_late_factors(subject, guesses)
        yield from lines
    couplings = [
        *dict.fromkeys([subject.coupling, *(_weaker(subject) if guesses.coupling else ())])
    ]
    passing = [[_passes(subject, c, coupling) for c in subject.columns] for coupling in couplings]
    # Responses come behind the quantities, and lie on no grid.
    counts = [[*found, False].index(False) for found in passing]
    coupling, count = couplings[int(np.argmax(counts))], max(counts)
    rest = subject.columns[count:]
    is_met = count > 0 and not any(
        grids.get(c.name) or c.basis != "ranks" or _passes(subject, c, coupling) for c in rest
    )
    if is_met and rest:
        names = [column.name for column in rest]
        yield (
            f"The other quantities pass. If {listing(names)} holds responses, leave it out with "
            f"{option('ignore', names)}. If not, {like} names any missing or changed run."
        )
    for column in filter(_has_ties, subject.columns[:count] if is_met else subject.columns):
        yield _on_ties(column, like)
    if is_met and coupling != subject.coupling:
        factors = [factor.name for factor in subject.factors]
        lag = Slices(subject.d1, coupling).lag(*ranks_of(subject.columns[:count]))
        yield (
            f"It is {coupling.describe(factors)}, with lag {spelled_lag(lag)}. "
            f"It passes with {option('coupling', coupling.argument(factors))}."
        )
    elif not is_met and subject.max_lag is None and subject.factors:
        lag = float(
            spelled_lag(Slices(subject.d1, subject.coupling).lag(*ranks_of(subject.columns)))
        )
        is_latin = all(_passes(subject, c, Coupling(coupling.levels, ())) for c in subject.columns)
        yield (
            "It meets no weaker coupling exactly either. " * (len(couplings) > 1)
            + f"If it was made nearly coupled, check it with {option('max_lag', lag)}. " * is_latin
            + f"With {like}, any missing or changed run is named."
        )


def _without_late_factors(subject: Subject, guesses: Guesses) -> tuple[Subject, list[str]]:
    """Set aside the late factors that upset the others, as quantities or as added columns."""
    late = [j for j, factor in enumerate(subject.factors) if factor.name in guesses.late_factors]
    early = [j for j in range(len(subject.factors)) if j not in late]

    def only(kept: list[int]) -> Subject:
        factors, coupling = [subject.factors[j] for j in kept], subject.coupling.restricted(kept)
        return replace(subject, d1=subject.d1[:, kept], factors=factors, coupling=coupling)

    def is_sound(part: Subject, *more: Strata) -> bool:
        couplings = [part.coupling, *(_weaker(part) if guesses.coupling else ())]
        return any(all(_passes(part, x, c) for x in (part.columns[0], *more)) for c in couplings)

    if _passes(subject, subject.columns[0], subject.coupling):
        return subject, []
    kept, lines = list(early), []
    for j in late:
        factor, core = subject.factors[j], only(early)
        texts = [str(label).replace(",", ".") for label in factor.labels]
        if all(re.fullmatch(r"-?\d+(\.\d*)?(e[+-]?\d+)?", text) for text in texts):
            values = np.array(texts, dtype=float)[subject.d1[:, j]]
            column = Strata(factor.name, *tied_ranks(values), "ranks", values)
            if _is_even(values) and (not is_sound(core) or is_sound(core, column)):
                lines.append(f"If {factor.name} is a quantity, {_scale_advice(column)}")
                continue
        if is_sound(only(sorted([*kept, j]))):
            kept.append(j)
        else:
            lines.append(
                f"If {factor.name} was added to the design, as a status or a date, leave it out "
                f"with {option('ignore', [factor.name])}."
            )
    return only(sorted(kept)), lines


def _weaker(subject: Subject) -> Iterator[Coupling]:
    """Other couplings that the first quantity may meet, strongest first."""
    if len(levels := subject.coupling.levels) > 1 and subject.max_lag is None:
        single, first = Coupling.of_order(levels, 1), subject.columns[0]
        pairs = single.pairs if len(single.pairs) <= _MOST_PAIRS else ()
        held = [p for p in pairs if _passes(subject, first, Coupling(levels, (p,)))]
        yield single.adding(held)
        yield Coupling.sliced(levels)
        for column in subject.columns[1:]:
            held = [p for p in held if _passes(subject, column, Coupling(levels, (p,)))]
            yield single.adding(held)


def _passes(subject: Subject, column: Strata, coupling: Coupling) -> bool:
    """Whether one quantity meets the claim, in some order of its ties."""
    if subject.max_lag is not None and coupling.sets:
        return (
            Slices(subject.d1, coupling).lag(*ranks_of([column])) <= subject.max_lag + LAG_TOLERANCE
        )
    failures = find_failures(subject.d1, subject.factors, [column], coupling)
    return all(failure.problem == TIED for failure in failures)


def _has_ties(column: Strata) -> bool:
    return column.basis == "ranks" and bool((column.first < column.last).any())


def _is_even(values: Floats) -> bool:
    return bool(np.ptp(np.unique(values, return_counts=True)[1]) <= 1)


def _on_ties(column: Strata, like: str) -> str:
    rounded = f"Write its values with all their digits, or check the table with {like}."
    if column.values is not None and _is_even(column.values):
        return (
            f"If {column.name} takes separate values, {_scale_advice(column)} Else it is rounded."
        )
    return f"{column.name} has ties, as from rounding. {rounded}"


def _scale_advice(column: Strata) -> str:
    assert column.values is not None
    values, name = np.unique(column.values), column.name
    if (np.diff(values) == 1).all() and values[0] == round(values[0]):
        low, high = int(values[0]), int(values[-1])
        kind, python, r = (
            "its integer range",
            f"IntegerRange({low}, {high})",
            f"integer_range({low}, {high})",
        )
        shell = f"{low}:{high}:int"
    else:
        shell = listing((f"{x:.15g}" for x in values), 30).replace(", ", ",")
        kind, python, r = "its values", f"Values([{shell}])", f"dcd_values({shell})"
    spelled = by_language(
        python=f"bounds={{{name!r}: {python}}}",
        r=f"bounds = list({json.dumps(name, ensure_ascii=False)} = {r})",
        shell=shlex.join(["-x", f"{name}={shell}"]),
    )
    return f"give {kind}: {spelled}."


def _is_computed(subject: Subject, k: int) -> bool:
    """Whether a column is linear in the few before it, and so has their grid without being one."""
    earlier = [
        c.values[:_FITTED] for c in subject.columns[max(k - 20, 0) : k + 1] if c.values is not None
    ]
    d1, y = subject.d1[:_FITTED], earlier.pop()
    x = np.column_stack(
        [np.ones(len(y)), *earlier, *(z[:, None] == np.unique(z)[1:] for z in d1.T)]
    )
    if not k or x.shape[1] + 2 > len(y):
        return False
    return bool(np.ptp(y - x @ np.linalg.lstsq(x, y)[0]) < 1e-4 * np.ptp(y))


def _grid_size(values: Floats) -> int:
    """The length of the even grid, plain or logarithmic, that different values lie on; or 0."""
    ascending = np.sort(values)
    if len(values) < _FEWEST_ON_A_GRID or not np.diff(ascending).min() > 0:
        return 0
    for line in (ascending, *([np.log(ascending)] if ascending[0] > 0 else ())):
        gaps = np.diff(line)
        steps = np.round(gaps / max(gaps.min(), 1e-300 + np.ptp(line) / (4 * len(line))))
        if steps.min() > 0 and np.abs(gaps / np.ptp(line) * steps.sum() - steps).max() < _OFF_GRID:
            # Whole numbers with gaps are as likely a count, or an integer range with room to spare.
            is_count = (values == np.round(values)).all() and steps.max() > 1
            return len(values) if is_count else int(steps.sum()) + 1
    return 0
